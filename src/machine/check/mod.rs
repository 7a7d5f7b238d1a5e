//! Shows that the rewritten function does what the old one did. It shares only `mir`'s reading with the planner.
//!
//! **Lattice.** A state gives a term to every lane of every location, of the old code and of the new side by side. A
//! term is a symbol, zero, or the form of an instruction applied to terms. A state stands for all that is got by giving
//! values to its symbols, so one state is above another if that is an instance of it. The join is anti-unification.
//!
//! **Transfer.** The instructions that cannot move are the same in both versions, in the same order. Between two of
//! them, each version runs its own movable instructions on its own half. At one, both must read equal terms, and what
//! it writes is a new symbol in both halves. So memory, calls, branches and results are the same on every path.

mod frame;
mod terms;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;
use std::fmt;

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

pub use self::frame::check_frame;
use self::terms::{Term, Terms, ZERO};
use crate::flow::{DepthFirst, Graph, Node};
use crate::mir::{Code, Inst, InstId, Lanes, Location, Mobility, Site};

/// The upper lanes after a narrow copy, as a function of all of its source.
const REST_OF_COPY: terms::Head = (u32::MAX, 0);

#[derive(Debug, PartialEq, Eq)]
pub enum Fault {
    /// The block leads elsewhere than it did.
    Edges(Site),
    /// An instruction that cannot move is missing, new, or out of order.
    FixedInstructions(Site),
    /// An instruction reads another value than it did.
    Value(Site, Option<InstId>),
    /// The block's branches read other values than they did.
    Branch(Site),
    /// An instruction that may trap runs where the old code had not run it with the same operands.
    Speculation(Site),
    /// The stack frame is missing where it is needed, or is there at a return.
    Frame(Site),
}

impl Fault {
    pub fn site(&self) -> Site {
        let (Self::Edges(site)
        | Self::FixedInstructions(site)
        | Self::Value(site, _)
        | Self::Branch(site)
        | Self::Speculation(site)
        | Self::Frame(site)) = self;
        *site
    }

    pub fn inst(&self) -> Option<InstId> {
        if let Self::Value(_, inst) = self { *inst } else { None }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Self::Edges(_) => "a block leads elsewhere than it did",
            Self::FixedInstructions(_) => "an instruction that cannot move is missing, new or out of order",
            Self::Value(..) => "an instruction reads another value than it did",
            Self::Branch(_) => "a branch reads another value than it did",
            Self::Speculation(_) => "a load runs where it may trap",
            Self::Frame(_) => "the stack frame is not where it is needed",
        })
    }
}

#[derive(Clone, Copy)]
enum Version {
    Old,
    New,
}

struct Checker<'a> {
    terms: Terms,
    widths: &'a IndexVec<Location, Lanes>,
    /// Where each location's lanes start in a half of a state.
    offsets: IndexVec<Location, usize>,
    half: usize,
}

pub fn check(old: &Code, new: &Code) -> Result<(), Fault> {
    let old_nodes: FxHashMap<Site, Node> =
        old.blocks.iter_enumerated().map(|(node, block)| (block.site, node)).collect();
    let (mut offsets, mut half) = (IndexVec::new(), 0);
    for width in &new.widths {
        offsets.push(half);
        half += width.iter().count();
    }
    let mut checker = Checker { terms: Terms::new(), widths: &new.widths, offsets, half };
    let order = DepthFirst::new(&new.graph).reverse_postorder;
    let mut rank = index_vec![0; new.blocks.len()];
    order.iter().enumerate().for_each(|(place, &node)| rank[node] = place);

    let mut entries: IndexVec<Node, Option<Vec<Term>>> = index_vec![None; new.blocks.len()];
    let start: Vec<Term> =
        checker.widths.iter().flat_map(|width| vec![checker.terms.symbol(); width.iter().count()]).collect();
    entries[Graph::ENTRY] = Some(start.repeat(2));
    let (mut queue, mut next) = (BTreeSet::from([0]), 0);
    while let Some(&place) = queue.range(next..).next().or(queue.first()) {
        queue.remove(&place);
        next = place + 1;
        let (node, site) = (order[place], new.blocks[order[place]].site);
        let (old_insts, old_destinations) = match (site, old_nodes.get(&site)) {
            (Site::Edge(_, to), _) => (&[][..], BTreeSet::from([Site::Block(to, 0)])),
            (_, Some(&twin)) => (&old.blocks[twin].insts[..], destinations(old, twin)),
            (_, None) => return Err(Fault::Edges(site)),
        };
        if old_destinations != destinations(new, node) {
            return Err(Fault::Edges(site));
        }
        let is_join = new.graph.incoming(node).len() > 1;
        let mut state =
            if is_join { entries[node].clone() } else { entries[node].take() }.expect("it has been reached");
        checker.run_block(&mut state, site, old_insts, &new.blocks[node].insts)?;
        for successor in new.graph.successors(node) {
            entries[successor] = Some(match &entries[successor] {
                Some(known) if new.graph.incoming(successor).len() > 1 => {
                    match checker.terms.is_instance(known, &state) {
                        true => continue,
                        false => checker.terms.generalise(known, &state),
                    }
                }
                _ => state.clone(),
            });
            queue.insert(rank[successor]);
        }
    }
    Ok(())
}

