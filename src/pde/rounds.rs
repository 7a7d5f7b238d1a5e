//! Drives `sink-pde` and `evg-pde`.

use rustc_hash::FxHashSet;

use super::allowance::Allowance;
use super::apply::apply;
use super::graph::{ValueGraph, Vertex};
use super::patterns::{Patterns, transform};
use super::profit::Judge;
use super::slots::Placement;
use super::solve::{Request, Solution, solve};
use super::ways::Ways;
use crate::ir::legality::Mobility;
use crate::ir::{Cfg, Function, Inst};

/// What it takes to build the graph for a round.
const STEPS_PER_VERTEX: u64 = 4;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Algorithm {
    /// Knoop, Rüthing and Steffen: each round sinks and eliminates what the one before has freed.
    Knoop,
    /// Takimoto and Harada: one solution has all the second-order effects.
    ValueGraph,
}

#[derive(Clone, Copy)]
pub struct Sinking {
    pub algorithm: Algorithm,
    /// Only what the cost model says will pay on the machine.
    pub is_profitable: bool,
    pub work_limit: Option<u64>,
}

pub fn sink_dead_code(function: &mut Function, sinking: Sinking) {
    if function.allows_motion() {
        let most_copies = (sinking.is_profitable && function.wants_small_code()).then_some(0);
        let missed = run(function, sinking, most_copies).missed;
        report_missed(function, missed.into_iter().filter(|_| !sinking.is_profitable).collect());
    }
}

#[derive(Default)]
pub struct Outcome {
    /// The statements that have moved, in their new places.
    pub sunk: Vec<Inst>,
    /// What stays partially dead without the help of a phi, and whether it is memory that holds it.
    pub missed: Vec<(Inst, bool)>,
}

/// `evg-pde` as a step of another pass, adding no more than `most_copies` instructions.
pub fn sink_by_value_graph(function: &mut Function, most_copies: usize, is_profitable: bool) -> Outcome {
    run(function, Sinking { algorithm: Algorithm::ValueGraph, is_profitable, work_limit: None }, Some(most_copies))
}

fn run(function: &mut Function, sinking: Sinking, most_copies: Option<usize>) -> Outcome {
    let Sinking { algorithm, is_profitable, work_limit } = sinking;
    let work_limit = work_limit.unwrap_or_else(|| function.work_limit());
    let is_knoop = algorithm == Algorithm::Knoop;
    let (mut outcome, mut work, mut allowance) = (Outcome::default(), 0, Allowance::new(most_copies, !is_knoop));
    loop {
        let cfg = Cfg::new(function);
        if !is_profitable {
            function.fold_copies(&cfg);
        }
        let mut ways = Ways::new(cfg);
        let mut graph = ValueGraph::new(function, &ways);
        transform(&mut graph, function, &ways, if is_knoop { Patterns::Lexical } else { Patterns::Extended });
        work += STEPS_PER_VERTEX * graph.vertices.len() as u64;
        let first_faint = graph.vertices.iter().find(|data| data.is_faint).and_then(|data| data.inst);
        if first_faint.is_some_and(|inst| !function.spend_fuel(inst)) {
            break;
        }

        let judge = is_profitable.then(|| Judge::new(function, &ways, &graph));
        let permit = |vertex: Vertex, placement: Option<&Placement>| {
            judge.as_ref().is_none_or(|judge| judge.pays(vertex, placement))
                && placement.is_none_or(|placement| allowance.grant(vertex, graph.op(vertex).mobility, placement))
        };
        let finds_missed = !is_profitable && (function.wants_remarks() || most_copies.is_some());
        let request = Request { sees_moves: !is_knoop, permit: &permit, finds_missed, traces: false, work_limit };
        let Some(solution) = solve_within_fuel(function, &ways, &graph, request, &mut work) else {
            function.remark_too_large(work_limit);
            break;
        };
        let has_changes = first_faint.is_some() || !solution.moves.is_empty();
        let goes_on = if is_knoop { has_changes } else { may_free_more(&ways, &graph, &solution) };
        if has_changes {
            outcome.sunk.extend(apply(function, &mut ways, &graph, &solution));
        }
        if !allowance.next_round(goes_on) {
            outcome.missed =
                solution.missed.iter().map(|&(vertex, by_memory)| (graph.op(vertex).model, by_memory)).collect();
            break;
        }
    }
    function.remove_empty_split_blocks();
    outcome
}

/// The value graph has no edges for memory. A load or store that has moved may have freed one that was
/// placed before it, round a loop, or have been all that kept a phi alive.
fn may_free_more(ways: &Ways, graph: &ValueGraph, solution: &Solution) -> bool {
    solution.moves.iter().any(|(vertex, placement)| {
        let is_in_loop = ways.cycles.innermost(graph.vertices[*vertex].home).is_some();
        graph.op(*vertex).mobility != Mobility::Pure
            && (is_in_loop || placement.inserts.is_empty() || !placement.merges.is_empty())
    })
}

/// Solves, and again without the moves that `-pde-fuel` does not cover.
fn solve_within_fuel(
    function: &Function,
    ways: &Ways,
    graph: &ValueGraph,
    request: Request,
    work: &mut u64,
) -> Option<Solution> {
    let solution = solve(function, ways, graph, request, work)?;
    let moved = solution.moves.iter().map(|&(vertex, _)| vertex);
    let covered: FxHashSet<Vertex> = moved.take_while(|&vertex| function.spend_fuel(graph.op(vertex).model)).collect();
    if covered.len() == solution.moves.len() {
        return Some(solution);
    }
    let permit = |vertex, placement: Option<&_>| {
        (request.permit)(vertex, placement) && (placement.is_none() || covered.contains(&vertex))
    };
    solve(function, ways, graph, Request { permit: &permit, ..request }, work)
}

fn report_missed(function: &Function, missed: Vec<(Inst, bool)>) {
    for (inst, by_memory) in missed.into_iter().rev().filter(|(inst, _)| !inst.is_erased()) {
        let (name, why) = match by_memory {
            true => ("BlockedByMemory", "it cannot pass something that may write the same memory"),
            false => (
                "BlockedByJoin",
                "those paths first join others that do not compute it here; slice-pde can separate them",
            ),
        };
        function.remark_missed(name, inst, || format!("this {} is unused on some paths, but {why}", inst.noun()));
    }
}
