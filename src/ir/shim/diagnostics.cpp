// Remarks, warnings and errors, through the host's own channels.
#include "session.h"

#include "llvm/IR/DiagnosticInfo.h"
#include "llvm/IR/LLVMRemarkStreamer.h"
#include "llvm/IR/Module.h"
#include "llvm/IR/Verifier.h"
#include "llvm/Support/Signals.h"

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
  F->getContext().diagnose(version::Warning(StringRef(Message), DS_Warning));
}

// clang would follow report_fatal_error with a stack dump. This also has to work in any version of LLVM.
void pde_stop() {
  sys::RunInterruptHandlers(); // Removes half-written output.
  std::_Exit(1);
}

// Prints what is wrong, if anything.
bool pde_is_valid(const Function *F) { return !verifyFunction(*F, &errs()); }
}
