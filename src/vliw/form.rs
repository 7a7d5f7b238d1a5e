//! Hyperblock formation: which blocks are scheduled together, with tail duplication and unrolling to make
//! that more of them.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::flow::Cycle;
use crate::ir::{Block, Duplication, Function, Opcode, Profile};
use crate::pde::Shape;

/// A block joins if this share of the head's runs reach it, or if it is tiny.
const LEAST_SHARE: f64 = 0.1;
const TINY: usize = 3;
/// A block with a side entry is copied if this share of the head's runs reach it.
const LEAST_SHARE_TO_COPY: f64 = 0.4;
/// A hyperblock is unrolled if this share of its runs lead back to its head.
const LEAST_SHARE_TO_UNROLL: f64 = 0.6;
const MOST_INSTRUCTIONS: usize = 128;

pub struct Former {
    pub profile: Profile,
    loops: FxHashMap<Block, Option<Cycle>>,
    headers: FxHashSet<Block>,
    /// Latches stay whole and each loop keeps one way in, so that the code generator still finds its hardware loops.
    keeps_latches: bool,
    most_blocks: usize,
}

impl Former {
    pub fn new(function: &Function, shape: &Shape, most_blocks: usize, keeps_latches: bool) -> Self {
        let Shape { cfg, cycles, .. } = shape;
        Self {
            profile: Profile::new(function),
            loops: cfg.graph.nodes().map(|node| (cfg.block(node), cycles.innermost(node))).collect(),
            headers: cycles.all().map(|cycle| cfg.block(cycles.header(cycle))).collect(),
            keeps_latches,
            most_blocks,
        }
    }

    /// Whether the terminator of `block` stays as it is, and counts as one exit.
    pub fn keeps_terminator(&self, block: Block) -> bool {
        let is_back_edge =
            |next: Block| self.headers.contains(&next) && self.loops.get(&next) == self.loops.get(&block);
        block.terminator().opcode() != Opcode::Br
            || block.condition().is_some() && block.successors().next() == block.successors().next_back()
            || self.keeps_latches && block.condition().is_some() && block.successors().any(is_back_edge)
    }

    /// The hyperblock that starts at `head`. Each block follows its predecessors, so any prefix is one too.
    pub fn grow(&self, function: &Function, head: Block) -> Vec<Block> {
        let mut blocks = vec![head];
        while let Some((next, _)) =
            self.candidates(function, &blocks).into_iter().find(|&(next, _)| self.is_enclosed(next, &blocks))
        {
            blocks.push(next);
        }
        blocks
    }

    fn is_enclosed(&self, block: Block, blocks: &[Block]) -> bool {
        block.predecessors().all(|before| blocks.contains(&before) && !self.keeps_terminator(before))
    }

    /// The blocks that could follow `blocks`, with how often they do, hottest first.
    fn candidates(&self, function: &Function, blocks: &[Block]) -> Vec<(Block, f64)> {
        let size = |block: &Block| block.insts().take(MOST_INSTRUCTIONS + 1).count();
        let (head, used) = (blocks[0], blocks.iter().map(size).sum::<usize>());
        let mut found: Vec<(Block, f64)> = Vec::new();
        for &from in blocks.iter().filter(|&&from| blocks.len() < self.most_blocks && !self.keeps_terminator(from)) {
            for to in from.successors().filter(|to| !blocks.contains(to)) {
                match found.iter_mut().find(|(other, _)| *other == to) {
                    Some((_, flow)) => *flow += self.profile.edge_frequency(from, to),
                    None => found.push((to, self.profile.edge_frequency(from, to))),
                }
            }
        }
        found.retain(|&(block, flow)| {
            (flow >= LEAST_SHARE * self.profile.frequency(head) || size(&block) <= TINY)
                && used + size(&block) <= MOST_INSTRUCTIONS
                && !self.headers.contains(&block)
                && !block.has_address()
                && self.loops.get(&block) == self.loops.get(&head)
                && block.insts().all(|inst| function.can_copy_instruction(inst))
                && can_rewrite(function, head)
        });
        found.sort_by(|a, b| b.1.total_cmp(&a.1));
        found
    }

