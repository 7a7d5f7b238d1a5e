//! A web: the definitions and uses of a register that reach each other, and so can only be renamed together.

use smallvec::{SmallVec, smallvec};

use super::plan::Plan;
use crate::flow::{Graph, Node};
use crate::mir::{Inst, Lanes, Location, LocationSet};

/// A web is followed through this many blocks for each run of the one that it starts in, within these bounds.
const RANGES_PER_RUN: f64 = 40.0;
const MOST_RANGES: (usize, usize) = (8, 120);

/// The points `first..=last` of a block. Point `i` is before instruction `i`.
#[derive(Clone, Copy)]
struct Range {
    node: Node,
    first: usize,
    last: usize,
}

pub struct Web {
    pub register: Location,
    ranges: SmallVec<[Range; 8]>,
    /// The registers that all its operands could name.
    pub choices: LocationSet,
}

/// What renaming a web to some register would meet.
pub enum Outcome {
    /// Nothing is in the way, and these copies become needless.
    Free(Vec<(Node, usize)>),
    /// The register is live at this point, with another value.
    Taken(Node, usize),
    Impossible,
}

impl Web {
    /// The web of `register`, which is live at `point` of `node`. `None` if it can take none of the `wanted` registers.
    pub fn at(plan: &mut Plan, register: Location, node: Node, point: usize, wanted: LocationSet) -> Option<Self> {
        let mut web = Self { register, ranges: SmallVec::new(), choices: wanted & plan.usable };
        let most = ((plan.weight(node) * RANGES_PER_RUN) as usize).clamp(MOST_RANGES.0, MOST_RANGES.1);
        let mut stack: SmallVec<[_; 16]> = smallvec![(node, point)];
        while let Some((node, point)) = stack.pop() {
            plan.spend(1);
            let (graph, length) = (&plan.code.graph, |node: Node| plan.code.blocks[node].insts.len());
            if web.ranges.iter().any(|range| range.node == node && (range.first..=range.last).contains(&point)) {
                continue;
            }
            let range = web.extend(plan, node, point);
            if !web.choices.any()
                || web.ranges.len().max(stack.len()) >= most
                || (node == Graph::ENTRY && range.first == 0)
            {
                return None;
            }
            web.ranges.push(range);
            if range.first == 0 {
                stack.extend(graph.predecessors(node).map(|predecessor| (predecessor, length(predecessor))));
            }
            if range.last == length(node) {
                stack.extend(
                    graph
                        .successors(node)
                        .filter(|&next| plan.liveness.live_in(next, register).any())
                        .map(|next| (next, 0)),
                );
            }
        }
        Some(web)
    }

    /// The range around `point`. Narrows the choices by what it finds there.
    fn extend(&mut self, plan: &Plan, node: Node, point: usize) -> Range {
        let (insts, register) = (&plan.code.blocks[node].insts, self.register);
        if plan.is_frameless[node] {
            self.choices = self.choices - plan.code.registers.callee_saved;
        }
        let mut range = Range { node, first: 0, last: insts.len() };
        let own = LocationSet::of(register);
        if plan.liveness.summaries[node].names().meets(own) {
            let insts = plan.scan(node);
            // A definition ends the web, unless it is tied to a use or leaves live lanes as they were.
            let is_end = |&index: &usize| {
                let (inst, live_at) = (&insts[index], |point| plan.live_at(node, point, register));
                let is_tied = || inst.definitions().any(|own| own.location == register && own.is_tied);
                let is_partial = || !inst.lanes_written(register).covers(plan.code.widths[register]);
                inst.writes.meets(own) && !((is_tied() || is_partial() && live_at(index + 1)) && live_at(index))
            };
            range.first = (0..point).rfind(is_end).map_or(0, |index| index + 1);
            let end = (point..insts.len()).find(is_end);
            if end.is_some() || !plan.liveness.live_out(&plan.code, node, register).any() {
                let end = end.unwrap_or(insts.len());
                let last_named = (point..end).rfind(|&index| (insts[index].reads | insts[index].writes).meets(own));
                range.last = match last_named {
                    _ if insts.get(end).is_some_and(|inst| inst.reads.meets(own)) => end,
                    Some(index) => index + usize::from(insts[index].writes.meets(own)),
                    None => point,
                };
            }
            for (index, is_used, is_defined) in range.insts(insts.len()) {
                if !(insts[index].reads | insts[index].writes).meets(own) {
                    continue;
                }
                let own = insts[index].operands.iter().filter(|own| own.location == register);
                own.filter(|own| if own.is_definition { is_defined } else { is_used })
                    .for_each(|own| self.choices = self.choices & own.choices);
                if is_defined && insts[index].clobbers.has(register) {
                    self.choices = LocationSet::NONE;
                }
            }
        }
        if plan.liveness.summaries[node].writes.meets(self.choices) {
            insts[range.first..range.last].iter().for_each(|inst| self.choices = self.choices - inst.clobbers);
        }
        range
    }

