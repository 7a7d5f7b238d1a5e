//! Handles to LLVM's objects. `view` has their methods.
//!
//! **Every handle points to a live object.** Handles come only from the function or module that a pass was given,
//! and cannot leave its thread. One that outlives a pass, in `Facts`, is dropped when the function changes. An erased
//! instruction or block is detached at once but freed only when the pass ends, so its address is not reused either.

use std::ptr::NonNull;

use llvm_sys::{LLVMBasicBlock, LLVMType, LLVMValue};

/// Anything that can be an operand. Its order is that of addresses, so it must never reach the output.
#[repr(transparent)]
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Value(pub(in crate::ir) NonNull<LLVMValue>);

/// An instruction.
#[repr(transparent)]
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Inst(pub(in crate::ir) Value);

/// A basic block.
#[repr(transparent)]
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Block(pub(in crate::ir) NonNull<LLVMBasicBlock>);

/// A type.
#[repr(transparent)]
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Type(pub(in crate::ir) NonNull<LLVMType>);
