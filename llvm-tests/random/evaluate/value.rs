//! Values and their types.

use super::End;

pub const MOST_LANES: usize = 4;

/// A scalar, an element of a vector, or a byte of memory.
#[derive(Clone, Copy, PartialEq)]
pub enum Lane {
    Poison,
    /// `undef`, or computed from it.
    Undef,
    /// One of several results that fast-math flags allow.
    Approximate(u64),
    Exact(u64),
}

impl Lane {
    pub fn bits(self) -> Option<u64> {
        match self {
            Lane::Approximate(bits) | Lane::Exact(bits) => Some(bits),
            Lane::Poison | Lane::Undef => None,
        }
    }

    /// Its bits, for a use that is undefined without them.
    pub fn defined(self, otherwise: &'static str) -> Result<u64, End> {
        self.bits().ok_or(End::Undefined(otherwise))
    }

    pub fn map(self, operation: impl FnOnce(u64) -> u64) -> Lane {
        match self {
            Lane::Approximate(bits) => Lane::Approximate(operation(bits)),
            Lane::Exact(bits) => Lane::Exact(operation(bits)),
            Lane::Poison | Lane::Undef => self,
        }
    }

    /// Whether a program that had this may have `other` instead.
    pub fn allows(self, other: Lane) -> bool {
        match self {
            Lane::Poison => true,
            Lane::Undef => other != Lane::Poison,
            Lane::Approximate(_) => other.bits().is_some(),
            Lane::Exact(_) => self == other,
        }
    }

    /// The result of an operation that lacks the bits of an operand, if one does. `undef` may be the very value
    /// that makes poison, if there is such a value.
    pub fn without_bits(operands: &[Lane], can_make_poison: impl FnOnce() -> bool) -> Option<Lane> {
        if operands.contains(&Lane::Poison) {
            return Some(Lane::Poison);
        }
        operands.contains(&Lane::Undef).then(|| if can_make_poison() { Lane::Poison } else { Lane::Undef })
    }
}

impl std::fmt::Debug for Lane {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Lane::Poison => write!(formatter, "poison"),
            Lane::Undef => write!(formatter, "undef"),
            Lane::Approximate(bits) => write!(formatter, "~{bits:x}"),
            Lane::Exact(bits) => write!(formatter, "{bits:x}"),
        }
    }
}

/// A scalar fills every lane, so that it can be an operand beside vectors.
pub type Value = [Lane; MOST_LANES];

pub const POISON: Value = [Lane::Poison; MOST_LANES];

pub fn scalar(bits: u64) -> Value {
    [Lane::Exact(bits); MOST_LANES]
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Type {
    pub is_float: bool,
    /// Of one element, in bits. Pointers have 64.
    pub width: u32,
    /// The length of a vector or an array, and otherwise 1.
    pub length: usize,
}

impl Type {
    pub fn element_size(self) -> usize {
        self.width.div_ceil(8) as usize
    }

    pub fn size(self) -> usize {
        self.element_size() * self.length
    }

    /// The value of this type whose lanes `lane` gives.
    pub fn build(self, mut lane: impl FnMut(usize) -> Result<Lane, End>) -> Result<Value, End> {
        let mut value = [lane(0)?; MOST_LANES];
        for index in 1..self.length {
            *value.get_mut(index).ok_or(End::Unknown)? = lane(index)?;
        }
        Ok(value)
    }
}

pub fn truncate(value: u64, width: u32) -> u64 {
    value & (u64::MAX >> (64 - width))
}

pub fn signed(value: u64, width: u32) -> i128 {
    i128::from((value << (64 - width)) as i64 >> (64 - width))
}
