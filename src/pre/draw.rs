//! Draws the E-paths of each expression that is partially redundant in the first round.

use std::collections::BTreeMap;

use super::equations::{Algorithm, Solution, solve};
use super::names::Family;
use super::whole::Whole;
use crate::flow::{Bits, Drawing, Mark, Node, Strategy};
use crate::ir::{Function, Labels};

const MOST_PANELS: usize = 12;

pub fn draw_e_paths(function: &Function) -> Drawing {
    let (mut drawing, labels) = (Drawing::default(), Labels::new(function));
    let Some(mut whole) = Whole::new(function) else { return drawing };
    let solution = solve(&mut whole.batch.problem, Algorithm::EPath, Strategy::Worklist);
    let has_e_path = |family: &&Family| solution.placement.redund.iter().any(|bits| is_set(&whole, family, bits));
    for family in whole.families.iter().filter(has_e_path).take(MOST_PANELS) {
        let expr = whole.names.names[family.names[0]].expr;
        let operands = whole.catalog.expressions[expr].operands.iter().copied();
        let title = labels.expression(whole.catalog.operator(expr).opcode(), operands);
        drawing.panel(&title, |drawing| draw_family(drawing, &whole, &solution, family, &labels));
    }
    drawing
}

fn is_set(whole: &Whole, family: &Family, bits: &Bits) -> bool {
    family.names.iter().any(|&name| bits.get(whole.batch.bit(&whole.names, name)))
}

/// The blocks through which the value comes to a redundant occurrence, back to where it is saved or inserted.
fn draw_family(drawing: &mut Drawing, whole: &Whole, solution: &Solution, family: &Family, labels: &Labels) {
    let (cfg, placement) = (&whole.catalog.cfg, &solution.placement);
    let holds = |bits: &Bits| is_set(whole, family, bits);
    let mut stack: Vec<Node> = cfg.graph.nodes().filter(|&node| holds(&placement.redund[node])).collect();
    let mut is_entered: BTreeMap<Node, bool> = BTreeMap::new();
    while let Some(node) = stack.pop() {
        if is_entered.insert(node, true) == Some(true) {
            continue;
        }
        for &edge in cfg.graph.incoming(node) {
            let source = cfg.graph.source(edge);
            is_entered.entry(source).or_insert(false);
            if holds(&placement.insert_on_edge[whole.batch.edge(edge)]) {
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
