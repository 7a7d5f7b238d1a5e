//! A control flow graph together with its loops and its paths to an exit.

use std::rc::Rc;

use index_vec::IndexVec;

use super::{Block, Cfg, Function};
use crate::flow::{Cycles, Edge, Node};

/// A snapshot that edits do not update: build a new one after changing the control flow.
pub struct CfgInfo {
    pub cfg: Rc<Cfg>,
    pub cycles: Rc<Cycles>,
    /// For each node, the first edge of a shortest path to an exit.
    pub edges_to_exit: IndexVec<Node, Option<Edge>>,
}

impl CfgInfo {
    pub fn new(function: Function) -> Self {
        let cfg = function.cfg();
        Self { cycles: function.cycles(), edges_to_exit: cfg.graph.edges_to_exit(), cfg }
    }

    pub fn is_header(&self, block: Block) -> bool {
        self.cfg
            .node(block)
            .is_some_and(|node| self.cycles.innermost(node).is_some_and(|c| self.cycles.header(c) == node))
    }
}
