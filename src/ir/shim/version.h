// All that differs between the versions of LLVM that the plugin is built for.
#pragma once

#include "llvm/Config/llvm-config.h"
#include "llvm/IR/DebugInfo.h"
#include "llvm/Transforms/Utils/Local.h"

namespace pde::version {
using namespace llvm;

inline SmallVector<DbgVariableRecord *> recordsOf(Instruction &I) {
  SmallVector<DbgVariableRecord *> Records;
  findDbgUsers(&I, Records);
  return Records;
}

inline void salvage(Instruction &I, DbgVariableRecord *Record) { salvageDebugInfoForDbgValues(I, {Record}); }

} // namespace pde::version
