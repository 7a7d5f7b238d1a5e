//! Whether sinking is profitable: its saving, against the cost of lengthening its operands' live ranges.

use std::cell::OnceCell;
use std::rc::Rc;

use super::slots::Placement;
use super::split_cfg::SplitCfg;
use super::value_graph::{ValueGraph, Vertex};
use crate::flow::Node;
use crate::ir::cost::{CostModel, Costs, MIN_GAIN_PER_RUN};
use crate::ir::view::{Function, Inst, Value};

/// A statement may be copied to this many places for each unit of its cost.
const PLACES_PER_COST: f64 = 2.0;

pub struct Profitability<'a> {
    function: Function<'a>,
    costs: Costs<'a>,
    split: &'a SplitCfg,
    graph: &'a ValueGraph,
    model: OnceCell<Rc<CostModel>>,
}

impl<'a> Profitability<'a> {
    pub fn new(function: Function<'a>, costs: Costs<'a>, split: &'a SplitCfg, graph: &'a ValueGraph) -> Self {
        Self { function, costs, split, graph, model: OnceCell::new() }
    }

    fn model(&self) -> &CostModel {
        self.model.get_or_init(|| self.costs.model())
    }

    /// Whether to move `vertex` to `placement`; or, with `None`, whether to merge it.
    pub fn pays(&self, vertex: Vertex, placement: Option<&Placement>) -> bool {
        let inst = self.graph.op(vertex).model;
        // A merge saves no time by itself, and its new phis take registers.
        let Some(placement) = placement else { return self.costs.is_slow(inst) };
        if placement.inserts.is_empty() {
            return true;
        }
        let (home, slow_cost) = (self.graph.vertices[vertex].home, self.costs.slow_cost(inst));
        let cost = self.costs.cost(inst).max(slow_cost);
        let on_edges = || placement.inserts.iter().filter(|&&node| !self.split.is_block(node));
        let is_too_large = placement.inserts.len() as f64 > PLACES_PER_COST * cost
            || self.function.wants_small_code() && on_edges().next().is_some();
        if is_too_large {
            return false;
        }
        let runs = self.frequency(home);
        let remaining: f64 = placement.inserts.iter().chain(&placement.merges).map(|&node| self.frequency(node)).sum();
        let jumps: f64 = on_edges().map(|&node| self.frequency(node)).sum();
        // What a slow operation saves is worth more than its nominal cost.
        let spills = if slow_cost > 0.0 { 0.0 } else { self.registers_taken(inst, home) as f64 * (runs + remaining) };
        (runs - remaining) * cost - jumps - spills >= MIN_GAIN_PER_RUN * runs
    }

    /// The net registers that sinking occupies: it frees the result's, and takes one for each operand whose live range
    /// ended here. A store's operands count only if there are no registers to spare.
    fn registers_taken(&self, inst: Inst, home: Node) -> usize {
        let (costs, block) = (self.costs, self.split.cfg.block(home));
        let dies_here = |value: &Value| {
            value.as_inst().is_some() && value.users().all(|user| user.block() == block && !user.is_phi())
        };
        let dying = inst.operands().filter_map(|operand| costs.register_operand(operand)).filter(dies_here);
        if inst.value().value_type().is_void() {
            return dying.filter(|value| self.model().register_cost(costs, block, value.value_type()) > 0.0).count();
        }
        dying.count().saturating_sub(usize::from(costs.is_worth_a_register(inst)))
    }

    fn frequency(&self, node: Node) -> f64 {
        if self.split.is_block(node) {
            return self.model().profile.frequency(self.split.cfg.block(node));
        }
        self.model().profile.frequency_of_edge(&self.split.cfg, self.split.graph.outgoing(node)[0])
    }
}
