//! Gives some predecessors of a region their own copy of it.

use rustc_hash::FxHashMap;

use super::ffi::{self, collect};
use super::rewrite::Rewritten;
use super::{Reading, Site};

/// Blocks to add and edges to move. Blocks are named by their places.
#[derive(Default, Debug)]
pub struct Duplication {
    /// Edges between these lead to the copies, in the copies.
    pub copied: Vec<usize>,
    /// A block that gets an empty one before it, in place of a copy.
    pub exit: Option<usize>,
    /// The edges of the old blocks that are to lead to a new one.
    pub moved_edges: Vec<(usize, usize)>,
}

impl<'a> Reading<'a> {
    pub fn can_copy(&self, place: usize) -> bool {
        // SAFETY: the session is live, and the block is its function's.
        unsafe { ffi::pde_mir_can_copy_block(self.function.session, self.blocks[place]) }
    }

    /// Whether the edges out of a block can be moved.
    pub fn can_redirect(&self, place: usize) -> bool {
        // SAFETY: the session is live, and the block is its function's.
        unsafe { ffi::pde_mir_can_redirect(self.function.session, self.blocks[place]) }
    }

    /// Whether the prologue and the epilogue may be put elsewhere than at the entry and the returns.
    pub fn can_place_frame(&self) -> bool {
        // SAFETY: the session is live.
        unsafe { ffi::pde_mir_can_place_frame(self.function.session) }
    }

    /// No two of `duplications` may name the same block, and each copied block must keep a predecessor.
    pub fn duplicate(self, duplications: &[Duplication]) -> Rewritten<'a> {
        self.function.is_edited = true;
        let session = self.function.session;
        let (mut added, mut clones) = (Vec::new(), Vec::new());
        for duplication in duplications {
            assert!(duplication.copied.iter().all(|&place| self.can_copy(place)));
            let mut twins = FxHashMap::default();
            for &place in &duplication.copied {
                // SAFETY: the block is the function's, and can be copied.
                let copy = unsafe { ffi::pde_mir_copy_block(session, self.blocks[place], (&mut clones).into()) };
                twins.insert(self.blocks[place], copy);
                added.push((copy, Site::Block(place, 0)));
            }
            if let Some(exit) = duplication.exit {
                // SAFETY: the block is the function's.
                let jump = unsafe { ffi::pde_mir_new_jump(session, self.blocks[exit]) };
                twins.insert(self.blocks[exit], jump);
                added.push((jump, Site::Edge(exit, exit)));
            }
            // SAFETY: the block is live.
            let successors = |block| collect(|list| unsafe { ffi::pde_mir_successors(block, list) });
            let copies = duplication.copied.iter().map(|&place| twins[&self.blocks[place]]);
            let inner = copies.flat_map(|copy| successors(copy).into_iter().map(move |next| (copy, next.block)));
            let outer = duplication.moved_edges.iter().map(|&(from, to)| (self.blocks[from], self.blocks[to]));
            for (from, to) in inner.filter(|(_, to)| twins.contains_key(to)).chain(outer) {
                // SAFETY: `from` is the function's.
                let is_understood = unsafe { ffi::pde_mir_can_redirect(session, from) };
                assert!(is_understood && successors(from).iter().any(|next| next.block == to));
                // SAFETY: its branches are understood, and one leads to `to`.
                unsafe { ffi::pde_mir_redirect(session, from, to, twins[&to]) }
            }
        }
        Rewritten::new(self, added, clones.chunks(2).map(|pair| (pair[0], pair[1])).collect())
    }
}
