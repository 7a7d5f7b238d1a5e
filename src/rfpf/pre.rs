//! Case study 1: partial redundancy elimination by propagating an instruction upward.
//!
//! At each join the instruction is split into one copy per predecessor, with its operands translated through the gating
//! functions. A copy that meets an equal instruction is subsumed by it. Where only some copies are subsumed, merging
//! them again would need a ψ on a predicate that is no longer available, so they stay separate:
//!
//! - if the instruction is anticipated at the join, the other copies stay in their predecessors, as in classic PRE;
//! - if not, the code from the join to the instruction is duplicated for the predecessors where the value is available.

use std::collections::hash_map::Entry;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::form::{Form, Id, Instruction, Kind, Operand, Version};
use super::layout::{Layout, Seg, Segment, Step};
use crate::ir::PassContext;
use crate::ir::cost::GrowthBudget;
use crate::ir::legality::{Mobility, Motion, Read};
use crate::ir::report::Remark;
use crate::ir::view::{Inst, Opcode, Operation, Operator, Value};

/// One instruction is propagated through at most this many segments, which also bounds the recursion.
const MAX_SEGMENTS: usize = 160;

type Operands = SmallVec<[Operand<Value>; 2]>;

/// The result of propagating a copy upward.
#[derive(Clone, Copy, PartialEq)]
enum Propagation {
    Stopped,
    /// It met this instruction, which computes or stores the same value.
    Subsumed(Id),
    /// It was hoisted out of its segment. The number is the index of its `JoinCrossing`.
    Passed(usize),
}

struct JoinCrossing {
    segment: Seg,
    sources: SmallVec<[Seg; 2]>,
    /// For each predecessor: the operands of the copy there, and the result of propagating it.
    incoming: Vec<(Operands, Propagation)>,
    is_subsumed_on_all: bool,
    /// The instruction is sure to run after this point.
    is_anticipated: bool,
}

pub struct Eliminator<'a> {
    cx: &'a PassContext<'a>,
    form: &'a mut Form<Value>,
    layout: &'a mut Layout<Value>,
    budget: GrowthBudget,
    /// Pairs of an instruction that is kept and one that it replaces.
    pub merged: Vec<(Inst, Inst)>,
    /// A number for each operator, and how many instructions have it.
    operators: FxHashMap<Id, u32>,
    population: Vec<u32>,
    /// Eliminated instructions that have one replacement on all paths.
    renamed: FxHashMap<Id, Operand<Value>>,
    is_copied: FxHashSet<Id>,
}

/// The instruction that is being propagated.
struct Candidate {
    id: Id,
    inst: Inst,
    operator: Operator,
    reads_memory: bool,
    within: Option<Id>,
    /// In topological order of their segments.
    crossings: Vec<JoinCrossing>,
    seen: FxHashMap<Seg, (Operands, Propagation)>,
}

impl<'a> Eliminator<'a> {
    pub fn new(
        cx: &'a PassContext,
        form: &'a mut Form<Value>,
        layout: &'a mut Layout<Value>,
        budget: GrowthBudget,
    ) -> Self {
        let (mut numbers, mut operators, mut population) = (FxHashMap::default(), FxHashMap::default(), Vec::new());
        for id in form.instructions.indices() {
            let Some(inst) = operation(form, id) else { continue };
            let operator = match cx.legality.effects(inst).mobility {
                Mobility::Pure | Mobility::Reads => Operation::of(inst).operator,
                Mobility::Stores => Operation::load_after(inst).operator,
                _ => continue,
            };
            let number = *numbers.entry(operator).or_insert(population.len());
            population.resize(numbers.len(), 0);
            population[number] += 1;
            operators.insert(id, number as u32);
        }
        let (merged, renamed, is_copied) = Default::default();
        Self { cx, form, layout, budget, merged, operators, population, renamed, is_copied }
    }

    /// Whether it changed anything.
    pub fn run(&mut self) -> bool {
        let mut pending: Vec<(Seg, usize)> =
            self.layout.in_order().into_iter().rev().map(|segment| (segment, 0)).collect();
        let mut has_changed = false;
        while let Some((segment, index)) = pending.pop() {
            let Some(&step) = self.layout.segments[segment].steps.get(index) else { continue };
            if self.cx.work.is_exhausted() {
                self.cx.report_work_limit();
                break;
            }
            pending.push((segment, index + 1));
            if let Step::Run(id) = step
                && let Some(home) = self.eliminate(id, segment, index)
            {
                pending.extend((home != segment).then_some((home, index + 1)));
                has_changed = true;
            }
        }
        has_changed
    }

