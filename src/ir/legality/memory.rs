//! What memory accesses may cross.
//!
//! Alias analysis takes one SSA value to mean one address. That holds when the pointer asked about
//! dominates the instruction asked about and is not defined again between there and the access. A caller
//! that crosses the pointer's definition must stop, or follow the pointer through its phi.

use super::{Hazard, Mobility, Touch, Write};
use crate::ir::ffi::{self, AliasTags, Traits};
use crate::ir::{Function, Inst, Type, Value};

/// The memory that a computation reads.
#[derive(Clone, Copy, Debug)]
pub enum Read {
    /// A value of some type at an address.
    Location { pointer: Value, accessed: Type, tags: AliasTags },
    /// Anywhere in the object that a pointer is based on.
    Object { pointer: Value, tags: AliasTags },
    /// Whatever this call reads.
    Call(Inst),
    /// Unknown memory.
    Anything,
}

impl Read {
    /// What a load or a read-only call reads.
    pub fn of(inst: Inst) -> Self {
        if inst.is_call() {
            return Self::Call(inst);
        }
        Self::Location { pointer: inst.operand(0), accessed: inst.value().value_type(), tags: inst.alias_tags() }
    }
}

impl Function<'_> {
    /// Whether `later` must stay after `earlier`, which it follows within one round of any loop.
    pub fn must_precede(&self, earlier: Inst, later: Inst) -> bool {
        if earlier.is_phi() || later.is_phi() {
            return false;
        }
        let (first, second) = (self.effects(earlier), self.effects(later));
        let touches = |write: Inst, other: Inst| {
            Write::new(write).is_none_or(|write| self.touch(&write, other) != Touch::Nothing)
        };
        let may_trap = || !self.can_speculate(later) || self.may_trap_as_annotated(later);
        match (first.mobility, second.mobility) {
            (Mobility::Pure, _) => false,
            (_, Mobility::Pure | Mobility::Reads) if first.is_barrier && may_trap() => true,
            (_, Mobility::Pure) => false,
            (_, Mobility::Reads) => first.writes && self.may_clobber(earlier, &Read::of(later)),
            (Mobility::Reads, _) => second.writes && self.may_clobber(later, &Read::of(earlier)),
            (Mobility::Stores, Mobility::Stores) => touches(earlier, later),
            _ => true,
        }
    }

    /// Whether `read` may give another result, or be invalid, on the other side of `writer`.
    pub fn may_clobber(&self, writer: Inst, read: &Read) -> bool {
        let tags = match *read {
            Read::Location { tags, .. } | Read::Object { tags, .. } => tags,
            Read::Call(call) => call.alias_tags(),
            Read::Anything => AliasTags::default(),
        };
        if tags.has_scopes() && writer.traits().contains(Traits::DECLARES_ALIAS_SCOPE) {
            return self.heeds(Hazard::AliasScope);
        }
        self.heeds(Hazard::Clobber)
            && match *read {
                Read::Location { pointer, accessed, .. } => {
                    ffi::pde_may_write_location(self.session, writer, pointer, Some(accessed), &tags)
                }
                Read::Object { pointer, .. } => ffi::pde_may_write_location(self.session, writer, pointer, None, &tags),
                Read::Call(call) => {
                    assert!(call.is_call() && !call.is_erased());
                    // SAFETY: it is a call.
                    unsafe { ffi::pde_may_write_input_of(self.session, writer, call) }
                }
                Read::Anything => true,
            }
    }
}
