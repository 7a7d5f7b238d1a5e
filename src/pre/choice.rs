//! `select-pre`: a load from a choice of addresses becomes a choice of values that were loaded already.
//!
//! ```text
//! for (k = 1; k < n; k++)              for (best = a[top], k = 1; k < n; k++)
//!   if (a[k] > a[top]) top = k;   =>     if (a[k] > best) top = k, best = a[k];
//! ```
//!
//! Once LLVM has made the `if` a select, there are no paths left for the bit-vector algorithms to tell apart.
//! This search goes back from one load instead. It follows the address through phis, round loops too, and
//! forks at each select. Where it finds nothing, a load is inserted if the original is sure to follow.

use rustc_hash::FxHashMap;

use crate::flow::{Edge, Node};
use crate::ir::legality::{Mobility, Motion, Read, can_append_to, can_split_edge};
use crate::ir::{Address, Cfg, Function, Inst, Opcode, Profile, Value};

/// The search for one load reads no more instructions than this, and has no more open questions.
const MOST_READ: usize = 256;
const MOST_SUPPLIES: usize = 24;

/// Where a value comes from. The numbers are those of other supplies.
enum Supply {
    /// A load or a store.
    Access(Inst),
    Inserted(Edge, Address),
    Select {
        condition: Value,
        arms: [usize; 2],
        before: Inst,
    },
    /// For each edge into the node. Empty while they are being sought.
    Phi(Node, Vec<usize>),
}

pub fn follow_selects(function: &mut Function) {
    if function.wants_small_code() || !function.allows_motion() {
        return;
    }
    let mut cfg = Cfg::new(function);
    let insts = cfg.graph.nodes().flat_map(|node| cfg.block(node).insts());
    let loads: Vec<Inst> = insts.filter(|&inst| inst.opcode() == Opcode::Load && has_choice(inst)).collect();
    let (mut profile, mut replaced, mut stand_ins) = (None, Vec::new(), Vec::new());
    for load in loads {
        let mut search = Search { function, cfg: &cfg, load, supplies: Vec::new(), phis: Vec::new(), read: 0 };
        let is_plain = function.effects(load).mobility == Mobility::Reads;
        let Some(root) = is_plain.then(|| search.before(load, Address::of(load.operand(0)), true)).flatten() else {
            continue;
        };
        if search.pays(profile.get_or_insert_with(|| Profile::new(function))) && function.spend_fuel(load) {
            function.remark_passed("Selected", load, || {
                "removed this load: its address is a choice between places whose values are known".into()
            });
            let supplies = search.supplies;
            let values = build(function, &mut cfg, load, &supplies);
            replaced.push((load, values[root]));
            let loads = supplies.iter().zip(values).filter_map(|(supply, value)| match *supply {
                Supply::Access(earlier) => (earlier.opcode() == Opcode::Load).then_some(earlier),
                Supply::Inserted(..) => value.as_inst(),
                _ => None,
            });
            stand_ins.extend(loads.map(|stand_in| (stand_in, load)));
        }
    }
    function.intersect_chains(&stand_ins, Function::intersect);
    // Until now each load stayed, so that the search for another could find it.
    let mut replacements: FxHashMap<Value, Value> = FxHashMap::default();
    let addresses = replaced.iter().filter_map(|(load, _)| load.operand(0).as_inst()).collect();
    for (load, value) in replaced {
        let value =
            std::iter::successors(Some(value), |value| replacements.get(value).copied()).last().unwrap_or(value);
        function.replace(load, value);
        replacements.insert(load.value(), value);
    }
    function.erase_if_unused(addresses);
    if !replacements.is_empty() {
        function.fold_copies(&cfg);
    }
}

/// Whether a select is in the address, or within two phis of it.
fn has_choice(load: Inst) -> bool {
    fn leads_to_choice(leaf: Value, phis: u32) -> bool {
        let leads_on = |value: Value| {
            let near = value.as_inst().filter(|inst| !inst.is_phi() && inst.operand_count() <= 2).into_iter();
            let parts = near
                .flat_map(Inst::operands)
                .flat_map(|part| [Some(part), part.as_inst().and_then(|x| x.operands().next())]);
            leads_to_choice(value, phis - 1) || parts.flatten().any(|part| part.as_choice().is_some())
        };
        let phi = leaf.as_inst().filter(|inst| phis > 0 && inst.is_phi() && inst.operand_count() <= MOST_SUPPLIES);
        leaf.as_choice().is_some() || phi.is_some_and(|phi| phi.operands().any(leads_on))
    }
    Address::of(load.operand(0)).leaves().any(|leaf| leads_to_choice(leaf, 2))
}

struct Search<'a> {
    function: &'a Function<'a>,
    cfg: &'a Cfg,
    load: Inst,
    supplies: Vec<Supply>,
    /// The supply of each address that has been sought at the top of a node.
    phis: Vec<(Node, Address, usize)>,
    read: usize,
}

