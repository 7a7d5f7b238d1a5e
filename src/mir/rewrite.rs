//! Makes a machine function match changed [`Code`].

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use super::ffi::{self, BlockRef, InstRef, OperandKind, OperandTraits, Register};
use super::{Code, Inst, InstId, Reading, Site};

/// A function that has been rewritten, and can be read again in the terms of the first reading.
pub struct Rewritten<'a> {
    reading: Reading<'a>,
    added: Vec<(BlockRef, Site)>,
    /// The instructions of copied blocks, each after its original.
    clones: Vec<(InstRef, InstRef)>,
    /// The number that the second reading gave to an instruction of the first.
    present: FxHashMap<InstId, InstId>,
}

impl<'a> Rewritten<'a> {
    pub(super) fn new(reading: Reading<'a>, added: Vec<(BlockRef, Site)>, clones: Vec<(InstRef, InstRef)>) -> Self {
        // SAFETY: the session is live.
        unsafe { ffi::pde_mir_recompute_liveness(reading.function.session) };
        Self { reading, added, clones, present: FxHashMap::default() }
    }
}

impl<'a> Reading<'a> {
    /// Turns `before`, which was read, into `after`. That has the same graph, and its original instructions are in
    /// their first order. The debug instructions `stale` lose their locations. The prologue and the epilogue go to
    /// the blocks of `frame`.
    pub fn rewrite(self, before: &Code, after: &Code, stale: &[InstId], frame: Option<[Site; 2]>) -> Rewritten<'a> {
        self.function.is_edited = true;
        let mut originals: IndexVec<InstId, Option<&Inst>> = index_vec![None; self.insts.len()];
        for inst in before.blocks.iter().flat_map(|block| &block.insts) {
            originals[inst.origin.expect("it was read")] = Some(inst);
        }
        let original = |id: InstId| originals[id].expect("it was read");

        // Clones are made first, while their originals still have the registers that were read.
        let (mut kept, mut on_edges) = (Vec::new(), Vec::new());
        let mut next = None;
        for (node, block) in after.blocks.iter_enumerated().rev() {
            let is_followed = |place| {
                after.blocks.get(node + 1).is_some_and(|next| matches!(next.site, Site::Block(own, _) if own == place))
            };
            if !matches!(block.site, Site::Block(place, _) if is_followed(place)) {
                next = None;
            }
            for inst in block.insts.iter().rev() {
                if let (true, Some(id)) = (inst.is_original, inst.origin) {
                    kept.push((id, inst));
                    next = Some(self.inst(id));
                    continue;
                }
                let made = self.make(inst, inst.origin.map(original));
                match block.site {
                    // SAFETY: `next` is in that block, and `made` is in none.
                    Site::Block(place, _) => unsafe {
                        ffi::pde_mir_insert(self.blocks[place], next.replace(made), made)
                    },
                    Site::Edge(from, to) => on_edges.push((from, to, made)),
                }
            }
        }
        let mut is_kept = index_vec![false; self.insts.len()];
        for (id, inst) in kept {
            is_kept[id] = true;
            self.rename(self.inst(id), original(id), inst);
        }
        for (id, _) in originals.iter_enumerated().filter(|&(id, inst)| inst.is_some() && !is_kept[id]) {
            assert!(original(id).is_movable());
            // SAFETY: each is erased once, and this takes the reading that could name it.
            unsafe { ffi::pde_mir_erase(self.inst(id)) }
        }
        for &id in stale {
            assert!(self.insts[id].0.traits.contains(ffi::InstTraits::DEBUG_LOCATION));
            // SAFETY: it is a debug instruction with a location, and those are not erased.
            unsafe { ffi::pde_mir_forget_location(self.inst(id)) }
        }

