// Taking address arithmetic apart, and putting it together.
#include "session.h"

#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/Operator.h"

using namespace llvm;
using namespace pde;

extern "C" {

// `Stride` in ffi/types.rs.
struct Stride {
  Value *Index;
  int64_t Bytes;
};

// What a scalar GEP adds to its base: a constant and up to Capacity strides. Returns their number, or -1.
int pde_gep_strides(const Instruction *I, int64_t *Offset, Stride *Strides, unsigned Capacity) {
  const auto *Gep = dyn_cast<GEPOperator>(I);
  if (!Gep || !I->getType()->isPointerTy())
    return -1;
  unsigned Width = I->getDataLayout().getIndexTypeSizeInBits(I->getType());
  version::Strides Found;
  APInt Constant(Width, 0);
  if (Width > 64 || !Gep->collectOffset(I->getDataLayout(), Width, Found, Constant) || Found.size() > Capacity)
    return -1;
  *Offset = Constant.getSExtValue();
  for (auto &[Index, Bytes] : Found)
    *Strides++ = {Index, Bytes.getSExtValue()};
  return Found.size();
}

unsigned pde_index_width(const Instruction *In, Type *Pointer) {
  return In->getDataLayout().getIndexTypeSizeInBits(Pointer);
}

// Pointer + Bytes * Index, or Pointer + Bytes without an index. It promises nothing about bounds.
Value *pde_advance_pointer(Instruction *Before, Value *Pointer, Value *Index, bool IsSigned, int64_t Bytes) {
  IRBuilder<> Builder(Before);
  Type *T = Before->getDataLayout().getIndexType(Pointer->getType());
  Value *Step = ConstantInt::get(T, APInt(64, Bytes).sextOrTrunc(T->getIntegerBitWidth()));
  return Builder.CreatePtrAdd(Pointer, Index ? Builder.CreateMul(Builder.CreateIntCast(Index, T, IsSigned), Step) : Step);
}

// The bytes that a load or store touches. 0 if that is not fixed, or no plain pointer may point to them.
uint64_t pde_access_size(Instruction *I) {
  if (!isa<LoadInst, StoreInst>(I) || getLoadStoreAddressSpace(I) || getLoadStorePointerOperand(I)->isSwiftError())
    return 0;
  TypeSize Size = I->getDataLayout().getTypeStoreSize(getLoadStoreType(I));
  return Size.isScalable() ? 0 : Size.getFixedValue();
}
}
