//! Draws the part of the extended value graph that sinks, merges or dies, with the operands of that.

use std::collections::{BTreeMap, BTreeSet};

use super::graph::{ValueGraph, Vertex};
use super::patterns::{Patterns, transform};
use super::solve::{Request, solve};
use super::ways::Ways;
use crate::flow::{Drawing, Mark};
use crate::ir::{Cfg, Function, Labels};

const MOST_VERTICES: usize = 60;

pub fn draw_value_graph(function: &Function) -> Drawing {
    let (mut drawing, labels, ways) = (Drawing::default(), Labels::new(function), Ways::new(Cfg::new(function)));
    let mut graph = ValueGraph::new(function, &ways);
    transform(&mut graph, function, &ways, Patterns::Extended);
    let work_limit = function.work_limit();
    let request = Request { sees_moves: true, permit: &|_, _| true, finds_missed: false, traces: false, work_limit };
    let Some(solution) = solve(function, &ways, &graph, request, &mut 0) else { return drawing };

    let mut fates: BTreeMap<Vertex, (Mark, String)> = BTreeMap::new();
    for (vertex, data) in graph.vertices.iter_enumerated() {
        if data.is_faint {
            fates.insert(vertex, (Mark::Deleted, "faint".into()));
        } else if solution.is_merged[vertex] {
            fates.insert(vertex, (Mark::Inserted, "merged".into()));
        }
    }
    for (vertex, placement) in &solution.moves {
        let places: Vec<String> = placement.inserts.iter().map(|&node| ways.label(node, &labels)).collect();
        let fate = match (places.is_empty(), placement.merges.is_empty()) {
            (false, _) => (Mark::Moved, format!("INSERT {}", places.join(", "))),
            (true, false) => (Mark::Moved, "into its phi".into()),
            (true, true) => (Mark::Deleted, "DEAD".into()),
        };
        fates.insert(*vertex, fate);
    }

    let mut shown = BTreeSet::new();
    for &vertex in fates.keys().take(MOST_VERTICES) {
        let data = &graph.vertices[vertex];
        shown.extend(data.op_children().chain(data.phi_children()).chain([vertex]));
        data.op_children().for_each(|child| drawing.add_edge(vertex.index(), child.index(), Mark::Plain, "op"));
        data.phi_children().for_each(|child| drawing.add_edge(vertex.index(), child.index(), Mark::Copied, "φ"));
    }
    for vertex in shown {
        let sub_nodes = graph.sub_nodes(vertex, &labels).into_iter().flatten().map(|text| (Mark::Plain, text));
        let lines: Vec<_> = sub_nodes.chain(fates.get(&vertex).cloned()).collect();
        let heading =
            format!("{} in {}", graph.label(vertex, &labels), ways.label(graph.vertices[vertex].home, &labels));
        drawing.add_box(vertex.index(), &heading, &lines);
    }
    drawing
}
