//! Partial faint code elimination: section 3.3 and Figure 10.
//!
//! A loop may compute something, such as `x = x * i`, that only code after it uses, and only on one side of a
//! branch. If that branch's condition can be known before the loop, it is tested there, and the loop gets a
//! version for each outcome. In one of them the computation is faint.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::flow::{Cycle, Edge, Node};
use crate::ir::cost::{Costs, Profile};
use crate::ir::edit::{Duplication, Editor, Versions};
use crate::ir::legality::{Legality, Mobility};
use crate::ir::view::{Block, CfgInfo, Inst, Value};

/// How many branches after a loop are tried.
const MAX_BRANCHES: usize = 8;
/// The most blocks between a loop's header and the branch, and the most instructions that compute the condition.
const MAX_BLOCKS: usize = 256;
const MAX_HOISTED: usize = 16;

pub struct FaintLoop {
    entry: (Block, Block),
    branch: Block,
    /// The slice of the condition, operands before their users.
    hoisted: Vec<Inst>,
    versions: Versions,
    /// One of the instructions that become faint.
    pub example: Inst,
    /// The cost saved per call of the function, and the instructions added.
    pub benefit: f64,
    pub growth: usize,
}

impl FaintLoop {
    pub fn plan<'p>(
        legality: Legality,
        costs: Costs,
        info: &CfgInfo,
        cycle: Cycle,
        profile: &dyn Fn() -> &'p Profile,
    ) -> Option<Self> {
        let cfg = &info.cfg;
        let &[entry] = info.cycles.entries(cycle) else { return None };
        let (body, after) = blocks_from(info, cycle);
        let results = only_needed_after(legality, &body);
        if results.iter().all(|inst| inst.is_phi()) || !cfg.ends(entry).0.ends_in_br_or_switch() {
            return None;
        }
        let branches = after.into_iter().filter(|&node| cfg.graph.outgoing(node).len() > 1).take(MAX_BRANCHES);
        branches.into_iter().find_map(|branch| {
            let region = blocks_up_to(legality, info, entry, branch)?;
            let hoisted = hoistable_slice(legality, cfg.block(branch).condition()?, &region)?;
            let (mut versions, mut benefit, mut example) = (Versions::default(), 0.0, None);
            for &edge in cfg.graph.outgoing(branch) {
                versions.add(cfg.ends(entry).1, &[cfg.ends(edge)], usize::MAX);
                for inst in faint_if_taken(info, &results, edge).into_iter().filter(|inst| !inst.is_phi()) {
                    let profile = profile();
                    let runs =
                        profile.frequency(inst.block()) * profile.probability(cfg.ends(edge).0, cfg.ends(edge).1);
                    (benefit, example) = (benefit + runs * costs.cost(inst).max(1.0), example.or(Some(inst)));
                }
            }
            let is_shared = |block: &&Block| {
                block.predecessors().any(|before| !region.contains(&before) && before != cfg.ends(entry).0)
            };
            let size: usize = region.iter().map(|block| block.copy_size(|_| false)).sum();
            let growth = size * (cfg.graph.outgoing(branch).len() - 1) + region.iter().filter(is_shared).count() * 4;
            Some(Self {
                entry: cfg.ends(entry),
                branch: cfg.block(branch),
                hoisted,
                versions,
                example: example?,
                benefit,
                growth,
            })
        })
    }

    /// Makes the versions. Sinking then removes what is faint in each.
    pub fn apply(&self, editor: &mut Editor, info: &CfgInfo) {
        let ((source, header), mut duplication) = (self.entry, Duplication::default());
        let test = duplication.block_after(editor, source, "predicate");
        let mut known: FxHashMap<Value, Value> = FxHashMap::default();
        for &inst in &self.hoisted {
            let operands: Vec<Value> =
                inst.operands().map(|value| known.get(&value).copied().unwrap_or(value)).collect();
            let copy = editor.insert_copy(inst, &operands, test.terminator(), "");
            editor.speculate(copy);
            duplication.define(inst, test, copy.value());
            known.insert(inst.value(), copy.value());
        }
        // The loop may never end, or leave by a call, and then the original never tested this.
        let condition = self.branch.condition().expect("the branch has a condition");
        let condition =
            editor.freeze_for_branch(known.get(&condition).copied().unwrap_or(condition), test.terminator());
        editor.set_test(test, self.branch.terminator(), condition);
        let copies = self.versions.build(editor, &mut duplication, |inst| self.hoisted.contains(&inst), |_, to| to);
        editor.retarget(test, |taken| {
            self.versions.find(&copies, header, &[(self.branch, taken)]).expect("each successor has a version")
        });
        duplication.retarget(editor, source, |to| if to == header { test } else { to });
        duplication.finish(editor, |block| info.is_header(block));
    }
}

