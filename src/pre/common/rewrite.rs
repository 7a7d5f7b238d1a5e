//! Applies plans to the function, keeping the expression table up to date.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::expressions::{Expr, ExpressionTable, Occurrence};
use super::local::{dominating_occurrence, repeats};
use super::plan::{Place, Plan, Source, Supplied};
use crate::flow::{Dominators, Node, Reaching};
use crate::ir::PassContext;
use crate::ir::edit::{Editor, phi_equivalent};
use crate::ir::report::Remark;
use crate::ir::view::{Inst, Opcode, Operands, Value};

pub struct Rewriter<'a, 'f> {
    pub editor: &'a mut Editor<'f>,
    pub table: ExpressionTable,
    /// Phis that had an operand replaced since this was last emptied.
    pub edited_phis: Vec<Inst>,
    removes_identities: bool,
    /// If false, only plans are applied, because other removals either save nothing or lengthen a live range.
    removes_all: bool,
    /// What took the place of each erased instruction. Plans made earlier may still name it.
    replacements: FxHashMap<Value, Value>,
    /// Instructions that lost a use.
    maybe_unused: Vec<Inst>,
    /// Instructions that are new or had an operand replaced, and may now simplify.
    pending: Vec<Inst>,
}

impl<'a, 'f> Rewriter<'a, 'f> {
    /// Lists the function's expressions, and at once removes the redundancies that need no data flow analysis.
    /// Otherwise each would cost the expressions that use it another iteration.
    pub fn new(editor: &'a mut Editor<'f>, removes_all: bool) -> Self {
        let (table, insts) = ExpressionTable::empty(editor.function, editor.legality);
        let dominators = Dominators::new(&table.cfg.graph);
        let (replacements, maybe_unused, pending) = Default::default();
        let mut rewriter = Self {
            editor,
            table,
            edited_phis: Vec::new(),
            removes_identities: false,
            removes_all,
            replacements,
            maybe_unused,
            pending,
        };
        for (node, inst) in insts {
            // This identity has no variable operand, so it need not wait for the others.
            if let Some(base) =
                (removes_all && inst.is_address_of_first_field()).then(|| identity(rewriter.editor, inst)).flatten()
            {
                rewriter.replace(inst, base);
                continue;
            }
            rewriter.table.locate(rewriter.editor.legality, node, inst);
            if !is_unique(inst)
                && let Some(expr) = rewriter.table.list(inst)
                && removes_all
                && let Some(source) =
                    dominating_occurrence(rewriter.editor.legality, &rewriter.table, &dominators, expr)
            {
                rewriter.remove_repeat(inst, source);
            }
        }
        rewriter.pending.retain(|inst| inst.is_phi());
        rewriter.simplify_pending();
        rewriter.edited_phis.clear();
        rewriter.table.clear_touched();
        rewriter
    }

    /// Erases dead code and empty blocks, and returns the table, which does not reflect that cleanup.
    pub fn finish(self) -> ExpressionTable {
        self.editor.erase_if_unused(self.maybe_unused);
        self.editor.remove_empty_split_blocks();
        self.table
    }

    /// From now on, also removes identities such as `x + 0`, whose value is available under another name. Returns false
    /// if that has begun already, or is disabled.
    ///
    /// This comes last because `0 * b` may be one name of `a * b`, and what makes that available.
    pub fn start_removing_identities(&mut self) -> bool {
        if std::mem::replace(&mut self.removes_identities, true) || !self.removes_all {
            return false;
        }
        let cfg = &self.table.cfg;
        let is_computation = |&inst: &Inst| self.table.is_computation(inst);
        self.pending = cfg.graph.nodes().flat_map(|node| cfg.block(node).insts()).filter(is_computation).collect();
        self.pending.reverse();
        self.simplify_pending();
        true
    }

    /// Removes the occurrences of `expr` that an earlier one in the same block makes redundant.
    pub fn remove_repeats(&mut self, expr: Expr) {
        if !self.removes_all {
            return;
        }
        // Last first, because the table drops occurrences fastest from the end.
        for (repeat, source) in repeats(self.editor.legality, &self.table, expr).into_iter().rev() {
            self.remove_repeat(repeat.inst, source);
        }
        self.simplify_pending();
    }

    fn remove_repeat(&mut self, repeat: Inst, source: Occurrence) {
        if self.editor.report.spend_fuel(repeat) {
            self.remark(repeat, 0);
            let value = self.save(source, repeat);
            self.replace(repeat, value);
        }
    }

