//! Follows expressions back from their occurrences, through blocks and through phis.
//!
//! In SSA a source expression has many *names*: `a*b` is `a2*b` below `a2 = phi(a0, a1)`, and `a0*b` and
//! `a1*b` above it. Names linked in this way are a *family*, and are solved together. A *slot* is a name at
//! a block. Only slots from which an occurrence can be reached are made, so alias analysis is asked no more
//! than it must be; everywhere else a name counts as killed, which changes no insertion or deletion.

use std::ops::Range;

use index_vec::{IndexVec, define_index_type};
use rustc_hash::FxHashMap;

use super::catalog::{Catalog, Expr, Occurrence, PHI, Tags};
use super::local::Subject;
use crate::flow::{Node, Partition};
use crate::ir::{Function, Operands};

define_index_type! {
    pub struct Name = u32;
}

define_index_type! {
    pub struct Slot = u32;
}

pub struct NameData {
    pub expr: Expr,
    pub tags: Tags,
    pub may_trap: bool,
    horizon: u32,
}

pub struct SlotData {
    pub name: Name,
    pub node: Node,
    /// The occurrence that a value arriving at the block's start would make redundant.
    pub exposed: Option<Occurrence>,
    /// The occurrence whose value is at hand at the block's end. Known only if some slot asked.
    pub comp: Option<Occurrence>,
    /// Known only if some slot asked.
    pub transp: bool,
    is_exit_known: bool,
    /// Where [`Names::sources`] are kept, once the walk has passed the block's start.
    sources: Option<Range<u32>>,
}

pub struct Family {
    pub names: Vec<Name>,
    pub slots: Vec<Slot>,
}

/// How far back to go.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    /// Only as far as the value could be at hand.
    Useful,
    /// To the definitions of the operands, for printing.
    Complete,
}

pub struct Names {
    pub names: IndexVec<Name, NameData>,
    pub slots: IndexVec<Slot, SlotData>,
    sources: Vec<Slot>,
    name_ids: FxHashMap<(Expr, Tags), Name>,
    slot_ids: FxHashMap<(Name, Node), Slot>,
    families: Partition<Name>,
    reach: Reach,
    /// Slots whose predecessors are still to be visited.
    pending: Vec<Slot>,
}

impl Names {
    /// Follows `exprs`. `None` if that takes the catalog's work past `work_limit`.
    pub fn follow(
        function: &Function,
        catalog: &mut Catalog,
        exprs: &[Expr],
        reach: Reach,
        work_limit: u64,
    ) -> Option<Self> {
        let mut walk = Self {
            names: IndexVec::new(),
            slots: IndexVec::new(),
            sources: Vec::new(),
            name_ids: FxHashMap::default(),
            slot_ids: FxHashMap::default(),
            families: Partition::new(0),
            reach,
            pending: Vec::new(),
        };
        for &expr in exprs {
            let occurrences = &catalog.expressions[expr].occurrences;
            if let [only] = occurrences[..]
                && reach == Reach::Useful
                && !could_meet_itself(catalog, expr, only)
            {
                continue;
            }
            for tags in occurrences.iter().filter_map(|occurrence| occurrence.tags) {
                walk.name(function, catalog, expr, tags, false);
            }
            while let Some(slot) = walk.pending.pop() {
                if catalog.work(catalog.cfg.graph.incoming(walk.slots[slot].node).len()) > work_limit {
                    return None;
                }
                walk.visit_predecessors(function, catalog, slot);
            }
        }
        Some(walk)
    }

    /// The slots that feed `slot`, one for each edge into its block and in that order.
    pub fn sources(&self, slot: Slot) -> &[Slot] {
        self.slots[slot].sources.as_ref().map_or(&[], |range| &self.sources[range.start as usize..range.end as usize])
    }

    pub fn slot(&self, name: Name, node: Node) -> Option<Slot> {
        self.slot_ids.get(&(name, node)).copied()
    }

    /// The families, in order of first sight; with [`Reach::Useful`], only those where a value was found.
    pub fn families(&mut self) -> Vec<Family> {
        let root_of: IndexVec<Name, Name> = self.names.indices().map(|name| self.families.find(name)).collect();
        let mut is_wanted: IndexVec<Name, bool> = root_of.iter().map(|_| self.reach == Reach::Complete).collect();
        for slot in self.slots.iter().filter(|slot| slot.comp.is_some()) {
            is_wanted[root_of[slot.name]] = true;
        }
        let (mut families, mut index_of) = (Vec::new(), FxHashMap::default());
        let mut family_of: IndexVec<Name, Option<usize>> = IndexVec::new();
        for (name, &root) in root_of.iter_enumerated() {
            family_of.push(is_wanted[root].then(|| {
                let index = *index_of.entry(root).or_insert(families.len());
                if index == families.len() {
                    families.push(Family { names: Vec::new(), slots: Vec::new() });
                }
                families[index].names.push(name);
                index
            }));
        }
        for (slot, data) in self.slots.iter_enumerated() {
            if let Some(index) = family_of[data.name] {
                families[index].slots.push(slot);
            }
        }
        families
    }

