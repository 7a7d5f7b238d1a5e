//! Missed remarks for the redundancies that no safe placement removes.

use rustc_hash::FxHashMap;

use crate::flow::Strategy;
use crate::ir::PassContext;
use crate::ir::report::Remark;
use crate::pre::common::batch::{Batch, groups};
use crate::pre::common::expressions::ExpressionTable;
use crate::pre::common::names::{Names, Reach, Slot};
use crate::pre::equations::{Algorithm, solve};

pub fn report_missed(cx: &PassContext, algorithm: Algorithm) {
    let table = &mut ExpressionTable::new(cx.function, cx.legality);
    let exprs = table.take_dirty();
    let Some(mut names) = Names::follow(cx, table, &exprs, Reach::Partial) else { return };
    let mut missed = Vec::new();
    for families in groups(&names.families()) {
        let mut batch = Batch::new(table, &names, families, cx.work);
        let solution = solve(&mut batch.problem, algorithm, Strategy::Worklist);
        let stays =
            |&slot: &Slot| !solution.placement.redund[batch.locate(&names, slot).0].get(batch.locate(&names, slot).1);
        for data in partially_available(&names, &batch.slots).into_iter().filter(stays).map(|slot| &names.slots[slot]) {
            missed.extend(data.exposed.map(|exposed| (exposed, solution.pinned.get(batch.bit(&names, data.name)))));
        }
    }
    missed.sort_by_key(|(occurrence, _)| (occurrence.node, occurrence.position));
    missed.dedup();
    for (inst, is_restricted) in missed.into_iter().map(|(occurrence, is_restricted)| (occurrence.inst, is_restricted))
    {
        let (name, why) = match is_restricted {
            true => (Remark::UnsplittableEdge, "the others arrive by an edge that cannot take code"),
            false => (
                Remark::NoSafePlacement,
                "computing it earlier on the others would add it to a path that does not need it",
            ),
        };
        cx.report.remark(name, inst, || format!("this {} repeats on some paths, but {why}", inst.noun()));
    }
}

/// The slots at whose start the value is partially available.
fn partially_available(names: &Names, slots: &[Slot]) -> Vec<Slot> {
    let mut fed_by: FxHashMap<Slot, Vec<Slot>> = FxHashMap::default();
    for &slot in slots {
        names.sources(slot).iter().for_each(|&source| fed_by.entry(source).or_default().push(slot));
    }
    let mut stack: Vec<Slot> = slots.iter().copied().filter(|&slot| names.slots[slot].comp.is_some()).collect();
    let mut reached = Vec::new();
    while let Some(source) = stack.pop() {
        for slot in fed_by.remove(&source).unwrap_or_default() {
            reached.push(slot);
            stack.extend(names.slots[slot].transp.then_some(slot));
        }
    }
    reached
}
