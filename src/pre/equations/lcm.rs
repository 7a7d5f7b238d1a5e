//! Lazy code motion as Drechsler and Stadel state it: the paper's Figure 5.

use index_vec::{IndexVec, index_vec};

use super::{Placement, Problem};
use crate::flow::{Analysis, Bits, Direction, Edge, Fixpoint, Meet, Node, Strategy, solve};

struct Later<'a> {
    problem: &'a Problem,
    ant: &'a Fixpoint,
    earliest: IndexVec<Edge, Bits>,
}

impl Analysis for Later<'_> {
    const DIRECTION: Direction = Direction::Forward;
    const MEET: Meet = Meet::All;
    // The paper counts one for the meet and three for Later_ij, of which "+ Earliest" is done per edge.
    const MEET_OPERATIONS: u64 = 2;
    const TRANSFER_OPERATIONS: u64 = 2;

    /// Later_in = false at the entry, and Π Later_ij elsewhere
    fn is_boundary(&self, node: Node) -> bool {
        self.problem.nodes[node].is_entry
    }

    /// Later_in·¬Antloc
    fn transfer(&self, node: Node, later_in: &Bits) -> Bits {
        later_in - &self.problem.nodes[node].antloc
    }

    /// Later_ij = Later_in·¬Antloc + Earliest_ij
    fn along(&self, edge: Edge, delayed: &Bits) -> Bits {
        // Of the names that a value has after a phi, only the anticipated ones still need an insertion.
        let anticipated =
            self.problem.edges[edge].forward(delayed.clone()) & &self.ant.entry[self.problem.graph.target(edge)];
        anticipated | &self.earliest[edge]
    }
}

/// Earliest_ij = Ant_in_j·¬Av_out_i·(¬Transp_i + ¬Ant_out_i), without the last factor at the entry
fn earliest(problem: &Problem, av: &Fixpoint, ant: &Fixpoint, edge: Edge) -> Bits {
    let (source, target) = (problem.graph.source(edge), problem.graph.target(edge));
    let local = &problem.nodes[source];
    let mut not_earliest = av.exit[source].clone();
    if !local.is_entry {
        not_earliest |= &((&local.transp - &local.barrier) & &ant.exit[source]);
    }
    &ant.entry[target] - &problem.edges[edge].forward(not_earliest)
}

pub fn place(problem: &Problem, av: &Fixpoint, ant: &Fixpoint, strategy: Strategy) -> Placement {
    let graph = &problem.graph;
    let earliest = graph.edges().map(|edge| earliest(problem, av, ant, edge)).collect();
    let analysis = Later { problem, ant, earliest };
    let later = solve(graph, problem.width, &analysis, strategy);

    // Insert_ij = Later_ij·¬Later_in_j
    let mut insert_on_edge: IndexVec<Edge, Bits> = (graph.edges())
        .map(|edge| {
            let later_ij = analysis.along(edge, &later.exit[graph.source(edge)]);
            problem.edges[edge].backward(&(later_ij - &later.entry[graph.target(edge)]))
        })
        .collect();

    // Delete = false at the entry, and Antloc·¬Later_in elsewhere
    let (suffix, redund) = (problem.nodes.iter_enumerated())
        .map(|(node, local)| {
            if local.is_entry {
                return (Bits::none(problem.width), Bits::none(problem.width));
            }
            let suffix = &ant.entry[node] - &later.entry[node] - &av.entry[node];
            (suffix, (&local.antloc - &later.entry[node]) | &(&av.entry[node] & &local.exposed))
        })
        .unzip();

    // Figure 5 inserts on edges only. An insertion on every edge out of a node goes in the node, to avoid splits.
    let mut insert = index_vec![Bits::none(problem.width); graph.node_count()];
    for (node, _) in problem.nodes.iter_enumerated().filter(|(_, local)| local.can_append && !local.is_exit) {
        let edges = graph.outgoing(node);
        insert[node] = edges.iter().fold(Bits::all(problem.width), |all, &edge| all & &insert_on_edge[edge]);
        edges.iter().for_each(|&edge| insert_on_edge[edge] -= &insert[node]);
    }
    Placement { flow: later, suffix, redund, insert, insert_on_edge }
}
