//! Iterative solvers for bit-vector data flow problems.

use std::collections::VecDeque;
use std::ops::AddAssign;

use index_vec::{IndexVec, index_vec};

use super::{Bits, Edge, Graph, Node};

/// Which way facts travel.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    /// With the edges.
    Forward,
    /// Against the edges.
    Backward,
}

/// How facts combine where paths meet.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Meet {
    /// Π: true if true on every path. The greatest solution is found.
    All,
    /// Σ: true if true on some path. The least solution is found.
    Any,
}

/// A data flow problem. "Input" and "output" follow the direction of flow.
pub trait Analysis {
    /// Which way facts travel.
    const DIRECTION: Direction;
    /// How facts combine.
    const MEET: Meet;
    /// The bit-vector operations in one use of [`Self::along`] and the meet after it.
    const MEET_OPERATIONS: u64;
    /// The bit-vector operations in one use of [`Self::transfer`].
    const TRANSFER_OPERATIONS: u64;

    /// Whether flow also arrives at `node` from outside the graph, where no fact holds.
    fn is_boundary(&self, node: Node) -> bool;

    /// The output of `node`.
    fn transfer(&self, node: Node, input: &Bits) -> Bits;

    /// What `edge` adds to the input of the node after it, given the output of the node before it.
    fn along(&self, edge: Edge, output: &Bits) -> Bits;
}

/// The order in which nodes are visited. All find the same solution.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Strategy {
    /// One pass over all nodes in order, each seeing the results before it, then only what changed.
    Worklist,
    /// The same, except that the first pass works from the initial values alone and so only finds where
    /// changes start. This is the worklist solver of the E-path paper's measurements.
    SeededWorklist,
    /// Passes over all nodes until one changes nothing.
    RoundRobin,
}

/// The work that a solver did.
#[derive(Clone, Copy, Default, Debug, PartialEq, Eq)]
pub struct Effort {
    /// Bit-vector operations in all.
    pub operations: u64,
    /// Meets that changed a vector.
    pub changes: u64,
    /// Passes over the whole graph.
    pub iterations: u64,
}

impl AddAssign for Effort {
    fn add_assign(&mut self, other: Self) {
        self.operations += other.operations;
        self.changes += other.changes;
        self.iterations += other.iterations;
    }
}

/// A solution, in program order whatever the direction of flow.
#[derive(Clone, Debug)]
pub struct Fixpoint {
    /// The facts at the start of each node.
    pub entry: IndexVec<Node, Bits>,
    /// The facts at the end of each node.
    pub exit: IndexVec<Node, Bits>,
    /// What finding them took.
    pub effort: Effort,
}

/// Solves `analysis` with vectors of `width` bits. It is quickest with the nodes numbered in reverse postorder.
pub fn solve<A: Analysis>(graph: &Graph, width: usize, analysis: &A, strategy: Strategy) -> Fixpoint {
    let top = if A::MEET == Meet::All { Bits::all(width) } else { Bits::none(width) };
    let start = |node| if analysis.is_boundary(node) { Bits::none(width) } else { top.clone() };
    let mut solver = Solver {
        graph,
        analysis,
        input: graph.nodes().map(start).collect(),
        output: index_vec![top.clone(); graph.node_count()],
        effort: Effort::default(),
    };
    let mut order: Vec<Node> = graph.nodes().collect();
    if A::DIRECTION == Direction::Backward {
        order.reverse();
    }
    match strategy {
        Strategy::Worklist => solver.run_worklist(order, Visit::First),
        Strategy::SeededWorklist => {
            let seeds = solver.seed(&order);
            solver.run_worklist(seeds, Visit::Again);
        }
        Strategy::RoundRobin => solver.run_round_robin(&order),
    }
    let Solver { input, output, effort, .. } = solver;
    match A::DIRECTION {
        Direction::Forward => Fixpoint { entry: input, exit: output, effort },
        Direction::Backward => Fixpoint { entry: output, exit: input, effort },
    }
}

struct Solver<'a, A> {
    graph: &'a Graph,
    analysis: &'a A,
    input: IndexVec<Node, Bits>,
    output: IndexVec<Node, Bits>,
    effort: Effort,
}

