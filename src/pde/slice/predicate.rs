//! The predicate flow graph, PFG(d): Definition 2 and `compute_PFG` of Figure 7.
//!
//! It is the backward slice of a use region with respect to its frontier edges. Graphs are hash-consed, so equal graphs
//! have one [`Pfg`] index. That is how `split` sees that a branch does not affect which frontier is reached.

use index_vec::{IndexVec, define_index_type};
use rustc_hash::{FxHashMap, FxHashSet};

use super::region::{Exit, Region};
use crate::flow::Edge;
use crate::ir::legality::{Legality, Mobility};
use crate::ir::view::{Block, CfgInfo, Inst, Value};

define_index_type! {
    pub struct Pfg = u32;
}

#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub enum Step {
    /// A frontier is reached: true for a live one.
    Frontier(bool),
    Assign(Inst, Pfg),
    /// The values that phis take on an edge into a block.
    Bind(Vec<(Inst, Value)>, Pfg),
    /// The branch that ends a state, and what follows each of its targets.
    Test(usize, Vec<(Block, Pfg)>),
}

#[derive(Default)]
pub struct Graphs {
    pub steps: IndexVec<Pfg, Step>,
    /// The values that each graph uses and does not define.
    exposed: IndexVec<Pfg, FxHashSet<Value>>,
    index: FxHashMap<Step, Pfg>,
}

pub struct Predicate {
    pub graphs: Graphs,
    /// The graph that the assignment is embedded in.
    pub main: Pfg,
    /// The paper's compensation graph, COMP, for each side entry that needs one, without its spurious conditionals.
    pub compensation: Vec<(Edge, Pfg)>,
    /// The assignments in the slice, which are hoisted out of the region.
    pub hoisted: FxHashSet<Inst>,
    /// The region has a barrier, such as a call that may not return, so a hoisted branch may run where it did not.
    pub has_barrier: bool,
}

impl Predicate {
    /// The slice of `region`, or why it cannot be hoisted.
    pub fn of(legality: Legality, region: &Region, info: &CfgInfo) -> Result<Self, &'static str> {
        let cfg = &info.cfg;
        let mut order: Vec<usize> = (0..region.states.len()).collect();
        order.sort_by_key(|&index| std::cmp::Reverse(region.states[index].node));
        if region.states[1..].iter().any(|state| info.is_header(cfg.block(state.node))) {
            return Err("the region is cyclic");
        } else if order.windows(2).any(|pair| region.states[pair[0]].node == region.states[pair[1]].node) {
            return Err("the value has different names on different edges into a block");
        }
        let mut builder = Builder { region, info, graphs: Graphs::default(), hoisted: FxHashSet::default() };
        let at_start = builder.compute(&order, true);
        let has_barrier = order.iter().any(|&index| builder.insts(index).any(|inst| legality.effects(inst).is_barrier));
        let is_hoistable = |&inst: &Inst| {
            legality.effects(inst).mobility == Mobility::Pure && !(has_barrier && legality.may_trap(inst))
        };
        if !builder.hoisted.iter().all(is_hoistable) {
            return Err("the slice holds a load, a call or something that may trap");
        }

        let without_frontiers = builder.compute(&order, false);
        let mut compensation = Vec::new();
        for (edge, index) in region.side_entries(cfg) {
            let graph = builder.enter(edge, without_frontiers[index]);
            if matches!(builder.graphs.steps[graph], Step::Frontier(_)) {
                continue;
            } else if !cfg.ends(edge).0.ends_in_br_or_switch() {
                return Err("a side entry cannot take code");
            }
            compensation.push((edge, graph));
        }
        Ok(Self { graphs: builder.graphs, main: at_start[0], compensation, hoisted: builder.hoisted, has_barrier })
    }
}

struct Builder<'a> {
    region: &'a Region,
    info: &'a CfgInfo,
    graphs: Graphs,
    hoisted: FxHashSet<Inst>,
}

