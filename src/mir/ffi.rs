//! The declarations of `shim/`.

use std::ffi::{c_char, c_void};
use std::marker::PhantomData;
use std::ptr::NonNull;

use bitflags::bitflags;

macro_rules! handles {
    ($($(#[$doc:meta])* $name:ident),*) => {$(
        $(#[$doc])*
        #[repr(transparent)]
        #[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
        pub struct $name(NonNull<c_void>);
    )*};
}

handles! {
    /// The shim's `MachineSession`.
    Session,
    /// A `MachineBasicBlock`.
    BlockRef,
    /// A `MachineInstr`.
    InstRef
}

/// The target's number for a physical register.
pub type Register = u32;

#[repr(C)]
pub struct Bytes<'a>(*const u8, usize, PhantomData<&'a [u8]>);

impl<'a> From<&'a str> for Bytes<'a> {
    fn from(text: &'a str) -> Self {
        Self(text.as_ptr(), text.len(), PhantomData)
    }
}

impl<'a> Bytes<'a> {
    pub fn get(&self) -> &'a [u8] {
        // SAFETY: it was made from a slice or a `StringRef`, which may be null only if it is empty.
        if self.1 == 0 { &[] } else { unsafe { std::slice::from_raw_parts(self.0, self.1) } }
    }
}

/// A vector that the shim may extend.
#[repr(C)]
pub struct List<'a, T>(&'a mut Vec<T>, unsafe extern "C" fn(&mut Vec<T>, *const T, usize));

impl<'a, T: Copy> From<&'a mut Vec<T>> for List<'a, T> {
    fn from(vector: &'a mut Vec<T>) -> Self {
        unsafe extern "C" fn extend<T: Copy>(vector: &mut Vec<T>, items: *const T, count: usize) {
            // SAFETY: the shim passes `count` items.
            vector.extend_from_slice(unsafe { std::slice::from_raw_parts(items, count) });
        }
        Self(vector, extend)
    }
}

pub fn collect<T: Copy>(fill: impl FnOnce(List<T>)) -> Vec<T> {
    let mut items = Vec::with_capacity(16);
    fill((&mut items).into());
    items
}

