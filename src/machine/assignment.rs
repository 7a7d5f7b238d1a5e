//! An assignment `destination = f(sources)`: one instruction, or a few that pass a temporary along.

use smallvec::SmallVec;

use super::plan::Plan;
use crate::flow::Node;
use crate::mir::{Code, Form, Inst, Lanes, Location, LocationSet, Mobility};

/// How far above an instruction the one that feeds it is looked for.
const FARTHEST_FEEDER: usize = 24;

/// Equal for instructions that assign the same to the same.
pub type Key = (Form, SmallVec<[(Location, Lanes); 4]>);

pub fn key(inst: &Inst) -> Key {
    (inst.form, inst.operands.iter().map(|operand| (operand.location, operand.lanes)).collect())
}

fn is_same(one: &Inst, other: &Inst) -> bool {
    let is_same_operand = |(one, other): (&crate::mir::Operand, &crate::mir::Operand)| {
        (one.location, one.lanes) == (other.location, other.lanes)
    };
    one.form == other.form && other.is_movable() && one.operands.iter().zip(&other.operands).all(is_same_operand)
}

pub struct Assignment {
    /// Each but the last defines `temporary` for the next.
    pub insts: SmallVec<[Inst; 1]>,
    pub temporary: Option<Location>,
    pub destination: Location,
    pub lanes: Lanes,
    pub sources: SmallVec<[(Location, Lanes); 3]>,
    /// The destination and the sources.
    pub names: LocationSet,
    /// The flags that it overwrites.
    pub flags: LocationSet,
    pub may_trap: bool,
    /// A move the other way round makes it available.
    pub is_reversible: bool,
}

impl Assignment {
    /// `None` if running it twice is not the same as running it once.
    pub fn new(code: &Code, insts: SmallVec<[Inst; 1]>) -> Option<Self> {
        let result = *insts.last()?.result();
        let temporary = (insts.len() > 1).then(|| insts[0].result().location);
        // The lanes that the last instruction does not write would be the temporary's.
        if temporary == Some(result.location) && result.lanes != code.widths[result.location] {
            return None;
        }
        let mut sources = SmallVec::new();
        for (place, inst) in insts.iter().enumerate() {
            let outside = inst.uses().filter(|operand| place == 0 || Some(operand.location) != temporary);
            sources.extend(outside.map(|operand| (operand.location, operand.lanes)));
        }
        let flags = insts.iter().fold(LocationSet::NONE, |all, inst| all | inst.writes) & code.registers.flags;
        let is_overwritten = |&(source, _): &(Location, Lanes)| {
            source == result.location || Some(source) == temporary || flags.has(source)
        };
        (!sources.iter().any(is_overwritten)).then(|| Self {
            names: sources.iter().map(|source| source.0).chain([result.location]).collect(),
            may_trap: insts.iter().any(|inst| inst.mobility == Mobility::MayTrap),
            is_reversible: insts.len() == 1 && insts[0].moves.is_some(),
            insts,
            temporary,
            destination: result.location,
            lanes: result.lanes,
            sources,
            flags,
        })
    }

    pub fn last(&self) -> &Inst {
        self.insts.last().expect("it has an instruction")
    }

    pub fn changes_source(&self, inst: &Inst) -> bool {
        inst.writes.meets(self.names)
            && self.sources.iter().any(|&(source, lanes)| inst.lanes_written(source).meets(lanes))
    }

    /// If it occurs with its last instruction at `index`, the places of its other instructions, the nearest first.
    pub fn occurs_at(&self, insts: &[Inst], index: usize) -> Option<SmallVec<[usize; 2]>> {
        if !is_same(self.last(), &insts[index]) {
            return None;
        }
        let mut places = SmallVec::new();
        let mut user = index;
        for wanted in self.insts.iter().rev().skip(1) {
            user = feeder(insts, user, self.temporary?).filter(|&place| is_same(wanted, &insts[place]))?;
            places.push(user);
        }
        (!insts[user..index].iter().any(|between| self.changes_source(between))).then_some(places)
    }

    /// If `inst` is this move the other way round, the lanes that both leave equal.
    pub fn reversed_by(&self, inst: &Inst) -> Option<Lanes> {
        let ([own], Some(other)) = (&self.insts[..], inst.moves) else { return None };
        let lanes = own.moves?.lanes;
        let is_reverse = inst.source().location == self.destination && inst.result().location == own.source().location;
        (is_reverse && other.lanes.covers(lanes)).then_some(lanes)
    }

    /// The registers that could be its temporary.
    pub fn temporaries(&self) -> LocationSet {
        let mut choices = LocationSet::ALL;
        for (place, inst) in self.insts.iter().enumerate() {
            let is_last = place + 1 == self.insts.len();
            for operand in inst.operands.iter().filter(|operand| Some(operand.location) == self.temporary) {
                let is_result =
                    is_last && operand.location == self.destination && (operand.is_definition || operand.is_tied);
                if is_result && operand.is_tied {
                    return LocationSet::of(self.destination);
                } else if !is_result {
                    choices = choices & (operand.choices | LocationSet::of(operand.location));
                }
            }
        }
        // Were it the destination, a last copy would be of a register to itself.
        let taken = self.sources.iter().map(|source| source.0).chain(self.last().moves.map(|_| self.destination));
        choices - taken.collect()
    }

    /// Its instructions, for a new place.
    pub fn instantiate(&self, temporary: Option<Location>) -> impl Iterator<Item = Inst> {
        self.insts.iter().enumerate().map(move |(place, inst)| {
            let (mut inst, is_last) = (inst.duplicate(), place + 1 == self.insts.len());
            for operand in inst.operands.iter_mut().filter(|operand| Some(operand.location) == self.temporary) {
                if !(is_last && operand.is_definition) {
                    operand.location = temporary.expect("one was chosen");
                }
            }
            inst.summarise();
            inst
        })
    }
}

/// The instruction that gives the one at `user` all that it reads of `register`, if that can move.
fn feeder(insts: &[Inst], user: usize, register: Location) -> Option<usize> {
    let place = (user.saturating_sub(FARTHEST_FEEDER)..user).rev().find(|&place| insts[place].writes.has(register))?;
    let is_whole = || {
        insts[place].result().location == register
            && insts[place].result().lanes.covers(insts[user].lanes_read(register))
    };
    (insts[place].is_movable() && is_whole()).then_some(place)
}

/// The assignments that end at instruction `index` of `node` and take in what feeds only it, the shortest first.
pub fn with_feeders(plan: &Plan, node: Node, index: usize, longest: usize) -> Vec<Assignment> {
    let insts = &plan.code.blocks[node].insts;
    let (mut found, banks) = (Vec::new(), plan.code.registers.integer | plan.code.registers.float);
    for register in (insts[index].reads & banks).iter() {
        if insts[index].result().location != register && plan.live_at(node, index + 1, register) {
            continue;
        }
        let mut chain = vec![index];
        while let Some(&user) = chain.first().filter(|&&user| chain.len() < longest && insts[user].reads.has(register))
        {
            let Some(place) = feeder(insts, user, register) else { break };
            chain.insert(0, place);
            let assignment = Assignment::new(&plan.code, chain.iter().map(|&place| insts[place].clone()).collect());
            found.extend(assignment.filter(|assignment| assignment.occurs_at(insts, index).is_some()));
        }
    }
    found
}
