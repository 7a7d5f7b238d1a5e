//! Availability, anticipability and save points: equations 1-4 and 10-12.

use index_vec::IndexVec;

use super::{Placement, Problem};
use crate::flow::{Analysis, Bits, Direction, Edge, Effort, Fixpoint, Meet, Node, Strategy, solve};

struct Av<'a>(&'a Problem);

impl Analysis for Av<'_> {
    const DIRECTION: Direction = Direction::Forward;
    const MEET: Meet = Meet::All;
    const MEET_OPERATIONS: u64 = 1;
    const TRANSFER_OPERATIONS: u64 = 2;

    fn is_boundary(&self, node: Node) -> bool {
        self.0.nodes[node].is_entry
    }

    /// (1) Av_in = Π Av_out
    fn along(&self, edge: Edge, av_out: &Bits) -> Bits {
        self.0.edges[edge].forward(av_out.clone())
    }

    /// (2) Av_out = Av_in·Transp + Comp
    fn transfer(&self, node: Node, av_in: &Bits) -> Bits {
        let local = &self.0.nodes[node];
        av_in & &local.transp | &local.comp
    }
}

pub fn availability(problem: &Problem, strategy: Strategy) -> Fixpoint {
    solve(&problem.graph, problem.width, &Av(problem), strategy)
}

struct Ant<'a> {
    problem: &'a Problem,
    /// For each edge, the expressions that are not yet known to be anticipated at its target.
    unproven: &'a IndexVec<Edge, Option<Bits>>,
}

impl Analysis for Ant<'_> {
    const DIRECTION: Direction = Direction::Backward;
    const MEET: Meet = Meet::All;
    const MEET_OPERATIONS: u64 = 1;
    const TRANSFER_OPERATIONS: u64 = 2;

    fn is_boundary(&self, node: Node) -> bool {
        self.problem.nodes[node].is_exit
    }

    /// (3) Ant_in = Ant_out·Transp + Antloc
    fn transfer(&self, node: Node, ant_out: &Bits) -> Bits {
        let local = &self.problem.nodes[node];
        ((ant_out & &local.transp) - &local.barrier) | &local.antloc
    }

    /// (4) Ant_out = Π Ant_in
    fn along(&self, edge: Edge, ant_in: &Bits) -> Bits {
        let link = &self.problem.edges[edge];
        match &self.unproven[edge] {
            Some(unproven) => link.backward(&(ant_in - unproven)),
            None => link.backward(ant_in),
        }
    }
}

/// The greatest solution assumes that every loop terminates. In a loop that may not, an expression counts as
/// anticipated only once that has been shown without taking the back edge.
pub fn anticipability(problem: &Problem, strategy: Strategy) -> Fixpoint {
    let mut unproven: IndexVec<Edge, Option<Bits>> = problem.edges.iter().map(|link| link.endless.clone()).collect();
    let mut effort = Effort::default();
    loop {
        let ant = solve(&problem.graph, problem.width, &Ant { problem, unproven: &unproven }, strategy);
        effort += ant.effort;
        let mut proved_more = false;
        for (edge, unproven) in unproven.iter_mut_enumerated() {
            let Some(unproven) = unproven else { continue };
            let proved = &*unproven & &ant.entry[problem.graph.target(edge)];
            proved_more |= proved.any();
            *unproven -= &proved;
        }
        if !proved_more {
            return Fixpoint { effort, ..ant };
        }
    }
}

struct Sa<'a> {
    problem: &'a Problem,
    av: &'a Fixpoint,
    placement: &'a Placement,
}

impl Analysis for Sa<'_> {
    const DIRECTION: Direction = Direction::Backward;
    const MEET: Meet = Meet::Any;
    const MEET_OPERATIONS: u64 = 4;
    const TRANSFER_OPERATIONS: u64 = 2;

    fn is_boundary(&self, _: Node) -> bool {
        false
    }

    /// (10) SA_out = Σ (Eps_in + Redund + SA_in) · Av_out
    fn along(&self, edge: Edge, sa_in: &Bits) -> Bits {
        let (source, target) = (self.problem.graph.source(edge), self.problem.graph.target(edge));
        let wanted = &self.placement.suffix[target] | &self.placement.redund[target] | sa_in;
        self.problem.edges[edge].backward(&wanted) & &self.av.exit[source]
    }

    /// (11) SA_in = SA_out·¬Comp
    fn transfer(&self, node: Node, sa_out: &Bits) -> Bits {
        sa_out - &self.problem.nodes[node].comp
    }
}

/// SA and Save.
pub fn saves(
    problem: &Problem,
    av: &Fixpoint,
    placement: &Placement,
    strategy: Strategy,
) -> (Fixpoint, IndexVec<Node, Bits>) {
    let sa = solve(&problem.graph, problem.width, &Sa { problem, av, placement }, strategy);
    // (12) Save = SA_out·Comp·¬(Redund·Transp)
    let save = (problem.nodes.iter_enumerated())
        .map(|(node, local)| (&sa.exit[node] & &local.comp) - &(&placement.redund[node] & &local.transp))
        .collect();
    (sa, save)
}
