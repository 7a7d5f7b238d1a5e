//! Drives the three passes: into the form, some work there, and back.

use super::constprop::propagate_constants;
use super::emit::emit;
use super::enter::enter;
use super::form::{Form, Id};
use super::layout::Layout;
use super::pre::Eliminator;
use super::print::describe;
use crate::ir::{Cfg, Function, Growth, Inst, Labels, Value};

const DEFAULT_BUDGET: Growth = Growth { share: 0.05, least: 96 };

#[derive(Clone, Copy)]
pub enum Task {
    /// With a seed, random moves are made on the way. The form that they leave can be printed.
    RoundTrip {
        shuffle: Option<u64>,
        prints: bool,
    },
    Redundancies {
        budget: Option<usize>,
    },
    Constants,
}

pub fn run(function: &mut Function, task: Task) {
    if !function.allows_motion() {
        return;
    }
    let mut entered = match enter(function) {
        Ok(entered) => entered,
        Err(why) => {
            return function
                .remark_function_missed("Unsupported", || format!("left {} alone: it has {why}", function.name()));
        }
    };
    if let Task::RoundTrip { shuffle, prints } = task {
        shuffle.into_iter().for_each(|seed| move_at_random(&mut entered.form, seed));
        if prints {
            eprint!("RFPF for {}\n{}", function.name().escape_debug(), describe(&entered.form, &Labels::new(function)));
        }
    }
    let (mut layout, work_limit) = (Layout::new(&entered.form), function.work_limit());
    let is_worth_emitting = match task {
        Task::RoundTrip { .. } => {
            let first = function.blocks().next().expect("a body has a block").terminator();
            function
                .remark_passed("RoundTrip", first, || format!("took {} through the form and back", function.name()));
            function.spend_fuel(first)
        }
        Task::Constants => propagate_constants(function, &entered.form, &mut layout, work_limit).unwrap_or_else(|| {
            function.remark_too_large(work_limit);
            false
        }),
        Task::Redundancies { budget } => {
            let budget = budget.unwrap_or_else(|| function.room_to_grow(DEFAULT_BUDGET));
            let mut eliminator = Eliminator::new(function, &mut entered.form, &mut layout, budget);
            let has_changed = eliminator.run(work_limit);
            let merged = eliminator.merged;
            function.intersect_chains(&merged, Function::intersect_moved);
            has_changed
        }
    };
    if is_worth_emitting {
        emit(function, &entered, &layout);
        if !matches!(task, Task::RoundTrip { .. }) {
            remove_leftovers(function);
        }
    }
}

/// A copy of a segment has gates of one operand, and so operations on constants.
fn remove_leftovers(function: &mut Function) {
    let cfg = Cfg::new(function);
    function.fold_copies(&cfg);
    let insts: Vec<Inst> = cfg.graph.nodes().flat_map(|node| cfg.block(node).insts()).collect();
    for &inst in &insts {
        if let Some(value) = (!inst.is_phi() && function.can_drop(inst)).then(|| function.simplified(inst)).flatten()
            && function.spend_fuel(inst)
        {
            function.replace(inst, value);
        }
    }
    function.erase_if_unused(insts);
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