        // Last, because splitting replaces the branches.
        let mut split = Vec::new();
        for run in on_edges.chunk_by(|one, other| (one.0, one.1) == (other.0, other.1)) {
            let (from, to, _) = run[0];
            // SAFETY: both blocks are the function's, and one is a successor of the other.
            let middle = unsafe { ffi::pde_mir_split_edge(self.function.session, self.blocks[from], self.blocks[to]) };
            let middle = middle.expect("LLVM said that the edge can be split");
            // SAFETY: the instructions are in no block yet.
            run.iter().for_each(|&(.., made)| unsafe { ffi::pde_mir_prepend(middle, made) });
            split.push((middle, Site::Edge(from, to)));
        }
        let rewritten = Rewritten::new(self, split, Vec::new());
        if let Some([Site::Block(save, _), Site::Block(restore, _)]) = frame {
            let Reading { function, blocks, .. } = &rewritten.reading;
            // SAFETY: the session is live, and the blocks are its function's.
            unsafe { ffi::pde_mir_place_frame(function.session, blocks[save], blocks[restore]) }
        }
        rewritten
    }

    /// `inst` as LLVM would print it, if it were made from `original`.
    pub fn text_as_planned(&self, inst: &Inst, original: Option<&Inst>) -> String {
        let mut text = inst.origin.map(|origin| self.text(origin)).unwrap_or_default();
        let name = |register| {
            // SAFETY: the session is live, and the register is its target's.
            let name = unsafe { ffi::pde_mir_register_name(self.function.session, register) };
            format!("${}", String::from_utf8_lossy(name.get()).to_lowercase())
        };
        let Some(original) = original else {
            let [to, from] = self.registers_of_copy(inst).map(name);
            return format!("{to} = COPY {from}");
        };
        // Registers are printed in the order of the operands.
        let mut done = 0;
        for (_, old, new) in self.registers(original, inst) {
            let (old, new) = (name(old), name(new));
            if let Some(place) = text[done..].find(&old) {
                text.replace_range(done + place..done + place + old.len(), &new);
                done += place + new.len();
            }
        }
        text
    }

    fn registers_of_copy(&self, inst: &Inst) -> [Register; 2] {
        let lanes = inst.moves.expect("only copies are new").lanes;
        [inst.result(), inst.source()].map(|operand| {
            self.vocabulary.target.register(operand.location, lanes).expect("a register has those lanes")
        })
    }

    fn make(&self, inst: &Inst, original: Option<&Inst>) -> InstRef {
        assert!(inst.is_movable());
        if let (Some(id), Some(original)) = (inst.origin, original) {
            // SAFETY: the session is live, and nothing has been erased yet.
            let clone = unsafe { ffi::pde_mir_clone(self.function.session, self.inst(id)) };
            self.rename(clone, original, inst);
            return clone;
        }
        let [to, from] = self.registers_of_copy(inst);
        // SAFETY: the session is live, and the registers are its target's.
        unsafe { ffi::pde_mir_new_copy(self.function.session, to, from) }
    }

    /// Gives `made`, which is `original` or a clone of it, the registers of `inst`.
    fn rename(&self, made: InstRef, original: &Inst, inst: &Inst) {
        if original.operands.iter().zip(&inst.operands).any(|(old, new)| old.location != new.location) {
            for (index, _, register) in self.registers(original, inst).filter(|(_, old, new)| old != new) {
                // SAFETY: that operand of the instruction is a register; a bundle is never renamed.
                unsafe { ffi::pde_mir_set_register(made, index, register) }
            }
        }
    }

    /// Each register operand of `original`: its index, its register, and the one that `inst` has for it.
    fn registers(&self, original: &Inst, inst: &Inst) -> impl Iterator<Item = (u32, Register, Register)> {
        let (target, range) = (&self.vocabulary.target, self.insts[original.origin.expect("it was read")].1.clone());
        let registers = (0..).zip(&self.operands[range]).filter(|(_, operand)| operand.kind == OperandKind::Register);
        registers.map(move |(index, operand)| {
            let register = operand.value as Register;
            let [part] = target.parts(register) else { return (index, register, register) };
            // An undefined use changes only if it is tied, with the definition.
            if operand.traits.contains(OperandTraits::UNDEF) && !operand.traits.contains(OperandTraits::TIED) {
                return (index, register, register);
            }
            let is_definition = operand.traits.intersects(OperandTraits::DEFINITION | OperandTraits::UNDEF);
            let mut pairs = original.operands.iter().zip(&inst.operands);
            let pair = pairs.find(|(old, _)| old.location == part.location && old.is_definition == is_definition);
            let renamed = pair.map(|(_, new)| new.location).filter(|&location| location != part.location);
            (
                index,
                register,
                renamed.map_or(register, |own| target.register(own, part.lanes).expect("a register has those lanes")),
            )
        })
    }
}

impl Rewritten<'_> {
    /// The code as LLVM now has it. Its sites are those of the first reading, and so are the origins of the
    /// instructions that cannot move. A copy of a block has the site of the block.
    pub fn read_again(&mut self) -> Result<Code, String> {
        let reading = &mut self.reading;
        let old_blocks = reading.blocks.iter().enumerate().map(|(place, &block)| (block, Site::Block(place, 0)));
        let sites: FxHashMap<BlockRef, Site> = old_blocks.chain(self.added.iter().copied()).collect();
        let mut ids: FxHashMap<InstRef, InstId> =
            reading.insts.iter_enumerated().map(|(id, inst)| (inst.0.inst, id)).collect();
        for (original, clone) in &self.clones {
            ids.insert(*clone, ids[original]);
        }
        let mut code = reading.read_blocks(false)?;
        for block in &mut code.blocks {
            let Site::Block(place, piece) = block.site else { unreachable!("no edge is added") };
            block.site = match sites[&reading.blocks[place]] {
                Site::Block(place, _) => Site::Block(place, piece),
                edge => edge,
            };
            for inst in &mut block.insts {
                let present = inst.origin.expect("it was read");
                inst.origin = ids.get(&reading.inst(present)).copied();
                self.present.extend(inst.origin.map(|origin| (origin, present)));
            }
        }
        Ok(code)
    }

    /// The text of the instruction that has `origin` in the second reading.
    pub fn text(&self, origin: InstId) -> String {
        self.present.get(&origin).map(|&present| self.reading.text(present)).unwrap_or_default()
    }

    /// Runs LLVM's machine verifier, which prints what it finds.
    pub fn is_valid(&self) -> bool {
        // SAFETY: the session is live.
        unsafe { ffi::pde_mir_is_valid(self.reading.function.session) }
    }
}
