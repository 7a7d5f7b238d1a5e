//! The control flow graph with a node on every critical edge, as the papers assume. The function gets a
//! block for such a node only if code lands there.

use crate::flow::{Cycles, Graph, Node};
use crate::ir::legality::can_split_edge;
use crate::ir::{Block, Cfg, Function};

pub struct Ways {
    pub cfg: Cfg,
    /// Of `cfg`.
    pub cycles: Cycles,
    /// `cfg`'s nodes, then those on edges. An edge keeps its number for the half that enters its target.
    pub graph: Graph,
    block_count: usize,
}

impl Ways {
    pub fn new(cfg: Cfg) -> Self {
        let mut graph = cfg.graph.clone();
        for edge in cfg.graph.edges() {
            let (source, target) = (cfg.graph.source(edge), cfg.graph.target(edge));
            let is_critical = cfg.graph.outgoing(source).len() > 1 && cfg.graph.incoming(target).len() > 1;
            if is_critical && can_split_edge(cfg.block(source), cfg.block(target)) {
                graph.split_edge(edge);
            }
        }
        Self { cycles: Cycles::new(&cfg.graph), block_count: cfg.graph.node_count(), cfg, graph }
    }

    pub fn is_block(&self, node: Node) -> bool {
        node < self.block_count
    }

    /// The block for `node`, which is made now if it is the first code on an edge.
    pub fn materialise(&mut self, function: &mut Function, node: Node) -> Block {
        if self.is_block(node) {
            return self.cfg.block(node);
        }
        let edge = self.graph.outgoing(node)[0];
        let source = self.cfg.graph.source(edge);
        let middle = if self.is_block(source) { self.cfg.split_edge(function, edge) } else { source };
        self.cfg.block(middle)
    }
}