    /// Tries to eliminate `id`. Returns the segment that it was removed from, which may be a copy of `segment`.
    fn eliminate(&mut self, id: Id, segment: Seg, index: usize) -> Option<Seg> {
        let inst = operation(self.form, id).filter(|inst| inst.opcode() != Opcode::Store)?;
        (self.population[*self.operators.get(&id)? as usize] > 1).then_some(())?;
        let mut candidate = Candidate {
            id,
            inst,
            operator: Operation::of(inst).operator,
            reads_memory: self.cx.legality.effects(inst).reads,
            within: self.layout.segments[segment].within,
            crossings: Vec::new(),
            seen: FxHashMap::default(),
        };
        let outcome = self.propagate(&mut candidate, segment, index, self.operands(id), true);
        (outcome != Propagation::Stopped).then_some(())?;
        let needed = candidate.needed_crossings(outcome);
        let copied =
            needed.iter().map(|&number| &candidate.crossings[number]).filter(|crossing| !crossing.is_subsumed_on_all);
        let growth: usize = copied
            .map(|crossing| {
                if crossing.is_anticipated {
                    crossing.incoming.len() - 1
                } else {
                    size(&self.layout.segments[crossing.segment])
                }
            })
            .sum();
        let change = || format!("this {} repeats on some paths; separating them", inst.noun());
        self.budget.spend_or_remark(growth, self.cx.report, inst, change).then_some(())?;
        self.cx.report.spend_fuel(inst).then_some(())?;
        self.cx.report.remark(if growth == 0 { Remark::Redundant } else { Remark::PartiallyRedundant }, inst, || {
            format!("removed this {} from the paths that already have its value", inst.noun())
        });

        let mut results: FxHashMap<usize, (Seg, Operand<Value>)> = FxHashMap::default();
        for number in needed {
            let result = self.merge_copies(&candidate, &candidate.crossings[number], &results);
            results.insert(number, result);
        }
        let (home, value) = self.arrival(&candidate, outcome, segment, &results)?;
        self.layout.segments[home].steps[index] = Step::Known(id, value);
        if !self.is_copied.contains(&id) {
            self.renamed.insert(id, value);
        }
        Some(home)
    }

    fn resolve(&self, mut operand: Operand<Value>) -> Operand<Value> {
        while let Some(&other) = operand.id().and_then(|id| self.renamed.get(&id)) {
            operand = other;
        }
        operand
    }

    /// The operands of the expression that `id` computes or makes available, with a comparison's in canonical order.
    fn operands(&self, id: Id) -> Operands {
        let inst = operation(self.form, id).expect("it has an operator");
        let own = &self.form.instructions[id].operands[usize::from(inst.opcode() == Opcode::Store)..];
        let mut operands: Operands = own.iter().map(|&operand| self.resolve(operand)).collect();
        if inst.has_swapped_operands() {
            operands.swap(0, 1);
        }
        operands
    }

    /// Moves a copy up from before step `end` of `segment`.
    fn propagate(
        &mut self,
        candidate: &mut Candidate,
        segment: Seg,
        end: usize,
        mut operands: Operands,
        mut is_anticipated: bool,
    ) -> Propagation {
        self.cx.work.charge(1);
        for &step in self.layout.segments[segment].steps[..end].iter().rev() {
            self.cx.work.charge(1);
            let id = match step {
                Step::Run(id) => id,
                Step::Known(id, value) => {
                    operands
                        .iter_mut()
                        .filter(|operand| operand.id() == Some(id))
                        .for_each(|operand| *operand = self.resolve(value));
                    continue;
                }
            };
            if self.operators.get(&id) == self.operators.get(&candidate.id)
                && candidate.matches(&operands, &self.operands(id))
            {
                return Propagation::Subsumed(id);
            } else if operands.contains(&Operand::Result(id)) {
                return Propagation::Stopped;
            } else if let Some(other) = operation(self.form, id).filter(|_| !self.form.instructions[id].is_pure) {
                let effects = self.cx.legality.effects(other);
                if candidate.reads_memory
                    && effects.writes
                    && self.cx.legality.may_clobber(other, &self.read(candidate, &operands), Motion::Hoisting)
                {
                    return Propagation::Stopped;
                }
                is_anticipated &= !effects.is_barrier;
            }
        }
        match candidate.seen.get(&segment) {
            Some((known, outcome)) => {
                if *known == operands {
                    *outcome
                } else {
                    Propagation::Stopped
                }
            }
            None if candidate.seen.len() >= MAX_SEGMENTS => Propagation::Stopped,
            None => {
                candidate.seen.insert(segment, (operands.clone(), Propagation::Stopped));
                let outcome = self.split(candidate, segment, &operands, is_anticipated);
                candidate.seen.insert(segment, (operands, outcome));
                outcome
            }
        }
    }

