//! Drives the pass: solve, rewrite, and solve again for the expressions that the rewriting changed.
//!
//! Iteration is needed because two computations of `(a+b)*c` do not match until their two `a+b` are one SSA value.

use std::cell::OnceCell;
use std::rc::Rc;

use super::batch::{Batch, groups};
use super::expressions::{Expr, ExpressionTable};
use super::names::{Family, Names, Reach};
use super::plan::Plan;
use super::profit::{is_worth_keeping, may_pay, pays};
use super::restructure::{PlacementResults, separate_paths};
use super::rewrite::Rewriter;
use crate::flow::Strategy;
use crate::ir::PassContext;
use crate::ir::cost::{CostModel, Growth, GrowthBudget};
use crate::ir::edit::{Changes, Editor};
use crate::pre::equations::{Algorithm, Solution, solve};

const RESTRUCTURING_BUDGET: Growth = Growth { share: 0.02, minimum: 32 };

/// For fewer expressions than this, following them all is quicker than finding the block frequencies.
const EXPRESSIONS_WORTH_A_PROFILE: usize = 16;

/// The parameters that `epath-pre`, `lcm-pre` and `spec-pre` share.
#[derive(Clone, Copy)]
pub struct Options {
    /// Make only the changes that pay according to the cost model.
    pub is_profitable: bool,
    /// Also copy small regions where no insertion is safe.
    pub restructures: bool,
    pub work_limit: Option<u64>,
}

/// What differs between those passes.
pub struct Method<'a> {
    pub reach: Reach,
    pub algorithm: Algorithm,
    pub place: &'a dyn Fn(&PassContext, &SolvedBatch) -> Vec<Plan>,
}

/// Some families of names, with the safe placement that the equations give them.
pub struct SolvedBatch<'a> {
    pub table: &'a ExpressionTable,
    pub names: &'a Names,
    pub families: &'a [Family],
    pub batch: &'a Batch,
    pub safe: &'a Solution,
    /// Read once, before the first edit.
    pub model: &'a OnceCell<Rc<CostModel>>,
}

/// Returns whether it ran to completion: code may move in the function, and the work limit was not reached.
pub fn eliminate_redundancies(editor: &mut Editor, options: Options, method: &Method) -> bool {
    if !editor.allows_motion() || options.is_profitable && editor.function.wants_small_code() {
        return false;
    }
    options.work_limit.inspect(|&limit| editor.work.set_limit(limit));
    let budget = GrowthBudget::new(RESTRUCTURING_BUDGET.allowed_in(editor.function));
    let mut results = iterate(editor, options, method);
    if let Some(first) = results.take_if(|_| options.restructures) {
        let has_copied = separate_paths(editor, budget, first);
        results = if has_copied { iterate(editor, options, method) } else { Some(PlacementResults::default()) };
    }
    if results.is_none() {
        editor.report_work_limit();
    }
    results.is_some()
}

/// `None` if the work meter was exhausted.
fn iterate(editor: &mut Editor, options: Options, method: &Method) -> Option<PlacementResults> {
    let mut rewriter = Rewriter::new(editor, !options.is_profitable);
    let (model, mut is_finished) = (&OnceCell::new(), true);
    let mut candidates = (method.reach == Reach::Partial).then(Vec::new);
    while let Some(mut exprs) = next_expressions(&mut rewriter) {
        let Rewriter { editor, table, .. } = &mut rewriter;
        if options.is_profitable {
            exprs.retain(|&expr| table.may_repeat(expr) && is_worth_keeping(editor.costs, table, expr));
            let is_large = exprs.len() >= EXPRESSIONS_WORTH_A_PROFILE;
            let profile = is_large.then(|| &*model.get_or_init(|| editor.costs.model()).profile);
            exprs.retain(|&expr| {
                may_pay(editor.costs, table, profile.filter(|_| editor.changes() == Changes::Nothing), expr)
            });
        }
        let Some(mut names) = Names::follow(editor, table, &exprs, method.reach) else {
            is_finished = false;
            break;
        };
        let mut plans: Vec<Plan> = Vec::new();
        for families in groups(&names.families()) {
            let mut batch = Batch::new(table, &names, families, editor.work);
            let exposed = batch.slots.iter().filter_map(|&slot| Some(names.slots[slot].exposed?.inst));
            candidates.iter_mut().for_each(|candidates| candidates.extend(exposed.clone()));
            let safe = &solve(&mut batch.problem, method.algorithm, Strategy::Worklist);
            plans.extend((method.place)(
                editor,
                &SolvedBatch { table, names: &names, families, batch: &batch, safe, model },
            ));
        }
        plans.retain(|plan| {
            !options.is_profitable || pays(editor.costs, table, model.get_or_init(|| editor.costs.model()), plan)
        });
        plans.iter().for_each(|plan| rewriter.apply(plan));
    }
    let table = rewriter.finish();
    is_finished.then(|| PlacementResults { table: (editor.changes() == Changes::Nothing).then_some(table), candidates })
}

/// The expressions to examine next, after their redundancies within a block have been removed.
fn next_expressions(rewriter: &mut Rewriter) -> Option<Vec<Expr>> {
    let mut exprs = Vec::new();
    loop {
        let dirty = rewriter.table.take_dirty();
        if dirty.is_empty() {
            break;
        }
        dirty.iter().for_each(|&expr| rewriter.remove_repeats(expr));
        exprs.extend(dirty);
    }
    exprs.retain(|&expr| !rewriter.table.expressions[expr].occurrences.is_empty());
    if exprs.is_empty() {
        rewriter.table.touch_users(std::mem::take(&mut rewriter.edited_phis), rewriter.editor.work);
        exprs = rewriter.table.take_touched(rewriter.editor.work);
    }
    (!exprs.is_empty() || rewriter.start_removing_identities()).then_some(exprs)
}
