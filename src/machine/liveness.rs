//! The lanes of each location that are live into each block, kept exact while the code changes.

use std::cell::Cell;

use index_vec::{IndexVec, index_vec};

use crate::flow::Node;
use crate::mir::{Block, Code, Inst, Lanes, Location, LocationSet};

/// The live lanes of every location at one point.
#[derive(Clone)]
pub struct Live(IndexVec<Location, Lanes>);

impl Live {
    pub fn lanes(&self, location: Location) -> Lanes {
        self.0[location]
    }

    /// Moves the point from after `inst` to before it.
    pub fn step_back(&mut self, inst: &Inst) {
        inst.clobbers.iter().for_each(|location| self.0[location] = Lanes::NONE);
        inst.definitions().for_each(|operand| self.0[operand.location] = self.0[operand.location] - operand.lanes);
        inst.uses().for_each(|operand| self.0[operand.location] |= operand.lanes);
    }

    pub fn needs(&self, inst: &Inst) -> bool {
        inst.definitions().any(|operand| self.0[operand.location].meets(operand.lanes))
    }
}

/// What the instructions of a block name, so that most blocks can be passed without a look at them.
#[derive(Clone, Copy, Default)]
pub struct Summary {
    pub reads: LocationSet,
    pub writes: LocationSet,
}

impl Summary {
    fn of(block: &Block) -> Self {
        let add = |all: Self, inst: &Inst| Self { reads: all.reads | inst.reads, writes: all.writes | inst.writes };
        block.insts.iter().fold(Self::default(), add)
    }

    pub fn names(self) -> LocationSet {
        self.reads | self.writes
    }
}

pub struct Liveness {
    /// A row of `locations` for each node.
    live_in: Vec<Lanes>,
    locations: usize,
    pub summaries: IndexVec<Node, Summary>,
    /// The locations whose instructions or liveness may have changed in each node, since this was last cleared.
    pub touched: IndexVec<Node, LocationSet>,
    /// The instructions that have been looked at to answer questions.
    pub scanned: Cell<usize>,
    is_queued: IndexVec<Node, bool>,
}

impl Liveness {
    /// `order` is a reverse postorder.
    pub fn new(code: &Code, order: &[Node]) -> Self {
        let (locations, nodes) = (code.widths.len(), code.blocks.len());
        let summaries = code.blocks.iter().map(Summary::of).collect();
        let mut liveness = Self {
            live_in: vec![Lanes::NONE; nodes * locations],
            locations,
            summaries,
            scanned: Cell::new(0),
            touched: index_vec![LocationSet::NONE; nodes],
            is_queued: index_vec![true; nodes],
        };
        let mut live = Live(index_vec![Lanes::NONE; locations]);
        let mut is_stable = false;
        while !std::mem::replace(&mut is_stable, true) {
            for &node in order.iter().rev() {
                if !std::mem::take(&mut liveness.is_queued[node]) {
                    continue;
                }
                liveness.fill_out(code, node, &mut live);
                code.blocks[node].insts.iter().rev().for_each(|inst| live.step_back(inst));
                if liveness.row(node) != live.0.raw {
                    liveness.live_in[node.index() * locations..][..locations].copy_from_slice(&live.0.raw);
                    code.graph.predecessors(node).for_each(|predecessor| liveness.is_queued[predecessor] = true);
                    is_stable = false;
                }
            }
        }
        liveness
    }

    fn row(&self, node: Node) -> &[Lanes] {
        &self.live_in[node.index() * self.locations..][..self.locations]
    }

    pub fn live_in(&self, node: Node, location: Location) -> Lanes {
        self.live_in[node.index() * self.locations + location.index()]
    }

    pub fn live_out(&self, code: &Code, node: Node, location: Location) -> Lanes {
        code.graph.successors(node).fold(Lanes::NONE, |all, successor| all | self.live_in(successor, location))
    }

    /// At the point before instruction `index` of `node`.
    pub fn live_at(&self, code: &Code, node: Node, index: usize, location: Location) -> Lanes {
        let (mut open, mut live) = (code.widths[location], Lanes::NONE);
        if self.summaries[node].names().has(location) {
            for inst in &code.blocks[node].insts[index..] {
                self.scanned.set(self.scanned.get() + 1);
                live |= inst.lanes_read(location) & open;
                open = open - live - inst.lanes_written(location);
                if !open.any() {
                    return live;
                }
            }
        }
        live | (self.live_out(code, node, location) & open)
    }

    pub fn all_out(&self, code: &Code, node: Node) -> Live {
        let mut live = Live(index_vec![Lanes::NONE; self.locations]);
        self.fill_out(code, node, &mut live);
        live
    }

    fn fill_out(&self, code: &Code, node: Node, live: &mut Live) {
        live.0.raw.fill(Lanes::NONE);
        for successor in code.graph.successors(node) {
            live.0.iter_mut().zip(self.row(successor)).for_each(|(own, &more)| *own |= more);
        }
    }

    /// Follows a change to the instructions of `changed` that concerns only `locations`. Returns the steps it took.
    pub fn update(&mut self, code: &Code, changed: &[Node], locations: &[Location]) -> usize {
        for &node in changed {
            self.summaries[node] = Summary::of(&code.blocks[node]);
            *self.scanned.get_mut() += code.blocks[node].insts.len();
        }
        locations.iter().map(|&location| self.update_location(code, changed, location)).sum()
    }

    fn update_location(&mut self, code: &Code, changed: &[Node], location: Location) -> usize {
        let width = self.locations;
        let place = |node: Node| node.index() * width + location.index();
        // A loop would keep alive what is no longer used, so all that may have depended on the change is forgotten.
        let mut queue: Vec<Node> = Vec::new();
        queue.extend(changed.iter().filter(|&&node| !std::mem::replace(&mut self.is_queued[node], true)));
        let mut steps = 0;
        while let Some(&node) = queue.get(steps) {
            steps += 1;
            self.touched[node] |= LocationSet::of(location);
            if std::mem::take(&mut self.live_in[place(node)]).any() {
                queue.extend(
                    code.graph.predecessors(node).filter(|&own| !std::mem::replace(&mut self.is_queued[own], true)),
                );
            }
        }
        queue.reverse();
        while let Some(node) = queue.pop() {
            steps += 1;
            self.is_queued[node] = false;
            let live = self.live_at(code, node, 0, location);
            if std::mem::replace(&mut self.live_in[place(node)], live) != live {
                queue.extend(
                    code.graph.predecessors(node).filter(|&own| !std::mem::replace(&mut self.is_queued[own], true)),
                );
            }
        }
        steps
    }
}
