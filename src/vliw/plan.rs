//! Schedules a region under several strategies, and keeps the best.

use super::check::check;
use super::dag::{DagNode, DependenceGraph, Op, Schedule};
use super::list::{lower_bound, schedule};
use super::lower::{Action, Lowered, Strategy, Wait, lower};
use super::machine::Machine;
use super::off_trace::{CompensationOperand, ExitPath, dead_on_hot_exit, exit_paths};
use super::region::Region;
use crate::ir::cost::OpClass;

/// How many operations of the compensation code are tried in the schedule's empty slots.
const MAX_FILLS: usize = 6;

/// How much of the algorithm is used. Each level includes those before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Blocks,
    Hyperblocks,
    CriticalPath,
    Pde,
}

pub struct Plan {
    pub lowered: Lowered,
    pub schedule: Schedule,
    /// In the order in which they were lowered.
    pub exit_paths: Vec<ExitPath>,
    pub timings: Vec<ExitTiming>,
    /// The expected cycles for one execution of the region.
    pub cost: f64,
}

/// The timing of one exit path.
pub struct ExitTiming {
    pub exit: Op,
    /// The schedule of its compensation code. Operations are numbered as in `ExitPath::compensation`, followed by the
    /// jump.
    pub compensation: Option<(DependenceGraph, Schedule)>,
    pub cycles: u32,
}

#[derive(Clone, Copy)]
pub struct Planner<'a> {
    pub machine: &'a Machine,
    pub level: Level,
    /// The schedule is for LLVM's back end, which turns each guard into a branch and keeps exits in order.
    pub is_for_real_target: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum HotExit {
    InPlace,
    First,
    Last,
}

impl Planner<'_> {
    pub fn plan(&self, region: &Region) -> Option<Plan> {
        let mut best = self.best_with(region, &vec![false; region.members.len()]);
        let mut is_off_trace =
            if self.level == Level::Pde && region.exits.len() > 1 { dead_on_hot_exit(region) } else { Vec::new() };
        let Some(mut sliced) = is_off_trace.contains(&true).then(|| self.best_with(region, &is_off_trace)).flatten()
        else {
            return best;
        };
        // Move an operation back from compensation code if that shortens a cold exit and does not delay the hot one.
        for member in
            (0..region.members.len()).filter(|&member| is_off_trace[member]).take(MAX_FILLS).collect::<Vec<_>>()
        {
            let data = &region.members[member];
            let mut sources =
                data.inst.operands().filter_map(|operand| region.member(operand)).chain(data.conflicts.iter().copied());
            if data.has_effect || sources.any(|source| is_off_trace[source]) {
                continue;
            }
            is_off_trace[member] = false;
            let is_gain = |filled: &Plan| {
                (filled.cost < sliced.cost || filled.cost == sliced.cost && data.class == OpClass::Free)
                    && filled.hot_cycles(region) <= sliced.hot_cycles(region)
            };
            match self.best_with(region, &is_off_trace).filter(is_gain) {
                Some(filled) => sliced = filled,
                None => is_off_trace[member] = true,
            }
        }
        best.take_if(|best| best.cost <= sliced.cost).or(Some(sliced))
    }

    fn best_with(&self, region: &Region, is_off_trace: &[bool]) -> Option<Plan> {
        let (reduces, is_branched) = (self.level >= Level::CriticalPath, region.blocks.len() > 1);
        let (in_place, hot) = (exit_paths(region, is_off_trace), region.hottest_exit());
        let (mut best, mut tried): (Option<Plan>, Vec<Vec<ExitPath>>) = (None, Vec::new());
        for place in [HotExit::InPlace, HotExit::Last, HotExit::First]
            .into_iter()
            .filter(|&place| reduces || place == HotExit::InPlace)
        {
            let mut order = in_place.clone();
            // Even in program order, the hotter of the last block's two exits is the one that falls through.
            order.sort_by_key(|exit_path| match place {
                HotExit::InPlace => (region.exits[exit_path.exit].from, exit_path.exit == hot),
                HotExit::Last => (0, exit_path.exit == hot),
                HotExit::First => (0, exit_path.exit != hot),
            });
            if tried.contains(&order) {
                continue;
            }
            let may_guard = self.machine.predication && !self.is_for_real_target;
            let is_possible = |&waits: &Wait| waits == Wait::AllExits || may_guard && is_branched;
            for waits in [Wait::AllExits, Wait::NoExit, Wait::AllButLast].into_iter().filter(is_possible) {
                let resolves_fully = reduces && !self.is_for_real_target;
                let strategy =
                    Strategy { speculates: reduces && self.machine.speculation, resolves_fully, waits, may_guard };
                let Some(lowered) = lower(region, &order, is_off_trace, self.machine, strategy) else { continue };
                let plan = self.time(region, lowered, order.clone());
                best = best.filter(|best| best.cost <= plan.cost).or(Some(plan));
            }
            tried.push(order);
        }
        best
    }

    fn checked_schedule(&self, dag: &DependenceGraph) -> Schedule {
        let schedule = schedule(dag, self.machine);
        assert_eq!(check(dag, &schedule, self.machine), Ok(()), "the schedule is unsound");
        schedule
    }

    fn time(&self, region: &Region, lowered: Lowered, exit_paths: Vec<ExitPath>) -> Plan {
        let schedule = self.checked_schedule(&lowered.dag);
        let exits = lowered.actions.iter_enumerated().filter(|(_, action)| matches!(action, Action::Exit(..)));
        let timing = |((exit, _), exit_path): ((Op, _), &ExitPath)| {
            let compensation = compensation_dag(region, exit_path).map(|dag| {
                let schedule = self.checked_schedule(&dag);
                (dag, schedule)
            });
            let extra = compensation.as_ref().map_or(0, |(dag, schedule)| schedule.cycles[dag.last_idx()] + 1);
            // A block that holds only a jump takes no cycle.
            let is_empty = lowered.dag.iter().all(|dag_node| dag_node.class == OpClass::Free);
            ExitTiming { exit, compensation, cycles: schedule.cycles[exit] + u32::from(!is_empty) + extra }
        };
        let timings: Vec<ExitTiming> = exits.zip(&exit_paths).map(timing).collect();
        let cost = timings
            .iter()
            .zip(&exit_paths)
            .map(|(timing, exit_path)| f64::from(timing.cycles) * region.weight(exit_path.paths))
            .sum();
        Plan { lowered, schedule, exit_paths, timings, cost }
    }
}

