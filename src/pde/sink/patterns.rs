//! Sections 3.2 and 3.3: gives a phi an operator sub-node if its incoming values all have the same operator.
//!
//! For each operand, the computations either share it (Figure 8a), or take it from the arguments of a phi in
//! the same block (8b, 8c, and 8d for all of them), or differ, which section 3.3 handles with a new phi.

use index_vec::{IndexVec, index_vec};
use rustc_hash::{FxHashMap, FxHashSet};

use smallvec::SmallVec;

use super::split_cfg::SplitCfg;
use super::value_graph::{Child, Children, OpNode, ValueGraph, Vertex, VertexData};
use crate::flow::Node;
use crate::ir::legality::{Legality, Mobility};
use crate::ir::view::{Operation, Value};

/// How far phis may be transformed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Patterns {
    /// Only statements that are lexically identical in the source, as in Knoop's algorithm.
    Lexical,
    /// With new phis for operands that differ, and through phis that are transformed themselves.
    Extended,
}

pub fn transform(graph: &mut ValueGraph, legality: Legality, split: &SplitCfg, patterns: Patterns) {
    let is_live_phi = |&vertex: &Vertex| graph.vertices[vertex].phi.is_some() && !graph.vertices[vertex].is_faint;
    let mut candidates: Vec<Vertex> = graph.vertices.indices().rev().filter(is_live_phi).collect();
    if candidates.is_empty() {
        return;
    }
    let mut transformer = Transformer {
        phis: FxHashMap::default(),
        indexed: FxHashSet::default(),
        is_pinned: pinned(graph),
        // Each new phi that is itself transformed consumes computations, so this limit is reached only by expressions
        // that share operands in exponentially many ways.
        max_vertices: 4 * graph.vertices.len(),
        waiting: FxHashMap::default(),
        graph,
        legality,
        split,
        patterns,
    };
    while let Some(vertex) = candidates.pop() {
        if let Some(op) = transformer.operator_for(vertex, &mut candidates) {
            transformer.graph.vertices[vertex].op = Some(op);
            candidates.extend(transformer.waiting.remove(&vertex).into_iter().flatten());
        }
    }
    list_transformed(graph);
}

struct Transformer<'a> {
    graph: &'a mut ValueGraph,
    legality: Legality<'a>,
    split: &'a SplitCfg,
    patterns: Patterns,
    /// The phis of the `indexed` blocks, by their arguments.
    phis: FxHashMap<(Node, Children), Vertex>,
    indexed: FxHashSet<Node>,
    is_pinned: IndexVec<Vertex, bool>,
    max_vertices: usize,
    /// For a phi with no operator yet, the phis that wait for it to get one.
    waiting: FxHashMap<Vertex, Vec<Vertex>>,
}

