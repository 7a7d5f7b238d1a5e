//! How large a function may be, how much analysis it gets, and how much it may grow.

use super::{Block, Cfg, Function};
use crate::flow::Cycles;

const MOST_INSTRUCTIONS: usize = 200_000;
/// Into or out of one block. LLVM takes time for all of a phi or a switch to edit one of its edges.
const MOST_EDGES: usize = 2_000;
/// LLVM's block frequencies take time for each loop around a block.
const MOST_NESTED_LOOPS: usize = 100;

/// A pass may take this many steps of analysis, and this many more per instruction.
const WORK_LIMIT: (u64, u64) = (3_000_000, 50);

/// The instructions that copies may add: a share of the function, or a number if that is more.
#[derive(Clone, Copy)]
pub struct Growth {
    pub share: f64,
    pub least: usize,
}

impl Function<'_> {
    /// The limit that it is past, if any.
    pub fn excess(&self) -> Option<String> {
        let is_wide =
            |block: Block| block.successors().len() > MOST_EDGES || block.predecessors().nth(MOST_EDGES).is_some();
        if self.size() > MOST_INSTRUCTIONS {
            Some(format!("it has more than {MOST_INSTRUCTIONS} instructions"))
        } else if self.blocks().any(is_wide) {
            Some(format!("a block has more than {MOST_EDGES} ways in or out"))
        } else if self.block_count() > 2 * MOST_NESTED_LOOPS && self.loop_depth() > MOST_NESTED_LOOPS {
            Some(format!("its loops are nested more than {MOST_NESTED_LOOPS} deep"))
        } else {
            None
        }
    }

    fn loop_depth(&self) -> usize {
        let cycles = Cycles::new(&Cfg::new(self).graph);
        let mut depths = vec![1; cycles.all().len()];
        for cycle in cycles.all().rev() {
            depths[cycle.index()] += cycles.parent(cycle).map_or(0, |parent| depths[parent.index()]);
        }
        depths.into_iter().max().unwrap_or(0)
    }

    /// The steps of analysis that a pass may take by default.
    pub fn work_limit(&self) -> u64 {
        WORK_LIMIT.0 + WORK_LIMIT.1 * self.size() as u64
    }

    /// The instructions that a pass may add by default.
    pub fn room_to_grow(&self, growth: Growth) -> usize {
        if self.wants_small_code() { 0 } else { growth.least.max((growth.share * self.size() as f64) as usize) }
    }
}
