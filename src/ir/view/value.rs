//! Queries about a value or an instruction.
//!
//! inkwell's value enums panic on tokens and metadata, which valid IR holds; operands are read through
//! llvm-sys for that reason.

use std::iter::successors;
use std::ptr::NonNull;

pub use inkwell::values::InstructionOpcode as Opcode;
use inkwell::values::{AsValueRef, InstructionValue};
use llvm_sys::core::*;
use llvm_sys::prelude::LLVMValueRef;

use super::{AliasTags, Block, Inst, Type, Value};
use crate::ir::ffi::{self, Traits};

impl From<Inst> for Value {
    fn from(inst: Inst) -> Self {
        inst.0
    }
}

impl Value {
    pub(in crate::ir) fn new(raw: LLVMValueRef) -> Self {
        Self(NonNull::new(raw).expect("LLVM returned no value"))
    }

    pub(in crate::ir) fn raw(self) -> LLVMValueRef {
        self.0.as_ptr()
    }

    /// The instruction that this value is, if it is one.
    pub fn as_inst(self) -> Option<Inst> {
        // SAFETY: the handle is live.
        (!unsafe { LLVMIsAInstruction(self.raw()) }.is_null()).then_some(Inst(self))
    }

    pub fn is_constant(self) -> bool {
        // SAFETY: the handle is live.
        unsafe { LLVMIsConstant(self.raw()) != 0 }
    }

    pub fn is_block(self) -> bool {
        // SAFETY: the handle is live.
        unsafe { LLVMValueIsBasicBlock(self.raw()) != 0 }
    }

    pub fn is_intrinsic(self) -> bool {
        // SAFETY: the handle is live, and LLVM answers 0 for what is no function.
        unsafe { LLVMGetIntrinsicID(self.raw()) != 0 }
    }

    /// Whether it is `undef`, and not poison.
    pub fn is_undef(self) -> bool {
        // SAFETY: the handle is live.
        unsafe { LLVMIsUndef(self.raw()) != 0 && LLVMIsPoison(self.raw()) == 0 }
    }

    pub fn is_null(self) -> bool {
        // SAFETY: the handle is live.
        unsafe { LLVMIsNull(self.raw()) != 0 }
    }

    /// Its value, sign-extended, if it is an integer constant of 64 bits or fewer.
    pub fn as_integer(self) -> Option<i64> {
        self.value_type().integer_width().filter(|&width| width <= 64)?;
        // SAFETY: the handle is live, and only a constant integer is read.
        unsafe { (!LLVMIsAConstantInt(self.raw()).is_null()).then(|| LLVMConstIntGetSExtValue(self.raw())) }
    }

    /// The instructions that use it, once per use. LLVM lists none for a constant.
    pub fn users(self) -> impl Iterator<Item = Inst> {
        // SAFETY: the handle is live and each use comes from its list. Constants may have no list.
        unsafe {
            let first = (!self.is_constant()).then(|| NonNull::new(LLVMGetFirstUse(self.raw()))).flatten();
            successors(first, |used| NonNull::new(LLVMGetNextUse(used.as_ptr())))
                .map(|used| Inst(Value::new(LLVMGetUser(used.as_ptr()))))
        }
    }

    pub fn value_type(self) -> Type {
        // SAFETY: the handle is live.
        Type::new(unsafe { LLVMTypeOf(self.raw()) })
    }

    /// Its name, which may be empty and need not be UTF-8.
    pub fn name_bytes(self) -> Vec<u8> {
        let mut length = 0;
        // SAFETY: the handle is live, and LLVM returns `length` bytes that are copied at once.
        unsafe {
            let start = LLVMGetValueName2(self.raw(), &mut length);
            if length == 0 { Vec::new() } else { std::slice::from_raw_parts(start.cast(), length).to_vec() }
        }
    }

    pub fn name(self) -> String {
        String::from_utf8_lossy(&self.name_bytes()).into_owned()
    }

    /// LLVM's text for it. This is slow: LLVM numbers the whole function each time.
    pub(in crate::ir) fn printed(self) -> String {
        // SAFETY: the handle is live, and the message is copied before it is freed.
        unsafe {
            let message = LLVMPrintValueToString(self.raw());
            let text = std::ffi::CStr::from_ptr(message).to_string_lossy().into_owned();
            LLVMDisposeMessage(message);
            text
        }
    }
}

impl Inst {
    pub(in crate::ir) fn new(inst: InstructionValue) -> Self {
        Self(Value::new(inst.as_value_ref()))
    }

    pub(in crate::ir) fn raw(self) -> LLVMValueRef {
        self.0.raw()
    }

    pub(in crate::ir) fn inkwell<'ctx>(self) -> InstructionValue<'ctx> {
        // SAFETY: the handle is a live instruction.
        unsafe { InstructionValue::new(self.raw()) }
    }

    pub(in crate::ir) fn traits(self) -> Traits {
        ffi::pde_traits(self)
    }

    pub fn value(self) -> Value {
        self.0
    }

    pub fn opcode(self) -> Opcode {
        self.inkwell().get_opcode()
    }

    pub fn is_phi(self) -> bool {
        self.opcode() == Opcode::Phi
    }

    pub fn is_call(self) -> bool {
        matches!(self.opcode(), Opcode::Call | Opcode::Invoke | Opcode::CallBr)
    }

    pub fn is_erased(self) -> bool {
        self.inkwell().get_parent().is_none()
    }

