//! The nesting of loops, irreducible ones included.
//!
//! A cycle's header is its node that a depth-first search meets first. The cycles nested in it are
//! those that remain without the header (Havlak, *Nesting of Reducible and Irreducible Loops*).

use index_vec::{IndexVec, define_index_type, index_vec};

use super::{DepthFirst, Edge, Graph, Node, Partition};

define_index_type! {
    /// A loop of a graph. Its index is lower than that of any loop around it.
    pub struct Cycle = u32;
}

/// Every loop of a graph.
pub struct Cycles {
    cycles: IndexVec<Cycle, CycleData>,
    innermost: IndexVec<Node, Option<Cycle>>,
}

struct CycleData {
    header: Node,
    parent: Option<Cycle>,
    outermost: Cycle,
    back_edges: Vec<Edge>,
    /// Edges from outside. In a reducible loop they all end at the header.
    entries: Vec<Edge>,
}

impl Cycles {
    /// Finds the loops among the nodes that the entry reaches.
    pub fn new(graph: &Graph) -> Self {
        let mut found = Self { cycles: IndexVec::new(), innermost: index_vec![None; graph.node_count()] };
        if graph.edges().all(|edge| graph.source(edge) < graph.target(edge)) {
            return found;
        }
        let search = DepthFirst::new(graph);
        // Each finished loop is collapsed into its header.
        let mut collapsed = Partition::new(graph.node_count());
        for &header in search.preorder.iter().rev() {
            let is_below = |edge: Edge| search.is_ancestor(header, graph.source(edge));
            let from_reached = |edge: &Edge| search.reached(graph.source(*edge));
            if !graph.incoming(header).iter().any(|&edge| is_below(edge)) {
                continue;
            }
            let (back_edges, mut entries): (Vec<_>, Vec<_>) =
                graph.incoming(header).iter().copied().filter(from_reached).partition(|&edge| is_below(edge));
            let cycle = found.cycles.next_idx();
            found.innermost[header] = Some(cycle);
            let mut stack = back_edges.clone();
            while let Some(edge) = stack.pop() {
                if !is_below(edge) {
                    entries.push(edge);
                    continue;
                }
                let member = collapsed.find(graph.source(edge));
                if member == header {
                    continue;
                }
                collapsed.merge(member, header);
                if let Some(inner) = found.innermost[member] {
                    found.cycles[inner].parent = Some(cycle);
                    stack.extend(&found.cycles[inner].entries);
                } else {
                    found.innermost[member] = Some(cycle);
                    stack.extend(graph.incoming(member).iter().copied().filter(from_reached));
                }
            }
            found.cycles.push(CycleData { header, parent: None, outermost: cycle, back_edges, entries });
        }
        for cycle in found.all().rev() {
            if let Some(parent) = found.parent(cycle) {
                found.cycles[cycle].outermost = found.cycles[parent].outermost;
            }
        }
        found
    }

    /// Every loop, inner ones first.
    pub fn all(&self) -> impl DoubleEndedIterator<Item = Cycle> + ExactSizeIterator + use<> {
        (0..self.cycles.len()).map(Cycle::new)
    }

    /// The smallest loop that holds `node`.
    pub fn innermost(&self, node: Node) -> Option<Cycle> {
        self.innermost[node]
    }

    /// The largest loop that holds `node`: its strongly connected component.
    pub fn outermost(&self, node: Node) -> Option<Cycle> {
        self.innermost(node).map(|cycle| self.cycles[cycle].outermost)
    }

    /// The loops that hold `node`, from the inside out.
    pub fn around(&self, node: Node) -> impl Iterator<Item = Cycle> {
        std::iter::successors(self.innermost(node), |&cycle| self.parent(cycle))
    }

    /// Whether `cycle` holds `node`.
    pub fn contains(&self, cycle: Cycle, node: Node) -> bool {
        self.around(node).any(|other| other == cycle)
    }

    /// The loop directly around `cycle`.
    pub fn parent(&self, cycle: Cycle) -> Option<Cycle> {
        self.cycles[cycle].parent
    }

    /// The node of `cycle` that the search met first.
    pub fn header(&self, cycle: Cycle) -> Node {
        self.cycles[cycle].header
    }

    /// The edges from within `cycle` to its header. Every infinite path takes a back edge infinitely often, of some
    /// loop that it eventually never leaves.
    pub fn back_edges(&self, cycle: Cycle) -> &[Edge] {
        &self.cycles[cycle].back_edges
    }

    /// The edges into `cycle` from outside it.
    pub fn entries(&self, cycle: Cycle) -> &[Edge] {
        &self.cycles[cycle].entries
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nested_loops() {
        let cycles = Cycles::new(&Graph::from_edges(5, [(0, 1), (1, 2), (2, 2), (2, 3), (3, 1), (3, 4)]));
        let (outer, inner) = (cycles.innermost(Node::new(3)).unwrap(), cycles.innermost(Node::new(2)).unwrap());
        assert_eq!((cycles.header(outer), cycles.header(inner)), (Node::new(1), Node::new(2)));
        assert_eq!(cycles.parent(inner), Some(outer));
        assert_eq!(cycles.outermost(Node::new(2)), Some(outer));
        assert_eq!(cycles.innermost(Node::new(4)), None);
    }

    #[test]
    fn an_irreducible_loop_has_two_entries() {
        let cycles = Cycles::new(&Graph::from_edges(3, [(0, 1), (0, 2), (1, 2), (2, 1)]));
        assert_eq!(cycles.all().len(), 1);
        assert_eq!(cycles.entries(Cycle::new(0)).len(), 2);
    }
}