impl Builder<'_> {
    fn insts(&self, index: usize) -> impl Iterator<Item = Inst> + use<> {
        let first =
            if index == 0 { Some(self.region.first) } else { self.block(index).insts().find(|inst| !inst.is_phi()) };
        std::iter::successors(first, |inst| inst.next())
    }

    fn block(&self, index: usize) -> Block {
        self.info.cfg.block(self.region.states[index].node)
    }

    /// The graph at the start of each state. Without `tells_frontiers`, live and dead frontiers count as equal, which
    /// gives the compensation graphs: they only recompute what was hoisted.
    fn compute(&mut self, order: &[usize], tells_frontiers: bool) -> Vec<Pfg> {
        let (cfg, mut at_start) = (&self.info.cfg, vec![Pfg::new(0); order.len()]);
        for &index in order {
            let state = &self.region.states[index];
            let successors = cfg.graph.outgoing(state.node).iter().zip(&state.exits).map(|(&edge, &exit)| {
                let graph = match exit {
                    Exit::Inside(next) => self.enter(edge, at_start[next]),
                    _ => self.graphs.intern(Step::Frontier(tells_frontiers && exit == Exit::Live), None),
                };
                (cfg.ends(edge).1, graph)
            });
            let successors = successors.collect();
            let graph = self.split(index, successors);
            at_start[index] = self
                .insts(index)
                .collect::<Vec<_>>()
                .into_iter()
                .rev()
                .fold(graph, |graph, inst| self.flow(inst, graph));
        }
        at_start
    }

    /// `split(n)`: a branch joins the slice if the graphs after it differ.
    fn split(&mut self, index: usize, successors: Vec<(Block, Pfg)>) -> Pfg {
        if successors.iter().all(|successor| successor.1 == successors[0].1) {
            return successors[0].1;
        }
        self.graphs.intern(Step::Test(index, successors), self.block(index).condition())
    }

    /// `flow(n)`: an assignment joins the slice if a use of it is upward exposed there.
    fn flow(&mut self, inst: Inst, graph: Pfg) -> Pfg {
        if !self.graphs.exposed[graph].contains(&inst.value()) && !self.hoisted.contains(&inst) {
            return graph;
        }
        self.hoisted.insert(inst);
        self.graphs.intern(Step::Assign(inst, graph), None)
    }

    /// `graph`, which starts after the phis at the target of `edge`, as seen from the edge.
    fn enter(&mut self, edge: Edge, graph: Pfg) -> Pfg {
        let to = self.info.cfg.ends(edge).1;
        let needed = to.phis().filter(|phi| self.graphs.exposed[graph].contains(&phi.value()));
        let bindings: Vec<(Inst, Value)> = needed.map(|phi| (phi, self.info.cfg.incoming(phi, edge))).collect();
        if bindings.is_empty() { graph } else { self.graphs.intern(Step::Bind(bindings, graph), None) }
    }
}

impl Graphs {
    fn intern(&mut self, step: Step, condition: Option<Value>) -> Pfg {
        *self.index.entry(step).or_insert_with_key(|step| {
            let without = |graph: Pfg, defined: &[Inst]| {
                let is_defined = |value: Value| defined.iter().any(|inst| inst.value() == value);
                self.exposed[graph].iter().copied().filter(|&value| !is_defined(value)).collect::<Vec<_>>()
            };
            let exposed = match step {
                Step::Frontier(_) => FxHashSet::default(),
                Step::Assign(inst, next) => without(*next, &[*inst]).into_iter().chain(inst.operands()).collect(),
                Step::Bind(bindings, next) => {
                    let (phis, values): (Vec<Inst>, Vec<Value>) = bindings.iter().copied().unzip();
                    without(*next, &phis).into_iter().chain(values).collect()
                }
                Step::Test(_, successors) => {
                    successors.iter().flat_map(|successor| without(successor.1, &[])).chain(condition).collect()
                }
            };
            self.exposed.push(exposed);
            self.steps.push(step.clone())
        })
    }
}
