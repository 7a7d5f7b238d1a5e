//! How often blocks run: from the profile if there is one, else from LLVM's estimates.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::flow::Edge;
use crate::ir::ffi;
use crate::ir::view::{Block, Cfg, Function};

/// A snapshot that its owner updates approximately, because LLVM would recompute all frequencies after each edit.
#[derive(Clone)]
pub struct Profile {
    blocks: FxHashMap<Block, BlockProfile>,
}

#[derive(Clone)]
struct BlockProfile {
    frequency: f64,
    /// By the position of the successor in the terminator.
    probabilities: SmallVec<[f32; 2]>,
}

impl Profile {
    pub(super) fn new(function: Function) -> Self {
        let entry = |block: Block| {
            // SAFETY: each index is that of a successor.
            let probability = |index| unsafe { ffi::pde_probability(function.session, block, index as u32) } as f32;
            let probabilities = (0..block.successors().len()).map(probability).collect();
            (block, BlockProfile { frequency: ffi::pde_frequency(function.session, block), probabilities })
        };
        Self { blocks: function.blocks().map(entry).collect() }
    }

    /// Executions per call of the function. A block that was created after the snapshot is assumed to split an edge.
    pub fn frequency(&self, block: Block) -> f64 {
        let (mut block, mut share) = (block, 1.0);
        for _ in 0..16 {
            if let Some(entry) = self.blocks.get(&block) {
                return share * entry.frequency;
            }
            let Some(before) = block.predecessors().next() else { return 0.0 };
            (block, share) = (before, share * self.probability(before, block));
        }
        share
    }

    /// The probability that `from` branches to `to`.
    pub fn probability(&self, from: Block, to: Block) -> f64 {
        let count = from.successors().len();
        let known = self.blocks.get(&from).map(|entry| &entry.probabilities).filter(|known| known.len() == count);
        let edges = from.successors().enumerate().filter(|&(_, block)| block == to);
        edges.map(|(index, _)| known.map_or(1.0 / count as f64, |known| f64::from(known[index]))).sum()
    }

    pub fn edge_frequency(&self, from: Block, to: Block) -> f64 {
        self.frequency(from) * self.probability(from, to)
    }

    pub fn frequency_of_edge(&self, cfg: &Cfg, edge: Edge) -> f64 {
        let (from, to) = cfg.ends(edge);
        self.edge_frequency(from, to)
    }

    /// Moves `frequency` from `original` to its `copy`.
    pub fn move_frequency(&mut self, original: Block, copy: Block, frequency: f64) {
        if let Some(entry) = self.blocks.get_mut(&original) {
            entry.frequency = (entry.frequency - frequency).max(entry.frequency / 1024.0);
            let entry = BlockProfile { frequency, ..entry.clone() };
            self.blocks.insert(copy, entry);
        }
    }
}