    /// A new name starts a walk from each of its occurrences. One that has none traps if `inherited_trap`.
    fn name(&mut self, function: &Function, catalog: &Catalog, expr: Expr, tags: Tags, inherited_trap: bool) -> Name {
        let name = *self.name_ids.entry((expr, tags)).or_insert(self.names.next_idx());
        if name < self.names.len() {
            return name;
        }
        self.families.push();
        let subject = Subject { function, catalog, expr, tags };
        let mut may_trap = None;
        let occurrences = &catalog.expressions[expr].occurrences;
        catalog.work(occurrences.len());
        for in_block in occurrences.chunk_by(|a, b| a.node == b.node) {
            if let Some(exposed) = subject.upward_exposed(in_block[0].node) {
                may_trap = Some(may_trap == Some(true) || function.may_trap(exposed.inst));
                let slot = self.add_slot(name, exposed.node);
                self.slots[slot].exposed = Some(exposed);
                self.pending.push(slot);
            }
        }
        let horizon = if self.reach == Reach::Useful { catalog.horizon(expr) } else { 0 };
        self.names.push(NameData { expr, tags, may_trap: may_trap.unwrap_or(inherited_trap), horizon })
    }

    fn add_slot(&mut self, name: Name, node: Node) -> Slot {
        *self.slot_ids.entry((name, node)).or_insert_with(|| {
            let (exposed, comp, sources) = (None, None, None);
            self.slots.push(SlotData { name, node, exposed, comp, transp: false, is_exit_known: false, sources })
        })
    }

    fn visit_predecessors(&mut self, function: &Function, catalog: &mut Catalog, slot: Slot) {
        let (name, node) = (self.slots[slot].name, self.slots[slot].node);
        let NameData { expr, tags, may_trap, .. } = self.names[name];
        let mut translated = translate(catalog, expr, node);
        let start = self.sources.len() as u32;
        for index in 0..catalog.cfg.graph.incoming(node).len() {
            let before = catalog.cfg.graph.source(catalog.cfg.graph.incoming(node)[index]);
            let name_before = translated.remove(&before).map_or(name, |operands| {
                let expr = catalog.with_operands(expr, operands);
                let other = self.name(function, catalog, expr, tags, may_trap);
                self.families.merge(other, name);
                other
            });
            let source = self.visit_exit(function, catalog, name_before, before);
            self.sources.push(source);
        }
        self.slots[slot].sources = Some(start..self.sources.len() as u32);
    }

    fn visit_exit(&mut self, function: &Function, catalog: &Catalog, name: Name, node: Node) -> Slot {
        let slot = self.add_slot(name, node);
        let (NameData { expr, tags, horizon, .. }, data) = (&self.names[name], &mut self.slots[slot]);
        if std::mem::replace(&mut data.is_exit_known, true) || catalog.blocks[node].rank < *horizon {
            return slot;
        }
        let subject = Subject { function, catalog, expr: *expr, tags: *tags };
        if catalog.occurrences_in(*expr, node).is_empty() {
            data.transp = subject.passes_through(node);
            self.pending.extend(data.transp.then_some(slot));
        } else {
            data.comp = subject.downward_exposed(node);
            data.transp = data.exposed.is_some() && data.exposed == data.comp;
        }
        slot
    }
}

/// A lone occurrence is redundant only with itself, round a loop, or with another name, through a phi.
fn could_meet_itself(catalog: &Catalog, expr: Expr, only: Occurrence) -> bool {
    let mut has_phi = false;
    for (node, position) in catalog.expressions[expr].operands.iter().filter_map(|&x| catalog.definition(x)) {
        if node == only.node && position != PHI {
            return false;
        }
        has_phi |= position == PHI;
    }
    has_phi || catalog.blocks[only.node].is_in_cycle
}

/// The operands that `expr` has at each predecessor of `node`; empty if no phi of `node` is among them.
fn translate(catalog: &Catalog, expr: Expr, node: Node) -> FxHashMap<Node, Operands> {
    let operands = &catalog.expressions[expr].operands;
    let mut translated = FxHashMap::default();
    for (index, &operand) in operands.iter().enumerate() {
        let Some(phi) = operand.as_inst().filter(|_| catalog.definition(operand) == Some((node, PHI))) else {
            continue;
        };
        for (block, value) in phi.incoming() {
            if let Some(before) = catalog.cfg.node(block) {
                translated.entry(before).or_insert_with(|| operands.clone())[index] = value;
            }
        }
    }
    translated
}
