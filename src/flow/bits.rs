//! Bit vectors with the operators that data flow equations are written in.

use std::ops::{BitAnd, BitAndAssign, BitOr, BitOrAssign, Sub, SubAssign};

/// A fixed-width bit vector. `a & &b` is a paper's a·b, `a | &b` its a+b and `a - &b` its a·¬b.
///
/// The bit set crates allocate for every vector. Solvers make a vector per node and property, nearly always of
/// [`Bits::INLINE`] bits or fewer, so this type stores those inline.
#[derive(Clone, PartialEq, Eq, Debug, Default)]
pub struct Bits {
    first: [u64; 2],
    rest: Option<Box<[u64]>>,
}

impl Bits {
    /// The widest vector that needs no allocation.
    pub const INLINE: usize = 128;

    /// `width` bits, all clear.
    pub fn none(width: usize) -> Self {
        Self::from_words(width, |_| 0)
    }

    /// `width` bits, all set.
    pub fn all(width: usize) -> Self {
        Self::from_words(width, |index| ((1u128 << width.saturating_sub(index * 64).min(64)) - 1) as u64)
    }

    fn from_words(width: usize, word: impl Fn(usize) -> u64) -> Self {
        let rest = (width > Self::INLINE).then(|| (2..width.div_ceil(64)).map(&word).collect());
        Self { first: [word(0), word(1)], rest }
    }

    fn words(&self) -> impl Iterator<Item = u64> {
        self.first.iter().chain(self.rest.as_deref().unwrap_or_default()).copied()
    }

    /// Whether `bit` is set.
    pub fn get(&self, bit: usize) -> bool {
        let word = self.first.get(bit / 64).unwrap_or_else(|| &self.rest.as_deref().unwrap_or_default()[bit / 64 - 2]);
        word >> (bit % 64) & 1 == 1
    }

    /// Sets or clears `bit`.
    pub fn set(&mut self, bit: usize, value: bool) {
        let word = match self.first.get_mut(bit / 64) {
            Some(word) => word,
            None => &mut self.rest.as_deref_mut().unwrap_or_default()[bit / 64 - 2],
        };
        *word = *word & !(1 << (bit % 64)) | u64::from(value) << (bit % 64);
    }

    /// Whether any bit is set.
    pub fn any(&self) -> bool {
        self.words().any(|word| word != 0)
    }

    /// The set bits, in rising order.
    pub fn ones(&self) -> impl Iterator<Item = usize> {
        self.words().enumerate().flat_map(|(index, word)| {
            let nonzero = |word: u64| (word != 0).then_some(word);
            std::iter::successors(nonzero(word), move |rest| nonzero(rest & (rest - 1)))
                .map(move |rest| index * 64 + rest.trailing_zeros() as usize)
        })
    }

    #[inline]
    fn combine(&mut self, other: &Self, operator: impl Fn(u64, u64) -> u64) {
        self.first = [operator(self.first[0], other.first[0]), operator(self.first[1], other.first[1])];
        if let (Some(words), Some(others)) = (&mut self.rest, &other.rest) {
            words.iter_mut().zip(others).for_each(|(word, &other)| *word = operator(*word, other));
        }
    }
}

macro_rules! wordwise {
    ($Assign:ident $assign:ident, $Operator:ident $operator:ident, $word:expr) => {
        impl $Assign<&Bits> for Bits {
            #[inline]
            fn $assign(&mut self, other: &Bits) {
                self.combine(other, $word);
            }
        }

        impl $Operator<&Bits> for Bits {
            type Output = Bits;
            #[inline]
            fn $operator(mut self, other: &Bits) -> Bits {
                self.$assign(other);
                self
            }
        }

        impl $Operator<&Bits> for &Bits {
            type Output = Bits;
            #[inline]
            fn $operator(self, other: &Bits) -> Bits {
                self.clone().$operator(other)
            }
        }
    };
}

wordwise!(BitAndAssign bitand_assign, BitAnd bitand, |left, right| left & right);
wordwise!(BitOrAssign bitor_assign, BitOr bitor, |left, right| left | right);
wordwise!(SubAssign sub_assign, Sub sub, |left, right| left & !right);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn all_sets_exactly_the_width() {
        for width in [0, 1, 63, 64, 65, 128, 200] {
            assert_eq!(Bits::all(width).ones().collect::<Vec<_>>(), (0..width).collect::<Vec<_>>());
        }
    }

    #[test]
    fn operators_work_across_words() {
        let of = |ones: &[usize]| {
            let mut bits = Bits::none(200);
            ones.iter().for_each(|&bit| bits.set(bit, true));
            bits
        };
        let (a, b) = (of(&[1, 70, 199]), of(&[70, 130]));
        assert_eq!(&a & &b, of(&[70]));
        assert_eq!(&a | &b, of(&[1, 70, 130, 199]));
        assert_eq!(&a - &b, of(&[1, 199]));
    }
}
