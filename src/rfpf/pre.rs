//! Case study 1: partial redundancy elimination by propagating an instruction upward.
//!
//! At each join the instruction splits, and its copies read that way's operands of the gates. A copy that meets an
//! equal instruction is subsumed by it. Where some copies are subsumed and some are not, merging them would need a
//! gate on a predicate that is no longer at hand. So they stay apart:
//!
//! - if the instruction is sure to follow the join, the others stay on their ways, as in code motion;
//! - if not, the code between is split too, and the ways that have the value get their own copy of it.

use std::collections::hash_map::Entry;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::form::{Form, Id, Instruction, Kind, Operand, Version};
use super::layout::{Layout, Seg, Segment, Step};
use crate::ir::legality::{Mobility, Motion, Read};
use crate::ir::{Function, Inst, Opcode, Operation, Operator, Value};

/// One instruction passes no more segments than this, which also bounds the recursion.
const MOST_SEGMENTS: usize = 160;

type Operands = SmallVec<[Operand<Value>; 2]>;

/// What became of a copy.
#[derive(Clone, Copy, PartialEq)]
enum Fate {
    Stopped,
    /// By this instruction, which is a store or has the value.
    Subsumed(Id),
    /// It passed the top of a segment. The number is that of its `Passage`.
    Passed(usize),
}

struct Passage {
    segment: Seg,
    sources: SmallVec<[Seg; 2]>,
    /// For each source: the copy's operands there, and its fate.
    ways: Vec<(Operands, Fate)>,
    is_subsumed_on_all: bool,
    /// The instruction is sure to run after this point.
    is_anticipated: bool,
}

pub struct Eliminator<'a> {
    function: &'a Function<'a>,
    form: &'a mut Form<Value>,
    layout: &'a mut Layout<Value>,
    pub room: usize,
    pub work: u64,
    /// Each instruction that stands in for another, with that one.
    pub merged: Vec<(Inst, Inst)>,
    /// A number for each operator, and how many instructions have it.
    operators: FxHashMap<Id, u32>,
    population: Vec<u32>,
    /// Names that mean another everywhere.
    renamed: FxHashMap<Id, Operand<Value>>,
    is_copied: FxHashSet<Id>,
}

/// The instruction that is being propagated.
struct Subject {
    id: Id,
    inst: Inst,
    operator: Operator,
    reads_memory: bool,
    within: Option<Id>,
    /// Those of earlier segments first.
    passages: Vec<Passage>,
    seen: FxHashMap<Seg, (Operands, Fate)>,
}

