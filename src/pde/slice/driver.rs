//! Procedure PDE of Figure 7: which assignments are optimised, in what order, and by which algorithm.

use std::cell::{Cell, OnceCell};
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::copy::RegionCopy;
use super::embed::Embedding;
use super::faint::FaintLoop;
use super::finder::{Blockers, Finder};
use super::predicate::Predicate;
use super::region::Region;
use super::select;
use super::shape::Shape;
use crate::ir::{CLEAR_SHARE, Changes, Function, Growth, Inst, Profile, Value};
use crate::pde::rounds::{Outcome, sink_by_value_graph};

/// `<complete>` lets a function grow by this many instructions.
const CEILING: usize = 100_000;
const DEFAULT_BUDGET: Growth = Growth { share: 0.03, least: 24 };
/// By default, plain sinking may make this many copies however small the budget, so that small functions lose
/// nothing to `sink-pde`.
const FREE_COPIES: usize = 48;
/// Unless a budget asks for more, no region has more states than this.
const MOST_STATES: usize = 48;
/// A budget that the user gives buys this many more steps of analysis for each instruction of it.
const WORK_PER_BUDGET: u64 = 2_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Budget {
    Default,
    Instructions(usize),
    Complete,
}

/// Which algorithm is used where both can be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Method {
    Smaller,
    /// Figure 7.
    Hoist,
    /// Figure 8.
    Copy,
}

#[derive(Clone, Copy)]
pub struct Slicing {
    pub budget: Budget,
    pub method: Method,
    /// Only slow operations and loops, which are sure to repay the copies.
    pub is_profitable: bool,
}

pub fn slice_dead_code(function: &mut Function, options: Slicing) {
    if !function.allows_motion() || options.is_profitable && function.wants_small_code() {
        return;
    }
    let size = function.size();
    let (budget, copies) = match options.budget {
        Budget::Complete => (CEILING, CEILING),
        Budget::Instructions(budget) => (budget, 0),
        Budget::Default if function.wants_small_code() => (0, 0),
        Budget::Default => (function.room_to_grow(DEFAULT_BUDGET), FREE_COPIES),
    };
    let asked_for = if options.budget == Budget::Default { 0 } else { budget.min(CEILING) as u64 };
    let work_limit = function.work_limit() + WORK_PER_BUDGET * asked_for;
    let sink = |function: &mut Function| sink_by_value_graph(function, copies, options.is_profitable);
    let Outcome { sunk, mut missed } = if options.is_profitable { Outcome::default() } else { sink(function) };
    let mut slicer = Slicer {
        shape: Shape::new(function),
        function,
        options,
        room: budget,
        most_size: size.saturating_add(budget),
        profile: OnceCell::new(),
        work: Cell::new(0),
        work_limit,
        optimised: FxHashSet::default(),
        sunk: sunk.into_iter().collect(),
        queue: BinaryHeap::new(),
        queued: Vec::new(),
    };
    slicer.measure_room();
    if slicer.branch_selects() | slicer.split_faint_loops() {
        let again = sink(slicer.function);
        slicer.sunk.extend(again.sunk);
        missed = again.missed;
        slicer.reread();
    }
    slicer.optimise_assignments(missed.into_iter().map(|(inst, _)| inst).collect());
}

enum Plan {
    Embed(Embedding),
    Copy(RegionCopy),
}

struct Choice {
    region: Region,
    plan: Plan,
}

impl Choice {
    fn growth(&self) -> usize {
        match &self.plan {
            Plan::Embed(embedding) => embedding.growth,
            Plan::Copy(copy) => copy.growth,
        }
    }
}

struct Slicer<'a, 'f> {
    function: &'a mut Function<'f>,
    options: Slicing,
    shape: Shape,
    /// What is left of the budget.
    room: usize,
    most_size: usize,
    profile: OnceCell<Profile>,
    work: Cell<u64>,
    work_limit: u64,
    /// Each assignment is optimised once, or Figure 9's loop would be peeled for ever.
    optimised: FxHashSet<Inst>,
    /// For these, sinking was the one delay round their own loop that they get.
    sunk: FxHashSet<Inst>,
    /// Assignments that need room: benefit per instruction, then an index into `queued`.
    queue: BinaryHeap<(u64, std::cmp::Reverse<usize>)>,
    queued: Vec<Inst>,
}

impl Slicer<'_, '_> {
    fn profile(&self) -> &Profile {
        self.profile.get_or_init(|| Profile::new(self.function))
    }