impl Search<'_> {
    fn add(&mut self, supply: Supply) -> Option<usize> {
        self.supplies.push(supply);
        (self.supplies.len() <= MOST_SUPPLIES).then(|| self.supplies.len() - 1)
    }

    /// What `address` holds just before `start`. If `is_anticipated`, the load is sure to read it from there.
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
                (self.read <= MOST_READ).then_some(())?;
                let effects = self.function.effects(inst);
                if effects.mobility != Mobility::Fixed && self.is_access_of(inst, &address) {
                    return self.add(Supply::Access(inst));
                } else if address.leaves().any(|leaf| leaf == inst.value()) {
                    return self.fork(start, &address, inst.value());
                } else if effects.writes && self.function.may_clobber(inst, &read, Motion::Hoisting) {
                    return None;
                }
                is_anticipated &= !effects.is_barrier;
            }
            let node = self.cfg.node(last.block())?;
            let &[edge] = self.cfg.graph.incoming(node) else { return self.at_join(node, address, is_anticipated) };
            let (from, to) = self.cfg.ends(edge);
            can_append_to(from).then_some(())?;
            is_anticipated &= from.successors().len() == 1;
            (last, address, self.read) = (from.terminator(), address.before_phis(from, to), self.read + 1);
        }
    }

    /// Seeks both arms from `start` again, since one may have been loaded after the choice was made.
    fn fork(&mut self, start: Inst, address: &Address, leaf: Value) -> Option<usize> {
        let (condition, [a, b]) = address.choice(leaf)?;
        let arms = [self.before(start, a, false)?, self.before(start, b, false)?];
        self.add(Supply::Select { condition, arms, before: start })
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
        if let Some(known) = self.phis.iter().find(|(at, sought, _)| *at == node && *sought == address) {
            return Some(known.2);
        }
        let (cfg, phi) = (self.cfg, self.add(Supply::Phi(node, Vec::new()))?);
        self.phis.push((node, address.clone(), phi));
        let mut operands = Vec::new();
        for &edge in cfg.graph.incoming(node) {
            let (from, to) = cfg.ends(edge);
            let (address, is_sole) = (address.before_phis(from, to), from.successors().len() == 1);
            can_append_to(from).then_some(())?;
            let kept = (self.supplies.len(), self.phis.len());
            let found = self.before(from.terminator(), address.clone(), is_anticipated && is_sole);
            let is_of_use = self.supplies[kept.0..].iter().any(|supply| matches!(supply, Supply::Access(_)));
            operands.push(match found {
                Some(found) if is_of_use || found < kept.0 => found,
                _ => {
                    (is_anticipated && (is_sole || can_split_edge(from, to))).then_some(())?;
                    self.supplies.truncate(kept.0);
                    self.phis.truncate(kept.1);
                    self.add(Supply::Inserted(edge, address))?
                }
            });
        }
        (!operands.is_empty()).then_some(())?;
        self.supplies[phi] = Supply::Phi(node, operands);
        Some(phi)
    }

    /// A select is quicker than a load that waits for one, but two selects are more code.
    fn pays(&self, profile: &Profile) -> bool {
        let (runs, mut selects, mut loads) = (profile.frequency(self.load.block()), 0.0, 0.0);
        for supply in &self.supplies {
            match *supply {
                Supply::Select { before, .. } => selects += profile.frequency(before.block()),
                Supply::Inserted(edge, _) => loads += profile.frequency_of_edge(self.cfg, edge),
                _ => {}
            }
        }
        selects > 0.0 && selects + loads <= 1.25 * runs && loads <= 0.75 * runs
    }
}

/// The value of each supply.
fn build(function: &mut Function, cfg: &mut Cfg, load: Inst, supplies: &[Supply]) -> Vec<Value> {
    // First, because LLVM cannot split an edge into a block that has an unfinished phi.
    for supply in supplies {
        if let Supply::Inserted(edge, _) = *supply
            && cfg.ends(edge).0.successors().len() > 1
        {
            cfg.split_edge(function, edge);
        }
    }
    let mut values: Vec<Value> = Vec::new();
    for supply in supplies {
        let inst = match *supply {
            Supply::Access(store) if store.opcode() == Opcode::Store => {
                values.push(store.operand(0));
                continue;
            }
            Supply::Access(earlier) => {
                values.push(earlier.value());
                continue;
            }
            Supply::Inserted(edge, ref address) => {
                let before = cfg.ends(edge).0.terminator();
                let pointer = function.create_address(address, before);
                let copy = function.insert_copy(load, &[pointer], before, ".pre");
                function.drop_location(copy);
                copy
            }
            Supply::Select { condition, arms, before } => {
                function.create_select(condition, arms.map(|arm| values[arm]), before)
            }
            Supply::Phi(node, _) => function.create_phi(cfg.block(node), load.value().value_type()),
        };
        function.name_after(inst, load, ".pre");
        values.push(inst.value());
    }
    for (supply, value) in supplies.iter().zip(&values) {
        if let (Supply::Phi(node, operands), Some(phi)) = (supply, value.as_inst()) {
            let blocks = cfg.graph.predecessors(*node).map(|before| cfg.block(before));
            let incoming: FxHashMap<_, _> = blocks.zip(operands.iter().map(|&operand| values[operand])).collect();
            function.fill_phi(phi, |block| incoming.get(&block).copied());
        }
    }
    values
}
