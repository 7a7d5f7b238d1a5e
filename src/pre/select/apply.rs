//! Creates the selects, phis and loads that a search has planned.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::search::AvailableValue;
use crate::ir::edit::Editor;
use crate::ir::view::{Cfg, Inst, Opcode, Value};

/// The IR value for each of `available_values`.
pub fn build(editor: &mut Editor, cfg: &mut Rc<Cfg>, load: Inst, available_values: &[AvailableValue]) -> Vec<Value> {
    // First, because LLVM cannot split an edge into a block that has an unfinished phi.
    for available in available_values {
        if let AvailableValue::Inserted(edge, _) = *available
            && cfg.ends(edge).0.successors().len() > 1
        {
            editor.split_edge(cfg, edge);
        }
    }
    let mut values: Vec<Value> = Vec::new();
    for available in available_values {
        let inst = match *available {
            AvailableValue::Access(store) if store.opcode() == Opcode::Store => {
                values.push(store.operand(0));
                continue;
            }
            AvailableValue::Access(earlier) => {
                values.push(earlier.value());
                continue;
            }
            AvailableValue::Inserted(edge, ref address) => {
                let before = cfg.ends(edge).0.terminator();
                let pointer = editor.create_address(address, before);
                let copy = editor.insert_copy(load, &[pointer], before, ".pre");
                editor.drop_location(copy);
                copy
            }
            AvailableValue::Select { condition, arms, before } => {
                editor.create_select(condition, arms.map(|arm| values[arm]), before)
            }
            AvailableValue::Phi(node, _) => editor.create_phi(cfg.block(node), load.value().value_type()),
        };
        editor.name_after(inst, load, ".pre");
        values.push(inst.value());
    }
    for (available, value) in available_values.iter().zip(&values) {
        if let (AvailableValue::Phi(node, operands), Some(phi)) = (available, value.as_inst()) {
            let blocks = cfg.graph.predecessors(*node).map(|before| cfg.block(before));
            let incoming: FxHashMap<_, _> = blocks.zip(operands.iter().map(|&operand| values[operand])).collect();
            editor.fill_phi(phi, |block| incoming.get(&block).copied());
        }
    }
    values
}
