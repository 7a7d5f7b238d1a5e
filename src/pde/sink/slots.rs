//! The paper's slot-wise equations (Figures 11 to 13), solved for one vertex whose parents, its users, are placed.
//!
//! A slot is a vertex at a node. Only the slots in the vertex's live range are visited; at all others it is DEAD. The
//! parents have already sunk as far as they can, so that is absolute deadness (Definition 5).
//!
//! One rule is added to the paper's: a statement stops where sinking further would save nothing, so that it is not
//! duplicated into successors that all need it.

use index_vec::{IndexVec, index_vec};
use smallvec::SmallVec;

use super::split_cfg::SplitCfg;
use super::value_graph::Vertex;
use crate::flow::{Graph, Node};

/// A use of a vertex by one of its parents.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Demand {
    pub node: Node,
    /// The transformed phi that uses the vertex at the end of `node`, and into which its statement could merge.
    pub by_phi: Option<Vertex>,
}

/// Where a vertex's statement goes.
#[derive(Clone, Default, Debug)]
pub struct Placement {
    /// INSERT: the nodes at whose top it is put.
    pub inserts: SmallVec<[Node; 2]>,
    /// The nodes from whose end it flows into a transformed phi.
    pub merges: SmallVec<[Node; 2]>,
    /// The branch successors on which it is no longer computed.
    pub dead_successors: SmallVec<[Node; 2]>,
}

/// A node, then DEAD, USED, SUNK and BLOCKED.
pub type SlotRow = (Node, [bool; 4]);

#[derive(Clone, Copy, Default)]
struct Slot {
    /// USED, other than by one transformed phi alone.
    is_used: bool,
    feeds: Option<Vertex>,
    /// ¬DEAD at the node's start.
    is_live: bool,
    /// Known once the statement has reached the node.
    is_blocked: Option<bool>,
    /// SUNK at the node's start.
    is_sunk: bool,
    /// Sinking past the node's end pays: it leads towards a place where the statement is dead or merges.
    leads_to_gain: bool,
    is_insert: bool,
    /// How many of its predecessors the statement has sunk through.
    arrivals: u32,
    is_searched: bool,
}

/// The slots of one vertex at a time.
pub struct Slots<'a> {
    split: &'a SplitCfg,
    graph: &'a Graph,
    home: Node,
    slots: IndexVec<Node, Slot>,
    /// The nodes whose slots must be reset for the next vertex.
    touched: Vec<Node>,
    /// The nodes that the statement can reach, starting with its home.
    reached: Vec<Node>,
    stack: Vec<Node>,
}

impl<'a> Slots<'a> {
    pub fn new(split: &'a SplitCfg) -> Self {
        let graph = &split.graph;
        let (touched, reached, stack) = Default::default();
        Self {
            split,
            graph,
            home: Graph::ENTRY,
            slots: index_vec![Slot::default(); graph.node_count()],
            touched,
            reached,
            stack,
        }
    }

    /// Starts on a vertex whose statement is in `home`, and can sink to the end of that block.
    pub fn start(&mut self, home: Node) {
        self.touched.drain(..).for_each(|node| self.slots[node] = Slot::default());
        self.reached.clear();
        self.home = home;
        self.touched.push(home);
    }

    /// The number of slots visited for this vertex.
    pub fn visited(&self) -> usize {
        self.touched.len()
    }

    pub fn set_live(&mut self, node: Node) {
        self.slots[node].is_live = true;
        self.touched.push(node);
    }

