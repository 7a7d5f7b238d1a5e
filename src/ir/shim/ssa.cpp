// Repairing SSA form, and debug records, after a value has been given several definitions.
#include "session.h"

#include "llvm/IR/DebugInfo.h"
#include "llvm/Transforms/Utils/Local.h"
#include "llvm/Transforms/Utils/SSAUpdater.h"

using namespace llvm;
using namespace pde;

// `Definition` in ffi.rs: Held is the value from the end of Block on, and from its own place if that is in Block.
struct Definition {
  BasicBlock *Block;
  Value *Held;
};

static bool isAssignedOnce(const Function &F, const DbgVariableRecord &Record) {
  for (const BasicBlock &Block : F)
    for (const Instruction &I : Block)
      for (const DbgVariableRecord &Other : filterDbgVars(I.getDbgRecordRange()))
        if (&Other != &Record && Other.getVariable() == Record.getVariable())
          return false;
  return true;
}

// A record takes the definition that dominates it, and failing that describes the value by its operands. If LLVM
// cannot do that, a variable that is never assigned again comes into view at each definition instead.
static void repairRecords(Session &S, Instruction &Original, ArrayRef<Definition> Definitions) {
  SmallVector<DbgVariableRecord *> Records;
  findDbgUsers(&Original, Records);
  for (DbgVariableRecord *Record : Records) {
    // LLVM's tree is not asked for, because only the passes that move code keep it up to date.
    auto Reaches = [&](const Definition &D) {
      const BasicBlock *Block = Record->getParent();
      for (unsigned Steps = 0; Block && Block != D.Block && Steps < 16; ++Steps)
        Block = Block->getUniquePredecessor();
      const auto *I = dyn_cast<Instruction>(D.Held);
      return Block == D.Block && (!I || I->getParent() != Record->getParent() || I->comesBefore(Record->getInstruction()));
    };
    if (const auto *Found = find_if(Definitions, Reaches); Found != Definitions.end()) {
      Record->replaceVariableLocationOp(&Original, Found->Held, /*AllowEmpty=*/true);
      continue;
    }
    DbgVariableRecord *Before = Record->clone();
    salvageDebugInfoForDbgValues(Original, {Record});
    if (Record->isKillLocation() && Before->isDbgValue() && !Before->hasArgList() && isAssignedOnce(S.F, *Record))
      for (const Definition &D : Definitions)
        if (auto *I = dyn_cast<Instruction>(D.Held); I && !isa<PHINode>(I) && !I->isTerminator() && I != &Original) {
          DbgVariableRecord *Again = Before->clone();
          Again->replaceVariableLocationOp(&Original, I);
          I->getParent()->insertDbgRecordAfter(Again, I);
        }
    Before->deleteRecord();
  }
}

// Makes each use of Original take the definition that reaches it. Original may be one of them.
extern "C" void pde_repair_ssa(Session *S, Instruction *Original, const Definition *Start, size_t Count) {
  ArrayRef<Definition> Definitions(Start, Count);
  auto IsHome = [&](const Definition &D) { return D.Held == Original; };
  if (!Original->isUsedOutsideOfBlock(Original->getParent()) && !Original->isUsedByMetadata() &&
      any_of(Definitions, IsHome))
    return;
  SmallVector<PHINode *> Inserted;
  SSAUpdater Updater(&Inserted);
  Updater.Initialize(Original->getType(), Original->getName());
  for (const Definition &D : Definitions)
    Updater.AddAvailableValue(D.Block, D.Held);
  for (Use *U : to_vector(make_pointer_range(Original->uses()))) {
    auto *User = cast<Instruction>(U->getUser());
    auto *Local = dyn_cast_or_null<Instruction>(Updater.FindValueForBlock(User->getParent()));
    if (!isa<PHINode>(User) && Local && Local->getParent() == User->getParent() && Local->comesBefore(User))
      U->set(Local);
    else
      Updater.RewriteUse(*U);
  }
  // The updater takes its earlier answers for definitions, and so puts phis where one value meets itself.
  auto Fold = [](PHINode *Phi) {
    Value *Only = Phi->hasConstantValue();
    if (Only) {
      Phi->replaceAllUsesWith(Only);
      Phi->eraseFromParent();
    }
    return Only;
  };
  for (size_t Before = 0; std::exchange(Before, Inserted.size()) != Inserted.size();)
    erase_if(Inserted, Fold);
  repairRecords(*S, *Original, Definitions);
}
