// Single edits of a machine function, and what reports on it.
#include "session.h"

#include "llvm/ADT/PostOrderIterator.h"
#include "llvm/CodeGen/LivePhysRegs.h"
#include "llvm/CodeGen/MachineInstrBuilder.h"
#include "llvm/CodeGen/MachineOptimizationRemarkEmitter.h"
#include "llvm/IR/LLVMRemarkStreamer.h"

using namespace llvm;
using namespace pde;

template <typename Remark> static void emit(MachineSession &S, const char *Pass, Bytes Name, const MachineInstr *At, Bytes Message) {
  const Function &F = S.MF.getFunction();
  bool HasLine = At && At->getDebugLoc() && At->getDebugLoc().getLine();
  Remark R(Pass, Name, HasLine ? DiagnosticLocation(At->getDebugLoc()) : DiagnosticLocation(F.getSubprogram()), At ? At->getParent() : &S.MF.front());
  R << StringRef(Message);
  MachineOptimizationRemarkEmitter(S.MF, F.getContext().getDiagnosticsHotnessRequested() ? &S.frequencies() : nullptr).emit(R);
}

extern "C" {

// The copy is in no block and has no line. What alias analysis knew of a load held only where the load was.
MachineInstr *pde_mir_clone(MachineSession *S, const MachineInstr *Original) {
  MachineInstr *Clone = S->MF.CloneMachineInstr(Original);
  Clone->setDebugLoc({});
  SmallVector<MachineMemOperand *, 2> Accesses;
  for (MachineMemOperand *Access : Original->memoperands())
    Accesses.push_back(Access->getPseudoValue() ? Access
                                                : S->MF.getMachineMemOperand(MachinePointerInfo(Access->getAddrSpace()), Access->getFlags(),
                                                                             Access->getMemoryType(), Access->getAlign()));
  Clone->setMemRefs(S->MF, Accesses);
  return Clone;
}

MachineInstr *pde_mir_new_copy(MachineSession *S, uint32_t To, uint32_t From) {
  MachineInstr *Copy = BuildMI(S->MF, DebugLoc(), S->TII.get(TargetOpcode::COPY), To).addReg(From);
  for (MachineOperand &MO : Copy->operands())
    MO.setIsRenamable();
  return Copy;
}

void pde_mir_set_register(MachineInstr *MI, uint32_t Index, uint32_t Number) {
  MachineOperand &MO = MI->getOperand(Index);
  bool WasRenamable = MO.isRenamable();
  MO.setReg(Number);
  MO.setIsRenamable(WasRenamable);
}

// At the end, if Next is null.
void pde_mir_insert(MachineBasicBlock *B, MachineInstr *Next, MachineInstr *MI) {
  B->insert(Next ? MachineBasicBlock::iterator(Next) : B->end(), MI);
}

void pde_mir_prepend(MachineBasicBlock *B, MachineInstr *MI) { B->insert(B->begin(), MI); }

void pde_mir_erase(MachineInstr *MI) { MI->eraseFromParent(); }

MachineBasicBlock *pde_mir_split_edge(MachineSession *S, MachineBasicBlock *From, MachineBasicBlock *To) {
  S->Estimated.reset();
  return From->SplitCriticalEdge(To, S->Host);
}

// A DBG_VALUE or DBG_PHI no longer says where its value is.
void pde_mir_forget_location(MachineInstr *MI) {
  for (MachineOperand &MO : MI->isDebugPHI() ? make_range(MI->operands_begin(), MI->operands_begin() + 1) : MI->debug_operands())
    if (MO.isReg() || MO.isFI())
      MO.ChangeToRegister(Register(), false, false, false, false, false, true);
}

// The entry keeps its list, which also names the arguments that only a debugger wants.
void pde_mir_recompute_liveness(MachineSession *S) {
  SmallVector<MachineBasicBlock *> Order(post_order(&S->MF));
  Order.pop_back();
  BitVector Stale(S->MF.getNumBlockIDs(), true);
  for (MachineBasicBlock *B : Order)
    B->clearLiveIns();
  for (bool Again = true; std::exchange(Again, false);)
    for (MachineBasicBlock *B : Order) {
      if (!Stale[B->getNumber()])
        continue;
      Stale.reset(B->getNumber());
      if (recomputeLiveIns(*B))
        for (MachineBasicBlock *Predecessor : B->predecessors())
          Stale.set(Predecessor->getNumber()), Again = true;
    }
  for (MachineBasicBlock &B : S->MF)
    recomputeLivenessFlags(B);
}

// Prints what is wrong, if anything.
bool pde_mir_is_valid(const MachineSession *S) { return version::verify(S->MF); }

bool pde_mir_remarks_wanted(const MachineSession *S, const char *Pass) {
  LLVMContext &Context = S->MF.getFunction().getContext();
  return Context.getLLVMRemarkStreamer() || Context.getDiagHandlerPtr()->isAnyRemarkEnabled(Pass);
}

void pde_mir_remark(MachineSession *S, bool Passed, const char *Pass, Bytes Name, const MachineInstr *At, Bytes Message) {
  (Passed ? emit<MachineOptimizationRemark> : emit<MachineOptimizationRemarkMissed>)(*S, Pass, Name, At, Message);
}

void pde_mir_warn(const MachineSession *S, Bytes Message) {
  S->MF.getFunction().getContext().diagnose(DiagnosticInfoInlineAsm(0, StringRef(Message), DS_Warning));
}
}