    /// Figure 11. USED holds where a parent is inserted, a relevant statement included, or a phi takes the
    /// vertex. DEAD = ¬USED · Π DEAD of the successor slots.
    pub fn solve_dead(&mut self, demands: &[Demand]) {
        for &Demand { node, by_phi } in demands {
            // Nothing sinks into a loop that uses it, so a large one need not be searched.
            if let Some(cycle) = self.split.large_loop_around(node, self.home) {
                let header = self.split.cycles.header(cycle);
                if !std::mem::replace(&mut self.slots[header].is_live, true) {
                    self.touched.push(header);
                    self.stack.extend(self.split.cycles.entries(cycle).iter().map(|&edge| self.graph.source(edge)));
                }
                self.slots[header].is_used = true;
                continue;
            }
            let slot = &mut self.slots[node];
            slot.is_used |= by_phi.is_none() || slot.feeds.is_some();
            slot.feeds = slot.feeds.or(by_phi);
            self.stack.push(node);
        }
        while let Some(node) = self.stack.pop() {
            if node != self.home && !self.slots[node].is_live {
                self.set_live(node);
                self.stack.extend(self.graph.predecessors(node));
            }
        }
    }

    /// Figures 12 and 13. `None` if the statement stays. `is_clobbered` tells whether memory blocks it in a node.
    pub fn place(&mut self, mut is_clobbered: impl FnMut(Node) -> bool) -> Option<Placement> {
        self.solve_blocked(&mut is_clobbered);
        loop {
            self.solve_sunk();
            self.find_gains();
            if !self.slots[self.home].leads_to_gain {
                return None;
            }
            if let Some(placement) = self.solve_insert() {
                return Some(placement);
            }
        }
    }

    /// BLOCKED holds where the vertex is used. A merge also blocks it if the value has uses beyond the phi.
    fn solve_blocked(&mut self, is_clobbered: &mut impl FnMut(Node) -> bool) {
        self.reached.push(self.home);
        self.slots[self.home].is_blocked = Some(self.is_needed_in(self.home));
        let mut next = 0;
        while let Some(&node) = self.reached.get(next) {
            next += 1;
            if self.slots[node].is_blocked == Some(true) {
                continue;
            }
            for after in self.graph.successors(node) {
                self.slots[after].arrivals += u32::from(self.slots[after].is_live);
                // Back edges are checked later. A node that a forward edge does not reach is not SUNK anyway.
                if self.slots[after].arrivals == self.split.forward_edges_into[after]
                    && self.slots[after].is_blocked.is_none()
                {
                    self.slots[after].is_blocked = Some(self.is_needed_in(after) || is_clobbered(after));
                    self.reached.push(after);
                }
            }
        }
    }

    fn is_needed_in(&self, node: Node) -> bool {
        let slot = &self.slots[node];
        slot.is_used || slot.feeds.is_some() && self.graph.successors(node).any(|after| self.slots[after].is_live)
    }

    fn sinks_out_of(&self, node: Node) -> bool {
        (self.slots[node].is_sunk || node == self.home) && self.slots[node].is_blocked == Some(false)
    }

    /// SUNK = COMP + Π (SUNK · ¬DEAD · ¬BLOCKED) of the predecessor slots; the greatest solution.
    fn solve_sunk(&mut self) {
        for &node in &self.reached {
            (self.slots[node].is_sunk, self.slots[node].leads_to_gain) = (node != self.home, false);
        }
        for &node in &self.reached[1..] {
            if !self.graph.predecessors(node).all(|before| self.sinks_out_of(before)) {
                self.stack.push(node);
            }
        }
        while let Some(node) = self.stack.pop() {
            if std::mem::take(&mut self.slots[node].is_sunk) && self.slots[node].is_blocked == Some(false) {
                self.stack.extend(self.graph.successors(node));
            }
        }
    }

    fn find_gains(&mut self) {
        for &node in &self.reached {
            let is_dead_after = || self.graph.successors(node).any(|after| !self.slots[after].is_live);
            if self.sinks_out_of(node) && (self.graph.outgoing(node).is_empty() || is_dead_after()) {
                self.stack.push(node);
            }
        }
        while let Some(node) = self.stack.pop() {
            if !std::mem::replace(&mut self.slots[node].leads_to_gain, true) && node != self.home {
                self.stack.extend(self.graph.predecessors(node));
            }
        }
    }

