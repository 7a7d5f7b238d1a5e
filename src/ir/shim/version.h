// All that differs between the versions of LLVM that the plugin can be built for: 22 and 19.
#pragma once

#include "llvm/Analysis/AliasAnalysis.h"
#include "llvm/Config/llvm-config.h"
#include "llvm/IR/DebugInfo.h"
#include "llvm/IR/DiagnosticInfo.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/Support/InstructionCost.h"
#include "llvm/Transforms/Utils/Local.h"

namespace pde::version {
using namespace llvm;

#if LLVM_VERSION_MAJOR >= 22

#define PDE_PASS_PLUGIN_HEADER "llvm/Plugins/PassPlugin.h"

using Escapes = EarliestEscapeAnalysis;
using Warning = DiagnosticInfoGeneric;
using Strides = SmallMapVector<Value *, APInt, 4>;

inline SmallVector<DbgVariableRecord *> recordsOf(Instruction &I) {
  SmallVector<DbgVariableRecord *> Records;
  findDbgUsers(&I, Records);
  return Records;
}

inline void salvage(Instruction &I, DbgVariableRecord *Record) { salvageDebugInfoForDbgValues(I, {Record}); }

inline bool isUnescaped(Escapes &Known, const Value *Object, const Instruction *At) {
  return capturesNothing(Known.getCapturesBefore(Object, At, /*OrAt=*/true));
}

inline int64_t number(InstructionCost Cost) { return Cost.getValue(); }

inline bool isTokenLike(const Type *T) { return T->isTokenLikeTy(); }

inline bool marksWholeObject(const CallBase &) { return true; }

// Whether two calls that differ in this attribute can be merged, by intersectAttributes.
inline bool canIntersect(Attribute::AttrKind Kind) { return !Attribute::intersectMustPreserve(Kind); }

inline void intersectAttributes(CallBase &Kept, const CallBase &Other) { Kept.tryIntersectAttributes(&Other); }

// The extension point at the end of the optimiser also says whether a link-time optimiser will follow.
template <typename Phase> bool isBeforeLink(Phase P) { return P == Phase::ThinLTOPreLink || P == Phase::FullLTOPreLink; }

#else

#define PDE_PASS_PLUGIN_HEADER "llvm/Passes/PassPlugin.h"

using Escapes = EarliestEscapeInfo;
using Warning = DiagnosticInfoInlineAsm;
using Strides = MapVector<Value *, APInt>;

inline SmallVector<DbgVariableRecord *> recordsOf(Instruction &I) {
  SmallVector<DbgVariableIntrinsic *> Intrinsics;
  SmallVector<DbgVariableRecord *> Records;
  findDbgUsers(Intrinsics, &I, &Records);
  return Records;
}

inline void salvage(Instruction &I, DbgVariableRecord *Record) { salvageDebugInfoForDbgValues(I, {}, {Record}); }

inline bool isUnescaped(Escapes &Known, const Value *Object, const Instruction *At) {
  return Known.isNotCapturedBefore(Object, At, /*OrAt=*/true);
}

inline int64_t number(InstructionCost Cost) { return *Cost.getValue(); }

inline bool isTokenLike(const Type *T) { return T->isTokenTy(); }

// A lifetime marker has a size, which need not be all of its object.
inline bool marksWholeObject(const CallBase &Marker) {
  const auto *Object = dyn_cast<AllocaInst>(Marker.getArgOperand(1));
  const auto *Marked = cast<ConstantInt>(Marker.getArgOperand(0));
  std::optional<TypeSize> Size = Object ? Object->getAllocationSize(Marker.getDataLayout()) : std::nullopt;
  return Object && (Marked->isMinusOne() || (Size && *Size == TypeSize::getFixed(Marked->getZExtValue())));
}

inline bool canIntersect(Attribute::AttrKind) { return false; }

inline void intersectAttributes(CallBase &, const CallBase &) {}

inline bool isBeforeLink() { return false; }

#endif

} // namespace pde::version
