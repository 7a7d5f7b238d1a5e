//! Drives the pass: solve, rewrite, and solve again for the expressions that the rewriting changed.
//!
//! `(a+b)*c` has no redundancy by name until `a+b` has been given one name, which is why there are rounds.

use std::cell::OnceCell;

use super::batch::{Batch, groups};
use super::catalog::{Catalog, Expr};
use super::equations::{Algorithm, Solution, solve};
use super::missed::report_missed;
use super::names::{Names, Reach, Slot};
use super::plan::{Place, Plan, Supply, plans};
use super::profit::{is_worth_keeping, pays};
use super::restructure::separate_paths;
use super::rewrite::Rewriter;
use super::speculate::Speculator;
use crate::flow::{Cycles, Strategy};
use crate::ir::{CostModel, Function, Growth};

/// What restructuring may add.
const ROOM_FOR_COPIES: Growth = Growth { share: 0.02, least: 32 };

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Method {
    Safe(Algorithm),
    /// A minimum cut over frequencies.
    Speculative,
}

#[derive(Clone, Copy)]
pub struct Pre {
    pub method: Method,
    /// Only what the cost model says will pay on the machine.
    pub is_profitable: bool,
    /// Also copy small regions where no insertion is safe.
    pub restructures: bool,
    pub work_limit: Option<u64>,
}

pub fn eliminate_redundancies(function: &mut Function, pre: Pre) {
    if !function.allows_motion() || pre.is_profitable && function.wants_small_code() {
        return;
    }
    let work_limit = pre.work_limit.unwrap_or_else(|| function.work_limit());
    let room = function.room_to_grow(ROOM_FOR_COPIES);
    let mut outcome = run_rounds(function, pre, work_limit);
    if pre.restructures && outcome.is_some() && separate_paths(function, room, work_limit) {
        outcome = run_rounds(function, pre, work_limit);
    }
    match (outcome, pre.method) {
        (None, _) => function.remark_too_large(work_limit),
        (_, Method::Safe(algorithm)) => report_missed(function, algorithm, work_limit),
        (_, Method::Speculative) => {}
    }
}

/// `None` if the work limit was reached.
fn run_rounds(function: &mut Function, pre: Pre, work_limit: u64) -> Option<()> {
    let mut rewriter = Rewriter::new(function, !pre.is_profitable);
    let (model, mut outcome) = (OnceCell::new(), Some(()));
    while let Some(mut exprs) = next_round(&mut rewriter) {
        let Rewriter { function, catalog, .. } = &mut rewriter;
        if pre.is_profitable {
            exprs.retain(|&expr| catalog.may_repeat(expr) && is_worth_keeping(function, catalog, expr));
        }
        let (reach, algorithm) = match pre.method {
            Method::Safe(algorithm) => (Reach::Safe, algorithm),
            Method::Speculative => (Reach::Partial, Algorithm::EPath),
        };
        let Some(mut names) = Names::follow(function, catalog, &exprs, reach, work_limit) else {
            outcome = None;
            break;
        };
        let model = || model.get_or_init(|| CostModel::new(function, &catalog.cfg, &Cycles::new(&catalog.cfg.graph)));
        let mut round: Vec<Plan> = Vec::new();
        for families in groups(&names.families()) {
            let mut batch = Batch::new(catalog, &names, families);
            let safe = &solve(&mut batch.problem, algorithm, Strategy::Worklist);
            if pre.method == Method::Speculative {
                let speculator = Speculator {
                    function,
                    catalog,
                    names: &names,
                    batch: &batch,
                    safe,
                    model: model(),
                    counts_jumps: pre.is_profitable,
                };
                round.extend(families.iter().flat_map(|family| speculator.plan(family)));
            } else {
                round.extend(plan_batch(catalog, &names, &batch, safe));
            }
        }
        round.retain(|plan| !pre.is_profitable || pays(function, catalog, model(), plan));
        round.iter().for_each(|plan| rewriter.apply(plan));
    }
    rewriter.finish();
    outcome
}

/// The expressions to examine next, with no repeats left within a block.
fn next_round(rewriter: &mut Rewriter) -> Option<Vec<Expr>> {
    let mut exprs = Vec::new();
    loop {
        let dirty = rewriter.catalog.take_dirty();
        if dirty.is_empty() {
            break;
        }
        dirty.iter().for_each(|&expr| rewriter.remove_repeats(expr));
        exprs.extend(dirty);
    }
    exprs.retain(|&expr| !rewriter.catalog.expressions[expr].occurrences.is_empty());
    if exprs.is_empty() {
        rewriter.catalog.touch_users(std::mem::take(&mut rewriter.edited_phis));
        exprs = rewriter.catalog.take_touched();
    }
    (!exprs.is_empty() || rewriter.start_removing_identities()).then_some(exprs)
}

fn plan_batch(catalog: &Catalog, names: &Names, batch: &Batch, solution: &Solution) -> Vec<Plan> {
    let placement = &solution.placement;
    let is_redundant = |&slot: &Slot| {
        let (node, bit) = batch.locate(names, slot);
        placement.redund[node].get(bit)
    };
    let redundant: Vec<Slot> = batch.slots.iter().copied().filter(is_redundant).collect();
    plans(catalog, names, &redundant, |slot, edge| {
        let (node, bit) = batch.locate(names, slot);
        if placement.insert_on_edge[batch.edge(edge)].get(bit) {
            Supply::Insert(Place::On(edge))
        } else if placement.insert[node].get(bit) {
            Supply::Insert(Place::EndOf(names.slots[slot].node))
        } else if solution.save[node].get(bit) {
            Supply::Save(names.slots[slot].comp.expect("Save implies Comp"))
        } else {
            Supply::Through
        }
    })
}
