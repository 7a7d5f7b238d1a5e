//! Directed graphs with dense indices, and their depth-first orders.

use index_vec::{IndexVec, define_index_type, index_vec};
use smallvec::SmallVec;

define_index_type! {
    /// A node of a [`Graph`].
    pub struct Node = u32;
}

define_index_type! {
    /// An edge of a [`Graph`].
    pub struct Edge = u32;
}

/// A directed graph. Where an algorithm needs an entry, it is [`Graph::ENTRY`].
#[derive(Clone, Debug, Default)]
pub struct Graph {
    ends: IndexVec<Edge, (Node, Node)>,
    incoming: IndexVec<Node, SmallVec<[Edge; 4]>>,
    outgoing: IndexVec<Node, SmallVec<[Edge; 4]>>,
}

impl Graph {
    /// The first node.
    pub const ENTRY: Node = Node::from_raw_unchecked(0);

    /// A graph of `count` nodes and no edges.
    pub fn with_nodes(count: usize) -> Self {
        let no_edges = || (0..count).map(|_| SmallVec::new()).collect();
        Self { ends: IndexVec::with_capacity(2 * count), incoming: no_edges(), outgoing: no_edges() }
    }

    /// A graph of `count` nodes with the given `(source, target)` edges.
    pub fn from_edges(count: usize, edges: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let mut graph = Self::with_nodes(count);
        for (source, target) in edges {
            graph.add_edge(Node::new(source), Node::new(target));
        }
        graph
    }

    /// Adds a node with no edges.
    pub fn add_node(&mut self) -> Node {
        self.incoming.push(SmallVec::new());
        self.outgoing.push(SmallVec::new())
    }

    /// Adds an edge, even if the two nodes have one already.
    pub fn add_edge(&mut self, source: Node, target: Node) -> Edge {
        let edge = self.ends.push((source, target));
        self.outgoing[source].push(edge);
        self.incoming[target].push(edge);
        edge
    }

    /// Puts a new node on `edge`, which from now on leads from that node to its old target.
    pub fn split_edge(&mut self, edge: Edge) -> Node {
        let source = self.source(edge);
        let middle = self.add_node();
        let first_half = self.ends.push((source, middle));
        self.outgoing[source].iter_mut().filter(|slot| **slot == edge).for_each(|slot| *slot = first_half);
        self.incoming[middle].push(first_half);
        self.outgoing[middle].push(edge);
        self.ends[edge].0 = middle;
        middle
    }

    /// The number of nodes.
    pub fn node_count(&self) -> usize {
        self.incoming.len()
    }

    /// The number of edges.
    pub fn edge_count(&self) -> usize {
        self.ends.len()
    }

    /// Every node, by rising index.
    pub fn nodes(&self) -> impl DoubleEndedIterator<Item = Node> + ExactSizeIterator + use<> {
        (0..self.node_count()).map(Node::new)
    }

    /// Every edge, by rising index.
    pub fn edges(&self) -> impl Iterator<Item = Edge> + use<> {
        (0..self.edge_count()).map(Edge::new)
    }

    /// Where `edge` starts.
    pub fn source(&self, edge: Edge) -> Node {
        self.ends[edge].0
    }

    /// Where `edge` ends.
    pub fn target(&self, edge: Edge) -> Node {
        self.ends[edge].1
    }

    /// The edges that end at `node`.
    pub fn incoming(&self, node: Node) -> &[Edge] {
        &self.incoming[node]
    }

    /// The edges that start at `node`.
    pub fn outgoing(&self, node: Node) -> &[Edge] {
        &self.outgoing[node]
    }

    /// The sources of the edges that end at `node`.
    pub fn predecessors(&self, node: Node) -> impl Iterator<Item = Node> {
        self.incoming[node].iter().map(|&edge| self.source(edge))
    }

    /// The targets of the edges that start at `node`.
    pub fn successors(&self, node: Node) -> impl Iterator<Item = Node> {
        self.outgoing[node].iter().map(|&edge| self.target(edge))
    }

    /// For each node, the last edge of a shortest path to it from the entry.
    pub fn edges_from_entry(&self) -> IndexVec<Node, Option<Edge>> {
        self.breadth_first(vec![Self::ENTRY], &self.outgoing, |edge| self.target(edge))
    }

    /// For each node, the first edge of a shortest path from it to a node without successors.
    pub fn edges_to_exit(&self) -> IndexVec<Node, Option<Edge>> {
        let exits = self.nodes().filter(|&node| self.outgoing[node].is_empty()).collect();
        self.breadth_first(exits, &self.incoming, |edge| self.source(edge))
    }

