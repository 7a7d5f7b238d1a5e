//! Writes a schedule as IR: one chain of blocks in schedule order, in place of the region.
//!
//! A join is a select, a guard is a branch around what it guards, and an exit is a branch to a block of its own,
//! which holds its compensation code.

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use super::lower::{Action, Source, Test};
use super::off_trace::Reading;
use super::plan::Plan;
use super::problem::{Op, Paths};
use super::region::Region;
use crate::ir::{Block, Duplication, Function, Inst, Logic, Value, sole_header};

pub struct Emission<'a> {
    pub region: &'a Region,
    pub plan: &'a Plan,
    pub is_header: &'a dyn Fn(Block) -> bool,
    /// For each departure, two numbers to pass to `pde_cycles` when it is taken.
    pub tally: Option<Vec<[u32; 2]>>,
}

pub fn emit(function: &mut Function, emission: &Emission) {
    let Emission { region, plan, .. } = *emission;
    let (head, mut duplication) = (region.blocks[0], Duplication::default());
    remove_new_phis(function, region);
    let branches: Vec<Inst> = region.blocks.iter().map(|block| block.terminator()).collect();
    let first = head.body().first().copied();
    let mut kept_target = |from: usize| function.split_block(branches[from]);
    let targets: Vec<Block> =
        region.exits.iter().map(|exit| exit.to.unwrap_or_else(|| kept_target(exit.from))).collect();
    let mut blocks = region.blocks.clone();
    blocks[0] = function.split_block(first.unwrap_or(head.terminator()));
    let start = function.create_block(head, "hyperblock");
    blocks.iter().for_each(|&block| duplication.supersede(function, block, start));

    let values = index_vec![None; plan.lowered.actions.len()];
    let mut emitter = Emitter {
        function,
        duplication,
        emission,
        blocks,
        branches,
        targets,
        current: start,
        values,
        remaining: region.all_paths(),
        open_guard: None,
    };
    plan.schedule.order.iter().for_each(|&op| emitter.emit(op));
    let Emitter { mut duplication, values, .. } = emitter;
    for (member, source) in plan.lowered.sources.iter().enumerate() {
        let inst = region.members[member].inst;
        match source.filter(|_| inst.is_used()) {
            Some(Source::Op(op)) => {
                values[op].into_iter().for_each(|(block, value)| duplication.define(inst, block, value))
            }
            Some(Source::Outside(operand)) => duplication.define(inst, start, operand.user.operand(operand.index)),
            None => {}
        }
    }
    function.set_jump(head, Some(start));
    function.copy_loop_id(None, head.terminator());
    duplication.finish(function, |_| false);
    let is_glue = |op: &Op| !matches!(plan.lowered.actions[*op], Action::Copy { .. });
    function.erase_if_unused(values.indices().filter(is_glue).filter_map(|op| values[op]?.1.as_inst()).collect());
}

/// Rewriting another region may have put phis here that the plan does not know. A region has one entry, so each
/// has one value.
fn remove_new_phis(function: &mut Function, region: &Region) {
    let phis = region.blocks[1..].iter().flat_map(|block| block.phis());
    for phi in phis.filter(|phi| region.member(phi.value()).is_none()).collect::<Vec<_>>() {
        assert!(phi.operands().all(|operand| operand == phi.operand(0)));
        function.replace(phi, phi.operand(0));
    }
}

struct Emitter<'a, 'f> {
    function: &'a mut Function<'f>,
    duplication: Duplication,
    emission: &'a Emission<'a>,
    /// The old blocks, their terminators, and where each exit leads.
    blocks: Vec<Block>,
    branches: Vec<Inst>,
    targets: Vec<Block>,
    current: Block,
    /// Each result, and the block from which it is at hand.
    values: IndexVec<Op, Option<(Block, Value)>>,
    /// The paths that have not left.
    remaining: Paths,
    /// The guard that ends where `current` starts, if nothing has followed it: its test, the block that it skips,
    /// and the one that it skips from.
    open_guard: Option<(Test, Block, Block)>,
}

impl Emitter<'_, '_> {
    fn value(&self, source: Source) -> Value {
        match source {
            Source::Op(op) => self.values[op].expect("it comes earlier in the schedule").1,
            Source::Outside(operand) => operand.user.operand(operand.index),
        }
    }

    fn emit(&mut self, op: Op) {
        let (Emission { region, plan, .. }, before) = (self.emission, self.current.terminator());
        let (open_guard, task) = (self.open_guard.take(), &plan.lowered.problem[op]);
        let value = match &plan.lowered.actions[op] {
            Action::Copy { member, operands, guard } => {
                let (inst, is_speculative) = (region.members[*member].inst, self.remaining & !task.paths != 0);
                let operands: Vec<Value> = operands.iter().map(|&operand| self.value(operand)).collect();
                match guard.filter(|_| is_speculative && !region.members[*member].can_speculate) {
                    Some(test) => self.guarded(inst, operands, test, open_guard, task.paths),
                    None => {
                        let copy = self.function.insert_copy(inst, &operands, before, "");
                        if is_speculative {
                            self.function.speculate(copy);
                        }

                        copy.value()
                    }
                }
            }
            Action::Select { phi, test: (condition, wanted), arms } => {
                let [chosen, other] = arms.map(|arm| self.value(arm));
                let select = self.function.create_select(
                    self.value(*condition),
                    if *wanted { [chosen, other] } else { [other, chosen] },
                    before,
                );
                self.function.name_after(select, region.members[*phi].inst, "");
                select.value()
            }
            Action::Freeze(condition) => self.function.branchable(self.value(*condition), before),
            Action::All(tests) => self.combine(Logic::And, tests),
            Action::Any(tests) => self.combine(Logic::Or, tests),
            Action::Leave(index, test) => return self.leave(*index, *test),
        };
        self.values[op] = Some((self.current, value));
    }

