//! What the pass says it did. The names are public; docs/options.md lists them.

use rustc_hash::FxHashMap;

use crate::ir::report::Remark;
use crate::mir::{Code, Inst, InstId, MEMORY, Reading};

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Change {
    Redundant,
    PartiallyRedundant,
    Dead,
    Sunk,
    ReloadAvoided,
    Coalesced,
    RegionCopied,
    ShrinkWrapped,
    /// An operand names another register. That only prepares for other changes.
    Renamed,
}

impl Change {
    pub fn is_gain(self) -> bool {
        self != Self::Renamed
    }

    fn remark(self) -> Option<(Remark, &'static str)> {
        Some(match self {
            Self::Redundant => (Remark::Redundant, "removed: its result is there on every path"),
            Self::PartiallyRedundant => (Remark::PartiallyRedundant, "moved up to where it runs less often"),
            Self::Dead => (Remark::Dead, "removed: no path uses its result"),
            Self::Sunk => (Remark::Sunk, "moved down to the paths that use its result"),
            Self::ReloadAvoided => (Remark::ReloadAvoided, "replaced by a copy of a register that has its value"),
            Self::Coalesced => (Remark::Coalesced, "removed: its two live ranges now have one register"),
            Self::RegionCopied => {
                (Remark::RegionCopied, "the code from here is copied, for the paths that need less work")
            }
            Self::ShrinkWrapped => {
                (Remark::ShrinkWrapped, "the stack frame is set up here, and not on the other paths")
            }
            Self::Renamed => return None,
        })
    }
}

fn noun(code: &Code, inst: &Inst) -> &'static str {
    let names_slot = inst.uses().any(|operand| code.is_spill_slot(operand.location));
    match inst.moves {
        _ if inst.definitions().any(|operand| code.is_spill_slot(operand.location)) => "spill",
        Some(_) if names_slot => "reload",
        Some(moved) if moved.is_copy => "copy",
        Some(_) => "extension",
        None if inst.reads.has(MEMORY) => "load",
        None if !inst.reads.any() => "constant",
        None => "computation",
    }
}

pub fn report(reading: &Reading, code: &Code, changes: &[(Change, Option<InstId>)]) {
    if !reading.function().wants_remarks() {
        return;
    }
    let insts: FxHashMap<_, _> =
        code.blocks.iter().flat_map(|block| &block.insts).map(|inst| (inst.origin, inst)).collect();
    for &(change, subject) in changes {
        if let (Some((remark, what)), Some(id)) = (change.remark(), subject) {
            reading.remark_passed(remark.name(), id, || match change {
                Change::RegionCopied | Change::ShrinkWrapped => what.to_owned(),
                _ => format!("{} {what}", noun(code, insts[&subject])),
            });
        }
    }
}
