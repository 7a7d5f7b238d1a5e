//! The use region of an assignment: Definition 1 and Figure 6.
//!
//! Phis are neither definitions nor uses; they only change which names hold the value. The region is
//! therefore a graph of *states*, each a block with the live names that hold the value in it. Following
//! states from the assignment until a use gives ANU, a state with no names is FD, and one that can reach no
//! such state is FL.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::flow::{Cycles, Edge, Node};
use crate::ir::legality::{Mobility, Read, Touch, Write};
use crate::ir::{Block, Cfg, Function, Inst, Profile};
use crate::pde::store_life::{Summary, live_nodes};

/// A function's shape, read again after each change to it.
pub struct Shape {
    pub cfg: Cfg,
    pub cycles: Cycles,
    ways_out: index_vec::IndexVec<Node, Option<Edge>>,
}

impl Shape {
    pub fn new(function: &Function) -> Self {
        let cfg = Cfg::new(function);
        Self { cycles: Cycles::new(&cfg.graph), ways_out: cfg.graph.ways_out(), cfg }
    }

    pub fn is_header(&self, block: Block) -> bool {
        self.cfg
            .node(block)
            .is_some_and(|node| self.cycles.innermost(node).is_some_and(|c| self.cycles.header(c) == node))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Exit {
    /// To another state of the region.
    Inside(usize),
    /// A live frontier edge.
    Live,
    /// A dead frontier edge.
    Dead,
}

pub struct State {
    pub node: Node,
    /// One for each edge out of the node, in that order.
    pub exits: SmallVec<[Exit; 2]>,
}

pub struct Region {
    pub assignment: Inst,
    /// The first is the rest of the assignment's block, from `first` on.
    pub states: Vec<State>,
    /// The assignment can sink as far as this without help.
    pub first: Inst,
    /// Somewhere in the region is an access that the assignment cannot sink past.
    pub has_blocker: bool,
}

/// Whether the region ends at accesses that the assignment cannot sink past.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Blockers {
    EndIt,
    AreInside,
}

type Names = SmallVec<[Inst; 2]>;

pub struct Finder<'a> {
    pub function: &'a Function<'a>,
    pub shape: &'a Shape,
    pub most_states: usize,
    /// Whether a region may lead into the next round of a loop that holds the assignment.
    pub may_go_round: bool,
    /// Counts the steps taken.
    pub work: &'a std::cell::Cell<u64>,
}

/// What the exploration needs to know about one assignment.
trait Subject {
    /// The live names that hold the value after `edge`.
    fn follow(&self, names: &Names, edge: Edge) -> Names;
    fn is_used(&self, names: &Names, node: Node) -> bool;
    /// The first of `insts` that the assignment cannot sink past.
    fn blocker(&self, insts: &mut dyn Iterator<Item = Inst>) -> Option<Inst>;
}

