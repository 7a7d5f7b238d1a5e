//! Shows that the stack frame is there wherever it is needed, and gone at every return.

use index_vec::index_vec;

use super::Fault;
use crate::flow::Graph;
use crate::mir::{Code, Inst, Site};

/// The prologue is at the start of `save`, and the epilogue before the branches of `restore`.
pub fn check_frame(code: &Code, save: Site, restore: Site) -> Result<(), Fault> {
    let needs_frame =
        |inst: &Inst| inst.needs_frame || inst.operands.iter().any(|own| code.registers.callee_saved.has(own.location));
    let (mut entered_with, mut stack) = (index_vec![None; code.blocks.len()], vec![(Graph::ENTRY, false)]);
    while let Some((node, had_frame)) = stack.pop() {
        let block = &code.blocks[node];
        match entered_with[node].replace(had_frame) {
            Some(known) if known == had_frame => continue,
            Some(_) => return Err(Fault::Frame(block.site)),
            None => {}
        }
        let has_frame = had_frame || block.site == save;
        let keeps_frame = has_frame && block.site != restore;
        let is_balanced = !(had_frame && block.site == save) && (has_frame || block.site != restore);
        let is_covered = |inst: &Inst| !needs_frame(inst) || if inst.is_terminator { keeps_frame } else { has_frame };
        let returns = code.graph.outgoing(node).is_empty() && block.insts.last().is_some_and(|last| last.is_terminator);
        if !is_balanced || !block.insts.iter().all(is_covered) || (returns && keeps_frame) {
            return Err(Fault::Frame(block.site));
        }
        stack.extend(code.graph.successors(node).map(|successor| (successor, keeps_frame)));
    }
    Ok(())
}
