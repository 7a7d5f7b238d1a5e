//! Draws the E-paths of each expression that is partially redundant in the first iteration.

use std::collections::BTreeMap;

use super::full_problem::FullProblem;
use crate::flow::{Bits, Drawing, Mark, Node, Strategy};
use crate::ir::PassContext;
use crate::ir::view::Labels;
use crate::pre::common::names::Family;
use crate::pre::equations::{Algorithm, Solution, solve};

const MAX_PANELS: usize = 12;

pub fn draw_e_paths(cx: &PassContext) -> Drawing {
    let (mut drawing, labels) = (Drawing::default(), Labels::new(cx.function));
    let Some(mut full) = FullProblem::new(cx) else { return drawing };
    let solution = solve(&mut full.batch.problem, Algorithm::EPath, Strategy::Worklist);
    let has_e_path = |family: &&Family| solution.placement.redund.iter().any(|bits| is_set(&full, family, bits));
    for family in full.families.iter().filter(has_e_path).take(MAX_PANELS) {
        let expr = full.names.names[family.names[0]].expr;
        let operands = full.table.expressions[expr].operands.iter().copied();
        let title = labels.expression(full.table.operator(expr).opcode(), operands);
        drawing.panel(&title, |drawing| draw_family(drawing, &full, &solution, family, &labels));
    }
    drawing
}

fn is_set(full: &FullProblem, family: &Family, bits: &Bits) -> bool {
    family.names.iter().any(|&name| bits.get(full.batch.bit(&full.names, name)))
}

/// The blocks through which the value comes to a redundant occurrence, back to where it is saved or inserted.
fn draw_family(drawing: &mut Drawing, full: &FullProblem, solution: &Solution, family: &Family, labels: &Labels) {
    let (cfg, placement) = (&full.table.cfg, &solution.placement);
    let holds = |bits: &Bits| is_set(full, family, bits);
    let mut stack: Vec<Node> = cfg.graph.nodes().filter(|&node| holds(&placement.redund[node])).collect();
    let mut is_entered: BTreeMap<Node, bool> = BTreeMap::new();
    while let Some(node) = stack.pop() {
        if is_entered.insert(node, true) == Some(true) {
            continue;
        }
        for &edge in cfg.graph.incoming(node) {
            let source = cfg.graph.source(edge);
            is_entered.entry(source).or_insert(false);
            if holds(&placement.insert_on_edge[full.batch.edge(edge)]) {
                drawing.add_edge(source.index(), node.index(), Mark::Inserted, "+ Insert");
            } else if holds(&placement.insert[source]) {
                drawing.add_edge(source.index(), node.index(), Mark::Inserted, "");
            } else {
                drawing.add_edge(source.index(), node.index(), Mark::Moved, "");
                stack.extend((!holds(&solution.save[source])).then_some(source));
            }
        }
    }
    for &node in is_entered.keys() {
        let rows = [
            (&placement.flow.entry[node], Mark::Plain, "Eps_in"),
            (&placement.redund[node], Mark::Deleted, "Redund"),
            (&solution.save[node], Mark::Moved, "Save"),
            (&placement.insert[node], Mark::Inserted, "Insert"),
            (&placement.flow.exit[node], Mark::Plain, "Eps_out"),
        ];
        let lines: Vec<_> =
            rows.iter().filter(|row| holds(row.0)).map(|&(_, mark, name)| (mark, name.to_owned())).collect();
        drawing.add_box(node.index(), &labels.block(cfg.block(node)), &lines);
    }
}
