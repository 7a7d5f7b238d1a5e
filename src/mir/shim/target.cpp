// What the target says of its registers and opcodes.
#include "session.h"

#include "llvm/CodeGen/TargetLowering.h"
#include "llvm/Target/TargetMachine.h"

using namespace llvm;
using namespace pde;

struct SubRegister {
  uint32_t Number, Offset, Bits;
};

enum class Bank : uint8_t { Integer, Float, Flags };

extern "C" {

const void *pde_mir_subtarget(const MachineSession *S) { return &S->MF.getSubtarget(); }

Bytes pde_mir_architecture(const MachineSession *S) {
  return Triple::getArchTypeName(S->MF.getTarget().getTargetTriple().getArch());
}

uint32_t pde_mir_register_count(const MachineSession *S) { return S->TRI.getNumRegs(); }

Bytes pde_mir_register_name(const MachineSession *S, uint32_t Number) { return StringRef(S->TRI.getName(Number)); }

Bytes pde_mir_opcode_name(const MachineSession *S, uint32_t Opcode) { return S->TII.getName(Opcode); }

void pde_mir_class_members(const MachineSession *S, uint32_t Class, List<uint32_t> Members) {
  for (MCPhysReg Member : *S->TRI.getRegClass(Class))
    Members.add(Member);
}

void pde_mir_bank_members(const MachineSession *S, Bank Wanted, List<uint32_t> Members) {
  if (Wanted == Bank::Flags) {
    for (const TargetRegisterClass *Class : S->TRI.regclasses())
      if (version::holdsFlags(*Class) && !Class->isAllocatable())
        pde_mir_class_members(S, Class->getID(), Members);
    return;
  }
  const TargetLowering &Lowering = *S->MF.getSubtarget().getTargetLowering();
  MVT Type = Wanted == Bank::Float ? MVT::f32 : Lowering.isTypeLegal(MVT::i32) ? MVT::i32 : MVT::i64;
  if (Lowering.isTypeLegal(Type))
    pde_mir_class_members(S, Lowering.getRegClassFor(Type)->getID(), Members);
}

// The registers that share a register unit with this one.
void pde_mir_aliases(const MachineSession *S, uint32_t Number, List<uint32_t> Aliases) {
  for (MCRegAliasIterator Alias(Number, &S->TRI, true); Alias.isValid(); ++Alias)
    Aliases.add(MCRegister(*Alias).id());
}

// Itself first. An artificial register names bits that no instruction does, and is left out.
void pde_mir_sub_registers(const MachineSession *S, uint32_t Number, List<SubRegister> Parts) {
  uint32_t Bits = 0;
  for (const TargetRegisterClass *Class : S->TRI.regclasses())
    if (Class->contains(Number))
      Bits = std::max<uint32_t>(Bits, S->TRI.getRegSizeInBits(*Class).getKnownMinValue());
  Parts.add({Number, 0, Bits});
  for (MCSubRegIndexIterator Part(Number, &S->TRI); Part.isValid(); ++Part)
    if (unsigned Index = Part.getSubRegIndex(); !version::isArtificial(S->TRI, Part.getSubReg()))
      Parts.add({MCRegister(Part.getSubReg()).id(), S->TRI.getSubRegIdxOffset(Index), S->TRI.getSubRegIdxSize(Index)});
}

bool pde_mir_contains(const MachineSession *S, uint32_t Outer, uint32_t Inner) {
  return S->TRI.isSubRegisterEq(Outer, Inner);
}

bool pde_mir_is_reserved(const MachineSession *S, uint32_t Number) { return S->MF.getRegInfo().isReserved(Number); }

// A callee may change a global register variable, and under strictfp the rounding mode, though no operand says so.
bool pde_mir_is_constant(const MachineSession *S, uint32_t Number) {
  if (S->TRI.isConstantPhysReg(Number) || S->TRI.getProgramCounter() == Number)
    return true;
  return !S->TRI.isInAllocatableClass(Number) && !S->MF.getFunction().hasFnAttribute(Attribute::StrictFP) &&
         S->MF.getRegInfo().isConstantPhysReg(Number);
}

bool pde_mir_mask_clobbers(const uint32_t *Mask, uint32_t Number) { return MachineOperand::clobbersPhysReg(Mask, Number); }

void pde_mir_callee_saved(const MachineSession *S, List<uint32_t> Registers) {
  for (const MCPhysReg *Saved = S->MF.getRegInfo().getCalleeSavedRegs(); Saved && *Saved; ++Saved)
    Registers.add(*Saved);
}

// What the unwinder preserves, where that is less than a call may. Null elsewhere.
const uint32_t *pde_mir_landing_pad_mask(const MachineSession *S) { return S->TRI.getCustomEHPadPreservedMask(S->MF); }

// The registers that the unwinder sets for a landing pad.
void pde_mir_exception_registers(const MachineSession *S, List<uint32_t> Registers) {
  const TargetLowering &Lowering = *S->MF.getSubtarget().getTargetLowering();
  const Function &F = S->MF.getFunction();
  const Constant *Personality = F.hasPersonalityFn() ? F.getPersonalityFn() : nullptr;
  for (Register Set : {Lowering.getExceptionPointerRegister(Personality), Lowering.getExceptionSelectorRegister(Personality)})
    if (Set)
      Registers.add(Set.id());
}
}
