//! Where an assignment is live and used: for a value through its phis, and for a store through memory.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::flow::{Edge, Node};
use crate::ir::PassContext;
use crate::ir::legality::{Legality, Mobility, Motion, Read, StoreEffect, Write};
use crate::ir::view::{Block, CfgInfo, Inst};
use crate::pde::store_liveness::{Summary, live_nodes};

pub type Names = SmallVec<[Inst; 2]>;

/// Where one assignment is live, used and blocked: all that finding its region needs.
pub trait Liveness {
    /// The live names that hold the value after `edge`.
    fn follow(&self, names: &Names, edge: Edge) -> Names;
    fn is_used(&self, names: &Names, node: Node) -> bool;
    /// The first of `insts` that the assignment cannot sink past.
    fn blocker(&self, insts: &mut dyn Iterator<Item = Inst>) -> Option<Inst>;
}

/// An assignment to a variable.
pub struct ValueLiveness<'a> {
    legality: Legality<'a>,
    info: &'a CfgInfo,
    /// Whether the assignment may sink into the next iteration of a loop that holds it.
    may_cross_back_edge: bool,
    home: Node,
    read: Option<Read>,
    used: FxHashSet<(Inst, Node)>,
    /// At the start of the node, after its phis.
    live: FxHashSet<(Inst, Node)>,
}

impl<'a> ValueLiveness<'a> {
    /// `read` is what the assignment reads, if it has to keep its order with writes.
    pub fn new(
        cx: &'a PassContext<'a>,
        info: &'a CfgInfo,
        assignment: Inst,
        read: Option<Read>,
        may_cross_back_edge: bool,
    ) -> Self {
        let (cfg, home) = (&info.cfg, info.cfg.node(assignment.block()).expect("it is reachable"));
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
            let is_defined_here = name.block() == cfg.block(node);
            // Liveness ends at the assignment, unless that is a phi, which may take its own value from the last
            // iteration.
            if (name, node) == (assignment, home) && !assignment.is_phi() || !live.insert((name, node)) {
                continue;
            }
            cx.work.charge(cfg.graph.incoming(node).len());
            for &edge in cfg.graph.incoming(node) {
                let before = cfg.graph.source(edge);
                let name = if is_defined_here { cfg.incoming(name, edge).as_inst() } else { Some(name) };
                stack.extend(name.filter(|name| *name == assignment || seen.contains(name)).map(|name| (name, before)));
            }
        }
        cx.work.charge(seen.len());
        Self { legality: cx.legality, info, may_cross_back_edge, home, read, used, live }
    }
}

impl Liveness for ValueLiveness<'_> {
    fn follow(&self, names: &Names, edge: Edge) -> Names {
        let cfg = &self.info.cfg;
        let (node, to) = (cfg.graph.target(edge), cfg.ends(edge).1);
        let takes_name = |&phi: &Inst| cfg.incoming(phi, edge).as_inst().is_some_and(|name| names.contains(&name));
        let is_live = |&name: &Inst| self.live.contains(&(name, node));
        let kept = names.iter().copied().filter(|name| name.block() != to).filter(is_live);
        let mut names: Names = kept.chain(to.phis().filter(is_live).filter(takes_name)).collect();
        names.sort_unstable_by_key(|name| name.value());
        names
    }

    fn is_used(&self, names: &Names, node: Node) -> bool {
        // Across a back edge, a load's pointer may come to mean another address.
        let CfgInfo { cycles, .. } = self.info;
        let must_stay = self.read.is_some() || !self.may_cross_back_edge;
        let crosses_back_edge = || must_stay && cycles.around(self.home).any(|cycle| cycles.header(cycle) == node);
        names.iter().any(|&name| self.used.contains(&(name, node))) || crosses_back_edge()
    }

    fn blocker(&self, mut insts: &mut dyn Iterator<Item = Inst>) -> Option<Inst> {
        let (legality, read) = (self.legality, self.read.as_ref()?);
        Iterator::find(&mut insts, |&inst| {
            legality.effects(inst).writes && legality.may_clobber(inst, read, Motion::Sinking)
        })
    }
}

