//! The input to the equations: a graph and its local properties, one bit per expression.

use index_vec::IndexVec;

use crate::flow::{Bits, Edge, Graph, Node};

pub struct Problem {
    /// A function's graph, or the part of it where these expressions matter.
    pub graph: Graph,
    pub width: usize,
    pub nodes: IndexVec<Node, Local>,
    pub edges: IndexVec<Edge, Link>,
}

#[derive(Clone)]
pub struct Local {
    /// Comp: the value is available at the end of the node, from an occurrence in it.
    pub comp: Bits,
    /// Antloc: the node computes it, and could do so at its start.
    pub antloc: Bits,
    /// Transp: the node changes no operand.
    pub transp: Bits,
    /// Antloc, except that a barrier may come first. Such an occurrence can reuse a value but cannot move.
    pub exposed: Bits,
    /// Expressions that must not be hoisted through the node.
    pub barrier: Bits,
    /// Control can come here from outside the graph.
    pub is_entry: bool,
    /// Control can leave the graph from here.
    pub is_exit: bool,
    /// Code can be put at its end.
    pub can_append: bool,
}

impl Local {
    /// A node that kills every expression.
    pub fn opaque(width: usize) -> Self {
        let none = || Bits::none(width);
        let (comp, antloc, transp, exposed, barrier) = (none(), none(), none(), none(), none());
        Self { comp, antloc, transp, exposed, barrier, is_entry: false, is_exit: false, can_append: true }
    }
}

/// What happens to expressions on an edge.
#[derive(Clone)]
pub struct Link {
    /// `(bit at the target, bit at the source)` where a phi gives one value two names. Several target
    /// bits may share a source bit.
    pub renames: Vec<(usize, usize)>,
    /// On a back edge, the expressions whose anticipability must allow for the loop never terminating.
    pub endless: Option<Bits>,
    pub can_split: bool,
}

impl Default for Link {
    fn default() -> Self {
        Self { renames: Vec::new(), endless: None, can_split: true }
    }
}

impl Link {
    /// Translates a forward problem's bits from the source's names to the target's.
    pub fn forward(&self, at_source: Bits) -> Bits {
        if self.renames.is_empty() {
            return at_source;
        }
        let mut at_target = at_source.clone();
        for &(target, source) in &self.renames {
            at_target.set(target, at_source.get(source));
        }
        at_target
    }

    /// Translates a backward problem's bits from the target's names to the source's.
    pub fn backward(&self, at_target: &Bits) -> Bits {
        let mut at_source = at_target.clone();
        for &(target, _) in &self.renames {
            at_source.set(target, false);
        }
        for &(_, source) in self.renames.iter().filter(|&&(target, _)| at_target.get(target)) {
            at_source.set(source, true);
        }
        at_source
    }
}