    /// A plan can only estimate the phis that it will need, so the budget is charged with what was really added.
    fn measure_room(&mut self) {
        if self.function.changes() != Changes::Nothing {
            self.room = self.most_size.saturating_sub(self.function.size());
        }
    }

    fn reread(&mut self) {
        self.measure_room();
        self.shape = Shape::new(self.function);
        // LLVM's dominators and frequencies may have to be found again too.
        let steps = 16 * self.shape.cfg.graph.edge_count() + 2 * (self.most_size - self.room);
        self.work.set(self.work.get() + steps as u64);
    }

    fn insts(&self) -> Vec<Inst> {
        self.shape.cfg.graph.nodes().flat_map(|node| self.shape.cfg.block(node).insts()).collect()
    }

    /// Takes `growth` from the budget for a transformation of `subject`, or says that it cannot.
    fn afford(&mut self, subject: Inst, growth: usize) -> bool {
        if growth > self.room {
            self.function.remark_missed("OverBudget", subject, || {
                let noun = subject.noun();
                format!("this {noun} is unused on some paths; separating them takes {growth} instructions, and the budget has {} left", self.room)
            });
            return false;
        }
        self.room -= growth;
        self.function.spend_fuel(subject)
    }

    fn branch_selects(&mut self) -> bool {
        if self.options.budget == Budget::Complete {
            return false;
        }
        let insts = self.insts();
        let last_alloca = insts[0].block().last_static_alloca();
        let fixed = last_alloca.and_then(|alloca| insts.iter().position(|&inst| inst == alloca)).unwrap_or(0);
        let with_benefit = |(place, inst): (usize, Inst)| {
            Some((select::benefit(self.function, inst)? * self.profile().frequency(inst.block()), place, inst))
        };
        let mut selects: Vec<_> = insts.into_iter().enumerate().skip(fixed).filter_map(with_benefit).collect();
        selects.sort_by(|a, b| b.0.total_cmp(&a.0));
        selects.retain(|&(.., inst)| self.afford(inst, select::GROWTH));
        // Last first, because splitting a block takes time for all that follows the split.
        selects.sort_by_key(|&(_, place, _)| std::cmp::Reverse(place));
        for &(.., inst) in &selects {
            self.function.remark_passed("BranchForSelect", inst, || {
                "made this choice a branch, so that a slow operand is computed only when it is chosen".into()
            });
            select::branch_for(self.function, inst);
        }
        if !selects.is_empty() {
            self.profile.take();
            self.reread();
        }
        !selects.is_empty()
    }

    fn split_faint_loops(&mut self) -> bool {
        let headers = self.shape.cycles.all().map(|cycle| self.shape.cfg.block(self.shape.cycles.header(cycle)));
        let plan = |this: &Self, header| {
            let cycle =
                this.shape.cycles.innermost(this.shape.cfg.node(header)?).filter(|_| this.shape.is_header(header))?;
            FaintLoop::plan(this.function, &this.shape, cycle, &|| this.profile())
        };
        let mut loops: Vec<_> = headers
            .filter_map(|header| {
                let faint = plan(self, header)?;
                (!self.options.is_profitable || faint.benefit >= faint.growth as f64).then_some((faint.benefit, header))
            })
            .collect();
        loops.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut changed = false;
        for (_, header) in loops {
            let Some(faint) = (self.work.get() <= self.work_limit).then(|| plan(self, header)).flatten() else {
                continue;
            };
            if self.afford(faint.example, faint.growth) {
                self.function.remark_passed("FaintLoop", faint.example, || {
                    format!(
                        "gave this loop a version without this {}, for when a later branch will not use it",
                        faint.example.noun()
                    )
                });
                faint.apply(self.function, &self.shape);
                self.profile.take();
                self.reread();
                changed = true;
            }
        }
        changed
    }