/// A store. Its only name is itself.
pub struct StoreLiveness<'a> {
    legality: Legality<'a>,
    info: &'a CfgInfo,
    assignment: Inst,
    write: Write,
    address_changing_edges: Vec<Edge>,
    /// The nodes that neither read nor overwrite the store, so that the search continued past them.
    passed: FxHashSet<Node>,
    live: FxHashMap<Node, Summary>,
}

impl<'a> StoreLiveness<'a> {
    /// `None` if it is read or overwritten in its own block, or it is not known what it writes.
    pub fn new(cx: &'a PassContext<'a>, info: &'a CfgInfo, assignment: Inst) -> Option<Self> {
        let (CfgInfo { cfg, cycles, edges_to_exit }, write) = (info, Write::new(assignment)?);
        let home = cfg.node(assignment.block())?;
        let summarise = |node: Node, insts: &mut dyn Iterator<Item = Inst>| {
            let summary = Summary::of(insts.filter_map(|later| effect_of(cx.legality, &write, later)));
            let is_exit = cfg.graph.outgoing(node).is_empty();
            let is_seen = if is_exit { write.outlives(cfg.block(node)) } else { edges_to_exit[node].is_none() };
            if summary.is_read.is_none() && is_seen { Summary::READ } else { summary }
        };
        let address_changing_edges = cx.legality.back_edges_changing_address(&write, cfg, cycles);
        let is_opaque = |edge: Edge| address_changing_edges.binary_search(&edge).is_ok();
        if summarise(home, &mut assignment.later_insts()).is_read.is_some() {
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
        cx.work.charge(8 * live.len());
        Some(Self {
            legality: cx.legality,
            info,
            assignment,
            write,
            address_changing_edges,
            passed,
            live: live.into_iter().collect(),
        })
    }
}

fn effect_of(legality: Legality, write: &Write, later: Inst) -> Option<StoreEffect> {
    legality.effects(later).is_access().then(|| legality.effect_on_store(write, later))
}

impl Liveness for StoreLiveness<'_> {
    fn follow(&self, _: &Names, edge: Edge) -> Names {
        let is_live =
            self.address_changing_edges.contains(&edge) || self.live.contains_key(&self.info.cfg.graph.target(edge));
        is_live.then_some(self.assignment).into_iter().collect()
    }

    fn is_used(&self, _: &Names, node: Node) -> bool {
        let is_reached_opaquely =
            self.info.cfg.graph.incoming(node).iter().any(|edge| self.address_changing_edges.contains(edge));
        is_reached_opaquely || self.live[&node].is_read.is_some()
    }

    fn blocker(&self, mut insts: &mut dyn Iterator<Item = Inst>) -> Option<Inst> {
        Iterator::find(&mut insts, |&inst| {
            effect_of(self.legality, &self.write, inst).is_some_and(|effect| effect != StoreEffect::Nothing)
        })
    }
}

/// The edges on which one assignment may still be needed.
pub struct EdgeLiveness<'a> {
    info: &'a CfgInfo,
    assignment: Inst,
    value: Option<ValueLiveness<'a>>,
    store: Option<StoreLiveness<'a>>,
}

impl<'a> EdgeLiveness<'a> {
    pub fn new(cx: &'a PassContext<'a>, info: &'a CfgInfo, assignment: Inst) -> Self {
        let value = assignment.is_used().then(|| ValueLiveness::new(cx, info, assignment, None, false));
        let is_store = cx.legality.effects(assignment).mobility == Mobility::Stores;
        Self { info, assignment, value, store: is_store.then(|| StoreLiveness::new(cx, info, assignment)).flatten() }
    }

    pub fn is_live(&self, from: Block, to: Block) -> bool {
        let cfg = &self.info.cfg;
        let source = cfg.node(from).expect("it is reachable");
        let edge =
            *cfg.graph.outgoing(source).iter().find(|&&edge| cfg.ends(edge).1 == to).expect("there is such an edge");
        let is_followed =
            |liveness: &dyn Liveness| !liveness.follow(&smallvec::smallvec![self.assignment], edge).is_empty();
        match (&self.value, &self.store) {
            (Some(value), _) => is_followed(value),
            // Nothing is known of what lies beyond the blocks where the search stopped.
            (_, Some(store)) if from == self.assignment.block() || store.passed.contains(&source) => is_followed(store),
            _ => true,
        }
    }
}
