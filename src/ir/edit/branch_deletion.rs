//! Branch deletion: a version of a region for each set of branch outcomes that is known on entering it.

use rustc_hash::FxHashMap;

use super::{Duplication, Editor};
use crate::ir::view::{Block, Inst};

/// Branches that lie ahead, in the order they will be met, each with the successor it will take.
pub type KnownOutcomes = Vec<(Block, Block)>;

/// The block copies to be made, each identified by its original and the branch outcomes that are known on entering it.
#[derive(Default)]
pub struct Versions {
    list: Vec<(Block, KnownOutcomes)>,
    index: FxHashMap<(Block, KnownOutcomes), usize>,
}

impl Versions {
    /// Adds the versions on the paths from `block` to the last of `decisions`, which must all lead there.
    /// False if that makes more than `most`.
    pub fn add(&mut self, block: Block, decisions: &[(Block, Block)], most: usize) -> bool {
        let mut stack = vec![(block, decisions)];
        while let Some((block, decisions)) = stack.pop() {
            if decisions.is_empty() || self.index.contains_key(&(block, decisions.to_vec())) {
                continue;
            } else if self.list.len() == most {
                return false;
            }
            self.index.insert((block, decisions.to_vec()), self.list.len());
            self.list.push((block, decisions.to_vec()));
            match decisions[0] {
                (branch, taken) if branch == block => stack.push((taken, &decisions[1..])),
                _ => stack.extend(block.successors().map(|next| (next, decisions))),
            }
        }
        true
    }

    /// The original of each version, and whether its branch is deleted.
    pub fn originals(&self) -> impl Iterator<Item = (Block, bool)> {
        self.list.iter().map(|(block, decisions)| (*block, decisions[0].0 == *block))
    }

    /// Makes the copies, without the instructions that are `left_out`. An edge after which no outcome is known goes to
    /// `exit(source, target)`.
    pub fn build(
        &self,
        editor: &mut Editor,
        duplication: &mut Duplication,
        left_out: impl Fn(Inst) -> bool,
        exit: impl Fn(Block, Block) -> Block,
    ) -> Vec<Block> {
        let copies: Vec<Block> =
            self.list.iter().map(|(block, _)| duplication.copy(editor, *block, &left_out)).collect();
        for ((block, decisions), &copy) in self.list.iter().zip(&copies) {
            let next = |target: Block, rest: &[(Block, Block)]| {
                self.find(&copies, target, rest).unwrap_or_else(|| exit(*block, target))
            };
            match decisions[0] {
                (branch, taken) if branch == *block => duplication.jump(editor, copy, next(taken, &decisions[1..])),
                _ => duplication.retarget(editor, copy, |target| next(target, decisions)),
            }
        }
        copies
    }

    /// Among the `copies` that [`Self::build`] made, the one of `block` under `decisions`, if there are any.
    pub fn find(&self, copies: &[Block], block: Block, decisions: &[(Block, Block)]) -> Option<Block> {
        self.index.get(&(block, decisions.to_vec())).map(|&index| copies[index])
    }
}
