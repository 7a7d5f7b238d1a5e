//! Full redundancies, by value: what a location holds already is not put there again, and a use takes its value from
//! the register that had it first. That leaves the moves in between dead, or partially dead.

use smallvec::SmallVec;

use super::Change;
use super::plan::Plan;
use super::values::{State, Values, numbers_for};
use crate::flow::Node;
use crate::mir::{Inst, Location, LocationSet, Operand};

/// A reload, by its block and its place there, and a register that has its value.
type Reload = (Node, usize, Location);

/// Returns the reloads that could be copies.
pub fn remove_redundancies(plan: &mut Plan) -> Vec<Reload> {
    let mut values = Values::new(&plan.code, &plan.order);
    let mut reloads = Vec::new();
    let (mut changed, mut locations) = (Vec::new(), Vec::new());
    for place in 0..plan.order.len() {
        let (node, count) = (plan.order[place], locations.len());
        if !plan.code.blocks[node].insts.is_empty() {
            simplify_block(plan, &mut values, node, &mut reloads, &mut locations);
        }
        changed.extend((locations.len() > count).then_some(node));
    }
    plan.update(&changed, &mut locations);
    reloads
}

/// No location changes its known contents here, so the numbering holds throughout. The `locations` that
/// are used or defined differently are added.
fn simplify_block(
    plan: &mut Plan,
    values: &mut Values,
    node: Node,
    reloads: &mut Vec<Reload>,
    locations: &mut Vec<Location>,
) {
    let (mut state, mut number) = values.enter(&plan.code, node);
    let mut index = 0;
    while let Some(inst) = plan.code.blocks[node].insts.get(index).filter(|_| !plan.is_exhausted()) {
        if inst.is_movable() {
            let (result, defined) = (values.result(&state, inst, number), *inst.result());
            let equal = result.shared(state[defined.location]);
            let live = || plan.liveness.live_at(&plan.code, node, index + 1, defined.location);
            if equal.any() && equal.covers((result.known | result.zeroes | live()) & defined.lanes) {
                let (origin, numbers) = (inst.origin, numbers_for(inst) as u32);
                if plan.begin(if inst.is_meta { Change::Renamed } else { Change::Redundant }, origin) {
                    locations.extend(
                        plan.code.blocks[node].insts.remove(index).operands.iter().map(|operand| operand.location),
                    );
                    number += numbers;
                    continue;
                }
            }
        }
        let inst = &plan.code.blocks[node].insts[index];
        let mut renames = SmallVec::<[_; 2]>::new();
        first_holders(plan, node, inst, &state).for_each(|rename| renames.push(rename));
        if let Some(holder) = holder_of_reload(plan, inst, &state) {
            reloads.push((node, index, holder));
        }
        values.step(&plan.code, &mut state, inst, &mut number);
        if !renames.is_empty() && plan.begin(Change::Renamed, inst.origin) {
            let inst = &mut plan.code.blocks[node].insts[index];
            for operand in inst.operands.iter_mut().filter(|operand| !operand.is_definition) {
                let rename = renames.iter().find(|rename| rename.0 == operand.location);
                operand.location = rename.map_or(operand.location, |rename| rename.1);
            }
            inst.summarise();
            locations.extend(renames.iter().flat_map(|rename| [rename.0, rename.1]));
        }
        index += 1;
    }
}

/// Each register that `inst` uses, with one that has had the same value for longer.
fn first_holders<'a>(
    plan: &'a Plan,
    node: Node,
    inst: &'a Inst,
    state: &'a State,
) -> impl Iterator<Item = (Location, Location)> + 'a {
    inst.uses().filter(|operand| operand.choices.any() && state[operand.location].distance > 0).filter_map(
        move |operand| {
            let (mut choices, content) = (LocationSet::ALL, state[operand.location]);
            for own in inst.uses().filter(|own| own.location == operand.location) {
                choices = if own.is_tied { LocationSet::NONE } else { choices & own.choices };
            }
            if plan.is_frameless[node] {
                choices = choices - plan.code.registers.callee_saved;
            }
            // A copy to itself would be dropped, with whatever it does to the upper lanes.
            let is_partial = |own: &Operand| own.lanes != plan.code.widths[own.location];
            if inst.moves.is_some_and(|moved| moved.is_copy) || inst.definitions().any(is_partial) {
                choices = choices - inst.writes;
            }
            let lanes = inst.lanes_read(operand.location);
            let equal = choices.iter().filter(|&other| {
                state[other].distance < content.distance && state[other].shared(content).covers(lanes)
            });
            Some((operand.location, equal.min_by_key(|&other| state[other].distance)?))
        },
    )
}

/// If `inst` is a reload, a register that has its value.
fn holder_of_reload(plan: &Plan, inst: &Inst, state: &State) -> Option<Location> {
    let moved = inst.moves.filter(|_| inst.is_movable() && plan.code.is_spill_slot(inst.source().location))?;
    let (slot, to) = (state[inst.source().location], inst.result());
    let is_equal =
        |other: &Location| state[*other].value == slot.value && (state[*other].known & slot.known).covers(moved.lanes);
    (plan.code.registers.bank(to.location) - inst.writes)
        .iter()
        .filter(is_equal)
        .min_by_key(|&other| state[other].distance)
}

/// A copy is no fewer instructions than a reload, but may leave the spill dead.
pub fn replace_reloads(plan: &mut Plan, reloads: &[Reload]) {
    let (mut changed, mut locations) = (Vec::new(), Vec::new());
    for &(node, index, holder) in reloads {
        let reload = &plan.code.blocks[node].insts[index];
        let (to, slot, origin) = (*reload.result(), reload.source().location, reload.origin);
        let lanes = reload.moves.expect("a reload is a move").lanes;
        let live = plan.liveness.live_at(&plan.code, node, index + 1, to.location);
        if live.any()
            && lanes.covers(live)
            && to.lanes == plan.code.widths[to.location]
            && plan.code.registers.can_copy(to.location, lanes)
            && plan.begin(Change::ReloadAvoided, origin)
        {
            let mut copy = Inst::copy(to.location, holder, lanes, to.lanes, plan.code.registers.bank(holder));
            copy.is_glued = plan.code.blocks[node].insts[index].is_glued;
            plan.code.blocks[node].insts[index] = copy;
            changed.push(node);
            locations.extend([slot, holder]);
        }
    }
    plan.update(&changed, &mut locations);
}
