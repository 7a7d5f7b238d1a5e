//! Drives the pass: solve, rewrite, and solve again for the expressions that the rewriting changed.
//!
//! `(a+b)*c` has no redundancy by name until `a+b` has been given one name, which is why there are rounds.

use rustc_hash::{FxHashMap, FxHashSet};

use super::batch::{Batch, groups};
use super::catalog::{Catalog, Expr};
use super::equations::{Algorithm, Solution, solve};
use super::names::{Names, Reach, Slot};
use super::plan::{Place, Plan, Supply, plans};
use super::rewrite::Rewriter;
use crate::flow::Strategy;
use crate::ir::{Function, Inst};

/// The default limit on steps of analysis is this much, and this much more per instruction.
const WORK_LIMIT: (u64, u64) = (2_000_000, 200);

pub fn eliminate_redundancies(function: &mut Function, algorithm: Algorithm, work_limit: Option<u64>) {
    if !function.allows_motion() {
        return;
    }
    let mut rewriter = Rewriter::new(function);
    let work_limit = work_limit.unwrap_or(WORK_LIMIT.0 + WORK_LIMIT.1 * rewriter.catalog.size() as u64);
    let mut missed = Missed::new();
    while let Some(exprs) = next_round(&mut rewriter) {
        let Rewriter { function, catalog, .. } = &mut rewriter;
        let Some(mut names) = Names::follow(function, catalog, &exprs, Reach::Useful, work_limit) else {
            function.remark_function_missed("TooLarge", || {
                format!("stopped short in {}: it needs more than work-limit={work_limit} steps", function.name())
            });
            break;
        };
        let mut round: Vec<Plan> = Vec::new();
        for families in groups(&names.families()) {
            let mut batch = Batch::new(catalog, &names, families);
            let solution = solve(&mut batch.problem, algorithm, Strategy::Worklist);
            round.extend(plan_batch(catalog, &names, &batch, &solution));
            if function.wants_remarks() {
                note_partially_available(&names, &batch, &solution, &mut missed);
            }
        }
        round.iter().for_each(|plan| rewriter.apply(plan));
    }
    report_missed(rewriter.function, missed);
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
    let catalog = &rewriter.catalog;
    let occurs = |&expr: &Expr| !catalog.expressions[expr].occurrences.is_empty();
    if !exprs.is_empty() {
        exprs.retain(occurs);
        return Some(exprs);
    }
    // An edit above a phi does not touch the expressions below it, yet may give them a source.
    if std::mem::take(&mut rewriter.has_edited) {
        catalog.work(catalog.expressions.len());
        return Some(catalog.expressions.indices().filter(occurs).filter(|&x| catalog.has_phi_operand(x)).collect());
    }
    rewriter.start_removing_identities().then(Vec::new)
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

/// Occurrences that some path reaches with their value at hand, and whether an edge was what held them back.
type Missed = Vec<(Inst, bool)>;

fn note_partially_available(names: &Names, batch: &Batch, solution: &Solution, missed: &mut Missed) {
    let mut fed_by: FxHashMap<Slot, Vec<Slot>> = FxHashMap::default();
    for &slot in &batch.slots {
        names.sources(slot).iter().for_each(|&source| fed_by.entry(source).or_default().push(slot));
    }
    let mut stack: Vec<Slot> = batch.slots.iter().copied().filter(|&slot| names.slots[slot].comp.is_some()).collect();
    while let Some(source) = stack.pop() {
        for slot in fed_by.remove(&source).unwrap_or_default() {
            let data = &names.slots[slot];
            missed.extend(data.exposed.map(|exposed| (exposed.inst, solution.pinned.get(batch.bit(data.name)))));
            stack.extend(data.transp.then_some(slot));
        }
    }
}

fn report_missed(function: &Function, missed: Missed) {
    let mut reported = FxHashSet::default();
    for (inst, is_pinned) in missed.into_iter().filter(|&(inst, _)| !inst.is_erased() && reported.insert(inst)) {
        let (name, why) = match is_pinned {
            true => ("UnsplittableEdge", "the others arrive by an edge that cannot take code"),
            false => {
                ("NoSafePlacement", "computing it earlier on the others would add it to a path that does not need it")
            }
        };
        function.remark_missed(name, inst, || format!("this {} repeats on some paths, but {why}", inst.noun()));
    }
}