fn compensation_dag(region: &Region, exit_path: &ExitPath) -> Option<DependenceGraph> {
    let place_of = |member: usize| exit_path.compensation.iter().position(|&(other, _)| other == member).map(Op::new);
    let dag_node = |(member, operands): &(usize, Vec<CompensationOperand>)| {
        let data = &region.members[*member];
        let inputs = operands.iter().filter_map(|operand| {
            if let CompensationOperand::Member(source) = *operand { place_of(source) } else { None }
        });
        let after = data.conflicts.iter().filter_map(|&earlier| place_of(earlier)).collect();
        DagNode { after, paths: exit_path.paths, has_effect: data.has_effect, ..DagNode::new(data.class, inputs) }
    };
    let mut dag: DependenceGraph = exit_path.compensation.iter().map(dag_node).collect();
    (!dag.is_empty()).then_some(())?;
    dag.push(DagNode {
        paths: exit_path.paths,
        exit_weight: Some(1.0),
        ..DagNode::new(OpClass::Branch, dag.indices())
    });
    Some(dag)
}

impl Plan {
    fn hot_cycles(&self, region: &Region) -> Option<u32> {
        let hot = region.hottest_exit();
        self.exit_paths
            .iter()
            .zip(&self.timings)
            .filter(|(exit_path, _)| exit_path.exit == hot)
            .map(|(_, timing)| timing.cycles)
            .max()
    }

    pub fn lower_bound(&self, timing: &ExitTiming, machine: &Machine) -> u32 {
        let extra = timing.compensation.as_ref().map_or(0, |(dag, _)| lower_bound(dag, dag.last_idx(), machine));
        (lower_bound(&self.lowered.dag, timing.exit, machine) + extra).min(timing.cycles)
    }
}