impl Transformer<'_> {
    fn operator_for(&mut self, vertex: Vertex, candidates: &mut Vec<Vertex>) -> Option<OpNode> {
        let home = self.graph.vertices[vertex].home;
        let incoming: SmallVec<[Vertex; 4]> =
            self.graph.vertices[vertex].phi.as_ref()?.iter().map(|c| c.vertex()).collect::<Option<_>>()?;
        let is_stuck = |source: &Vertex| self.is_pinned.get(*source) == Some(&true);
        let can_flow = |before: Node| self.split.graph.outgoing(before).len() == 1;
        if incoming.iter().any(is_stuck) || !self.split.graph.predecessors(home).all(can_flow) {
            return None;
        }
        if let Some(&phi) = incoming.iter().find(|&&source| self.graph.vertices[source].op.is_none()) {
            self.waiting.entry(phi).or_default().push(vertex);
            return None;
        }
        if self.patterns == Patterns::Lexical
            && incoming.iter().any(|&source| self.graph.vertices[source].phi.is_some())
        {
            return None;
        }

        let (model, mobility) = (self.graph.op(incoming[0]).model, self.graph.op(incoming[0]).mobility);
        let rows: SmallVec<[Children; 4]> =
            incoming.iter().map(|&source| self.operands_like(incoming[0], source)).collect::<Option<_>>()?;
        let columns: Vec<Children> =
            (0..rows[0].len()).map(|index| rows.iter().map(|row| row[index]).collect()).collect();
        self.index_phis(home);
        let is_shared = |column: &Children| column.iter().all(|&child| child == column[0]);
        let may_add = self.patterns == Patterns::Extended && self.graph.vertices.len() < self.max_vertices;
        let is_feasible = |(index, column): (usize, &Children)| {
            is_shared(column)
                || incoming.iter().all(|&source| self.legality.operand_may_vary(self.graph.op(source).model, index))
                    && (may_add || self.phis.contains_key(&(home, column.clone())))
        };
        if !columns.iter().enumerate().all(is_feasible) {
            return None;
        }
        let children = columns.into_iter().map(|column| {
            if is_shared(&column) {
                return column[0];
            }
            Child::Vertex(*self.phis.entry((home, column)).or_insert_with_key(|(_, column)| {
                candidates.push(self.graph.vertices.next_idx());
                self.graph.vertices.push(VertexData {
                    home,
                    inst: None,
                    op: None,
                    phi: Some(column.clone()),
                    is_faint: false,
                })
            }))
        });
        Some(OpNode { model, children: children.collect(), mobility, writes: false, is_barrier: false })
    }

    fn index_phis(&mut self, home: Node) {
        if self.indexed.insert(home) {
            let first = self.graph.vertices.raw.partition_point(|data| data.inst.is_some() && data.home < home);
            let from_first = (first..).map(Vertex::new).zip(&self.graph.vertices.raw[first..]);
            let in_block = from_first.map_while(|(v, data)| Some((v, data, data.phi.as_ref()?)));
            self.phis.extend(
                in_block.filter(|(_, data, _)| !data.is_faint).map(|(vertex, _, phi)| ((home, phi.clone()), vertex)),
            );
        }
    }

    /// The children of `other` in the order that `first` has them, if the two have the same operator.
    fn operands_like(&self, first: Vertex, other: Vertex) -> Option<Children> {
        let (first, other) = (self.graph.op(first), self.graph.op(other));
        if first.model.opcode() != other.model.opcode() || first.mobility != other.mobility {
            return None;
        }
        let (operator, mut children) = (Operation::of(first.model).operator, other.children.clone());
        let same_type = |(a, b): (Value, Value)| a.value_type() == b.value_type();
        if operator != Operation::of(other.model).operator
            || children.len() != first.children.len()
            || !first.model.operands().zip(other.model.operands()).all(same_type)
        {
            return None;
        }
        let is_crossed = operator.commutes() && (children[0] == first.children[1] || children[1] == first.children[0]);
        if is_crossed && children[..2] != first.children[..2]
            || first.model.has_swapped_operands() != other.model.has_swapped_operands()
        {
            children.swap(0, 1);
        }
        Some(children)
    }
}

/// The vertices that can never leave their block, because a relevant statement in it needs them.
fn pinned(graph: &ValueGraph) -> IndexVec<Vertex, bool> {
    let mut is_pinned = index_vec![false; graph.vertices.len()];
    for (vertex, data) in graph.vertices.iter_enumerated().rev() {
        is_pinned[vertex] |= data.op.as_ref().is_some_and(|op| op.mobility == Mobility::Fixed);
        if is_pinned[vertex] {
            for child in data.op_children().filter(|&child| graph.vertices[child].home == data.home) {
                is_pinned[child] = true;
            }
        }
    }
    is_pinned
}

fn list_transformed(graph: &mut ValueGraph) {
    let mut is_listed = index_vec![false; graph.vertices.len()];
    let mut stack: Vec<Vertex> =
        graph.vertices.indices().rev().filter(|&v| graph.vertices[v].is_transformed()).collect();
    while let Some(&vertex) = stack.last() {
        let data = &graph.vertices[vertex];
        let comes_first = |&child: &Vertex| graph.vertices[child].is_transformed() && !is_listed[child];
        match data.op_children().find(comes_first) {
            Some(child) => stack.push(child),
            None => {
                stack.pop();
                if !std::mem::replace(&mut is_listed[vertex], true) {
                    graph.transformed.entry(data.home).or_default().push(vertex);
                }
            }
        }
    }
}
