// What one run of a pass on one function borrows from LLVM. src/ir/ffi declares the shim for Rust.
#pragma once

#include "version.h"

#include "llvm/Analysis/AliasAnalysis.h"
#include "llvm/IR/Dominators.h"
#include "llvm/IR/PassManager.h"

#include <optional>

extern "C" {
struct Facts; // `Facts` in context.rs.
Facts *pde_facts_new();
void pde_facts_free(Facts *);
}

namespace pde {

// Keeps a function's facts from one pass to the next.
struct FactsAnalysis : llvm::AnalysisInfoMixin<FactsAnalysis> {
  static inline llvm::AnalysisKey Key;

  struct Result {
    std::unique_ptr<Facts, void (*)(Facts *)> Owned{pde_facts_new(), pde_facts_free};
  };

  Result run(llvm::Function &, llvm::FunctionAnalysisManager &) { return {}; }
};

struct AliasCache {
  version::Escapes Escapes;
  llvm::BatchAAResults Batch;

  AliasCache(llvm::AAResults &AA, llvm::DominatorTree &DT) : Escapes(DT), Batch(AA, &Escapes) {}
};

struct Session {
  llvm::Function &F;
  llvm::FunctionAnalysisManager &Analyses;
  std::optional<AliasCache> Aliases;
  std::optional<llvm::SmallPtrSet<const llvm::Metadata *, 8>> DeclaredScopes = std::nullopt;

  template <typename Analysis> typename Analysis::Result &get() { return Analyses.getResult<Analysis>(F); }

  llvm::BatchAAResults &aliases() {
    if (!Aliases)
      Aliases.emplace(get<llvm::AAManager>(), get<llvm::DominatorTreeAnalysis>());
    return Aliases->Batch;
  }
};

// `Text` in ffi/types.rs.
struct Text {
  const char *Start;
  size_t Length;

  operator llvm::StringRef() const { return {Start, Length}; }
};

} // namespace pde
