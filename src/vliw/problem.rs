//! What the list scheduler is given, and what it returns. Nothing here refers to the IR.

use index_vec::{IndexVec, define_index_type};
use smallvec::SmallVec;

use crate::ir::cost::OpClass;

define_index_type! {
    /// An operation of a region. It comes after all that it depends on.
    pub struct Op = u32;
}

/// Some of the paths through a region, a bit for each.
pub type Paths = u32;

#[derive(Clone, Debug)]
pub struct Task {
    pub class: OpClass,
    /// Results that it reads. For an exit, those that are live there: they must be ready when the exit is reached.
    pub inputs: SmallVec<[Op; 2]>,
    /// The predicate that it waits for.
    pub guard: Option<Op>,
    /// Accesses and exits that it must not pass.
    pub after: SmallVec<[Op; 2]>,
    /// The paths on which the program did it.
    pub paths: Paths,
    pub has_effect: bool,
    /// For an exit, the share of the region's runs that take it.
    pub exit_weight: Option<f64>,
}

impl Task {
    pub fn new(class: OpClass, inputs: impl IntoIterator<Item = Op>) -> Self {
        let inputs = inputs.into_iter().collect();
        Self { class, inputs, guard: None, after: SmallVec::new(), paths: 0, has_effect: false, exit_weight: None }
    }
}

/// The last task is the exit by which the code falls through.
pub type Problem = IndexVec<Op, Task>;

#[derive(Clone, Debug)]
pub struct Schedule {
    pub cycles: IndexVec<Op, u32>,
    /// By cycle, and within one so that each follows what it depends on.
    pub order: Vec<Op>,
}
