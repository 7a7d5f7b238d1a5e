//! How large a function may be.

use super::Legality;
use crate::ir::view::Block;

const MAX_INSTRUCTIONS: usize = 200_000;
/// Into or out of one block. Editing one edge takes LLVM time in proportion to the whole phi or switch.
const MAX_EDGES: usize = 2_000;
/// Computing a block's frequency takes LLVM time in proportion to its loop depth.
const MAX_NESTED_LOOPS: usize = 100;

impl Legality<'_> {
    /// A description of the limit that the function exceeds, if any.
    pub fn exceeded_limit(&self) -> Option<String> {
        self.facts.exceeded_limit.get_or_compute(|| self.find_exceeded_limit()).as_ref().clone()
    }

    fn find_exceeded_limit(&self) -> Option<String> {
        let is_wide =
            |block: Block| block.successors().len() > MAX_EDGES || block.predecessors().nth(MAX_EDGES).is_some();
        if self.function.size() > MAX_INSTRUCTIONS {
            Some(format!("it has more than {MAX_INSTRUCTIONS} instructions"))
        } else if self.function.blocks().any(is_wide) {
            Some(format!("a block has more than {MAX_EDGES} predecessors or successors"))
        } else if self.function.block_count() > 2 * MAX_NESTED_LOOPS && self.loop_depth() > MAX_NESTED_LOOPS {
            Some(format!("its loops are nested more than {MAX_NESTED_LOOPS} deep"))
        } else {
            None
        }
    }

    fn loop_depth(&self) -> usize {
        let cycles = self.function.cycles();
        let mut depths = vec![1; cycles.all().len()];
        for cycle in cycles.all().rev() {
            depths[cycle.index()] += cycles.parent(cycle).map_or(0, |parent| depths[parent.index()]);
        }
        depths.into_iter().max().unwrap_or(0)
    }
}