    pub fn apply(&mut self, plan: &Plan) {
        let model = plan.redundant[0].0;
        let is_gone = |source: &Source| matches!(source, Source::Saved(saved) if saved.inst.is_erased());
        let mut occurrences = plan.redundant.iter().map(|(inst, _)| inst).chain(&plan.anticipating);
        if plan.sources.iter().any(is_gone) || occurrences.any(|inst| inst.is_erased()) {
            // An earlier plan erased an instruction that this one refers to. Try again in the next iteration.
            for expr in plan.redundant.iter().filter_map(|&(inst, _)| self.table.expr_of(inst)).collect::<Vec<_>>() {
                self.table.mark_dirty(expr);
            }
            return;
        }
        if !self.editor.report.spend_fuel(model) {
            return;
        }
        // The first occurrence is about to be erased, so it can accumulate the annotations that all of them share.
        for &(other, _) in &plan.redundant[1..] {
            self.editor.intersect_moved(model, other);
        }
        let sources: Vec<Value> = (plan.sources.iter())
            .map(|source| match source {
                Source::Saved(saved) => self.save(*saved, model),
                Source::Inserted(place, operands) => self.insert(plan, *place, operands).value(),
            })
            .collect();
        let phis: Vec<Inst> = plan.phis.iter().map(|&(node, _)| self.create_phi(node, model)).collect();
        let value_of = |supplied: Supplied| match supplied {
            Reaching::Def(index) => sources[index],
            Reaching::Phi(index) => phis[index].value(),
        };
        for (&phi, (node, operands)) in phis.iter().zip(&plan.phis) {
            let cfg = &self.table.cfg;
            let blocks = cfg.graph.predecessors(*node).map(|before| cfg.block(before));
            let incoming: FxHashMap<_, _> = blocks.zip(operands.iter().copied().map(value_of)).collect();
            self.editor.fill_phi(phi, |block| incoming.get(&block).copied());
        }
        let insertions = plan.sources.iter().filter(|source| matches!(source, Source::Inserted(..))).count();
        for &(inst, supplied) in plan.redundant.iter().rev() {
            self.remark(inst, insertions);
            self.replace(inst, self.current(value_of(supplied)));
        }
        self.simplify_pending();
    }

    fn remark(&self, inst: Inst, insertions: usize) {
        let (name, how) = match insertions {
            0 => (Remark::Redundant, "its value is already known on every path here"),
            _ => (
                Remark::PartiallyRedundant,
                "its value was already known on some paths here, and the others now compute it earlier",
            ),
        };
        self.editor.report.remark(name, inst, || format!("removed this {}: {how}", inst.noun()));
    }

    /// The value of `source`, with its annotations weakened so that it can replace `user`.
    fn save(&mut self, source: Occurrence, user: Inst) -> Value {
        if source.tags.is_some() {
            self.editor.intersect(source.inst, user);
        }
        self.table.share(source.value());
        source.value()
    }

    fn insert(&mut self, plan: &Plan, place: Place, operands: &Operands) -> Inst {
        let model = plan.redundant[0].0;
        let node = match place {
            Place::EndOf(node) => node,
            Place::On(edge) => match self.table.cfg.graph.source(edge) {
                // An earlier plan has split it.
                source if self.table.cfg.graph.outgoing(source).len() == 1 => source,
                _ => self.table.split_edge(self.editor, edge),
            },
        };
        let operands = model.oriented(operands.iter().map(|&operand| self.current(operand)).collect());
        let copy = self.editor.insert_copy(model, &operands, self.table.cfg.block(node).terminator(), ".pre");
        self.editor.drop_location(copy);
        plan.anticipating.iter().for_each(|&other| _ = self.editor.intersect_moved(copy, other));
        if plan.is_speculative {
            self.editor.speculate(copy);
        }
        self.table.locate(self.editor.legality, node, copy);
        self.table.list(copy);
        self.pending.push(copy);
        copy
    }

    fn create_phi(&mut self, node: Node, model: Inst) -> Inst {
        let phi = self.editor.create_phi(self.table.cfg.block(node), model.value().value_type());
        self.editor.name_after(phi, model, ".phi");
        self.table.locate(self.editor.legality, node, phi);
        self.pending.push(phi);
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
        self.editor.work.charge(users.len());
        self.maybe_unused.extend(inst.operands().filter_map(Value::as_inst));
        self.table.share(value);
        self.table.remove(inst);
        self.editor.replace(inst, value);
        self.replacements.insert(inst.value(), value);
        for user in users {
            self.edited_phis.extend(user.is_phi().then_some(user));
            self.table.relist(user);
            self.pending.push(user);
        }
    }

    /// Simplifies what the edits have made trivial, such as a phi of one value or a sum of two constants.
    fn simplify_pending(&mut self) {
        while let Some(inst) = self.pending.pop() {
            if inst.is_erased() || self.table.definition(inst.value()).is_none() {
                continue;
            }
            let simpler = if inst.is_phi() {
                let equivalent = phi_equivalent(inst, &self.table.cfg);
                if let Some(twin) =
                    equivalent.and_then(Value::as_inst).filter(|other| other.is_phi() && other.block() == inst.block())
                {
                    self.editor.intersect(twin, inst);
                }
                equivalent
            } else if self.removes_identities || !self.removes_all {
                identity(self.editor, inst)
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
fn identity(cx: &PassContext, inst: Inst) -> Option<Value> {
    let value = cx.function.simplified(inst).filter(|_| cx.legality.can_drop(inst) && cx.report.spend_fuel(inst))?;
    cx.report.remark(Remark::Identity, inst, || format!("removed this {}: its result is already known", inst.noun()));
    Some(value)
}

/// Whether `inst` is the only user of a non-phi in its own block. No other instruction can then compute the same
/// expression until that operand gains a user or is replaced. This keeps about half of all instructions out of the
/// table.
fn is_unique(inst: Inst) -> bool {
    let stored_value = usize::from(inst.opcode() == Opcode::Store);
    (inst.operands().skip(stored_value).filter_map(Value::as_inst))
        .any(|source| source.sole_user().is_some() && !source.is_phi() && source.block() == inst.block())
}
