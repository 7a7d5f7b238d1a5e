// Remarks, warnings and errors, through the host's own channels.
#include "session.h"

#include "llvm/IR/DiagnosticInfo.h"
#include "llvm/IR/LLVMRemarkStreamer.h"
#include "llvm/IR/Module.h"
#include "llvm/IR/Verifier.h"

using namespace llvm;
using namespace pde;

template <typename Remark> static void emit(const char *Pass, Text Name, const Instruction *At, Text Message) {
  Remark R(Pass, Name, At);
  R << StringRef(Message);
  At->getContext().diagnose(R);
}

extern "C" {

bool pde_remarks_wanted(const Function *F, const char *Pass) {
  LLVMContext &Context = F->getContext();
  return Context.getLLVMRemarkStreamer() || Context.getDiagHandlerPtr()->isAnyRemarkEnabled(Pass);
}

void pde_remark(bool Passed, const char *Pass, Text Name, const Instruction *At, Text Message) {
  (Passed ? emit<OptimizationRemark> : emit<OptimizationRemarkMissed>)(Pass, Name, At, Message);
}

void pde_warn(const Function *F, Text Message) {
  F->getContext().diagnose(DiagnosticInfoGeneric(StringRef(Message), DS_Warning));
}

[[noreturn]] void pde_fatal(Text Message) { report_fatal_error(StringRef(Message), /*gen_crash_diag=*/false); }

// Prints what is wrong, if anything.
bool pde_is_valid(const Function *F) { return !verifyFunction(*F, &errs()); }
}
