// Questions that LLVM's C API cannot ask. The answers are facts; src/ir/legality draws the conclusions.
#include "session.h"

#include "llvm/Analysis/ConstantFolding.h"
#include "llvm/Analysis/InstructionSimplify.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/Analysis/MemoryBuiltins.h"
#include "llvm/Analysis/TargetLibraryInfo.h"
#include "llvm/Analysis/ValueTracking.h"
#include "llvm/IR/AttributeMask.h"
#include "llvm/IR/EHPersonalities.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/IR/Module.h"
#include "llvm/Transforms/Utils/Local.h"

using namespace llvm;
using namespace pde;

static uint32_t packBits(std::initializer_list<bool> Bits) {
  uint32_t Packed = 0, Position = 0;
  for (bool Bit : Bits)
    Packed |= uint32_t(Bit) << Position++;
  return Packed;
}

static bool isOpaqueToPhis(const Type *T) { return version::isTokenLike(T) || T->isMetadataTy() || T->isX86_AMXTy(); }

extern "C" {

// In the order of `Traits` in ffi.rs.
uint32_t pde_traits(const Instruction *I) {
  // Most instructions are these, and each question below costs a switch or more.
  if (isa<GetElementPtrInst, BinaryOperator, CmpInst, BranchInst>(I))
    return 0;
  if (const auto *Call = dyn_cast<CallBase>(I)) {
    MemoryEffects Memory = Call->getMemoryEffects();
    const auto *Intrinsic = dyn_cast<IntrinsicInst>(I);
    return packBits({!Memory.onlyWritesMemory(), !Memory.onlyReadsMemory(), I->mayThrow(), !I->willReturn(),
                     Intrinsic && I->isVolatile(), false, Memory.onlyAccessesArgPointees(),
                     isa<NoAliasScopeDeclInst>(I),
                     Intrinsic && Intrinsic->isAssumeLikeIntrinsic() && I->getType()->isVoidTy(),
                     isa<MemIntrinsic>(I)});
  }
  return packBits({I->mayReadFromMemory(), I->mayWriteToMemory(), I->mayThrow(), !I->willReturn(),
                   I->isVolatile() || I->isAtomic(), I->isEHPad()});
}

// In the order of `Pins` in ffi.rs.
uint32_t pde_pins(const Instruction *I) {
  const auto *Call = dyn_cast<CallBase>(I);
  if (!Call)
    return isOpaqueToPhis(I->getType());
  return packBits({
      isOpaqueToPhis(I->getType()) || any_of(Call->args(), [](const Use &Arg) { return isOpaqueToPhis(Arg->getType()); }),
      Call->isConvergent() || Call->cannotDuplicate() || Call->cannotMerge() || Call->isMustTailCall(),
      Call->isInlineAsm() || Call->isStrictFP() || Call->hasOperandBundles() || Call->returnDoesNotAlias(),
      Call->hasFnAttr(Attribute::ReturnsTwice),
  });
}

// In the order of `TypeKind` in ffi.rs. The C API's own list differs between versions.
uint8_t pde_type_kind(const Type *T) {
  return T->isVoidTy() ? 1 : T->isIntegerTy() ? 2 : T->isPointerTy() ? 3 : T->isStructTy() ? 4 : 0;
}

bool pde_copies_arguments(const Instruction *I) { return isa<CallBase>(I) && cast<CallBase>(I)->hasByValArgument(); }

// Attributes go by position, so a call's must be alike.
bool pde_is_commutative(const Instruction *I) {
  const auto *Call = dyn_cast<CallBase>(I);
  return I->isCommutative() && (!Call || Call->getAttributes().getParamAttrs(0) == Call->getAttributes().getParamAttrs(1));
}

// Whether it promises something on pain of undefined behaviour, rather than of poison.
bool pde_has_binding_annotations(const Instruction *I) {
  if (I->hasMetadata(LLVMContext::MD_noundef) || I->hasMetadata(LLVMContext::MD_dereferenceable) ||
      I->hasMetadata(LLVMContext::MD_dereferenceable_or_null))
    return true;
  const auto *Call = dyn_cast<CallBase>(I);
  AttributeMask Binding = AttributeFuncs::getUBImplyingAttributes();
  return Call && any_of(Call->getAttributes(), [&](AttributeSet Set) {
           return any_of(Set, [&](Attribute A) { return Binding.contains(A); });
         });
}

// Whether the block ends in a call that its return must follow at once.
bool pde_ends_in_bound_call(const BasicBlock *Block) {
  return Block->getTerminatingMustTailCall() || Block->getTerminatingDeoptimizeCall();
}

// In the order of `FunctionTraits` in ffi.rs.
uint32_t pde_function_traits(const Function *F) {
  auto IsFunclet = [](const BasicBlock &Block) { return Block.isEHPad() && !Block.isLandingPad(); };
  return packBits({
      F->hasOptNone(),
      F->hasOptSize(),
      F->willReturn(),
      F->mustProgress(),
      F->isPresplitCoroutine(),
      F->hasPersonalityFn() && (isScopedEHPersonality(classifyEHPersonality(F->getPersonalityFn())) || any_of(*F, IsFunclet)),
  });
}

bool pde_calls_returns_twice(Session *S) { return S->F.callsFunctionThatReturnsTwice(); }

bool pde_is_well_defined(const Value *V) { return isGuaranteedNotToBeUndefOrPoison(V); }

bool pde_has_address(const BasicBlock *Block) { return Block->hasAddressTaken(); }

bool pde_is_speculatable(const Instruction *I) { return isSafeToSpeculativelyExecute(I); }

bool pde_loop_must_progress(const Instruction *Latch) {
  MDNode *Loop = Latch->getMetadata(LLVMContext::MD_loop);
  return Loop && Loop->getNumOperands() && findOptionMDForLoopID(Loop, "llvm.loop.mustprogress");
}

// The attributes that two calls must share to be merged, as a uniqued pointer.
const void *pde_essential_attributes(const CallBase *Call) {
  AttributeList List = Call->getAttributes();
  for (unsigned Index : Call->getAttributes().indexes())
    for (Attribute A : Call->getAttributes().getAttributes(Index))
      if (!A.isStringAttribute() && version::canIntersect(A.getKindAsEnum()) &&
          !A.hasAttribute(Attribute::Memory) &&
          !(A.hasAttribute(Attribute::Alignment) && List.hasAttributeAtIndex(Index, Attribute::ByVal)))
        List = List.removeAttributeAtIndex(Call->getContext(), Index, A.getKindAsEnum());
  return List.getRawPointer();
}

unsigned pde_predicate(const CmpInst *Compare, bool Swapped) {
  return Swapped ? Compare->getSwappedPredicate() : Compare->getPredicate();
}

AliasTags pde_alias_tags(const Instruction *I) {
  AAMDNodes Nodes = I->getAAMetadata();
  return {Nodes.TBAA, Nodes.Scope, Nodes.NoAlias};
}

bool pde_may_write_location(Session *S, const Instruction *Writer, const Value *Pointer, Type *Accessed,
                            const AliasTags *Tags) {
  auto Size = Accessed ? LocationSize::precise(S->F.getDataLayout().getTypeStoreSize(Accessed))
                       : LocationSize::beforeOrAfterPointer();
  return isModSet(S->aliases().getModRefInfo(Writer, MemoryLocation(Pointer, Size, Tags->nodes())));
}

bool pde_may_write_input_of(Session *S, const Instruction *Writer, const CallBase *Reader) {
  if (isa<CallBase>(Writer) || isa<StoreInst>(Writer))
    return isModSet(S->aliases().getModRefInfo(Writer, Reader));
  return true;
}

// What Other may do to the bytes that a store, memset or memcpy writes: bit 0 is reading, bit 1 writing.
uint8_t pde_effect_on_written(Session *S, const Instruction *Other, const Instruction *Write) {
  const auto *Store = dyn_cast<StoreInst>(Write);
  MemoryLocation Written = Store ? MemoryLocation::get(Store) : MemoryLocation::getForDest(cast<MemIntrinsic>(Write));
  return uint8_t(S->aliases().getModRefInfo(Other, Written));
}

// `Extent` in ffi.rs.
struct Extent {
  const Value *Pointer, *Base, *VariableSize;
  int64_t Offset;
  uint64_t Size;
};

// The bytes that a store, memset, memcpy or memmove writes. False for anything else.
bool pde_written_extent(const Instruction *I, Extent *Written) {
  const DataLayout &Layout = I->getDataLayout();
  *Written = {};
  if (const auto *Store = dyn_cast<StoreInst>(I)) {
    TypeSize Size = Layout.getTypeStoreSize(Store->getValueOperand()->getType());
    if (Size.isScalable())
      return false;
    Written->Pointer = Store->getPointerOperand();
    Written->Size = Size;
  } else if (const auto *Bulk = dyn_cast<MemIntrinsic>(I)) {
    Written->Pointer = Bulk->getRawDest();
    if (const auto *Length = dyn_cast<ConstantInt>(Bulk->getLength()))
      Written->Size = Length->getLimitedValue();
    else
      Written->VariableSize = Bulk->getLength();
  } else {
    return false;
  }
  Written->Base = GetPointerBaseWithConstantOffset(Written->Pointer, Written->Offset, Layout);
  return true;
}

bool pde_must_alias(Session *S, const Value *A, const Value *B) { return S->aliases().isMustAlias(A, B); }

const Value *pde_underlying_object(const Value *Pointer) { return getUnderlyingObject(Pointer); }

bool pde_dies_on_return(const Value *Object) {
  return isa<AllocaInst>(Object) || (isa<Argument>(Object) && cast<Argument>(Object)->hasByValAttr());
}

// The object whose contents a lifetime marker or a call to free discards, if I is one.
const Value *pde_discarded_object(Session *S, const Instruction *I) {
  const auto *Call = dyn_cast<CallBase>(I);
  if (Call && Call->isLifetimeStartOrEnd())
    return version::marksWholeObject(*Call) ? Call->getArgOperand(Call->arg_size() - 1) : nullptr;
  return Call ? getFreedOperand(Call, &S->get<TargetLibraryAnalysis>()) : nullptr;
}

bool pde_operand_may_vary(const Instruction *I, unsigned Index) { return canReplaceOperandWithVariable(I, Index); }

Value *pde_fold(Session *S, Instruction *I, Constant *const *Operands) {
  return ConstantFoldInstOperands(I, {Operands, I->getNumOperands()}, S->F.getDataLayout(),
                                  &S->get<TargetLibraryAnalysis>(), /*AllowNonDeterministic=*/false);
}

// The successor that a branch or switch takes on a constant, or -1 if that is no plain number.
int pde_case_taken(const Instruction *Branch, const Value *Condition) {
  const auto *Number = dyn_cast<ConstantInt>(Condition);
  const auto *Switch = dyn_cast<SwitchInst>(Branch);
  return !Number ? -1 : Switch ? Switch->findCaseValue(Number)->getSuccessorIndex() : Number->isZero();
}

Value *pde_simplify(Session *S, Instruction *I) {
  SimplifyQuery Query(S->F.getDataLayout());
  return simplifyInstruction(I, Query.getWithoutUndef());
}
}
