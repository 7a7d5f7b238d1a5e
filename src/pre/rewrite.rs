//! Applies plans to the function, keeping the catalog in step.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::catalog::{Catalog, Expr, Occurrence};
use super::local::{plainly_repeated, repeats};
use super::plan::{Place, Plan, Source, Supplied};
use crate::flow::{Dominators, Node, Reaching};
use crate::ir::{Function, Inst, Opcode, Operands, Value, phi_equivalent};

pub struct Rewriter<'a, 'f> {
    pub function: &'a mut Function<'f>,
    pub catalog: Catalog,
    /// Phis that had an operand replaced since this was last emptied.
    pub edited_phis: Vec<Inst>,
    removes_identities: bool,
    /// If not, only plans are applied: what else could go is free on the machine, or needs a register.
    is_thorough: bool,
    /// What took the place of each erased instruction. Plans made earlier may still name it.
    replacements: FxHashMap<Value, Value>,
    /// Instructions that lost a use.
    maybe_unused: Vec<Inst>,
    /// Instructions that are new or had an operand replaced, and may now equal something simpler.
    unsettled: Vec<Inst>,
}

impl<'a, 'f> Rewriter<'a, 'f> {
    /// Catalogs `function`, removing on the way what needs no analysis. Each of those would otherwise cost
    /// the expressions that use it a round.
    pub fn new(function: &'a mut Function<'f>, is_thorough: bool) -> Self {
        let (catalog, insts) = Catalog::empty(function);
        let dominators = Dominators::new(&catalog.cfg.graph);
        let (replacements, maybe_unused, unsettled) = Default::default();
        let mut rewriter = Self {
            function,
            catalog,
            edited_phis: Vec::new(),
            removes_identities: false,
            is_thorough,
            replacements,
            maybe_unused,
            unsettled,
        };
        for (node, inst) in insts {
            // This identity has no variable operand, so it need not wait for the others.
            if let Some(base) =
                (is_thorough && inst.is_address_of_first_field()).then(|| identity(rewriter.function, inst)).flatten()
            {
                rewriter.replace(inst, base);
                continue;
            }
            rewriter.catalog.locate(rewriter.function, node, inst);
            if !is_unique(inst)
                && let Some(expr) = rewriter.catalog.list(inst)
                && is_thorough
                && let Some(source) = plainly_repeated(rewriter.function, &rewriter.catalog, &dominators, expr)
            {
                rewriter.remove_repeat(inst, source);
            }
        }
        rewriter.unsettled.retain(|inst| inst.is_phi());
        rewriter.settle();
        rewriter.edited_phis.clear();
        rewriter.catalog.clear_touched();
        rewriter
    }

    pub fn finish(self) {
        self.function.erase_if_unused(self.maybe_unused);
        self.function.remove_empty_split_blocks();
    }

    /// From now on, also removes computations such as `x + 0`, whose value is at hand under another name.
    /// False if that has begun already.
    ///
    /// This comes last because `0 * b` may be one name of `a * b`, and what makes that available.
    pub fn start_removing_identities(&mut self) -> bool {
        if std::mem::replace(&mut self.removes_identities, true) || !self.is_thorough {
            return false;
        }
        let cfg = &self.catalog.cfg;
        let is_computation = |&inst: &Inst| self.catalog.is_computation(inst);
        self.unsettled = cfg.graph.nodes().flat_map(|node| cfg.block(node).insts()).filter(is_computation).collect();
        self.unsettled.reverse();
        self.settle();
        true
    }

    /// Removes the occurrences of `expr` that repeat one in the same block.
    pub fn remove_repeats(&mut self, expr: Expr) {
        if !self.is_thorough {
            return;
        }
        // Last first, because the catalog drops occurrences fastest from the end.
        for (repeat, source) in repeats(self.function, &self.catalog, expr).into_iter().rev() {
            self.remove_repeat(repeat.inst, source);
        }
        self.settle();
    }

    fn remove_repeat(&mut self, repeat: Inst, source: Occurrence) {
        if self.function.spend_fuel(repeat) {
            self.remark(repeat, 0);
            let value = self.save(source, repeat);
            self.replace(repeat, value);
        }
    }

    pub fn apply(&mut self, plan: &Plan) {
        let model = plan.redundant[0].0;
        let is_gone = |source: &Source| matches!(source, Source::Saved(saved) if saved.inst.is_erased());
        if plan.sources.iter().any(is_gone) || plan.redundant.iter().any(|(inst, _)| inst.is_erased()) {
            // An earlier plan removed something that this one counts on. Look again next round.
            for expr in plan.redundant.iter().filter_map(|&(inst, _)| self.catalog.expr_of(inst)).collect::<Vec<_>>() {
                self.catalog.mark_dirty(expr);
            }
            return;
        }
        if !self.function.spend_fuel(model) {
            return;
        }
        // The first occurrence is about to go, so it can collect what holds for all of them.
        for &(other, _) in &plan.redundant[1..] {
            self.function.intersect_moved(model, other);
        }
        let sources: Vec<Value> = (plan.sources.iter())
            .map(|source| match source {
                Source::Saved(saved) => self.save(*saved, model),
                Source::Inserted(place, operands) => self.insert(model, *place, operands, plan.is_speculative).value(),
            })
            .collect();
        let phis: Vec<Inst> = plan.phis.iter().map(|&(node, _)| self.create_phi(node, model)).collect();
        let value_of = |supplied: Supplied| match supplied {
            Reaching::Def(index) => sources[index],
            Reaching::Phi(index) => phis[index].value(),
        };
        for (&phi, (node, operands)) in phis.iter().zip(&plan.phis) {
            let cfg = &self.catalog.cfg;
            let blocks = cfg.graph.predecessors(*node).map(|before| cfg.block(before));
            let incoming: FxHashMap<_, _> = blocks.zip(operands.iter().copied().map(value_of)).collect();
            self.function.fill_phi(phi, |block| incoming.get(&block).copied());
        }
        let insertions = plan.sources.iter().filter(|source| matches!(source, Source::Inserted(..))).count();
        for &(inst, supplied) in plan.redundant.iter().rev() {
            self.remark(inst, insertions);
            self.replace(inst, self.current(value_of(supplied)));
        }
        self.settle();
    }

