//! Drives `sink-pde` and `evg-pde`.

use rustc_hash::FxHashSet;

use super::apply::apply;
use super::copy_limit::CopyLimit;
use super::patterns::{Patterns, transform};
use super::profit::Profitability;
use super::slots::Placement;
use super::solve::{Request, Solution, solve};
use super::split_cfg::SplitCfg;
use super::value_graph::{ValueGraph, Vertex};
use crate::ir::PassContext;
use crate::ir::edit::Editor;
use crate::ir::legality::Mobility;
use crate::ir::report::{Remark, Reporter};
use crate::ir::view::Inst;

/// The work charged for building the graph, in each iteration.
const STEPS_PER_VERTEX: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Algorithm {
    /// Knoop, Rüthing and Steffen: each iteration sinks and eliminates what the previous one has unblocked.
    Knoop,
    /// Takimoto and Harada: one solution has all the second-order effects.
    ValueGraph,
}

#[derive(Clone, Copy)]
pub struct Options {
    pub algorithm: Algorithm,
    /// Make only the changes that pay according to the cost model.
    pub is_profitable: bool,
    pub work_limit: Option<u64>,
}

pub fn run(editor: &mut Editor, options: Options) {
    if editor.allows_motion() {
        let max_copies = (options.is_profitable && editor.function.wants_small_code()).then_some(0);
        let missed = sink(editor, options, max_copies).missed;
        report_missed(editor.report, missed.into_iter().filter(|_| !options.is_profitable).collect());
    }
}

#[derive(Default)]
pub struct Outcome {
    /// The statements that have moved, in their new places.
    pub sunk: Vec<Inst>,
    /// Statements that stay partially dead, other than through a phi, each with whether a memory access blocks it.
    pub missed: Vec<(Inst, bool)>,
}

/// `evg-pde` as a step of another pass, adding no more than `max_copies` instructions.
pub fn sink_by_value_graph(editor: &mut Editor, max_copies: usize, is_profitable: bool) -> Outcome {
    sink(editor, Options { algorithm: Algorithm::ValueGraph, is_profitable, work_limit: None }, Some(max_copies))
}

fn sink(editor: &mut Editor, options: Options, max_copies: Option<usize>) -> Outcome {
    let Options { algorithm, is_profitable, work_limit } = options;
    work_limit.inspect(|&limit| editor.work.set_limit(limit));
    let is_knoop = algorithm == Algorithm::Knoop;
    let (mut outcome, mut copy_limit) = (Outcome::default(), CopyLimit::new(max_copies, !is_knoop));
    loop {
        if !is_profitable {
            editor.fold_copies(&editor.function.cfg());
        }
        let mut split = SplitCfg::new(editor.function);
        let mut graph = ValueGraph::new(editor.legality, &split);
        transform(&mut graph, editor.legality, &split, if is_knoop { Patterns::Lexical } else { Patterns::Extended });
        editor.work.charge(STEPS_PER_VERTEX * graph.vertices.len());
        let first_faint = graph.vertices.iter().find(|data| data.is_faint).and_then(|data| data.inst);
        if first_faint.is_some_and(|inst| !editor.report.spend_fuel(inst)) {
            break;
        }

        let profitability = is_profitable.then(|| Profitability::new(editor.function, editor.costs, &split, &graph));
        let permit = |vertex: Vertex, placement: Option<&Placement>| {
            profitability.as_ref().is_none_or(|profitability| profitability.pays(vertex, placement))
                && placement.is_none_or(|placement| copy_limit.grant(vertex, graph.op(vertex).mobility, placement))
        };
        let finds_missed = !is_profitable && (editor.report.wants_remarks() || max_copies.is_some());
        let request = Request { sees_moves: !is_knoop, permit: &permit, finds_missed, traces: false };
        let Some(solution) = solve_within_fuel(editor, &split, &graph, request) else {
            editor.report_work_limit();
            break;
        };
        let has_changes = first_faint.is_some() || !solution.moves.is_empty();
        let goes_on = if is_knoop { has_changes } else { may_free_more(&split, &graph, &solution) };
        if has_changes {
            outcome.sunk.extend(apply(editor, &mut split, &graph, &solution));
        }
        if !copy_limit.next_iteration(goes_on) {
            outcome.missed =
                solution.missed.iter().map(|&(vertex, by_memory)| (graph.op(vertex).model, by_memory)).collect();
            break;
        }
    }
    editor.remove_empty_split_blocks();
    outcome
}

/// Whether to solve again. The value graph has no edges for memory, so moving a load or store may unblock one that was
/// placed earlier, around a loop, or remove the last use of a phi.
fn may_free_more(split: &SplitCfg, graph: &ValueGraph, solution: &Solution) -> bool {
    solution.moves.iter().any(|(vertex, placement)| {
        let is_in_loop = split.cycles.innermost(graph.vertices[*vertex].home).is_some();
        graph.op(*vertex).mobility != Mobility::Pure
            && (is_in_loop || placement.inserts.is_empty() || !placement.merges.is_empty())
    })
}

/// Solves. If `-pde-fuel` runs out, solves again without the moves that it does not cover.
fn solve_within_fuel(cx: &PassContext, split: &SplitCfg, graph: &ValueGraph, request: Request) -> Option<Solution> {
    let solution = solve(cx, split, graph, request)?;
    let moved = solution.moves.iter().map(|&(vertex, _)| vertex);
    let covered: FxHashSet<Vertex> = moved.take_while(|&vertex| cx.report.spend_fuel(graph.op(vertex).model)).collect();
    if covered.len() == solution.moves.len() {
        return Some(solution);
    }
    let permit = |vertex, placement: Option<&_>| {
        (request.permit)(vertex, placement) && (placement.is_none() || covered.contains(&vertex))
    };
    solve(cx, split, graph, Request { permit: &permit, ..request })
}

fn report_missed(report: Reporter, missed: Vec<(Inst, bool)>) {
    for (inst, by_memory) in missed.into_iter().rev().filter(|(inst, _)| !inst.is_erased()) {
        let (name, why) = match by_memory {
            true => (Remark::BlockedByMemory, "it cannot pass something that may write the same memory"),
            false => (
                Remark::BlockedByJoin,
                "those paths first join others that do not compute it here; slice-pde can separate them",
            ),
        };
        report.remark(name, inst, || format!("this {} is unused on some paths, but {why}", inst.noun()));
    }
}
