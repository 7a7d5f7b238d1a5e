//! A function's blocks and loops, as slicing and scheduling read them.

use index_vec::IndexVec;

use crate::flow::{Cycles, Edge, Node};
use crate::ir::{Block, Cfg, Function};

/// A function's shape, read again after each change to it.
pub struct Shape {
    pub cfg: Cfg,
    pub cycles: Cycles,
    pub ways_out: IndexVec<Node, Option<Edge>>,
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
