//! The extended value graph of Takimoto and Harada, *Partial Dead Code Elimination Using Extended Value
//! Graph*, Definition 2.
//!
//! A vertex pairs an operator sub-node with a phi sub-node. The initial graph, built here, has one of the
//! two in each vertex. `patterns` then gives a phi the operator that it becomes once the computations that
//! feed it have sunk into its block.

use index_vec::{IndexVec, define_index_type, index_vec};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::split_cfg::SplitCfg;
use crate::flow::Node;
use crate::ir::legality::{Legality, Mobility};
use crate::ir::view::{Inst, Value};

define_index_type! {
    /// A vertex of the value graph. (A `Node` is a place in the control flow graph.)
    pub struct Vertex = u32;
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Child {
    Vertex(Vertex),
    /// A constant or an argument.
    Leaf(Value),
}

impl Child {
    pub fn vertex(self) -> Option<Vertex> {
        if let Self::Vertex(vertex) = self { Some(vertex) } else { None }
    }
}

pub type Children = SmallVec<[Child; 3]>;

/// op(v)
pub struct OpNode {
    /// The instruction; or, for a transformed phi, one of the instructions that it merges.
    pub model: Inst,
    /// In the order of `model`'s operands.
    pub children: Children,
    /// `Fixed` marks the paper's relevant statements.
    pub mobility: Mobility,
    pub writes: bool,
    pub is_barrier: bool,
}

pub struct VertexData {
    /// loc(v)
    pub home: Node,
    /// `None` for a phi that section 3.3 adds.
    pub inst: Option<Inst>,
    pub op: Option<OpNode>,
    /// phi(v), with a child for each edge into `home`.
    pub phi: Option<Children>,
    /// No relevant statement or store depends on it.
    pub is_faint: bool,
}

impl VertexData {
    /// Whether it has both sub-nodes.
    pub fn is_transformed(&self) -> bool {
        self.op.is_some() && self.phi.is_some()
    }

    pub fn op_children(&self) -> impl Iterator<Item = Vertex> {
        self.op.iter().flat_map(|op| &op.children).filter_map(|child| child.vertex())
    }

    pub fn phi_children(&self) -> impl Iterator<Item = Vertex> {
        self.phi.iter().flatten().filter_map(|child| child.vertex())
    }
}

pub struct ValueGraph {
    /// The instructions in reverse postorder, then the new phis.
    pub vertices: IndexVec<Vertex, VertexData>,
    /// For each block, in order: the memory accesses and barriers.
    pub accesses: IndexVec<Node, SmallVec<[Vertex; 4]>>,
    /// For each block: its transformed phis, each after those that its operator uses.
    pub transformed: FxHashMap<Node, Vec<Vertex>>,
}

impl ValueGraph {
    pub fn new(legality: Legality, split: &SplitCfg) -> Self {
        let cfg = &split.cfg;
        let mut vertices: IndexVec<Vertex, VertexData> = IndexVec::with_capacity(8 * cfg.graph.node_count());
        let mut accesses = index_vec![SmallVec::new(); cfg.graph.node_count()];
        for home in cfg.graph.nodes() {
            for inst in cfg.block(home).insts() {
                let op = (!inst.is_phi()).then(|| {
                    let effects = legality.effects(inst);
                    if effects.is_access() {
                        accesses[home].push(vertices.next_idx());
                    }
                    OpNode {
                        model: inst,
                        children: Children::new(),
                        mobility: effects.mobility,
                        writes: effects.writes,
                        is_barrier: effects.is_barrier,
                    }
                });
                vertices.push(VertexData { home, inst: Some(inst), op, phi: None, is_faint: true });
            }
        }

        let of_value: FxHashMap<Value, Vertex> = vertices
            .iter_enumerated()
            .map(|(vertex, data)| (data.inst.expect("it is no new phi").value(), vertex))
            .collect();
        let child = |value: Value| of_value.get(&value).map_or(Child::Leaf(value), |&vertex| Child::Vertex(vertex));
        let mut previous = None;
        for (vertex, data) in vertices.iter_mut_enumerated() {
            let inst = data.inst.expect("it is no new phi");
            // The instruction just before is the commonest operand, and needs no look-up.
            let before = previous.replace(inst.value());
            match &mut data.op {
                Some(op) => {
                    for operand in inst.operands() {
                        op.children.push(if Some(operand) == before {
                            Child::Vertex(vertex - 1)
                        } else {
                            child(operand)
                        });
                    }
                }
                None => {
                    let edges = cfg.graph.incoming(data.home).iter();
                    data.phi = Some(edges.map(|&edge| child(cfg.incoming(inst, edge))).collect());
                }
            }
        }
        let mut graph = Self { vertices, accesses, transformed: FxHashMap::default() };
        graph.mark_needed();
        graph
    }

    fn mark_needed(&mut self) {
        let is_root = |data: &VertexData| data.op.as_ref().is_some_and(|op| !op.mobility.only_computes());
        let mut is_needed: IndexVec<Vertex, bool> = self.vertices.iter().map(is_root).collect();
        let mut stack: Vec<Vertex> = self.vertices.indices().filter(|&vertex| is_needed[vertex]).collect();
        while let Some(vertex) = stack.pop() {
            let data = &mut self.vertices[vertex];
            data.is_faint = false;
            let children = data.phi.as_ref().or(data.op.as_ref().map(|op| &op.children));
            for child in children.into_iter().flatten().filter_map(|child| child.vertex()) {
                if !std::mem::replace(&mut is_needed[child], true) {
                    stack.push(child);
                }
            }
        }
    }

    pub fn op(&self, vertex: Vertex) -> &OpNode {
        self.vertices[vertex].op.as_ref().expect("the vertex has an operator")
    }

    /// Every vertex with an operator, in program order. A transformed phi is at the top of its block.
    pub fn program_order(&self) -> Vec<Vertex> {
        let mut order = Vec::with_capacity(self.vertices.len());
        let mut block = None;
        for (vertex, data) in self.vertices.iter_enumerated().filter(|(_, data)| data.phi.is_none()) {
            if block.replace(data.home) != Some(data.home) {
                order.extend(self.transformed.get(&data.home).into_iter().flatten());
            }
            order.push(vertex);
        }
        order
    }

    /// The instructions that the operator of `vertex` stands for.
    pub fn members(&self, vertex: Vertex) -> SmallVec<[Inst; 2]> {
        if self.vertices[vertex].phi.is_none() {
            return smallvec::smallvec![self.op(vertex).model];
        }
        let (mut members, mut stack, mut seen) = (SmallVec::new(), vec![vertex], rustc_hash::FxHashSet::default());
        while let Some(vertex) = stack.pop() {
            match self.vertices[vertex].phi {
                None => members.push(self.op(vertex).model),
                Some(_) => stack.extend(self.vertices[vertex].phi_children().filter(|&child| seen.insert(child))),
            }
        }
        members
    }
}
