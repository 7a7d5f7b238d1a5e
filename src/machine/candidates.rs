//! Finds the assignments that may be better placed. Most instructions plainly cannot leave their blocks.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::assignment::{self, Assignment, Key};
use super::placement::Placer;
use super::plan::Plan;
use crate::flow::{Cycles, Node};
use crate::mir::{Inst, Location, LocationSet, Mobility};

/// The instructions that can move as one.
const LONGEST_ASSIGNMENT: usize = 4;

/// How far above an instruction what holds it is looked for.
const FARTHEST_OBSTACLE: usize = 32;

/// The occurrences of one assignment.
struct Group {
    /// Its last.
    at: (Node, usize),
    nodes: SmallVec<[Node; 2]>,
    is_touched: bool,
    /// One could gain by moving, even if it were the only one.
    can_move_alone: bool,
}

/// Places every assignment once, the last first, so that what feeds one can follow it.
pub fn place_assignments(plan: &mut Plan, cycles: &Cycles) {
    let (mut groups, mut group_of) = (Vec::<Group>::new(), FxHashMap::<Key, usize>::default());
    let mut moves: FxHashMap<(Location, Location), SmallVec<[Node; 2]>> = FxHashMap::default();
    let mut with_feeders = Vec::new();
    for &node in plan.order.iter().rev() {
        let insts = &plan.code.blocks[node].insts;
        // The locations that are next used, not defined, in this block.
        let mut used_below = LocationSet::NONE;
        for (index, inst) in insts.iter().enumerate().rev() {
            let used_after = used_below;
            used_below = (used_below - inst.writes) | inst.reads;
            if inst.moves.is_some() {
                moves.entry((inst.result().location, inst.source().location)).or_default().push(node);
            }
            let Some(result) = inst.is_movable().then(|| inst.result().location) else { continue };
            let (is_spill, can_sink) = (plan.code.is_spill_slot(result), !used_after.has(result));
            let is_touched = plan.is_touched(node, inst.reads | LocationSet::of(result));
            if (is_spill || cycles.innermost(node).is_some()) && can_sink && is_touched {
                with_feeders.push((node, assignment::key(inst)));
            }
            if (is_spill || !inst.reads.has(result)) && (can_sink || can_rise(&insts[..index], inst)) {
                let group = *group_of.entry(assignment::key(inst)).or_insert_with(|| {
                    groups.push(Group {
                        at: (node, index),
                        nodes: SmallVec::new(),
                        is_touched: false,
                        can_move_alone: false,
                    });
                    groups.len() - 1
                });
                let group = &mut groups[group];
                group.nodes.push(node);
                group.is_touched |= is_touched;
                group.can_move_alone |=
                    can_sink || (cycles.innermost(node).is_some() && inst.mobility == Mobility::Pure);
            }
        }
    }
    let with_assignment = |mut group: Group| {
        let inst = &plan.code.blocks[group.at.0].insts[group.at.1];
        let reverse = inst.moves.and_then(|_| moves.get(&(inst.source().location, inst.result().location)));
        group.nodes.extend(reverse.into_iter().flatten().copied());
        let is_promising = group.is_touched && (group.can_move_alone || group.nodes.len() > 1);
        Some((is_promising.then(|| Assignment::new(&plan.code, smallvec![inst.clone()]))??, group.nodes))
    };
    let assignments: Vec<_> = groups.into_iter().filter_map(with_assignment).collect();
    let mut placer = Placer::new(plan);
    for (assignment, nodes) in assignments {
        placer.place(plan, assignment, &nodes);
    }
    // What an instruction uses is soon overwritten, so it may get further together with what feeds it.
    for (node, key) in with_feeders {
        if plan.is_exhausted() {
            break;
        }
        let is_it = |inst: &Inst| inst.form == key.0 && inst.is_movable() && assignment::key(inst) == key;
        let Some(index) = plan.scan(node).iter().rposition(is_it) else { continue };
        let candidates = assignment::with_feeders(plan, node, index, LONGEST_ASSIGNMENT);
        candidates.into_iter().any(|assignment| placer.place(plan, assignment, &[node]));
    }
}

/// Whether nothing `above` keeps it in its block, but for another like it or its reverse.
fn can_rise(above: &[Inst], inst: &Inst) -> bool {
    let result = LocationSet::of(inst.result().location);
    let names = inst.reads | result;
    let nearest =
        above.iter().rev().take(FARTHEST_OBSTACLE).find(|other| other.writes.meets(names) || other.reads.meets(result));
    let is_reverse = |other: &Inst| inst.moves.is_some() && other.moves.is_some() && other.reads.meets(result);
    nearest.is_none_or(|other| !other.writes.meets(names) || other.form == inst.form || is_reverse(other))
}
