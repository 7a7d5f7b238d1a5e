//! Embedding (Figure 7): puts the predicate flow graph at each entry of the use region, with the assignment on its live
//! exits, and then deletes from the region the branches whose outcome that graph has decided.
//!
//! Each path through a graph must lead to its own version of the region, so the graphs are unfolded to trees.

use rustc_hash::{FxHashMap, FxHashSet};

use super::predicate::{Pfg, Predicate, Step};
use super::region::Region;
use crate::ir::edit::{Duplication, Editor, KnownOutcomes, Versions};
use crate::ir::legality::Legality;
use crate::ir::view::{Block, CfgInfo, Inst, Value};

pub struct Embedding {
    predicate: Predicate,
    /// The instructions that it adds.
    pub growth: usize,
    /// Some hoisted condition has to be frozen.
    pub freezes: bool,
}

/// A position in a graph that is being unfolded, with the branch outcomes that lead there.
#[derive(Clone)]
struct Cursor {
    graph: Pfg,
    decisions: KnownOutcomes,
}

impl Embedding {
    /// `None` if it takes more than `most` instructions.
    pub fn plan(
        legality: Legality,
        predicate: Predicate,
        region: &Region,
        info: &CfgInfo,
        most: usize,
    ) -> Option<Self> {
        let block_of = |index: usize| info.cfg.block(region.states[index].node);
        region
            .first
            .later_insts()
            .chain([region.first])
            .all(|inst| legality.can_copy_instruction(inst))
            .then_some(())?;
        let (mut versions, mut added, mut freezes) = (Versions::default(), 0usize, false);
        let entries = predicate.compensation.iter().map(|&(edge, graph)| (info.cfg.ends(edge).1, graph));
        for (start, graph) in entries.chain([(block_of(0), predicate.main)]) {
            let mut stack = vec![Cursor { graph, decisions: Vec::new() }];
            while let Some(Cursor { graph, decisions }) = stack.pop() {
                match &predicate.graphs.steps[graph] {
                    Step::Frontier(is_live) => {
                        added += usize::from(*is_live);
                        versions.add(start, &decisions, most).then_some(())?;
                    }
                    step @ (Step::Assign(_, next) | Step::Bind(_, next)) => {
                        added += usize::from(matches!(step, Step::Assign(..)));
                        stack.push(Cursor { graph: *next, decisions });
                    }
                    Step::Test(index, successors) => {
                        // LLVM may infer from the branch itself that its condition is not poison. That does not hold
                        // for a hoisted copy of the condition.
                        let condition = block_of(*index).condition()?;
                        let moves =
                            condition.as_inst().is_some_and(|inst| inst.is_phi() || predicate.hoisted.contains(&inst));
                        let needs_freeze =
                            predicate.has_barrier && (moves || !legality.is_safe_to_branch_on(condition));
                        (added, freezes) = (added + 1 + usize::from(needs_freeze), freezes || needs_freeze);
                        let decide = |&(to, graph): &(Block, Pfg)| Cursor {
                            graph,
                            decisions: [&decisions[..], &[(block_of(*index), to)]].concat(),
                        };
                        stack.extend(successors.iter().map(decide));
                    }
                }
                (added <= most).then_some(())?;
            }
        }

        let head: FxHashSet<Inst> = block_of(0).insts().take_while(|&inst| inst != region.first).collect();
        let is_gone = |inst: Inst| predicate.hoisted.contains(&inst) || head.contains(&inst);
        // A deleted branch becomes a jump, which usually disappears when its block is merged with its successor.
        let size =
            |(block, is_decided): (Block, bool)| block.copy_size(is_gone).saturating_sub(usize::from(is_decided));
        let removed =
            1 + predicate.hoisted.len() + block_of(0).copy_size(is_gone).min(block_of(0).insts().count() - head.len());
        let growth = (added + versions.originals().map(size).sum::<usize>()).saturating_sub(removed);
        (growth <= most).then_some(Self { predicate, growth, freezes })
    }

