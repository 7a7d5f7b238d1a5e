//! The one place that answers "may this be moved, merged, dropped or speculated, from here to there?".
//!
//! Every answer rests on a row of the [`Hazard`] table. Passes hold no opcode lists of their own.

mod hazard;
mod memory;
mod paths;

pub use hazard::Hazard;
pub use memory::Read;
pub use paths::{Endless, can_append_to, can_split_edge};

use super::ffi::{self, FunctionTraits, Traits};
use super::{Function, Inst, Opcode};

/// How freely an instruction may move.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Mobility {
    /// Its result depends on its operands alone, and it does nothing else. It may still trap.
    Pure,
    /// The same, except that it reads memory.
    Reads,
    /// A plain store.
    Stores,
    /// It stays where it is.
    Fixed,
}

/// What an instruction is to the code that moves around it.
#[derive(Clone, Copy, Debug)]
pub struct Effects {
    pub mobility: Mobility,
    /// It may change memory.
    pub writes: bool,
    /// What follows it may never run, or must not trap before it has run.
    pub is_barrier: bool,
}

impl Function<'_> {
    /// False only in the tests that break a rule on purpose.
    pub(super) fn heeds(&self, hazard: Hazard) -> bool {
        !self.settings.ignored_hazards.contains(&hazard)
    }

    /// Whether code may move in this function at all. If not, a missed remark says why.
    pub fn allows_motion(&self) -> bool {
        let returns_twice = |inst: Inst| inst.is_call() && inst.traits().contains(Traits::RETURNS_TWICE);
        let hazard = [
            (Hazard::Coroutine, self.traits.contains(FunctionTraits::UNSPLIT_COROUTINE)),
            (Hazard::Funclet, self.traits.contains(FunctionTraits::FUNCLETS)),
            (Hazard::ReturnsTwice, self.blocks().flat_map(|block| block.insts()).any(returns_twice)),
        ]
        .into_iter()
        .find_map(|(hazard, present)| (present && self.heeds(hazard)).then_some(hazard));
        if let Some(hazard) = hazard {
            self.remark_function_missed("Unsupported", || format!("left {} alone: {}", self.name(), hazard.rule()));
        }
        hazard.is_none()
    }

    pub fn effects(&self, inst: Inst) -> Effects {
        let traits = inst.traits();
        let may_not_return = traits.intersects(Traits::MAY_THROW | Traits::MAY_NOT_RETURN);
        Effects {
            mobility: self.mobility(inst, traits),
            writes: traits.contains(Traits::WRITES),
            is_barrier: may_not_return && self.heeds(Hazard::MayNotReturn)
                || traits.contains(Traits::ORDERED) && self.heeds(Hazard::Ordered),
        }
    }

    fn mobility(&self, inst: Inst, traits: Traits) -> Mobility {
        const PINNING: [(Traits, Hazard); 4] = [
            (Traits::ORDERED, Hazard::Ordered),
            (Traits::OPAQUE_CALL, Hazard::OpaqueCall),
            (Traits::UNIQUE_CALL, Hazard::UniqueCall),
            (Traits::TOKEN, Hazard::Token),
        ];
        if PINNING.iter().any(|&(pinning, hazard)| traits.contains(pinning) && self.heeds(hazard)) {
            return Mobility::Fixed;
        }
        let acts = Traits::WRITES | Traits::MAY_THROW | Traits::MAY_NOT_RETURN | Traits::EXCEPTION_PAD;
        match inst.opcode() {
            Opcode::Store => Mobility::Stores,
            Opcode::Load => Mobility::Reads,
            Opcode::Phi | Opcode::Alloca | Opcode::Invoke | Opcode::CallBr => Mobility::Fixed,
            _ if traits.intersects(acts) || inst.value().value_type().is_void() => Mobility::Fixed,
            _ if traits.contains(Traits::READS) => Mobility::Reads,
            _ => Mobility::Pure,
        }
    }

    /// Whether running a movable instruction where it did not run before could be undefined behaviour.
    pub fn may_trap(&self, inst: Inst) -> bool {
        !ffi::pde_is_speculatable(inst)
    }

    /// Whether `inst` may be erased once nothing uses it.
    pub fn can_drop(&self, inst: Inst) -> bool {
        inst.is_phi() || matches!(self.effects(inst).mobility, Mobility::Pure | Mobility::Reads)
    }
}

impl Inst {
    /// Whether it only informs the optimiser and becomes no code, as a lifetime marker does.
    pub fn is_marker(self) -> bool {
        self.traits().contains(Traits::MARKER)
    }

    /// Whether it is a call after which the rest of its block may run less, or more, than once.
    pub fn may_leave_block(self) -> bool {
        self.is_call() && self.traits().intersects(Traits::MAY_THROW | Traits::MAY_NOT_RETURN | Traits::RETURNS_TWICE)
    }
}
