// What one run on one machine function borrows from LLVM. src/mir/ffi.rs declares the shim for Rust.
#pragma once

#include "version.h"

#include "llvm/CodeGen/MachineBlockFrequencyInfo.h"
#include "llvm/CodeGen/MachineBranchProbabilityInfo.h"
#include "llvm/CodeGen/MachineDominators.h"
#include "llvm/CodeGen/MachineLoopInfo.h"
#include "llvm/CodeGen/MachineRegisterInfo.h"
#include "llvm/CodeGen/TargetSubtargetInfo.h"

namespace pde {

struct Frequencies {
  llvm::MachineDominatorTree Dominators;
  llvm::MachineLoopInfo Loops{Dominators};
  llvm::MachineBranchProbabilityInfo Probabilities;
  llvm::MachineBlockFrequencyInfo Info;

  explicit Frequencies(llvm::MachineFunction &MF) : Dominators(MF), Info(MF, Probabilities, Loops) {}
};

struct MachineSession {
  llvm::MachineFunction &MF;
  llvm::Pass &Host;
  const llvm::TargetInstrInfo &TII = *MF.getSubtarget().getInstrInfo();
  const llvm::TargetRegisterInfo &TRI = *MF.getSubtarget().getRegisterInfo();
  // Made when first asked for, and again after the edges have changed.
  std::optional<Frequencies> Estimated = std::nullopt;

  llvm::MachineBlockFrequencyInfo &frequencies() {
    if (!Estimated)
      Estimated.emplace(MF);
    return Estimated->Info;
  }
};

// `Bytes` in ffi.rs.
struct Bytes {
  const char *Start;
  size_t Length;

  Bytes(llvm::StringRef Text) : Start(Text.data()), Length(Text.size()) {}
  operator llvm::StringRef() const { return {Start, Length}; }
};

// `List` in ffi.rs: a vector of Rust's, and the way to extend it.
template <typename Item> struct List {
  void *Vector;
  void (*Extend)(void *, const Item *, size_t);

  void add(const Item &One) { Extend(Vector, &One, 1); }
  void add(llvm::StringRef Text) { Extend(Vector, Text.data(), Text.size()); }
};

} // namespace pde