impl Finder<'_> {
    /// `None` if the assignment is live on every path, as far as can be seen.
    pub fn find(&self, assignment: Inst, blockers: Blockers) -> Option<Region> {
        let block = assignment.block();
        if assignment.users().any(|user| user.block() == block && !user.is_phi()) || !block.has_plain_edges() {
            return None;
        }
        let home = self.shape.cfg.node(block)?;
        match self.function.effects(assignment).mobility {
            Mobility::Fixed => None,
            Mobility::Pure => self.explore(assignment, &self.value(assignment, home, None), blockers),
            Mobility::Reads => {
                self.explore(assignment, &self.value(assignment, home, Some(Read::of(assignment))), blockers)
            }
            Mobility::Stores | Mobility::Fills => self.explore(assignment, &self.store(assignment, home)?, blockers),
        }
    }

    /// Whether `assignment` may still be needed on the edge between two blocks.
    pub fn need_for(&self, assignment: Inst) -> impl Fn(Block, Block) -> bool {
        let (cfg, home) = (&self.shape.cfg, self.shape.cfg.node(assignment.block()).expect("it is reachable"));
        let valued = assignment.is_used().then(|| self.value(assignment, home, None));
        let is_store = self.function.effects(assignment).mobility == Mobility::Stores;
        let stored = is_store.then(|| self.store(assignment, home)).flatten();
        move |from, to| {
            let from = cfg.node(from).expect("it is reachable");
            let edge =
                *cfg.graph.outgoing(from).iter().find(|&&edge| cfg.ends(edge).1 == to).expect("there is such an edge");
            let is_followed =
                |subject: &dyn Subject| !subject.follow(&smallvec::smallvec![assignment], edge).is_empty();
            match (&valued, &stored) {
                (Some(valued), _) => is_followed(valued),
                // Nothing is known of what lies beyond the blocks where the search stopped.
                (_, Some(stored)) if from == home || stored.passed.contains(&from) => is_followed(stored),
                _ => true,
            }
        }
    }

    fn value(&self, assignment: Inst, home: Node, read: Option<Read>) -> Valued<'_> {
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
            for (index, before) in cfg.graph.predecessors(node).enumerate() {
                let name =
                    if is_born_here { name.incoming_from(cfg.block(before), index).as_inst() } else { Some(name) };
                stack.extend(name.filter(|name| *name == assignment || seen.contains(name)).map(|name| (name, before)));
            }
        }
        self.work.set(self.work.get() + (live.len() + seen.len()) as u64);
        Valued { finder: self, home, read, used, live }
    }

    fn store(&self, assignment: Inst, home: Node) -> Option<Stored<'_>> {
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
        self.work.set(self.work.get() + 8 * live.len() as u64);
        Some(Stored { finder: self, assignment, write, moving, passed, live: live.into_iter().collect() })
    }

    /// A copy of a block in a loop may serve one round, and the original the next.
    fn can_copy(&self, node: Node) -> bool {
        let (function, block) = (self.function, self.shape.cfg.block(node));
        if self.shape.cycles.innermost(node).is_some() { function.can_repeat(block) } else { function.can_copy(block) }
    }

    fn touch(&self, write: &Write, later: Inst) -> Option<Touch> {
        self.function.effects(later).is_access().then(|| self.function.touch(write, later))
    }

    fn explore(&self, assignment: Inst, subject: &dyn Subject, blockers: Blockers) -> Option<Region> {
        let (cfg, block) = (&self.shape.cfg, assignment.block());
        let home = cfg.node(block)?;
        let mut states = vec![(State { node: home, exits: SmallVec::new() }, smallvec::smallvec![assignment])];
        let mut exits: FxHashMap<(Node, Names), Exit> = FxHashMap::default();
        let mut next = 0;
        while next < states.len() {
            for &edge in cfg.graph.outgoing(states[next].0.node) {
                let (node, names) = (cfg.graph.target(edge), subject.follow(&states[next].1, edge));
                let exit = *exits.entry((node, names)).or_insert_with_key(|(_, names)| {
                    if names.is_empty() {
                        return Exit::Dead;
                    } else if node == home || states.len() >= self.most_states || subject.is_used(names, node) {
                        return Exit::Live;
                    }
                    states.push((State { node, exits: SmallVec::new() }, names.clone()));
                    Exit::Inside(states.len() - 1)
                });
                states[next].0.exits.push(exit);
            }
            next += 1;
        }
        self.work.set(self.work.get() + exits.len() as u64);
        let mut states = partially_dead(states.into_iter().map(|(state, _)| state).collect(), |_| false)?;

        // Only now that there is something to gain are the blocks themselves read.
        let blocker = subject.blocker(&mut assignment.followers());
        let is_blocked: Vec<bool> = states
            .iter()
            .map(|state| state.node != home && subject.blocker(&mut cfg.block(state.node).insts()).is_some())
            .collect();
        let has_blocker = blocker.is_some() || is_blocked.contains(&true);
        let ends: Vec<bool> = (states.iter().zip(is_blocked))
            .map(|(state, is_blocked)| {
                is_blocked && blockers == Blockers::EndIt || state.node != home && !self.can_copy(state.node)
            })
            .collect();
        states = partially_dead(states, |index| ends[index])?;
        let first = blocker.unwrap_or(block.terminator());
        (blockers == Blockers::AreInside || blocker.is_none()).then_some(Region {
            assignment,
            states,
            first,
            has_blocker,
        })
    }
}

