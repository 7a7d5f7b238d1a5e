//! Graphs and data flow analysis. Nothing here knows LLVM.

mod bits;
mod cycles;
mod dominators;
mod drawing;
mod graph;
mod min_cut;
mod partition;
mod phi_web;
mod solver;

pub use bits::Bits;
pub use cycles::{Cycle, Cycles};
pub use dominators::Dominators;
pub(crate) use drawing::{Drawing, Mark};
pub use graph::{DepthFirst, Edge, Graph, Node};
pub use min_cut::Network;
pub use partition::Partition;
pub use phi_web::{Reaching, resolve_trivial_phis};
pub use solver::{Analysis, Direction, Effort, Fixpoint, Meet, Strategy, solve};
