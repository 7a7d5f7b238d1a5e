//! `print<hyperblock-sched>`: a region as a table of cycles by slots.

use std::fmt::Write;

use super::dag::Op;
use super::lower::{Action, Source, Test};
use super::plan::Plan;
use super::region::Region;
use crate::ir::cost::OpClass;
use crate::ir::view::Labels;

pub fn table(region: &Region, plan: &Plan, labels: &Labels) -> String {
    let printer = Printer { region, plan, labels };
    let blocks: Vec<String> = region.blocks.iter().map(|&block| labels.block(block)).collect();
    let mut text = format!("Region {}: {:.2} cycles on average\n", blocks.join(" "), plan.cost);
    let issued = plan.schedule.order.iter().filter(|&&op| plan.lowered.dag[op].class != OpClass::Free);
    let mut rows = vec![Vec::new(); plan.schedule.cycles[plan.lowered.dag.last_idx()] as usize + 1];
    issued.for_each(|&op| rows[plan.schedule.cycles[op] as usize].push(printer.cell(op)));
    let width =
        |slot: usize| rows.iter().filter_map(|row| row.get(slot)).map(|cell| cell.chars().count()).max().unwrap_or(0);
    for (cycle, row) in rows.iter().enumerate() {
        let cells: String = row.iter().enumerate().map(|(slot, cell)| format!(" | {cell:0$}", width(slot))).collect();
        let _ = writeln!(text, "  cycle {cycle:2}{}", cells.trim_end());
    }
    for (index, (exit_path, timing)) in plan.exit_paths.iter().zip(&plan.timings).enumerate() {
        let (share, cycle) = (100.0 * region.weight(exit_path.paths), plan.schedule.cycles[timing.exit]);
        let length = if timing.cycles == 1 { "1 cycle".to_owned() } else { format!("{} cycles", timing.cycles) };
        let _ = write!(text, "  exit to {} ({share:.0}%): in cycle {cycle}, {length}", printer.target(index));
        let code: Vec<String> =
            exit_path.compensation.iter().map(|&(member, _)| labels.statement(region.members[member].inst)).collect();
        let _ =
            if code.is_empty() { writeln!(text) } else { writeln!(text, " with compensation: {}", code.join("; ")) };
    }
    text
}

struct Printer<'a> {
    region: &'a Region,
    plan: &'a Plan,
    labels: &'a Labels,
}

impl Printer<'_> {
    fn cell(&self, op: Op) -> String {
        let condition = |test: Option<Test>| test.map_or(String::new(), |test| format!(" if {}", self.test(test)));
        match &self.plan.lowered.actions[op] {
            Action::Copy { member, guard, .. } => {
                self.labels.statement(self.region.members[*member].inst)
                    + &condition(guard.or_else(|| self.folded_test(op)))
            }
            Action::Select { test, arms, .. } => {
                format!(
                    "{} = {} ? {} : {}",
                    self.name(Source::Op(op)),
                    self.test(*test),
                    self.name(arms[0]),
                    self.name(arms[1])
                )
            }
            Action::All(tests) => format!("p{} = {}", op.index(), self.list(tests, " & ")),
            Action::Any(tests) => format!("p{} = {}", op.index(), self.list(tests, " or ")),
            Action::Freeze(_) => String::new(),
            Action::Exit(index, test) => format!("exit to {}{}", self.target(*index), condition(*test)),
        }
    }

    /// The condition of the select that has been folded into `op`, if any.
    fn folded_test(&self, op: Op) -> Option<Test> {
        self.plan.lowered.actions.iter().zip(&self.plan.lowered.dag).find_map(|(action, dag_node)| match action {
            Action::Select { test, arms, .. } if dag_node.class == OpClass::Free => {
                arms.iter().position(|&arm| arm == Source::Op(op)).map(|arm| (test.0, test.1 == (arm == 0)))
            }
            _ => None,
        })
    }

    fn target(&self, exit_path: usize) -> String {
        let exit = &self.region.exits[self.plan.exit_paths[exit_path].exit];
        exit.to.map_or_else(|| self.region.blocks[exit.from].terminator().mnemonic(), |to| self.labels.block(to))
    }

    fn list(&self, tests: &[Test], separator: &str) -> String {
        tests.iter().map(|&test| self.test(test)).collect::<Vec<_>>().join(separator)
    }

    fn test(&self, (source, wanted): Test) -> String {
        format!("{}{}", if wanted { "" } else { "!" }, self.name(source))
    }

    fn name(&self, source: Source) -> String {
        let op = match source {
            Source::Outside(operand) => return self.labels.value(operand.user.operand(operand.index)),
            Source::Op(op) => op,
        };
        match &self.plan.lowered.actions[op] {
            Action::Copy { member, .. } | Action::Select { phi: member, .. } => {
                self.labels.value(self.region.members[*member].inst.value())
            }
            Action::Freeze(condition) => self.name(*condition),
            Action::Any(tests) if self.plan.lowered.dag[op].class == OpClass::Free => {
                format!("({})", self.list(tests, " or "))
            }
            _ => format!("p{}", op.index()),
        }
    }
}
