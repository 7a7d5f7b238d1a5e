//! If-conversion: turns a region into predicated operations, for one order of its exits.
//!
//! The exits are lowered in that order, and each lowers on demand the operations that it needs. So an operation exists
//! only if some exit needs it, and it is known which exits could precede it.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::dag::{DagNode, DependenceGraph, Op, Paths};
use super::machine::Machine;
use super::off_trace::{CompensationOperand, ExitPath, Operand};
use super::predicate::{Cube, cubes, each};
use super::region::Region;
use crate::ir::cost::OpClass;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Source {
    Op(Op),
    Outside(Operand),
}

impl Source {
    pub fn op(self) -> Option<Op> {
        if let Self::Op(op) = self { Some(op) } else { None }
    }
}

/// A boolean, and the value of it for which the test succeeds.
pub type Test = (Source, bool);

pub enum Action {
    /// A copy of one of the region's instructions. With a guard it runs only if the guard holds.
    Copy {
        member: usize,
        operands: Vec<Source>,
        guard: Option<Test>,
    },
    Select {
        phi: usize,
        test: Test,
        arms: [Source; 2],
    },
    Freeze(Source),
    All(Vec<Test>),
    Any(Vec<Test>),
    /// An exit, by its index in the order of exit paths. The last is unconditional.
    Exit(usize, Option<Test>),
}

#[derive(Clone, Copy)]
pub struct Strategy {
    pub speculates: bool,
    /// Gives a fully resolved predicate, which is independent of the other exits, to each exit that a single branch
    /// condition does not decide.
    pub resolves_fully: bool,
    pub waits: Wait,
    pub may_guard: bool,
}

/// Which earlier exits an operation is scheduled after if it cannot be speculated. Its guard excludes the others.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wait {
    AllExits,
    /// It can then share a cycle with the last exit, guarded by that exit's own condition, which needs no AND.
    AllButLast,
    NoExit,
}

pub struct Lowered {
    pub dag: DependenceGraph,
    pub actions: IndexVec<Op, Action>,
    /// The lowered value of each member that is in the schedule.
    pub sources: Vec<Option<Source>>,
}

/// `None` if an operation would need a guard and `strategy` allows none.
pub fn lower(
    region: &Region,
    exit_paths: &[ExitPath],
    is_off_trace: &[bool],
    machine: &Machine,
    strategy: Strategy,
) -> Option<Lowered> {
    let lowered =
        Lowered { dag: DependenceGraph::new(), actions: IndexVec::new(), sources: vec![None; region.members.len()] };
    let (passed, frozen, conjunctions, disjunctions) = Default::default();
    let mut lowerer = Lowerer {
        region,
        machine,
        strategy,
        lowered,
        passed,
        remaining: region.all_paths(),
        frozen,
        conjunctions,
        disjunctions,
    };
    for (index, exit_path) in exit_paths.iter().enumerate() {
        lowerer.leave(index, exit_path, is_off_trace)?;
    }
    Some(lowerer.lowered)
}

struct Lowerer<'a> {
    region: &'a Region,
    machine: &'a Machine,
    strategy: Strategy,
    lowered: Lowered,
    /// The exits lowered so far, and the paths that take none of them.
    passed: Vec<Op>,
    remaining: Paths,
    /// The frozen branch condition of each block that has needed one.
    frozen: FxHashMap<usize, Source>,
    conjunctions: FxHashMap<Cube, Test>,
    disjunctions: FxHashMap<Vec<Cube>, Test>,
}

