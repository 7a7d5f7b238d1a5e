//! Edits for a pass that rebuilds a function's whole body.

use super::{Changes, Editor};
use crate::flow::Node;
use crate::ir::ffi;
use crate::ir::view::{Block, Inst};

impl Editor<'_> {
    /// Empties the entry block, which then ends in `unreachable`, and returns all the other blocks.
    pub fn detach_body(&mut self) -> Vec<Block> {
        let cfg = self.function.cfg();
        let is_shared = |&node: &Node| cfg.graph.successors(node).filter(|&next| next <= node).count() > 1;
        let shared = cfg.graph.nodes().filter(is_shared);
        self.shared_latches.extend(shared.filter_map(|node| ffi::pde_loop_id(cfg.block(node).terminator())));
        let entry = self.function.blocks().next().expect("a body has a block");
        self.split_block(entry.insts().next().expect("a block is not empty"));
        self.set_jump(entry, None);
        self.copy_loop_id(None, entry.terminator());
        self.function.blocks().skip(1).collect()
    }

    /// Moves `inst`, with the debug records before it.
    pub fn move_before(&mut self, inst: Inst, before: Inst) {
        assert!(!inst.is_erased() && !before.is_erased() && inst != before);
        self.record(Changes::ControlFlow);
        ffi::pde_move_before(inst, before);
    }

    /// Gives `terminator` the location of `jump`, and the debug records before it.
    pub fn copy_debug_info(&mut self, terminator: Inst, jump: Inst) {
        self.record(Changes::Instructions);
        ffi::pde_copy_debug_info(terminator, jump);
    }

    /// Names `inst` after `original`. If it `replaces` the original, it takes the exact name, with no numeric suffix.
    pub fn take_name(&mut self, inst: Inst, original: Inst, replaces: bool) {
        let name = original.value().name_bytes();
        if !name.is_empty() {
            self.set_name(original, if replaces { b"" } else { &name });
            self.set_name(inst, &name);
        }
    }

    /// For each `(latch, old)`, gives `latch` the loop ID of `old`. Then removes any loop ID from `others`.
    pub fn move_loop_ids(&mut self, latches: &[(Inst, Inst)], others: &[Inst]) {
        latches.iter().for_each(|&(latch, old)| self.copy_loop_id(Some(old), latch));
        others.iter().for_each(|&other| self.copy_loop_id(None, other));
    }

    /// Drops the uses that `inst` makes of other instructions, so that SSA repair does not visit its unreachable block.
    pub fn release_operands(&mut self, inst: Inst) {
        if inst.is_phi() {
            return self.set_incoming(inst, Vec::new());
        }
        for (index, operand) in inst.operands().enumerate().filter(|(_, operand)| operand.as_inst().is_some()) {
            self.set_operand(inst, index, operand.value_type().poison());
        }
    }

    /// Erases an unreachable block, and the instructions left in it.
    pub fn erase_block(&mut self, block: Block) {
        self.record(Changes::ControlFlow);
        block.insts().collect::<Vec<_>>().into_iter().rev().for_each(|inst| self.discard(inst));
        ffi::pde_detach_block(block);
        self.erased_blocks.push(block);
    }
}
