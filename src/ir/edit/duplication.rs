//! Copying regions and deleting branches whose outcome is known.
//!
//! The caller may copy blocks and redirect edges freely, so long as each path through the result corresponds to a path
//! through the original. [`Duplication::finish`] then repairs phis, SSA form and loop IDs.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Definition, Editor};
use crate::ir::ffi;
use crate::ir::view::{Block, Inst, Value};

#[derive(Default)]
pub struct Duplication {
    /// For each new block, the original whose incoming values it takes in its successors' phis.
    origins: FxHashMap<Block, Block>,
    copies: Vec<Block>,
    /// Original blocks that may have become unreachable although they were not copied.
    superseded: Vec<Block>,
    /// The blocks whose predecessors may have changed, with repeats.
    entered: Vec<Block>,
    /// The blocks with loop metadata that were copied or rerouted, with the successors that they had before.
    latches: Vec<(Block, Vec<Block>)>,
    /// The instructions that gained definitions, in the order in which each gained its first.
    redefined: Vec<Inst>,
    definitions: FxHashMap<Inst, Vec<Definition>>,
    /// Original instructions that will be erased, so that only their other definitions remain.
    erased_originals: FxHashSet<Inst>,
}

impl Duplication {
    /// A copy of `original`, with no predecessors yet. Instructions that are `left_out` must get their values from
    /// [`Self::define`].
    pub fn copy(&mut self, editor: &mut Editor, original: Block, left_out: impl Fn(Inst) -> bool) -> Block {
        editor.record_new_control_flow();
        let copy = ffi::pde_copy_block(original);
        editor.new_blocks.push(copy);
        self.origins.insert(copy, original);
        self.copies.push(copy);
        self.note_latch(copy);
        self.entered.push(copy);
        self.entered.extend(copy.successors());
        for (old, new) in original.insts().zip(copy.insts()).collect::<Vec<_>>() {
            editor.record_copy(new, old);
            if left_out(old) {
                editor.replace(new, old.value());
            } else if !old.value().value_type().is_void() {
                self.define(old, copy, new.value());
            }
        }
        copy
    }

    /// Marks `original` to be erased if it becomes unreachable, because the new code at `start` replaces it.
    pub fn supersede(&mut self, editor: &mut Editor, original: Block, start: Block) {
        editor.record_new_control_flow();
        editor.kill_records(original, start.terminator());
        self.superseded.push(original);
    }

    /// Marks `original` to be erased if it has become unreachable.
    pub fn erase_if_unreachable(&mut self, original: Block) {
        self.superseded.push(original);
    }

    /// A new block on an edge out of `source`, or out of the block that it is a copy of.
    pub fn block_after(&mut self, editor: &mut Editor, source: Block, name: &str) -> Block {
        let block = editor.create_block(source, name);
        self.origins.insert(block, self.origin(source));
        block
    }

    /// Redirects each edge out of `block` to the block that `new_target` returns for its current target.
    pub fn retarget(&mut self, editor: &mut Editor, block: Block, new_target: impl FnMut(Block) -> Block) {
        self.note_latch(block);
        self.entered.extend(block.successors());
        editor.retarget(block, new_target);
        self.entered.extend(block.successors());
    }

    /// Ends `block` with a jump: the outcome of its branch is known.
    pub fn jump(&mut self, editor: &mut Editor, block: Block, target: Block) {
        self.note_latch(block);
        self.entered.extend(block.successors().chain([target]));
        editor.set_jump(block, Some(target));
    }

    fn note_latch(&mut self, block: Block) {
        if ffi::pde_loop_id(block.terminator()).is_some() {
            self.latches.push((block, block.successors().collect()));
        }
    }

    /// Records `held` as a definition of `original` in `block`, for SSA repair.
    pub fn define(&mut self, original: Inst, block: Block, held: Value) {
        let definitions = self.definitions.entry(original).or_insert_with(|| {
            self.redefined.push(original);
            Vec::new()
        });
        definitions.push(Definition { block, held });
    }

    /// Marks `original` to be erased. Its uses will take its other definitions.
    pub fn erase_original(&mut self, original: Inst) {
        self.erased_originals.insert(original);
    }

    pub fn origin(&self, block: Block) -> Block {
        self.origins.get(&block).copied().unwrap_or(block)
    }