    #[doc(hidden)]
    #[deprecated = "renamed to `edges_from_entry`"]
    pub fn ways_in(&self) -> IndexVec<Node, Option<Edge>> {
        self.edges_from_entry()
    }

    #[doc(hidden)]
    #[deprecated = "renamed to `edges_to_exit`"]
    pub fn ways_out(&self) -> IndexVec<Node, Option<Edge>> {
        self.edges_to_exit()
    }

    fn breadth_first(
        &self,
        mut queue: Vec<Node>,
        edges: &IndexVec<Node, SmallVec<[Edge; 4]>>,
        far_end: impl Fn(Edge) -> Node,
    ) -> IndexVec<Node, Option<Edge>> {
        let (mut found_by, mut seen) = (index_vec![None; self.node_count()], index_vec![false; self.node_count()]);
        queue.iter().for_each(|&root| seen[root] = true);
        queue.reserve(self.node_count());
        let mut next = 0;
        while let Some(&node) = queue.get(next) {
            next += 1;
            for &edge in edges[node].iter().filter(|&&edge| !std::mem::replace(&mut seen[far_end(edge)], true)) {
                found_by[far_end(edge)] = Some(edge);
                queue.push(far_end(edge));
            }
        }
        found_by
    }
}

/// A depth-first search from [`Graph::ENTRY`].
pub struct DepthFirst {
    /// The reachable nodes, in the order they were first seen.
    pub preorder: Vec<Node>,
    /// The reachable nodes, each before the targets of its forward edges.
    pub reverse_postorder: Vec<Node>,
    /// The part of `preorder` that is each node's subtree; empty for an unreachable node.
    subtree: IndexVec<Node, (u32, u32)>,
}

impl DepthFirst {
    /// Searches `graph`. Later successors are taken first, so that `reverse_postorder` lists them in order.
    pub fn new(graph: &Graph) -> Self {
        let mut subtree = index_vec![(0, 0); graph.node_count()];
        let (mut preorder, mut postorder) =
            (Vec::with_capacity(graph.node_count()), Vec::with_capacity(graph.node_count()));
        preorder.push(Graph::ENTRY);
        let mut seen = index_vec![false; graph.node_count()];
        seen[Graph::ENTRY] = true;
        let mut stack = vec![(Graph::ENTRY, graph.outgoing(Graph::ENTRY).iter())];
        while let Some((node, edges)) = stack.last_mut() {
            match edges.next_back().map(|&edge| graph.target(edge)) {
                Some(next) if seen[next] => {}
                Some(next) => {
                    seen[next] = true;
                    subtree[next].0 = preorder.len() as u32;
                    preorder.push(next);
                    stack.push((next, graph.outgoing(next).iter()));
                }
                None => {
                    subtree[*node].1 = preorder.len() as u32;
                    postorder.push(*node);
                    stack.pop();
                }
            }
        }
        postorder.reverse();
        Self { preorder, reverse_postorder: postorder, subtree }
    }

    /// Whether the search reached `node`.
    pub fn reached(&self, node: Node) -> bool {
        self.subtree[node].1 != 0
    }

    /// Whether `node` is `ancestor` or lies below it in the search tree.
    pub fn is_ancestor(&self, ancestor: Node, node: Node) -> bool {
        let (start, end) = self.subtree[ancestor];
        self.reached(node) && (start..end).contains(&self.subtree[node].0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_split_edge_keeps_its_target() {
        let mut graph = Graph::from_edges(3, [(0, 1), (0, 2), (1, 2)]);
        let middle = graph.split_edge(Edge::new(1));
        assert_eq!(graph.successors(Node::new(0)).collect::<Vec<_>>(), [Node::new(1), middle]);
        assert_eq!(graph.predecessors(Node::new(2)).collect::<Vec<_>>(), [middle, Node::new(1)]);
        assert_eq!(graph.source(Edge::new(1)), middle);
    }

    #[test]
    fn reverse_postorder_leaves_out_unreachable_nodes() {
        let search = DepthFirst::new(&Graph::from_edges(5, [(0, 2), (0, 1), (1, 3), (2, 3), (4, 3)]));
        assert_eq!(search.reverse_postorder, [0, 2, 1, 3]);
        assert!(!search.reached(Node::new(4)));
    }

    #[test]
    fn an_endless_loop_has_no_path_to_an_exit() {
        assert_eq!(
            Graph::from_edges(3, [(0, 1), (1, 1), (0, 2)]).edges_to_exit().raw,
            [Some(Edge::new(2)), None, None]
        );
    }
}
