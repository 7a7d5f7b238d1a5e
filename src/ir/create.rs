//! New instructions that are no copies.

use super::{Changes, Function, Inst, Value, ffi};

/// In the order that the shim has them.
#[repr(u8)]
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Logic {
    And,
    Or,
    Xor,
}

impl Function<'_> {
    pub fn create_select(&mut self, condition: Value, [if_true, if_false]: [Value; 2], before: Inst) -> Inst {
        assert!(condition.value_type().is_bool() && if_true.value_type() == if_false.value_type());
        self.record(Changes::Instructions);
        // SAFETY: asserted above.
        unsafe { ffi::pde_create_select(condition, if_true, if_false, before) }
    }

    pub fn freeze(&mut self, value: Value, before: Inst) -> Value {
        self.record(Changes::Instructions);
        ffi::pde_freeze(value, before).value()
    }

    pub fn create_logic(&mut self, logic: Logic, [a, b]: [Value; 2], before: Inst) -> Value {
        assert!(a.value_type().is_bool() && b.value_type().is_bool());
        self.record(Changes::Instructions);
        // SAFETY: asserted above.
        unsafe { ffi::pde_create_logic(logic, a, b, before) }.value()
    }

    /// A call to `void name(uint32_t, uint32_t)`, which the program must supply.
    pub fn call_with_numbers(&mut self, name: &str, [a, b]: [u32; 2], before: Inst) {
        self.record(Changes::Instructions);
        ffi::pde_call_with_numbers(name.into(), a, b, before);
    }
}
