//! The debug instructions whose location may no longer hold what it did.

use index_vec::{IndexVec, index_vec};

use crate::flow::{Analysis, Bits, Direction, Edge, Graph, Meet, Node, Strategy, solve};
use crate::mir::{Block, Code, DebugUse, Inst, InstId, Location};

/// The locations that may differ between the old code and the new.
struct Differences<'a> {
    before: &'a Code,
    after: &'a Code,
}

impl Differences<'_> {
    /// Goes through both versions of `node`. `passing` sees the differences before each old instruction.
    fn walk(&self, node: Node, differs: &mut Bits, mut passing: impl FnMut(InstId, &Bits)) {
        let mut new = self.after.blocks[node].insts.iter().peekable();
        let disturb = |inst: &Inst, differs: &mut Bits| {
            inst.definitions().for_each(|own| differs.set(own.location.index(), true))
        };
        let mut kept = self.after.blocks[node].insts.iter().filter(|inst| inst.is_original).peekable();
        for old in &self.before.blocks[node].insts {
            passing(old.origin.expect("it was read"), differs);
            let Some(same) = kept.next_if(|inst| inst.origin == old.origin) else {
                disturb(old, differs);
                continue;
            };
            // New instructions stand directly before the next original, after any debug instruction.
            new.by_ref().take_while(|inst| !inst.is_original).for_each(|added| disturb(added, differs));
            // An instruction reads what it read, and so writes what it wrote.
            let pairs = || old.operands.iter().zip(&same.operands);
            let is_whole = |location: Location, lanes| self.before.widths[location] == lanes;
            for (was, is) in pairs().filter(|(was, is)| was.location == is.location) {
                if is_whole(is.location, was.lanes) {
                    differs.set(is.location.index(), false);
                }
            }
            for (was, is) in pairs().filter(|(was, is)| was.is_definition && was.location != is.location) {
                [was, is].into_iter().for_each(|own| differs.set(own.location.index(), true));
            }
            old.clobbers.iter().for_each(|location| differs.set(location.index(), false));
        }
        passing(InstId::from_raw(u32::MAX), differs);
        new.for_each(|added| disturb(added, differs));
    }
}

impl Analysis for Differences<'_> {
    const DIRECTION: Direction = Direction::Forward;
    const MEET: Meet = Meet::Any;
    const MEET_OPERATIONS: u64 = 1;
    const TRANSFER_OPERATIONS: u64 = 2;

    fn is_boundary(&self, node: Node) -> bool {
        node == Graph::ENTRY
    }

    fn transfer(&self, node: Node, input: &Bits) -> Bits {
        let mut differs = input.clone();
        self.walk(node, &mut differs, |_, _| {});
        differs
    }

    fn along(&self, _: Edge, output: &Bits) -> Bits {
        output.clone()
    }
}

pub fn stale_uses(before: &Code, after: &Code, uses: &[DebugUse]) -> Vec<InstId> {
    if uses.is_empty() {
        return Vec::new();
    }
    // LLVM ends a variable's stay in a register when that is written, but not its stay in a spill slot.
    let mut has_new_store: IndexVec<Location, bool> = index_vec![false; after.widths.len()];
    let added = after.blocks.iter().flat_map(|block: &Block| &block.insts).filter(|inst| !inst.is_original);
    added
        .map(|inst| inst.result().location)
        .for_each(|location| has_new_store[location] = after.is_spill_slot(location));

    let differences = Differences { before, after };
    let solution = solve(&before.graph, before.widths.len(), &differences, Strategy::Worklist);
    let mut stale = Vec::new();
    for own in uses.chunk_by(|one, other| one.node == other.node) {
        let (node, mut rest) = (own[0].node, own.iter().peekable());
        differences.walk(node, &mut solution.entry[node].clone(), |next, differs| {
            while let Some(debug) = rest.next_if(|debug| debug.inst < next) {
                if differs.get(debug.location.index()) || has_new_store[debug.location] {
                    stale.push(debug.inst);
                }
            }
        });
    }
    stale.dedup();
    stale
}
