//! The use region of an assignment: Definition 1.
//!
//! Phis are neither definitions nor uses; they only change which names hold the value. The region is
//! therefore a graph of *states*, each a block with the live names that hold the value in it.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::flow::{Edge, Node};
use crate::ir::cost::Profile;
use crate::ir::view::{Cfg, Inst};

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Exit {
    /// To another state of the region.
    Inside(usize),
    /// A live frontier edge.
    Live,
    /// A dead frontier edge.
    Dead,
}

pub struct State {
    pub node: Node,
    /// One for each edge out of the node, in that order.
    pub exits: SmallVec<[Exit; 2]>,
}

pub struct Region {
    pub assignment: Inst,
    /// State 0 is the rest of the assignment's block, from `first` on.
    pub states: Vec<State>,
    /// The first instruction of its own block that the assignment cannot sink past, or else the terminator.
    pub first: Inst,
    /// The region contains a memory access that the assignment cannot sink past.
    pub has_blocker: bool,
}

impl State {
    pub fn successors(&self) -> impl Iterator<Item = usize> {
        self.exits.iter().filter_map(|exit| if let Exit::Inside(next) = *exit { Some(next) } else { None })
    }
}

impl Region {
    /// Each edge out of a state: the state, the edge, and where it leads.
    pub fn edges<'a>(&'a self, cfg: &'a Cfg) -> impl Iterator<Item = (usize, Edge, Exit)> {
        self.states.iter().enumerate().flat_map(move |(index, state)| {
            cfg.graph.outgoing(state.node).iter().zip(&state.exits).map(move |(&edge, &exit)| (index, edge, exit))
        })
    }

    /// The edges into the region's blocks that the value does not arrive by.
    pub fn side_entries(&self, cfg: &Cfg) -> Vec<(Edge, usize)> {
        let inside: FxHashSet<Edge> =
            self.edges(cfg).filter(|(.., exit)| matches!(exit, Exit::Inside(_))).map(|x| x.1).collect();
        let entries = self
            .states
            .iter()
            .enumerate()
            .skip(1)
            .flat_map(|(index, state)| cfg.graph.incoming(state.node).iter().map(move |&edge| (edge, index)));
        entries.filter(|(edge, _)| !inside.contains(edge)).collect()
    }

    /// How often each state runs, and how often the assignment is dead, per call of the function.
    pub fn frequencies(&self, cfg: &Cfg, profile: &Profile) -> (Vec<f64>, f64) {
        let mut edges: Vec<(usize, f64, Exit)> = (self.edges(cfg))
            .map(|(index, edge, exit)| (index, profile.probability(cfg.ends(edge).0, cfg.ends(edge).1), exit))
            .collect();
        edges.sort_by_key(|&(index, ..)| self.states[index].node);
        // Frequency is propagated around loops for a bounded number of iterations, and the remainder is ignored.
        let (mut total, mut dead) = (vec![0.0; self.states.len()], 0.0);
        let mut arriving = total.clone();
        arriving[0] = profile.frequency(self.assignment.block());
        for _ in 0..16 {
            for from_one in edges.chunk_by(|a, b| a.0 == b.0) {
                let flow = std::mem::take(&mut arriving[from_one[0].0]);
                total[from_one[0].0] += flow;
                for &(_, probability, exit) in from_one {
                    match exit {
                        Exit::Inside(next) => arriving[next] += flow * probability,
                        Exit::Dead => dead += flow * probability,
                        Exit::Live => {}
                    }
                }
            }
            if arriving.iter().all(|&flow| flow <= total[0] / 64.0) {
                break;
            }
        }
        (total, dead)
    }
}