/// The states from which a dead frontier can be reached without passing one that `ends` the region.
fn partially_dead(mut states: Vec<State>, ends: impl Fn(usize) -> bool) -> Option<Vec<State>> {
    let mut sources = vec![SmallVec::<[usize; 2]>::new(); states.len()];
    for (index, state) in states.iter().enumerate() {
        state.successors().for_each(|next| sources[next].push(index));
    }
    let mut can_die = vec![false; states.len()];
    let mut stack: Vec<usize> = (0..states.len()).filter(|&index| states[index].exits.contains(&Exit::Dead)).collect();
    while let Some(index) = stack.pop() {
        if !ends(index) && !std::mem::replace(&mut can_die[index], true) {
            stack.extend(&sources[index]);
        }
    }
    can_die[0].then_some(())?;
    let mut order = vec![0];
    let mut number: FxHashMap<usize, usize> = [(0, 0)].into_iter().collect();
    let mut kept = Vec::new();
    while let Some(&index) = order.get(kept.len()) {
        let mut exits = std::mem::take(&mut states[index].exits);
        for exit in &mut exits {
            if let Exit::Inside(next) = *exit {
                let renumber = || {
                    order.push(next);
                    order.len() - 1
                };
                *exit =
                    if can_die[next] { Exit::Inside(*number.entry(next).or_insert_with(renumber)) } else { Exit::Live };
            }
        }
        kept.push(State { node: states[index].node, exits });
    }
    Some(kept)
}

impl State {
    pub fn successors(&self) -> impl Iterator<Item = usize> {
        self.exits.iter().filter_map(|exit| if let Exit::Inside(next) = *exit { Some(next) } else { None })
    }
}

impl Region {
    /// Each edge out of a state: the state, the edge, and where it leads.
    pub fn edges<'a>(&'a self, cfg: &'a Cfg) -> impl Iterator<Item = (usize, Edge, Exit)> {
        self.states.iter().enumerate().flat_map(move |(index, state)| {
            cfg.graph.outgoing(state.node).iter().zip(&state.exits).map(move |(&edge, &exit)| (index, edge, exit))
        })
    }

    /// The edges into the region's blocks that the value does not arrive by.
    pub fn side_entries(&self, cfg: &Cfg) -> Vec<(Edge, usize)> {
        let inside: FxHashSet<Edge> =
            self.edges(cfg).filter(|(.., exit)| matches!(exit, Exit::Inside(_))).map(|x| x.1).collect();
        let entries = self
            .states
            .iter()
            .enumerate()
            .skip(1)
            .flat_map(|(index, state)| cfg.graph.incoming(state.node).iter().map(move |&edge| (edge, index)));
        entries.filter(|(edge, _)| !inside.contains(edge)).collect()
    }

    /// How often each state runs, and how often the assignment is dead, per call of the function.
    pub fn frequencies(&self, cfg: &Cfg, profile: &Profile) -> (Vec<f64>, f64) {
        let mut edges: Vec<(usize, f64, Exit)> = (self.edges(cfg))
            .map(|(index, edge, exit)| (index, profile.probability(cfg.ends(edge).0, cfg.ends(edge).1), exit))
            .collect();
        edges.sort_by_key(|&(index, ..)| self.states[index].node);
        // What goes round a loop is followed for some rounds, and the rest is dropped.
        let (mut total, mut dead) = (vec![0.0; self.states.len()], 0.0);
        let mut arriving = total.clone();
        arriving[0] = profile.frequency(self.assignment.block());
        for _ in 0..16 {
            for from_one in edges.chunk_by(|a, b| a.0 == b.0) {
                let flow = std::mem::take(&mut arriving[from_one[0].0]);
                total[from_one[0].0] += flow;
                for &(_, probability, exit) in from_one {
                    match exit {
                        Exit::Inside(next) => arriving[next] += flow * probability,
                        Exit::Dead => dead += flow * probability,
                        Exit::Live => {}
                    }
                }
            }
            if arriving.iter().all(|&flow| flow <= total[0] / 64.0) {
                break;
            }
        }
        (total, dead)
    }
}

/// An assignment to a variable.
struct Valued<'a> {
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
        let (node, (from, to)) = (cfg.graph.target(edge), cfg.ends(edge));
        let takes_name = |&phi: &Inst| phi.incoming_from(from, 0).as_inst().is_some_and(|name| names.contains(&name));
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
        Iterator::find(&mut insts, |&inst| function.effects(inst).writes && function.may_clobber(inst, read))
    }
}

/// A store. Its only name is itself.
struct Stored<'a> {
    finder: &'a Finder<'a>,
    assignment: Inst,
    write: Write,
    moving: Vec<Edge>,
    /// The nodes that the search went through.
    passed: FxHashSet<Node>,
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
