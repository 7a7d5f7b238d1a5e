//! Figure 8: give the assignment a copy of its use region with no side entries, and sink it through that.

use rustc_hash::{FxHashMap, FxHashSet};

use super::region::{Exit, Region};
use crate::flow::Node;
use crate::ir::cost::Profile;
use crate::ir::edit::{Duplication, Editor};
use crate::ir::view::{Block, Cfg, CfgInfo, Inst, Value};

pub struct RegionCopy {
    /// For each state, whether it needs a copy of its block.
    is_copied: Vec<bool>,
    /// The instructions that it adds.
    pub growth: usize,
}

impl RegionCopy {
    pub fn plan(region: &Region, cfg: &Cfg) -> Self {
        // A block needs a copy if it is also reached without the value. Otherwise its first state reuses the original.
        let home = region.states[0].node;
        let nodes: FxHashSet<Node> = region.states[1..].iter().map(|state| state.node).collect();
        let frontiers = region.edges(cfg).filter(|(.., exit)| !matches!(exit, Exit::Inside(_)));
        let is_entered =
            |&node: &Node| cfg.graph.predecessors(node).any(|before| before != home && !nodes.contains(&before));
        let mut stack: Vec<Node> = frontiers
            .map(|(_, edge, _)| cfg.graph.target(edge))
            .chain(nodes.iter().copied().filter(is_entered))
            .collect();
        let mut taken = FxHashSet::default();
        while let Some(node) = stack.pop() {
            if nodes.contains(&node) && taken.insert(node) {
                stack.extend(cfg.graph.successors(node));
            }
        }
        let is_copied: Vec<bool> = region.states.iter().map(|state| !taken.insert(state.node)).collect();

        let copied = region.states.iter().zip(&is_copied).filter(|(_, is_copied)| **is_copied);
        let live: Vec<_> = region.edges(cfg).filter(|&(.., exit)| exit == Exit::Live).collect();
        let splits = live
            .iter()
            .filter(|&&(index, edge, _)| is_copied[index] || cfg.graph.incoming(cfg.graph.target(edge)).len() > 1);
        let growth = copied.map(|(state, _)| cfg.block(state.node).copy_size(|_| false)).sum::<usize>()
            + live.len()
            + splits.count();
        Self { growth: growth.saturating_sub(1), is_copied }
    }

    pub fn copies_anything(&self) -> bool {
        self.is_copied.contains(&true)
    }

    pub fn apply(&self, editor: &mut Editor, region: &Region, info: &CfgInfo, profile: &mut Profile) {
        let (cfg, mut duplication) = (&info.cfg, Duplication::default());
        let (frequencies, _) = region.frequencies(cfg, profile);
        let mut blocks: Vec<Block> = region.states.iter().map(|state| cfg.block(state.node)).collect();
        for (index, block) in blocks.iter_mut().enumerate().filter(|&(index, _)| self.is_copied[index]) {
            let original = std::mem::replace(block, duplication.copy(editor, *block, |_| false));
            profile.move_frequency(original, *block, frequencies[index]);
        }
        let mut targets = vec![FxHashMap::default(); blocks.len()];
        let mut landings = Vec::new();
        for (index, edge, exit) in region.edges(cfg) {
            let target = cfg.ends(edge).1;
            let new_target = match exit {
                Exit::Inside(next) => blocks[next],
                Exit::Dead => target,
                Exit::Live => {
                    let landing = duplication.block_after(editor, blocks[index], "live");
                    duplication.jump(editor, landing, target);
                    editor.merge_later(target);
                    landings.push(landing);
                    landing
                }
            };
            targets[index].insert(target, new_target);
        }
        for (&block, targets) in blocks.iter().zip(&targets) {
            duplication.retarget(editor, block, |target| targets[&target]);
        }
        duplication.finish(editor, |block| info.is_header(block));
        for phi in phis_holding(region.assignment, &blocks[1..]) {
            editor.replace(phi, region.assignment.value());
        }
        editor.sink(region.assignment, &landings);
    }
}

/// The phis in `blocks` that can only have the value of `assignment`.
fn phis_holding(assignment: Inst, blocks: &[Block]) -> Vec<Inst> {
    let mut phis: Vec<Inst> = blocks.iter().flat_map(|block| block.phis()).collect();
    let mut holders: FxHashSet<Value> = phis.iter().chain([&assignment]).map(|inst| inst.value()).collect();
    let inside: FxHashSet<Block> = blocks.iter().copied().chain([assignment.block()]).collect();
    let mut doubted = phis.clone();
    while let Some(phi) = doubted.pop() {
        // Other predecessors are unreachable.
        let takes_other = phi.incoming().any(|(from, value)| inside.contains(&from) && !holders.contains(&value));
        if takes_other && holders.remove(&phi.value()) {
            doubted.extend(phi.users().filter(|user| user.is_phi() && holders.contains(&user.value())));
        }
    }
    phis.retain(|phi| holders.contains(&phi.value()));
    phis
}
