//! A whole module, for the instrumentation passes.

use std::mem::ManuallyDrop;

use anyhow::{Result, anyhow};
use inkwell::basic_block::BasicBlock;
use inkwell::builder::Builder;
use inkwell::memory_buffer::MemoryBuffer;
use inkwell::values::{AsValueRef, BasicMetadataValueEnum, BasicValueEnum, FunctionValue};
use llvm_sys::core::*;
use llvm_sys::prelude::LLVMModuleRef;

use crate::ir::ffi::{self, FunctionTraits};
use crate::ir::view::{Block, Cfg, Inst, Value};

/// A function that can take instrumentation.
pub struct Body {
    pub name: String,
    pub cfg: Cfg,
    pub has_funclets: bool,
}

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

    pub fn bodies(&self) -> Vec<Body> {
        let naked = inkwell::attributes::Attribute::get_named_enum_kind_id("naked");
        let body = |function: FunctionValue| {
            let (value, entry) = (Value::new(function.as_value_ref()), Block::new(function.get_first_basic_block()?));
            // SAFETY: it is a function.
            let has_funclets = unsafe { ffi::pde_function_traits(value) }.contains(FunctionTraits::FUNCLETS);
            let is_naked = function.get_enum_attribute(inkwell::attributes::AttributeLoc::Function, naked).is_some();
            (!is_naked).then(|| Body { name: value.name(), cfg: Cfg::from_entry(entry, 0), has_funclets })
        };
        self.module.get_functions().filter_map(body).collect()
    }

    /// Adds the definitions in `text`, which is LLVM IR, used or not.
    pub fn link(&self, text: &str) -> Result<()> {
        let terminated = [text.as_bytes(), b"\0"].concat();
        let buffer = MemoryBuffer::create_from_memory_range_copy(&terminated, "runtime");
        let context = self.module.get_context();
        // SAFETY: the context is live. clang has it discard names, and LLVM then refuses to read text.
        let parsed = unsafe {
            let discards_names = LLVMContextShouldDiscardValueNames(context.raw());
            LLVMContextSetDiscardValueNames(context.raw(), 0);
            let parsed = context.create_module_from_ir(buffer);
            LLVMContextSetDiscardValueNames(context.raw(), discards_names);
            parsed
        };
        let other = parsed.map_err(|error| anyhow!("{error}"))?;
        // SAFETY: both modules are live, and LLVM copies the strings.
        unsafe {
            LLVMSetDataLayout(other.as_mut_ptr(), LLVMGetDataLayoutStr(self.module.as_mut_ptr()));
            LLVMSetTarget(other.as_mut_ptr(), LLVMGetTarget(self.module.as_mut_ptr()));
        }
        // The linker takes only the `linkonce` functions that are declared.
        for function in other.get_functions().filter(|function| function.count_basic_blocks() > 0) {
            let name = Value::new(function.as_value_ref()).name();
            if self.module.get_function(&name).is_none() {
                self.module.add_function(&name, function.get_type(), None);
            }
        }
        self.module.link_in_module(other).map_err(|error| anyhow!("{error}"))
    }

    /// An integer or a pointer, for inkwell's builder.
    pub fn argument(&self, value: Value) -> BasicMetadataValueEnum<'ctx> {
        // SAFETY: the handle is live. inkwell checks its type.
        unsafe { BasicValueEnum::new(value.raw()) }.into()
    }

    /// The same, frozen before `before`.
    pub fn defined(&self, value: Value, before: Inst) -> BasicMetadataValueEnum<'ctx> {
        self.argument(ffi::pde_freeze(value, before).value())
    }

    pub fn block(&self, block: Block) -> BasicBlock<'ctx> {
        block.inkwell()
    }

    /// Drops the memory attributes of the functions defined here and of calls to them, which instrumentation makes
    /// false.
    pub fn forget_memory_effects(&self) {
        for function in self.module.get_functions().filter(|function| function.count_basic_blocks() > 0) {
            let insts = function.get_basic_block_iter().flat_map(|block| Block::new(block).insts());
            let calls = insts.filter(|inst| inst.has_defined_callee()).map(Inst::value);
            for value in calls.chain([Value::new(function.as_value_ref())]) {
                // SAFETY: each is a call or a function.
                unsafe { ffi::pde_forget_memory_effects(value) }
            }
        }
    }

    /// Arranges for `function` to be called when the program exits.
    pub fn run_at_exit(&self, function: FunctionValue<'ctx>) {
        // SAFETY: it is a function.
        unsafe { ffi::pde_run_at_exit(Value::new(function.as_value_ref())) }
    }
}

impl Inst {
    fn has_defined_callee(self) -> bool {
        // SAFETY: a callee is a function.
        self.callee().is_some_and(|callee| unsafe { LLVMIsDeclaration(callee.raw()) } == 0)
    }

    /// Whether it is a call that reads memory only by running a function that is defined here.
    pub fn calls_own_module(self) -> bool {
        self.has_defined_callee() && !ffi::pde_copies_arguments(self)
    }

    /// The size in bytes of a load or a store, if that is fixed and its pointer is in the default address space.
    pub fn access_size(self) -> Option<u64> {
        Some(ffi::pde_access_size(self)).filter(|&size| size > 0)
    }

    pub fn position_before(self, builder: &Builder) {
        builder.position_before(&self.inkwell());
    }
}

impl Value {
    /// Also true for a value that is not a pointer.
    pub fn is_in_default_address_space(self) -> bool {
        // SAFETY: the handle is live, and only a pointer is asked for its address space.
        !self.value_type().is_pointer() || unsafe { LLVMGetPointerAddressSpace(LLVMTypeOf(self.raw())) } == 0
    }
}
