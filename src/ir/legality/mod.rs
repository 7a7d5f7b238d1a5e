//! The one place that answers "may this be moved, merged, dropped or speculated, from here to there?".
//!
//! Every answer rests on a row of the [`Hazard`] table. Passes hold no opcode lists of their own.

mod hazard;
mod memory;
mod paths;
mod stores;

pub use hazard::Hazard;
pub use memory::{Motion, Read};
pub use paths::{Endless, can_append_to, can_split_edge};
pub use stores::{Overwriters, Touch, Write};

use super::ffi::{self, FastMath, FunctionTraits, Pins, SpecialCalls, Traits};
use super::{Block, Function, Inst, Opcode, Settings, Value};

/// How freely an instruction may move.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Mobility {
    /// Its result depends on its operands alone, and it does nothing else. It may still trap.
    Pure,
    /// The same, except that it reads memory.
    Reads,
    /// A plain store.
    Stores,
    /// A plain `memset`, `memcpy` or `memmove`.
    Fills,
    /// It stays where it is.
    Fixed,
}

impl Mobility {
    /// Whether its result is all there is to it.
    pub fn only_computes(self) -> bool {
        matches!(self, Self::Pure | Self::Reads)
    }
}

/// What an instruction is to the code that moves around it.
#[derive(Clone, Copy, Debug)]
pub struct Effects {
    pub mobility: Mobility,
    pub reads: bool,
    /// It may change memory.
    pub writes: bool,
    /// What follows it may never run, or must not trap before it has run.
    pub is_barrier: bool,
}

impl Effects {
    /// Whether a load or store may have to keep its order with it.
    pub fn is_access(self) -> bool {
        self.reads || self.writes || self.is_barrier
    }
}

impl Settings {
    fn heeds(&self, hazard: Hazard) -> bool {
        !self.ignored_hazards.contains(&hazard)
    }

    /// Without a function's analyses, so a call that synchronises does not count as a barrier.
    pub fn effects(&self, inst: Inst) -> Effects {
        self.effects_of(inst, inst.traits())
    }

    fn effects_of(&self, inst: Inst, traits: Traits) -> Effects {
        let may_not_return = traits.intersects(Traits::MAY_THROW | Traits::MAY_NOT_RETURN);
        Effects {
            mobility: self.mobility(inst, traits),
            reads: traits.contains(Traits::READS),
            writes: traits.contains(Traits::WRITES),
            is_barrier: may_not_return && self.heeds(Hazard::MayNotReturn)
                || traits.contains(Traits::ORDERED) && self.heeds(Hazard::Ordered),
        }
    }

    fn mobility(&self, inst: Inst, traits: Traits) -> Mobility {
        let acts = Traits::WRITES | Traits::MAY_THROW | Traits::MAY_NOT_RETURN | Traits::EXCEPTION_PAD;
        let mobility = match inst.opcode() {
            _ if traits.contains(Traits::ORDERED) && self.heeds(Hazard::Ordered) => return Mobility::Fixed,
            Opcode::Store => Mobility::Stores,
            Opcode::Load => Mobility::Reads,
            Opcode::Call if traits.contains(Traits::FILLS) => Mobility::Fills,
            Opcode::Phi | Opcode::Alloca | Opcode::Invoke | Opcode::CallBr => return Mobility::Fixed,
            _ if traits.intersects(acts) || inst.value().value_type().is_void() => return Mobility::Fixed,
            _ if traits.contains(Traits::READS) => Mobility::Reads,
            _ => Mobility::Pure,
        };
        if self.is_pinned(inst, Pins::all()) { Mobility::Fixed } else { mobility }
    }

    fn is_pinned(&self, inst: Inst, among: Pins) -> bool {
        let pins = ffi::pde_pins(inst) & among;
        [(Pins::OPAQUE_CALL, Hazard::OpaqueCall), (Pins::UNIQUE_CALL, Hazard::UniqueCall), (Pins::TOKEN, Hazard::Token)]
            .into_iter()
            .any(|(pin, hazard)| pins.contains(pin) && self.heeds(hazard))
    }
}

