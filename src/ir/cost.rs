//! What instructions cost, in time and in size.

use super::ffi::{self, FunctionTraits};
use super::legality::Mobility;
use super::{Block, Function, Inst, Opcode, Type, Value};

const SLOW: f64 = 4.0;

/// What an instruction asks of a machine.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Work {
    Free,
    Integer,
    Shift,
    Multiply,
    Divide,
    Float,
    Load,
    Store,
    Call,
    Branch,
}

impl Function<'_> {
    pub fn work(&self, inst: Inst) -> Work {
        use Opcode::*;
        match inst.opcode() {
            Load => Work::Load,
            Store | AtomicRMW | AtomicCmpXchg | Fence | VAArg => Work::Store,
            Freeze => Work::Free,
            Trunc if !inst.value().value_type().is_bool() => Work::Free,
            _ if inst.is_marker() => Work::Free,
            Call if inst.is_real_call() || self.effects(inst).mobility == Mobility::Fills => Work::Call,
            GetElementPtr if inst.is_addressing_mode() => Work::Free,
            _ if self.cost(inst) == 0.0 => Work::Free,
            Shl | LShr | AShr => Work::Shift,
            Mul => Work::Multiply,
            UDiv | SDiv | URem | SRem | FDiv | FRem => Work::Divide,
            FAdd | FSub | FMul | FNeg | FCmp | FPExt | FPTrunc | FPToSI | FPToUI | SIToFP | UIToFP => Work::Float,
            _ => Work::Integer,
        }
    }

    pub fn is_for_hexagon(&self) -> bool {
        ffi::pde_is_for_hexagon(self.session)
    }

    /// The target's cost of running `inst`: 0 if it folds into its users, 1 if plain, 4 or more if slow.
    pub fn cost(&self, inst: Inst) -> f64 {
        f64::from(ffi::pde_cost(self.session, inst))
    }

    /// Whether it takes as long as several plain instructions, as a division does.
    pub fn is_slow(&self, inst: Inst) -> bool {
        self.cost(inst) >= SLOW
    }

    /// The cost of `inst` and of what its block computes for it alone; 0 unless some of that is slow.
    pub fn slow_work(&self, inst: Inst) -> f64 {
        const MOST_FOLLOWED: usize = 16;
        let (mut total, mut is_slow, mut stack) = (0.0, false, vec![inst]);
        for _ in 0..MOST_FOLLOWED {
            let Some(next) = stack.pop() else { break };
            let cost = self.cost(next);
            (total, is_slow) = (total + cost, is_slow || cost >= SLOW);
            stack.extend(next.operands().filter_map(|operand| self.computed_only_for(next, operand)));
        }
        if is_slow { total } else { 0.0 }
    }

    /// `operand`, if it is computed in the block of `user` and for nothing else.
    pub fn computed_only_for(&self, user: Inst, operand: Value) -> Option<Inst> {
        operand.as_inst().filter(|&source| {
            source.sole_user().is_some()
                && source.block() == user.block()
                && self.effects(source).mobility == Mobility::Pure
        })
    }

    /// Whether the code generator makes `inst` again from its first operand wherever it is used.
    pub fn is_remade_at_uses(&self, inst: Inst) -> bool {
        let is_offset = inst.opcode() == Opcode::GetElementPtr && inst.operands().skip(1).all(Value::is_constant);
        is_offset
            || !inst.is_phi()
                && !inst.is_call()
                && inst.operand_count() == 1
                && inst.opcode() != Opcode::Alloca
                && self.cost(inst) == 0.0
    }

    /// Whether keeping its value could beat computing it again. A comparison lives in the flags.
    pub fn earns_a_register(&self, inst: Inst) -> bool {
        !inst.value().value_type().is_bool() && self.cost(inst) > 0.0 && !self.is_remade_at_uses(inst)
    }

    /// The class of registers that holds a type, and how many there are.
    pub fn register_class(&self, of_type: Type) -> (u32, usize) {
        let class = ffi::pde_register_class(self.session, of_type);
        (class.id, class.registers as usize)
    }

    /// The type in which the target keeps a narrow integer, if that is another.
    pub fn promoted_type(&self, of_type: Type) -> Option<Type> {
        let wide = of_type.integer_width().filter(|width| (8..32).contains(width)).map(|_| of_type.with_width(32))?;
        (!ffi::pde_is_legal_type(self.session, of_type) && ffi::pde_is_legal_type(self.session, wide)).then_some(wide)
    }

    /// The number of instructions.
    pub fn size(&self) -> usize {
        let count = || ffi::pde_size(self.session);
        if self.changes() == super::Changes::Nothing { *self.first_size.get_or_init(count) } else { count() }
    }

    /// Whether it is compiled with `-Os` or `-Oz`.
    pub fn wants_small_code(&self) -> bool {
        self.traits.contains(FunctionTraits::OPTSIZE)
    }
}

impl Block {
    /// The instructions that a copy of it adds, counting a phi for each value that outlives it.
    pub fn copy_size(self, is_left_out: impl Fn(Inst) -> bool) -> usize {
        let outlives = |inst: Inst| inst.users().any(|user| user.block() != self && !user.is_phi());
        self.insts()
            .filter(|&inst| !is_left_out(inst))
            .map(|inst| usize::from(!inst.is_phi()) + usize::from(outlives(inst)))
            .sum()
    }
}

impl Inst {
    /// Whether it is a base and at most one variable index, and is used only as the address of accesses.
    fn is_addressing_mode(self) -> bool {
        self.operands().skip(1).filter(|index| !index.is_constant()).count() <= 1
            && self.users().all(|user| user.accesses(self.value()))
    }

    /// Whether it is a load or store that takes `operand` only as its address.
    pub fn accesses(self, operand: Value) -> bool {
        self.opcode() == Opcode::Load || self.opcode() == Opcode::Store && self.operand(0) != operand
    }

    /// Whether it is a call that will not be expanded in place.
    pub fn is_real_call(self) -> bool {
        self.is_call() && self.callee().is_none_or(|callee| !callee.is_intrinsic())
    }

    /// How often a select chooses its first value. `None` if it is marked as unpredictable.
    pub fn chance_of_first_value(self) -> Option<f64> {
        assert_eq!(self.opcode(), Opcode::Select);
        // SAFETY: it is a select.
        Some(unsafe { ffi::pde_select_probability(self) }).filter(|&chance| chance >= 0.0)
    }
}
