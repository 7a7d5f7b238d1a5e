//! The guarantee of `machine-pde<safe>`.

use index_vec::index_vec;
use rustc_hash::FxHashMap;

use super::plan::Plan;
use crate::flow::{Graph, Node};

/// A loop that gains nothing settles in as many passes as it is deep.
const MOST_PASSES: usize = 16;

/// Whether some path from the entry to an exit, or round a loop, may get longer if each block grows by `growth`.
pub fn lengthens_a_path(plan: &mut Plan, growth: &FxHashMap<Node, i32>) -> bool {
    if growth.values().all(|&own| own <= 0) {
        return false;
    }
    // Bellman and Ford's longest paths.
    let mut longest = index_vec![i32::MIN; plan.code.blocks.len()];
    for _ in 0..MOST_PASSES {
        plan.spend(plan.order.len());
        let (graph, mut is_stable) = (&plan.code.graph, true);
        for &node in &plan.order {
            let before =
                if node == Graph::ENTRY { Some(0) } else { graph.predecessors(node).map(|own| longest[own]).max() };
            let after = before.unwrap_or(0) + growth.get(&node).unwrap_or(&0);
            is_stable &= std::mem::replace(&mut longest[node], after) == after;
        }
        if is_stable {
            return graph.nodes().any(|node| graph.outgoing(node).is_empty() && longest[node] > 0);
        }
    }
    true
}
