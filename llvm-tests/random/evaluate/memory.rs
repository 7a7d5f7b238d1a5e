//! A few small arrays of bytes, any of which may be poison.

use super::{End, Value};

const SIZE: usize = 16;
/// The objects that the caller owns, and so can see. Object 0 is where null points.
pub const SHARED: std::ops::Range<usize> = 1..4;
pub const LOCAL: usize = 4;

pub struct Memory {
    /// `None` before an object's life and after it.
    objects: [Option<[Option<u8>; SIZE]>; 5],
}

pub fn address_of(object: usize) -> u64 {
    (object as u64) << 32
}

impl Memory {
    pub fn new(seed: u64) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut byte = |index: usize| Some(if index.is_multiple_of(4) { rng.u8(..9) } else { 0 });
        Self { objects: std::array::from_fn(|object| SHARED.contains(&object).then(|| std::array::from_fn(&mut byte))) }
    }

    pub fn set_alive(&mut self, address: Value, is_alive: bool) -> Result<(), End> {
        let object = address.ok_or(End::Undefined("poison address"))? >> 32;
        self.objects[object as usize] = is_alive.then_some([None; SIZE]);
        Ok(())
    }

    pub fn bytes(&mut self, address: Value, length: usize) -> Result<&mut [Option<u8>], End> {
        let address = address.ok_or(End::Undefined("poison address"))?;
        let (object, offset) = ((address >> 32) as usize, address as u32 as usize);
        let object = self.objects.get_mut(object).and_then(Option::as_mut).ok_or(End::Undefined("dead object"))?;
        object.get_mut(offset..offset + length).ok_or(End::Undefined("out of bounds"))
    }

    pub fn load(&mut self, address: Value, length: usize) -> Result<Value, End> {
        // LLVM's language reference lets a load from a dead stack object return poison.
        if address.is_some_and(|address| address >> 32 == LOCAL as u64) && self.objects[LOCAL].is_none() {
            return Ok(None);
        }
        Ok(self.bytes(address, length)?.iter().rev().try_fold(0, |value, &byte| Some(value << 8 | u64::from(byte?))))
    }

    pub fn store(&mut self, address: Value, length: usize, value: Value) -> Result<(), End> {
        for (index, byte) in self.bytes(address, length)?.iter_mut().enumerate() {
            *byte = value.map(|value| value.to_le_bytes()[index]);
        }
        Ok(())
    }

    /// Everything that the caller can see.
    pub fn snapshot(&self) -> Vec<Value> {
        self.objects[SHARED].iter().flatten().flatten().map(|byte| byte.map(u64::from)).collect()
    }
}
