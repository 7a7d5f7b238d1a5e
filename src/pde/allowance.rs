//! When a statement may be copied to several places.

use std::cell::{Cell, RefCell};

use rustc_hash::FxHashMap;

use super::graph::Vertex;
use super::slots::Placement;
use crate::ir::legality::Mobility;

pub struct Allowance {
    /// How many more copies may be made, if that is limited.
    left: Cell<Option<usize>>,
    /// A solution may be tried several times, and each vertex is charged once.
    charged: RefCell<FxHashMap<Vertex, usize>>,
    /// Copies of a store never merge again, so they wait until nothing else can clear its way.
    stores_wait: bool,
    is_store_waiting: Cell<bool>,
}

impl Allowance {
    pub fn new(most_copies: Option<usize>, stores_wait: bool) -> Self {
        Self {
            left: Cell::new(most_copies),
            charged: RefCell::default(),
            stores_wait,
            is_store_waiting: Cell::new(false),
        }
    }

    pub fn grant(&self, vertex: Vertex, mobility: Mobility, placement: &Placement) -> bool {
        let copies = (placement.inserts.len() + placement.merges.len().min(1)).saturating_sub(1);
        if copies > 0 && self.stores_wait && !mobility.only_computes() {
            self.is_store_waiting.set(true);
            return false;
        }
        let Some(left) = self.left.get() else { return true };
        let left = left + self.charged.borrow_mut().remove(&vertex).unwrap_or(0);
        self.charged.borrow_mut().extend((copies <= left).then_some((vertex, copies)));
        self.left.set(Some(left.checked_sub(copies).unwrap_or(left)));
        copies <= left
    }

    /// Whether there must be another round, given whether the last one calls for it.
    pub fn next_round(&mut self, is_called_for: bool) -> bool {
        self.charged.get_mut().clear();
        let releases_stores = self.is_store_waiting.take() && !is_called_for;
        self.stores_wait &= !releases_stores;
        is_called_for || releases_stores
    }
}
