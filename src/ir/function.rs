//! The function that a pass is running on.

use std::cell::OnceCell;
use std::ffi::CStr;
use std::iter::successors;

use inkwell::values::FunctionValue;
use llvm_sys::core::{LLVMDeleteInstruction, LLVMGetGlobalParent, LLVMGetParam, LLVMGetSourceFileName};
use rustc_hash::FxHashMap;

use super::ffi::{self, FunctionTraits, Session};
use super::{Block, Inst, Settings, Value};

/// How much of a function a pass has changed, which decides the analyses that survive it.
#[repr(u8)]
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub enum Changes {
    Nothing,
    Instructions,
    ControlFlow,
}

/// A function, its analyses, and the record of what has been done to it. Edits take `&mut self`, so a pass
/// that holds only `&self` is still planning.
pub struct Function<'a> {
    pub(super) value: Value,
    pub(super) session: Session,
    pub(super) traits: FunctionTraits,
    pub(super) settings: &'a Settings,
    pub(super) pass: &'static CStr,
    pub(super) wants_remarks: bool,
    changes: Changes,
    /// Detached instructions, freed on drop so that no handle dangles.
    pub(super) erased: Vec<Inst>,
    pub(super) erased_blocks: Vec<Block>,
    /// The blocks that this pass put on edges.
    pub(super) split_blocks: Vec<Block>,
    /// The other blocks that it made, or gave a new neighbour.
    pub(super) new_blocks: Vec<Block>,
    /// The instruction that each copy was first made from, if that is being traced.
    origins: Option<FxHashMap<Inst, Inst>>,
    /// Its instructions before any edit, once they have been counted.
    pub(super) first_size: OnceCell<usize>,
    /// The number of debug records of each source variable, once that has been asked for.
    pub(super) assignments: OnceCell<FxHashMap<usize, u32>>,
}

impl<'a> Function<'a> {
    /// # Safety
    /// `value` must be a function with a body and `session` its session, both alive as long as the result.
    pub unsafe fn new(value: Value, session: Session, pass: &'static CStr, settings: &'a Settings) -> Self {
        // SAFETY: the caller vouches for `value`.
        let (traits, wants_remarks) =
            unsafe { (ffi::pde_function_traits(value), ffi::pde_remarks_wanted(value, pass.as_ptr())) };
        let (erased, erased_blocks, split_blocks, new_blocks) = Default::default();
        Self {
            value,
            session,
            traits,
            settings,
            pass,
            wants_remarks,
            changes: Changes::Nothing,
            erased,
            erased_blocks,
            split_blocks,
            new_blocks,
            origins: None,
            first_size: OnceCell::new(),
            assignments: OnceCell::new(),
        }
    }

    pub(super) fn inkwell<'ctx>(&self) -> FunctionValue<'ctx> {
        // SAFETY: `new` was given a live function.
        unsafe { FunctionValue::new(self.value.raw()) }.expect("the value is a function")
    }

    pub fn name(&self) -> String {
        self.value.name()
    }

    pub fn name_bytes(&self) -> Vec<u8> {
        self.value.name_bytes()
    }

    /// The path of the file that its module was compiled from.
    pub fn source_file(&self) -> Vec<u8> {
        let mut length = 0;
        // SAFETY: a function is in a module, and LLVM returns `length` bytes that are copied at once.
        unsafe {
            let start = LLVMGetSourceFileName(LLVMGetGlobalParent(self.value.raw()), &mut length);
            std::slice::from_raw_parts(start.cast(), length).to_vec()
        }
    }

    /// From now on, notes what each copy was made from.
    pub fn trace_copies(&mut self) {
        self.origins.get_or_insert_default();
    }

    pub(super) fn record_copy(&mut self, copy: Inst, original: Inst) {
        let origin = self.origin_of(original);
        self.origins.as_mut().map(|origins| origins.insert(copy, origin));
    }

    /// The instruction that `inst` is a copy of, through any others; itself if it is none, or if that is not traced.
    pub fn origin_of(&self, inst: Inst) -> Inst {
        self.origins.as_ref().and_then(|origins| origins.get(&inst)).copied().unwrap_or(inst)
    }

    /// Its blocks in layout order, the entry first, unreachable ones included.
    pub fn blocks(&self) -> impl Iterator<Item = Block> + use<> {
        successors(self.inkwell().get_first_basic_block(), |block| block.get_next_basic_block()).map(Block::new)
    }

    pub fn block_count(&self) -> usize {
        self.inkwell().count_basic_blocks() as usize
    }

    pub fn arguments(&self) -> impl Iterator<Item = Value> + use<> {
        let function = self.value.raw();
        // SAFETY: the function is live and every index is in range.
        (0..self.inkwell().count_params()).map(move |index| Value::new(unsafe { LLVMGetParam(function, index) }))
    }

    pub fn is_optnone(&self) -> bool {
        self.traits.contains(FunctionTraits::OPTNONE)
    }

    pub fn changes(&self) -> Changes {
        self.changes
    }

    pub(super) fn record(&mut self, changes: Changes) {
        self.changes = self.changes.max(changes);
    }

    /// Whether `-pde-fuel` allows one more transformation, which is that of `subject`. Names the last one.
    pub fn spend_fuel(&self, subject: Inst) -> bool {
        let left = self.settings.take_fuel();
        if left == Some(0) {
            let (pass, inst) = (self.pass.to_string_lossy(), subject.value().printed());
            eprintln!("pde: the last transformation is by {pass} in {}, of:{inst}", self.name());
        }
        left.is_some()
    }

    /// Tidies up after the pass, which must hold no more handles.
    pub fn end_pass(&mut self) {
        self.absorb_new_blocks();
        self.hide_from_loop_rescheduling();
    }

    /// Runs LLVM's verifier, which prints what it finds.
    pub fn is_valid(&self) -> bool {
        // SAFETY: `value` is a function.
        unsafe { ffi::pde_is_valid(self.value) }
    }

    pub fn warn(&self, message: &str) {
        // SAFETY: `value` is a function.
        unsafe { ffi::pde_warn(self.value, message.into()) }
    }
}

impl Drop for Function<'_> {
    fn drop(&mut self) {
        ffi::pde_forget_aliases(self.session);
        for inst in self.erased.drain(..) {
            // SAFETY: it is detached and unused, it is listed once, and the pass that held handles has ended.
            unsafe { LLVMDeleteInstruction(inst.raw()) }
        }
        for block in self.erased_blocks.drain(..) {
            // SAFETY: likewise.
            unsafe { ffi::pde_delete_block(block) }
        }
    }
}

/// Stops the compiler, with no crash report.
pub fn fatal_error(message: &str) -> ! {
    eprintln!("error: {message}");
    ffi::pde_stop()
}
