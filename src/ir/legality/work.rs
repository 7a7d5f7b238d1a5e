//! The work meter, which keeps the time of a pass linear in the size of the function.

use std::cell::Cell;

/// A pass may take this many steps of analysis, and this many more for each instruction.
const DEFAULT_LIMIT: (u64, u64) = (3_000_000, 50);

/// Counts the steps of one run of a pass. Each legality query about memory charges one, and a pass charges for the
/// edges and nodes that it visits. A pass that finds the meter exhausted stops, and keeps what it has done.
pub struct WorkMeter {
    steps: Cell<u64>,
    limit: Cell<u64>,
}

impl WorkMeter {
    pub(in crate::ir) fn for_instructions(count: usize) -> Self {
        Self { steps: Cell::new(0), limit: Cell::new(DEFAULT_LIMIT.0 + DEFAULT_LIMIT.1 * count as u64) }
    }

    pub fn charge(&self, steps: usize) {
        self.steps.set(self.steps.get() + steps as u64);
    }

    pub fn is_exhausted(&self) -> bool {
        self.steps.get() > self.limit.get()
    }

    pub fn limit(&self) -> u64 {
        self.limit.get()
    }

    pub fn set_limit(&self, limit: u64) {
        self.limit.set(limit);
    }

    /// Runs `analysis`, which is only for a remark or a drawing, with a limit of its own. What the pass can still do
    /// must not depend on whether those were asked for.
    pub fn separately<T>(&self, analysis: impl FnOnce() -> T) -> T {
        let (steps, limit) = (self.steps.replace(0), self.limit.get());
        let result = analysis();
        self.steps.set(steps);
        self.limit.set(limit);
        result
    }
}
