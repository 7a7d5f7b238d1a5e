//! Which exits need which instructions, by the slicing pass's use regions.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use crate::ir::{Block, Inst};
use crate::pde::Finder;

type Need<'a> = Box<dyn Fn(Block, Block) -> bool + 'a>;

/// Keeps the answers, because each prefix of a region asks about the same instructions.
pub struct Needs<'a> {
    pub finder: &'a Finder<'a>,
    known: RefCell<FxHashMap<Inst, Need<'a>>>,
}

impl<'a> Needs<'a> {
    pub fn new(finder: &'a Finder<'a>) -> Self {
        Self { finder, known: RefCell::default() }
    }

    /// Whether `inst` may still be needed on the edge between two blocks.
    pub fn is_needed(&self, inst: Inst, from: Block, to: Block) -> bool {
        self.known.borrow_mut().entry(inst).or_insert_with(|| Box::new(self.finder.need_for(inst)))(from, to)
    }

    pub fn forget(&self) {
        self.known.borrow_mut().clear();
    }
}
