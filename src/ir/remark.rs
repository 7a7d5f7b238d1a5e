//! Optimisation remarks. Their names are public; docs/options.md lists them.

use super::{Function, Inst, ffi};

impl Function<'_> {
    /// Whether anyone is listening, for passes that must work to explain themselves.
    pub fn wants_remarks(&self) -> bool {
        self.wants_remarks
    }

    /// Reports a transformation of `at`. Call it before erasing `at`.
    pub fn remark_passed(&self, name: &str, at: Inst, message: impl FnOnce() -> String) {
        self.remark(true, name, at, message);
    }

    /// Reports why `at` was left alone.
    pub fn remark_missed(&self, name: &str, at: Inst, message: impl FnOnce() -> String) {
        self.remark(false, name, at, message);
    }

    /// Reports why the function, or the rest of it, was left alone.
    pub fn remark_function_missed(&self, name: &str, message: impl FnOnce() -> String) {
        let mut insts = self.blocks().flat_map(|block| block.insts()).peekable();
        if let Some(&first) = insts.peek().filter(|_| self.wants_remarks) {
            self.remark_missed(name, insts.find(|inst| inst.line().is_some()).unwrap_or(first), message);
        }
    }

    pub fn remark_too_large(&self, work_limit: u64) {
        self.remark_function_missed("TooLarge", || {
            format!("stopped short in {}: it needs more than work-limit={work_limit} steps", self.name())
        });
    }

    fn remark(&self, passed: bool, name: &str, at: Inst, message: impl FnOnce() -> String) {
        if self.wants_remarks {
            assert!(!at.is_erased());
            // SAFETY: the pass name is a static C string.
            unsafe { ffi::pde_remark(passed, self.pass.as_ptr(), name.into(), at, message().as_str().into()) }
        }
    }
}
