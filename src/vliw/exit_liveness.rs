//! Which instructions are live at which exits, by the liveness analysis of `slice-pde`.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use crate::ir::PassContext;
use crate::ir::view::{Block, CfgInfo, Inst};
use crate::pde::slice::EdgeLiveness;

/// Caches the results, because each prefix of a region asks about the same instructions.
pub struct ExitLiveness<'a> {
    cx: &'a PassContext<'a>,
    info: &'a CfgInfo,
    known: RefCell<FxHashMap<Inst, EdgeLiveness<'a>>>,
}

impl<'a> ExitLiveness<'a> {
    pub fn new(cx: &'a PassContext<'a>, info: &'a CfgInfo) -> Self {
        Self { cx, info, known: RefCell::default() }
    }

    /// Whether `inst` may still be needed on the edge between two blocks.
    pub fn is_needed(&self, inst: Inst, from: Block, to: Block) -> bool {
        let mut known = self.known.borrow_mut();
        known.entry(inst).or_insert_with(|| EdgeLiveness::new(self.cx, self.info, inst)).is_live(from, to)
    }
}
