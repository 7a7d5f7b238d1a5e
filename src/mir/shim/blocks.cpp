// Copies of blocks, and the place of the stack frame.
#include "session.h"

#include "llvm/CodeGen/MachineFrameInfo.h"
#include "llvm/CodeGen/TargetFrameLowering.h"
#include "llvm/CodeGen/TargetLowering.h"
#include "llvm/MC/MCAsmInfo.h"
#include "llvm/Support/CommandLine.h"
#include "llvm/Target/TargetMachine.h"

using namespace llvm;
using namespace pde;

namespace {

// A block's branches, with the way that it falls through spelt out.
struct Branches {
  MachineBasicBlock *Taken = nullptr, *Otherwise = nullptr;
  SmallVector<MachineOperand, 4> Condition;
  DebugLoc Line;

  bool read(const MachineSession &S, MachineBasicBlock &B) {
    if (B.succ_empty() || B.hasEHPadSuccessor() || S.TII.analyzeBranch(B, Taken, Otherwise, Condition))
      return false;
    Line = B.findBranchDebugLoc();
    if (!Taken)
      Taken = B.getNextNode();
    else if (!Condition.empty() && !Otherwise)
      Otherwise = B.getNextNode();
    return Taken && B.isSuccessor(Taken) && (Condition.empty() ? B.succ_size() == 1 : B.succ_size() == 2 && Otherwise != Taken && Otherwise && B.isSuccessor(Otherwise));
  }

  void write(const MachineSession &S, MachineBasicBlock &B) { S.TII.insertBranch(B, Taken, Otherwise, Condition, Line); }
};

// At the end of the function, which nothing falls through to.
MachineBasicBlock *newBlock(MachineSession &S, const MachineBasicBlock &Like) {
  S.Estimated.reset();
  MachineBasicBlock *B = S.MF.CreateMachineBasicBlock(Like.getBasicBlock());
  S.MF.push_back(B);
  B->setCallFrameSize(Like.getCallFrameSize());
  return B;
}

bool isTurnedOff(StringRef Option) {
  auto *Found = static_cast<cl::opt<cl::boolOrDefault> *>(cl::getRegisteredOptions().lookup(Option));
  return Found && *Found == cl::BOU_FALSE;
}

} // namespace

extern "C" {

bool pde_mir_can_redirect(const MachineSession *S, MachineBasicBlock *B) { return Branches().read(*S, *B); }

bool pde_mir_can_copy_block(const MachineSession *S, MachineBasicBlock *B) {
  auto IsUnique = [](const MachineInstr &MI) {
    return MI.isCall() || MI.isNotDuplicable() || MI.isConvergent() || MI.isInlineAsm() || MI.isBundle() || MI.isLabel();
  };
  return !B->isEHPad() && none_of(*B, IsUnique) && (B->isReturnBlock() ? B->succ_empty() : pde_mir_can_redirect(S, B));
}

// Pairs gets each instruction before the branches, followed by its clone.
MachineBasicBlock *pde_mir_copy_block(MachineSession *S, MachineBasicBlock *B, List<MachineInstr *> Pairs) {
  Branches Ways;
  bool HasBranches = Ways.read(*S, *B);
  MachineBasicBlock *Copy = newBlock(*S, *B);
  for (MachineInstr &MI : make_range(B->begin(), HasBranches ? B->getFirstTerminator() : B->end())) {
    Pairs.add(&MI);
    Pairs.add(&S->TII.duplicate(*Copy, Copy->end(), MI));
  }
  for (auto Next = B->succ_begin(); Next != B->succ_end(); ++Next)
    Copy->copySuccessor(B, Next);
  if (HasBranches)
    Ways.write(*S, *Copy);
  return Copy;
}

MachineBasicBlock *pde_mir_new_jump(MachineSession *S, MachineBasicBlock *To) {
  MachineBasicBlock *B = newBlock(*S, *To);
  B->addSuccessor(To, BranchProbability::getOne());
  S->TII.insertBranch(*B, To, nullptr, {}, DebugLoc());
  return B;
}

void pde_mir_redirect(MachineSession *S, MachineBasicBlock *From, MachineBasicBlock *Old, MachineBasicBlock *New) {
  Branches Ways;
  Ways.read(*S, *From);
  (Ways.Taken == Old ? Ways.Taken : Ways.Otherwise) = New;
  S->TII.removeBranch(*From);
  Ways.write(*S, *From);
  From->replaceSuccessor(Old, New);
  S->Estimated.reset();
}

// LLVM's own conditions for shrink-wrapping, and that no address in the frame can be known elsewhere.
bool pde_mir_can_place_frame(const MachineSession *S) {
  const MachineFunction &MF = S->MF;
  const MachineFrameInfo &Frame = MF.getFrameInfo();
  for (int Index = 0; Index < Frame.getObjectIndexEnd(); ++Index)
    if (!Frame.isDeadObjectIndex(Index) && !Frame.isSpillSlotObjectIndex(Index))
      return false;
  for (int Index = Frame.getObjectIndexBegin(); Index < 0; ++Index)
    if (Frame.isAliasedObjectIndex(Index))
      return false;
  const Function &F = MF.getFunction();
  for (auto Kind : {Attribute::SanitizeAddress, Attribute::SanitizeThread, Attribute::SanitizeMemory, Attribute::SanitizeHWAddress,
                    Attribute::SanitizeMemTag, Attribute::Naked})
    if (F.hasFnAttribute(Kind))
      return false;
  bool IsOrdinary = (F.getCallingConv() == CallingConv::C || F.getCallingConv() == CallingConv::Fast) && !F.isVarArg() &&
                    !F.hasFnAttribute("interrupt") && !F.hasFnAttribute("no_caller_saved_registers") && !F.hasFnAttribute("zero-call-used-regs");
  // A large frame is probed, with registers that nothing has kept free.
  bool IsSmall = Frame.estimateStackSize(MF) <= 1024 && !F.hasFnAttribute("stack-probe-size");
  return IsOrdinary && IsSmall && !Frame.hasVarSizedObjects() && !Frame.isFrameAddressTaken() && !Frame.isReturnAddressTaken() &&
         !Frame.hasOpaqueSPAdjustment() && none_of(MF, [](auto &B) { return B.isEHPad(); }) &&
         MF.getTarget().getTargetTriple().isOSBinFormatELF() && MF.getSubtarget().getFrameLowering()->enableShrinkWrapping(MF) &&
         !isTurnedOff("enable-shrink-wrap");
}

// Whether it overlaps the stack pointer or a register that the prologue may save.
bool pde_mir_is_of_frame(const MachineSession *S, uint32_t Number) {
  for (const MCPhysReg *Saved = S->MF.getRegInfo().getCalleeSavedRegs(); Saved && *Saved; ++Saved)
    if (S->TRI.regsOverlap(*Saved, Number))
      return true;
  Register Pointer = S->MF.getSubtarget().getTargetLowering()->getStackPointerRegisterToSaveRestore();
  return !Pointer || S->TRI.regsOverlap(Pointer, Number);
}

// Does nothing if the target cannot put its code there. LLVM's shrink-wrapping may still choose other blocks.
void pde_mir_place_frame(MachineSession *S, MachineBasicBlock *Save, MachineBasicBlock *Restore) {
  const TargetFrameLowering &Lowering = *S->MF.getSubtarget().getFrameLowering();
  if (Lowering.canUseAsPrologue(*Save) && Lowering.canUseAsEpilogue(*Restore))
    version::placeFrame(S->MF.getFrameInfo(), Save, Restore);
}
}
