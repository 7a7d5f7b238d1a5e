//! Turns a solution into SSA form: finds the value, or the phi of values, that replaces each redundant occurrence. This
//! is the paper's temporary t_e.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::expressions::{ExpressionTable, Occurrence};
use super::names::{Names, Slot};
use crate::flow::{Edge, Node, Partition, Reaching, resolve_trivial_phis};
use crate::ir::legality::Endless;
use crate::ir::view::{Inst, Operands};

/// Where a computation is inserted.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Place {
    EndOf(Node),
    On(Edge),
}

/// Where the value on an edge out of a slot's block comes from.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Supply {
    Insert(Place),
    Save(Occurrence),
    /// It is live through the block.
    Through,
}

/// A definition of the temporary.
#[derive(Debug)]
pub enum Source {
    Saved(Occurrence),
    Inserted(Place, Operands),
}

/// An index into [`Plan::sources`] or [`Plan::phis`].
pub type Supplied = Reaching<usize>;

/// One connected live range of the temporary. Plans are independent: any may be applied without the others.
#[derive(Default, Debug)]
pub struct Plan {
    pub sources: Vec<Source>,
    /// The operands are in the order of the edges into the node.
    pub phis: Vec<(Node, Vec<Supplied>)>,
    pub redundant: Vec<(Inst, Supplied)>,
    /// The blocks at whose start the temporary is live.
    pub held: Vec<Node>,
    /// An insertion may run although the occurrence that it replaces would not have.
    pub is_speculative: bool,
    /// Occurrences that it does not replace, but that make its insertions safe on some paths. An insertion's
    /// annotations, such as its alignment, must be no stronger than theirs.
    pub anticipating: Vec<Inst>,
}

/// The plans that remove the exposed occurrences of the `redundant` slots.
pub fn plans(
    table: &ExpressionTable,
    names: &Names,
    redundant: &[Slot],
    supply: impl Fn(Slot, Edge) -> Supply,
) -> Vec<Plan> {
    let web = Web::trace(table, names, redundant, supply);
    let resolved = resolve_trivial_phis(web.slots.len(), |index| web.operands[index].iter().copied());
    let mut flows = web.flows();

    // Give each connected group a plan, and number the sources and phis within each plan.
    let (mut plans, mut plan_of_flow) = (Vec::<Plan>::new(), FxHashMap::default());
    let mut phi_number = vec![0; web.slots.len()];
    let plan_of: Vec<usize> = (0..web.slots.len())
        .map(|index| {
            let number = *plan_of_flow.entry(flows.find(Flow::new(index))).or_insert(plans.len());
            plans.resize_with(plans.len().max(number + 1), Plan::default);
            if resolved[index] == Reaching::Phi(index) {
                phi_number[index] = plans[number].phis.len();
                plans[number].phis.push((names.slots[web.slots[index]].node, Vec::new()));
            }
            number
        })
        .collect();
    let mut source_number = Vec::new();
    for &(slot, supply, first_user) in &web.sources {
        let sources = &mut plans[plan_of[first_user]].sources;
        source_number.push(sources.len());
        sources.push(match supply {
            Supply::Save(occurrence) => Source::Saved(occurrence),
            Supply::Insert(place) => {
                Source::Inserted(place, table.expressions[names.names[names.slots[slot].name].expr].operands.clone())
            }
            Supply::Through => unreachable!("passing through defines nothing"),
        });
    }

    let renumber = |value: Supplied| match if let Reaching::Phi(index) = value { resolved[index] } else { value } {
        Reaching::Def(source) => Reaching::Def(source_number[source]),
        Reaching::Phi(index) => Reaching::Phi(phi_number[index]),
    };
    for (index, &slot) in web.slots.iter().enumerate() {
        let (plan, node) = (&mut plans[plan_of[index]], names.slots[slot].node);
        if resolved[index] == Reaching::Phi(index) {
            plan.phis[phi_number[index]].1 = web.operands[index].iter().copied().map(renumber).collect();
        }
        if index < redundant.len() {
            let exposed = names.slots[slot].exposed.expect("a redundant slot has an occurrence");
            plan.redundant.push((exposed.inst, renumber(Reaching::Phi(index))));
        }
        plan.held.push(node);
        plan.is_speculative |= !names.names[names.slots[slot].name].may_trap
            && (table.blocks[node].first_barrier.is_some()
                || table.cfg.graph.incoming(node).iter().any(|&edge| table.endless[edge] != Endless::Never));
    }
    plans
}

index_vec::define_index_type! {
    /// A group of a web's phis, by the index of one of them.
    struct Flow = u32;
}

/// A phi at the start of every block where the temporary is live, before trivial phis are removed.
struct Web {
    /// The slot of each phi, the redundant ones first.
    slots: Vec<Slot>,
    operands: Vec<SmallVec<[Supplied; 2]>>,
    /// Each definition's slot, its kind, and a phi that uses it.
    sources: Vec<(Slot, Supply, usize)>,
}

impl Web {
    fn trace(
        table: &ExpressionTable,
        names: &Names,
        redundant: &[Slot],
        supply: impl Fn(Slot, Edge) -> Supply,
    ) -> Self {
        let mut web = Self { slots: redundant.to_vec(), operands: Vec::new(), sources: Vec::new() };
        let mut phi_of: FxHashMap<Slot, usize> = redundant.iter().copied().zip(0..).collect();
        let mut source_of = FxHashMap::default();
        while let Some(&slot) = web.slots.get(web.operands.len()) {
            let (user, edges) = (web.operands.len(), table.cfg.graph.incoming(names.slots[slot].node));
            assert!(!names.sources(slot).is_empty(), "the value is available on every path");
            let operands = names.sources(slot).iter().zip(edges).map(|(&before, &edge)| match supply(before, edge) {
                Supply::Through => Reaching::Phi(*phi_of.entry(before).or_insert_with(|| {
                    web.slots.push(before);
                    web.slots.len() - 1
                })),
                defined => Reaching::Def(*source_of.entry((before, defined)).or_insert_with(|| {
                    web.sources.push((before, defined, user));
                    web.sources.len() - 1
                })),
            });
            let operands = operands.collect();
            web.operands.push(operands);
        }
        web
    }

    /// Groups the phis that are linked, directly or by a common source.
    fn flows(&self) -> Partition<Flow> {
        let mut flows = Partition::new(self.slots.len());
        for (index, operands) in self.operands.iter().enumerate() {
            for &operand in operands {
                match operand {
                    Reaching::Phi(other) => flows.merge(index.into(), other.into()),
                    Reaching::Def(source) => flows.merge(index.into(), self.sources[source].2.into()),
                }
            }
        }
        flows
    }
}