    pub fn apply(&self, editor: &mut Editor, region: &Region, info: &CfgInfo) {
        let head = region.assignment.block();
        let rest = editor.split_block(region.first);
        let as_source = |block: Block| if block == head { rest } else { block };
        let mut blocks: Vec<Block> = region.states.iter().map(|state| info.cfg.block(state.node)).collect();
        blocks[0] = rest;
        let mut entries = vec![((head, rest), self.predicate.main)];
        for &(edge, graph) in &self.predicate.compensation {
            entries.push(((as_source(info.cfg.ends(edge).0), info.cfg.ends(edge).1), graph));
        }

        let mut emitter = Emitter {
            editor,
            duplication: Duplication::default(),
            embedding: self,
            region,
            blocks,
            leaves: Vec::new(),
        };
        let roots: FxHashMap<(Block, Block), Block> =
            entries.iter().map(|&(edge, graph)| (edge, emitter.unfold(edge, graph, edge.0 == head))).collect();
        let Emitter { mut duplication, leaves, .. } = emitter;

        let mut versions = Versions::default();
        for (_, start, decisions) in &leaves {
            versions.add(*start, decisions, usize::MAX);
        }
        let exit = |from: Block, to: Block| roots.get(&(from, to)).copied().unwrap_or(to);
        let copies = versions.build(editor, &mut duplication, |inst| self.predicate.hoisted.contains(&inst), exit);
        for (leaf, start, decisions) in leaves {
            duplication.jump(editor, leaf, versions.find(&copies, start, &decisions).unwrap_or(start));
        }
        for &((from, _), _) in &entries {
            duplication.retarget(editor, from, |to| exit(from, to));
        }
        self.predicate.hoisted.iter().chain([&region.assignment]).for_each(|&inst| duplication.erase_original(inst));
        duplication.finish(editor, |block| info.is_header(block));
    }
}

struct Emitter<'a, 'f> {
    editor: &'a mut Editor<'f>,
    duplication: Duplication,
    embedding: &'a Embedding,
    region: &'a Region,
    /// The block of each state.
    blocks: Vec<Block>,
    /// Each leaf of the trees, the region block that it continues to, and the branch outcomes that are known there.
    leaves: Vec<(Block, Block, KnownOutcomes)>,
}

impl Emitter<'_, '_> {
    /// Writes out `graph` for the edge `(from, to)`, and returns its first block.
    fn unfold(&mut self, (from, to): (Block, Block), graph: Pfg, is_main: bool) -> Block {
        let predicate = &self.embedding.predicate;
        let root = self.duplication.block_after(self.editor, from, "predicate");
        let mut stack = vec![(root, Cursor { graph, decisions: Vec::new() }, FxHashMap::<Value, Value>::default())];
        while let Some((block, Cursor { graph, decisions }, mut known)) = stack.pop() {
            let current = |value: Value| known.get(&value).copied().unwrap_or(value);
            match &predicate.graphs.steps[graph] {
                Step::Frontier(is_live) => {
                    let assignment = self.region.assignment;
                    if *is_live {
                        self.copy_into(block, assignment, assignment.operands().collect());
                    } else if is_main && !assignment.value().value_type().is_void() {
                        self.duplication.define(assignment, block, assignment.value().value_type().poison());
                    }
                    self.leaves.push((block, to, decisions));
                }
                Step::Assign(inst, next) => {
                    let copy = self.copy_into(block, *inst, inst.operands().map(current).collect());
                    if predicate.has_barrier {
                        self.editor.speculate(copy);
                    }
                    known.insert(inst.value(), copy.value());
                    stack.push((block, Cursor { graph: *next, decisions }, known));
                }
                Step::Bind(bindings, next) => {
                    let bound: Vec<_> = bindings.iter().map(|&(phi, value)| (phi.value(), current(value))).collect();
                    known.extend(bound);
                    stack.push((block, Cursor { graph: *next, decisions }, known));
                }
                Step::Test(index, successors) => {
                    let branch = self.blocks[*index];
                    let mut condition = current(branch.condition().expect("a test has a condition"));
                    if predicate.has_barrier {
                        condition = self.editor.freeze_for_branch(condition, block.terminator());
                    }
                    self.editor.set_test(block, branch.terminator(), condition);
                    let mut sides = FxHashMap::default();
                    for &(taken, graph) in successors.iter().rev() {
                        let side = self.duplication.block_after(self.editor, block, "predicate");
                        sides.insert(taken, side);
                        stack.push((
                            side,
                            Cursor { graph, decisions: [&decisions[..], &[(branch, taken)]].concat() },
                            known.clone(),
                        ));
                    }
                    self.editor.retarget(block, |taken| sides[&taken]);
                }
            }
        }
        root
    }

    fn copy_into(&mut self, block: Block, original: Inst, operands: Vec<Value>) -> Inst {
        let copy = self.editor.insert_copy(original, &operands, block.terminator(), "");
        self.duplication.define(original, block, copy.value());
        copy
    }
}