/// The blocks of `cycle`, and the nodes soon after it, in order.
fn blocks_from(info: &CfgInfo, cycle: Cycle) -> (Vec<Block>, Vec<Node>) {
    let header = info.cycles.header(cycle);
    let (mut body, mut after, mut frontier) = (Vec::new(), Vec::new(), std::collections::BTreeSet::from([header]));
    while let Some(node) = frontier.pop_first() {
        if body.len() + after.len() == MAX_BLOCKS {
            break;
        }
        frontier.extend(info.cfg.graph.successors(node).filter(|&next| next > node));
        if info.cycles.contains(cycle, node) { body.push(info.cfg.block(node)) } else { after.push(node) }
    }
    (body, after)
}

/// The computations in `body` on which no side effect or branch in `body` depends.
fn only_needed_after(legality: Legality, body: &[Block]) -> Vec<Inst> {
    let (mut results, mut stack): (Vec<Inst>, Vec<Inst>) =
        body.iter().flat_map(|block| block.insts()).partition(|&inst| legality.can_drop(inst));
    let mut unneeded: FxHashSet<Inst> = results.iter().copied().collect();
    while let Some(inst) = stack.pop() {
        stack.extend(inst.operands().filter_map(Value::as_inst).filter(|operand| unneeded.remove(operand)));
    }
    results.retain(|inst| unneeded.contains(inst));
    results
}

/// The blocks from `entry` to `branch`, if every path out of them is through `branch` and they can be copied.
fn blocks_up_to(legality: Legality, info: &CfgInfo, entry: Edge, branch: Node) -> Option<FxHashSet<Block>> {
    let (graph, header) = (&info.cfg.graph, info.cfg.graph.target(entry));
    let (mut region, mut stack) = (FxHashSet::default(), vec![header]);
    while let Some(node) = stack.pop() {
        if region.insert(info.cfg.block(node)) {
            (node >= header
                && node <= branch
                && region.len() <= MAX_BLOCKS
                && info.cfg.block(node).ends_in_br_or_switch())
            .then_some(())?;
            stack.extend(graph.successors(node).filter(|_| node != branch));
        }
    }
    region.iter().all(|&block| legality.can_copy(block)).then_some(region)
}

/// The slice of `condition` within `region`, if all of it can be hoisted above the region.
fn hoistable_slice(legality: Legality, condition: Value, region: &FxHashSet<Block>) -> Option<Vec<Inst>> {
    let inside = |value: Value| value.as_inst().filter(|inst| region.contains(&inst.block()));
    let (mut slice, mut stack) = (Vec::new(), Vec::from_iter(inside(condition)));
    while let Some(&inst) = stack.last() {
        let is_movable = legality.effects(inst).mobility == Mobility::Pure && !legality.may_trap(inst);
        (is_movable && slice.len() + stack.len() <= MAX_HOISTED).then_some(())?;
        match inst.operands().filter_map(inside).find(|operand| !slice.contains(operand)) {
            Some(operand) => stack.push(operand),
            None => slice.extend(stack.pop()),
        }
    }
    Some(slice)
}

/// Those of a loop's `results` that are faint when the branch takes the edge `taken`.
fn faint_if_taken(info: &CfgInfo, results: &[Inst], taken: Edge) -> Vec<Inst> {
    let (cfg, branch) = (&info.cfg, info.cfg.graph.source(taken));
    let mut faint: FxHashSet<Inst> = results.iter().copied().collect();
    let (mut names, mut pending, mut stack) = (faint.clone(), results.to_vec(), Vec::new());
    while let Some(name) = pending.pop() {
        for user in name.users().filter(|user| !faint.contains(user)) {
            if user.is_phi() {
                pending.extend(names.insert(user).then_some(user));
            } else {
                stack.extend(cfg.node(user.block()).map(|node| (name, node)));
            }
        }
    }
    // Propagate liveness backwards from those uses to the loop, crossing the branch only by `taken`.
    let (mut seen, mut needed) = (FxHashSet::default(), Vec::new());
    while let Some((name, node)) = stack.pop() {
        let is_defined_here = name.block() == cfg.block(node);
        if is_defined_here && faint.contains(&name) {
            needed.push(name);
        } else if seen.insert((name, node)) {
            for &edge in
                cfg.graph.incoming(node).iter().filter(|&&edge| edge == taken || cfg.graph.source(edge) != branch)
            {
                let name = if is_defined_here { cfg.incoming(name, edge).as_inst() } else { Some(name) };
                stack.extend(name.filter(|name| names.contains(name)).map(|name| (name, cfg.graph.source(edge))));
            }
        }
    }
    while let Some(inst) = needed.pop() {
        if faint.remove(&inst) {
            needed.extend(inst.operands().filter_map(Value::as_inst));
        }
    }
    results.iter().copied().filter(|inst| faint.contains(inst)).collect()
}
