//! Where in a block an assignment is needed, where it is there already, and where it could be put.
//!
//! An assignment is *available* at a point if on every path it has run, and neither its destination nor its sources
//! have been written since. It can be put where it is available, which delays it, and where its destination is dead,
//! which brings it forward. Elsewhere the destination is live with some other value, and must be left alone.

use smallvec::SmallVec;

use super::assignment::Assignment;
use super::plan::Plan;
use crate::flow::Node;
use crate::mir::{Lanes, Location, LocationSet};

/// Whether the destination has the assignment's value at the start of a segment.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Start {
    /// If it has at the end of every predecessor.
    Inherited,
    Present,
    Absent,
}

pub struct Occurrence {
    pub index: usize,
    /// The instructions that would go with it.
    pub feeders: SmallVec<[usize; 2]>,
}

/// A run of points in which one instance of the assignment, anywhere, gives the destination its value to the end.
pub struct Segment {
    pub start: Start,
    /// The first and the last of its points; point `i` is before instruction `i`.
    pub points: (usize, usize),
    /// From this point on the assignment is available.
    pub available_from: Option<usize>,
    pub occurrences: SmallVec<[Occurrence; 1]>,
    /// The destination must have the value at its end.
    pub is_needed: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Event {
    Occurs,
    /// A move the other way, after which it is available too.
    Reverses,
    Reads,
    /// It writes the destination or a source.
    Kills,
}

/// What the instructions of a block mean for an assignment.
pub struct Events {
    /// The last first. Each has its index, and whether the destination is live before it and after it.
    list: SmallVec<[(Event, u32, bool, bool); 6]>,
    /// The last first.
    occurrences: SmallVec<[Occurrence; 1]>,
    is_live_in: bool,
    length: usize,
}

impl Events {
    pub fn new(plan: &Plan, assignment: &Assignment, node: Node) -> Self {
        let (insts, destination) = (plan.scan(node), assignment.destination);
        let mut live = plan.liveness.live_out(&plan.code, node, destination) & assignment.lanes;
        let mut events =
            Self { list: SmallVec::new(), occurrences: SmallVec::new(), is_live_in: false, length: insts.len() };
        let own = LocationSet::of(destination);
        for (index, inst) in insts.iter().enumerate().rev() {
            let is_leaving = || events.occurrences.last().is_some_and(|below| below.feeders.contains(&index));
            if !(inst.reads.meets(own) || inst.writes.meets(assignment.names)) || is_leaving() {
                continue;
            }
            let after = live;
            let (read, written) =
                (inst.lanes_read(destination) & assignment.lanes, inst.lanes_written(destination) & assignment.lanes);
            live = (after - written) | read;
            let event = if let Some(feeders) = assignment.occurs_at(insts, index) {
                events.occurrences.push(Occurrence { index, feeders: dying(plan, assignment, node, index, feeders) });
                live = Lanes::NONE;
                Event::Occurs
            } else if assignment.is_reversible && assignment.reversed_by(inst).is_some_and(|lanes| lanes.covers(after))
            {
                Event::Reverses
            } else if written.any() || assignment.changes_source(inst) {
                Event::Kills
            } else if read.any() {
                Event::Reads
            } else {
                continue;
            };
            events.list.push((event, index as u32, live.any(), after.any()));
        }
        events.is_live_in = live.any();
        events
    }

    /// Whether the assignment is available at the end of the block; `None` if that is as at its start.
    pub fn availability(&self) -> Option<bool> {
        self.list.iter().find(|event| event.0 != Event::Reads).map(|event| event.0 != Event::Kills)
    }

    /// Gives `add` the segments that have an occurrence, a need or the end of the block, in order. Returns whether
    /// the last reaches the end; it does not if the destination is live there with another value.
    pub fn scan(&mut self, mut is_available: bool, mut add: impl FnMut(Segment)) -> bool {
        let length = self.length;
        let open = |start, point: usize, is_available: bool, is_live: bool| {
            (is_available || !is_live).then(|| Segment {
                start,
                points: (point, length),
                available_from: is_available.then_some(point),
                occurrences: SmallVec::new(),
                is_needed: false,
            })
        };
        let mut current = open(Start::Inherited, 0, is_available, self.is_live_in);
        for &(event, index, is_live_before, is_live_after) in self.list.iter().rev() {
            let index = index as usize;
            let start = match event {
                Event::Occurs => {
                    let segment = current.as_mut().expect("the destination is dead before it is assigned");
                    segment.occurrences.extend(self.occurrences.pop());
                    segment.available_from.get_or_insert(index + 1);
                    is_available = true;
                    continue;
                }
                Event::Reads if is_available => Start::Present,
                Event::Reverses => Start::Present,
                Event::Reads | Event::Kills => Start::Absent,
            };
            let matters = |segment: &Segment| {
                !segment.occurrences.is_empty() || is_live_before && segment.start != Start::Present
            };
            if let Some(segment) = current.take().filter(matters) {
                add(Segment { points: (segment.points.0, index), is_needed: is_live_before, ..segment });
            }
            is_available = start == Start::Present;
            current = open(start, index + 1, is_available, is_live_after);
        }
        current.map(add).is_some()
    }
}

/// Those of the `feeders` of instruction `index` that nothing else uses.
fn dying(
    plan: &Plan,
    assignment: &Assignment,
    node: Node,
    index: usize,
    mut feeders: SmallVec<[usize; 2]>,
) -> SmallVec<[usize; 2]> {
    let Some(temporary): Option<Location> = assignment.temporary else { return feeders };
    let insts = &plan.code.blocks[node].insts;
    let mut user = index;
    let is_kept = temporary != assignment.destination && plan.live_at(node, index + 1, temporary);
    let count = feeders.iter().take_while(|&&place| {
        !is_kept
            && !insts[place + 1..std::mem::replace(&mut user, place)].iter().any(|between| between.reads.has(temporary))
    });
    let count = count.count();
    feeders.truncate(count);
    feeders
}
