//! Disjoint sets.

use index_vec::{Idx, IndexVec};

/// A partition of the indices `0..len` into sets.
#[derive(Clone, Debug)]
pub struct Partition<I: Idx> {
    parent: IndexVec<I, I>,
}

impl<I: Idx> Partition<I> {
    /// Every index in a set of its own.
    pub fn new(len: usize) -> Self {
        Self { parent: (0..len).map(I::from_usize).collect() }
    }

    /// Adds an index, in a set of its own.
    pub fn push(&mut self) -> I {
        self.parent.push(self.parent.next_idx())
    }

    /// The representative of the set that holds `member`.
    pub fn find(&mut self, mut member: I) -> I {
        while self.parent[member] != member {
            self.parent[member] = self.parent[self.parent[member]];
            member = self.parent[member];
        }
        member
    }

    /// Joins two sets. The representative of `into` stands for the result.
    pub fn merge(&mut self, member: I, into: I) {
        let (member, into) = (self.find(member), self.find(into));
        self.parent[member] = into;
    }
}
