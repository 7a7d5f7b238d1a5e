//! Where in a block an assignment is needed, where it is there already, and where it could be put.
//!
//! An assignment is *available* at a point if on every path it has run, and neither its destination nor its sources
//! have been written since. It can be put where it is available, which delays it, and where its destination is dead,
//! which brings it forward. Elsewhere the destination is live with some other value, and must be left alone.

use smallvec::SmallVec;

use super::assignment::Assignment;
use super::liveness::live_before;
use super::plan::Plan;
use crate::flow::Node;
use crate::mir::{Lanes, Location};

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
    None,
    Occurs,
    /// A move the other way, after which it is available too.
    Reverses,
    Reads,
    /// It writes the destination or a source.
    Kills,
}

pub struct Scan {
    /// The last one reaches the end of the block, unless the destination is live there with another value.
    pub segments: SmallVec<[Segment; 2]>,
    pub reaches_end: bool,
}

/// What each instruction means for an assignment.
pub struct Events {
    /// With the lanes of the destination that are live before the instruction, and last at the end of the block.
    list: Vec<(Event, Lanes)>,
    occurrences: SmallVec<[Occurrence; 2]>,
}

impl Events {
    pub fn new(plan: &Plan, assignment: &Assignment, node: Node) -> Self {
        let (insts, destination) = (&plan.code.blocks[node].insts, assignment.destination);
        let mut live = plan.liveness.live_out(&plan.code, node, destination) & assignment.lanes;
        let mut events = Self { list: vec![(Event::None, live); insts.len() + 1], occurrences: SmallVec::new() };
        for (index, inst) in insts.iter().enumerate().rev() {
            let is_leaving = || events.occurrences.last().is_some_and(|below| below.feeders.contains(&index));
            if !(inst.reads | inst.writes).meets(assignment.names) || is_leaving() {
                events.list[index].1 = live;
                continue;
            }
            let event = if let Some(feeders) = assignment.occurs_at(insts, index) {
                let feeders = dying(plan, assignment, node, index, feeders);
                events.occurrences.push(Occurrence { index, feeders });
                live = Lanes::NONE;
                events.list[index] = (Event::Occurs, live);
                continue;
            } else if assignment.is_reversible && assignment.reversed_by(inst).is_some_and(|lanes| lanes.covers(live)) {
                Event::Reverses
            } else if inst.lanes_written(destination).meets(assignment.lanes) || assignment.changes_source(inst) {
                Event::Kills
            } else if inst.lanes_read(destination).meets(assignment.lanes) {
                Event::Reads
            } else {
                Event::None
            };
            live = live_before(inst, destination, live) & assignment.lanes;
            events.list[index] = (event, live);
        }
        events.occurrences.reverse();
        events
    }

    /// Whether the assignment is available at the end of the block; `None` if that is as at its start.
    pub fn availability(&self) -> Option<bool> {
        let last =
            self.list.iter().rev().map(|event| event.0).find(|event| !matches!(event, Event::None | Event::Reads));
        last.map(|event| event != Event::Kills)
    }

    pub fn scan(self, mut is_available: bool) -> Scan {
        let mut segments = SmallVec::<[Segment; 2]>::new();
        let open = |start, point: usize, is_available: bool| {
            (is_available || !self.list[point].1.any()).then(|| Segment {
                start,
                points: (point, self.list.len() - 1),
                available_from: is_available.then_some(point),
                occurrences: SmallVec::new(),
                is_needed: false,
            })
        };
        let (mut current, mut occurrences) = (open(Start::Inherited, 0, is_available), self.occurrences.into_iter());
        for (index, &(event, live)) in self.list.iter().enumerate() {
            let start = match event {
                Event::None => continue,
                Event::Occurs => {
                    let segment = current.as_mut().expect("the destination is dead before it is assigned");
                    segment.occurrences.extend(occurrences.next());
                    segment.available_from.get_or_insert(index + 1);
                    is_available = true;
                    continue;
                }
                Event::Reads if is_available => Start::Present,
                Event::Reverses => Start::Present,
                Event::Reads | Event::Kills => Start::Absent,
            };
            segments.extend(current.take().map(|segment| Segment {
                points: (segment.points.0, index),
                is_needed: live.any(),
                ..segment
            }));
            is_available = start == Start::Present;
            current = open(start, index + 1, is_available);
        }
        let reaches_end = current.is_some();
        segments.extend(current);
        Scan { segments, reaches_end }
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
