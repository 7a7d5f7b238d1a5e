//! Drives the three passes: each converts to the form, transforms it, and converts back.

use super::constprop::propagate_constants;
use super::emit::emit;
use super::enter::enter;
use super::form::{Form, Id};
use super::layout::Layout;
use super::pre::Eliminator;
use super::print::describe;
use crate::ir::cost::{Growth, GrowthBudget};
use crate::ir::edit::Editor;
use crate::ir::report::Remark;
use crate::ir::view::{Inst, Labels, Value};

const DEFAULT_BUDGET: Growth = Growth { share: 0.05, minimum: 96 };

#[derive(Clone, Copy)]
pub enum Task {
    /// `shuffle` is a seed for random moves between the two conversions. `prints` shows the form after them.
    RoundTrip {
        shuffle: Option<u64>,
        prints: bool,
    },
    Redundancies {
        budget: Option<usize>,
    },
    Constants,
}

pub fn run(editor: &mut Editor, task: Task) {
    if !editor.allows_motion() {
        return;
    }
    let mut converted = match enter(editor) {
        Ok(converted) => converted,
        Err(why) => {
            return editor.report.remark_on_function(Remark::Unsupported, || {
                format!("left {} alone: it has {why}", editor.function.name())
            });
        }
    };
    if let Task::RoundTrip { shuffle, prints } = task {
        shuffle.into_iter().for_each(|seed| move_at_random(&mut converted.form, seed));
        if prints {
            eprint!(
                "RFPF for {}\n{}",
                editor.function.name().escape_debug(),
                describe(&converted.form, &Labels::new(editor.function))
            );
        }
    }
    let mut layout = Layout::new(&converted.form);
    let is_worth_emitting = match task {
        Task::RoundTrip { .. } => {
            let first = editor.function.blocks().next().expect("a body has a block").terminator();
            editor.report.remark(Remark::RoundTrip, first, || {
                format!("took {} through the form and back", editor.function.name())
            });
            editor.report.spend_fuel(first)
        }
        Task::Constants => propagate_constants(editor, &converted.form, &mut layout).unwrap_or_else(|| {
            editor.report_work_limit();
            false
        }),
        Task::Redundancies { budget } => {
            let budget = GrowthBudget::new(budget.unwrap_or_else(|| DEFAULT_BUDGET.allowed_in(editor.function)));
            let mut eliminator = Eliminator::new(editor, &mut converted.form, &mut layout, budget);
            let has_changed = eliminator.run();
            let merged = eliminator.merged;
            editor.intersect_chains(&merged, Editor::intersect_moved);
            has_changed
        }
    };
    if is_worth_emitting {
        emit(editor, &converted, &layout);
        if !matches!(task, Task::RoundTrip { .. }) {
            remove_leftovers(editor);
        }
    }
}

/// Duplicating a segment leaves phis with one operand, and folding those exposes operations on constants.
fn remove_leftovers(editor: &mut Editor) {
    let cfg = editor.function.cfg();
    editor.fold_copies(&cfg);
    let insts: Vec<Inst> = cfg.graph.nodes().flat_map(|node| cfg.block(node).insts()).collect();
    for &inst in &insts {
        if let Some(value) =
            (!inst.is_phi() && editor.legality.can_drop(inst)).then(|| editor.function.simplified(inst)).flatten()
            && editor.report.spend_fuel(inst)
        {
            editor.replace(inst, value);
        }
    }
    editor.erase_if_unused(insts);
}

/// Splits, merges, and moves up and down, to show that none of it changes what the function does.
fn move_at_random(form: &mut Form<Value>, seed: u64) {
    let (mut rng, mut copies) = (fastrand::Rng::with_seed(seed), Vec::<Vec<Id>>::new());
    for _ in 0..form.order().len().min(200) {
        let id = form.order()[rng.usize(..form.order().len())];
        copies.extend(form.split(id));
        if let Some(siblings) = rng.choice(copies.iter_mut()).filter(|siblings| siblings.len() > 1 && rng.bool()) {
            rng.shuffle(siblings);
            let operand_of =
                |value: Value, index: usize| value.as_inst().expect("only operations split").operand(index);
            if let Some(merged) = form.merge(siblings[0], siblings[1], operand_of) {
                siblings.splice(..2, [merged]);
            }
        }
        let (id, step) =
            (form.order()[rng.usize(..form.order().len())], if rng.bool() { Form::move_up } else { Form::move_down });
        (0..rng.usize(..form.order().len().min(200))).for_each(|_| _ = step(form, id));
    }
}
