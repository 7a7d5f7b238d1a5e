//! PRE and PDE at once: the cheapest places for an assignment, as a minimum cut between the points where its
//! destination lacks its value and those where that is needed.

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::Change;
use super::assignment::{self, Assignment, Key};
use super::plan::{MARGIN, Plan};
use super::segments::{Events, Segment, Start};
use crate::flow::{Graph, Network, Node};
use crate::mir::{Inst, Location, LocationSet};

/// An assignment is followed through this many blocks at most.
const MOST_BLOCKS: usize = 3000;
/// The instructions that can move as one.
const LONGEST_ASSIGNMENT: usize = 4;
/// What it costs, in instructions for each call, to keep LLVM from shrink-wrapping.
const FRAME_COST: f64 = 4.0;
/// The points that are tried for a new instruction, from the end of a segment.
const MOST_POINTS: usize = 8;
/// What the present occurrences cost together, in the network's whole numbers.
const PRESENT_COST: f64 = (1u64 << 36) as f64;

/// Places every assignment once, the last first, so that what feeds one can follow it.
pub fn place_assignments(plan: &mut Plan) {
    let mut placer = Placer::new(plan);
    let mut groups: Vec<(Inst, SmallVec<[Node; 2]>)> = Vec::new();
    let mut group_of: FxHashMap<Key, usize> = FxHashMap::default();
    let mut moves: FxHashMap<(Location, Location), SmallVec<[Node; 2]>> = FxHashMap::default();
    let mut compounds = Vec::new();
    for &node in plan.order.iter().rev() {
        let insts = &plan.code.blocks[node].insts;
        for (index, inst) in insts.iter().enumerate().rev() {
            if inst.moves.is_some() {
                moves.entry((inst.result().location, inst.source().location)).or_default().push(node);
            }
            if !inst.is_movable() {
                continue;
            }
            let is_held_below = is_held_below(&insts[index + 1..], inst);
            if !is_held_below {
                compounds.push((node, assignment::key(inst)));
            }
            if !(inst.reads.has(inst.result().location) && !plan.code.is_spill_slot(inst.result().location)
                || is_held_below && is_held_above(&insts[..index], inst))
            {
                let group = *group_of.entry(assignment::key(inst)).or_insert(groups.len());
                match groups.get_mut(group) {
                    Some((_, nodes)) => nodes.push(node),
                    None => groups.push((inst.clone(), smallvec![node])),
                }
            }
        }
    }
    for (inst, mut nodes) in groups {
        let reverse = inst.moves.and_then(|_| moves.get(&(inst.source().location, inst.result().location)));
        nodes.extend(reverse.into_iter().flatten().copied());
        if let Some(assignment) = Assignment::new(&plan.code, smallvec![inst]) {
            placer.place(plan, assignment, &nodes);
        }
    }
    for (node, key) in compounds {
        let is_it = |inst: &Inst| inst.form == key.0 && inst.is_movable() && assignment::key(inst) == key;
        let Some(index) = plan.code.blocks[node].insts.iter().rposition(is_it) else { continue };
        let candidates = assignment::with_feeders(plan, node, index, LONGEST_ASSIGNMENT);
        candidates.into_iter().any(|assignment| placer.place(plan, assignment, &[node]));
    }
}

/// Whether its result is used in its own block, so that it cannot sink out of it.
fn is_held_below(below: &[Inst], inst: &Inst) -> bool {
    let result = inst.result().location;
    below
        .iter()
        .find(|other| (other.reads | other.writes).has(result))
        .is_some_and(|other| other.lanes_read(result).any())
}

/// Whether it cannot rise out of its block.
fn is_held_above(above: &[Inst], inst: &Inst) -> bool {
    let (result, names) = (inst.result().location, inst.reads | LocationSet::of(inst.result().location));
    let nearest = above.iter().rev().find(|other| other.writes.meets(names) || other.reads.has(result));
    let is_reverse = |other: &Inst| inst.moves.is_some() && other.moves.is_some() && other.reads.has(result);
    nearest.is_some_and(|other| other.writes.meets(names) && other.form != inst.form && !is_reverse(other))
}

/// What is known of a block for the assignment in hand.
#[derive(Clone, Copy, Default)]
struct Visit {
    /// The assignment that the rest is about.
    stamp: u32,
    /// As [`Events::availability`] has it.
    effect: Option<bool>,
    is_available_in: bool,
    is_scanned: bool,
    /// Its segment that reaches its end.
    last_segment: Option<u32>,
}

/// A place for the assignment in a segment.
#[derive(Clone, Copy)]
enum Spot {
    /// Its first occurrence there.
    Kept,
    New {
        point: usize,
        temporary: Option<Location>,
    },
}