    fn split(
        &mut self,
        candidate: &mut Candidate,
        segment: Seg,
        operands: &Operands,
        is_anticipated: bool,
    ) -> Propagation {
        let Segment { ref gates, ref sources, is_header, within, .. } = self.layout.segments[segment];
        let operands_on_edge = |position: usize| -> Operands {
            let gate = |operand: Operand<Value>| gates.iter().find(|gate| Some(gate.0) == operand.id());
            operands
                .iter()
                .map(|&operand| gate(operand).map_or(operand, |gate| self.resolve(gate.1[position])))
                .collect()
        };
        // Only a loop-invariant copy is hoisted past a header, and only along the entry edge.
        let varies = || candidate.reads_memory || gates.iter().any(|gate| operands.contains(&Operand::Result(gate.0)));
        let count = if !is_header {
            sources.len()
        } else if varies() {
            0
        } else {
            1
        };
        if count > MAX_SEGMENTS {
            return Propagation::Stopped;
        }
        let copies: Vec<(Seg, Operands)> =
            (0..count).map(|position| (sources[position], operands_on_edge(position))).collect();
        let mut incoming = Vec::new();
        for (source, operands) in copies {
            let (end, is_sole) =
                (self.layout.segments[source].steps.len(), self.layout.segments[source].targets.len() == 1);
            incoming.push((
                operands.clone(),
                self.propagate(candidate, source, end, operands, is_anticipated && is_sole && !is_header),
            ));
        }
        let is_whole = |outcome: Propagation| match outcome {
            Propagation::Passed(number) => {
                candidate.crossings[number].is_subsumed_on_all || candidate.crossings[number].is_anticipated
            }
            _ => outcome != Propagation::Stopped,
        };
        // A copy can stay only in a predecessor that has no other successor.
        let segments = &self.layout.segments;
        let is_anticipated =
            is_anticipated && segments[segment].sources.iter().all(|&source| segments[source].targets.len() == 1);
        let is_subsumed_on_all = incoming.iter().all(|position| is_whole(position.1));
        let may_split = || !is_header && within == candidate.within && (is_anticipated || self.can_copy(segment));
        if incoming.iter().all(|position| position.1 == Propagation::Stopped) || !is_subsumed_on_all && !may_split() {
            return Propagation::Stopped;
        }
        candidate.crossings.push(JoinCrossing {
            segment,
            sources: self.layout.segments[segment].sources.clone(),
            incoming,
            is_subsumed_on_all,
            is_anticipated,
        });
        Propagation::Passed(candidate.crossings.len() - 1)
    }

    fn read(&self, candidate: &Candidate, operands: &Operands) -> Read {
        let pointer = match operands[0] {
            _ if candidate.inst.is_call() => {
                let is_unchanged = operands[..] == self.form.instructions[candidate.id].operands[..]
                    && self.form.instructions[candidate.id].version.is_none();
                return if is_unchanged { Read::Call(candidate.inst) } else { Read::Anything };
            }
            Operand::Outside(pointer) => pointer,
            // Alias analysis knows only the function's own values.
            Operand::Result(id) => match self.form.instructions[id] {
                Instruction {
                    kind: Kind::Operation(pointer) | Kind::Mu(pointer) | Kind::Psi { like: pointer, .. },
                    version: None,
                    ..
                } => pointer,
                _ => return Read::Anything,
            },
        };
        Read::Location { pointer, accessed: candidate.operator.result(), tags: candidate.inst.alias_tags() }
    }

    fn can_copy(&self, segment: Seg) -> bool {
        let data = &self.layout.segments[segment];
        let is_copyable = |&step: &Step<Value>| match step {
            Step::Run(id) => operation(self.form, id).is_none_or(|inst| self.cx.legality.can_copy_instruction(inst)),
            Step::Known(..) => true,
        };
        // A preheader is not duplicated, because a loop must keep a single entry edge.
        data.steps.iter().all(is_copyable)
            && data
                .targets
                .iter()
                .all(|&next| !self.layout.segments[next].is_header || self.layout.segments[next].sources[0] != segment)
    }

    /// For a copy with this `outcome`: the segment, or its duplicate, at whose end the value is available, and the
    /// value.
    fn arrival(
        &mut self,
        candidate: &Candidate,
        outcome: Propagation,
        segment: Seg,
        results: &FxHashMap<usize, (Seg, Operand<Value>)>,
    ) -> Option<(Seg, Operand<Value>)> {
        match outcome {
            Propagation::Stopped => None,
            Propagation::Passed(number) => Some(results[&number]),
            Propagation::Subsumed(id) => {
                let source = operation(self.form, id)?;
                if source.opcode() == Opcode::Store {
                    return Some((segment, self.resolve(self.form.instructions[id].operands[0])));
                }
                self.merged.push((source, candidate.inst));
                Some((segment, Operand::Result(id)))
            }
        }
    }

