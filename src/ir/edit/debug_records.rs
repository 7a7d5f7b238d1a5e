//! Keeping source variables visible in a debugger when their values move.

use std::iter::successors;

use rustc_hash::FxHashMap;

use super::{Definition, Editor};
use crate::ir::ffi::{self, Record};
use crate::ir::view::{Block, Inst};

/// The search for a definition goes at most this many blocks above a record.
const MAX_STEPS: usize = 16;

type Lister = unsafe extern "C" fn(Inst, *mut Option<Record>, usize) -> usize;

fn list(lister: Lister, inst: Inst) -> Vec<Record> {
    // SAFETY: each call is told the capacity.
    unsafe {
        let mut records = vec![None; lister(inst, std::ptr::null_mut(), 0)];
        if !records.is_empty() {
            lister(inst, records.as_mut_ptr(), records.len());
        }
        records.into_iter().flatten().collect()
    }
}

fn records_in(block: Block) -> impl Iterator<Item = Record> {
    block.insts().flat_map(|inst| list(ffi::pde_records_before, inst))
}

impl Editor<'_> {
    /// Points each debug record of `original` at a definition that dominates it, or else salvages it in terms of the
    /// operands. If LLVM cannot salvage it and the variable is assigned only once, the record is repeated after each
    /// definition.
    pub(super) fn repair_records(
        &mut self,
        original: Inst,
        by_block: &FxHashMap<Block, Definition>,
        definitions: &[Definition],
    ) {
        for record in list(ffi::pde_records_of, original) {
            let Some(place) = ffi::pde_record_place(record) else { continue };
            // LLVM's dominator tree is not asked for, because only the passes that move code keep it up to date.
            let mut above = successors(Some(place.block()), |block| block.sole_predecessor()).take(MAX_STEPS);
            let reaches = |found: &&Definition| found.block != place.block() || found.precedes(place);
            if let Some(found) = above.find_map(|block| by_block.get(&block).filter(reaches)) {
                ffi::pde_record_replace(record, original.value(), found.held);
            } else if let Some(lost) = ffi::pde_record_salvage(record, original) {
                let can_follow = |&held: &Inst| held != original && !held.is_phi() && held.next().is_some();
                if self.is_assigned_once(record) {
                    for held in definitions.iter().filter_map(|own| own.held.as_inst()).filter(can_follow) {
                        // SAFETY: the record names `original`, and `held` is no phi or terminator.
                        unsafe { ffi::pde_record_repeat_after(lost, original.value(), held) }
                    }
                }
                // SAFETY: it is in no block, and is not used again.
                unsafe { ffi::pde_record_delete(lost) }
            }
        }
    }

    /// The records are counted once per pass, so that the pass's own copies of an assignment do not count as others.
    fn is_assigned_once(&self, record: Record) -> bool {
        let counts = self.assignments.get_or_init(|| {
            let mut counts = FxHashMap::default();
            for record in self.function.blocks().flat_map(records_in) {
                *counts.entry(ffi::pde_record_variable(record)).or_default() += 1;
            }
            counts
        });
        counts.get(&ffi::pde_record_variable(record)) == Some(&1)
    }

    /// For a `block` that is about to be erased: marks the variables that it assigns as optimised out from `before` on.
    pub(super) fn kill_records(&mut self, block: Block, before: Inst) {
        for record in records_in(block).collect::<Vec<_>>() {
            ffi::pde_record_retire(record, before);
        }
    }
}