    fn combine(&mut self, logic: Logic, tests: &[Test]) -> Value {
        let mut result = None;
        for &(source, wanted) in tests {
            let (mut value, before) = (self.value(source), self.current.terminator());
            if !wanted {
                value = self.function.create_logic(Logic::Xor, [value, value.value_type().constant(1)], before);
            }
            result = Some(result.map_or(value, |so_far| self.function.create_logic(logic, [so_far, value], before)));
        }
        result.expect("there are tests")
    }

    /// Ends the current block with a branch to `side` for `paths`, and starts the next.
    fn branch(&mut self, (condition, wanted): Test, side: Block, paths: Paths, like: Inst) {
        let (region, next) = (self.emission.region, self.function.create_block(side, "hyperblock"));
        let mut ways = [(side, region.weight(paths & self.remaining)), (next, region.weight(self.remaining & !paths))];
        ways.rotate_left(usize::from(!wanted));
        self.function.set_branch(self.current, self.value(condition), ways.map(|way| way.0), like);
        self.function.set_weights(self.current.terminator(), ways.map(|way| way.1));
        self.current = next;
    }

    fn guarded(
        &mut self,
        inst: Inst,
        mut operands: Vec<Value>,
        test: Test,
        open: Option<(Test, Block, Block)>,
        paths: Paths,
    ) -> Value {
        let (_, inside, outside) = open.filter(|open| open.0 == test).unwrap_or_else(|| {
            let (outside, inside) = (self.current, self.function.create_block(self.current, "guarded"));
            self.branch(test, inside, paths, inst);
            self.function.set_jump(inside, Some(self.current));
            (test, inside, outside)
        });
        for operand in &mut operands {
            if let Some(phi) = operand.as_inst().filter(|phi| phi.is_phi() && phi.block() == self.current) {
                *operand = phi.incoming_from(inside, 0);
            }
        }
        self.open_guard = Some((test, inside, outside));
        let copy = self.function.insert_copy(inst, &operands, inside.terminator(), "").value();
        if copy.value_type().is_void() {
            return copy;
        }
        let phi = self.function.create_phi(self.current, copy.value_type());
        self.function.set_incoming(phi, vec![(inside, copy), (outside, copy.value_type().poison())]);
        phi.value()
    }

    fn leave(&mut self, index: usize, test: Option<Test>) {
        let Emission { region, plan, .. } = *self.emission;
        let (departure, way) = (&plan.departures[index], &plan.ways[index]);
        let (exit, target) = (&region.exits[departure.exit], self.targets[departure.exit]);
        let landing = self.duplication.block_after(self.function, self.blocks[exit.from], "exit");
        match test {
            Some(test) => self.branch(test, landing, departure.paths, self.branches[exit.from]),
            None => self.function.set_jump(self.current, Some(landing)),
        }
        self.remaining &= !departure.paths;
        self.duplication.jump(self.function, landing, target);
        if exit.to.is_some() && exit.to == sole_header(self.blocks[exit.from].successors(), self.emission.is_header) {
            self.function.copy_loop_id(Some(self.branches[exit.from]), landing.terminator());
        }

        let mut local: FxHashMap<usize, Value> = FxHashMap::default();
        let read = |this: &Self, local: &FxHashMap<usize, Value>, reading: Reading| match reading {
            Reading::Outside(operand) => this.value(Source::Outside(operand)),
            Reading::Member(member) => local
                .get(&member)
                .copied()
                .unwrap_or_else(|| this.value(plan.lowered.sources[member].expect("the exit asked for it"))),
        };
        let order = way.compensation.iter().flat_map(|(_, schedule)| &schedule.order);
        for (member, operands) in order.filter_map(|op| departure.compensation.get(op.index())) {
            let operands: Vec<Value> = operands.iter().map(|&operand| read(self, &local, operand)).collect();
            let copy = self.function.insert_copy(region.members[*member].inst, &operands, landing.terminator(), "");
            local.insert(*member, copy.value());
        }
        for &(member, reading) in departure.results.iter().filter(|(member, _)| plan.lowered.sources[*member].is_none())
        {
            self.duplication.define(region.members[member].inst, landing, read(self, &local, reading));
        }
        if let Some(tally) = &self.emission.tally {
            self.function.call_with_numbers("pde_cycles", tally[index], landing.terminator());
        }
    }
}
