// LLVM's SSAUpdater, one call at a time.
#include "session.h"

#include "llvm/Transforms/Utils/SSAUpdater.h"

using namespace llvm;

struct Updater {
  SmallVector<PHINode *> Inserted;
  SSAUpdater Inner{&Inserted};
};

extern "C" {

Updater *pde_updater_new(const Instruction *Original) {
  auto *U = new Updater;
  U->Inner.Initialize(Original->getType(), Original->getName());
  return U;
}

void pde_updater_free(Updater *U) { delete U; }

void pde_updater_define(Updater *U, BasicBlock *Block, Value *Held) { U->Inner.AddAvailableValue(Block, Held); }

Value *pde_updater_at_end(Updater *U, BasicBlock *Block) { return U->Inner.GetValueAtEndOfBlock(Block); }

Value *pde_updater_at_start(Updater *U, BasicBlock *Block) { return U->Inner.GetValueInMiddleOfBlock(Block); }

PHINode *pde_updater_take_phi(Updater *U) { return U->Inserted.empty() ? nullptr : U->Inserted.pop_back_val(); }

unsigned pde_operand_number(const Use *U) { return U->getOperandNo(); }

bool pde_comes_before(const Instruction *A, const Instruction *B) { return A->comesBefore(B); }
}
