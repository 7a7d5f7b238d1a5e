//! Drives `hyperblock-sched`: plans every region of a function, and then rewrites them.

use std::sync::OnceLock;

use rustc_hash::{FxHashMap, FxHashSet};

use super::emit::{Emission, emit};
use super::exit_liveness::ExitLiveness;
use super::hyperblock::{HyperblockBuilder, can_rewrite};
use super::machine::Machine;
use super::plan::{Level, Plan, Planner};
use super::print::table;
use super::region::{MAX_INSTRUCTIONS, Region};
use super::rotate::rotate_operations;
use crate::ir::PassContext;
use crate::ir::cost::{Costs, Growth, GrowthBudget};
use crate::ir::edit::Editor;
use crate::ir::report::Remark;
use crate::ir::view::{Block, CfgInfo, Function, Labels};

const MAX_BLOCKS: usize = 12;
const STEPS_PER_PHI_EDGE: usize = 4;
const DEFAULT_BUDGET: Growth = Growth { share: 0.1, minimum: 100 };
/// With `profitable`, the budget is at most this many instructions, and at most the function's size.
const PROFITABLE_BUDGET: usize = 100;
/// With `profitable`, a region must save this many cycles, because the back end sinks speculated operations again.
const MIN_PROFITABLE_GAIN: f64 = 1.5;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Output {
    Code,
    /// Also print the schedules.
    CodeAndTables,
    /// Also have each exit report its cycles.
    CodeAndTally,
}

pub struct Options {
    /// By default Hexagon's on Hexagon, and elsewhere the 4-wide PlayDoh.
    pub machine: Option<Machine>,
    pub level: Level,
    pub budget: Option<usize>,
    /// Run only on a VLIW target, and make only the changes that its back end will not undo.
    pub is_profitable: bool,
    pub output: Output,
}

impl Options {
    fn machine_for(&self, function: Function) -> &Machine {
        let built_in = |name: &str| Machine::named(name).expect("it is built in");
        static DEFAULTS: OnceLock<[Machine; 2]> = OnceLock::new();
        let default =
            || &DEFAULTS.get_or_init(|| ["playdoh-4", "hexagon"].map(built_in))[usize::from(function.is_for_hexagon())];
        self.machine.as_ref().unwrap_or_else(default)
    }

    fn planner<'a>(&self, machine: &'a Machine) -> Planner<'a> {
        Planner { machine, level: self.level, is_for_real_target: self.is_profitable }
    }

    fn hyperblocks(&self, costs: Costs, info: &CfgInfo) -> HyperblockBuilder {
        let max_blocks = if self.is_profitable { MAX_BLOCKS / 2 } else { MAX_BLOCKS };
        HyperblockBuilder::new(
            costs,
            info,
            if self.level == Level::Blocks { 1 } else { max_blocks },
            self.is_profitable,
        )
    }
}

pub fn run(editor: &mut Editor, options: &Options) {
    let is_wanted = !options.is_profitable || editor.function.is_for_hexagon() && !editor.function.wants_small_code();
    if !is_wanted || !editor.allows_motion() {
        return;
    }
    let default_budget = || match DEFAULT_BUDGET.allowed_in(editor.function) {
        allowed if options.is_profitable => allowed.min(PROFITABLE_BUDGET).min(editor.function.size()),
        allowed => allowed,
    };
    let (budget, mut info) = (options.budget.unwrap_or_else(default_budget), CfgInfo::new(editor.function));
    let mut hyperblocks = options.hyperblocks(editor.costs, &info);
    let machine = options.machine_for(editor.function);
    if budget > 0 {
        if options.level >= Level::CriticalPath && machine.speculation {
            rotate_operations(editor, &info, &hyperblocks, options.planner(machine));
        }
        hyperblocks.duplicate_tails(editor, &info, GrowthBudget::new(budget));
        info = CfgInfo::new(editor.function);
    }
    let plans = plan_function(editor, &info, &hyperblocks, machine, options);
    if options.output == Output::CodeAndTables {
        eprint!("{}", tables(editor.function, &plans));
    }
    for (region, plan) in &plans {
        let (head, is_tallied) = (region.blocks[0], options.output == Output::CodeAndTally);
        let changes_something = region.blocks.len() > 1 || !options.is_profitable && region.members.len() > 1;
        if !(changes_something || is_tallied)
            || !can_rewrite(editor.legality, head)
            || !editor.report.spend_fuel(head.terminator())
        {
            continue;
        }
        editor.report.remark(Remark::Scheduled, head.terminator(), || {
            format!("scheduled {} blocks as one region, of {:.1} cycles on average", region.blocks.len(), plan.cost)
        });
        let tally = is_tallied
            .then(|| plan.timings.iter().map(|timing| [timing.cycles, plan.lower_bound(timing, machine)]).collect());
        emit(editor, &Emission { region, plan, is_header: &|block| info.is_header(block), tally });
    }
}