    /// The block that holds it. It must not be erased.
    pub fn block(self) -> Block {
        Block::new(self.inkwell().get_parent().expect("the instruction is in a block"))
    }

    pub fn next(self) -> Option<Inst> {
        self.inkwell().get_next_instruction().map(Inst::new)
    }

    /// The instructions after it in its block.
    pub fn later_insts(self) -> impl Iterator<Item = Inst> {
        successors(self.next(), |inst| inst.next())
    }

    /// It and the instructions before it in its block, last first.
    pub fn and_earlier(self) -> impl Iterator<Item = Inst> {
        successors(Some(self), |inst| inst.inkwell().get_previous_instruction().map(Inst::new))
    }

    pub fn operand_count(self) -> usize {
        self.inkwell().get_num_operands() as usize
    }

    pub fn operand(self, index: usize) -> Value {
        assert!(index < self.operand_count());
        // SAFETY: the handle is live and the index is in range.
        Value::new(unsafe { LLVMGetOperand(self.raw(), index as u32) })
    }

    pub fn operands(self) -> impl ExactSizeIterator<Item = Value> {
        // SAFETY: the handle is live and every index is in range.
        (0..self.operand_count()).map(move |index| Value::new(unsafe { LLVMGetOperand(self.raw(), index as u32) }))
    }

    /// The instructions that use it, once per use. Collect them before editing any.
    pub fn users(self) -> impl Iterator<Item = Inst> {
        self.0.users()
    }

    /// Each use, as the user and the operand's index. Collect them before editing any.
    pub fn uses(self) -> impl Iterator<Item = (Inst, usize)> {
        // SAFETY: the handle is live, each use comes from its list, and only instructions use an instruction.
        unsafe {
            successors(NonNull::new(LLVMGetFirstUse(self.raw())), |used| NonNull::new(LLVMGetNextUse(used.as_ptr())))
                .map(|used| {
                    (Inst(Value::new(LLVMGetUser(used.as_ptr()))), ffi::pde_operand_number(used.as_ptr()) as usize)
                })
        }
    }

    /// The predecessor from which a phi takes operand `index`.
    pub fn incoming_block(self, index: usize) -> Block {
        assert!(self.is_phi() && index < self.operand_count());
        // SAFETY: asserted above.
        Block::from_raw(unsafe { LLVMGetIncomingBlock(self.raw(), index as u32) })
    }

    /// Its user, if it has exactly one use.
    pub fn sole_user(self) -> Option<Inst> {
        let mut users = self.users();
        users.next().filter(|_| users.next().is_none())
    }

    pub fn is_used(self) -> bool {
        self.users().next().is_some()
    }

    /// A phi's `(predecessor, value)` pairs. A predecessor appears once per edge.
    pub fn incoming(self) -> impl ExactSizeIterator<Item = (Block, Value)> {
        assert!(self.is_phi());
        // SAFETY: the handle is a live phi, which has a block for each operand.
        let block = move |index: usize| Block::from_raw(unsafe { LLVMGetIncomingBlock(self.raw(), index as u32) });
        self.operands().enumerate().map(move |(index, value)| (block(index), value))
    }

    /// A phi's incoming value from `source`. The search works outwards from index `hint`, so it is short for a caller
    /// that visits a large phi's predecessors roughly in the phi's order, or in reverse.
    pub fn incoming_from(self, source: Block, hint: usize) -> Value {
        assert!(self.is_phi());
        let count = self.operand_count();
        let (hint, mirrored) = (hint % count, count - 1 - hint % count);
        let mut nearby =
            (0..count).flat_map(|step| [hint + step, hint + count - step, mirrored + step, mirrored + count - step]);
        // SAFETY: the handle is a live phi and the index is in range.
        let is_source =
            |index: &usize| unsafe { LLVMGetIncomingBlock(self.raw(), (index % count) as u32) } == source.raw();
        self.operand(nearby.find(is_source).expect("a phi lists every predecessor") % count)
    }

    pub fn alias_tags(self) -> AliasTags {
        ffi::pde_alias_tags(self)
    }

    /// Whether it takes `operand` only as an address: to load from, to store to, or to compute another address from.
    pub fn uses_as_address(self, operand: Value) -> bool {
        match self.opcode() {
            Opcode::Load | Opcode::GetElementPtr => true,
            Opcode::Store => self.operand(0) != operand,
            _ => false,
        }
    }

    /// The function that a call names, unless the call is indirect.
    pub fn callee(self) -> Option<Value> {
        // SAFETY: the handle is a live call.
        let callee = self.is_call().then(|| unsafe { LLVMIsAFunction(LLVMGetCalledValue(self.raw())) })?;
        NonNull::new(callee).map(Value)
    }

    /// The source file of its debug location, or an empty string.
    pub fn file(self) -> String {
        let mut length = 0;
        // SAFETY: the handle is live, and LLVM returns `length` bytes that are copied at once.
        unsafe {
            let start = LLVMGetDebugLocFilename(self.raw(), &mut length);
            let bytes = if length == 0 { &[] } else { std::slice::from_raw_parts(start.cast(), length as usize) };
            String::from_utf8_lossy(bytes).into_owned()
        }
    }

    /// Its line in the source, if it has one.
    pub fn line(self) -> Option<u32> {
        self.inkwell().get_debug_location().map(|location| location.get_line()).filter(|&line| line != 0)
    }
}
