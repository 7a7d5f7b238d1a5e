//! Speculation across a back edge: an operation that starts a round moves into the empty slots that end the one before.
//!
//! ```text
//! head:  i = phi(i0, next)                    entry: k0 = i0 & mask
//!        k = i & mask                 =>      head:  k = phi(k0, k1)
//!        next = chain[k]  ...                        next = chain[k]  ...
//! latch: goto head if --n                     latch: k1 = next & mask;  goto head if --n
//! ```
//!
//! A code generator sinks what was hoisted within a round, but it cannot sink anything over a back edge.

use std::cell::Cell;

use super::form::Former;
use super::list::schedule;
use super::machine::Machine;
use super::needs::Needs;
use super::plan::{Level, Plan, Planner};
use super::problem::{Op, Problem, Task};
use super::region::Region;
use crate::flow::Cycle;
use crate::ir::legality::{Mobility, can_append_to};
use crate::ir::{Block, Function, Inst, Opcode, Value, Work};
use crate::pde::{Finder, Shape};

/// Each takes a register round the loop.
const MOST_PER_LOOP: usize = 4;
/// In cycles per round.
const LEAST_GAIN: f64 = 0.3;

/// Operations to move, all of one loop.
struct Rotation {
    header: Block,
    insts: Vec<Inst>,
}

pub fn rotate_operations(function: &mut Function, shape: &Shape, former: &Former, planner: Planner) {
    let (work, work_limit) = (Cell::new(0), function.work_limit());
    let mut bodies = vec![Vec::new(); shape.cycles.all().len()];
    for node in shape.cfg.graph.nodes() {
        if let Some(cycle) = shape.cycles.innermost(node) {
            bodies[cycle.index()].push(shape.cfg.block(node));
        }
    }
    let finder = Finder { function, shape, most_states: 0, may_go_round: false, work: &work };
    let rotator = Rotator { finder, former, planner: Planner { level: Level::Blocks, ..planner } };
    let rotations: Vec<Rotation> = shape
        .cycles
        .all()
        .take_while(|_| work.get() <= work_limit)
        .filter_map(|cycle| rotator.plan(cycle, &bodies[cycle.index()]))
        .collect();
    for Rotation { header, insts } in rotations {
        for inst in insts {
            if function.spend_fuel(inst) {
                rotate(function, header, inst);
            }
        }
    }
}

struct Rotator<'a> {
    finder: Finder<'a>,
    former: &'a Former,
    planner: Planner<'a>,
}

impl Rotator<'_> {
    fn plan(&self, cycle: Cycle, body: &[Block]) -> Option<Rotation> {
        let (Finder { function, shape: Shape { cfg, cycles, .. }, .. }, profile) = (&self.finder, &self.former.profile);
        let (&[back_edge], &[entry]) = (cycles.back_edges(cycle), cycles.entries(cycle)) else { return None };
        let ((latch, header), (before, entered)) = (cfg.ends(back_edge), cfg.ends(entry));
        // A loop of one block is left to the code generator's software pipeliner.
        (entered == header && !(latch == header && self.planner.is_for_real_target)).then_some(())?;
        header.predecessors().all(|source| cfg.node(source).is_some() && can_append_to(source)).then_some(())?;
        let is_fixed = |value: Value| {
            value.as_inst().is_none_or(|inst| cfg.node(inst.block()).is_some_and(|node| !cycles.contains(cycle, node)))
        };
        let is_carried = |value: Value| value.as_inst().is_some_and(|inst| inst.is_phi() && inst.block() == header);
        let starts_round = |inst: Inst| {
            let uncast = |operand: Value| match free_cast(function, operand) {
                Some(cast) if is_carried(cast.operand(0)) => cast.operand(0),
                _ => operand,
            };
            let operands = || inst.operands().map(uncast);
            operands().all(|operand| is_fixed(operand) || is_carried(operand))
                && operands().any(|operand| is_carried(operand) && !is_counter(operand, latch))
                && self.can_rotate(inst)
        };

        let (mut insts, mut scheduled_latch) = (Vec::new(), None);
        for &block in body {
            let mut moved: Vec<Inst> = block.insts().filter(|&inst| starts_round(inst)).collect();
            if moved.is_empty() || profile.frequency(block) < LEAST_GAIN * profile.frequency(header) {
                continue;
            }
            let Some(own) = self.schedule(block) else { continue };
            let shortest = self.cycles_without(&own, &moved);
            for index in (0..moved.len()).rev() {
                let inst = moved.remove(index);
                if self.cycles_without(&own, &moved) > shortest {
                    moved.insert(index, inst);
                }
            }
            let last = scheduled_latch.get_or_insert_with(|| self.schedule(latch)).as_ref()?;
            let saved = self.cycles_without(&own, &[]).saturating_sub(shortest);
            let all = [&insts[..], &moved[..]].concat();
            let added = self.cycles_with(last, header, &all).saturating_sub(self.cycles_with(last, header, &insts));
            let gain = f64::from(saved) * profile.frequency(block)
                - f64::from(added) * profile.frequency(latch)
                - profile.frequency(before);
            if gain >= LEAST_GAIN * profile.frequency(header) && all.len() <= MOST_PER_LOOP {
                insts = all;
            }
        }
        Some(Rotation { header, insts })
    }

    /// A comparison is better left beside its branch.
    fn can_rotate(&self, inst: Inst) -> bool {
        let function = self.finder.function;
        function.effects(inst).mobility == Mobility::Pure
            && function.can_speculate(inst)
            && function.work(inst) != Work::Free
            && !inst.value().value_type().is_bool()
    }

    fn schedule(&self, block: Block) -> Option<(Region, Plan)> {
        let region = Region::read(&[block], self.former, &Needs::new(&self.finder))?;
        self.planner.plan(&region).map(|plan| (region, plan))
    }

    fn cycles_without(&self, scheduled: &(Region, Plan), insts: &[Inst]) -> u32 {
        let mut problem = scheduled.1.lowered.problem.clone();
        for op in insts.iter().filter_map(|inst| op_of(scheduled, inst.value())) {
            problem[op].work = Work::Free;
        }
        length(&problem, self.planner.machine)
    }

    /// The cycles of a latch that also does `insts` for the next round.
    fn cycles_with(&self, latch: &(Region, Plan), header: Block, insts: &[Inst]) -> u32 {
        let (function, mut problem) = (self.finder.function, latch.1.lowered.problem.clone());
        let mut exit = Task { after: problem.indices().collect(), exit_weight: Some(1.0), ..Task::new(Work::Free, []) };
        for &inst in insts {
            let sources = inst.operands().map(|operand| free_cast(function, operand).map_or(operand, |x| x.operand(0)));
            let inputs = sources.filter_map(|source| op_of(latch, value_from(source, header, latch.0.blocks[0])));
            exit.inputs.push(problem.push(Task::new(function.work(inst), inputs)));
        }
        problem.push(exit);
        length(&problem, self.planner.machine)
    }
}

