// What the target and the profile say.
#include "session.h"

#include "llvm/Analysis/BlockFrequencyInfo.h"
#include "llvm/Analysis/BranchProbabilityInfo.h"
#include "llvm/Analysis/TargetTransformInfo.h"
#include "llvm/IR/ProfDataUtils.h"

using namespace llvm;
using namespace pde;

extern "C" {

// Runs of the block per call of the function.
double pde_frequency(Session *S, const BasicBlock *Block) {
  BlockFrequencyInfo &Frequencies = S->get<BlockFrequencyAnalysis>();
  return double(Frequencies.getBlockFreq(Block).getFrequency()) / Frequencies.getEntryFreq().getFrequency();
}

double pde_probability(Session *S, const BasicBlock *Block, unsigned Successor) {
  BranchProbability P = S->get<BranchProbabilityAnalysis>().getEdgeProbability(Block, Successor);
  return double(P.getNumerator()) / P.getDenominator();
}

// How often a select takes its first value; negative if it is marked unpredictable.
double pde_select_probability(const Instruction *Select) {
  uint64_t True, False;
  if (Select->hasMetadata(LLVMContext::MD_unpredictable))
    return -1;
  return extractBranchWeights(*Select, True, False) && True + False ? double(True) / (True + False) : 0.5;
}

// 0 for what folds into its users, 1 for a plain instruction, 4 or more for a slow one.
uint32_t pde_cost(Session *S, const Instruction *I) {
  InstructionCost Cost = S->get<TargetIRAnalysis>().getInstructionCost(I, TargetTransformInfo::TCK_SizeAndLatency);
  return Cost.isValid() ? std::clamp<int64_t>(Cost.getValue(), 0, 1000) : 1000;
}
}
