//! PDE before scheduling: operations that are dead at the hot exit move off the trace, into compensation code.
//!
//! Slicing gives each such operation its own copy of its use region, as in the paper's Figure 11(b). Here a copy is
//! a set of paths. Its exit gets its own compensation code, while the blocks that the copies share stay in the
//! schedule once, under the union of their predicates.

use super::dag::Paths;
use super::predicate::each;
use super::region::Region;
use crate::ir::view::Inst;

/// An operand, identified by its user and index, because its value may be replaced before the plan is applied.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Operand {
    pub user: Inst,
    pub index: usize,
}

/// What compensation code reads.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CompensationOperand {
    Member(usize),
    Outside(Operand),
}

/// One copy of an exit: the paths of an exit that need the same compensation code.
#[derive(Clone, PartialEq)]
pub struct ExitPath {
    pub exit: usize,
    pub paths: Paths,
    /// Members in program order, with their operands. Phis are resolved, since each has one incoming value along a
    /// path.
    pub compensation: Vec<(usize, Vec<CompensationOperand>)>,
    /// For each member that is live at the exit, the value that replaces it there.
    pub results: Vec<(usize, CompensationOperand)>,
}

/// For each member, whether it is dead at the hot exit and can move to compensation code.
pub fn dead_on_hot_exit(region: &Region) -> Vec<bool> {
    let hot = &region.exits[region.hottest_exit()];
    let mut stays = vec![false; region.members.len()];
    let conditions = region.blocks.iter().filter_map(|block| region.member(block.condition()?));
    conditions.chain(hot.live.iter().copied()).for_each(|member| stays[member] = true);
    for (index, member) in region.members.iter().enumerate().rev() {
        // Of side effects, only stores move, and only those on a path to the hot exit; others do not lengthen it.
        stays[index] |= member.has_effect && (region.paths_of(index) & hot.paths == 0 || !member.is_plain_store);
        for &earlier in &member.conflicts {
            stays[earlier] |= stays[index] || region.members[earlier].has_effect;
        }
        if stays[index] {
            member
                .inst
                .operands()
                .filter_map(|operand| region.member(operand))
                .for_each(|operand| stays[operand] = true);
        }
    }
    stays.into_iter().map(|stays| !stays).collect()
}

/// The copies of the exits, in program order.
pub fn exit_paths(region: &Region, is_off_trace: &[bool]) -> Vec<ExitPath> {
    let mut found: Vec<ExitPath> = Vec::new();
    for (index, exit) in region.exits.iter().enumerate() {
        for path in each(exit.paths) {
            let own = along(region, is_off_trace, index, path);
            match found.iter_mut().find(|other| {
                (other.exit, &other.compensation, &other.results) == (index, &own.compensation, &own.results)
            }) {
                Some(other) => other.paths |= own.paths,
                None => found.push(own),
            }
        }
    }
    found
}

fn along(region: &Region, is_off_trace: &[bool], exit: usize, path: usize) -> ExitPath {
    let read = |user: Inst, index: usize| {
        region
            .member(user.operand(index))
            .map_or(CompensationOperand::Outside(Operand { user, index }), CompensationOperand::Member)
    };
    let through_phis = |mut operand_read: CompensationOperand| {
        while let CompensationOperand::Member(member) = operand_read
            && is_off_trace[member]
            && region.members[member].inst.is_phi()
        {
            operand_read = read(region.members[member].inst, region.operand_taken(member, path));
        }
        operand_read
    };
    let mut is_needed = vec![false; region.members.len()];
    let mut results = Vec::new();
    for &member in region.exits[exit].live.iter().filter(|&&member| region.paths_of(member) >> path & 1 == 1) {
        let operand_read = through_phis(CompensationOperand::Member(member));
        if let CompensationOperand::Member(source) = operand_read {
            is_needed[source] = true;
        }
        results.extend(region.members[member].inst.is_used().then_some((member, operand_read)));
    }
    let mut compensation = Vec::new();
    for (index, member) in region.members.iter().enumerate().rev() {
        if is_needed[index] && is_off_trace[index] {
            let operands: Vec<CompensationOperand> =
                (0..member.inst.operand_count()).map(|at| through_phis(read(member.inst, at))).collect();
            for operand in &operands {
                if let CompensationOperand::Member(source) = *operand {
                    is_needed[source] = true;
                }
            }
            compensation.push((index, operands));
        }
    }
    compensation.reverse();
    ExitPath { exit, paths: 1 << path, compensation, results }
}
