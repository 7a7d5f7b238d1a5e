//! `pde-count`: how many times each function executes each opcode.
//!
//! ```text
//! opt -load-pass-plugin=libpde.so -passes=pde-count in.ll -o counted.bc && clang counted.bc && ./a.out
//! # pde-count 1
//! main    add     1000
//! ```
//!
//! One counter serves a run of instructions that always execute together: a block, cut after each call
//! that may not come back. Counts are therefore exact under `exit` and `longjmp`.

use std::collections::BTreeMap;

use anyhow::Result;
use inkwell::{AtomicOrdering, AtomicRMWBinOp};

use super::report::{Report, Row};
use crate::ir::{Block, Inst, Module};

pub fn count_operations(module: &Module) -> Result<()> {
    let mut report = Report::new("pde-count", 1, "PDE_COUNT_FILE");
    if report.is_in(module) {
        return Ok(());
    }
    let mut counted_before = Vec::new();
    for (function, blocks) in module.bodies() {
        let mut by_opcode: BTreeMap<String, BTreeMap<usize, u64>> = BTreeMap::new();
        for run in blocks.into_iter().flat_map(runs) {
            // Only a `catchswitch` block has no room for a counter.
            let Some(&place) = run.iter().find(|inst| inst.can_be_preceded()) else { continue };
            for inst in run {
                *by_opcode.entry(opcode_label(inst)).or_default().entry(counted_before.len()).or_default() += 1;
            }
            counted_before.push(place);
        }
        for (opcode, terms) in by_opcode {
            report.add(Row { fields: vec![function.clone(), opcode], terms: terms.into_iter().collect() });
        }
    }

    module.forget_memory_effects();
    let counters = report.emit(module, counted_before.len())?;
    let context = module.inkwell().get_context();
    let (builder, one) = (context.create_builder(), context.i64_type().const_int(1, false));
    for (place, counter) in counted_before.into_iter().zip(counters) {
        place.position_before(&builder);
        builder.build_atomicrmw(AtomicRMWBinOp::Add, counter, one, AtomicOrdering::Monotonic)?;
    }
    Ok(())
}

fn runs(block: Block) -> Vec<Vec<Inst>> {
    let insts: Vec<Inst> = block.insts().collect();
    insts.chunk_by(|before, after| !(before.may_leave_block() && after.can_be_preceded())).map(Vec::from).collect()
}

/// The opcode, except that an intrinsic goes by its name and an unconditional branch is a `jump`.
fn opcode_label(inst: Inst) -> String {
    match inst.callee().map(|callee| callee.name()) {
        Some(_) if inst.is_marker() => "marker".to_owned(),
        Some(name) if name.starts_with("llvm.") => name,
        _ if inst.opcode() == crate::ir::Opcode::Br && inst.operand_count() == 1 => "jump".to_owned(),
        _ => inst.mnemonic(),
    }
}
