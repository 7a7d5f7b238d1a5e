//! A whole module, for passes that add code which reports on a run.

use std::mem::ManuallyDrop;

use inkwell::builder::Builder;
use inkwell::values::{AsValueRef, FunctionValue};
use llvm_sys::prelude::LLVMModuleRef;

use super::ffi::{self, Traits};
use super::{Block, Inst, Value};

/// The module that a pass is running on. Instrumentation is built with inkwell's own builder.
pub struct Module<'ctx> {
    /// The host owns it.
    module: ManuallyDrop<inkwell::module::Module<'ctx>>,
}

impl<'ctx> Module<'ctx> {
    /// # Safety
    /// `raw` must be a module that outlives the result.
    pub unsafe fn new(raw: LLVMModuleRef) -> Self {
        // SAFETY: the caller vouches for `raw`, and the wrapper is never dropped.
        Self { module: ManuallyDrop::new(unsafe { inkwell::module::Module::new(raw) }) }
    }

    pub fn inkwell(&self) -> &inkwell::module::Module<'ctx> {
        &self.module
    }

    /// The name and blocks of each function whose body can take instrumentation.
    pub fn bodies(&self) -> Vec<(String, Vec<Block>)> {
        let naked = inkwell::attributes::Attribute::get_named_enum_kind_id("naked");
        let is_naked = |f: &FunctionValue| f.get_enum_attribute(inkwell::attributes::AttributeLoc::Function, naked);
        self.module
            .get_functions()
            .filter(|function| function.count_basic_blocks() > 0 && is_naked(function).is_none())
            .map(|f| (Value::new(f.as_value_ref()).name(), f.get_basic_block_iter().map(Block::new).collect()))
            .collect()
    }

    /// Withdraws the promises that instrumentation breaks: that a function defined here, or a call to one,
    /// leaves memory alone.
    pub fn forget_memory_effects(&self) {
        let has_body = |function: Value| {
            // SAFETY: only functions are passed.
            unsafe { llvm_sys::core::LLVMCountBasicBlocks(function.raw()) > 0 }
        };
        for function in self.module.get_functions().filter(|function| function.count_basic_blocks() > 0) {
            let insts = function.get_basic_block_iter().flat_map(|block| Block::new(block).insts());
            let calls = insts.filter(|inst| inst.callee().is_some_and(has_body)).map(Inst::value);
            for value in calls.chain([Value::new(function.as_value_ref())]) {
                // SAFETY: each is a call or a function.
                unsafe { ffi::pde_forget_memory_effects(value) }
            }
        }
    }

    /// Has `function` called when the program exits.
    pub fn run_at_exit(&self, function: FunctionValue<'ctx>) {
        // SAFETY: it is a function.
        unsafe { ffi::pde_run_at_exit(Value::new(function.as_value_ref())) }
    }
}

impl Inst {
    /// Whether code may be put just before it: not among phis, before a pad, or after a `musttail` call.
    pub fn can_be_preceded(self) -> bool {
        let is_musttail = |inst: inkwell::values::InstructionValue| {
            inst.get_tail_call_kind().is_ok_and(|kind| kind == llvm_sys::LLVMTailCallKind::LLVMTailCallKindMustTail)
        };
        let before = std::iter::successors(self.inkwell().get_previous_instruction(), |i| i.get_previous_instruction());
        !self.is_phi() && !self.traits().contains(Traits::EXCEPTION_PAD) && !before.take(2).any(is_musttail)
    }

    pub fn position_before(self, builder: &Builder) {
        builder.position_before(&self.inkwell());
    }
}