pub struct Placer {
    visits: IndexVec<Node, Visit>,
    stamp: u32,
    visited: Vec<Node>,
    segments: Vec<(Node, Segment)>,
}

impl Placer {
    pub fn new(plan: &Plan) -> Self {
        Self {
            visits: index_vec![Visit::default(); plan.code.blocks.len()],
            stamp: 0,
            visited: Vec::new(),
            segments: Vec::new(),
        }
    }

    /// Places `assignment` anew around `seeds`, the blocks that have it or its reverse. Returns whether anything moved.
    pub fn place(&mut self, plan: &mut Plan, mut assignment: Assignment, seeds: &[Node]) -> bool {
        if plan.is_exhausted() {
            return false;
        }
        loop {
            self.stamp += 1;
            self.visited.clear();
            self.segments.clear();
            self.find_availability(plan, &assignment, seeds);
            let links = self.find_segments(plan, &assignment);
            plan.spend(self.visited.len() + self.segments.len());
            // The reverse of a narrow move does not give the upper lanes what the move does.
            if assignment.is_reversible && self.uses_upper_lanes(plan, &assignment) {
                assignment.is_reversible = false;
                continue;
            }
            let spots = self.cut(plan, &assignment, &links);
            return spots.is_some_and(|spots| self.apply(plan, &assignment, &spots));
        }
    }

    fn uses_upper_lanes(&self, plan: &Plan, assignment: &Assignment) -> bool {
        let upper = assignment.lanes - assignment.last().moves.map_or(assignment.lanes, |moved| moved.lanes);
        let is_used = |node, index: usize| {
            plan.liveness.live_at(&plan.code, node, index + 1, assignment.destination).meets(upper)
        };
        upper.any()
            && self
                .segments
                .iter()
                .any(|(node, segment)| segment.occurrences.iter().any(|own| is_used(*node, own.index)))
    }

    fn is_transparent(plan: &Plan, assignment: &Assignment, node: Node) -> bool {
        let summary = plan.liveness.summaries[node];
        !summary.writes.meets(assignment.names) && !summary.reads.has(assignment.destination)
    }

    fn visit(&mut self, plan: &Plan, assignment: &Assignment, node: Node) -> &mut Visit {
        if self.visits[node].stamp != self.stamp {
            let is_written = plan.liveness.summaries[node].writes.meets(assignment.names);
            let effect = if is_written { Events::new(plan, assignment, node).availability() } else { None };
            self.visits[node] = Visit { stamp: self.stamp, effect, ..Visit::default() };
            self.visited.push(node);
        }
        &mut self.visits[node]
    }

    fn is_available_out(&mut self, plan: &Plan, assignment: &Assignment, node: Node) -> bool {
        let visit = self.visit(plan, assignment, node);
        visit.effect.unwrap_or(visit.is_available_in)
    }

    /// Solves availability where the destination is live: assumes it as far as it may reach, then takes it back.
    fn find_availability(&mut self, plan: &Plan, assignment: &Assignment, seeds: &[Node]) {
        let graph = &plan.code.graph;
        let mut stack: Vec<Node> =
            seeds.iter().copied().filter(|&seed| self.is_available_out(plan, assignment, seed)).collect();
        let mut assumed = Vec::new();
        while let Some(node) = stack.pop().filter(|_| self.visited.len() < MOST_BLOCKS) {
            for successor in graph.successors(node) {
                if plan.liveness.live_in(successor, assignment.destination).meets(assignment.lanes) {
                    let visit = self.visit(plan, assignment, successor);
                    if !std::mem::replace(&mut visit.is_available_in, true) {
                        assumed.push(successor);
                        stack.extend(visit.effect.is_none().then_some(successor));
                    }
                }
            }
        }
        assumed.retain(|&node| {
            graph.incoming(node).len() > 1
                && !graph.predecessors(node).all(|own| self.is_available_out(plan, assignment, own))
        });
        while let Some(node) = assumed.pop() {
            let visit = &mut self.visits[node];
            if visit.stamp == self.stamp && std::mem::take(&mut visit.is_available_in) && visit.effect.is_none() {
                assumed.extend(graph.successors(node));
            }
        }
    }

