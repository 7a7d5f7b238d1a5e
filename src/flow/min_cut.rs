//! Minimum cuts, by Dinic's algorithm.

use index_vec::{IndexVec, index_vec};

use super::{Edge, Graph, Node};

/// A graph whose edges have capacities, between [`Network::SOURCE`] and [`Network::SINK`].
pub struct Network {
    /// Each edge is followed by its reverse.
    graph: Graph,
    residual: IndexVec<Edge, u64>,
}

impl Network {
    /// Where flow starts.
    pub const SOURCE: Node = Node::from_raw_unchecked(0);
    /// Where it ends.
    pub const SINK: Node = Node::from_raw_unchecked(1);
    /// The capacity of an edge that must not be cut. All the others together must stay below it.
    pub const UNCUTTABLE: u64 = 1 << 62;

    /// A network of the source, the sink and `others` more nodes, numbered from 2.
    pub fn new(others: usize) -> Self {
        Self { graph: Graph::with_nodes(others + 2), residual: IndexVec::new() }
    }

    /// Adds an edge.
    pub fn connect(&mut self, from: Node, to: Node, capacity: u64) {
        self.graph.add_edge(from, to);
        self.graph.add_edge(to, from);
        self.residual.extend([capacity, 0]);
    }

    /// For each node, whether it is on the sink's side of the minimum cut that lies nearest the sink.
    pub fn sink_side(mut self) -> IndexVec<Node, bool> {
        loop {
            let distance = self.distances_to_sink();
            if distance[Self::SOURCE].is_none() {
                return distance.iter().map(Option::is_some).collect();
            }
            self.saturate_shortest_paths(&distance);
        }
    }

    fn distances_to_sink(&self) -> IndexVec<Node, Option<u32>> {
        let mut distance = index_vec![None; self.graph.node_count()];
        distance[Self::SINK] = Some(0);
        let mut queue = std::collections::VecDeque::from([(Self::SINK, 0)]);
        while let Some((node, steps)) = queue.pop_front() {
            for &edge in self.graph.incoming(node).iter().filter(|&&edge| self.residual[edge] > 0) {
                distance[self.graph.source(edge)].get_or_insert_with(|| {
                    queue.push_back((self.graph.source(edge), steps + 1));
                    steps + 1
                });
            }
        }
        distance
    }

    fn saturate_shortest_paths(&mut self, distance: &IndexVec<Node, Option<u32>>) {
        let mut tried: IndexVec<Node, usize> = index_vec![0; self.graph.node_count()];
        let mut path: Vec<Edge> = Vec::new();
        loop {
            let node = path.last().map_or(Self::SOURCE, |&edge| self.graph.target(edge));
            if node == Self::SINK {
                let flow = path.iter().map(|&edge| self.residual[edge]).min().expect("the source is not the sink");
                for &edge in &path {
                    self.residual[edge] -= flow;
                    self.residual[Edge::new(edge.index() ^ 1)] += flow;
                }
                path.truncate(path.iter().take_while(|&&edge| self.residual[edge] > 0).count());
            } else if let Some(&edge) = self.graph.outgoing(node).get(tried[node]) {
                let leads_on = self.residual[edge] > 0
                    && distance[self.graph.target(edge)].map(|steps| steps + 1) == distance[node];
                if leads_on { path.push(edge) } else { tried[node] += 1 }
            } else if let Some(dead_end) = path.pop() {
                tried[self.graph.source(dead_end)] += 1;
            } else {
                return;
            }
        }
    }
}
