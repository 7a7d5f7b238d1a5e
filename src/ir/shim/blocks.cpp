// Copying, splitting and removing blocks.
#include "session.h"

#include "llvm/IR/IRBuilder.h"
#include "llvm/Transforms/Utils/BasicBlockUtils.h"
#include "llvm/Transforms/Utils/Cloning.h"
#include "llvm/Transforms/Utils/Local.h"

using namespace llvm;
using namespace pde;

extern "C" {

// The copy uses its own instructions, but its phis and successors are the original's.
BasicBlock *pde_copy_block(BasicBlock *Original) {
  ValueToValueMapTy Map;
  BasicBlock *Copy = CloneBasicBlock(Original, Map, ".copy", Original->getParent());
  Copy->moveAfter(Original);
  const RemapFlags Flags = RF_NoModuleLevelChanges | RF_IgnoreMissingLocals;
  for (Instruction &I : make_range(Copy->getFirstNonPHIIt(), Copy->end())) {
    RemapDbgRecordRange(I.getModule(), I.getDbgRecordRange(), Map, Flags);
    RemapInstruction(&I, Map, Flags);
  }
  return Copy;
}

BasicBlock *pde_split_block(Instruction *First) {
  BasicBlock *Head = First->getParent();
  return Head->splitBasicBlock(First->getIterator(), Head->hasName() ? Head->getName() + ".rest" : "");
}

// A new block that ends in `unreachable`.
BasicBlock *pde_create_block(BasicBlock *After, Text Name) {
  BasicBlock *Block = BasicBlock::Create(After->getContext(), StringRef(Name), After->getParent(), After->getNextNode());
  IRBuilder<>(Block).CreateUnreachable();
  return Block;
}

// A terminator to replace Old with: `unreachable`, a jump to One, or a branch on Condition.
Instruction *pde_create_terminator(Instruction *Old, BasicBlock *One, BasicBlock *Other, Value *Condition) {
  IRBuilder<> Builder(Old);
  Instruction *New = !One ? static_cast<Instruction *>(Builder.CreateUnreachable())
                          : Condition ? Builder.CreateCondBr(Condition, One, Other) : Builder.CreateBr(One);
  New->copyMetadata(*Old, {LLVMContext::MD_loop});
  return New;
}

void pde_copy_branch_hints(Instruction *Branch, const Instruction *From) {
  Branch->copyMetadata(*From, {LLVMContext::MD_prof, LLVMContext::MD_unpredictable, LLVMContext::MD_dbg});
}

Instruction *pde_freeze(Value *V, Instruction *Before) {
  return new FreezeInst(V, V->hasName() ? V->getName() + ".frozen" : "", Before->getIterator());
}

void pde_clear_phi(PHINode *Phi) {
  while (Phi->getNumIncomingValues())
    Phi->removeIncomingValue(Phi->getNumIncomingValues() - 1, /*DeletePHIIfEmpty=*/false);
}

MDNode *pde_loop_id(const Instruction *Latch) { return Latch->getMetadata(LLVMContext::MD_loop); }

void pde_set_loop_id(Instruction *Latch, MDNode *Id) { Latch->setMetadata(LLVMContext::MD_loop, Id); }

// The identity of another loop with the same properties.
MDNode *pde_copy_loop_id(MDNode *Id) {
  MDNode *Copy = MDNode::getDistinct(Id->getContext(), to_vector_of<Metadata *>(Id->operands()));
  if (Copy->getNumOperands())
    Copy->replaceOperandWith(0, Copy);
  return Copy;
}

void pde_detach_block(BasicBlock *Block) {
  // LLVM files the records of a block with no terminator by its address, where a later block would find them.
  if (DbgMarker *Trailing = Block->getTrailingDbgRecords()) {
    Trailing->eraseFromParent();
    Block->deleteTrailingDbgRecords();
  }
  Block->dropAllReferences();
  Block->removeFromParent();
}

// Frees Block if it can be joined to its predecessor, or if it is empty and MayBypass, to its successor.
void pde_absorb_block(BasicBlock *Block, bool MayBypass) {
  auto *Jump = dyn_cast<BranchInst>(&*Block->getFirstNonPHIOrDbg());
  // Given a branch with both edges to Block, LLVM would delete the branch.
  bool Merged = Block->getSinglePredecessor() && MergeBlockIntoPredecessor(Block);
  if (!Merged && MayBypass && Jump && Jump->isUnconditional() && !Block->isEntryBlock())
    TryToSimplifyUncondBranchFromEmptyBlock(Block);
}
}
