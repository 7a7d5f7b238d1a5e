//! Follows expressions back from their occurrences, through blocks and through phis.
//!
//! In SSA a source expression has many *names*: `a*b` is `a2*b` below `a2 = phi(a0, a1)`, and `a0*b` and
//! `a1*b` above it. Names linked in this way are a *family*, and are solved together. A *slot* is a name at
//! a block. Only slots from which an occurrence can be reached are made, so alias analysis is asked no more
//! than it must be; everywhere else a name counts as killed, which changes no insertion or deletion.
//!
//! Safe placement needs fewer slots still. What is anticipated is computed on the shortest way out of the
//! function, and what is available was computed on the shortest way in. One path is quick to try, and most
//! slots fail on it.

use std::ops::Range;

use index_vec::{IndexVec, define_index_type};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::catalog::{Catalog, Expr, Occurrence, PHI, Tags};
use super::local::Subject;
use crate::flow::{Edge, Node, Partition};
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
    /// Its place among the names of all the families, once those are known.
    pub number: usize,
    /// The blocks that define its operands.
    pub births: SmallVec<[Node; 4]>,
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
    /// Whether the value is at hand at the block's end on the shortest way in.
    may_be_available: Option<bool>,
    hope: Hope,
    /// It has an exposed occurrence or is among some slot's sources; other slots were only tried.
    is_linked: bool,
    /// Its sources matter, and are linked.
    is_followed: bool,
    /// Where [`Names::sources`] are kept, once the walk has passed the block's start.
    sources: Option<Range<u32>>,
}

impl SlotData {
    /// Whether the value at the block's end is the one that the walk followed to its start.
    pub fn is_followed_through(&self) -> bool {
        self.transp && self.is_followed
    }
}

/// Why the walk passes a slot's start.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Hope {
    None,
    Available,
    Anticipated,
}

pub struct Family {
    pub names: SmallVec<[Name; 4]>,
    pub slots: SmallVec<[Slot; 8]>,
}

