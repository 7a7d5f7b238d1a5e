//! Draws each partially dead assignment's use region, with its frontiers and side entries.

use super::finder::{Clobbers, Finder};
use super::region::{Exit, Region};
use crate::flow::{Drawing, Edge, Mark};
use crate::ir::PassContext;
use crate::ir::view::{Cfg, CfgInfo, Labels};

const MAX_PANELS: usize = 12;
const MAX_STATES: usize = 48;

pub fn draw_use_regions(cx: &PassContext) -> Drawing {
    let (mut drawing, labels, info) = (Drawing::default(), Labels::new(cx.function), CfgInfo::new(cx.function));
    let finder = Finder { cx, info: &info, max_states: MAX_STATES, may_cross_back_edge: true };
    let insts = info.cfg.graph.nodes().flat_map(|node| info.cfg.block(node).insts());
    let regions =
        insts.take_while(|_| !cx.work.is_exhausted()).filter_map(|inst| finder.find(inst, Clobbers::StayInRegion));
    for region in regions.take(MAX_PANELS) {
        drawing
            .panel(&labels.statement(region.assignment), |drawing| draw_region(drawing, &region, &info.cfg, &labels));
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
