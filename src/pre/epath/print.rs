//! `print<epath-pre>` and `print<lcm-pre>`: the first iteration's solution for the whole function, as the
//! paper's Table 1 shows it, or with `effort` the work that solving takes, as its Table 2 does.

use std::fmt::Write;

use super::full_problem::FullProblem;
use crate::flow::{Bits, Fixpoint, Node, Strategy};
use crate::ir::PassContext;
use crate::ir::view::Labels;
use crate::pre::common::expressions::Expr;
use crate::pre::common::names::Family;
use crate::pre::equations::{Algorithm, solve};

pub fn print_solution(cx: &PassContext, algorithm: Algorithm) -> String {
    let labels = Labels::new(cx.function);
    let title = if algorithm == Algorithm::EPath { "E-path PRE" } else { "Lazy code motion" };
    let mut text = format!("{title} for {}\n", cx.function.name().escape_debug());
    let Some(FullProblem { table, names, families, mut batch }) = FullProblem::new(cx) else {
        return text + "too large to print\n";
    };
    let solution = solve(&mut batch.problem, algorithm, Strategy::Worklist);

    for (number, family) in (1..).zip(&families) {
        let exprs = || family.names.iter().map(|&name| names.names[name].expr);
        let opcode = table.operator(exprs().next().expect("a family has a name")).opcode();
        let spell = |expr: Expr| labels.expression(opcode, table.expressions[expr].operands.iter().copied());
        let _ = writeln!(text, "Bit {number}: {}", exprs().map(spell).collect::<Vec<_>>().join(" | "));
    }
    // A family has one digit, set if any of its names is: that is the source expression's bit.
    let cell = |bits: &Bits| -> String {
        let is_set = |family: &Family| family.names.iter().any(|&name| bits.get(batch.bit(&names, name)));
        families.iter().map(|family| if is_set(family) { '1' } else { '0' }).collect()
    };
    let columns: Vec<(Node, String)> =
        cx.function.blocks().filter_map(|block| Some((table.cfg.node(block)?, labels.block(block)))).collect();
    let mut row = |heading: &str, entry: &dyn Fn(Node, &str) -> String| {
        let pad = |(node, label): &(Node, String)| {
            format!("{:1$}", entry(*node, label), families.len().max(label.chars().count()))
        };
        let _ = writeln!(text, "{heading:9}{}", columns.iter().map(pad).collect::<Vec<_>>().join(" ").trim_end());
    };
    row("", &|_, label| label.to_owned());
    let placement = &solution.placement;
    let mut rows = vec![
        ("Av_in", &solution.av.entry),
        ("Av_out", &solution.av.exit),
        ("Ant_in", &solution.ant.entry),
        ("Ant_out", &solution.ant.exit),
    ];
    rows.extend(match algorithm {
        Algorithm::EPath => {
            vec![("Eps_in", &placement.flow.entry), ("Eps_out", &placement.flow.exit), ("Redund", &placement.redund)]
        }
        Algorithm::LazyCodeMotion => vec![("Later_in", &placement.flow.entry), ("Delete", &placement.redund)],
    });
    rows.extend([
        ("Insert", &placement.insert),
        ("SA_in", &solution.sa.entry),
        ("SA_out", &solution.sa.exit),
        ("Save", &solution.save),
    ]);
    for (heading, vectors) in rows {
        row(heading, &|node, _| cell(&vectors[node]));
    }
    for edge in table.cfg.graph.edges() {
        let ((from, to), inserted) = (table.cfg.ends(edge), &placement.insert_on_edge[batch.edge(edge)]);
        if inserted.any() {
            let _ = writeln!(text, "Insert({},{}) = {}", labels.block(from), labels.block(to), cell(inserted));
        }
    }
    text
}

/// One line: the function's size, the worklist solver's operations for each data flow, and the round-robin
/// solver's operations and iterations for the one that places insertions.
pub fn print_effort(cx: &PassContext, algorithm: Algorithm) -> String {
    let name = cx.function.name().escape_debug().to_string();
    let Some(FullProblem { families, mut batch, .. }) = FullProblem::new(cx) else {
        return format!("too-large {name}\n");
    };
    let round_robin = solve(&mut batch.problem, algorithm, Strategy::RoundRobin).placement.flow.effort;
    let solution = solve(&mut batch.problem, algorithm, Strategy::SeededWorklist);
    let operations = |flow: &Fixpoint| flow.effort.operations;
    format!(
        "nodes={} edges={} expressions={} av={} ant={} sa={} placement={} changes={} round-robin={} iterations={} {name}\n",
        batch.problem.graph.node_count(),
        batch.problem.graph.edge_count(),
        families.len(),
        operations(&solution.av),
        operations(&solution.ant),
        operations(&solution.sa),
        operations(&solution.placement.flow),
        solution.placement.flow.effort.changes,
        round_robin.operations,
        round_robin.iterations,
    )
}