pub fn print_schedules(cx: &PassContext, options: &Options) -> String {
    let info = CfgInfo::new(cx.function);
    let hyperblocks = options.hyperblocks(cx.costs, &info);
    tables(cx.function, &plan_function(cx, &info, &hyperblocks, options.machine_for(cx.function), options))
}

fn tables(function: Function, plans: &[(Region, Plan)]) -> String {
    let (title, labels) = (format!("Schedule for {}\n", function.name().escape_debug()), Labels::new(function));
    plans.iter().fold(title, |text, (region, plan)| text + &table(region, plan, &labels))
}

fn plan_function(
    cx: &PassContext,
    info: &CfgInfo,
    hyperblocks: &HyperblockBuilder,
    machine: &Machine,
    options: &Options,
) -> Vec<(Region, Plan)> {
    let planner = options.planner(machine);
    let (mut plans, mut taken, mut costs_alone) = (Vec::new(), FxHashSet::default(), FxHashMap::default());
    for head in info.cfg.graph.nodes().map(|node| info.cfg.block(node)) {
        if taken.contains(&head) {
            continue;
        } else if cx.work.is_exhausted() {
            cx.report_work_limit();
            break;
        }
        let liveness = ExitLiveness::new(cx, info);
        let plan = |blocks: &[Block], planner: Planner| {
            let region = Region::read(cx.legality, cx.costs, blocks, hyperblocks, &liveness)?;
            planner.plan(&region).map(|plan| (region, plan))
        };
        let blocks = hyperblocks.grow(cx.legality, head);
        let mut cost_alone = |block: Block| -> f64 {
            let cost =
                || plan(&[block], Planner { level: Level::Blocks, ..planner }).map_or(0.0, |(_, plan)| plan.cost);
            *costs_alone.entry(block).or_insert_with(cost) * hyperblocks.profile.frequency(block)
                / hyperblocks.profile.frequency(head).max(1e-30)
        };
        // Choose the prefix that gains most over scheduling its blocks separately; on a tie, the longest.
        let (mut best, mut min_gain) = (None, if options.is_profitable { MIN_PROFITABLE_GAIN } else { -0.01 });
        for length in (2..=blocks.len()).rev() {
            let Some((region, plan)) = plan(&blocks[..length], planner) else { continue };
            let gain = region.blocks.iter().map(|&block| cost_alone(block)).sum::<f64>() - plan.cost;
            if gain >= min_gain {
                (best, min_gain) = (Some((region, plan)), gain + 0.01);
            }
        }
        match best.or_else(|| plan(&[head], planner)) {
            Some((region, plan)) => {
                // Emission rebuilds the phis in each exit's target.
                let targets = region.blocks.iter().flat_map(|block| block.successors());
                let joins = targets.filter(|to| to.phis().next().is_some()).filter_map(|to| info.cfg.node(to));
                cx.work.charge(STEPS_PER_PHI_EDGE * joins.map(|to| info.cfg.graph.incoming(to).len()).sum::<usize>());
                taken.extend(region.blocks.iter().copied());
                plans.push((region, plan));
            }
            None => cx.report.remark(Remark::TooLarge, head.terminator(), || {
                format!("left a block unscheduled: it has more than {MAX_INSTRUCTIONS} instructions")
            }),
        }
    }
    plans
}
