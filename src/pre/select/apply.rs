//! Creates the selects, phis and loads that a search has planned.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::search::Supply;
use crate::ir::edit::Editor;
use crate::ir::view::{Cfg, Inst, Opcode, Value};

/// The value of each supply.
pub fn build(editor: &mut Editor, cfg: &mut Rc<Cfg>, load: Inst, supplies: &[Supply]) -> Vec<Value> {
    // First, because LLVM cannot split an edge into a block that has an unfinished phi.
    for supply in supplies {
        if let Supply::Inserted(edge, _) = *supply
            && cfg.ends(edge).0.successors().len() > 1
        {
            editor.split_edge(cfg, edge);
        }
    }
    let mut values: Vec<Value> = Vec::new();
    for supply in supplies {
        let inst = match *supply {
            Supply::Access(store) if store.opcode() == Opcode::Store => {
                values.push(store.operand(0));
                continue;
            }
            Supply::Access(earlier) => {
                values.push(earlier.value());
                continue;
            }
            Supply::Inserted(edge, ref address) => {
                let before = cfg.ends(edge).0.terminator();
                let pointer = editor.create_address(address, before);
                let copy = editor.insert_copy(load, &[pointer], before, ".pre");
                editor.drop_location(copy);
                copy
            }
            Supply::Select { condition, arms, before } => {
                editor.create_select(condition, arms.map(|arm| values[arm]), before)
            }
            Supply::Phi(node, _) => editor.create_phi(cfg.block(node), load.value().value_type()),
        };
        editor.name_after(inst, load, ".pre");
        values.push(inst.value());
    }
    for (supply, value) in supplies.iter().zip(&values) {
        if let (Supply::Phi(node, operands), Some(phi)) = (supply, value.as_inst()) {
            let blocks = cfg.graph.predecessors(*node).map(|before| cfg.block(before));
            let incoming: FxHashMap<_, _> = blocks.zip(operands.iter().map(|&operand| values[operand])).collect();
            editor.fill_phi(phi, |block| incoming.get(&block).copied());
        }
    }
    values
}