    /// Copies blocks that have side entries, for the hottest hyperblocks first, adding up to `room` instructions.
    pub fn duplicate_tails(&mut self, function: &mut Function, shape: &Shape, mut room: usize) {
        let (mut heads, mut taken) = (Vec::new(), FxHashSet::default());
        for head in shape.cfg.graph.nodes().map(|node| shape.cfg.block(node)) {
            if !taken.contains(&head) {
                taken.extend(self.grow(function, head));
                heads.push(head);
            }
        }
        heads.sort_by(|&a, &b| self.profile.frequency(b).total_cmp(&self.profile.frequency(a)));
        for head in heads {
            loop {
                let blocks = self.grow(function, head);
                let is_worth_copying = |&(block, flow): &(Block, f64)| {
                    flow >= LEAST_SHARE_TO_COPY * self.profile.frequency(head)
                        && function.can_copy(block)
                        && !self.keeps_terminator(block)
                        && !(self.keeps_latches && block.successors().any(|next| self.headers.contains(&next)))
                        && block.predecessors().any(|before| !blocks.contains(&before))
                };
                let Some((block, flow)) = self.candidates(function, &blocks).into_iter().find(is_worth_copying) else {
                    break;
                };
                let (growth, branch) = (block.copy_size(|_| false), block.terminator());
                if growth > room {
                    function.remark_missed("OverBudget", branch, || {
                        format!("a side entry ends a hyperblock here; a copy takes {growth} instructions, and the budget has {room} left")
                    });
                    break;
                } else if !function.spend_fuel(branch) {
                    return;
                }
                room -= growth;
                self.copy_for(function, block, &blocks, flow);
            }
            room -= self.unroll(function, head, room);
        }
    }

    /// Gives a small hyperblock that mostly leads back to its own head a second round. Returns the growth.
    fn unroll(&mut self, function: &mut Function, head: Block, room: usize) -> usize {
        let blocks = self.grow(function, head);
        let flow: f64 = blocks.iter().map(|&from| self.profile.edge_frequency(from, head)).sum();
        let growth: usize = blocks.iter().map(|block| block.copy_size(|_| false)).sum();
        let is_worth_copying = !self.keeps_latches
            && flow >= LEAST_SHARE_TO_UNROLL * self.profile.frequency(head)
            && self.headers.contains(&head)
            && 2 * blocks.len() <= self.most_blocks
            && growth <= room.min(MOST_INSTRUCTIONS / 2)
            && blocks.iter().all(|&block| function.can_repeat(block) && !self.keeps_terminator(block));
        if !is_worth_copying || !function.spend_fuel(head.terminator()) {
            return 0;
        }
        let (mut duplication, share) = (Duplication::default(), flow / (flow + self.profile.frequency(head)));
        let copies: FxHashMap<Block, Block> =
            blocks.iter().map(|&block| (block, duplication.copy(function, block, |_| false))).collect();
        for &block in &blocks {
            let copy = copies[&block];
            duplication.retarget(function, copy, |to| if to == head { to } else { *copies.get(&to).unwrap_or(&to) });
            if block.successors().any(|to| to == head) {
                duplication.retarget(function, block, |to| if to == head { copies[&head] } else { to });
                function.copy_loop_id(None, block.terminator());
            }
            self.profile.divert(block, copy, share * self.profile.frequency(block));
            self.loops.insert(copy, self.loops[&block]);
        }
        duplication.finish(function, |block| block == head);
        growth
    }

    fn copy_for(&mut self, function: &mut Function, block: Block, blocks: &[Block], flow: f64) {
        let mut duplication = Duplication::default();
        let copy = duplication.copy(function, block, |_| false);
        for &from in
            blocks.iter().filter(|&&from| !self.keeps_terminator(from) && from.successors().any(|to| to == block))
        {
            duplication.retarget(function, from, |to| if to == block { copy } else { to });
        }
        duplication.finish(function, |block| self.headers.contains(&block));
        self.profile.divert(block, copy, flow);
        self.loops.insert(copy, self.loops[&block]);
    }
}

/// Whether all that follows the fixed start of `head` can be replaced by copies.
pub fn can_rewrite(function: &Function, head: Block) -> bool {
    head.terminator().can_be_preceded() && head.body().into_iter().all(|inst| function.can_copy_instruction(inst))
}
