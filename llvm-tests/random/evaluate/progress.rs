//! Whether a function may spin as a run did, with nothing to show for it.

use super::parse::Function;

/// `path` has the blocks of a run that was cut off, and that repeats itself in its second half.
pub fn may_spin(function: &Function, path: &[usize]) -> bool {
    let repeated = &path[path.len() / 2..];
    let first_visit = |block: usize| path.iter().position(|&visited| visited == block);
    // A loop is entered by its header.
    let header = *path.iter().find(|block| repeated.contains(block)).expect("some block is repeated");
    let must_progress = |latch: usize| {
        let Some(branch) = function.blocks[latch].instructions.last() else { return false };
        // The metadata of a branch that also closes an inner loop is that loop's.
        let closes_inner_loop =
            |&target: &usize| first_visit(header) < first_visit(target) && first_visit(target) <= first_visit(latch);
        branch.has("llvm.loop.mustprogress") && !branch.blocks.iter().any(closes_inner_loop)
    };
    let mut latches = repeated.windows(2).filter(|edge| edge[1] == header).map(|edge| edge[0]);
    !function.must_progress && latches.any(|latch| !must_progress(latch))
}