    /// Merges the copies at the top of a segment (Definition 4). Returns the segment in which the value is then
    /// available, and the value.
    fn merge_copies(
        &mut self,
        candidate: &Candidate,
        crossing: &JoinCrossing,
        results: &FxHashMap<usize, (Seg, Operand<Value>)>,
    ) -> (Seg, Operand<Value>) {
        let mut values: FxHashMap<Seg, Operand<Value>> = FxHashMap::default();
        // A predecessor may have been duplicated meanwhile, even for a copy of the instruction with other operands.
        let position_of = |source: Seg| {
            let copied = results
                .iter()
                .find(|(_, result)| result.0 == source)
                .map(|(&number, _)| candidate.crossings[number].segment);
            crossing.sources.iter().position(|&own| own == copied.unwrap_or(source))
        };
        for source in self.layout.segments[crossing.segment].sources.clone() {
            let outcome = position_of(source)
                .and_then(|position| crossing.incoming.get(position))
                .map_or(Propagation::Stopped, |position| position.1);
            values.extend(self.arrival(candidate, outcome, source, results).filter(|arrival| arrival.0 == source));
        }
        let mut home = crossing.segment;
        if self.layout.segments[home].is_header {
            return (home, values[&crossing.sources[0]]);
        } else if crossing.is_anticipated {
            let sources = self.layout.segments[home].sources.clone();
            for (number, &source) in (1..).zip(&sources) {
                if let Entry::Vacant(lacking) = values.entry(source) {
                    let position = position_of(source).expect("it is a source or a copy of one");
                    lacking.insert(self.insert(
                        candidate,
                        &crossing.incoming[position].0,
                        source,
                        (number, sources.len() as u32),
                    ));
                }
            }
        } else if !crossing.is_subsumed_on_all {
            home = self.copy_segment(home, |source| values.contains_key(&source));
        }
        let operands: Operands = self.layout.segments[home].sources.iter().map(|source| values[source]).collect();
        if operands.iter().all(|&operand| operand == operands[0]) {
            return (home, operands[0]);
        }
        let Instruction { guard, .. } = self.form.instructions[candidate.id];
        let version = Some(Version {
            of: candidate.id,
            numbers: (1..=operands.len() as u32).collect(),
            total: operands.len() as u32,
        });
        let gate = self.form.push(Instruction {
            version,
            ..Instruction::new(guard, Kind::Psi { like: candidate.inst.value(), join: guard }, [])
        });
        self.layout.segments[home].gates.push((gate, operands));
        (home, Operand::Result(gate))
    }

    fn insert(
        &mut self,
        candidate: &Candidate,
        operands: &Operands,
        segment: Seg,
        (number, total): (u32, u32),
    ) -> Operand<Value> {
        let mut operands = operands.clone();
        if candidate.inst.has_swapped_operands() {
            operands.swap(0, 1);
        }
        let version = Some(Version { of: candidate.id, numbers: vec![number], total });
        let copy = self.form.push(Instruction { operands, version, ..self.form.instructions[candidate.id].clone() });
        self.operators.insert(copy, self.operators[&candidate.id]);
        self.layout.segments[segment].steps.push(Step::Run(copy));
        Operand::Result(copy)
    }

    /// Duplicates `segment` for the predecessors that are `chosen`.
    fn copy_segment(&mut self, segment: Seg, chosen: impl Fn(Seg) -> bool) -> Seg {
        let copy = self.layout.copy(segment, chosen);
        let data = &self.layout.segments[copy];
        self.is_copied.extend(data.steps.iter().map(|&(Step::Run(id) | Step::Known(id, _))| id));
        copy
    }
}

impl Candidate {
    fn matches(&self, own: &Operands, other: &Operands) -> bool {
        own == other
            || self.operator.commutes()
                && own.len() == other.len()
                && (own[0], own[1], &own[2..]) == (other[1], other[0], &other[2..])
    }

    /// The indices of the join crossings that `outcome` depends on, earliest first.
    fn needed_crossings(&self, outcome: Propagation) -> Vec<usize> {
        let mut is_needed = vec![false; self.crossings.len()];
        let mut stack = vec![outcome];
        while let Some(outcome) = stack.pop() {
            if let Propagation::Passed(number) = outcome
                && !std::mem::replace(&mut is_needed[number], true)
            {
                stack.extend(self.crossings[number].incoming.iter().map(|position| position.1));
            }
        }
        (0..is_needed.len()).filter(|&number| is_needed[number]).collect()
    }
}

fn operation(form: &Form<Value>, id: Id) -> Option<Inst> {
    if let Kind::Operation(value) = form.instructions[id].kind { value.as_inst() } else { None }
}

fn size(segment: &Segment<Value>) -> usize {
    segment.gates.len()
        + segment.steps.iter().filter(|step| matches!(step, Step::Run(_))).count()
        + usize::from(segment.end.is_some())
}
