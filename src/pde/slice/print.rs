//! `print<slice-pde>`: each partially dead assignment's use region, frontiers and predicate flow graph.

use std::fmt::Write;

use super::finder::{Clobbers, Finder};
use super::predicate::{Pfg, Predicate, Step};
use super::region::{Exit, Region};
use crate::flow::Edge;
use crate::ir::PassContext;
use crate::ir::view::{CfgInfo, Labels};

const MAX_STATES: usize = 1000;

pub fn print_regions(cx: &PassContext) -> String {
    let (labels, info) = (Labels::new(cx.function), CfgInfo::new(cx.function));
    let finder = Finder { cx, info: &info, max_states: MAX_STATES, may_cross_back_edge: true };
    let mut text = format!("Use regions for {}\n", cx.function.name().escape_debug());
    let insts = info.cfg.graph.nodes().flat_map(|node| info.cfg.block(node).insts());
    for region in insts.filter_map(|inst| finder.find(inst, Clobbers::StayInRegion)) {
        let edge =
            |edge: Edge| format!("{}>{}", labels.block(info.cfg.ends(edge).0), labels.block(info.cfg.ends(edge).1));
        let frontier =
            |wanted| region.edges(&info.cfg).filter(|x| x.2 == wanted).map(|x| edge(x.1)).collect::<Vec<_>>();
        let _ = writeln!(text, "{}", labels.statement(region.assignment));
        for (heading, items) in [
            ("region", region.states.iter().map(|state| labels.block(info.cfg.block(state.node))).collect()),
            ("live frontier", frontier(Exit::Live)),
            ("dead frontier", frontier(Exit::Dead)),
            ("side entries", region.side_entries(&info.cfg).into_iter().map(|entry| edge(entry.0)).collect()),
        ] {
            let _ =
                writeln!(text, "  {heading}: {}", if items.is_empty() { "none".to_owned() } else { items.join(" ") });
        }
        match Predicate::of(cx.legality, &region, &info) {
            Err(why) => drop(writeln!(text, "  no predicate flow graph: {why}")),
            Ok(predicate) => {
                let _ = writeln!(text, "  predicate flow graph: g{}", predicate.main.index());
                for &(entry, graph) in &predicate.compensation {
                    let _ = writeln!(text, "  compensation on {}: g{}", edge(entry), graph.index());
                }
                for (graph, step) in predicate.graphs.steps.iter_enumerated().rev() {
                    let _ = writeln!(text, "    g{}: {}", graph.index(), describe(step, &region, &info, &labels));
                }
            }
        }
    }
    text
}

fn describe(step: &Step, region: &Region, info: &CfgInfo, labels: &Labels) -> String {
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
        Step::Test(index, successors) => {
            let condition = info.cfg.block(region.states[*index].node).condition().expect("a test has a condition");
            let successors: Vec<String> =
                successors.iter().map(|(to, graph)| format!("{} if to {}", then(graph), labels.block(*to))).collect();
            format!("test {}: {}", labels.value(condition), successors.join(", "))
        }
    }
}
