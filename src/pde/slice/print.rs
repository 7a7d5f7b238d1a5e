//! `print<slice-pde>`: each partially dead assignment's use region, frontiers and predicate flow graph.

use std::cell::Cell;
use std::fmt::Write;

use super::finder::{Blockers, Finder};
use super::predicate::{Pfg, Predicate, Step};
use super::region::{Exit, Region};
use super::shape::Shape;
use crate::flow::Edge;
use crate::ir::{Function, Labels};

const MOST_STATES: usize = 1000;

pub fn print_regions(function: &Function) -> String {
    let (labels, shape) = (Labels::new(function), Shape::new(function));
    let finder = Finder { function, shape: &shape, most_states: MOST_STATES, may_go_round: true, work: &Cell::new(0) };
    let mut text = format!("Use regions for {}\n", function.name().escape_debug());
    let insts = shape.cfg.graph.nodes().flat_map(|node| shape.cfg.block(node).insts());
    for region in insts.filter_map(|inst| finder.find(inst, Blockers::AreInside)) {
        let edge =
            |edge: Edge| format!("{}>{}", labels.block(shape.cfg.ends(edge).0), labels.block(shape.cfg.ends(edge).1));
        let frontier =
            |wanted| region.edges(&shape.cfg).filter(|x| x.2 == wanted).map(|x| edge(x.1)).collect::<Vec<_>>();
        let _ = writeln!(text, "{}", labels.statement(region.assignment));
        for (heading, items) in [
            ("region", region.states.iter().map(|state| labels.block(shape.cfg.block(state.node))).collect()),
            ("live frontier", frontier(Exit::Live)),
            ("dead frontier", frontier(Exit::Dead)),
            ("side entries", region.side_entries(&shape.cfg).into_iter().map(|entry| edge(entry.0)).collect()),
        ] {
            let _ =
                writeln!(text, "  {heading}: {}", if items.is_empty() { "none".to_owned() } else { items.join(" ") });
        }
        match Predicate::of(function, &region, &shape) {
            Err(why) => drop(writeln!(text, "  no predicate flow graph: {why}")),
            Ok(predicate) => {
                let _ = writeln!(text, "  predicate flow graph: g{}", predicate.main.index());
                for &(entry, graph) in &predicate.compensation {
                    let _ = writeln!(text, "  compensation on {}: g{}", edge(entry), graph.index());
                }
                for (graph, step) in predicate.graphs.steps.iter_enumerated().rev() {
                    let _ = writeln!(text, "    g{}: {}", graph.index(), describe(step, &region, &shape, &labels));
                }
            }
        }
    }
    text
}

fn describe(step: &Step, region: &Region, shape: &Shape, labels: &Labels) -> String {
    let then = |graph: &Pfg| format!("g{}", graph.index());
    match step {
        Step::Frontier(is_live) => if *is_live { "live" } else { "dead" }.to_owned(),
        Step::Assign(inst, next) => format!("{}; {}", labels.statement(*inst), then(next)),
        Step::Bind(bindings, next) => {
            let bound = bindings
                .iter()
                .map(|&(phi, value)| format!("{} = {}; ", labels.value(phi.value()), labels.value(value)));
            bound.chain([then(next)]).collect()
        }
        Step::Test(index, ways) => {
            let condition = shape.cfg.block(region.states[*index].node).condition().expect("a test has a condition");
            let ways: Vec<String> =
                ways.iter().map(|(to, graph)| format!("{} if to {}", then(graph), labels.block(*to))).collect();
            format!("test {}: {}", labels.value(condition), ways.join(", "))
        }
    }
}
