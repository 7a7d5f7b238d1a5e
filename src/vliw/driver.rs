//! Drives `hyperblock-sched`: plans every region of a function, and then rewrites them.

use std::cell::Cell;
use std::sync::OnceLock;

use rustc_hash::{FxHashMap, FxHashSet};

use super::emit::{Emission, emit};
use super::form::{Former, can_rewrite};
use super::machine::Machine;
use super::needs::Needs;
use super::plan::{Level, Plan, Planner};
use super::print::table;
use super::region::{MOST_INSTRUCTIONS, Region};
use super::rotate::rotate_operations;
use crate::ir::{Block, Function, Growth, Labels};
use crate::pde::{Finder, Shape};

const MOST_BLOCKS: usize = 12;
const STEPS_PER_PHI_EDGE: usize = 4;
const DEFAULT_BUDGET: Growth = Growth { share: 0.1, least: 100 };
/// On a real target copies may add this many, unless the function is smaller.
const REAL_BUDGET: usize = 100;
/// There a region must save this many cycles, because the code generator sinks speculated operations again.
const LEAST_REAL_GAIN: f64 = 1.5;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Output {
    Code,
    /// Also print the tables.
    CodeAndTables,
    /// Also have each exit report its cycles.
    CodeAndTally,
}

pub struct Scheduling {
    /// By default Hexagon's on Hexagon, and elsewhere the 4-wide PlayDoh.
    pub machine: Option<Machine>,
    pub level: Level,
    pub budget: Option<usize>,
    /// Only on a VLIW target, and only what its code generator will keep.
    pub is_profitable: bool,
    pub output: Output,
}

impl Scheduling {
    fn machine_for(&self, function: &Function) -> &Machine {
        let built_in = |name: &str| Machine::named(name).expect("it is built in");
        static DEFAULTS: OnceLock<[Machine; 2]> = OnceLock::new();
        let default =
            || &DEFAULTS.get_or_init(|| ["playdoh-4", "hexagon"].map(built_in))[usize::from(function.is_for_hexagon())];
        self.machine.as_ref().unwrap_or_else(default)
    }

    fn planner<'a>(&self, machine: &'a Machine) -> Planner<'a> {
        Planner { machine, level: self.level, is_for_real_target: self.is_profitable }
    }

    fn former(&self, function: &Function, shape: &Shape) -> Former {
        let most_blocks = if self.is_profitable { MOST_BLOCKS / 2 } else { MOST_BLOCKS };
        Former::new(function, shape, if self.level == Level::Blocks { 1 } else { most_blocks }, self.is_profitable)
    }
}

pub fn schedule_hyperblocks(function: &mut Function, options: &Scheduling) {
    let is_wanted = !options.is_profitable || function.is_for_hexagon() && !function.wants_small_code();
    if !is_wanted || !function.allows_motion() {
        return;
    }
    let default_budget = || match function.room_to_grow(DEFAULT_BUDGET) {
        room if options.is_profitable => room.min(REAL_BUDGET).min(function.size()),
        room => room,
    };
    let (budget, mut shape) = (options.budget.unwrap_or_else(default_budget), Shape::new(function));
    let mut former = options.former(function, &shape);
    let machine = options.machine_for(function);
    if budget > 0 {
        if options.level >= Level::CriticalPath && machine.speculation {
            rotate_operations(function, &shape, &former, options.planner(machine));
        }
        former.duplicate_tails(function, &shape, budget);
        shape = Shape::new(function);
    }
    let plans = plan_function(function, &shape, &former, machine, options);
    if options.output == Output::CodeAndTables {
        eprint!("{}", tables(function, &plans));
    }
    for (region, plan) in &plans {
        let (head, is_tallied) = (region.blocks[0], options.output == Output::CodeAndTally);
        let changes_something = region.blocks.len() > 1 || !options.is_profitable && region.members.len() > 1;
        if !(changes_something || is_tallied) || !can_rewrite(function, head) || !function.spend_fuel(head.terminator())
        {
            continue;
        }
        function.remark_passed("Scheduled", head.terminator(), || {
            format!("scheduled {} blocks as one region, of {:.1} cycles on average", region.blocks.len(), plan.cost)
        });
        let tally =
            is_tallied.then(|| plan.ways.iter().map(|way| [way.cycles, plan.lower_bound(way, machine)]).collect());
        emit(function, &Emission { region, plan, is_header: &|block| shape.is_header(block), tally });
    }
}

pub fn print_schedules(function: &Function, options: &Scheduling) -> String {
    let shape = Shape::new(function);
    let former = options.former(function, &shape);
    tables(function, &plan_function(function, &shape, &former, options.machine_for(function), options))
}

fn tables(function: &Function, plans: &[(Region, Plan)]) -> String {
    let (title, labels) = (format!("Schedule for {}\n", function.name().escape_debug()), Labels::new(function));
    plans.iter().fold(title, |text, (region, plan)| text + &table(region, plan, &labels))
}

fn plan_function(
    function: &Function,
    shape: &Shape,
    former: &Former,
    machine: &Machine,
    options: &Scheduling,
) -> Vec<(Region, Plan)> {
    let (work, work_limit) = (Cell::new(0), function.work_limit());
    let finder = Finder { function, shape, most_states: 0, may_go_round: false, work: &work };
    let (planner, needs) = (options.planner(machine), Needs::new(&finder));
    let plan = |blocks: &[Block], planner: Planner| {
        let region = Region::read(blocks, former, &needs)?;
        planner.plan(&region).map(|plan| (region, plan))
    };
    let (mut plans, mut taken, mut costs_alone) = (Vec::new(), FxHashSet::default(), FxHashMap::default());
    for head in shape.cfg.graph.nodes().map(|node| shape.cfg.block(node)) {
        if taken.contains(&head) {
            continue;
        } else if work.get() > work_limit {
            function.remark_too_large(work_limit);
            break;
        }
        needs.forget();
        let blocks = former.grow(function, head);
        let mut cost_alone = |block: Block| -> f64 {
            let cost =
                || plan(&[block], Planner { level: Level::Blocks, ..planner }).map_or(0.0, |(_, plan)| plan.cost);
            *costs_alone.entry(block).or_insert_with(cost) * former.profile.frequency(block)
                / former.profile.frequency(head).max(1e-30)
        };
        // The prefix that gains most over its blocks scheduled apart; of equals, the longest.
        let (mut best, mut least_gain) = (None, if options.is_profitable { LEAST_REAL_GAIN } else { -0.01 });
        for length in (2..=blocks.len()).rev() {
            let Some((region, plan)) = plan(&blocks[..length], planner) else { continue };
            let gain = region.blocks.iter().map(|&block| cost_alone(block)).sum::<f64>() - plan.cost;
            if gain >= least_gain {
                (best, least_gain) = (Some((region, plan)), gain + 0.01);
            }
        }
        match best.or_else(|| plan(&[head], planner)) {
            Some((region, plan)) => {
                // Emission writes the phis at each exit anew.
                let targets = region.blocks.iter().flat_map(|block| block.successors());
                let joins = targets.filter(|to| to.phis().next().is_some()).filter_map(|to| shape.cfg.node(to));
                finder.spend(STEPS_PER_PHI_EDGE * joins.map(|to| shape.cfg.graph.incoming(to).len()).sum::<usize>());
                taken.extend(region.blocks.iter().copied());
                plans.push((region, plan));
            }
            None => function.remark_missed("TooLarge", head.terminator(), || {
                format!("left a block unscheduled: it has more than {MOST_INSTRUCTIONS} instructions")
            }),
        }
    }
    plans
}
