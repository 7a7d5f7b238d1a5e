//! Speculation that outlasts a code generator which schedules one block at a time: operations that start a block's
//! critical path move to empty slots of the block that dominates it. Unlike a hyperblock, this passes inner loops
//! and side entries.

use super::list::schedule;
use super::machine::Machine;
use super::problem::{Op, Problem, Task};
use crate::flow::Dominators;
use crate::ir::legality::Mobility;
use crate::ir::{Block, CostModel, Function, Inst, Opcode, Value, Work, knob};
use crate::pde::Shape;

const MOST_INSTRUCTIONS: usize = 48;

pub fn fill_empty_slots(function: &mut Function, machine: &Machine) {
    let Shape { cfg, cycles, .. } = &Shape::new(function);
    let (dominators, model) = (Dominators::new(&cfg.graph), CostModel::new(function, cfg, cycles));
    let mut hoisted = Vec::new();
    for node in cfg.graph.nodes().rev() {
        let Some(above) = dominators.parent(node).filter(|&above| cycles.innermost(above) == cycles.innermost(node)) else { continue };
        let (block, target) = (cfg.block(node), cfg.block(above));
        let is_often_needed = model.profile.frequency(block) >= knob("OFTEN", 0.25) * model.profile.frequency(target);
        if !is_often_needed || target.condition().is_none() || knob("INLOOP", 0.0) > 0.0 && cycles.innermost(node).is_none() {
            continue;
        }
        for _ in 0..knob("LEVELS", 2.0) as usize {
            let Some(group) = group_to_hoist(function, machine, block, target) else { break };
            let is_tight = |inst: &Inst| model.register_price(function, block, inst.value().value_type()) > 0.0;
            if group.iter().any(is_tight) || !function.spend_fuel(group[0]) {
                break;
            }
            for inst in group {
                function.remark_passed("Speculated", inst, || format!("moved this {} up into an empty slot", inst.noun()));
                // Between a comparison and its branch it would keep the two from fusing.
                let is_later = |other: &Inst| other.can_be_preceded() && other.opcode() != Opcode::Alloca && inst.operands().all(|operand| operand != other.value());
                let before = target.terminator().and_earlier().take_while(is_later).take_while(|other| !other.is_real_call()).last();
                let copy = function.insert_copy(inst, &inst.operands().collect::<Vec<_>>(), before.unwrap_or(target.terminator()), "");
                function.speculate(copy);
                function.drop_location(copy);
                function.replace(inst, copy.value());
                hoisted.push(copy);
            }
        }
    }
    for inst in hoisted {
        if knob("FPIN", 1.0) > 0.0 && !inst.is_erased() && function.work(inst) != Work::Free && inst.users().all(|user| user.block() != inst.block()) {
            let home = cfg.node(inst.block()).unwrap();
            let is_apart = |&side: &crate::flow::Node| dominators.parent(side) == Some(home) && !inst.users().all(|user| cfg.node(user.block()).is_some_and(|at| dominators.dominates(side, at)));
            let side = cfg.graph.successors(home).filter(is_apart).min_by(|a, b| model.profile.frequency(cfg.block(*a)).total_cmp(&model.profile.frequency(cfg.block(*b))));
            if let Some(first) = side.and_then(|side| cfg.block(side).insts().find(|inst| inst.can_be_preceded())) && inst.value().value_type().integer_width().is_none_or(|w| w == 32) {
                function.keep_alive(inst.value(), first);
            }
        }
    }
}

/// The fewest operations whose move shortens `block` and does not lengthen `target`, in order.
fn group_to_hoist(function: &Function, machine: &Machine, block: Block, target: Block) -> Option<Vec<Inst>> {
    let (own, above) = (block.body(), target.body());
    (own.len() <= MOST_INSTRUCTIONS && above.len() <= MOST_INSTRUCTIONS).then_some(())?;
    let mut group: Vec<Inst> = Vec::new();
    for &inst in &own {
        let is_ready = |operand: Value| {
            operand.as_inst().is_none_or(|source| source.block() != block || group.contains(&source) && function.work(source) == Work::Free)
        };
        // Predicates have few registers, and an induction variable is loop strength reduction's.
        let is_fit = (knob("GEP", 1.0) > 0.0 || inst.opcode() != crate::ir::Opcode::GetElementPtr) && !inst.value().value_type().is_bool() && (knob("PHIS", 0.0) > 0.0 || !inst.users().any(Inst::is_phi));
        if function.effects(inst).mobility == Mobility::Pure && function.can_speculate(inst) && is_fit && inst.operands().all(is_ready) {
            group.push(inst);
        }
    }
    let without = |group: &[Inst]| cycles(function, machine, own.iter().copied().filter(|inst| !group.contains(inst)), block);
    let shortest = without(&group);
    (shortest < without(&[])).then_some(())?;
    for index in (0..group.len()).rev() {
        let inst = group.remove(index);
        if inst.users().any(|user| group.contains(&user)) || without(&group) > shortest {
            group.insert(index, inst);
        }
    }
    let with = |group: &[Inst]| cycles(function, machine, above.iter().chain(group).copied(), target);
    (group.len() <= knob("GROUP", 4.0) as usize && with(&group) == with(&[])).then_some(group)
}

/// The cycles that `insts` take, with the branch of `block`.
fn cycles(function: &Function, machine: &Machine, insts: impl Iterator<Item = Inst>, block: Block) -> u32 {
    let (insts, mut problem): (Vec<Inst>, _) = (insts.collect(), Problem::new());
    let op = |value: Value| insts.iter().position(|inst| inst.value() == value).map(Op::new);
    for (index, &inst) in insts.iter().enumerate() {
        let after = (0..index).filter(|&earlier| function.must_precede(insts[earlier], inst)).map(Op::new).collect();
        problem.push(Task { after, ..Task::new(function.work(inst), inst.operands().filter_map(op)) });
    }
    let (guard, exit) = (block.condition().and_then(op), Task::new(Work::Branch, problem.indices()));
    let exit = problem.push(Task { guard, exit_weight: Some(1.0), ..exit });
    schedule(&problem, machine).cycles[exit] + 1
}