    pub fn nodes(&self) -> Vec<Node> {
        self.ranges.iter().map(|range| range.node).collect()
    }

    /// Chaitin's test: two live ranges interfere if one is defined where the other is live, but by a copy of it.
    pub fn try_register(&self, plan: &Plan, target: Location) -> Outcome {
        let (mut copies, register) = (Vec::new(), self.register);
        let both = LocationSet::of(register) | LocationSet::of(target);
        for range in self.ranges.iter().filter(|range| plan.liveness.summaries[range.node].writes.meets(both)) {
            let (node, insts) = (range.node, &plan.code.blocks[range.node].insts);
            for (index, is_used, is_defined) in range.insts(insts.len()).filter(|own| insts[own.0].writes.meets(both)) {
                let inst = &insts[index];
                let (uses_web, defines_web) =
                    (is_used && inst.reads.has(register), is_defined && inst.writes.has(register));
                let is_joined = uses_web && inst.writes.has(target) || defines_web && inst.reads.has(target);
                let live_after = |location| plan.liveness.live_at(&plan.code, node, index + 1, location);
                if is_joined && let Some(lanes) = copied_lanes(inst) {
                    if !lanes.covers(live_after(inst.result().location) & inst.result().lanes)
                        || inst.result().lanes != plan.code.widths[register]
                    {
                        return Outcome::Impossible;
                    }
                    copies.push((node, index));
                } else if is_joined && inst.definitions().any(|own| own.lanes != plan.code.widths[own.location])
                    || defines_web && inst.writes.has(target)
                {
                    return Outcome::Impossible;
                } else if defines_web && live_after(target).any() {
                    return Outcome::Taken(node, index + 1);
                } else if is_defined && inst.writes.has(target) {
                    return if live_after(target).any() {
                        Outcome::Taken(node, index + 1)
                    } else {
                        Outcome::Impossible
                    };
                }
            }
        }
        copies.sort_unstable();
        copies.dedup();
        Outcome::Free(copies)
    }

    /// The first of its choices that it can take without joining another web.
    pub fn free_register(&self, plan: &Plan) -> Option<Location> {
        let choices = self.choices - LocationSet::of(self.register);
        let (saved, scratch) = (choices & plan.code.registers.callee_saved, choices - plan.code.registers.callee_saved);
        scratch
            .iter()
            .chain(saved.iter())
            .find(|&other| matches!(self.try_register(plan, other), Outcome::Free(copies) if copies.is_empty()))
    }

    /// Gives it `target`, and deletes `copies`, which must be in order. Without any, it can be renamed back.
    pub fn rename(&mut self, plan: &mut Plan, target: Location, copies: &[(Node, usize)]) {
        for range in &self.ranges {
            let insts = &mut plan.code.blocks[range.node].insts;
            for (index, is_used, is_defined) in range.insts(insts.len()) {
                let inst = &mut insts[index];
                if (inst.reads | inst.writes).has(self.register) {
                    let own = inst.operands.iter_mut().filter(|own| own.location == self.register);
                    own.filter(|own| if own.is_definition { is_defined } else { is_used })
                        .for_each(|own| own.location = target);
                    inst.summarise();
                }
            }
        }
        copies.iter().rev().for_each(|&(node, index)| drop(plan.code.blocks[node].insts.remove(index)));
        plan.update(&self.nodes(), &mut vec![self.register, target]);
        self.register = target;
    }
}

impl Range {
    /// Each instruction that touches it, with whether the points before it and after it are in the range.
    fn insts(self, length: usize) -> impl Iterator<Item = (usize, bool, bool)> {
        (self.first.saturating_sub(1)..length.min(self.last + 1))
            .map(move |index| (index, index >= self.first, index < self.last))
    }
}

/// The lanes that `inst` copies from one register to another, if that is all it does.
pub fn copied_lanes(inst: &Inst) -> Option<Lanes> {
    inst.moves.filter(|moved| moved.is_copy && inst.is_movable()).map(|moved| moved.lanes)
}
