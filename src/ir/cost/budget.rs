//! The growth budget: how many instructions a pass may add to a function by duplicating code.

use crate::ir::report::{Remark, Reporter};
use crate::ir::view::{Function, Inst};

/// A pass's default budget: a fraction of the function's size, or a minimum number of instructions if that is more.
#[derive(Clone, Copy)]
pub struct Growth {
    pub share: f64,
    pub minimum: usize,
}

impl Growth {
    /// The instructions that it allows. Nothing grows under `-Os` or `-Oz`.
    pub fn allowed_in(self, function: Function) -> usize {
        if function.wants_small_code() { 0 } else { self.minimum.max((self.share * function.size() as f64) as usize) }
    }
}

/// What is left of a budget, in instructions.
#[derive(Clone, Copy)]
pub struct GrowthBudget {
    left: usize,
}

impl GrowthBudget {
    pub fn new(instructions: usize) -> Self {
        Self { left: instructions }
    }

    pub fn left(&self) -> usize {
        self.left
    }

    /// Spends `growth` if that much is left, and returns whether it was.
    pub fn try_spend(&mut self, growth: usize) -> bool {
        self.left.checked_sub(growth).map(|left| self.left = left).is_some()
    }

    /// The same, with a missed remark at `at` if it fails. `change` describes the transformation, for the remark.
    pub fn spend_or_remark(
        &mut self,
        growth: usize,
        report: Reporter,
        at: Inst,
        change: impl FnOnce() -> String,
    ) -> bool {
        let fits = self.try_spend(growth);
        if !fits {
            report.remark(Remark::OverBudget, at, || {
                format!("{} takes {growth} instructions, and the budget has {} left", change(), self.left)
            });
        }
        fits
    }

    /// Refunds what was spent on a change that is not made after all.
    pub fn refund(&mut self, growth: usize) {
        self.left += growth;
    }
}
