//! Faults that tests put into a plan, to show that the checker finds them.

use crate::mir::Code;

/// Spoils one movable instruction of `code`. The seed picks it, and one of four ways.
pub fn seed_fault(code: &mut Code, seed: usize) {
    let places = code.blocks.iter_enumerated().flat_map(|(node, block)| {
        block.insts.iter().enumerate().filter(|(_, inst)| inst.is_movable()).map(move |(index, _)| (node, index))
    });
    let places: Vec<_> = places.collect();
    let Some(&(node, index)) = places.get(seed / 4 % places.len().max(1)) else { return };
    let mut inst = code.blocks[node].insts.remove(index).duplicate();
    let (node, index) = match seed % 4 {
        // It is lost.
        0 => return,
        // It uses another register.
        1 => {
            let old = inst.uses().find(|operand| !operand.is_tied && operand.choices.len() > 1).copied();
            for operand in inst.operands.iter_mut().filter(|operand| !operand.is_definition) {
                if let Some(old) = old.filter(|old| old.location == operand.location) {
                    operand.location = old.choices.iter().find(|&other| other != old.location).unwrap_or(old.location);
                }
            }
            (node, index)
        }
        // It runs at the end of its block, or of a predecessor.
        way => {
            let node = code.graph.predecessors(node).next().filter(|_| way == 3).unwrap_or(node);
            (node, code.blocks[node].insts.iter().take_while(|inst| !inst.is_terminator).count())
        }
    };
    inst.summarise();
    code.blocks[node].insts.insert(index, inst);
}
