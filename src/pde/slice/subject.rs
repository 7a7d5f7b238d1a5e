//! Where an assignment is live and used: for a value through its phis, and for a store through memory.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::finder::Finder;
use super::shape::Shape;
use crate::flow::{Edge, Node};
use crate::ir::Inst;
use crate::ir::legality::{Motion, Read, Touch, Write};
use crate::pde::store_life::{Summary, live_nodes};

pub type Names = SmallVec<[Inst; 2]>;

/// What the exploration needs to know about one assignment.
pub trait Subject {
    /// The live names that hold the value after `edge`.
    fn follow(&self, names: &Names, edge: Edge) -> Names;
    fn is_used(&self, names: &Names, node: Node) -> bool;
    /// The first of `insts` that the assignment cannot sink past.
    fn blocker(&self, insts: &mut dyn Iterator<Item = Inst>) -> Option<Inst>;
}

impl Finder<'_> {
    pub(super) fn value(&self, assignment: Inst, home: Node, read: Option<Read>) -> Valued<'_> {
        let cfg = &self.shape.cfg;
        let (mut web, mut seen) = (vec![assignment], FxHashSet::default());
        let (mut used, mut stack) = (FxHashSet::default(), Vec::new());
        while let Some(name) = web.pop() {
            for user in name.users() {
                if user.is_phi() {
                    web.extend(seen.insert(user).then_some(user));
                } else if let Some(node) = cfg.node(user.block()).filter(|&node| used.insert((name, node))) {
                    stack.push((name, node));
                }
            }
        }
        let mut live = FxHashSet::default();
        while let Some((name, node)) = stack.pop() {
            let is_born_here = name.block() == cfg.block(node);
            // A phi may pass on what it had in the round before.
            if (name, node) == (assignment, home) && !assignment.is_phi() || !live.insert((name, node)) {
                continue;
            }
            self.spend(cfg.graph.incoming(node).len());
            for &edge in cfg.graph.incoming(node) {
                let before = cfg.graph.source(edge);
                let name = if is_born_here { cfg.incoming(name, edge).as_inst() } else { Some(name) };
                stack.extend(name.filter(|name| *name == assignment || seen.contains(name)).map(|name| (name, before)));
            }
        }
        self.spend(seen.len());
        Valued { finder: self, home, read, used, live }
    }

    pub(super) fn store(&self, assignment: Inst, home: Node) -> Option<Stored<'_>> {
        let (Shape { cfg, cycles, ways_out }, write) = (self.shape, Write::new(assignment)?);
        let summarise = |node: Node, insts: &mut dyn Iterator<Item = Inst>| {
            let summary = Summary::of(insts.filter_map(|later| self.touch(&write, later)));
            let is_exit = cfg.graph.outgoing(node).is_empty();
            let is_seen = if is_exit { write.outlives(cfg.block(node)) } else { ways_out[node].is_none() };
            if summary.is_read.is_none() && is_seen { Summary::READ } else { summary }
        };
        let moving = self.function.edges_that_move(&write, cfg, cycles);
        let is_opaque = |edge: Edge| moving.binary_search(&edge).is_ok();
        if summarise(home, &mut assignment.followers()).is_read.is_some() {
            return None;
        }
        let mut passed = FxHashSet::default();
        let summarise_whole = |node: Node| {
            let summary = summarise(node, &mut cfg.block(node).insts());
            passed.extend(summary.is_read.is_none().then_some(node));
            summary
        };
        let live = live_nodes(&cfg.graph, home, summarise_whole, is_opaque);
        live.iter().filter(|(_, summary)| summary.is_read.is_some()).for_each(|(node, _)| _ = passed.remove(node));
        self.spend(8 * live.len());
        Some(Stored { finder: self, assignment, write, moving, passed, live: live.into_iter().collect() })
    }

    fn touch(&self, write: &Write, later: Inst) -> Option<Touch> {
        self.function.effects(later).is_access().then(|| self.function.touch(write, later))
    }
}

/// An assignment to a variable.
pub struct Valued<'a> {
    finder: &'a Finder<'a>,
    home: Node,
    read: Option<Read>,
    used: FxHashSet<(Inst, Node)>,
    /// At the start of the node, after its phis.
    live: FxHashSet<(Inst, Node)>,
}

impl Subject for Valued<'_> {
    fn follow(&self, names: &Names, edge: Edge) -> Names {
        let cfg = &self.finder.shape.cfg;
        let (node, to) = (cfg.graph.target(edge), cfg.ends(edge).1);
        let takes_name = |&phi: &Inst| cfg.incoming(phi, edge).as_inst().is_some_and(|name| names.contains(&name));
        let is_live = |&name: &Inst| self.live.contains(&(name, node));
        let kept = names.iter().copied().filter(|name| name.block() != to).filter(is_live);
        let mut names: Names = kept.chain(to.phis().filter(is_live).filter(takes_name)).collect();
        names.sort_unstable_by_key(|name| name.value());
        names
    }

    fn is_used(&self, names: &Names, node: Node) -> bool {
        // Round a loop, a load's pointer may come to mean another address.
        let Shape { cycles, .. } = self.finder.shape;
        let must_stay = self.read.is_some() || !self.finder.may_go_round;
        let goes_round = || must_stay && cycles.around(self.home).any(|cycle| cycles.header(cycle) == node);
        names.iter().any(|&name| self.used.contains(&(name, node))) || goes_round()
    }

    fn blocker(&self, mut insts: &mut dyn Iterator<Item = Inst>) -> Option<Inst> {
        let (function, read) = (self.finder.function, self.read.as_ref()?);
        Iterator::find(&mut insts, |&inst| {
            function.effects(inst).writes && function.may_clobber(inst, read, Motion::Sinking)
        })
    }
}

/// A store. Its only name is itself.
pub struct Stored<'a> {
    finder: &'a Finder<'a>,
    assignment: Inst,
    write: Write,
    moving: Vec<Edge>,
    /// The nodes that the search went through.
    pub passed: FxHashSet<Node>,
    live: FxHashMap<Node, Summary>,
}

impl Subject for Stored<'_> {
    fn follow(&self, _: &Names, edge: Edge) -> Names {
        let is_live = self.moving.contains(&edge) || self.live.contains_key(&self.finder.shape.cfg.graph.target(edge));
        is_live.then_some(self.assignment).into_iter().collect()
    }

    fn is_used(&self, _: &Names, node: Node) -> bool {
        let is_reached_opaquely =
            self.finder.shape.cfg.graph.incoming(node).iter().any(|edge| self.moving.contains(edge));
        is_reached_opaquely || self.live[&node].is_read.is_some()
    }

    fn blocker(&self, mut insts: &mut dyn Iterator<Item = Inst>) -> Option<Inst> {
        Iterator::find(&mut insts, |&inst| {
            self.finder.touch(&self.write, inst).is_some_and(|touch| touch != Touch::Nothing)
        })
    }
}
