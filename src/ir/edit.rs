//! The edits that passes apply. Each records what it changed and keeps the analyses honest.

use llvm_sys::core::*;
use rustc_hash::FxHashMap;

use super::ffi::{FastMath, Weakening};
use super::legality::{Hazard, can_split_edge};
use super::{Block, Changes, Definition, Function, Inst, Type, Value, ffi};

impl Function<'_> {
    /// Puts a new block on all the edges from `from` to `to`. It becomes the latch if that `closes_own_loop`.
    pub(super) fn split_edge(&mut self, from: Block, to: Block, closes_own_loop: bool) -> Block {
        assert!(can_split_edge(from, to) && from.successors().any(|block| block == to));
        self.record(Changes::ControlFlow);
        ffi::pde_invalidate(self.session, true);
        // SAFETY: asserted above.
        let middle = unsafe { ffi::pde_split_edge(self.session, from, to) };
        // LLVM 22 has copied the loop metadata, whichever loop the edge belongs to.
        self.copy_loop_id(Some(from.terminator()).filter(|_| !self.heeds(Hazard::LoopId)), middle.terminator());
        if closes_own_loop && self.heeds(Hazard::LoopId) {
            self.move_loop_id(from, middle);
        }
        self.split_blocks.push(middle);
        middle
    }

    /// Undoes each split of an edge that came to hold nothing. Any `Cfg` is then out of date.
    pub fn remove_empty_split_blocks(&mut self) {
        for block in std::mem::take(&mut self.split_blocks) {
            let Some(source) = block.sole_predecessor() else { continue };
            let [target] = block.successors().collect::<Vec<_>>()[..] else { continue };
            if block.insts().count() == 1 && source != block && source.successors().all(|other| other != target) {
                ffi::pde_invalidate(self.session, false);
                self.move_loop_id(block, source);
                // SAFETY: it holds only a jump, and has one predecessor, which has no other edge to its target.
                unsafe { ffi::pde_bypass_block(block) };
                self.erased_blocks.push(block);
            }
        }
    }

    fn move_loop_id(&mut self, from: Block, to: Block) {
        if let Some(id) = ffi::pde_loop_id(from.terminator()) {
            ffi::pde_set_loop_id(to.terminator(), Some(id));
            ffi::pde_set_loop_id(from.terminator(), None);
        }
    }

    /// A copy of `original` with other operands, placed before `before`. It is named after the original. One with a
    /// `suffix` is drawn as a new computation.
    pub fn insert_copy(&mut self, original: Inst, operands: &[Value], before: Inst, suffix: &str) -> Inst {
        assert!(!original.is_erased() && operands.len() == original.operand_count());
        self.record(Changes::Instructions);
        let copy = Inst::new(original.inkwell().explicit_clone());
        // SAFETY: a fresh clone is in no block.
        unsafe { ffi::pde_insert_before(copy, before) };
        for (index, &operand) in operands.iter().enumerate() {
            self.set_operand(copy, index, operand);
        }
        self.name_after(copy, original, suffix);
        if suffix.is_empty() {
            self.record_copy(copy, original);
        }
        copy
    }

    /// A copy of `original`, with its operands and name, at the top of `block`.
    pub fn copy_to_top(&mut self, original: Inst, block: Block) -> Inst {
        assert!(!original.is_erased());
        self.record(Changes::Instructions);
        ffi::pde_forget_aliases(self.session);
        let copy = Inst::new(original.inkwell().explicit_clone());
        // SAFETY: a fresh clone is in no block.
        unsafe { ffi::pde_insert_at_top(copy, block) };
        self.name_after(copy, original, "");
        self.record_copy(copy, original);
        copy
    }

    /// Replaces `inst` by a copy at the top of each of `blocks`. Every use must lie behind a copy on every path.
    pub fn sink(&mut self, inst: Inst, blocks: &[Block]) -> Vec<Inst> {
        let copies: Vec<Inst> = blocks.iter().map(|&block| self.copy_to_top(inst, block)).collect();
        let defined = copies.iter().map(|copy| Definition { block: copy.block(), held: copy.value() });
        self.repair_ssa(inst, &defined.collect::<Vec<_>>());
        let name = inst.value().name_bytes();
        self.discard(inst);
        if let Some(&first) = copies.first() {
            self.set_name(first, &name);
        }
        copies
    }

    /// Gives `inst` a source location that also stands for `other`.
    pub fn merge_location(&mut self, inst: Inst, other: Inst) {
        self.record(Changes::Instructions);
        ffi::pde_merge_location(inst, other);
    }

    pub fn set_operand(&mut self, inst: Inst, index: usize, operand: Value) {
        assert_eq!(inst.operand(index).value_type(), operand.value_type());
        self.record(Changes::Instructions);
        // SAFETY: the index is in range and the type is unchanged.
        unsafe { LLVMSetOperand(inst.raw(), index as u32, operand.raw()) }
    }

    /// Names `inst` after `original`, if that has a name.
    pub fn name_after(&mut self, inst: Inst, original: Inst, suffix: &str) {
        let mut name = original.value().name_bytes();
        if !name.is_empty() {
            if !name.ends_with(suffix.as_bytes()) {
                name.extend(suffix.as_bytes());
            }
            self.set_name(inst, &name);
        }
    }

    pub fn set_name(&mut self, inst: Inst, name: &[u8]) {
        if !inst.value().value_type().is_void() {
            // SAFETY: the handle is live and LLVM copies the bytes.
            unsafe { LLVMSetValueName2(inst.raw(), name.as_ptr().cast(), name.len()) }
        }
    }

    /// A phi at the top of `block`, to be completed by [`Self::fill_phi`].
    pub fn create_phi(&mut self, block: Block, of_type: Type) -> Inst {
        self.record(Changes::Instructions);
        ffi::pde_create_phi(block, of_type)
    }

    /// Gives a new phi an operand for each edge into its block: poison where `value_from` has none.
    pub fn fill_phi(&mut self, phi: Inst, mut value_from: impl FnMut(Block) -> Option<Value>) {
        assert!(phi.is_phi() && phi.operand_count() == 0);
        let of_type = phi.value().value_type();
        // Phis that list their blocks in one order are cheaper for LLVM to edit and to compare.
        let sources: Vec<Block> = match phi.block().phis().find(|other| other.operand_count() > 0) {
            Some(other) => other.incoming().map(|(block, _)| block).collect(),
            None => phi.block().predecessors().collect(),
        };
        let incoming =
            sources.into_iter().map(|source| (source, value_from(source).unwrap_or_else(|| of_type.poison())));
        self.set_incoming(phi, incoming.collect());
    }

    /// Gives a phi `value` on the edges from `source`.
    pub fn set_incoming_from(&mut self, phi: Inst, source: Block, value: Value) {
        for (index, _) in phi.incoming().enumerate().filter(|(_, (from, _))| *from == source) {
            self.set_operand(phi, index, value);
        }
    }

    /// Replaces all of a phi's `(predecessor, value)` pairs.
    pub fn set_incoming(&mut self, phi: Inst, incoming: Vec<(Block, Value)>) {
        assert!(phi.is_phi() && incoming.iter().all(|(_, value)| value.value_type() == phi.value().value_type()));
        self.record(Changes::Instructions);
        // SAFETY: it is a phi, the types were checked, and each pointer is to one element.
        unsafe {
            ffi::pde_clear_phi(phi);
            incoming
                .into_iter()
                .for_each(|(source, value)| LLVMAddIncoming(phi.raw(), &mut value.raw(), &mut source.raw(), 1));
        }
    }

    /// Prepares `kept`, which stays where it is, to stand in for `other`. Whether it lost an annotation.
    pub fn intersect(&mut self, kept: Inst, other: Inst) -> bool {
        self.intersect_annotations(kept, other, false)
    }

    /// Prepares `copy` to stand in for `other` at a place where neither was. Whether it lost an annotation.
    pub fn intersect_moved(&mut self, copy: Inst, other: Inst) -> bool {
        self.intersect_annotations(copy, other, true)
    }

    /// Applies `intersect` to each `(kept, other)`, where one pair's `kept` may be another's `other`.
    pub fn intersect_chains(&mut self, pairs: &[(Inst, Inst)], intersect: fn(&mut Self, Inst, Inst) -> bool) {
        let mut stand_ins: FxHashMap<Inst, Vec<Inst>> = FxHashMap::default();
        pairs.iter().for_each(|&(kept, other)| stand_ins.entry(other).or_default().push(kept));
        let mut pending: Vec<(Inst, Inst)> = pairs.iter().rev().copied().collect();
        while let Some((kept, other)) = pending.pop() {
            if intersect(self, kept, other) && self.heeds(Hazard::ReplacementChain) {
                pending.extend(stand_ins.get(&kept).into_iter().flatten().map(|&stand_in| (stand_in, kept)));
            }
        }
    }

    fn intersect_annotations(&mut self, kept: Inst, other: Inst, kept_moves: bool) -> bool {
        assert_eq!(kept.opcode(), other.opcode());
        self.record(Changes::Instructions);
        if !self.heeds(Hazard::Annotations) {
            return false;
        }
        // SAFETY: the opcodes are the same.
        let lost = unsafe { ffi::pde_intersect(kept, other, kept_moves, !self.heeds(Hazard::InvariantGroup)) };
        if lost == Weakening::Poison {
            // Cached answers may rest on what was dropped.
            ffi::pde_forget_aliases(self.session);
        }
        lost != Weakening::None
    }

    /// Prepares `phi` for a use that wants its incoming values as they are, NaNs and signed zeros included.
    pub fn reuse_phi(&mut self, phi: Inst) {
        assert!(phi.is_phi());
        if ffi::pde_fast_math(phi).intersects(!FastMath::APPLIES) && self.heeds(Hazard::PhiFlags) {
            self.record(Changes::Instructions);
            // SAFETY: it has such flags.
            unsafe { ffi::pde_drop_fast_math(phi) }
        }
    }

    /// Prepares `inst` to run where it did not before.
    pub fn speculate(&mut self, inst: Inst) {
        self.record(Changes::Instructions);
        if self.heeds(Hazard::Annotations) {
            ffi::pde_drop_undefined_behaviour(inst);
        }
    }

    /// Keeps a hoisted instruction from making a debugger jump ahead.
    pub fn drop_location(&mut self, inst: Inst) {
        self.record(Changes::Instructions);
        ffi::pde_drop_location(inst);
    }

    /// Makes every use of `inst` use `replacement`, and erases `inst`.
    pub fn replace(&mut self, inst: Inst, replacement: Value) {
        assert!(replacement != inst.value() && replacement.value_type() == inst.value().value_type());
        assert!(replacement.as_inst().is_none_or(|other| !other.is_erased()));
        // SAFETY: the two are different live values of one type.
        unsafe { LLVMReplaceAllUsesWith(inst.raw(), replacement.raw()) };
        self.erase(inst);
    }

    /// Erases an instruction whose remaining users are dead themselves, or unreachable.
    pub fn discard(&mut self, inst: Inst) {
        if inst.is_used() {
            ffi::pde_salvage(inst);
            self.replace(inst, inst.value().value_type().poison());
        } else {
            self.erase(inst);
        }
    }

    /// Erases an unused instruction. Variables that it held stay visible in a debugger where LLVM can
    /// express them without it.
    pub fn erase(&mut self, inst: Inst) {
        assert!(!inst.is_erased() && !inst.is_used());
        self.record(Changes::Instructions);
        // SAFETY: asserted above.
        unsafe { ffi::pde_detach(self.session, inst) };
        self.erased.push(inst);
    }
}