    /// Users go before what they use. Under a budget, what needs room then goes hottest first.
    ///
    /// Only `suspects`, and what feeds a phi or a moved assignment, can be partially dead.
    fn optimise_assignments(&mut self, mut suspects: FxHashSet<Inst>) {
        let mut pending = self.insts();
        if self.options.is_profitable {
            let is_used_only_later =
                |inst: Inst| inst.is_used() && inst.users().all(|user| user.is_phi() || user.block() != inst.block());
            pending.retain(|&inst| {
                !inst.is_phi()
                    && is_used_only_later(inst)
                    && self.function.can_drop(inst)
                    && self.function.slow_work(inst) > 0.0
            });
            suspects.extend(&pending);
        }
        let phis = pending.iter().filter(|inst| inst.is_phi());
        suspects.extend(phis.flat_map(|phi| phi.operands()).filter_map(Value::as_inst));
        let mut maybe_unused = Vec::new();
        loop {
            let next = pending.pop().map(|inst| (inst, false));
            let Some((inst, has_waited)) = next.or_else(|| Some((self.queued[self.queue.pop()?.1.0], true))) else {
                break;
            };
            if self.work.get() > self.work_limit {
                self.function.remark_too_large(self.work_limit);
                break;
            }
            if !suspects.contains(&inst) || inst.is_erased() {
                continue;
            }
            let is_allowed = |choice: &Choice| choice.growth() == 0 || !self.optimised.contains(&inst);
            let Some(choice) = self.choose(inst).filter(is_allowed).filter(|choice| self.pays(choice)) else {
                continue;
            };
            if !has_waited && choice.growth() > 0 && self.options.budget != Budget::Complete {
                let benefit =
                    choice.region.frequencies(&self.shape.cfg, self.profile()).1 * self.function.cost(inst).max(0.25);
                // The bits of a positive float order as it does.
                self.queue.push(((benefit / choice.growth() as f64).to_bits(), std::cmp::Reverse(self.queued.len())));
                self.queued.push(inst);
            } else if self.afford(inst, choice.growth()) {
                let operands: Vec<Inst> = inst.operands().filter_map(Value::as_inst).collect();
                pending.extend(operands.iter().filter(|_| has_waited || self.options.is_profitable));
                suspects.extend(&operands);
                maybe_unused.extend(operands);
                self.apply(&choice);
            }
        }
        if !self.optimised.is_empty() {
            maybe_unused.extend(self.function.blocks().flat_map(|block| block.phis()));
            self.function.erase_if_unused(maybe_unused);
        }
    }

    fn pays(&self, choice: &Choice) -> bool {
        let inst = choice.region.assignment;
        !self.options.is_profitable || {
            let dead = choice.region.frequencies(&self.shape.cfg, self.profile()).1;
            dead * self.function.slow_work(inst) >= CLEAR_SHARE * self.profile().frequency(inst.block())
        }
    }

    fn choose(&self, inst: Inst) -> Option<Choice> {
        let most_states =
            if self.options.budget == Budget::Default { MOST_STATES } else { self.room.saturating_add(MOST_STATES) };
        let finder = Finder {
            function: self.function,
            shape: &self.shape,
            most_states,
            may_go_round: !self.sunk.contains(&inst),
            work: &self.work,
        };
        let whole = finder.find(inst, Blockers::AreInside)?;
        let copy_of = |region: Region| Choice { plan: Plan::Copy(RegionCopy::plan(&region, &self.shape.cfg)), region };
        let embed = |most: usize| {
            let predicate = Predicate::of(self.function, &whole, &self.shape).ok()?;
            Embedding::plan(self.function, predicate, &whole, &self.shape, most)
        };
        // Only embedding leaves a load or store where it is, and so can take it off paths beyond a clobber.
        if whole.has_blocker {
            let embedding = (self.options.method != Method::Copy).then(|| embed(self.room)).flatten();
            let shorter = || finder.find(inst, Blockers::EndIt).map(copy_of);
            return embedding.map(|embedding| Choice { region: whole, plan: Plan::Embed(embedding) }).or_else(shorter);
        }
        let copy = RegionCopy::plan(&whole, &self.shape.cfg);
        let embedding = match self.options.method {
            _ if !copy.copies_anything() => None,
            Method::Smaller => embed(copy.growth),
            Method::Hoist => embed(self.room),
            Method::Copy => None,
        };
        // A freeze is one more operation, and the copy needs none.
        let plan = embedding.filter(|embedding| !embedding.freezes).map_or(Plan::Copy(copy), Plan::Embed);
        Some(Choice { region: whole, plan })
    }

    fn apply(&mut self, Choice { region, plan }: &Choice) {
        let inst = region.assignment;
        self.optimised.insert(inst);
        let (name, how) = match plan {
            Plan::Embed(_) => ("Predicated", "tested the later branches first"),
            Plan::Copy(copy) if copy.copies_anything() => ("RegionCopied", "copied the code between it and its uses"),
            Plan::Copy(_) => ("Sunk", "sank it"),
        };
        self.function.remark_passed(name, inst, || {
            format!("this {} was unused on some paths; {how}, so that only the others run it", inst.noun())
        });
        self.profile();
        match plan {
            Plan::Embed(embedding) => embedding.apply(self.function, region, &self.shape),
            Plan::Copy(copy) => {
                copy.apply(self.function, region, &self.shape, self.profile.get_mut().expect("it was just read"))
            }
        }
        self.reread();
    }
}