    /// `is_header` tells which original blocks head a loop. Returns the blocks whose phis were rebuilt.
    pub fn finish(mut self, editor: &mut Editor, is_header: impl Fn(Block) -> bool) -> Vec<Block> {
        let unreachable = self.unreachable_originals();
        for &block in &unreachable {
            self.entered.extend(block.successors());
            editor.set_jump(block, None);
        }
        let is_unreachable: FxHashSet<Block> = unreachable.iter().copied().collect();
        let mut seen = FxHashSet::default();
        self.entered.retain(|&block| !is_unreachable.contains(&block) && seen.insert(block));
        self.rebuild_phis(editor);
        self.renew_loop_ids(is_header);
        unreachable.iter().flat_map(|block| block.insts()).for_each(|inst| editor.release_operands(inst));
        // Users first, so that a debug record that is salvaged in terms of an operand is then repaired for that too.
        for &original in self.redefined.iter().rev() {
            let mut definitions = self.definitions.remove(&original).unwrap_or_default();
            if !self.erased_originals.contains(&original) && !is_unreachable.contains(&original.block()) {
                definitions.push(Definition { block: original.block(), held: original.value() });
            }
            editor.repair_ssa(original, &definitions);
        }
        self.redefined
            .iter()
            .filter(|inst| self.erased_originals.contains(inst))
            .for_each(|&inst| editor.discard(inst));
        unreachable.into_iter().for_each(|block| editor.erase_block(block));
        self.entered
    }

    /// The copied or superseded originals that have become unreachable: their only predecessors are each other.
    fn unreachable_originals(&self) -> Vec<Block> {
        let mut maybe_unreachable = FxHashSet::default();
        let mut originals: Vec<Block> = self
            .copies
            .iter()
            .map(|copy| self.origins[copy])
            .chain(self.superseded.iter().copied())
            .filter(|&b| maybe_unreachable.insert(b))
            .collect();
        let is_entered = |block: &Block| {
            block.has_address_taken() || block.predecessors().any(|before| !maybe_unreachable.contains(&before))
        };
        let mut stack: Vec<Block> = originals.iter().copied().filter(is_entered).collect();
        while let Some(block) = stack.pop() {
            if maybe_unreachable.remove(&block) {
                stack.extend(block.successors());
            }
        }
        originals.retain(|block| maybe_unreachable.contains(block));
        originals
    }

    fn rebuild_phis(&self, editor: &mut Editor) {
        let mut rebuilt: Vec<(Inst, Vec<(Block, Value)>)> = Vec::new();
        for &block in &self.entered {
            let sources: Vec<Block> = block.predecessors().collect();
            for (phi, original) in block.phis().zip(self.origin(block).phis()) {
                let value =
                    |(index, &source): (usize, &Block)| (source, original.incoming_from(self.origin(source), index));
                rebuilt.push((phi, sources.iter().enumerate().map(value).collect()));
            }
        }
        rebuilt.into_iter().for_each(|(phi, incoming)| editor.set_incoming(phi, incoming));
    }

    /// Two loops must not share a loop ID, and the latches of one loop must. A branch keeps an ID only if it is clear
    /// which loop the ID belonged to, and the branch is still a latch of that loop or of a copy of it.
    fn renew_loop_ids(&self, is_header: impl Fn(Block) -> bool) {
        let (mut renewed, mut seen) = (FxHashMap::default(), FxHashSet::default());
        let copies: FxHashSet<Block> = self.copies.iter().copied().collect();
        for (latch, old_successors) in self.latches.iter().filter(|(latch, _)| seen.insert(*latch)) {
            let Some(id) = ffi::pde_loop_id(latch.terminator()) else { continue };
            let header = sole_header(old_successors.iter().copied(), &is_header);
            let is_copy_of_header = |next: &Block| copies.contains(next) && Some(self.origin(*next)) == header;
            let id = match latch.successors().find(is_copy_of_header) {
                Some(copy) => Some(*renewed.entry(copy).or_insert_with(|| ffi::pde_copy_loop_id(id))),
                None => latch.successors().any(|next| Some(next) == header).then_some(id),
            };
            ffi::pde_set_loop_id(latch.terminator(), id);
        }
    }
}

/// The header of the loop that a branch's loop ID belongs to, if exactly one of its `successors` is a header.
pub fn sole_header(successors: impl Iterator<Item = Block>, is_header: impl Fn(Block) -> bool) -> Option<Block> {
    let mut headers = successors.filter(|&next| is_header(next));
    headers.next().filter(|&first| headers.all(|other| other == first))
}
