//! `pde-count`: how many times each function executes each opcode.
//!
//! ```text
//! opt -load-pass-plugin=libpde.so -passes=pde-count in.ll -o counted.bc && clang counted.bc && ./a.out
//! # pde-count 1
//! main    add     1000
//! ```
//!
//! One counter serves a sequence of instructions that always execute together: a block, split after each call that may
//! not return exactly once. Counts are therefore exact under `exit` and `longjmp`.

use std::collections::BTreeMap;

use anyhow::Result;
use inkwell::{AtomicOrdering, AtomicRMWBinOp};

use super::opcode_label;
use super::report::{Report, Row};
use crate::ir::edit::{Body, Module};
use crate::ir::view::{Block, Inst};

pub fn count_operations(module: &Module) -> Result<()> {
    let mut report = Report::new("pde-count", 1, "PDE_COUNT_FILE");
    if report.is_in(module) {
        return Ok(());
    }
    let mut counted_before = Vec::new();
    for Body { name, cfg, .. } in module.bodies() {
        let mut by_opcode: BTreeMap<String, BTreeMap<usize, u64>> = BTreeMap::new();
        for run in cfg.graph.nodes().flat_map(|node| runs(cfg.block(node))) {
            // Only a `catchswitch` block has no room for a counter.
            let Some(&place) = run.iter().find(|inst| inst.is_insertion_point()) else { continue };
            for inst in run {
                *by_opcode.entry(opcode_label(inst)).or_default().entry(counted_before.len()).or_default() += 1;
            }
            counted_before.push(place);
        }
        for (opcode, terms) in by_opcode {
            report.add(Row { fields: vec![name.clone(), opcode], terms: terms.into_iter().collect() });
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
    insts.chunk_by(|before, after| !(before.may_leave_block() && after.is_insertion_point())).map(Vec::from).collect()
}