/// The blocks that `node` leads to, past any split edge.
fn destinations(code: &Code, node: Node) -> BTreeSet<Site> {
    let past_edge = |site| if let Site::Edge(_, to) = site { Site::Block(to, 0) } else { site };
    code.graph.successors(node).map(|successor| past_edge(code.blocks[successor].site)).collect()
}

impl Checker<'_> {
    fn place(&self, version: Version, location: Location, lane: usize) -> Option<usize> {
        let below = self.widths[location].iter().position(|own| own == lane)?;
        Some(version as usize * self.half + self.offsets[location] + below)
    }

    fn read(&self, state: &[Term], version: Version, location: Location, lanes: Lanes) -> Vec<Term> {
        lanes.iter().filter_map(|lane| self.place(version, location, lane)).map(|place| state[place]).collect()
    }

    fn write(&self, state: &mut [Term], version: Version, location: Location, lanes: Lanes, term: Term) {
        lanes.iter().filter_map(|lane| self.place(version, location, lane)).for_each(|place| state[place] = term);
    }

    fn inputs(&self, state: &[Term], version: Version, inst: &Inst) -> Vec<Term> {
        inst.uses().flat_map(|operand| self.read(state, version, operand.location, operand.lanes)).collect()
    }

    fn run_block(&mut self, state: &mut [Term], site: Site, old: &[Inst], new: &[Inst]) -> Result<(), Fault> {
        // LLVM makes the branches anew when it splits an edge, so only what they read and write is compared.
        let [(old, old_branches), (new, new_branches)] = [old, new]
            .map(|insts| insts.split_at(insts.iter().position(|inst| inst.is_terminator).unwrap_or(insts.len())));
        let [mut old_runs, mut new_runs] = [old, new].map(|insts| insts.split_inclusive(|inst| !inst.is_movable()));
        let mut computed: Vec<Term> = state[..self.half].to_vec();
        loop {
            let (old_run, new_run) = match (old_runs.next(), new_runs.next()) {
                (None, None) => break,
                (old_run, new_run) => (old_run.unwrap_or_default(), new_run.unwrap_or_default()),
            };
            for inst in old_run.iter().filter(|inst| inst.is_movable()) {
                computed.push(self.run_movable(state, Version::Old, inst));
            }
            for inst in new_run.iter().filter(|inst| inst.is_movable()) {
                let result = self.run_movable(state, Version::New, inst);
                if inst.mobility == Mobility::MayTrap
                    && !computed.contains(&result)
                    && !self.terms.occurs(result, computed.iter().copied())
                {
                    return Err(Fault::Speculation(site));
                }
            }
            match [old_run, new_run].map(|run| run.last().filter(|inst| !inst.is_movable())) {
                [None, None] => {}
                [Some(old), Some(new)] if old.origin == new.origin && old.operands.len() == new.operands.len() => {
                    if self.inputs(state, Version::Old, old) != self.inputs(state, Version::New, new) {
                        return Err(Fault::Value(site, old.origin));
                    }
                    self.run_fixed(state, old, new);
                }
                _ => return Err(Fault::FixedInstructions(site)),
            }
        }
        let [old_writers, new_writers] =
            [old_branches, new_branches].map(|insts| insts.iter().filter(|inst| inst.writes.any()));
        let [old_inputs, new_inputs] =
            [(Version::Old, old_branches), (Version::New, new_branches)].map(|(version, insts)| {
                insts
                    .iter()
                    .map(|inst| self.inputs(state, version, inst))
                    .filter(|own| !own.is_empty())
                    .collect::<BTreeSet<_>>()
            });
        if old_inputs != new_inputs || old_writers.clone().count() != new_writers.clone().count() {
            return Err(Fault::Branch(site));
        }
        old_writers.zip(new_writers).for_each(|(old, new)| self.run_fixed(state, old, new));
        Ok(())
    }

    fn run_fixed(&mut self, state: &mut [Term], old: &Inst, new: &Inst) {
        for (was, is) in old.definitions().zip(new.definitions()) {
            let symbol = self.terms.symbol();
            self.write(state, Version::Old, was.location, was.lanes, symbol);
            self.write(state, Version::New, is.location, is.lanes, symbol);
        }
        for location in old.clobbers.iter() {
            let symbol = self.terms.symbol();
            [Version::Old, Version::New]
                .into_iter()
                .for_each(|version| self.write(state, version, location, Lanes::ALL, symbol));
        }
    }

    /// Returns the term of its first definition.
    fn run_movable(&mut self, state: &mut [Term], version: Version, inst: &Inst) -> Term {
        let inputs: Box<[Term]> = self.inputs(state, version, inst).into();
        let mut results: Vec<Term> = (0..)
            .zip(inst.definitions())
            .map(|(which, _)| self.terms.apply((inst.form.raw(), which), inputs.clone()))
            .collect();
        let mut moved = Vec::new();
        if let Some(own) = inst.moves {
            let source = inst.source().location;
            moved.extend(own.lanes.iter().zip(self.read(state, version, source, own.lanes)));
            if own.is_copy {
                results[0] = self.terms.apply(REST_OF_COPY, self.read(state, version, source, Lanes::ALL).into());
            }
        }
        inst.definitions()
            .zip(&results)
            .for_each(|(own, &term)| self.write(state, version, own.location, own.lanes, term));
        self.write(state, version, inst.result().location, inst.zeroes, ZERO);
        moved
            .into_iter()
            .for_each(|(lane, term)| self.write(state, version, inst.result().location, Lanes(1 << lane), term));
        results[0]
    }
}