impl<'a> Eliminator<'a> {
    pub fn new(function: &'a Function, form: &'a mut Form<Value>, layout: &'a mut Layout<Value>, room: usize) -> Self {
        let (mut numbers, mut operators, mut population) = (FxHashMap::default(), FxHashMap::default(), Vec::new());
        for id in form.instructions.indices() {
            let Some(inst) = operation(form, id) else { continue };
            let operator = match function.effects(inst).mobility {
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
        Self { function, form, layout, room, work: 0, merged, operators, population, renamed, is_copied }
    }

    /// Whether it changed anything.
    pub fn run(&mut self, work_limit: u64) -> bool {
        let mut pending: Vec<(Seg, usize)> =
            self.layout.in_order().into_iter().rev().map(|segment| (segment, 0)).collect();
        let mut has_changed = false;
        while let Some((segment, index)) = pending.pop() {
            let Some(&step) = self.layout.segments[segment].steps.get(index) else { continue };
            if self.work > work_limit {
                self.function.remark_too_large(work_limit);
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

    /// The segment in which `id` no longer runs, if there is one.
    fn eliminate(&mut self, id: Id, segment: Seg, index: usize) -> Option<Seg> {
        let inst = operation(self.form, id).filter(|inst| inst.opcode() != Opcode::Store)?;
        (self.population[*self.operators.get(&id)? as usize] > 1).then_some(())?;
        let mut subject = Subject {
            id,
            inst,
            operator: Operation::of(inst).operator,
            reads_memory: self.function.effects(inst).reads,
            within: self.layout.segments[segment].within,
            passages: Vec::new(),
            seen: FxHashMap::default(),
        };
        let fate = self.propagate(&mut subject, segment, index, self.operands(id), true);
        (fate != Fate::Stopped).then_some(())?;
        let needed = subject.needed_passages(fate);
        let copied =
            needed.iter().map(|&number| &subject.passages[number]).filter(|passage| !passage.is_subsumed_on_all);
        let growth: usize = copied
            .map(|passage| {
                if passage.is_anticipated {
                    passage.ways.len() - 1
                } else {
                    size(&self.layout.segments[passage.segment])
                }
            })
            .sum();
        if growth > self.room {
            let (noun, room) = (inst.noun(), self.room);
            self.function.remark_missed("OverBudget", inst, || {
                format!("this {noun} repeats on some paths; separating them takes {growth} instructions, and the budget has {room} left")
            });
            return None;
        }
        self.function.spend_fuel(inst).then_some(())?;
        self.function.remark_passed(if growth == 0 { "Redundant" } else { "PartiallyRedundant" }, inst, || {
            format!("removed this {} from the paths that already have its value", inst.noun())
        });
        self.room -= growth;

        let mut results: FxHashMap<usize, (Seg, Operand<Value>)> = FxHashMap::default();
        for number in needed {
            let result = self.settle(&subject, &subject.passages[number], &results);
            results.insert(number, result);
        }
        let (home, value) = self.arrival(&subject, fate, segment, &results)?;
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

    /// Those of the expression that `id` computes or stores, with a comparison's in their usual order.
    fn operands(&self, id: Id) -> Operands {
        let inst = operation(self.form, id).expect("it has an operator");
        let own = &self.form.instructions[id].operands[usize::from(inst.opcode() == Opcode::Store)..];
        let mut operands: Operands = own.iter().map(|&operand| self.resolve(operand)).collect();
        if inst.is_mirrored() {
            operands.swap(0, 1);
        }
        operands
    }

    /// Moves a copy up from before step `end` of `segment`.
    fn propagate(
        &mut self,
        subject: &mut Subject,
        segment: Seg,
        end: usize,
        mut operands: Operands,
        mut is_anticipated: bool,
    ) -> Fate {
        self.work += 1;
        for &step in self.layout.segments[segment].steps[..end].iter().rev() {
            self.work += 1;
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
            if self.operators.get(&id) == self.operators.get(&subject.id)
                && subject.matches(&operands, &self.operands(id))
            {
                return Fate::Subsumed(id);
            } else if operands.contains(&Operand::Result(id)) {
                return Fate::Stopped;
            } else if let Some(other) = operation(self.form, id).filter(|_| !self.form.instructions[id].is_pure) {
                let effects = self.function.effects(other);
                if subject.reads_memory
                    && effects.writes
                    && self.function.may_clobber(other, &self.read(subject, &operands), Motion::Hoisting)
                {
                    return Fate::Stopped;
                }
                is_anticipated &= !effects.is_barrier;
            }
        }
        match subject.seen.get(&segment) {
            Some((known, fate)) => {
                if *known == operands {
                    *fate
                } else {
                    Fate::Stopped
                }
            }
            None if subject.seen.len() >= MOST_SEGMENTS => Fate::Stopped,
            None => {
                subject.seen.insert(segment, (operands.clone(), Fate::Stopped));
                let fate = self.split(subject, segment, &operands, is_anticipated);
                subject.seen.insert(segment, (operands, fate));
                fate
            }
        }
    }

    fn split(&mut self, subject: &mut Subject, segment: Seg, operands: &Operands, is_anticipated: bool) -> Fate {
        let Segment { ref gates, ref sources, is_header, within, .. } = self.layout.segments[segment];
        let on_way = |way: usize| -> Operands {
            let gate = |operand: Operand<Value>| gates.iter().find(|gate| Some(gate.0) == operand.id());
            operands.iter().map(|&operand| gate(operand).map_or(operand, |gate| self.resolve(gate.1[way]))).collect()
        };
        // Only what a loop cannot change passes its header, and only to the way in.
        let varies = || subject.reads_memory || gates.iter().any(|gate| operands.contains(&Operand::Result(gate.0)));
        let count = if !is_header {
            sources.len()
        } else if varies() {
            0
        } else {
            1
        };
        if count > MOST_SEGMENTS {
            return Fate::Stopped;
        }
        let copies: Vec<(Seg, Operands)> = (0..count).map(|way| (sources[way], on_way(way))).collect();
        let mut ways = Vec::new();
        for (source, operands) in copies {
            let (end, is_sole) =
                (self.layout.segments[source].steps.len(), self.layout.segments[source].targets.len() == 1);
            ways.push((
                operands.clone(),
                self.propagate(subject, source, end, operands, is_anticipated && is_sole && !is_header),
            ));
        }
        let is_whole = |fate: Fate| match fate {
            Fate::Passed(number) => {
                subject.passages[number].is_subsumed_on_all || subject.passages[number].is_anticipated
            }
            _ => fate != Fate::Stopped,
        };
        // A copy can stay only on a way that leads nowhere else.
        let segments = &self.layout.segments;
        let is_anticipated =
            is_anticipated && segments[segment].sources.iter().all(|&source| segments[source].targets.len() == 1);
        let is_subsumed_on_all = ways.iter().all(|way| is_whole(way.1));
        let may_split = || !is_header && within == subject.within && (is_anticipated || self.can_copy(segment));
        if ways.iter().all(|way| way.1 == Fate::Stopped) || !is_subsumed_on_all && !may_split() {
            return Fate::Stopped;
        }
        subject.passages.push(Passage {
            segment,
            sources: self.layout.segments[segment].sources.clone(),
            ways,
            is_subsumed_on_all,
            is_anticipated,
        });
        Fate::Passed(subject.passages.len() - 1)
    }

    fn read(&self, subject: &Subject, operands: &Operands) -> Read {
        let pointer = match operands[0] {
            _ if subject.inst.is_call() => {
                let is_unchanged = operands[..] == self.form.instructions[subject.id].operands[..]
                    && self.form.instructions[subject.id].version.is_none();
                return if is_unchanged { Read::Call(subject.inst) } else { Read::Anything };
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
        Read::Location { pointer, accessed: subject.operator.result(), tags: subject.inst.alias_tags() }
    }

    fn can_copy(&self, segment: Seg) -> bool {
        let data = &self.layout.segments[segment];
        let is_copyable = |&step: &Step<Value>| match step {
            Step::Run(id) => operation(self.form, id).is_none_or(|inst| self.function.can_copy_instruction(inst)),
            Step::Known(..) => true,
        };
        // A loop has one way in.
        data.steps.iter().all(is_copyable)
            && data
                .targets
                .iter()
                .all(|&next| !self.layout.segments[next].is_header || self.layout.segments[next].sources[0] != segment)
    }

    /// The segment, or its copy, at whose end a copy with this fate has a value; and that value.
    fn arrival(
        &mut self,
        subject: &Subject,
        fate: Fate,
        segment: Seg,
        results: &FxHashMap<usize, (Seg, Operand<Value>)>,
    ) -> Option<(Seg, Operand<Value>)> {
        match fate {
            Fate::Stopped => None,
            Fate::Passed(number) => Some(results[&number]),
            Fate::Subsumed(id) => {
                let source = operation(self.form, id)?;
                if source.opcode() == Opcode::Store {
                    return Some((segment, self.resolve(self.form.instructions[id].operands[0])));
                }
                self.merged.push((source, subject.inst));
                Some((segment, Operand::Result(id)))
            }
        }
    }

    /// Merges the copies at the top of a segment (Definition 4). Returns where the value is then at hand, and its name.
    fn settle(
        &mut self,
        subject: &Subject,
        passage: &Passage,
        results: &FxHashMap<usize, (Seg, Operand<Value>)>,
    ) -> (Seg, Operand<Value>) {
        let mut values: FxHashMap<Seg, Operand<Value>> = FxHashMap::default();
        // A source may have been copied meanwhile, even for a copy of the instruction with other operands.
        let way_of = |source: Seg| {
            let copied = results
                .iter()
                .find(|(_, result)| result.0 == source)
                .map(|(&number, _)| subject.passages[number].segment);
            passage.sources.iter().position(|&own| own == copied.unwrap_or(source))
        };
        for source in self.layout.segments[passage.segment].sources.clone() {
            let fate = way_of(source).and_then(|way| passage.ways.get(way)).map_or(Fate::Stopped, |way| way.1);
            values.extend(self.arrival(subject, fate, source, results).filter(|arrival| arrival.0 == source));
        }
        let mut home = passage.segment;
        if self.layout.segments[home].is_header {
            return (home, values[&passage.sources[0]]);
        } else if passage.is_anticipated {
            let sources = self.layout.segments[home].sources.clone();
            for (number, &source) in (1..).zip(&sources) {
                if let Entry::Vacant(lacking) = values.entry(source) {
                    let way = way_of(source).expect("it is a source or a copy of one");
                    lacking.insert(self.insert(subject, &passage.ways[way].0, source, (number, sources.len() as u32)));
                }
            }
        } else if !passage.is_subsumed_on_all {
            home = self.copy_segment(home, |source| values.contains_key(&source));
        }
        let operands: Operands = self.layout.segments[home].sources.iter().map(|source| values[source]).collect();
        if operands.iter().all(|&operand| operand == operands[0]) {
            return (home, operands[0]);
        }
        let Instruction { guard, .. } = self.form.instructions[subject.id];
        let version = Some(Version {
            of: subject.id,
            numbers: (1..=operands.len() as u32).collect(),
            total: operands.len() as u32,
        });
        let gate = self.form.push(Instruction {
            version,
            ..Instruction::new(guard, Kind::Psi { like: subject.inst.value(), join: guard }, [])
        });
        self.layout.segments[home].gates.push((gate, operands));
        (home, Operand::Result(gate))
    }

    fn insert(
        &mut self,
        subject: &Subject,
        operands: &Operands,
        segment: Seg,
        (number, total): (u32, u32),
    ) -> Operand<Value> {
        let mut operands = operands.clone();
        if subject.inst.is_mirrored() {
            operands.swap(0, 1);
        }
        let version = Some(Version { of: subject.id, numbers: vec![number], total });
        let copy = self.form.push(Instruction { operands, version, ..self.form.instructions[subject.id].clone() });
        self.operators.insert(copy, self.operators[&subject.id]);
        self.layout.segments[segment].steps.push(Step::Run(copy));
        Operand::Result(copy)
    }

    /// A copy of `segment` for the sources that are `chosen`.
    fn copy_segment(&mut self, segment: Seg, chosen: impl Fn(Seg) -> bool) -> Seg {
        let copy = self.layout.copy(segment, chosen);
        let data = &self.layout.segments[copy];
        self.is_copied.extend(data.steps.iter().map(|&(Step::Run(id) | Step::Known(id, _))| id));
        copy
    }
}

impl Subject {
    fn matches(&self, own: &Operands, other: &Operands) -> bool {
        own == other
            || self.operator.commutes()
                && own.len() == other.len()
                && (own[0], own[1], &own[2..]) == (other[1], other[0], &other[2..])
    }

    /// The passages that lead to a copy with this fate, earliest first.
    fn needed_passages(&self, fate: Fate) -> Vec<usize> {
        let mut is_needed = vec![false; self.passages.len()];
        let mut stack = vec![fate];
        while let Some(fate) = stack.pop() {
            if let Fate::Passed(number) = fate
                && !std::mem::replace(&mut is_needed[number], true)
            {
                stack.extend(self.passages[number].ways.iter().map(|way| way.1));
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
