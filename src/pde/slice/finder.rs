//! Finds a use region: Figure 6.
//!
//! One search replaces the paper's data flow problems. The states that it reaches from the assignment before any use
//! are ANU (available, with no intercepting use). A state with no live names is FD (definitely dead), and one that can
//! reach no such state is FL (definitely live).

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::liveness::{Liveness, Names, StoreLiveness, ValueLiveness};
use super::region::{Exit, Region, State};
use crate::flow::Node;
use crate::ir::PassContext;
use crate::ir::legality::{Mobility, Read};
use crate::ir::view::{CfgInfo, Inst};

const STEPS_PER_EDGE: usize = 4;

/// Whether the region ends at accesses that the assignment cannot sink past.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Clobbers {
    EndRegion,
    StayInRegion,
}

pub struct Finder<'a> {
    pub cx: &'a PassContext<'a>,
    pub info: &'a CfgInfo,
    pub max_states: usize,
    /// Whether a region may lead into the next iteration of a loop that holds the assignment.
    pub may_cross_back_edge: bool,
}

impl Finder<'_> {
    /// `None` if the assignment is live on every path, as far as can be seen.
    pub fn find(&self, assignment: Inst, clobbers: Clobbers) -> Option<Region> {
        let block = assignment.block();
        if assignment.users().any(|user| user.block() == block && !user.is_phi()) || !block.ends_in_br_or_switch() {
            return None;
        }
        self.info.cfg.node(block)?;
        let value = |read| ValueLiveness::new(self.cx, self.info, assignment, read, self.may_cross_back_edge);
        match self.cx.legality.effects(assignment).mobility {
            Mobility::Fixed => None,
            Mobility::Pure => self.explore(assignment, &value(None), clobbers),
            Mobility::Reads => self.explore(assignment, &value(Some(Read::of(assignment))), clobbers),
            Mobility::Stores | Mobility::MemIntrinsic => {
                self.explore(assignment, &StoreLiveness::new(self.cx, self.info, assignment)?, clobbers)
            }
        }
    }

    /// In a loop one path may run both a block and its copy, in different iterations, which needs the stricter rule.
    fn can_copy(&self, node: Node) -> bool {
        let (cx, block) = (self.cx, self.info.cfg.block(node));
        if self.info.cycles.innermost(node).is_some() {
            cx.legality.can_repeat(block)
        } else {
            cx.legality.can_copy(block)
        }
    }

    fn explore(&self, assignment: Inst, liveness: &dyn Liveness, clobbers: Clobbers) -> Option<Region> {
        let (cfg, block) = (&self.info.cfg, assignment.block());
        let home = cfg.node(block)?;
        let mut states = vec![(State { node: home, exits: SmallVec::new() }, smallvec::smallvec![assignment])];
        let mut exits: FxHashMap<(Node, Names), Exit> = FxHashMap::default();
        let mut next = 0;
        while next < states.len() {
            for &edge in cfg.graph.outgoing(states[next].0.node) {
                let (node, names) = (cfg.graph.target(edge), liveness.follow(&states[next].1, edge));
                let exit = *exits.entry((node, names)).or_insert_with_key(|(_, names)| {
                    if names.is_empty() {
                        return Exit::Dead;
                    } else if node == home || states.len() >= self.max_states || liveness.is_used(names, node) {
                        return Exit::Live;
                    }
                    states.push((State { node, exits: SmallVec::new() }, names.clone()));
                    Exit::Inside(states.len() - 1)
                });
                states[next].0.exits.push(exit);
            }
            next += 1;
        }
        // Charge for the side entries too, because callers visit them.
        let entries = states[1..].iter().map(|(state, _)| cfg.graph.incoming(state.node).len());
        self.cx.work.charge(STEPS_PER_EDGE * (exits.len() + entries.sum::<usize>()));
        let mut states = partially_dead(states.into_iter().map(|(state, _)| state).collect(), |_| false)?;

        // Alias queries are slow, so the blocks are scanned only once the assignment is known to be partially dead.
        let blocker = liveness.blocker(&mut assignment.later_insts());
        let is_blocked: Vec<bool> = states
            .iter()
            .map(|state| state.node != home && liveness.blocker(&mut cfg.block(state.node).insts()).is_some())
            .collect();
        let has_blocker = blocker.is_some() || is_blocked.contains(&true);
        let ends: Vec<bool> = (states.iter().zip(is_blocked))
            .map(|(state, is_blocked)| {
                is_blocked && clobbers == Clobbers::EndRegion || state.node != home && !self.can_copy(state.node)
            })
            .collect();
        states = partially_dead(states, |index| ends[index])?;
        let first = blocker.unwrap_or(block.terminator());
        (clobbers == Clobbers::StayInRegion || blocker.is_none()).then_some(Region {
            assignment,
            states,
            first,
            has_blocker,
        })
    }
}

/// The states from which a dead frontier can be reached without passing one that `ends` the region.
fn partially_dead(mut states: Vec<State>, ends: impl Fn(usize) -> bool) -> Option<Vec<State>> {
    let mut sources = vec![SmallVec::<[usize; 2]>::new(); states.len()];
    for (index, state) in states.iter().enumerate() {
        state.successors().for_each(|next| sources[next].push(index));
    }
    let mut can_die = vec![false; states.len()];
    let mut stack: Vec<usize> = (0..states.len()).filter(|&index| states[index].exits.contains(&Exit::Dead)).collect();
    while let Some(index) = stack.pop() {
        if !ends(index) && !std::mem::replace(&mut can_die[index], true) {
            stack.extend(&sources[index]);
        }
    }
    can_die[0].then_some(())?;
    let mut order = vec![0];
    let mut number: FxHashMap<usize, usize> = [(0, 0)].into_iter().collect();
    let mut kept = Vec::new();
    while let Some(&index) = order.get(kept.len()) {
        let mut exits = std::mem::take(&mut states[index].exits);
        for exit in &mut exits {
            if let Exit::Inside(next) = *exit {
                let renumber = || {
                    order.push(next);
                    order.len() - 1
                };
                *exit =
                    if can_die[next] { Exit::Inside(*number.entry(next).or_insert_with(renumber)) } else { Exit::Live };
            }
        }
        kept.push(State { node: states[index].node, exits });
    }
    Some(kept)
}
