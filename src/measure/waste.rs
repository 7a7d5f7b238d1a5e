//! `pde-waste`: which executed operations were dead or redundant, by function and source line.
//!
//! ```text
//! clang -O2 -g -fpass-plugin=libpde.so -mllvm -pde-passes=pde-waste prog.c && ./a.out
//! # pde-waste 1
//! finish    prog.c    6    udiv    dead    2
//! ```
//!
//! Each value gets two shadow values. Its *ticket* identifies the execution of the operation that produced it, which
//! counts as dead until a side effect depends on that ticket. Its *number* is a run-time value number: it is equal for
//! the same computation on the same values, within one call of the function. `waste_runtime.ll` keeps the tables.

use std::collections::BTreeMap;

use anyhow::Result;
use inkwell::IntPredicate;
use inkwell::builder::Builder;
use inkwell::types::IntType;
use inkwell::values::{BasicMetadataValueEnum, IntValue, PhiValue, PointerValue};
use rustc_hash::FxHashMap;

use super::opcode_label;
use super::report::{Report, Row};
use crate::flow::Dominators;
use crate::ir::edit::{Body, Module};
use crate::ir::legality::{Effects, Mobility};
use crate::ir::view::{Inst, Opcode, Operation, Operator, Value};

const RUNTIME: &str = include_str!("waste_runtime.ll");

/// How an instruction is instrumented.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Computes,
    /// A call that only reads memory. It can be dead, but the addresses that it reads are not tracked.
    ReadOnlyCall,
    Loads(u64),
    Stores(u64),
    MemIntrinsic,
    /// It has side effects, so it is live, and so are its operands.
    HasSideEffects,
}

impl Role {
    fn of(inst: Inst) -> Self {
        match (Effects::of(inst).mobility, inst.access_size()) {
            (Mobility::Pure, _) => Self::Computes,
            (Mobility::Reads, Some(size)) => Self::Loads(size),
            (Mobility::Reads, None) => Self::ReadOnlyCall,
            (Mobility::Stores, Some(size)) => Self::Stores(size),
            (Mobility::MemIntrinsic, _) if inst.operands().all(Value::is_in_default_address_space) => {
                Self::MemIntrinsic
            }
            _ => Self::HasSideEffects,
        }
    }

    fn kinds(self) -> &'static [&'static str] {
        match self {
            Self::Computes => &["executed", "dead", "recomputed"],
            Self::ReadOnlyCall => &["executed", "dead"],
            Self::Loads(_) => &["executed", "dead", "reloaded"],
            Self::Stores(_) | Self::MemIntrinsic => &["executed", "overwritten"],
            Self::HasSideEffects => &["executed"],
        }
    }
}

pub fn profile_waste(module: &Module) -> Result<()> {
    let mut report = Report::new("pde-waste", 1, "PDE_WASTE_FILE");
    if report.is_in(module) {
        return Ok(());
    }
    // A call inside a funclet would need a `funclet` operand bundle.
    let bodies: Vec<Body> = module.bodies().into_iter().filter(|body| !body.has_funclets).collect();
    let (mut first_counters, mut counter_count) = (FxHashMap::default(), 0);
    let mut watched: Vec<Vec<(Inst, Role)>> = Vec::new();
    for body in &bodies {
        let insts = body.cfg.graph.nodes().flat_map(|node| body.cfg.block(node).insts());
        let insts: Vec<(Inst, Role)> =
            insts.filter(|inst| !inst.is_marker()).map(|inst| (inst, Role::of(inst))).collect();
        let mut sites: BTreeMap<(String, u32, String, &[&str]), Vec<Inst>> = BTreeMap::new();
        for &(inst, role) in insts.iter().filter(|(inst, _)| inst.is_insertion_point()) {
            let label = opcode_label(inst);
            if !["jump", "alloca"].contains(&&*label) {
                sites.entry((inst.file(), inst.line().unwrap_or(0), label, role.kinds())).or_default().push(inst);
            }
        }
        for ((file, line, opcode, kinds), insts) in sites {
            first_counters.extend(insts.into_iter().map(|inst| (inst, counter_count)));
            for kind in kinds {
                let fields = vec![body.name.clone(), file.clone(), line.to_string(), opcode.clone(), kind.to_string()];
                report.add(Row { fields, terms: vec![(counter_count, 1)] });
                counter_count += 1;
            }
        }
        watched.push(insts);
    }
    if counter_count == 0 {
        return Ok(());
    }

    module.forget_memory_effects();
    let counters = report.emit(module, counter_count)?;
    module.link(RUNTIME)?;
    let context = module.inkwell().get_context();
    for (body, insts) in bodies.iter().zip(watched) {
        let long = context.i64_type();
        let mut instrumenter = Instrumenter {
            module,
            build: context.create_builder(),
            long,
            call: long.const_zero(),
            shadows: FxHashMap::default(),
            constants: FxHashMap::default(),
            operators: FxHashMap::default(),
        };
        instrumenter.instrument(body, &insts, |inst| first_counters.get(&inst).map(|&first| &counters[first..]))?;
    }
    Ok(())
}

