//! E-path suffixes and the insertions that complete them: equations 5-9.

use index_vec::IndexVec;

use super::{Placement, Problem};
use crate::flow::{Analysis, Bits, Direction, Edge, Fixpoint, Meet, Node, Strategy, solve};

struct Eps<'a> {
    problem: &'a Problem,
    av: &'a Fixpoint,
    ant: &'a Fixpoint,
}

impl Analysis for Eps<'_> {
    const DIRECTION: Direction = Direction::Forward;
    const MEET: Meet = Meet::Any;
    // The paper's own count, which takes Ant_in·¬Av_in as one vector.
    const MEET_OPERATIONS: u64 = 3;
    const TRANSFER_OPERATIONS: u64 = 2;

    fn is_boundary(&self, _: Node) -> bool {
        false
    }

    /// (5) Eps_in = Σ (Av_out + Eps_out) · Ant_in·¬Av_in
    fn along(&self, edge: Edge, eps_out: &Bits) -> Bits {
        let (source, target) = (self.problem.graph.source(edge), self.problem.graph.target(edge));
        (self.problem.edges[edge].forward(&self.av.exit[source] | eps_out) & &self.ant.entry[target])
            - &self.av.entry[target]
    }

    /// (6) Eps_out = Eps_in·¬Antloc
    fn transfer(&self, node: Node, eps_in: &Bits) -> Bits {
        eps_in - &self.problem.nodes[node].antloc
    }
}

pub fn place(problem: &Problem, av: &Fixpoint, ant: &Fixpoint, strategy: Strategy) -> Placement {
    let graph = &problem.graph;
    let eps = solve(graph, problem.width, &Eps { problem, av, ant }, strategy);
    let eps_in_after = |edge: Edge| problem.edges[edge].backward(&eps.entry[graph.target(edge)]);

    // (7) Redund = (Eps_in + Av_in)·Antloc
    let redund = (problem.nodes.iter_enumerated())
        .map(|(node, local)| &eps.entry[node] & &local.antloc | &(&av.entry[node] & &local.exposed))
        .collect();

    // (8) Insert = ¬Av_out·¬Eps_out·Π Eps_in, where the product over no successors is false
    let insert: IndexVec<Node, Bits> = (problem.nodes.iter_enumerated())
        .map(|(node, local)| {
            match graph.outgoing(node).iter().map(|&edge| eps_in_after(edge)).reduce(|all, next| all & &next) {
                Some(all) if local.can_append && !local.is_exit => all - &av.exit[node] - &eps.exit[node],
                _ => Bits::none(problem.width),
            }
        })
        .collect();

    // (9) Insert_ij = ¬Av_out_i·¬Eps_out_i·¬Insert_i·Eps_in_j
    let insert_on_edge = (graph.edges())
        .map(|edge| {
            let source = graph.source(edge);
            eps_in_after(edge) - &av.exit[source] - &eps.exit[source] - &insert[source]
        })
        .collect();

    Placement { suffix: eps.entry.clone(), flow: eps, redund, insert, insert_on_edge }
}
