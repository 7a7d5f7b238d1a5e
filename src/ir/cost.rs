//! What instructions cost, in time and in size.

use super::ffi::{self, FunctionTraits};
use super::{Block, Function, Inst, Opcode};

impl Function<'_> {
    /// The target's cost of running `inst`: 0 if it folds into its users, 1 if plain, 4 or more if slow.
    pub fn cost(&self, inst: Inst) -> f64 {
        f64::from(ffi::pde_cost(self.session, inst))
    }

    /// The number of instructions.
    pub fn size(&self) -> usize {
        self.blocks().map(|block| block.insts().count()).sum()
    }

    /// Whether it is compiled with `-Os` or `-Oz`.
    pub fn wants_small_code(&self) -> bool {
        self.traits.contains(FunctionTraits::OPTSIZE)
    }
}

impl Block {
    /// The instructions that a copy of it adds, counting a phi for each value that outlives it.
    pub fn copy_size(self, is_left_out: impl Fn(Inst) -> bool) -> usize {
        let outlives = |inst: Inst| inst.users().any(|user| user.block() != self && !user.is_phi());
        self.insts()
            .filter(|&inst| !is_left_out(inst))
            .map(|inst| usize::from(!inst.is_phi()) + usize::from(outlives(inst)))
            .sum()
    }
}

impl Inst {
    /// How often a select chooses its first value. `None` if it is marked as unpredictable.
    pub fn chance_of_first_value(self) -> Option<f64> {
        assert_eq!(self.opcode(), Opcode::Select);
        // SAFETY: it is a select.
        Some(unsafe { ffi::pde_select_probability(self) }).filter(|&chance| chance >= 0.0)
    }
}
