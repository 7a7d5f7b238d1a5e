//! Dominator trees, by the Semi-NCA algorithm (Georgiadis, *Linear-Time Algorithms for Dominators and Related
//! Problems*).

use index_vec::{IndexVec, index_vec};

use super::{DepthFirst, Graph, Node};

/// The dominator tree of the nodes that a graph's entry reaches.
pub struct Dominators {
    parent: IndexVec<Node, Option<Node>>,
    /// The numbers that a preorder walk gives each node's subtree; empty for an unreachable node.
    subtree: IndexVec<Node, (u32, u32)>,
}

impl Dominators {
    /// Computes the tree for `graph`.
    pub fn new(graph: &Graph) -> Self {
        let search = DepthFirst::new(graph);
        let order = &search.preorder;
        let mut number: IndexVec<Node, usize> = index_vec![usize::MAX; graph.node_count()];
        order.iter().enumerate().for_each(|(index, &node)| number[node] = index);
        // Nodes are named by preorder number. A node's parent in the search tree is its last predecessor before it.
        let earlier = |index: usize| graph.predecessors(order[index]).map(|p| number[p]).filter(|&p| p < index).max();
        let mut idom: Vec<usize> = (0..order.len()).map(|index| earlier(index).unwrap_or(0)).collect();
        let mut ancestor = idom.clone();
        let mut semi: Vec<usize> = (0..order.len()).collect();
        let (mut lowest, mut path) = (semi.clone(), Vec::new());
        for index in (1..order.len()).rev() {
            for before in graph.predecessors(order[index]).map(|p| number[p]).filter(|&p| p != usize::MAX) {
                let mut top = before;
                while top > index && ancestor[top] > index {
                    path.push(top);
                    top = ancestor[top];
                }
                while let Some(below) = path.pop() {
                    lowest[below] = lowest[below].min(lowest[ancestor[below]]);
                    ancestor[below] = ancestor[top];
                }
                semi[index] = semi[index].min(lowest[before]);
            }
            lowest[index] = semi[index];
        }
        for index in 1..order.len() {
            while idom[index] > semi[index] {
                idom[index] = idom[idom[index]];
            }
        }

        let mut size = vec![1; order.len()];
        (1..order.len()).rev().for_each(|index| size[idom[index]] += size[index]);
        let mut tree =
            Self { parent: index_vec![None; graph.node_count()], subtree: index_vec![(0, 0); graph.node_count()] };
        let mut next_free = vec![1; order.len()];
        tree.subtree[Graph::ENTRY] = (0, size[0]);
        for (index, &node) in order.iter().enumerate().skip(1) {
            let start = next_free[idom[index]];
            next_free[idom[index]] += size[index];
            next_free[index] = start + 1;
            (tree.parent[node], tree.subtree[node]) = (Some(order[idom[index]]), (start, start + size[index]));
        }
        tree
    }

    /// The immediate dominator; `None` for the entry and for unreachable nodes.
    pub fn parent(&self, node: Node) -> Option<Node> {
        self.parent[node]
    }

    /// Whether every path to the reachable `node` passes `dominator`. A node dominates itself.
    pub fn dominates(&self, dominator: Node, node: Node) -> bool {
        let ((start, end), (own_start, own_end)) = (self.subtree[dominator], self.subtree[node]);
        own_end != 0 && (start..end).contains(&own_start)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_the_definition_on_random_graphs() {
        for seed in 0..2000 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let count = rng.usize(1..12);
            let edges: Vec<_> = (0..rng.usize(..3 * count)).map(|_| (rng.usize(..count), rng.usize(..count))).collect();
            let graph = Graph::from_edges(count, edges.clone());
            let (tree, search) = (Dominators::new(&graph), DepthFirst::new(&graph));
            for removed in graph.nodes() {
                let rest = Graph::from_edges(count, edges.iter().copied().filter(|&(source, _)| source != removed));
                let without = DepthFirst::new(&rest);
                for node in graph.nodes().filter(|&node| search.reached(node)) {
                    assert_eq!(tree.dominates(removed, node), node == removed || !without.reached(node), "seed {seed}");
                }
            }
        }
    }
}