#[derive(Clone, Copy)]
struct Shadow<'ctx> {
    ticket: IntValue<'ctx>,
    number: IntValue<'ctx>,
}

struct Instrumenter<'a, 'ctx> {
    module: &'a Module<'ctx>,
    build: Builder<'ctx>,
    long: IntType<'ctx>,
    /// A number for this call of the function.
    call: IntValue<'ctx>,
    shadows: FxHashMap<Value, Shadow<'ctx>>,
    /// Numbers for constants and arguments, and for operators.
    constants: FxHashMap<Value, u64>,
    operators: FxHashMap<Operator, u64>,
}

impl<'ctx> Instrumenter<'_, 'ctx> {
    /// `counters` returns an instruction's counters, in the order of `Role::kinds`.
    fn instrument<'c>(
        &mut self,
        body: &Body,
        insts: &[(Inst, Role)],
        counters: impl Fn(Inst) -> Option<&'c [PointerValue<'ctx>]>,
    ) -> Result<()>
    where
        'ctx: 'c,
    {
        let first = insts.iter().find(|(inst, _)| inst.opcode() != Opcode::Alloca).expect("the entry block ends").0;
        first.position_before(&self.build);
        self.call = self.run("fresh", &[])?;
        let mut phis: Vec<(Inst, [PhiValue; 2])> = Vec::new();
        for &(inst, role) in insts {
            inst.position_before(&self.build);
            if inst.is_phi() {
                let shadows = [self.build.build_phi(self.long, "ticket")?, self.build.build_phi(self.long, "number")?];
                let [ticket, number] = shadows.map(|phi| phi.as_basic_value().into_int_value());
                self.shadows.insert(inst.value(), Shadow { ticket, number });
                phis.push((inst, shadows));
            } else if let Some(counters) = counters(inst) {
                self.run("add", &[counters[0].into(), self.long.const_int(1, false).into()])?;
                let shadow = self.follow(inst, role, &counters[1..])?;
                self.shadows.extend(shadow.map(|shadow| (inst.value(), shadow)));
            }
        }
        self.fill_phis(body, &phis)
    }

    fn follow(&mut self, inst: Inst, role: Role, counters: &[PointerValue<'ctx>]) -> Result<Option<Shadow<'ctx>>> {
        let none = self.module.inkwell().get_context().ptr_type(Default::default()).const_null().into();
        let number = match role {
            Role::Computes => {
                let number = self.number_of(Operation::of(inst))?;
                self.run("recall", &[counters[1].into(), number.into(), number.into()])?;
                number
            }
            Role::Loads(size) => {
                let (pointer, size) = (self.module.argument(inst.operand(0)), self.long.const_int(size, false).into());
                self.run("access", &[none, pointer, size])?;
                let key = self.number_of(Operation::of(inst))?;
                self.run("contents", &[counters[1].into(), key.into(), pointer, size])?
            }
            Role::Stores(size) => {
                inst.next().expect("a store ends no block").position_before(&self.build);
                let (pointer, size) = (self.module.argument(inst.operand(1)), self.long.const_int(size, false).into());
                self.run("access", &[counters[0].into(), pointer, size])?;
                let key = self.number_of(Operation::load_after(inst))?;
                self.run("contents", &[none, key.into(), pointer, size])?
            }
            Role::MemIntrinsic => {
                let size = self.module.argument(inst.operand(2)).into_int_value();
                let size = self.build.build_int_cast_sign_flag(size, self.long, false, "")?.into();
                let source = self.module.argument(inst.operand(1));
                if source.is_pointer_value() {
                    self.run("access", &[none, source, size])?;
                }
                self.run("access", &[counters[0].into(), self.module.argument(inst.operand(0)), size])?
            }
            Role::ReadOnlyCall | Role::HasSideEffects => self.watch_unseen_reads(inst)?,
        };

        let mut tickets: Vec<IntValue> = inst.operands().map(|operand| self.shadow(operand).ticket).collect();
        if inst.opcode() == Opcode::Select && inst.operand(0).value_type().is_bool() {
            let condition = self.module.defined(inst.operand(0), inst).into_int_value();
            tickets =
                vec![tickets[0], self.build.build_select(condition, tickets[1], tickets[2], "")?.into_int_value()];
        }
        tickets.retain(|ticket| !ticket.is_const());
        let zero = self.long.const_zero();
        if !role.kinds().contains(&"dead") {
            tickets.into_iter().try_for_each(|ticket| self.run("need", &[ticket.into()]).map(drop))?;
            return Ok((role == Role::HasSideEffects).then_some(Shadow { ticket: zero, number }));
        }
        let (last, mut others) = (tickets.pop().unwrap_or(zero), tickets.pop().unwrap_or(zero));
        for ticket in tickets {
            others = self.run("start", &[none, others.into(), ticket.into()])?;
        }
        Ok(Some(Shadow { ticket: self.run("start", &[counters[0].into(), others.into(), last.into()])?, number }))
    }

    /// If `inst` may read memory in code that is not instrumented, marks all stores as read. Returns a value number for
    /// its result.
    fn watch_unseen_reads(&self, inst: Inst) -> Result<IntValue<'ctx>> {
        if Effects::of(inst).reads && !inst.calls_own_module() {
            // Afterwards too, for what the callee's own callbacks stored.
            for place in inst.next().filter(|next| next.is_insertion_point()).into_iter().chain([inst]) {
                place.position_before(&self.build);
                self.run("escape", &[])?;
            }
        }
        if inst.is_used() { self.run("fresh", &[]) } else { Ok(self.long.const_zero()) }
    }

    fn number_of(&mut self, Operation { operator, operands }: Operation) -> Result<IntValue<'ctx>> {
        let mut numbers: Vec<IntValue> = operands.iter().map(|&operand| self.shadow(operand).number).collect();
        if operator.commutes() {
            let first = numbers.remove(0);
            numbers[0] = self.build.build_int_add(first, numbers[0], "")?;
        }
        let next = self.operators.len() as u64;
        numbers.push(self.long.const_int(*self.operators.entry(operator).or_insert(next), false));
        numbers.into_iter().try_fold(self.call, |mixed, number| self.run("mix", &[mixed.into(), number.into()]))
    }

    fn shadow(&mut self, value: Value) -> Shadow<'ctx> {
        self.shadows.get(&value).copied().unwrap_or_else(|| {
            // Hashed, because commutative operands are added, and different pairs must give different sums.
            let next =
                (self.constants.len() as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29).wrapping_pow(3);
            let number = self.long.const_int(*self.constants.entry(value).or_insert(next), false);
            Shadow { ticket: self.long.const_zero(), number }
        })
    }

    /// A value that changes along a back edge gets a fresh number. Otherwise, running the loop again would count as
    /// recomputing all of it.
    fn fill_phis(&mut self, body: &Body, phis: &[(Inst, [PhiValue<'ctx>; 2])]) -> Result<()> {
        let (cfg, dominators) = (&body.cfg, Dominators::new(&body.cfg.graph));
        for &(phi, [tickets, numbers]) in phis {
            let (own, mut arriving) = (self.shadow(phi.value()).number, FxHashMap::default());
            for (from, value) in phi.incoming() {
                let mut shadow = self.shadow(value);
                let is_back_edge =
                    cfg.node(phi.block()).zip(cfg.node(from)).is_some_and(|(to, from)| dominators.dominates(to, from));
                if is_back_edge && !arriving.contains_key(&from) {
                    from.terminator().position_before(&self.build);
                    let is_unchanged = self.build.build_int_compare(IntPredicate::EQ, shadow.number, own, "")?;
                    shadow.number =
                        self.build.build_select(is_unchanged, own, self.run("fresh", &[])?, "")?.into_int_value();
                }
                let shadow = *arriving.entry(from).or_insert(shadow);
                tickets.add_incoming(&[(&shadow.ticket, self.module.block(from))]);
                numbers.add_incoming(&[(&shadow.number, self.module.block(from))]);
            }
        }
        Ok(())
    }

    /// Calls a function of the runtime. One that returns nothing gives 0.
    fn run(&self, name: &str, arguments: &[BasicMetadataValueEnum<'ctx>]) -> Result<IntValue<'ctx>> {
        let callee = self.module.inkwell().get_function(&format!("pde.waste.{name}")).expect("the runtime has it");
        let result = self.build.build_call(callee, arguments, "")?.try_as_basic_value().basic();
        Ok(result.map_or(self.long.const_zero(), |result| result.into_int_value()))
    }
}