    fn remark(&self, inst: Inst, insertions: usize) {
        let (name, how) = match insertions {
            0 => ("Redundant", "its value is already known on every path here"),
            _ => (
                "PartiallyRedundant",
                "its value was already known on some paths here, and the others now compute it earlier",
            ),
        };
        self.function.remark_passed(name, inst, || format!("removed this {}: {how}", inst.noun()));
    }

    /// The value of `source`, made fit to stand in for `user`.
    fn save(&mut self, source: Occurrence, user: Inst) -> Value {
        if source.tags.is_some() {
            self.function.intersect(source.inst, user);
        }
        self.catalog.share(source.value());
        source.value()
    }

    fn insert(&mut self, model: Inst, place: Place, operands: &Operands, is_speculative: bool) -> Inst {
        let node = match place {
            Place::EndOf(node) => node,
            Place::On(edge) => match self.catalog.cfg.graph.source(edge) {
                // An earlier plan has split it.
                source if self.catalog.cfg.graph.outgoing(source).len() == 1 => source,
                _ => self.catalog.split_edge(self.function, edge),
            },
        };
        let operands = model.oriented(operands.iter().map(|&operand| self.current(operand)).collect());
        let copy = self.function.insert_copy(model, &operands, self.catalog.cfg.block(node).terminator(), ".pre");
        self.function.drop_location(copy);
        if is_speculative {
            self.function.speculate(copy);
        }
        self.catalog.locate(self.function, node, copy);
        self.catalog.list(copy);
        self.unsettled.push(copy);
        copy
    }

    fn create_phi(&mut self, node: Node, model: Inst) -> Inst {
        let phi = self.function.create_phi(self.catalog.cfg.block(node), model.value().value_type());
        self.function.name_after(phi, model, ".phi");
        self.catalog.locate(self.function, node, phi);
        self.unsettled.push(phi);
        self.maybe_unused.push(phi);
        phi
    }

    fn current(&self, mut value: Value) -> Value {
        while let Some(&replacement) = self.replacements.get(&value) {
            value = replacement;
        }
        value
    }

    fn replace(&mut self, inst: Inst, value: Value) {
        let users: SmallVec<[Inst; 4]> = inst.users().filter(|&user| user != inst).collect();
        self.catalog.work(users.len());
        self.maybe_unused.extend(inst.operands().filter_map(Value::as_inst));
        self.catalog.share(value);
        self.catalog.remove(inst);
        self.function.replace(inst, value);
        self.replacements.insert(inst.value(), value);
        for user in users {
            self.edited_phis.extend(user.is_phi().then_some(user));
            self.catalog.refile(user);
            self.unsettled.push(user);
        }
    }

    /// Replaces what the edits have made trivial, such as a phi of one value or a sum of two constants.
    fn settle(&mut self) {
        while let Some(inst) = self.unsettled.pop() {
            if inst.is_erased() || self.catalog.definition(inst.value()).is_none() {
                continue;
            }
            let simpler = if inst.is_phi() {
                let equivalent = phi_equivalent(inst, &self.catalog.cfg);
                if let Some(twin) =
                    equivalent.and_then(Value::as_inst).filter(|other| other.is_phi() && other.block() == inst.block())
                {
                    self.function.intersect(twin, inst);
                }
                equivalent
            } else if self.removes_identities || !self.is_thorough {
                identity(self.function, inst)
            } else {
                None
            };
            if let Some(simpler) = simpler {
                self.replace(inst, simpler);
            }
        }
    }
}

/// The value that is to replace `inst`, if it is an identity.
fn identity(function: &Function, inst: Inst) -> Option<Value> {
    let value = function.simplified(inst).filter(|_| function.can_drop(inst) && function.spend_fuel(inst))?;
    function.remark_passed("Identity", inst, || format!("removed this {}: its result is already known", inst.noun()));
    Some(value)
}

/// Whether `inst` alone uses something made in its own block. Nothing can then equal it, under any name,
/// until that operand is shared or replaced. About half of all instructions go unlisted for this reason.
fn is_unique(inst: Inst) -> bool {
    let stored_value = usize::from(inst.opcode() == Opcode::Store);
    (inst.operands().skip(stored_value).filter_map(Value::as_inst))
        .any(|source| source.sole_user().is_some() && !source.is_phi() && source.block() == inst.block())
}
