//! The variables of allocated code: registers, spill slots and the rest of memory.

use std::ops::{BitAnd, BitOr, BitOrAssign, Sub};

use index_vec::define_index_type;

define_index_type! {
    /// Memory, then the registers, each with all its sub-registers, then the spill slots.
    pub struct Location = u32;
}

/// All of memory but the spill slots, which nothing points to.
pub const MEMORY: Location = Location::from_raw_unchecked(0);

macro_rules! set_operators {
    ($Set:ident) => {
        impl $Set {
            pub const NONE: Self = Self(0);

            pub fn any(self) -> bool {
                self.0 != 0
            }

            pub fn meets(self, other: Self) -> bool {
                self.0 & other.0 != 0
            }
        }

        impl BitOr for $Set {
            type Output = Self;
            fn bitor(self, other: Self) -> Self {
                Self(self.0 | other.0)
            }
        }

        impl BitOrAssign for $Set {
            fn bitor_assign(&mut self, other: Self) {
                self.0 |= other.0;
            }
        }

        impl BitAnd for $Set {
            type Output = Self;
            fn bitand(self, other: Self) -> Self {
                Self(self.0 & other.0)
            }
        }

        impl Sub for $Set {
            type Output = Self;
            fn sub(self, other: Self) -> Self {
                Self(self.0 & !other.0)
            }
        }
    };
}

/// Parts of a location. Lane 0 is its first byte, and each further lane doubles the width; the last has all the rest.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Default, Debug)]
pub struct Lanes(pub u8);

set_operators!(Lanes);

impl Lanes {
    pub const COUNT: usize = 8;
    pub const ALL: Self = Self(u8::MAX);
    pub const LAST: Self = Self(1 << 7);

    /// Those that the first `bits` bits reach into.
    pub const fn low(bits: u32) -> Self {
        let count = if bits == 0 { 0 } else { bits.div_ceil(8).next_power_of_two().ilog2() + 1 };
        Self(if count >= 8 { u8::MAX } else { (1 << count) - 1 })
    }

    /// Whether the first `bits` bits end where a lane does.
    pub fn is_boundary(bits: u32) -> bool {
        bits.is_power_of_two() && (8..=512).contains(&bits)
    }

    pub fn covers(self, other: Self) -> bool {
        !(other - self).any()
    }

    pub fn is_low(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn iter(self) -> impl Iterator<Item = usize> {
        (0..Self::COUNT).filter(move |lane| self.0 >> lane & 1 == 1)
    }
}

/// A set that is exact for memory and registers. Spill slots may share a bit, so for them it can only rule out.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Default, Debug)]
pub struct LocationSet(u128);

set_operators!(LocationSet);

impl LocationSet {
    /// Locations below this have a bit of their own.
    pub const EXACT: usize = 96;
    pub const ALL: Self = Self(u128::MAX);

    #[inline]
    pub fn of(location: Location) -> Self {
        let index = location.index();
        Self(1 << if index < Self::EXACT { index } else { Self::EXACT + index % 32 })
    }

    #[inline]
    pub fn has(self, location: Location) -> bool {
        self.meets(Self::of(location))
    }

    pub fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    /// For a set without spill slots.
    pub fn iter(self) -> impl Iterator<Item = Location> {
        let nonzero = |bits: u128| (bits != 0).then_some(bits);
        std::iter::successors(nonzero(self.0), move |rest| nonzero(rest & (rest - 1)))
            .map(|rest| Location::from_raw(rest.trailing_zeros()))
    }
}

impl FromIterator<Location> for LocationSet {
    fn from_iter<I: IntoIterator<Item = Location>>(locations: I) -> Self {
        locations.into_iter().fold(Self::NONE, |set, location| set | Self::of(location))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lanes_double_in_width() {
        let lanes = [0, 8, 16, 32, 64, 80, 128, 512, 8192].map(|bits| Lanes::low(bits).0);
        assert_eq!(lanes, [0, 1, 3, 7, 15, 31, 31, 127, 255]);
    }

    #[test]
    fn no_spill_slot_is_taken_for_a_register() {
        let registers: LocationSet = (0..LocationSet::EXACT).map(Location::new).collect();
        assert!((LocationSet::EXACT..1000).all(|slot| !registers.has(Location::new(slot))));
    }
}
