//! An instruction as an operator applied to operands, so that equal computations compare equal.

use llvm_sys::core::*;
use smallvec::SmallVec;

use super::{AliasTags, Inst, Opcode, Type, Value};
use crate::ir::ffi;

pub type Operands = SmallVec<[Value; 3]>;

/// Everything that determines what an instruction computes, apart from its operands. Flags, metadata and alignment are
/// left out: `Editor::intersect` reconciles those.
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub struct Operator {
    opcode: Opcode,
    result: Type,
    detail: Detail,
    /// The first two operands are commutative.
    commutes: bool,
}

#[derive(Clone, PartialEq, Eq, Hash, Debug)]
enum Detail {
    None,
    Predicate(u32),
    ElementType(Type),
    Indices(Vec<u32>),
    Call { signature: Type, convention: u32, attributes: usize, tags: AliasTags },
}

/// An operator and its operands. Comparisons are canonicalised, so `a > b` and `b < a` are the same operation.
pub struct Operation {
    pub operator: Operator,
    pub operands: Operands,
}

impl Operation {
    pub fn of(inst: Inst) -> Self {
        let (opcode, raw) = (inst.opcode(), inst.raw());
        let mut commutes = ffi::pde_is_commutative(inst);
        // SAFETY: the handle is live, and each arm asks only what its opcode has.
        let detail = unsafe {
            match opcode {
                Opcode::ICmp | Opcode::FCmp => {
                    let (straight, swapped) = (ffi::pde_predicate(inst, false), ffi::pde_predicate(inst, true));
                    commutes = straight == swapped;
                    Detail::Predicate(straight.min(swapped))
                }
                Opcode::GetElementPtr => Detail::ElementType(Type::new(LLVMGetGEPSourceElementType(raw))),
                Opcode::ExtractValue | Opcode::InsertValue => Detail::Indices(inst.inkwell().get_indices()),
                Opcode::ShuffleVector => {
                    Detail::Indices((0..LLVMGetNumMaskElements(raw)).map(|i| LLVMGetMaskValue(raw, i) as u32).collect())
                }
                Opcode::Call => Detail::Call {
                    signature: Type::new(LLVMGetCalledFunctionType(raw)),
                    convention: LLVMGetInstructionCallConv(raw),
                    attributes: ffi::pde_essential_attributes(inst),
                    tags: inst.alias_tags(),
                },
                _ => Detail::None,
            }
        };
        let operator = Operator { opcode, result: inst.value().value_type(), detail, commutes };
        Self { operator, operands: inst.oriented(inst.operands().collect()) }
    }

    /// The load that would read back what `store` wrote.
    pub fn load_after(store: Inst) -> Self {
        assert_eq!(store.opcode(), Opcode::Store);
        let result = store.operand(0).value_type();
        let operator = Operator { opcode: Opcode::Load, result, detail: Detail::None, commutes: false };
        Self { operator, operands: [store.operand(1)].into_iter().collect() }
    }
}

impl Operator {
    pub fn opcode(&self) -> Opcode {
        self.opcode
    }

    pub fn result(&self) -> Type {
        self.result
    }

    pub fn commutes(&self) -> bool {
        self.commutes
    }

    /// `operands` with a commutative pair in canonical order. Use it only for comparing.
    pub fn unordered(&self, operands: &Operands) -> Operands {
        let mut sorted = Operands::from_slice(operands);
        if self.commutes {
            sorted[..2].sort_unstable();
        }
        sorted
    }
}

impl Inst {
    /// Whether it has the opcode, flags, alignment, attributes and metadata of `other`.
    pub fn has_same_annotations(self, other: Inst) -> bool {
        // SAFETY: the opcodes are the same.
        self.opcode() == other.opcode() && unsafe { ffi::pde_has_same_annotations(self, other) }
    }

    /// Whether it is `&p->first`, for some struct.
    pub fn is_address_of_first_field(self) -> bool {
        // SAFETY: the handles are live, and only a GEP is asked for its type.
        self.opcode() == Opcode::GetElementPtr
            && self.operand_count() == 3
            && unsafe {
                self.operands().skip(1).all(|index| LLVMIsNull(index.raw()) != 0)
                    && ffi::pde_type_kind(Type::new(LLVMGetGEPSourceElementType(self.raw()))) == ffi::TypeKind::Struct
            }
    }

    /// Whether it is an integer comparison with an equality or unsigned predicate.
    pub fn is_unsigned_comparison(self) -> bool {
        use inkwell::IntPredicate::*;
        self.opcode() == Opcode::ICmp && !matches!(self.inkwell().get_icmp_predicate(), Some(SGT | SGE | SLT | SLE))
    }

    /// Whether it is a comparison whose operands are swapped in its [`Operation`].
    pub fn has_swapped_operands(self) -> bool {
        let is_comparison = matches!(self.opcode(), Opcode::ICmp | Opcode::FCmp);
        // SAFETY: it is a comparison.
        is_comparison && unsafe { ffi::pde_predicate(self, true) < ffi::pde_predicate(self, false) }
    }

    /// Converts between this instruction's order of operands and that of its [`Operation`], either way.
    pub fn oriented(self, mut operands: Operands) -> Operands {
        if self.has_swapped_operands() {
            operands.swap(0, 1);
        }
        operands
    }
}
