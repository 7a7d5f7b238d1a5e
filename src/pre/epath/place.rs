//! Reads Redund, Insert and Save off the solution, as plans.

use crate::pre::common::driver::SolvedBatch;
use crate::pre::common::names::Slot;
use crate::pre::common::plan::{Place, Plan, Supply, plans};

pub fn place(solved: &SolvedBatch) -> Vec<Plan> {
    let SolvedBatch { table, names, batch, safe: solution, .. } = *solved;
    let placement = &solution.placement;
    let is_redundant = |&slot: &Slot| {
        let (node, bit) = batch.locate(names, slot);
        placement.redund[node].get(bit)
    };
    let redundant: Vec<Slot> = batch.slots.iter().copied().filter(is_redundant).collect();
    plans(table, names, &redundant, |slot, edge| {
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