#[repr(u8)]
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Bank {
    Integer,
    Float,
    Flags,
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct SubRegister {
    pub number: Register,
    pub offset: u32,
    pub bits: u32,
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct Successor {
    pub block: BlockRef,
    pub probability: f64,
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct InstFacts {
    pub inst: InstRef,
    pub opcode: u32,
    pub traits: InstTraits,
    pub operand_count: u32,
    /// The size of its one access to a frame object; 0 if unknown.
    pub frame_bytes: u32,
}

#[repr(u8)]
#[derive(Clone, Copy, PartialEq, Eq)]
#[allow(dead_code, reason = "the shim makes them")]
pub enum OperandKind {
    Register,
    Mask,
    /// `detail` is its size.
    SpillSlot,
    FrameObject,
    /// `value`, `detail` and `class` together identify it.
    Constant,
    Other,
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct OperandFacts {
    pub value: u64,
    pub detail: u64,
    /// The register class that the opcode asks for, or -1.
    pub class: i32,
    pub kind: OperandKind,
    pub traits: OperandTraits,
}

bitflags! {
    #[repr(transparent)]
    #[derive(Clone, Copy)]
    pub struct FunctionTraits: u32 {
        const WANTS_SMALL_CODE = 1 << 0;
        const RETURNS_TWICE = 1 << 1;
        const HAS_FUNCLETS = 1 << 2;
        const HAS_ASM_GOTO = 1 << 3;
        const HAS_HIDDEN_EDGES = 1 << 4;
        const IS_HARDENED = 1 << 5;
        const IS_UNALLOCATED = 1 << 6;
    }

    #[repr(transparent)]
    #[derive(Clone, Copy)]
    pub struct InstTraits: u32 {
        const DEBUG = 1 << 0;
        const DEBUG_LOCATION = 1 << 1;
        const COPY = 1 << 2;
        /// `KILL` or `SUBREG_TO_REG`: it gives a register another width, and may become no code.
        const RESIZES = 1 << 3;
        const META = 1 << 4;
        const EH_LABEL = 1 << 5;
        const CALL = 1 << 6;
        const TERMINATOR = 1 << 7;
        const ENDS_CALL_FRAME = 1 << 8;
        /// Inline assembly or a bundle.
        const OPAQUE = 1 << 9;
        const NOT_COPYABLE = 1 << 10;
        const SIDE_EFFECTS = 1 << 11;
        const LOADS = 1 << 12;
        const STORES = 1 << 13;
        const ORDERED = 1 << 14;
        const INVARIANT_LOAD = 1 << 15;
        /// A plain load from the start of a frame object, or a plain store to it.
        const SLOT_MOVE = 1 << 16;
        const PSEUDO = 1 << 17;
        const PREDICATED = 1 << 18;
        const STACK_MAP = 1 << 19;
        const RETURN = 1 << 20;
    }

    #[repr(transparent)]
    #[derive(Clone, Copy)]
    pub struct OperandTraits: u8 {
        const DEFINITION = 1 << 0;
        const IMPLICIT = 1 << 1;
        /// The opcode has it. The others were added by a calling convention or by the register allocator.
        const DECLARED = 1 << 2;
        const UNDEF = 1 << 3;
        const TIED = 1 << 4;
        const EARLY_CLOBBER = 1 << 5;
        const RENAMABLE = 1 << 6;
    }
}

#[allow(improper_ctypes, reason = "the shim only hands a `List`'s vector back")]
unsafe extern "C" {
    pub fn pde_mir_subtarget(session: Session) -> *const c_void;
    pub fn pde_mir_architecture(session: Session) -> Bytes<'static>;
    pub fn pde_mir_register_count(session: Session) -> u32;
    pub fn pde_mir_register_name(session: Session, register: Register) -> Bytes<'static>;
    pub fn pde_mir_opcode_name(session: Session, opcode: u32) -> Bytes<'static>;
    pub fn pde_mir_class_members(session: Session, class: u32, members: List<Register>);
    pub fn pde_mir_bank_members(session: Session, bank: Bank, members: List<Register>);
    pub fn pde_mir_aliases(session: Session, register: Register, aliases: List<Register>);
    pub fn pde_mir_sub_registers(session: Session, register: Register, parts: List<SubRegister>);
    pub fn pde_mir_contains(session: Session, outer: Register, inner: Register) -> bool;
    pub fn pde_mir_is_reserved(session: Session, register: Register) -> bool;
    pub fn pde_mir_is_constant(session: Session, register: Register) -> bool;
    pub fn pde_mir_mask_clobbers(mask: *const u32, register: Register) -> bool;
    pub fn pde_mir_callee_saved(session: Session, registers: List<Register>);
    pub fn pde_mir_landing_pad_mask(session: Session) -> *const u32;
    pub fn pde_mir_exception_registers(session: Session, registers: List<Register>);

    pub fn pde_mir_function_traits(session: Session) -> FunctionTraits;
    pub fn pde_mir_function_name<'a>(session: Session) -> Bytes<'a>;
    pub fn pde_mir_source_file<'a>(session: Session) -> Bytes<'a>;
    pub fn pde_mir_blocks(session: Session, blocks: List<BlockRef>);
    pub fn pde_mir_block_number(block: BlockRef) -> i32;
    pub fn pde_mir_is_landing_pad(block: BlockRef) -> bool;
    pub fn pde_mir_frequency(session: Session, block: BlockRef) -> f64;
    pub fn pde_mir_successors(block: BlockRef, successors: List<Successor>);
    pub fn pde_mir_can_split(from: BlockRef, to: BlockRef) -> bool;
    pub fn pde_mir_instructions(
        session: Session,
        block: BlockRef,
        insts: List<InstFacts>,
        operands: List<OperandFacts>,
    );
    pub fn pde_mir_print(session: Session, inst: InstRef, text: List<u8>);

    pub fn pde_mir_clone(session: Session, original: InstRef) -> InstRef;
    pub fn pde_mir_new_copy(session: Session, to: Register, from: Register) -> InstRef;
    pub fn pde_mir_set_register(inst: InstRef, operand: u32, register: Register);
    pub fn pde_mir_insert(block: BlockRef, next: Option<InstRef>, inst: InstRef);
    pub fn pde_mir_prepend(block: BlockRef, inst: InstRef);
    pub fn pde_mir_erase(inst: InstRef);
    pub fn pde_mir_split_edge(session: Session, from: BlockRef, to: BlockRef) -> Option<BlockRef>;
    pub fn pde_mir_forget_location(inst: InstRef);
    pub fn pde_mir_recompute_liveness(session: Session);

    pub fn pde_mir_can_redirect(session: Session, block: BlockRef) -> bool;
    pub fn pde_mir_can_copy_block(session: Session, block: BlockRef) -> bool;
    pub fn pde_mir_copy_block(session: Session, block: BlockRef, pairs: List<InstRef>) -> BlockRef;
    pub fn pde_mir_new_jump(session: Session, to: BlockRef) -> BlockRef;
    pub fn pde_mir_redirect(session: Session, from: BlockRef, old: BlockRef, new: BlockRef);
    pub fn pde_mir_can_place_frame(session: Session) -> bool;
    pub fn pde_mir_is_of_frame(session: Session, register: Register) -> bool;
    pub fn pde_mir_place_frame(session: Session, save: BlockRef, restore: BlockRef);

    pub fn pde_mir_is_valid(session: Session) -> bool;
    pub fn pde_mir_remarks_wanted(session: Session, pass: *const c_char) -> bool;
    pub fn pde_mir_remark(
        session: Session,
        passed: bool,
        pass: *const c_char,
        name: Bytes,
        at: Option<InstRef>,
        message: Bytes,
    );
    pub fn pde_mir_warn(session: Session, message: Bytes);
}
