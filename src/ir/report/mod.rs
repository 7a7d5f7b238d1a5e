//! What a pass tells its user: remarks, warnings, errors, and the last transformation that its fuel allowed.

mod fuel;
mod remark;

use std::ffi::CStr;

pub use fuel::Fuel;
pub use remark::Remark;

use crate::ir::ffi;
use crate::ir::view::{Function, Inst};

/// Reports on one run of one pass.
#[derive(Clone, Copy)]
pub struct Reporter<'a> {
    function: Function<'a>,
    pass: &'static CStr,
    fuel: &'a Fuel,
    wants_remarks: bool,
}

impl<'a> Reporter<'a> {
    pub(super) fn new(function: Function<'a>, pass: &'static CStr, fuel: &'a Fuel) -> Self {
        // SAFETY: the view is of a function, and the name is a C string.
        Self { function, pass, fuel, wants_remarks: unsafe { ffi::pde_remarks_wanted(function.value, pass.as_ptr()) } }
    }

    /// Whether remarks are enabled, so that a pass can skip analysis that is only for them.
    pub fn wants_remarks(&self) -> bool {
        self.wants_remarks
    }

    /// Reports a transformation of `at`, or why it was left alone. Call it before erasing `at`.
    pub fn remark(&self, remark: Remark, at: Inst, message: impl FnOnce() -> String) {
        if self.wants_remarks {
            assert!(!at.is_erased());
            let (passed, name) = (remark.is_passed(), remark.name().into());
            // SAFETY: the pass name is a static C string.
            unsafe { ffi::pde_remark(passed, self.pass.as_ptr(), name, at, message().as_str().into()) }
        }
    }

    /// Reports why the function, or the rest of it, was left alone.
    pub fn remark_on_function(&self, remark: Remark, message: impl FnOnce() -> String) {
        let mut insts = self.function.blocks().flat_map(|block| block.insts()).peekable();
        if let Some(&first) = insts.peek().filter(|_| self.wants_remarks) {
            self.remark(remark, insts.find(|inst| inst.line().is_some()).unwrap_or(first), message);
        }
    }

    /// Whether `-pde-fuel` allows one more transformation, which is that of `inst`. Prints the last one.
    pub fn spend_fuel(&self, inst: Inst) -> bool {
        let left = self.fuel.take();
        if left == Some(0) {
            let (pass, inst) = (self.pass.to_string_lossy(), inst.value().printed());
            eprintln!("pde: the last transformation is by {pass} in {}, of:{inst}", self.function.name());
        }
        left.is_some()
    }

    pub fn warn(&self, message: &str) {
        // SAFETY: the view is of a function.
        unsafe { ffi::pde_warn(self.function.value, message.into()) }
    }
}

/// Stops the compiler, with no crash report.
pub fn fatal_error(message: &str) -> ! {
    eprintln!("error: {message}");
    ffi::pde_stop()
}