impl Function<'_> {
    /// False only in the tests that break a rule on purpose.
    pub fn heeds(&self, hazard: Hazard) -> bool {
        self.settings.heeds(hazard)
    }

    pub fn effects(&self, inst: Inst) -> Effects {
        let traits = inst.traits();
        let effects = self.settings.effects_of(inst, traits);
        Effects { is_barrier: effects.is_barrier || self.is_synchronising_call(inst, traits), ..effects }
    }

    /// The hazard that keeps all of its code in place, if any does.
    pub fn hazard_throughout(&self) -> Option<Hazard> {
        let calls = ffi::pde_special_calls(self.session);
        [
            (Hazard::Coroutine, self.traits.contains(FunctionTraits::UNSPLIT_COROUTINE)),
            (Hazard::Funclet, self.traits.contains(FunctionTraits::FUNCLETS)),
            (Hazard::ReturnsTwice, calls.contains(SpecialCalls::RETURNS_TWICE)),
            (Hazard::EntryBlock, calls.contains(SpecialCalls::BOUND_TO_BLOCK)),
        ]
        .into_iter()
        .find_map(|(hazard, present)| (present && self.heeds(hazard)).then_some(hazard))
    }

    /// Whether code may move in this function at all. If not, a missed remark says why.
    pub fn allows_motion(&self) -> bool {
        let refusal = self.hazard_throughout().map(|hazard| ("Unsupported", hazard.rule().to_owned()));
        let Some((name, why)) = refusal.or_else(|| Some(("TooLarge", self.excess()?))) else { return true };
        self.remark_function_missed(name, || format!("left {} alone: {why}", self.name()));
        false
    }

    /// Whether running a movable instruction where it did not run before could be undefined behaviour.
    pub fn may_trap(&self, inst: Inst) -> bool {
        let is_safe =
            ffi::pde_is_speculatable(inst) && (!inst.traits().contains(Traits::READS) || self.reads_safely(inst));
        !is_safe && self.heeds(Hazard::Speculation)
    }

    /// For what LLVM would speculate. `dereferenceable` does not rule out a `free` on the way, so only globals and
    /// locals are safe to load; and with memory tagging, not even a local outside its lifetime.
    fn reads_safely(&self, inst: Inst) -> bool {
        let is_never_freed = |object: Value| object.is_constant() || ffi::pde_dies_on_return(object);
        inst.opcode() == Opcode::Load
            && !(self.traits.contains(FunctionTraits::TAGS_MEMORY) && self.heeds(Hazard::Memtag))
            && (is_never_freed(ffi::pde_underlying_object(inst.operand(0))) || !self.heeds(Hazard::Freed))
    }

    /// The same, if it were to keep the attributes and metadata that [`Self::speculate`] drops.
    pub fn may_trap_as_annotated(&self, inst: Inst) -> bool {
        self.may_trap(inst) || ffi::pde_has_binding_annotations(inst) && self.heeds(Hazard::Annotations)
    }

    /// Whether `inst` may run where nothing was going to need it.
    pub fn can_speculate(&self, inst: Inst) -> bool {
        !self.may_trap(inst)
    }

    /// Whether copies of `inst` that all run give one result. Two freezes need not, and neither need two
    /// multiplications of which the code generator fuses only one with an addition.
    pub fn can_recompute(&self, inst: Inst) -> bool {
        let may_differ = inst.opcode() == Opcode::Freeze || ffi::pde_fast_math(inst).contains(FastMath::IS_INEXACT);
        self.effects(inst).mobility == Mobility::Pure && !(may_differ && self.heeds(Hazard::Recomputation))
    }

    /// Whether some of the paths through `block` may be given a copy of it.
    pub fn can_copy(&self, block: Block) -> bool {
        block.has_plain_edges() && block.insts().all(|inst| self.can_copy_instruction(inst))
    }

    /// Whether one path may also run `block` and then its copy, as when a loop is peeled or unrolled. The two would
    /// share their `restrict` scopes, with no back edge between to tell LLVM that those are different rounds.
    pub fn can_repeat(&self, block: Block) -> bool {
        let declares_scope = |inst: Inst| inst.traits().contains(Traits::DECLARES_ALIAS_SCOPE);
        self.can_copy(block) && !(block.insts().any(declares_scope) && self.heeds(Hazard::AliasScope))
    }

    /// Whether `inst` may be copied, or made to depend on another branch.
    pub fn can_copy_instruction(&self, inst: Inst) -> bool {
        match inst.opcode() {
            Opcode::Alloca => false,
            Opcode::Call => inst.is_marker() || !self.settings.is_pinned(inst, Pins::all()),
            _ => !inst.traits().contains(Traits::EXCEPTION_PAD),
        }
    }

    /// Whether operand `index` of `inst` may become a phi.
    pub fn operand_may_vary(&self, inst: Inst, index: usize) -> bool {
        assert!(index < inst.operand_count());
        let is_callee = inst.is_call() && index + 1 == inst.operand_count();
        // SAFETY: the index is in range.
        !is_callee && unsafe { ffi::pde_operand_may_vary(inst, index as u32) } || !self.heeds(Hazard::ConstantOperand)
    }

    /// Whether `inst` may be erased once nothing uses it.
    pub fn can_drop(&self, inst: Inst) -> bool {
        inst.is_phi() || self.effects(inst).mobility.only_computes()
    }
}

impl Inst {
    /// Whether it only informs the optimiser and becomes no code, as a lifetime marker does.
    pub fn is_marker(self) -> bool {
        self.traits().contains(Traits::MARKER)
    }

    /// Whether it is a call after which the rest of its block may run less, or more, than once.
    pub fn may_leave_block(self) -> bool {
        self.is_call()
            && (self.traits().intersects(Traits::MAY_THROW | Traits::MAY_NOT_RETURN)
                || ffi::pde_pins(self).contains(Pins::RETURNS_TWICE))
    }
}