    /// INSERT = ¬DEAD · SUNK · Σ ¬SUNK of the successor slots. `None` if that falls on an edge that cannot be
    /// split, whose source is then blocked for another try.
    fn solve_insert(&mut self) -> Option<Placement> {
        let (graph, mut placement, mut is_feasible) = (self.graph, Placement::default(), true);
        for &node in self.reached.iter().filter(|&&node| self.slots[node].leads_to_gain) {
            if self.slots[node].feeds.is_some() {
                placement.merges.push(node);
                continue;
            }
            for after in graph.successors(node) {
                if !self.slots[after].is_live {
                    placement.dead_successors.push(after);
                } else if !self.slots[after].leads_to_gain || after == self.home {
                    placement.inserts.push(after);
                }
            }
        }
        placement.inserts.sort_unstable();
        placement.inserts.dedup();
        for &node in &placement.inserts {
            if node == self.home || !graph.predecessors(node).all(|before| self.slots[before].leads_to_gain) {
                is_feasible = false;
                for before in
                    graph.predecessors(node).filter(|&before| self.slots[before].leads_to_gain).collect::<Vec<_>>()
                {
                    self.slots[before].is_blocked = Some(true);
                }
            }
        }
        is_feasible.then(|| self.share_inserts(placement))
    }

    /// Replaces a copy on each edge into a join by one copy in the join.
    fn share_inserts(&mut self, mut placement: Placement) -> Placement {
        placement.inserts.iter().for_each(|&node| self.slots[node].is_insert = true);
        let mut counted = rustc_hash::FxHashMap::default();
        let mut next = 0;
        while let Some(&node) = placement.inserts.get(next).filter(|_| placement.inserts.len() > 1) {
            next += 1;
            let &[edge] = self.graph.outgoing(node) else { continue };
            let join = self.graph.target(edge);
            let arrived: &mut usize = counted.entry(join).or_default();
            *arrived += usize::from(self.sinks_out_of(node) && self.slots[join].is_sunk);
            if *arrived > 1 && *arrived == self.graph.incoming(join).len() {
                self.graph.predecessors(join).for_each(|before| self.slots[before].is_insert = false);
                self.slots[join].is_insert = true;
                placement.inserts.push(join);
            }
        }
        placement.inserts.retain(|node| self.slots[*node].is_insert);
        placement
    }

    /// If some path from the statement reaches no use: whether a memory access blocks sinking along that path.
    pub fn find_dead_path(&mut self, is_use: impl Fn(Node) -> bool) -> Option<bool> {
        let mut stack: SmallVec<[(Node, bool); 16]> = smallvec::smallvec![(self.home, false)];
        while let Some((node, is_clobbered)) = stack.pop() {
            let slot = &mut self.slots[node];
            if std::mem::replace(&mut slot.is_searched, true) || slot.is_used || slot.feeds.is_some() || is_use(node) {
                continue;
            }
            let is_clobbered = is_clobbered || slot.is_blocked == Some(true);
            if self.graph.successors(node).any(|after| !self.slots[after].is_live) {
                return Some(is_clobbered);
            }
            stack.extend(self.graph.successors(node).map(|after| (after, is_clobbered)));
        }
        None
    }

    /// The visited slots, for printing.
    pub fn describe(&self) -> Vec<SlotRow> {
        let mut nodes = self.touched.clone();
        nodes.extend(self.touched.iter().flat_map(|&node| self.graph.successors(node)).filter(|&after| {
            self.graph.predecessors(after).any(|before| self.sinks_out_of(before) && self.slots[before].feeds.is_none())
        }));
        nodes.sort_unstable();
        nodes.dedup();
        let row = |node: Node| {
            let (slot, is_home) = (&self.slots[node], node == self.home);
            let is_used = slot.is_used || slot.feeds.is_some();
            (
                node,
                [
                    !slot.is_live && !is_home,
                    is_used,
                    slot.is_sunk || is_home,
                    slot.is_used || slot.is_blocked == Some(true),
                ],
            )
        };
        nodes.into_iter().map(row).collect()
    }
}
