//! Removing what a pass's own edits left unused.

use rustc_hash::FxHashSet;

use super::Editor;
use crate::ir::view::{Block, Cfg, Inst, Value};

/// The most phis that are examined in search of a dead cycle of phis.
const MAX_PHI_WEB: usize = 32;
/// A phi is compared with at most this many others, to keep a block of thousands from taking quadratic time.
const PHIS_COMPARED: usize = 128;

impl Editor<'_> {
    /// Replaces each phi that has only one value, such as those of LCSSA form, by that value.
    pub fn fold_copies(&mut self, cfg: &Cfg) {
        let mut phis: Vec<Inst> = cfg.graph.nodes().rev().flat_map(|node| cfg.block(node).phis()).collect();
        while let Some(phi) = phis.pop() {
            if let Some(value) = (!phi.is_erased()).then(|| sole_incoming(phi, cfg)).flatten()
                && self.report.spend_fuel(phi)
            {
                phis.extend(phi.users().filter(|user| user.is_phi() && cfg.node(user.block()).is_some()));
                self.replace(phi, value);
            }
        }
    }

    /// Erases each of `suspects` that is dead, and then, recursively, the operands that become dead.
    pub fn erase_if_unused(&mut self, mut suspects: Vec<Inst>) {
        while let Some(inst) = suspects.pop() {
            if inst.is_erased() {
                continue;
            }
            let unused = if inst.is_phi() {
                unused_phi_web(inst)
            } else if !inst.is_used() && self.legality.can_drop(inst) {
                vec![inst]
            } else {
                continue;
            };
            suspects.extend(unused.iter().flat_map(|inst| inst.operands()).filter_map(|value| value.as_inst()));
            unused.into_iter().for_each(|inst| self.discard(inst));
        }
    }
}

/// `phi` and its transitive users, if they are all phis; otherwise nothing.
fn unused_phi_web(phi: Inst) -> Vec<Inst> {
    let (mut web, mut seen) = (vec![phi], FxHashSet::default());
    let mut next = 0;
    while let Some(&member) = web.get(next) {
        next += 1;
        for user in member.users() {
            if !user.is_phi() || web.len() > MAX_PHI_WEB {
                return Vec::new();
            }
            if user != phi && seen.insert(user) {
                web.push(user);
            }
        }
    }
    web
}

fn reachable(phi: Inst, cfg: &Cfg) -> impl Iterator<Item = (Block, Value)> {
    phi.incoming().filter(|&(block, _)| cfg.node(block).is_some())
}

fn sole_incoming(phi: Inst, cfg: &Cfg) -> Option<Value> {
    let mut values = reachable(phi, cfg).map(|(_, value)| value).filter(|&value| value != phi.value());
    values.next().filter(|&first| values.all(|value| value == first))
}

/// A value that can replace `phi`: its only incoming value, or an identical phi in the same block.
pub fn phi_equivalent(phi: Inst, cfg: &Cfg) -> Option<Value> {
    let is_twin = |&other: &Inst| {
        let is_either = |value: Value| value == phi.value() || value == other.value();
        let same = |(a, b): ((Block, Value), (Block, Value))| a == b || a.0 == b.0 && is_either(a.1) && is_either(b.1);
        other != phi
            && other.operand_count() == phi.operand_count()
            && other.value().value_type() == phi.value().value_type()
            && reachable(phi, cfg).zip(reachable(other, cfg)).all(same)
    };
    sole_incoming(phi, cfg).or_else(|| phi.block().phis().take(PHIS_COMPARED).find(is_twin).map(Inst::value))
}
