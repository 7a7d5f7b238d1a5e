//! The data flow equations of Dhamdhere, *E-path_PRE: Partial Redundancy Elimination Made Easy*, under the
//! paper's names and numbers. Nothing here knows LLVM.
//!
//! `shared` has equations 1-4 and 10-12, `epath` has 5-9, and `lcm` has Figure 5 in their place.

mod epath;
mod lcm;
mod problem;
mod shared;
#[cfg(test)]
mod tests;

use index_vec::IndexVec;
pub use problem::{Link, Local, Problem};

use crate::flow::{Bits, Edge, Fixpoint, Node, Strategy};

/// Which equations place the insertions.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Algorithm {
    EPath,
    LazyCodeMotion,
}

/// Where to insert and what to delete.
pub struct Placement {
    /// The data flow that decided it: Eps or Later.
    pub flow: Fixpoint,
    /// Where insertions make the value available at a node's start: the E-path suffixes.
    pub suffix: IndexVec<Node, Bits>,
    pub redund: IndexVec<Node, Bits>,
    pub insert: IndexVec<Node, Bits>,
    /// By the names at the edge's source.
    pub insert_on_edge: IndexVec<Edge, Bits>,
}

pub struct Solution {
    pub av: Fixpoint,
    pub ant: Fixpoint,
    pub placement: Placement,
    pub sa: Fixpoint,
    pub save: IndexVec<Node, Bits>,
    /// Expressions that needed an insertion on an edge that cannot be split.
    pub pinned: Bits,
}

/// Solves `problem`. Where an edge cannot take an insertion, its target becomes a barrier.
pub fn solve(problem: &mut Problem, algorithm: Algorithm, strategy: Strategy) -> Solution {
    let av = shared::availability(problem, strategy);
    let mut pinned = Bits::none(problem.width);
    loop {
        let ant = shared::anticipability(problem, strategy);
        let placement = match algorithm {
            Algorithm::EPath => epath::place(problem, &av, &ant, strategy),
            Algorithm::LazyCodeMotion => lcm::place(problem, &av, &ant, strategy),
        };
        let mut is_feasible = true;
        for (edge, link) in problem.edges.iter_enumerated().filter(|(_, link)| !link.can_split) {
            let target = problem.graph.target(edge);
            let stuck = link.forward(placement.insert_on_edge[edge].clone()) & &placement.suffix[target];
            is_feasible &= !stuck.any();
            problem.nodes[target].antloc -= &stuck;
            problem.nodes[target].barrier |= &stuck;
            pinned |= &stuck;
        }
        if is_feasible {
            let (sa, save) = shared::saves(problem, &av, &placement, strategy);
            return Solution { av, ant, placement, sa, save, pinned };
        }
    }
}
