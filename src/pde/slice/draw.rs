//! Draws each partially dead assignment's use region, with its frontiers and side entries.

use std::cell::Cell;

use super::finder::{Blockers, Finder};
use super::region::{Exit, Region};
use super::shape::Shape;
use crate::flow::{Drawing, Edge, Mark};
use crate::ir::{Cfg, Function, Labels};

const MOST_PANELS: usize = 12;
const MOST_STATES: usize = 48;

pub fn draw_use_regions(function: &Function) -> Drawing {
    let (mut drawing, labels, shape) = (Drawing::default(), Labels::new(function), Shape::new(function));
    let (work, work_limit) = (Cell::new(0), function.work_limit());
    let finder = Finder { function, shape: &shape, most_states: MOST_STATES, may_go_round: true, work: &work };
    let insts = shape.cfg.graph.nodes().flat_map(|node| shape.cfg.block(node).insts());
    let regions =
        insts.take_while(|_| work.get() <= work_limit).filter_map(|inst| finder.find(inst, Blockers::AreInside));
    for region in regions.take(MOST_PANELS) {
        drawing
            .panel(&labels.statement(region.assignment), |drawing| draw_region(drawing, &region, &shape.cfg, &labels));
    }
    drawing
}

fn draw_region(drawing: &mut Drawing, region: &Region, cfg: &Cfg, labels: &Labels) {
    for (index, state) in region.states.iter().enumerate() {
        let line = if index == 0 {
            (Mark::Moved, labels.statement(region.assignment))
        } else {
            (Mark::Plain, "partially dead".into())
        };
        drawing.add_box(index, &labels.block(cfg.block(state.node)), &[line]);
    }
    // The blocks beyond the region are numbered after its states, by their edge.
    let outside = |edge: Edge| region.states.len() + 2 * edge.index();
    for (index, edge, exit) in region.edges(cfg) {
        let (mark, label) = match exit {
            Exit::Inside(next) => {
                drawing.add_edge(index, next, Mark::Plain, "");
                continue;
            }
            Exit::Live => (Mark::Inserted, "live"),
            Exit::Dead => (Mark::Deleted, "dead"),
        };
        drawing.add_box(outside(edge), &labels.block(cfg.ends(edge).1), &[]);
        drawing.add_edge(index, outside(edge), mark, label);
    }
    for (edge, index) in region.side_entries(cfg) {
        drawing.add_box(outside(edge) + 1, &labels.block(cfg.ends(edge).0), &[]);
        drawing.add_edge(outside(edge) + 1, index, Mark::Copied, "side entry");
    }
}
