//! Step 3 of section 8, as plain data: branches and loops rebuilt from the grouped predicates.
//!
//! The code under one predicate is a sequence of *segments*, the basic blocks to be, split at each test or loop. From
//! its last segment, control goes to the OR, loop exit or next iteration that refers to the predicate. If none does, it
//! falls through to the code after the nearest enclosing test or loop whose paths reconverge.

use index_vec::{IndexVec, define_index_type, index_vec};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::form::{Form, Id, Kind, Operand, Pred, Predicate};
use super::nesting::Nesting;

define_index_type! {
    pub struct Seg = u32;
}

#[derive(Clone, Copy, PartialEq)]
pub enum Step<T> {
    Run(Id),
    /// That instruction is not run here, because its result is known to be this operand.
    Known(Id, Operand<T>),
}

#[derive(Clone)]
pub struct Segment<T> {
    pub sources: SmallVec<[Seg; 2]>,
    /// Each ψ or μ, with an operand for each predecessor in `sources`.
    pub gates: Vec<(Id, SmallVec<[Operand<T>; 2]>)>,
    pub steps: Vec<Step<T>>,
    /// Its test or return, unless it ends in a jump.
    pub end: Option<Id>,
    /// Its successors, indexed by the outcome of its test.
    pub targets: SmallVec<[Seg; 2]>,
    /// The innermost loop that contains it.
    pub within: Option<Id>,
    /// It is that loop's header. Its first predecessor is then the preheader, and the others are latches.
    pub is_header: bool,
}

/// A segment may be duplicated, so an `Id` may have several definitions. A use refers to the one that ran last.
pub struct Layout<T> {
    pub segments: IndexVec<Seg, Segment<T>>,
}

impl<T: Copy> Layout<T> {
    pub const ENTRY: Seg = Seg::from_raw_unchecked(0);

    pub fn new(form: &Form<T>) -> Self {
        let nesting = Nesting::new(form);
        let empty = Segment {
            sources: SmallVec::new(),
            gates: Vec::new(),
            steps: Vec::new(),
            end: None,
            targets: SmallVec::new(),
            within: None,
            is_header: false,
        };
        // Each predicate starts at the segment of its own number.
        let mut layout = Self { segments: index_vec![empty.clone(); form.predicates.len()] };
        let start = |pred: Pred| Seg::new(pred.index());
        let mut ends: IndexVec<Pred, Option<Seg>> = index_vec![None; form.predicates.len()];
        // For each test or loop: the segment that it ends, and the segment where its paths reconverge.
        let mut holders: FxHashMap<Id, (Seg, Option<Seg>)> = FxHashMap::default();
        let mut falls_to: IndexVec<Pred, Option<Seg>> = index_vec![None; form.predicates.len()];
        for &pred in &nesting.outside_in {
            let (holder, mut current) = (nesting.holder(pred).map(|id| holders[&id]), start(pred));
            let within = match form.predicates[pred] {
                Predicate::Round(recur) => Some(recur),
                _ => holder.and_then(|(segment, _)| layout.segments[segment].within),
            };
            (layout.segments[current].within, falls_to[pred], ends[pred]) =
                (within, holder.and_then(|holder| holder.1), Some(current));
            for &id in &nesting.groups[pred] {
                let instruction = &form.instructions[id];
                match instruction.kind {
                    Kind::Operation(_) | Kind::Note(_) => layout.segments[current].steps.push(Step::Run(id)),
                    Kind::Psi { .. } | Kind::Mu(_) => {
                        layout.segments[start(pred)].gates.push((id, instruction.operands.clone()))
                    }
                    Kind::Order => {}
                    Kind::Test { .. } | Kind::Leave(_) | Kind::Recur { .. } => {
                        layout.segments[current].end =
                            Some(id).filter(|_| !matches!(instruction.kind, Kind::Recur { .. }));
                        ends[pred] =
                            (!nesting.is_open[id]).then(|| layout.segments.push(Segment { within, ..empty.clone() }));
                        holders.insert(id, (current, ends[pred].or(falls_to[pred])));
                        current = ends[pred].unwrap_or(current);
                    }
                }
            }
        }

        // The outcomes of a test are numbered in the order of its successors.
        for (pred, predicate) in form.predicates.iter_enumerated() {
            let mut end_of = |pred: &Pred| ends[*pred].take().expect("the predicate's code runs to its end");
            let sources: SmallVec<[Seg; 2]> = match predicate {
                Predicate::True => continue,
                Predicate::Outcome { test, .. } => smallvec::smallvec![holders[test].0],
                Predicate::Any(members) => members.iter().map(end_of).collect(),
                Predicate::Exit { last, .. } => smallvec::smallvec![end_of(last)],
                Predicate::Round(recur) => {
                    let Kind::Recur { latches, .. } = &form.instructions[*recur].kind else {
                        unreachable!("an iteration has a loop")
                    };
                    layout.segments[start(pred)].is_header = true;
                    [holders[recur].0].into_iter().chain(latches.iter().map(end_of)).collect()
                }
            };
            sources.into_iter().for_each(|source| layout.connect(source, start(pred)));
        }
        for (pred, end) in ends.iter_enumerated().filter_map(|(pred, end)| Some((pred, (*end)?))) {
            layout.connect(end, falls_to[pred].expect("code that does not return goes on somewhere"));
        }
        layout
    }

    fn connect(&mut self, from: Seg, to: Seg) {
        self.segments[from].targets.push(to);
        self.segments[to].sources.push(from);
    }

    /// Duplicates `segment`, which must not be a header, and redirects its `chosen` predecessors to the copy.
    pub fn copy(&mut self, segment: Seg, chosen: impl Fn(Seg) -> bool) -> Seg {
        let copy = self.segments.push(self.segments[segment].clone());
        for (own, keeps_chosen) in [(segment, false), (copy, true)] {
            let data = &mut self.segments[own];
            for position in (0..data.sources.len()).rev() {
                if chosen(data.sources[position]) != keeps_chosen {
                    data.sources.remove(position);
                    data.gates.iter_mut().for_each(|(_, operands)| _ = operands.remove(position));
                }
            }
        }
        for source in self.segments[copy].sources.clone() {
            self.segments[source]
                .targets
                .iter_mut()
                .filter(|target| **target == segment)
                .for_each(|target| *target = copy);
        }
        for target in self.segments[copy].targets.clone() {
            let data = &mut self.segments[target];
            let position =
                data.sources.iter().position(|&source| source == segment).expect("a target lists its source");
            data.sources.push(copy);
            data.gates.iter_mut().for_each(|(_, operands)| operands.push(operands[position]));
        }
        copy
    }

    /// The reachable segments, in reverse postorder.
    pub fn in_order(&self) -> Vec<Seg> {
        let (mut order, mut is_seen) =
            (Vec::with_capacity(self.segments.len()), index_vec![false; self.segments.len()]);
        let mut stack = vec![(Self::ENTRY, self.segments[Self::ENTRY].targets.iter())];
        while let Some((segment, targets)) = stack.last_mut() {
            match targets.next_back() {
                Some(&next) if !std::mem::replace(&mut is_seen[next], true) => {
                    stack.push((next, self.segments[next].targets.iter()))
                }
                Some(_) => {}
                None => {
                    order.push(*segment);
                    stack.pop();
                }
            }
        }
        order.reverse();
        order
    }
}
