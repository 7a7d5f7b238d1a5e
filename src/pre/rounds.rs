//! Drives the pass: solve, rewrite, and solve again for the expressions that the rewriting changed.
//!
//! `(a+b)*c` has no redundancy by name until `a+b` has been given one name, which is why there are rounds.

use super::batch::{Batch, groups};
use super::catalog::{Catalog, Expr};
use super::equations::{Algorithm, Solution, solve};
use super::missed::report_missed;
use super::names::{Names, Reach, Slot};
use super::plan::{Place, Plan, Supply, plans};
use super::rewrite::Rewriter;
use crate::flow::Strategy;
use crate::ir::Function;

/// The default limit on steps of analysis is this much, and this much more per instruction.
const WORK_LIMIT: (u64, u64) = (2_000_000, 200);

pub fn eliminate_redundancies(function: &mut Function, algorithm: Algorithm, work_limit: Option<u64>) {
    if !function.allows_motion() {
        return;
    }
    let mut rewriter = Rewriter::new(function);
    let work_limit = work_limit.unwrap_or(WORK_LIMIT.0 + WORK_LIMIT.1 * rewriter.catalog.size() as u64);
    while let Some(exprs) = next_round(&mut rewriter) {
        let Rewriter { function, catalog, .. } = &mut rewriter;
        let Some(mut names) = Names::follow(function, catalog, &exprs, Reach::Safe, work_limit) else {
            function.remark_too_large(work_limit);
            break;
        };
        let mut round: Vec<Plan> = Vec::new();
        for families in groups(&names.families()) {
            let mut batch = Batch::new(catalog, &names, families);
            let solution = solve(&mut batch.problem, algorithm, Strategy::Worklist);
            round.extend(plan_batch(catalog, &names, &batch, &solution));
        }
        round.iter().for_each(|plan| rewriter.apply(plan));
    }
    report_missed(rewriter.function, &mut rewriter.catalog, algorithm, work_limit);
    rewriter.finish();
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
