// All that differs in the code generators of the versions of LLVM that the plugin can be built for: 22 and 19.
#pragma once

#include "llvm/CodeGen/MachineFrameInfo.h"
#include "llvm/CodeGen/TargetInstrInfo.h"
#include "llvm/CodeGen/TargetPassConfig.h"
#include "llvm/Config/llvm-config.h"

#if LLVM_VERSION_MAJOR >= 22
#include "llvm/Target/RegisterTargetPassConfigCallback.h"
#endif

namespace pde::version {
using namespace llvm;

#if LLVM_VERSION_MAJOR >= 22

using AccessSize = TypeSize;

inline bool holdsFlags(const TargetRegisterClass &Class) { return Class.expensiveOrImpossibleToCopy(); }

inline bool verify(const MachineFunction &MF) { return MF.verify(nullptr, nullptr, &errs(), false); }

inline bool isArtificial(const TargetRegisterInfo &TRI, MCRegister Number) { return TRI.isArtificial(Number); }

inline void placeFrame(MachineFrameInfo &Frame, MachineBasicBlock *Save, MachineBasicBlock *Restore) {
  Frame.setSavePoints(SaveRestorePoints({{Save, {}}}));
  Frame.setRestorePoints(SaveRestorePoints({{Restore, {}}}));
}

// Never unregistered: LLVM's list of callbacks may be destroyed before this library.
inline bool hookCodeGenerator(void (*Extend)(TargetPassConfig &)) {
  new RegisterTargetPassConfigCallback([Extend](TargetMachine &, PassManagerBase &, TargetPassConfig *Config) { Extend(*Config); });
  return true;
}

#else

struct AccessSize {
  unsigned Bytes;

  static AccessSize getZero() { return {0}; }
  unsigned getKnownMinValue() const { return Bytes; }
  operator unsigned &() { return Bytes; }
};

inline bool holdsFlags(const TargetRegisterClass &Class) { return Class.getCopyCost() < 0; }

inline bool verify(const MachineFunction &MF) { return MF.verify(nullptr, nullptr, false); }

inline bool isArtificial(const TargetRegisterInfo &, MCRegister) { return false; }

inline void placeFrame(MachineFrameInfo &Frame, MachineBasicBlock *Save, MachineBasicBlock *Restore) {
  Frame.setSavePoint(Save);
  Frame.setRestorePoint(Restore);
}

inline bool hookCodeGenerator(void (*)(TargetPassConfig &)) { return false; }

#endif

} // namespace pde::version