impl Lowerer<'_> {
    fn push(&mut self, dag_node: DagNode, action: Action) -> Op {
        self.lowered.actions.push(action);
        self.lowered.dag.push(dag_node)
    }

    fn leave(&mut self, index: usize, exit_path: &ExitPath, is_off_trace: &[bool]) -> Option<()> {
        let (region, paths) = (self.region, exit_path.paths);
        let (exit, is_last) = (&region.exits[exit_path.exit], paths == self.remaining);
        let mut dag_node = DagNode::new(if is_last && exit.to.is_some() { OpClass::Free } else { OpClass::Branch }, []);
        let in_order = cubes(&region.outcomes, paths, self.remaining, usize::MAX);
        let is_plain = matches!(&in_order[..], [cube] if cube.len() == 1);
        let test = if self.strategy.resolves_fully && !is_plain && !is_last {
            Some(self.any_of(cubes(&region.outcomes, paths, region.all_paths(), usize::MAX))?)
        } else {
            dag_node.after.extend(self.passed.iter().copied());
            // Here the program itself branched on the condition, so it need not be frozen.
            let is_own = is_plain
                && in_order[0][0].0 == exit.from
                && paths == exit.paths
                && self.remaining & !region.through[exit.from] == 0;
            match is_last {
                true => None,
                false if is_own => Some((self.condition(exit.from)?, in_order[0][0].1)),
                false => Some(self.any_of(in_order)?),
            }
        };

        for (member, data) in region.members.iter().enumerate() {
            if data.has_effect && !is_off_trace[member] && region.paths_of(member) & paths != 0 {
                dag_node.after.extend(self.member(member)?.op());
            }
        }
        let compensation_reads = exit_path.compensation.iter().flat_map(|(_, operands)| operands);
        for operand_read in compensation_reads.chain(exit_path.results.iter().map(|(_, operand_read)| operand_read)) {
            if let CompensationOperand::Member(member) = *operand_read
                && !is_off_trace[member]
            {
                dag_node.inputs.extend(self.member(member)?.op());
            }
        }
        // Compensation code must still follow the memory accesses that it followed originally.
        for &earlier in exit_path.compensation.iter().flat_map(|&(member, _)| &region.members[member].conflicts) {
            if !is_off_trace[earlier] {
                dag_node.after.extend(self.member(earlier)?.op());
            }
        }
        dag_node = DagNode {
            guard: test.and_then(|test| test.0.op()),
            paths,
            exit_weight: Some(region.weight(paths)),
            ..dag_node
        };
        let op = self.push(dag_node, Action::Exit(index, test));
        self.passed.push(op);
        self.remaining &= !paths;
        Some(())
    }

    fn operand(&mut self, operand: Operand) -> Option<Source> {
        match self.region.member(operand.user.operand(operand.index)) {
            Some(member) => self.member(member),
            None => Some(Source::Outside(operand)),
        }
    }

    /// Lowers `member`, once. The depth of recursion is bounded by the number of members.
    fn member(&mut self, member: usize) -> Option<Source> {
        if self.lowered.sources[member].is_none() {
            let is_phi = self.region.members[member].inst.is_phi();
            self.lowered.sources[member] =
                Some(if is_phi { self.join(member)? } else { Source::Op(self.copy(member)?) });
        }
        self.lowered.sources[member]
    }

    fn copy(&mut self, member: usize) -> Option<Op> {
        let (region, strategy) = (self.region, self.strategy);
        let (data, paths) = (&region.members[member], region.paths_of(member));
        let operands = (0..data.inst.operand_count()).map(|index| self.operand(Operand { user: data.inst, index }));
        let operands: Vec<Source> = operands.collect::<Option<_>>()?;
        let mut dag_node = DagNode {
            paths,
            has_effect: data.has_effect,
            ..DagNode::new(data.class, operands.iter().filter_map(|x| x.op()))
        };
        for &earlier in &data.conflicts {
            dag_node.after.extend(self.member(earlier)?.op());
        }
        let mut guard = None;
        if paths != region.all_paths() && !(data.can_speculate && (strategy.speculates || data.class == OpClass::Free))
        {
            let dag = &self.lowered.dag;
            let (waited, possible) = match (strategy.waits, self.passed.split_last()) {
                (Wait::AllExits, _) if self.remaining & paths != 0 => (&self.passed[..], self.remaining),
                (Wait::AllButLast, Some((&last, others))) if self.remaining & paths != 0 => {
                    (others, self.remaining | dag[last].paths)
                }
                _ => (&[][..], region.all_paths()),
            };
            dag_node
                .after
                .extend(self.passed.iter().copied().filter(|&exit| dag[exit].paths & !paths & !possible != 0));
            if possible & !paths != 0 {
                strategy.may_guard.then_some(())?;
                // The guard need only be right on the `possible` paths, which have taken none of the awaited exits.
                dag_node.after.extend(waited.iter().copied());
                guard = Some(self.any_of(cubes(&region.outcomes, paths, possible, data.block))?);
            }
        }
        dag_node.guard = guard.and_then(|test| test.0.op());
        Some(self.push(dag_node, Action::Copy { member, operands, guard }))
    }

    /// A phi as a chain of selects.
    fn join(&mut self, phi: usize) -> Option<Source> {
        let region = self.region;
        let (inst, block) = (region.members[phi].inst, region.members[phi].block);
        let mut arms: Vec<(usize, Paths)> = Vec::new();
        for path in each(region.paths_of(phi)) {
            let index = region.operand_taken(phi, path);
            match arms.iter_mut().find(|(other, _)| inst.operand(*other) == inst.operand(index)) {
                Some((_, paths)) => *paths |= 1 << path,
                None => arms.push((index, 1 << path)),
            }
        }
        // Lower the conditions first, so that the operation that computes an arm can be guarded by one.
        let mut covered = arms[0].1;
        let mut tests = Vec::new();
        for &(_, paths) in &arms[1..] {
            covered |= paths;
            // If a single condition distinguishes the paths, they all branched on it, so it need not be frozen.
            tests.push(match &cubes(&region.outcomes, paths, covered, block)[..] {
                [cube] if cube.len() == 1 => (self.condition(cube[0].0)?, cube[0].1),
                cubes => self.any_of(cubes.to_vec())?,
            });
        }
        let (mut chosen, covered) = (self.operand(Operand { user: inst, index: arms[0].0 })?, arms[0].1);
        let mut foldable = self.can_fold(chosen, covered);
        for (&(index, paths), test) in arms[1..].iter().zip(tests) {
            let arm = self.operand(Operand { user: inst, index })?;
            // The select is free if a predicated operation can write its result, once the predicate is known.
            let folded = self
                .can_fold(arm, paths)
                .or(foldable.take())
                .filter(|&op| test.0.op().is_none_or(|test| test < op) || self.lowered.dag[op].guard.is_some());
            if let Some(op) = folded {
                self.lowered.dag[op].guard = self.lowered.dag[op].guard.or(test.0.op());
            }
            let dag_node = DagNode::new(
                if folded.is_some() { OpClass::Free } else { OpClass::Integer },
                [arm, chosen].into_iter().filter_map(Source::op),
            );
            let dag_node = match dag_node.class {
                OpClass::Free => DagNode { after: test.0.op().into_iter().collect(), ..dag_node },
                _ => DagNode { guard: test.0.op(), ..dag_node },
            };
            chosen = Source::Op(self.push(dag_node, Action::Select { phi, test, arms: [arm, chosen] }));
        }
        Some(chosen)
    }

    fn can_fold(&self, arm: Source, paths: Paths) -> Option<Op> {
        let op = arm.op().filter(|_| self.machine.predication)?;
        let Action::Copy { member, .. } = self.lowered.actions[op] else { return None };
        let dag_node = &self.lowered.dag[op];
        (dag_node.class != OpClass::Free
            && dag_node.paths == paths
            && self.region.members[member].inst.sole_user().is_some())
        .then_some(op)
    }

    fn condition(&mut self, block: usize) -> Option<Source> {
        self.operand(Operand { user: self.region.blocks[block].terminator(), index: 0 })
    }

    /// The condition is frozen because it may be poison on paths where the original did not branch on it.
    fn frozen_condition(&mut self, block: usize) -> Option<Source> {
        if !self.frozen.contains_key(&block) {
            let condition = self.condition(block)?;
            let op = self.push(DagNode::new(OpClass::Free, condition.op()), Action::Freeze(condition));
            self.frozen.insert(block, Source::Op(op));
        }
        Some(self.frozen[&block])
    }

    fn all_of(&mut self, cube: Cube) -> Option<Test> {
        if !self.conjunctions.contains_key(&cube) {
            let tests = cube
                .iter()
                .map(|&(block, outcome)| Some((self.frozen_condition(block)?, outcome)))
                .collect::<Option<_>>()?;
            let test = self.combine(tests, OpClass::Integer, self.machine.and_inputs.0, Action::All);
            self.conjunctions.insert(cube.clone(), test);
        }
        Some(self.conjunctions[&cube])
    }

    fn any_of(&mut self, cubes: Vec<Cube>) -> Option<Test> {
        if let Some(&known) = self.disjunctions.get(&cubes) {
            return Some(known);
        }
        let is_wired = self.machine.wired_or && cubes.iter().all(|cube| cube.len() > 1);
        let tests = cubes.iter().map(|cube| self.all_of(cube.clone())).collect::<Option<_>>()?;
        let (class, most) =
            if is_wired { (OpClass::Free, usize::MAX) } else { (OpClass::Integer, self.machine.and_inputs.0) };
        let test = self.combine(tests, class, most, Action::Any);
        self.disjunctions.insert(cubes, test);
        Some(test)
    }

    fn combine(&mut self, mut tests: Vec<Test>, class: OpClass, most: usize, action: fn(Vec<Test>) -> Action) -> Test {
        while tests.len() > 1 {
            let group: Vec<Test> = tests.drain(..most.min(tests.len())).collect();
            let op = self.push(DagNode::new(class, group.iter().filter_map(|test| test.0.op())), action(group));
            tests.push((Source::Op(op), true));
        }
        tests[0]
    }
}
