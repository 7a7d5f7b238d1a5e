//! A function's reachable blocks as a [`Graph`].

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Block, Inst, Value};
use crate::flow::{Edge, Graph, Node};

/// The control flow graph. Nodes are numbered in reverse postorder, with the blocks of later edge splits
/// at the end. Several edges between two blocks, as from a switch, are one edge here.
#[derive(Clone)]
pub struct Cfg {
    pub graph: Graph,
    blocks: IndexVec<Node, Block>,
    nodes: FxHashMap<Block, Node>,
}

impl Cfg {
    pub(in crate::ir) fn from_entry(entry: Block, block_count: usize) -> Self {
        // Later successors are searched first, so that reverse postorder lists them in the terminator's order.
        let mut nodes = FxHashMap::with_capacity_and_hasher(block_count, Default::default());
        let mut blocks: IndexVec<Node, Block> = IndexVec::with_capacity(block_count);
        let mut stack = vec![(entry, entry.successors())];
        nodes.insert(entry, Graph::ENTRY);
        while let Some((block, successors)) = stack.last_mut() {
            match successors.next_back() {
                Some(next) if nodes.insert(next, Graph::ENTRY).is_none() => stack.push((next, next.successors())),
                Some(_) => {}
                None => {
                    blocks.push(*block);
                    stack.pop();
                }
            }
        }
        blocks.raw.reverse();
        nodes.extend(blocks.iter_enumerated().map(|(node, &block)| (block, node)));

        let mut graph = Graph::with_nodes(blocks.len());
        let mut last_source = index_vec![None; blocks.len()];
        for (source, block) in blocks.iter_enumerated() {
            // Of parallel edges, keep the last, which the search above took, so that later searches agree with it.
            let targets = block.successors().rev().map(|block| nodes[&block]);
            let targets: SmallVec<[Node; 4]> =
                targets.filter(|&target| last_source[target].replace(source) != Some(source)).collect();
            for target in targets.into_iter().rev() {
                graph.add_edge(source, target);
            }
        }
        Self { graph, blocks, nodes }
    }

    pub fn block(&self, node: Node) -> Block {
        self.blocks[node]
    }

    /// `None` for an unreachable block.
    pub fn node(&self, block: Block) -> Option<Node> {
        self.nodes.get(&block).copied()
    }

    /// The blocks at the two ends of `edge`.
    pub fn ends(&self, edge: Edge) -> (Block, Block) {
        (self.block(self.graph.source(edge)), self.block(self.graph.target(edge)))
    }

    /// The incoming value of `phi` on `edge`, which must end at the phi's block.
    pub fn incoming(&self, phi: Inst, edge: Edge) -> Value {
        let position = self.graph.incoming(self.graph.target(edge)).partition_point(|&other| other < edge);
        phi.incoming_from(self.ends(edge).0, position)
    }

    /// Records that `block` has been put on `edge`, which now leads out of it.
    pub(in crate::ir) fn insert_block(&mut self, edge: Edge, block: Block) -> Node {
        let node = self.graph.split_edge(edge);
        self.blocks.push(block);
        self.nodes.insert(block, node);
        node
    }
}
