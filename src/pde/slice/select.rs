//! An operand of a `select` is dead whenever the other is chosen. A branch lets it sink.

use crate::ir::{Function, Inst, Opcode};

/// What a branch must save on average, in plain instructions, to pay for sometimes being mispredicted.
const BRANCH_COST: f64 = 2.0;
/// The instructions that it adds: a branch, two jumps and a freeze, with a phi in place of the select.
pub const GROWTH: usize = 4;

/// What a branch in place of `select` would save each time it runs, if that is worth having.
pub fn benefit(function: &Function, select: Inst) -> Option<f64> {
    if select.opcode() != Opcode::Select || !select.operand(0).value_type().is_bool() {
        return None;
    }
    let exclusive = |index: usize| function.computed_only_for(select, select.operand(index));
    let [first, second] = [1, 2].map(|index| exclusive(index).map_or(0.0, |inst| function.slow_work(inst)));
    let chooses_first = select.chance_of_first_value()?;
    Some((1.0 - chooses_first) * first + chooses_first * second).filter(|&saved| saved >= BRANCH_COST)
}

pub fn branch_for(function: &mut Function, select: Inst) {
    let head = select.block();
    let join = function.split_block(select);
    let sides = ["select.true", "select.false"].map(|name| function.create_block(head, name));
    sides.iter().for_each(|&side| function.set_jump(side, Some(join)));
    let condition = function.branchable(select.operand(0), head.terminator());
    function.set_branch(head, condition, sides, select);
    let phi = function.create_phi(join, select.value().value_type());
    function.set_incoming(phi, vec![(sides[0], select.operand(1)), (sides[1], select.operand(2))]);
    let name = select.value().name_bytes();
    function.replace(select, phi.value());
    function.set_name(phi, &name);
}