    /// Adds the segments of `node`, and queues those that are needed.
    fn scan(&mut self, plan: &Plan, assignment: &Assignment, node: Node, needed: &mut Vec<usize>) {
        let visit = *self.visit(plan, assignment, node);
        if visit.is_scanned {
            return;
        }
        let (first, is_live) =
            (self.segments.len(), |node| plan.liveness.live_in(node, assignment.destination).meets(assignment.lanes));
        let reaches_end = if Self::is_transparent(plan, assignment, node) {
            let (points, available_from) =
                ((0, plan.code.blocks[node].insts.len()), visit.is_available_in.then_some(0));
            let segment = Segment {
                start: Start::Inherited,
                points,
                available_from,
                occurrences: SmallVec::new(),
                is_needed: false,
            };
            self.segments.extend((visit.is_available_in || !is_live(node)).then_some((node, segment)));
            self.segments.len() > first
        } else {
            let scan = Events::new(plan, assignment, node).scan(visit.is_available_in);
            self.segments.extend(scan.segments.into_iter().map(|segment| (node, segment)));
            scan.reaches_end
        };
        let last = reaches_end.then(|| self.segments.len() - 1);
        if let Some(last) = last {
            let is_available_in =
                |node: Node| self.visits[node].stamp == self.stamp && self.visits[node].is_available_in;
            self.segments[last].1.is_needed =
                plan.code.graph.successors(node).any(|next| is_live(next) && !is_available_in(next));
        }
        needed.extend((first..self.segments.len()).filter(|&segment| self.segments[segment].1.is_needed));
        self.visits[node] = Visit { is_scanned: true, last_segment: last.map(|last| last as u32), ..visit };
    }

    /// Follows each need upwards. Returns the segments that lead to one, and for each link between two of them the
    /// earlier and the later.
    fn find_segments(&mut self, plan: &Plan, assignment: &Assignment) -> Links {
        let (mut links, mut stack) = (Links::default(), Vec::new());
        for place in 0..self.visited.len() {
            let (node, visit) = (self.visited[place], self.visits[self.visited[place]]);
            if visit.is_available_in || visit.effect.is_some() {
                self.scan(plan, assignment, node, &mut stack);
            }
        }
        while let Some(segment) = stack.pop() {
            links.is_wanted.resize(self.segments.len(), false);
            let (node, start) = (self.segments[segment].0, self.segments[segment].1.start);
            if std::mem::replace(&mut links.is_wanted[segment], true) || start != Start::Inherited {
                continue;
            }
            // Above the entry and past the limit, all that is sure is that what was available still is.
            let is_beyond = self.visited.len() > 2 * MOST_BLOCKS && !self.visits[node].is_available_in;
            let mut earlier = SmallVec::<[usize; 4]>::new();
            let is_linked = node != Graph::ENTRY
                && !is_beyond
                && plan.code.graph.predecessors(node).all(|predecessor| {
                    self.scan(plan, assignment, predecessor, &mut stack);
                    earlier.extend(self.visits[predecessor].last_segment.map(|last| last as usize));
                    self.visits[predecessor].last_segment.is_some()
                });
            if is_linked {
                links.pairs.extend(earlier.iter().map(|&earlier| (earlier, segment)));
                stack.extend(earlier);
            } else {
                self.segments[segment].1.start = Start::Absent;
            }
        }
        links.is_wanted.resize(self.segments.len(), false);
        links
    }

    /// The cheapest spot in a segment, and its cost.
    fn spot(plan: &Plan, assignment: &Assignment, node: Node, segment: &Segment) -> Option<(Spot, f64)> {
        let weight = plan.weight(node);
        if let Some(first) = segment.occurrences.first() {
            let size = 1 + first.feeders.len();
            let jump = if plan.is_bare(node, size) { plan.jump_cost(node).unwrap_or(0.0) } else { 0.0 };
            return Some((Spot::Kept, weight * size as f64 + jump));
        }
        let jump = if plan.is_bare(node, 0) { plan.jump_cost(node)? } else { 0.0 };
        let first = if assignment.may_trap { segment.available_from? } else { segment.points.0 };
        let frame = if plan.is_frameless[node] && assignment.insts.iter().any(|inst| plan.needs_frame(inst)) {
            FRAME_COST
        } else {
            0.0
        };
        let mut temporaries = assignment.temporary.map(|_| assignment.temporaries() & plan.usable);
        if plan.is_frameless[node] {
            temporaries = temporaries.map(|all| all - plan.code.registers.callee_saved);
        }
        let points = (first..=segment.points.1).rev().filter(|&point| plan.is_open(node, point));
        let mut points = points
            .take(MOST_POINTS)
            .filter(|&point| !assignment.flags.iter().any(|flags| plan.live_at(node, point, flags)));
        let spot = points.find_map(|point| {
            let Some(temporaries) = temporaries else { return Some(Spot::New { point, temporary: None }) };
            let is_whole = plan.code.widths[assignment.destination] == assignment.lanes;
            let is_free = |&register: &Location| {
                (register == assignment.destination && is_whole) || !plan.live_at(node, point, register)
            };
            let own = assignment.temporary.filter(|&own| temporaries.has(own));
            Some(Spot::New { point, temporary: Some(own.into_iter().chain(temporaries.iter()).find(is_free)?) })
        })?;
        Some((spot, (weight * assignment.insts.len() as f64 + jump) * MARGIN + frame))
    }