/// How far back to go.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    /// Only through blocks where the value could be available or anticipated.
    Safe,
    /// As far as the value could be at hand on some path.
    Partial,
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
            names: IndexVec::with_capacity(exprs.len()),
            slots: IndexVec::with_capacity(2 * exprs.len()),
            sources: Vec::with_capacity(2 * exprs.len()),
            name_ids: FxHashMap::with_capacity_and_hasher(exprs.len(), Default::default()),
            slot_ids: FxHashMap::with_capacity_and_hasher(2 * exprs.len(), Default::default()),
            families: Partition::new(0),
            reach,
            pending: Vec::new(),
        };
        // What is found this far back goes on to a minimum cut and to the cost model.
        let steps_per_edge = if reach == Reach::Partial { 4 } else { 1 };
        for &expr in exprs {
            let occurrences = &catalog.expressions[expr].occurrences;
            if reach != Reach::Complete && !catalog.may_repeat(expr) {
                continue;
            }
            for tags in occurrences.iter().filter_map(|occurrence| occurrence.tags) {
                walk.name(function, catalog, expr, tags, false);
            }
            while let Some(slot) = walk.pending.pop() {
                let edges = catalog.cfg.graph.incoming(walk.slots[slot].node).len();
                if catalog.work(steps_per_edge * edges) > work_limit {
                    return None;
                }
                walk.visit_predecessors(function, catalog, slot);
            }
        }
        Some(walk)
    }

    /// The slots that feed `slot`, one for each edge into its block and in that order.
    pub fn sources(&self, slot: Slot) -> &[Slot] {
        if self.slots[slot].is_followed { self.found_sources(slot) } else { &[] }
    }

    fn found_sources(&self, slot: Slot) -> &[Slot] {
        self.slots[slot].sources.as_ref().map_or(&[], |range| &self.sources[range.start as usize..range.end as usize])
    }

    pub fn slot(&self, name: Name, node: Node) -> Option<Slot> {
        self.slot_ids.get(&(name, node)).copied()
    }

    /// The families, in order of first sight; unless the reach is complete, only those where a value was found.
    pub fn families(&mut self) -> Vec<Family> {
        let root_of: IndexVec<Name, Name> = self.names.indices().map(|name| self.families.find(name)).collect();
        let mut is_wanted: IndexVec<Name, bool> = root_of.iter().map(|_| self.reach == Reach::Complete).collect();
        for slot in self.slots.iter().filter(|slot| slot.is_linked && slot.comp.is_some()) {
            is_wanted[root_of[slot.name]] = true;
        }
        let (mut families, mut index_of) = (Vec::new(), FxHashMap::default());
        let mut family_of: IndexVec<Name, Option<usize>> = IndexVec::new();
        for (name, &root) in root_of.iter_enumerated() {
            family_of.push(is_wanted[root].then(|| {
                let index = *index_of.entry(root).or_insert(families.len());
                if index == families.len() {
                    families.push(Family { names: SmallVec::new(), slots: SmallVec::new() });
                }
                families[index].names.push(name);
                index
            }));
        }
        for (number, &name) in families.iter().flat_map(|family| &family.names).enumerate() {
            self.names[name].number = number;
        }
        for (slot, data) in self.slots.iter_enumerated() {
            if let Some(index) = family_of[data.name].filter(|_| data.is_linked) {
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
                (self.slots[slot].exposed, self.slots[slot].is_linked) = (Some(exposed), true);
                self.hope(slot, Hope::Anticipated);
            }
        }
        let horizon = if self.reach == Reach::Complete { 0 } else { catalog.horizon(expr) };
        let births =
            catalog.expressions[expr].operands.iter().filter_map(|&x| Some(catalog.definition(x)?.0)).collect();
        self.names.push(NameData {
            expr,
            tags,
            births,
            number: 0,
            may_trap: may_trap.unwrap_or(inherited_trap),
            horizon,
        })
    }

    fn add_slot(&mut self, name: Name, node: Node) -> Slot {
        *self.slot_ids.entry((name, node)).or_insert_with(|| {
            let (exposed, comp, sources) = (None, None, None);
            self.slots.push(SlotData {
                name,
                node,
                exposed,
                comp,
                transp: false,
                is_exit_known: false,
                may_be_available: None,
                hope: Hope::None,
                is_linked: false,
                is_followed: false,
                sources,
            })
        })
    }

    fn hope(&mut self, slot: Slot, hope: Hope) {
        if self.slots[slot].hope < hope {
            self.slots[slot].hope = hope;
            self.pending.push(slot);
        }
    }

    fn visit_predecessors(&mut self, function: &Function, catalog: &mut Catalog, slot: Slot) {
        if self.slots[slot].sources.is_none() {
            self.link(function, catalog, slot);
        }
        let (sources, hope) = (SmallVec::<[Slot; 4]>::from_slice(self.found_sources(slot)), self.slots[slot].hope);
        if hope == Hope::Available && !sources.iter().all(|&source| self.try_way_in(function, catalog, source)) {
            return;
        }
        self.slots[slot].is_followed = true;
        sources.iter().for_each(|&source| self.slots[source].is_linked = true);
        for (index, source) in sources.into_iter().enumerate() {
            let edge = catalog.cfg.graph.incoming(self.slots[slot].node)[index];
            let is_way_out = catalog.blocks[self.slots[source].node].way_out.is_none_or(|way_out| way_out == edge);
            if !self.slots[source].transp {
                continue;
            } else if hope == Hope::Anticipated && (is_way_out || self.reach != Reach::Safe) {
                self.hope(source, Hope::Anticipated);
            } else if self.try_way_in(function, catalog, source) {
                self.hope(source, Hope::Available);
            }
        }
    }

    /// Whether the value is at hand at the end of the block of `slot` on the shortest way there.
    fn try_way_in(&mut self, function: &Function, catalog: &mut Catalog, mut slot: Slot) -> bool {
        let mut path = SmallVec::<[Slot; 16]>::new();
        let is_at_hand = loop {
            let data = &self.slots[slot];
            let way_in = catalog.blocks[data.node].way_in.filter(|_| data.transp && data.comp.is_none());
            let (None, Some(edge)) = (data.may_be_available, way_in) else {
                break data.may_be_available.unwrap_or(data.comp.is_some());
            };
            path.push(slot);
            let name = self.name_before(function, catalog, data.name, edge, 0);
            slot = self.visit_exit(function, catalog, name, catalog.cfg.graph.source(edge));
        };
        catalog.work(path.len());
        path.into_iter().for_each(|slot| self.slots[slot].may_be_available = Some(is_at_hand));
        is_at_hand
    }

    /// What `name` is called at the source of `edge`, which is about the `index`th into its target.
    fn name_before(
        &mut self,
        function: &Function,
        catalog: &mut Catalog,
        name: Name,
        edge: Edge,
        index: usize,
    ) -> Name {
        let NameData { expr, tags, may_trap, ref births, .. } = self.names[name];
        let is_born_here = births.contains(&catalog.cfg.graph.target(edge));
        let Some(operands) = is_born_here.then(|| translate(catalog, expr, edge, index)).flatten() else { return name };
        let expr = catalog.with_operands(expr, operands);
        self.name(function, catalog, expr, tags, may_trap)
    }

    /// Finds the sources of `slot`.
    fn link(&mut self, function: &Function, catalog: &mut Catalog, slot: Slot) {
        let (name, node) = (self.slots[slot].name, self.slots[slot].node);
        let start = self.sources.len() as u32;
        for index in 0..catalog.cfg.graph.incoming(node).len() {
            let edge = catalog.cfg.graph.incoming(node)[index];
            let name_before = self.name_before(function, catalog, name, edge, index);
            self.families.merge(name_before, name);
            let source = self.visit_exit(function, catalog, name_before, catalog.cfg.graph.source(edge));
            self.sources.push(source);
        }
        self.slots[slot].sources = Some(start..self.sources.len() as u32);
    }

    fn visit_exit(&mut self, function: &Function, catalog: &Catalog, name: Name, node: Node) -> Slot {
        let slot = self.add_slot(name, node);
        let (NameData { expr, tags, horizon, births, .. }, data) = (&self.names[name], &mut self.slots[slot]);
        if std::mem::replace(&mut data.is_exit_known, true) || catalog.blocks[node].rank < *horizon {
            return slot;
        }
        let subject = Subject { function, catalog, expr: *expr, tags: *tags };
        if catalog.occurrences_in(*expr, node).is_empty() {
            data.transp = !births.contains(&node) && !catalog.reads_memory(*expr) || subject.passes_through(node);
        } else {
            data.comp = subject.downward_exposed(node);
            data.transp = data.exposed.is_some() && data.exposed == data.comp;
        }
        slot
    }
}

/// The operands that `expr` has at the source of `edge`, if a phi at its target is among them.
fn translate(catalog: &Catalog, expr: Expr, edge: Edge, hint: usize) -> Option<Operands> {
    let (mut operands, mut is_renamed) = (Operands::from_slice(&catalog.expressions[expr].operands), false);
    for operand in &mut operands {
        if catalog.definition(*operand) == Some((catalog.cfg.graph.target(edge), PHI)) {
            (*operand, is_renamed) = (operand.as_inst()?.incoming_from(catalog.cfg.ends(edge).0, hint), true);
        }
    }
    is_renamed.then_some(operands)
}
