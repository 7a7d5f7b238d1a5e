//! What attributes and metadata promise about a value.

use super::End;
use super::memory::Memory;
use super::value::{Lane, Type, Value};

#[derive(Debug, Default, PartialEq)]
pub struct Promises {
    pub is_defined: bool,
    pub is_not_null: bool,
    /// Half-open, and perhaps wrapping. Any value is allowed if there are none.
    pub ranges: Vec<(u64, u64)>,
    pub dereferenceable: usize,
    /// The callee does not access what it points to.
    pub is_not_accessed: bool,
}

impl Promises {
    pub fn are_none(&self) -> bool {
        !self.is_defined && !self.is_not_null && self.ranges.is_empty() && self.dereferenceable == 0
    }

    /// `value`, with poison where it breaks a promise.
    pub fn keep(&self, value: Value, of_type: Type, memory: &Memory) -> Result<Value, End> {
        let is_restricted = self.is_not_null || !self.ranges.is_empty();
        let is_allowed = |bits: u64| {
            let holds = |&(start, end): &(u64, u64)| bits.wrapping_sub(start) < end.wrapping_sub(start);
            (bits != 0 || !self.is_not_null) && (self.ranges.is_empty() || self.ranges.iter().any(holds))
        };
        of_type.build(|index| {
            let lane =
                if !is_restricted || value[index].bits().is_some_and(is_allowed) { value[index] } else { Lane::Poison };
            if self.is_defined {
                lane.defined("noundef")?;
            }
            if self.dereferenceable > 0 {
                memory.locate(lane, self.dereferenceable)?;
            }
            Ok(lane)
        })
    }
}
