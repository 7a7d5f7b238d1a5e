//! Gives a web another register, where that removes a copy or lets an assignment move.

use smallvec::smallvec;

use super::Change;
use super::assignment::Assignment;
use super::placement::Placer;
use super::plan::Plan;
use super::web::{Outcome, Web, copied_lanes};
use crate::flow::{Cycles, Node};
use crate::mir::{Location, LocationSet};

/// The webs that may be moved out of the way of one copy.
const MOST_EVICTIONS: usize = 2;
/// A rarer copy is not worth the search.
const LEAST_WEIGHT_TO_EVICT: f64 = 0.2;

/// Removes each copy whose two webs can have one register, the most frequent first.
pub fn coalesce(plan: &mut Plan) {
    let mut nodes = plan.order.clone();
    nodes.retain(|&node| !plan.code.blocks[node].insts.is_empty());
    nodes.sort_by(|&one, &other| plan.weight(other).total_cmp(&plan.weight(one)));
    for node in nodes {
        let mut index = 0;
        while let Some(inst) = plan.code.blocks[node].insts.get(index).filter(|_| !plan.is_exhausted()) {
            let ends = copied_lanes(inst)
                .filter(|_| plan.is_touched(node, inst.reads | inst.writes))
                .map(|_| (*inst.result(), *inst.source()));
            let is_removed = ends.is_some_and(|(to, from)| {
                (to.choices.has(from.location)
                    && plan.live_at(node, index + 1, to.location)
                    && join(plan, node, index, index + 1, to.location, from.location))
                    || (from.choices.has(to.location) && join(plan, node, index, index, from.location, to.location))
            });
            index += usize::from(!is_removed);
        }
    }
}

/// Tries to give `target` to the web of `register` at `point`, which is one end of the copy at `index`.
fn join(plan: &mut Plan, node: Node, index: usize, point: usize, register: Location, target: Location) -> bool {
    let Some(mut web) = Web::at(plan, register, node, point, LocationSet::of(target)) else { return false };
    let (subject, mut evicted) = (plan.code.blocks[node].insts[index].origin, Vec::new());
    loop {
        match web.try_register(plan, target) {
            Outcome::Free(copies) if !copies.is_empty() && plan.begin(Change::Coalesced, subject) => {
                web.rename(plan, target, &copies);
                return true;
            }
            Outcome::Taken(at, point)
                if evicted.len() < MOST_EVICTIONS && plan.weight(node) >= LEAST_WEIGHT_TO_EVICT =>
            {
                let others = LocationSet::ALL - LocationSet::of(register);
                let Some(mut other) = Web::at(plan, target, at, point, others) else { break };
                let Some(free) = other.free_register(plan) else { break };
                other.rename(plan, free, &[]);
                evicted.push(other);
            }
            _ => break,
        }
    }
    evicted.iter_mut().rev().for_each(|other| other.rename(plan, target, &[]));
    false
}

/// In a loop that leaves a register unused, gives it to an assignment that could move but for the reuse of its own.
pub fn unblock(plan: &mut Plan, cycles: &Cycles) {
    if cycles.all().len() == 0 {
        return;
    }
    let mut named = vec![(LocationSet::NONE, LocationSet::NONE); cycles.all().len()];
    for node in plan.code.graph.nodes() {
        let summary = plan.liveness.summaries[node];
        cycles.around(node).for_each(|cycle| {
            named[cycle.index()] = (named[cycle.index()].0 | summary.names(), named[cycle.index()].1 | summary.writes)
        });
    }
    let mut placer = Placer::new(plan);
    for place in 0..plan.order.len() {
        let node = plan.order[place];
        let Some(cycle) = cycles.innermost(node).filter(|_| !plan.code.blocks[node].insts.is_empty()) else { continue };
        let (names, written) = named[cycle.index()];
        let is_idle = |register: &Location| !plan.liveness.live_in(cycles.header(cycle), *register).any();
        let mut free: LocationSet = (plan.usable - names).iter().filter(is_idle).collect();
        for index in (0..plan.code.blocks[node].insts.len()).rev() {
            if plan.is_exhausted() {
                return;
            }
            let Some(inst) = plan.code.blocks[node]
                .insts
                .get(index)
                .filter(|inst| inst.is_movable() && free.any() && plan.is_touched(node, inst.writes))
            else {
                continue;
            };
            let (subject, result) = (inst.origin, inst.result().location);
            // An invariant wants its destination to itself, and a spill its source.
            let (register, point) = match plan.code.is_spill_slot(result) {
                true if inst.moves.is_some() => (inst.source().location, index),
                false if !inst.reads.meets(written) && plan.live_at(node, index + 1, result) => (result, index + 1),
                _ => continue,
            };
            let Some(mut web) = Web::at(plan, register, node, point, free) else { continue };
            let Some(target) = web.free_register(plan) else { continue };
            web.rename(plan, target, &[]);
            let assignment = Assignment::new(&plan.code, smallvec![plan.code.blocks[node].insts[index].clone()]);
            if assignment.is_some_and(|assignment| placer.place(plan, assignment, &[node])) {
                plan.changes.push((Change::Renamed, subject));
                free = free - LocationSet::of(target);
                named[cycle.index()].0 |= LocationSet::of(target);
            } else {
                web.rename(plan, register, &[]);
            }
        }
    }
}
