//! `machine-pde`: partial redundancy and partial dead code elimination after register allocation.
//!
//! ```text
//!     mov [slot], rax                 test edi, edi
//!     test edi, edi                   je   done
//!     je   done            becomes    mov [slot], rax
//!     call log                        call log
//!     mov rax, [slot]                 mov rax, [slot]
//! done:                           done:
//! ```
//!
//! `clang -O2 -fpass-plugin=libpde.so -mllvm -pde-passes=machine-pde`
//!
//! Allocated code is what the papers assume: assignments to named variables, here registers and spill slots.

mod assignment;
mod check;
mod debug;
mod draw;
mod faults;
mod liveness;
mod paths;
mod placement;
mod plan;
mod redundancy;
mod remarks;
mod renaming;
mod segments;
mod sinking;
mod values;
mod web;

use anyhow::{Result, anyhow, bail, ensure};

use self::plan::Plan;
use self::remarks::Change;
use crate::flow::{Cycles, Drawing};
use crate::ir::report::{Fuel, Remark};
use crate::mir::{Code, Function, InstId, Site, Targets};

const MOST_INSTRUCTIONS: usize = 200_000;
/// Blocks times locations, which is the size of a data flow solution.
const MOST_FACTS: usize = 20_000_000;
/// It may visit this many blocks, and this many more per instruction.
const WORK_LIMIT: (usize, usize) = (200_000, 100);
/// One change makes room for another, but little is left after this many.
const MOST_ROUNDS: usize = 3;

#[derive(Clone, Copy, Default)]
pub struct Options {
    /// No path may get longer.
    pub is_safe: bool,
    pub work_limit: Option<usize>,
    pub wants_small_code: bool,
}

/// What the plugin's options ask of one run.
pub struct Run<'a> {
    pub verifies: bool,
    pub draws: bool,
    pub fuel: &'a Fuel,
    pub seeded_fault: Option<usize>,
}

/// Returns the function before and after, if it changed and `run` draws. An error is a fault of the pass.
pub fn optimise(
    function: &mut Function,
    targets: &mut Targets,
    options: Options,
    run: &Run,
) -> Result<Option<[Drawing; 2]>> {
    let options = Options { wants_small_code: function.wants_small_code(), ..options };
    let name = function.name();
    let (reading, before) = match function.read(targets) {
        Ok(read) => read,
        Err(why) => {
            function.remark_missed(Remark::Unsupported.name(), || format!("left {name} alone: {why}"));
            return Ok(None);
        }
    };
    let size = before.size();
    if size > MOST_INSTRUCTIONS || before.blocks.len() * before.widths.len() > MOST_FACTS {
        reading.function().remark_missed(Remark::TooLarge.name(), || {
            format!("left {name} alone: it has too many instructions, or blocks and spill slots")
        });
        return Ok(None);
    }

    let mut has_fuel = |subject: Option<InstId>| {
        let left = run.fuel.take();
        if left == Some(0) {
            let text = subject.map_or("a copy that it had made".to_owned(), |subject| reading.text(subject));
            eprintln!("pde: the last transformation is by machine-pde in {name}, of: {text}");
        }
        left.is_some()
    };
    let work_limit = options.work_limit.unwrap_or(WORK_LIMIT.0 + WORK_LIMIT.1 * size);
    let mut plan = Plan::new(before.clone(), options, work_limit, &mut has_fuel);
    improve(&mut plan);
    if plan.is_exhausted() {
        reading.function().remark_missed(Remark::TooLarge.name(), || {
            format!("stopped short in {name}: it needs more than work-limit={work_limit} steps")
        });
    }
    let Plan { code: mut after, changes, .. } = plan;
    if let Some(seed) = run.seeded_fault {
        faults::seed_fault(&mut after, seed);
    } else if !changes.iter().any(|change| change.0.is_gain()) {
        return Ok(None);
    }
    remarks::report(&reading, &before, &changes);

    let drawings = run.draws.then(|| draw::compare(&reading, &before, &after));
    let stale = debug::stale_uses(&before, &after, &reading.debug_uses());
    let rewritten = reading.rewrite(&before, &after, &stale);
    if run.verifies {
        let (written, texts) = rewritten.read_again(true).map_err(|why| anyhow!(why))?;
        if let Err(fault) = check::check(&before, &written) {
            bail!("{fault}, in {}", where_is(&fault, &written, &texts));
        }
        ensure!(function.is_valid(), "the machine verifier rejects it");
    }
    Ok(drawings)
}

fn improve(plan: &mut Plan) {
    let cycles = Cycles::new(&plan.code.graph);
    for round in 0..MOST_ROUNDS {
        let done = plan.changes.len();
        // As a reload, an instruction can still be merged with others of its slot.
        let reloads = redundancy::remove_redundancies(plan);
        if round > 0 {
            redundancy::replace_reloads(plan, &reloads);
        }
        plan.remove_dead_code();
        renaming::coalesce(plan);
        placement::place_assignments(plan);
        sinking::sink_past_branches(plan);
        renaming::unblock(plan, &cycles);
        let has_gained = plan.changes[done..].iter().any(|change| change.0.is_gain());
        if plan.is_exhausted() || !(has_gained || round == 0 && !reloads.is_empty()) {
            return;
        }
    }
    plan.remove_dead_code();
}

fn where_is(fault: &check::Fault, code: &Code, texts: &[Vec<String>]) -> String {
    let (block, texts) =
        code.blocks.iter().zip(texts).find(|(block, _)| block.site == fault.site()).expect("the checker was there");
    let place = match block.site {
        Site::Block(place, _) => format!("block {place}"),
        Site::Edge(from, to) => format!("the edge from block {from} to block {to}"),
    };
    let check::Fault::Value(_, origin) = *fault else { return place };
    let text = block.insts.iter().zip(texts).find(|(inst, _)| !inst.is_movable() && inst.origin == origin);
    format!("{place}, at: {}", text.map_or("", |own| own.1))
}