fn op_of((region, plan): &(Region, Plan), value: Value) -> Option<Op> {
    plan.lowered.sources[region.member(value)?]?.op()
}

fn length(problem: &Problem, machine: &Machine) -> u32 {
    schedule(problem, machine).cycles[problem.last_idx()]
}

/// Whether the phi steps by a constant. Strength reduction rewrites what is made of those.
fn is_counter(phi: Value, latch: Block) -> bool {
    phi.as_inst().and_then(|phi| phi.incoming_from(latch, 0).as_inst()).is_some_and(|step| {
        matches!(step.opcode(), Opcode::Add | Opcode::GetElementPtr)
            && step.operand(0) == phi
            && step.operands().skip(1).all(Value::is_constant)
    })
}

fn free_cast(function: &Function, value: Value) -> Option<Inst> {
    value.as_inst().filter(|&inst| inst.opcode() == Opcode::Trunc && function.work(inst) == Work::Free)
}

/// What `value` is in a round that `source` starts.
fn value_from(value: Value, header: Block, source: Block) -> Value {
    value
        .as_inst()
        .filter(|phi| phi.is_phi() && phi.block() == header)
        .map_or(value, |phi| phi.incoming_from(source, 0))
}

fn rotate(function: &mut Function, header: Block, inst: Inst) {
    function.remark_passed("Rotated", inst, || {
        format!("moved this {} into an empty slot at the end of the loop's round before", inst.noun())
    });
    let mut copies: Vec<(Block, Value)> = Vec::new();
    for source in header.predecessors().collect::<Vec<_>>() {
        let known = copies.iter().find(|(other, _)| *other == source).map(|&(_, copy)| copy);
        copies.push((source, known.unwrap_or_else(|| copy_for_round(function, inst, header, source))));
    }
    let phi = function.create_phi(header, inst.value().value_type());
    function.set_incoming(phi, copies);
    function.take_name(phi, inst, true);
    let operands = inst.operands().filter_map(Value::as_inst).collect();
    function.replace(inst, phi.value());
    function.erase_if_unused(operands);
}

/// Computes `inst`, and the casts before it, at the end of `source`.
fn copy_for_round(function: &mut Function, inst: Inst, header: Block, source: Block) -> Value {
    let copy = |function: &mut Function, inst: Inst, operands: &[Value]| {
        let copy = function.insert_copy(inst, operands, source.terminator(), ".next");
        function.speculate(copy);
        function.drop_location(copy);
        copy.value()
    };
    let operand = |operand: Value| match free_cast(function, operand) {
        Some(cast) => copy(function, cast, &[value_from(cast.operand(0), header, source)]),
        None => value_from(operand, header, source),
    };
    let operands: Vec<Value> = inst.operands().map(operand).collect();
    copy(function, inst, &operands)
}
