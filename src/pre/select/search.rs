//! The backward search from one load, for available values from which selects and phis can build its result.

use crate::flow::{Edge, Node};
use crate::ir::cost::Profile;
use crate::ir::legality::{Legality, Mobility, Motion, Read, can_append_to, can_split_edge};
use crate::ir::view::{Address, Cfg, Inst, Opcode, Value};

/// The most instructions that the search for one load examines, and the most available values that it creates.
const MAX_READ: usize = 256;
const MAX_VALUES: usize = 24;

/// Where a value comes from. The numbers are indices of other available values.
pub enum AvailableValue {
    /// A load or a store.
    Access(Inst),
    Inserted(Edge, Address),
    Select {
        condition: Value,
        arms: [usize; 2],
        before: Inst,
    },
    /// An operand for each edge into the node. It is empty while they are being searched for.
    Phi(Node, Vec<usize>),
}

/// Whether a select is in the address, or within two phis of it.
pub fn has_select_in_address(load: Inst) -> bool {
    fn leads_to_select(leaf: Value, phis: u32) -> bool {
        let leads_on = |value: Value| {
            let near = value.as_inst().filter(|inst| !inst.is_phi() && inst.operand_count() <= 2).into_iter();
            let parts = near
                .flat_map(Inst::operands)
                .flat_map(|part| [Some(part), part.as_inst().and_then(|x| x.operands().next())]);
            leads_to_select(value, phis - 1) || parts.flatten().any(|part| part.as_select().is_some())
        };
        let phi = leaf.as_inst().filter(|inst| phis > 0 && inst.is_phi() && inst.operand_count() <= MAX_VALUES);
        leaf.as_select().is_some() || phi.is_some_and(|phi| phi.operands().any(leads_on))
    }
    Address::of(load.operand(0)).leaves().any(|leaf| leads_to_select(leaf, 2))
}

pub struct Search<'a> {
    legality: Legality<'a>,
    cfg: &'a Cfg,
    load: Inst,
    pub available_values: Vec<AvailableValue>,
    /// The available value of each address that has been searched for at the start of a join.
    phis: Vec<(Node, Address, usize)>,
    read: usize,
}

impl<'a> Search<'a> {
    /// The finished search, and the available value that stands for `load`. `None` if there is none.
    pub fn run(legality: Legality<'a>, cfg: &'a Cfg, load: Inst) -> Option<(Self, usize)> {
        (legality.effects(load).mobility == Mobility::Reads).then_some(())?;
        let mut search = Self { legality, cfg, load, available_values: Vec::new(), phis: Vec::new(), read: 0 };
        let root = search.before(load, Address::of(load.operand(0)), true)?;
        Some((search, root))
    }

    fn add(&mut self, available: AvailableValue) -> Option<usize> {
        self.available_values.push(available);
        (self.available_values.len() <= MAX_VALUES).then(|| self.available_values.len() - 1)
    }

    /// The available value for the contents of `address` just before `start`. `is_anticipated` says that the original
    /// load is sure to read that value, so that a load may be inserted.
    fn before(&mut self, start: Inst, mut address: Address, mut is_anticipated: bool) -> Option<usize> {
        if let Some(argument) =
            address.leaves().find(|leaf| leaf.as_inst().is_none() && !leaf.is_constant() && leaf.value_type().is_bool())
        {
            return self.fork(start, &address, argument);
        }
        let mut last = start;
        loop {
            let read = Read::Object { pointer: address.base, tags: self.load.alias_tags() };
            for inst in last.and_earlier().skip(1).take_while(|inst| !inst.is_phi()) {
                self.read += 1;
                (self.read <= MAX_READ).then_some(())?;
                let effects = self.legality.effects(inst);
                if effects.mobility != Mobility::Fixed && self.is_access_of(inst, &address) {
                    return self.add(AvailableValue::Access(inst));
                } else if address.leaves().any(|leaf| leaf == inst.value()) {
                    return self.fork(start, &address, inst.value());
                } else if effects.writes && self.legality.may_clobber(inst, &read, Motion::Hoisting) {
                    return None;
                }
                is_anticipated &= !effects.is_barrier;
            }
            let node = self.cfg.node(last.block())?;
            let &[edge] = self.cfg.graph.incoming(node) else { return self.at_join(node, address, is_anticipated) };
            let (from, to) = self.cfg.ends(edge);
            can_append_to(from).then_some(())?;
            is_anticipated &= from.successors().len() == 1;
            (last, address, self.read) = (from.terminator(), address.phi_translated(from, to), self.read + 1);
        }
    }

    /// Searches for both arms from `start` again, since one may have been loaded after the select.
    fn fork(&mut self, start: Inst, address: &Address, leaf: Value) -> Option<usize> {
        let (condition, [a, b]) = address.arms(leaf)?;
        let arms = [self.before(start, a, false)?, self.before(start, b, false)?];
        self.add(AvailableValue::Select { condition, arms, before: start })
    }

    fn is_access_of(&self, inst: Inst, address: &Address) -> bool {
        let (value, pointer) = match inst.opcode() {
            Opcode::Load => (inst.value(), inst.operand(0)),
            Opcode::Store => (inst.operand(0), inst.operand(1)),
            _ => return false,
        };
        value.value_type() == self.load.value().value_type() && Address::of(pointer) == *address
    }

    fn at_join(&mut self, node: Node, address: Address, is_anticipated: bool) -> Option<usize> {
        if let Some(known) = self.phis.iter().find(|(at, requested, _)| *at == node && *requested == address) {
            return Some(known.2);
        }
        let (cfg, phi) = (self.cfg, self.add(AvailableValue::Phi(node, Vec::new()))?);
        self.phis.push((node, address.clone(), phi));
        let mut operands = Vec::new();
        for &edge in cfg.graph.incoming(node) {
            let (from, to) = cfg.ends(edge);
            let (address, is_sole) = (address.phi_translated(from, to), from.successors().len() == 1);
            can_append_to(from).then_some(())?;
            let kept = (self.available_values.len(), self.phis.len());
            let found = self.before(from.terminator(), address.clone(), is_anticipated && is_sole);
            let is_of_use =
                self.available_values[kept.0..].iter().any(|available| matches!(available, AvailableValue::Access(_)));
            operands.push(match found {
                Some(found) if is_of_use || found < kept.0 => found,
                _ => {
                    (is_anticipated && (is_sole || can_split_edge(from, to))).then_some(())?;
                    self.available_values.truncate(kept.0);
                    self.phis.truncate(kept.1);
                    self.add(AvailableValue::Inserted(edge, address))?
                }
            });
        }
        (!operands.is_empty()).then_some(())?;
        self.available_values[phi] = AvailableValue::Phi(node, operands);
        Some(phi)
    }

    /// A select is faster than a load that depends on one, but two selects are more code.
    pub fn pays(&self, profile: &Profile) -> bool {
        let (runs, mut selects, mut loads) = (profile.frequency(self.load.block()), 0.0, 0.0);
        for available in &self.available_values {
            match *available {
                AvailableValue::Select { before, .. } => selects += profile.frequency(before.block()),
                AvailableValue::Inserted(edge, _) => loads += profile.frequency_of_edge(self.cfg, edge),
                _ => {}
            }
        }
        selects > 0.0 && selects + loads <= 1.25 * runs && loads <= 0.75 * runs
    }
}