impl<A: Analysis> Solver<'_, A> {
    /// The nodes whose input the initial values change.
    fn seed(&mut self, order: &[Node]) -> Vec<Node> {
        for &node in order {
            self.transfer(node);
        }
        order.iter().copied().filter(|&node| self.meet_all(node)).collect()
    }

    fn run_worklist(&mut self, start: Vec<Node>, visit: Visit) {
        self.effort.iterations = 1;
        let mut state = index_vec![Visit::Done; self.graph.node_count()];
        start.iter().for_each(|&node| state[node] = visit);
        let mut queue = VecDeque::from(start);
        while let Some(node) = queue.pop_front() {
            let is_first = std::mem::replace(&mut state[node], Visit::Done) == Visit::First;
            if !self.transfer(node) && !is_first {
                continue;
            }
            let forward = A::DIRECTION == Direction::Forward;
            for &edge in if forward { self.graph.outgoing(node) } else { self.graph.incoming(node) } {
                let next = if forward { self.graph.target(edge) } else { self.graph.source(edge) };
                if self.meet(edge, node, next) && state[next] == Visit::Done {
                    state[next] = Visit::Again;
                    queue.push_back(next);
                }
            }
        }
    }

    fn run_round_robin(&mut self, order: &[Node]) {
        let mut changed = true;
        while std::mem::take(&mut changed) {
            self.effort.iterations += 1;
            for &node in order {
                changed |= self.meet_all(node);
                changed |= self.transfer(node);
            }
        }
    }

    /// Whether the input of `node` changed.
    fn meet_all(&mut self, node: Node) -> bool {
        let (forward, mut changed) = (A::DIRECTION == Direction::Forward, false);
        for &edge in if forward { self.graph.incoming(node) } else { self.graph.outgoing(node) } {
            let before = if forward { self.graph.source(edge) } else { self.graph.target(edge) };
            changed |= self.meet(edge, before, node);
        }
        changed
    }

    /// Whether the output of `node` changed.
    fn transfer(&mut self, node: Node) -> bool {
        self.effort.operations += A::TRANSFER_OPERATIONS;
        let output = self.analysis.transfer(node, &self.input[node]);
        update(&mut self.output[node], output)
    }

    /// Whether the input of `to` changed. Facts change monotonically, so one edge can be met at a time.
    fn meet(&mut self, edge: Edge, from: Node, to: Node) -> bool {
        self.effort.operations += A::MEET_OPERATIONS;
        let arriving = self.analysis.along(edge, &self.output[from]);
        let met = if A::MEET == Meet::All { arriving & &self.input[to] } else { arriving | &self.input[to] };
        let changed = update(&mut self.input[to], met);
        self.effort.changes += u64::from(changed);
        changed
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    First,
    Again,
    Done,
}

fn update(slot: &mut Bits, value: Bits) -> bool {
    let changed = *slot != value;
    *slot = value;
    changed
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Bit `n` is true after every path through node `n`: dominators.
    struct Dominance;

    impl Analysis for Dominance {
        const DIRECTION: Direction = Direction::Forward;
        const MEET: Meet = Meet::All;
        const MEET_OPERATIONS: u64 = 1;
        const TRANSFER_OPERATIONS: u64 = 1;

        fn is_boundary(&self, node: Node) -> bool {
            node == Graph::ENTRY
        }

        fn transfer(&self, node: Node, input: &Bits) -> Bits {
            let mut output = input.clone();
            output.set(node.index(), true);
            output
        }

        fn along(&self, _: Edge, output: &Bits) -> Bits {
            output.clone()
        }
    }

    #[test]
    fn all_strategies_solve_an_irreducible_graph() {
        let graph = Graph::from_edges(5, [(0, 1), (0, 3), (1, 2), (2, 3), (3, 2), (2, 4)]);
        for strategy in [Strategy::Worklist, Strategy::SeededWorklist, Strategy::RoundRobin] {
            let solution = solve(&graph, 5, &Dominance, strategy);
            let dominators: Vec<Vec<usize>> = solution.exit.iter().map(|bits| bits.ones().collect()).collect();
            assert_eq!(dominators, [vec![0], vec![0, 1], vec![0, 2], vec![0, 3], vec![0, 2, 4]]);
        }
    }

    #[test]
    fn effort_counts_every_meet_and_transfer() {
        let chain = Graph::from_edges(3, [(0, 1), (1, 2)]);
        assert_eq!(
            solve(&chain, 3, &Dominance, Strategy::Worklist).effort,
            Effort { operations: 5, changes: 2, iterations: 1 }
        );
        assert_eq!(
            solve(&chain, 3, &Dominance, Strategy::RoundRobin).effort,
            Effort { operations: 10, changes: 2, iterations: 2 }
        );
    }
}
