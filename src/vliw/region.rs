//! A hyperblock as plain data: its paths, its exits, and the order that its instructions must keep.

use rustc_hash::FxHashMap;

use super::form::Former;
use super::needs::Needs;
use super::predicate::Cube;
use super::problem::Paths;
use crate::ir::{Block, Function, Inst, Value, Work};

/// A longer block is left as it is.
pub const MOST_INSTRUCTIONS: usize = 512;

pub struct Region {
    pub blocks: Vec<Block>,
    /// For each block, the paths through it.
    pub through: Vec<Paths>,
    /// For each path: its blocks, what its branches did, and its share of the runs.
    routes: Vec<Vec<usize>>,
    pub outcomes: Vec<Cube>,
    pub shares: Vec<f64>,
    /// In program order.
    pub exits: Vec<Exit>,
    /// All but the head's fixed start and the terminators, in program order.
    pub members: Vec<Member>,
    index_of: FxHashMap<Value, usize>,
}

pub struct Exit {
    pub from: usize,
    /// `None` for a terminator that is kept.
    pub to: Option<Block>,
    pub paths: Paths,
    /// The members that are needed after it: values that are used, and stores that may be read.
    pub live: Vec<usize>,
}

pub struct Member {
    pub inst: Inst,
    pub block: usize,
    pub work: Work,
    pub has_effect: bool,
    pub can_speculate: bool,
    /// The earlier members that it must not pass.
    pub conflicts: Vec<usize>,
}

impl Region {
    /// `None` if it has too many paths or instructions.
    pub fn read(blocks: &[Block], former: &Former, needs: &Needs) -> Option<Self> {
        let (routes, outcomes, shares, exits, members, index_of) = Default::default();
        let mut region = Self {
            blocks: blocks.to_vec(),
            through: vec![0; blocks.len()],
            routes,
            outcomes,
            shares,
            exits,
            members,
            index_of,
        };
        region.trace_paths(former)?;
        region.list_members(needs.finder.function)?;
        region.find_live(needs);
        Some(region)
    }

    fn trace_paths(&mut self, former: &Former) -> Option<()> {
        let mut stack = vec![(vec![0], Cube::new(), 1.0)];
        while let Some((route, outcomes, share)) = stack.pop() {
            let (from, block) = (route[route.len() - 1], self.blocks[route[route.len() - 1]]);
            let ways: Vec<Option<Block>> =
                if former.keeps_terminator(block) { vec![None] } else { block.successors().map(Some).collect() };
            for (way, &to) in ways.iter().enumerate() {
                let outcomes: Cube =
                    outcomes.iter().copied().chain((ways.len() > 1).then_some((from, way == 0))).collect();
                let share = share * to.map_or(1.0, |to| former.profile.probability(block, to));
                if let Some(next) = self.blocks.iter().position(|&other| Some(other) == to).filter(|&next| next > 0) {
                    stack.push(([&route[..], &[next]].concat(), outcomes, share));
                    continue;
                }
                let path: Paths = (1 as Paths).checked_shl(self.routes.len() as u32)?;
                route.iter().for_each(|&block| self.through[block] |= path);
                match self.exits.iter_mut().find(|exit| (exit.from, exit.to) == (from, to)) {
                    Some(exit) => exit.paths |= path,
                    None => self.exits.push(Exit { from, to, paths: path, live: Vec::new() }),
                }
                self.routes.push(route.clone());
                self.outcomes.push(outcomes);
                self.shares.push(share);
            }
        }
        self.exits.sort_by_key(|exit| exit.from);
        Some(())
    }

    fn list_members(&mut self, function: &Function) -> Option<()> {
        for (index, &block) in self.blocks.iter().enumerate() {
            for inst in
                if index == 0 { block.body() } else { block.insts().filter(|inst| inst.next().is_some()).collect() }
            {
                (self.members.len() < MOST_INSTRUCTIONS).then_some(())?;
                let has_effect = !function.can_drop(inst);
                let can_speculate = inst.is_phi() || !has_effect && function.can_speculate(inst);
                let is_free = inst.is_phi()
                    || can_speculate && !function.effects(inst).is_access() && !function.may_trap_as_annotated(inst);
                let conflicts = (self.members.iter().enumerate().filter(|_| !is_free))
                    .filter(|(_, other)| {
                        self.through[other.block] & self.through[index] != 0 && function.must_precede(other.inst, inst)
                    })
                    .map(|(earlier, _)| earlier)
                    .collect();
                self.index_of.insert(inst.value(), self.members.len());
                self.members.push(Member {
                    inst,
                    block: index,
                    work: function.work(inst),
                    has_effect,
                    can_speculate,
                    conflicts,
                });
            }
        }
        Some(())
    }

    fn find_live(&mut self, needs: &Needs) {
        for (index, member) in self.members.iter().enumerate() {
            let is_outside = |user: Inst| !self.index_of.contains_key(&user.value());
            let is_store = member.has_effect && !member.inst.is_used();
            if !is_store && !member.inst.users().any(is_outside) {
                continue;
            }
            let is_needed = |from, to| needs.is_needed(member.inst, from, to);
            for exit in self.exits.iter_mut().filter(|exit| exit.paths & self.through[member.block] != 0) {
                let from = self.blocks[exit.from];
                let is_live = match exit.to {
                    Some(to) => is_needed(from, to),
                    None => {
                        is_store
                            || from.terminator().operands().any(|operand| operand == member.inst.value())
                            || from.successors().any(|to| is_needed(from, to))
                    }
                };
                exit.live.extend(is_live.then_some(index));
            }
        }
    }

    pub fn all_paths(&self) -> Paths {
        self.through[0]
    }

    pub fn paths_of(&self, member: usize) -> Paths {
        self.through[self.members[member].block]
    }

    pub fn member(&self, value: Value) -> Option<usize> {
        self.index_of.get(&value).copied()
    }

    pub fn weight(&self, paths: Paths) -> f64 {
        super::predicate::each(paths).map(|path| self.shares[path]).sum()
    }

    pub fn hottest_exit(&self) -> usize {
        let weight = |&exit: &usize| self.weight(self.exits[exit].paths);
        (0..self.exits.len()).max_by(|a, b| weight(a).total_cmp(&weight(b))).expect("a region has an exit")
    }

    /// Which operand the phi `member` takes on `path`.
    pub fn operand_taken(&self, member: usize, path: usize) -> usize {
        let Member { inst, block, .. } = self.members[member];
        let step = self.routes[path].windows(2).find(|step| step[1] == block).expect("the path passes the phi");
        inst.incoming().position(|(from, _)| from == self.blocks[step[0]]).expect("a phi lists every predecessor")
    }
}
