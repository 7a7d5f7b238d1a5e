//! What one instruction does, as far as that limits its own motion or that of others.

use super::Hazard;
use crate::ir::ffi::{self, Restrictions, Traits};
use crate::ir::view::{Inst, Opcode};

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
    MemIntrinsic,
    /// It stays where it is.
    Fixed,
}

impl Mobility {
    /// Whether it only produces a result, and has no side effect.
    pub fn only_computes(self) -> bool {
        matches!(self, Self::Pure | Self::Reads)
    }
}

/// How an instruction constrains the motion of code around it.
#[derive(Clone, Copy, Debug)]
pub struct Effects {
    pub mobility: Mobility,
    pub reads: bool,
    /// It may change memory.
    pub writes: bool,
    /// Nothing that can trap may be hoisted above it, because it may not return, or may synchronise.
    pub is_barrier: bool,
}

impl Effects {
    /// For callers without a function's analyses. A call that only synchronises does not count as a barrier here.
    pub fn of(inst: Inst) -> Self {
        Rules { ignored: &[] }.effects(inst, inst.traits())
    }

    /// Whether a load or store may have to keep its order with it.
    pub fn is_access(self) -> bool {
        self.reads || self.writes || self.is_barrier
    }
}

/// The hazard table, less the rows that a test has switched off.
#[derive(Clone, Copy)]
pub(super) struct Rules<'a> {
    pub ignored: &'a [Hazard],
}

impl Rules<'_> {
    pub fn enforces(&self, hazard: Hazard) -> bool {
        !self.ignored.contains(&hazard)
    }

    pub fn effects(&self, inst: Inst, traits: Traits) -> Effects {
        let may_not_return = traits.intersects(Traits::MAY_THROW | Traits::MAY_NOT_RETURN);
        Effects {
            mobility: self.mobility(inst, traits),
            reads: traits.contains(Traits::READS),
            writes: traits.contains(Traits::WRITES),
            is_barrier: may_not_return && self.enforces(Hazard::MayNotReturn)
                || traits.contains(Traits::ORDERED) && self.enforces(Hazard::Ordered),
        }
    }

    fn mobility(&self, inst: Inst, traits: Traits) -> Mobility {
        let acts = Traits::WRITES | Traits::MAY_THROW | Traits::MAY_NOT_RETURN | Traits::EXCEPTION_PAD;
        let mobility = match inst.opcode() {
            _ if traits.contains(Traits::ORDERED) && self.enforces(Hazard::Ordered) => return Mobility::Fixed,
            Opcode::Store => Mobility::Stores,
            Opcode::Load => Mobility::Reads,
            Opcode::Call if traits.contains(Traits::MEM_INTRINSIC) => Mobility::MemIntrinsic,
            Opcode::Phi | Opcode::Alloca | Opcode::Invoke | Opcode::CallBr => return Mobility::Fixed,
            _ if traits.intersects(acts) || inst.value().value_type().is_void() => return Mobility::Fixed,
            _ if traits.contains(Traits::READS) => Mobility::Reads,
            _ => Mobility::Pure,
        };
        if self.is_restricted(inst, Restrictions::all()) { Mobility::Fixed } else { mobility }
    }

    pub fn is_restricted(&self, inst: Inst, among: Restrictions) -> bool {
        let pins = ffi::pde_restrictions(inst) & among;
        [
            (Restrictions::OPAQUE_CALL, Hazard::OpaqueCall),
            (Restrictions::UNIQUE_CALL, Hazard::UniqueCall),
            (Restrictions::TOKEN, Hazard::Token),
        ]
        .into_iter()
        .any(|(pin, hazard)| pins.contains(pin) && self.enforces(hazard))
    }
}

impl Inst {
    /// Whether it only informs the optimiser and becomes no code, as a lifetime marker does.
    pub fn is_marker(self) -> bool {
        self.traits().contains(Traits::MARKER)
    }

    /// Whether it is a call that may not return exactly once.
    pub fn may_leave_block(self) -> bool {
        self.is_call()
            && (self.traits().intersects(Traits::MAY_THROW | Traits::MAY_NOT_RETURN)
                || ffi::pde_restrictions(self).contains(Restrictions::RETURNS_TWICE))
    }
}
