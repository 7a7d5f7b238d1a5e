//! Liveness of a store: where the bytes that it wrote may still be read.

use rustc_hash::FxHashMap;

use crate::flow::{Edge, Graph, Node};
use crate::ir::legality::StoreEffect;

/// Past this many nodes a store is taken to be read, which keeps the time per store constant.
const MAX_NODES: usize = 48;
/// Likewise for the accesses in one node, and for those in all the nodes after its own.
const MAX_ACCESSES: (usize, usize) = (256, 64);

/// The effect of a sequence of instructions on a store.
#[derive(Clone, Copy, Default)]
pub struct Summary {
    /// Whether it reads the store first, or overwrites it first. `None` if it does neither.
    pub is_read: Option<bool>,
    /// The store cannot sink past it.
    pub blocks: bool,
    /// How many accesses were looked at.
    pub accesses: usize,
}

impl Summary {
    pub const READ: Self = Self { is_read: Some(true), blocks: true, accesses: 1 };

    pub fn of(touches: impl Iterator<Item = StoreEffect>) -> Self {
        let (mut blocks, mut accesses) = (false, 0);
        for touch in touches {
            accesses += 1;
            match touch {
                StoreEffect::Overwrites => return Self { is_read: Some(false), blocks, accesses },
                StoreEffect::Reads => return Self { accesses, ..Self::READ },
                _ if accesses == MAX_ACCESSES.0 => return Self { accesses, ..Self::READ },
                StoreEffect::Orders => blocks = true,
                StoreEffect::Nothing => {}
            }
        }
        Self { is_read: None, blocks, accesses }
    }
}

/// The nodes, after a store in `home`, at whose start the store is live, in a deterministic order.
///
/// `summarise` describes a node from its start, and says that an exit reads the store if the caller could.
/// `is_opaque` edges count as reading it. `home` must have none.
pub fn live_nodes(
    graph: &Graph,
    home: Node,
    mut summarise: impl FnMut(Node) -> Summary,
    is_opaque: impl Fn(Edge) -> bool,
) -> Vec<(Node, Summary)> {
    let mut seen: Vec<(Node, Summary)> = Vec::new();
    let mut index_of: FxHashMap<Node, usize> = FxHashMap::default();
    let (mut from, mut next, mut accesses) = (Some(home), 0, 0);
    // Breadth first, so that the limit cuts off what is furthest away.
    while let Some(node) = from {
        for after in graph.successors(node) {
            index_of.entry(after).or_insert_with(|| {
                let mut summary =
                    if seen.len() < MAX_NODES && accesses < MAX_ACCESSES.1 { summarise(after) } else { Summary::READ };
                accesses += summary.accesses;
                if summary.is_read.is_none() && graph.outgoing(after).iter().any(|&edge| is_opaque(edge)) {
                    summary = Summary::READ;
                }
                seen.push((after, summary));
                seen.len() - 1
            });
        }
        next += seen[next..].iter().take_while(|(_, summary)| summary.is_read.is_some()).count() + 1;
        from = seen.get(next - 1).map(|&(node, _)| node);
    }

    let mut is_live: Vec<bool> = seen.iter().map(|(_, summary)| summary.is_read == Some(true)).collect();
    let passes: Vec<usize> = (0..seen.len()).rev().filter(|&index| seen[index].1.is_read.is_none()).collect();
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for &index in &passes {
            if !is_live[index] && graph.successors(seen[index].0).any(|after| is_live[index_of[&after]]) {
                (is_live[index], changed) = (true, true);
            }
        }
    }
    seen.into_iter().zip(is_live).filter_map(|(node, is_live)| is_live.then_some(node)).collect()
}