    /// The spot that the minimum cut takes in each segment. `None` if the assignment is best where it is.
    fn cut(&self, plan: &Plan, assignment: &Assignment, links: &Links) -> Option<Vec<Option<Spot>>> {
        let with_occurrence = || self.segments.iter().filter(|(_, segment)| !segment.occurrences.is_empty());
        let present: f64 = with_occurrence()
            .map(|(node, segment)| Self::spot(plan, assignment, *node, segment).map_or(0.0, |own| own.1))
            .sum();
        with_occurrence().next()?;
        let (entry, exit) = (|segment: usize| Node::new(2 + 2 * segment), |segment: usize| Node::new(3 + 2 * segment));
        let mut network = Network::new(2 * self.segments.len());
        let mut spots = vec![None; self.segments.len()];
        for (place, (node, segment)) in self.segments.iter().enumerate().filter(|(place, _)| links.is_wanted[*place]) {
            if segment.start == Start::Present {
                continue;
            }
            let spot = Self::spot(plan, assignment, *node, segment).filter(|spot| spot.1 <= present);
            spots[place] = spot.map(|spot| spot.0);
            network.connect(
                entry(place),
                exit(place),
                spot.map_or(Network::UNCUTTABLE, |spot| (spot.1 / present * PRESENT_COST) as u64 + 1),
            );
            if segment.start == Start::Absent {
                network.connect(Network::SOURCE, entry(place), Network::UNCUTTABLE);
            }
            if segment.is_needed {
                network.connect(exit(place), Network::SINK, Network::UNCUTTABLE);
            }
        }
        links
            .pairs
            .iter()
            .for_each(|&(earlier, later)| network.connect(exit(earlier), entry(later), Network::UNCUTTABLE));
        let has_value = network.sink_side();
        let mut is_changed = false;
        for (place, (spot, (_, segment))) in spots.iter_mut().zip(&self.segments).enumerate() {
            if segment.start == Start::Present || has_value[entry(place)] || !has_value[exit(place)] {
                *spot = None;
            } else if spot.is_none() {
                return None;
            }
            is_changed |= segment.occurrences.len() != usize::from(spot.is_some());
        }
        is_changed.then_some(spots)
    }

    fn apply(&self, plan: &mut Plan, assignment: &Assignment, spots: &[Option<Spot>]) -> bool {
        let (mut growth, mut subject, mut change) = (FxHashMap::<Node, i32>::default(), None, Change::Redundant);
        for ((node, segment), spot) in self.segments.iter().zip(spots) {
            for removed in &segment.occurrences[usize::from(matches!(spot, Some(Spot::Kept)))..] {
                *growth.entry(*node).or_default() -= 1 + removed.feeders.len() as i32;
                subject = subject.or(plan.code.blocks[*node].insts[removed.index].origin);
            }
            if let Some(Spot::New { point, .. }) = *spot {
                *growth.entry(*node).or_default() += assignment.insts.len() as i32;
                let is_sunk = segment.available_from.is_some_and(|first| first <= point);
                change = if is_sunk && change != Change::PartiallyRedundant {
                    Change::Sunk
                } else {
                    Change::PartiallyRedundant
                };
            }
        }
        if plan.options.is_safe && super::paths::lengthens_a_path(plan, &growth) || !plan.begin(change, subject) {
            return false;
        }
        let mut changed = Vec::new();
        let mut locations: Vec<Location> =
            assignment.insts.iter().flat_map(|inst| &inst.operands).map(|operand| operand.location).collect();
        // A block's segments are in order, so from the back no edit moves the place of another.
        let mut edits: Vec<(Node, usize, Option<Option<Location>>)> = Vec::new();
        for ((node, segment), spot) in self.segments.iter().zip(spots) {
            for removed in &segment.occurrences[usize::from(matches!(spot, Some(Spot::Kept)))..] {
                edits.extend(removed.feeders.iter().chain([&removed.index]).map(|&index| (*node, index, None)));
            }
            if let Some(Spot::New { point, temporary }) = *spot {
                edits.push((*node, point, Some(temporary)));
                locations.extend(temporary);
            }
        }
        edits.sort_unstable_by_key(|&(node, index, insertion)| (node, std::cmp::Reverse(index), insertion.is_some()));
        for (node, index, insertion) in edits {
            let insts = &mut plan.code.blocks[node].insts;
            match insertion {
                Some(temporary) => drop(insts.splice(index..index, assignment.instantiate(temporary))),
                None => drop(insts.remove(index)),
            }
            changed.push(node);
        }
        changed.dedup();
        plan.update(&changed, &mut locations);
        true
    }
}

#[derive(Default)]
struct Links {
    is_wanted: Vec<bool>,
    pairs: Vec<(usize, usize)>,
}
