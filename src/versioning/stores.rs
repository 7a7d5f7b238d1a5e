//! `loop-store-pde`: a loop's stores to one address are put off until it ends, or until something may need them.
//!
//! ```text
//! for (; k < n; k++)                     for (; k < n; k++)
//!   if (loud[k]) *count = ++c;    =>       if (loud[k]) {
//!                                            for (++c, ++k; k < n; k++) if (loud[k]) ++c;
//!                                            *count = c;
//!                                          }
//! ```
//!
//! A path that made no store still makes none, so there is no new race and no new fault.

use rustc_hash::FxHashSet;

use super::driver::{self, Attempt, Options, insts_in_loops, invariant_loop};
use super::versions::{State, Target, Versions, region_before};
use crate::flow::Node;
use crate::ir::PassContext;
use crate::ir::edit::{Definition, Editor};
use crate::ir::legality::{Mobility, StoreEffect, Write};
use crate::ir::report::Remark;
use crate::ir::view::{CfgInfo, Inst, Value};

const PENDING: State = 0;

pub fn run(editor: &mut Editor, options: Options) {
    driver::run(editor, options, candidates, put_off_stores);
}

fn candidates(cx: &PassContext, info: &CfgInfo) -> Vec<Inst> {
    let is_candidate = |&(node, inst): &(Node, Inst)| {
        is_plain_store(cx, inst) && invariant_loop(info, node, [inst.operand(1)]).is_some()
    };
    insts_in_loops(info).filter(is_candidate).map(|(_, inst)| inst).collect()
}

fn is_plain_store(cx: &PassContext, inst: Inst) -> bool {
    cx.legality.effects(inst).mobility == Mobility::Stores
}

/// Whether `other` differs from `store` only in the value.
fn is_same(cx: &PassContext, store: Inst, other: Inst) -> bool {
    store.has_same_annotations(other)
        && store.operand(1) == other.operand(1)
        && store.operand(0).value_type() == other.operand(0).value_type()
        && is_plain_store(cx, other)
}

fn put_off_stores(editor: &mut Editor, mut attempt: Attempt) -> bool {
    let Attempt { info, inst: store, node, .. } = attempt;
    let Some(write) = Write::new(store) else { return false };
    let cycle = info.cycles.innermost(node).expect("it is a candidate");
    let (same, others): (Vec<_>, Vec<_>) =
        attempt.insts_in(editor, cycle).into_iter().partition(|&(_, other)| is_same(editor, store, other));
    let observes = |other: Inst| {
        editor.legality.effects(other).is_access()
            && editor.legality.effect_on_store(&write, other) != StoreEffect::Nothing
    };
    let observing: FxHashSet<Node> = others.iter().filter(|(_, other)| observes(*other)).map(|own| own.0).collect();
    let region = region_before(editor, info, same.iter().map(|own| own.0), |node| {
        info.cycles.contains(cycle, node) && !observing.contains(&node)
    });
    if !region.contains(&node) {
        return false;
    }
    let storing: FxHashSet<Node> = same.iter().map(|own| own.0).filter(|node| region.contains(node)).collect();
    let transition = |from: Node, state: Option<State>, to: Node| match (
        state.is_some() || storing.contains(&from),
        region.contains(&to),
    ) {
        (true, true) => Target::Copy(PENDING),
        (true, false) => Target::Exit,
        (false, _) => Target::Original,
    };
    // A loop with no exit keeps its stores.
    let worthwhile = |versions: &Versions| versions.copied().any(|own| own == node) && versions.exit_count() > 0;
    let Some(versions) = attempt.plan(editor, "putting off this store", &transition, worthwhile) else { return false };

    editor.report.remark(Remark::Sunk, store, || {
        "put off this store until the loop ends, or comes to something that may need it".into()
    });
    let pointer = store.operand(1);
    let positions: FxHashSet<(Node, usize)> =
        same.iter().map(|&(node, store)| (node, store.later_insts().count())).collect();
    let built = versions.build(editor, info);
    let originals = info.cfg.graph.nodes().filter(|node| built.originals.contains(node));
    let blocks = originals.map(|node| (info.cfg.block(node), node)).chain(built.copies);
    let (mut stores, mut definitions) = (Vec::new(), Vec::new());
    for (block, node) in blocks.filter(|(_, node)| storing.contains(node)) {
        // Repairing SSA form adds phis, so a position counts from the end of the block.
        let own = block.terminator().and_earlier().enumerate().filter(|(place, _)| positions.contains(&(node, *place)));
        let last = stores.len();
        stores.extend(own.map(|(_, store)| store));
        definitions.push(Definition { block, held: stores[last].operand(0) });
    }
    let exits: Vec<Inst> = built.exits.iter().map(|exit| exit.terminator()).collect();
    let values: Vec<Value> = editor.reaching_values(&definitions, &exits);
    for (exit, value) in exits.into_iter().zip(values) {
        editor.insert_copy(stores[0], &[value, pointer], exit, "");
    }
    stores.into_iter().for_each(|store| editor.erase(store));
    true
}
