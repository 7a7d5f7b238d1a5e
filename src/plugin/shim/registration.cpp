// Connects the passes in src/plugin to LLVM's pass manager. src/plugin/exports.rs is the other side.
#include "../../ir/shim/session.h"
#include "plugin.h"

#include "llvm/Passes/PassBuilder.h"
#include "llvm/Support/CommandLine.h"
#include PDE_PASS_PLUGIN_HEADER

#include <list>

using namespace llvm;
using namespace pde;

struct Instance; // A pass with its parameters.
enum class Changes : uint8_t { Nothing, Instructions, ControlFlow };
enum class Unit : uint8_t { None, Function, Module };
enum class Place : uint8_t { ScalarLate, VectorizerStart, Last };

struct TableRow {
  Text Name;
  bool Required;
};

extern "C" {
bool pde_option(size_t Index, Text *Name, Text *Help, bool *Hidden);
Plugin *pde_plugin_new();
void pde_plugin_set(Plugin *, size_t Option, Text Value);
void pde_plugin_free(Plugin *);
void pde_plugin_finish(Plugin *);
Text pde_plugin_pipeline(const Plugin *);
bool pde_is_pipeline(Text Name);
void pde_refuse_pipeline(Text Why);
bool pde_plugin_runs_at(const Plugin *, Place, bool IsOptimising);
bool pde_table_row(size_t Index, TableRow *);
Unit pde_lookup(Text Spelling, size_t *Index);
Instance *pde_instance_new(const Plugin *, Text Spelling, bool ReportErrors);
void pde_instance_free(Instance *);
Changes pde_run_on_function(const Instance *, Function *, Session *, const Facts *);
void pde_run_on_module(const Instance *, Module *);
}

namespace {

constexpr size_t MaxPasses = 40;

Text text(StringRef S) { return {S.data(), S.size()}; }

TableRow row(size_t Index) {
  TableRow Row{};
  pde_table_row(Index, &Row);
  return Row;
}

struct Configured {
  std::shared_ptr<Plugin> Owner;
  std::shared_ptr<Instance> Pass;
  std::string Spelling;

  void printPipeline(raw_ostream &OS, function_ref<StringRef(StringRef)>) { OS << Spelling; }

  PreservedAnalyses run(Function &F, FunctionAnalysisManager &Analyses) {
    Session S{F, Analyses, std::nullopt};
    Analyses.registerPass([] { return FactsAnalysis(); });
    Changes Changed = pde_run_on_function(Pass.get(), &F, &S, S.get<FactsAnalysis>().Owned.get());
    PreservedAnalyses Kept = Changed == Changes::Nothing ? PreservedAnalyses::all() : PreservedAnalyses::none();
    if (Changed == Changes::Instructions)
      Kept.preserveSet<CFGAnalyses>();
    Kept.preserve<FactsAnalysis>();
    return Kept;
  }

  PreservedAnalyses run(Module &M, ModuleAnalysisManager &) {
    pde_run_on_module(Pass.get(), &M);
    return PreservedAnalyses::none();
  }
};

// LLVM asks a pass's type for its name, so each row of the table needs a type.
template <size_t Index> struct Named : Configured {
  static StringRef name() { return row(Index).Name; }
  static bool isRequired() { return row(Index).Required; }
};

template <typename Manager, size_t... Indices>
void addNamed(Manager &PM, size_t Index, Configured Pass, std::index_sequence<Indices...>) {
  ((Index == Indices ? PM.addPass(Named<Indices>{Pass}) : void()), ...);
}

template <typename Manager>
bool addPass(Manager &PM, Unit Wanted, const std::shared_ptr<Plugin> &Owner, StringRef Spelling, bool Report) {
  size_t Index;
  if (pde_lookup(text(Spelling), &Index) != Wanted || Index >= MaxPasses)
    return false;
  Instance *Pass = pde_instance_new(Owner.get(), text(Spelling), Report);
  if (Pass)
    addNamed(PM, Index, {Owner, {Pass, pde_instance_free}, Spelling.str()}, std::make_index_sequence<MaxPasses>());
  return Pass;
}

template <typename Manager> bool addPipeline(Manager &PM, PassBuilder &PB, const Plugin *Owner) {
  StringRef Pipeline = pde_plugin_pipeline(Owner);
  if (Error E = Pipeline.empty() ? Error::success() : PB.parsePassPipeline(PM, Pipeline))
    pde_refuse_pipeline(text(toString(std::move(E))));
  return true;
}

// Made on first use and never destroyed: LLVM's list of options outlives this library's destructors.
std::list<cl::list<std::string>> &options() {
  static auto *Options = [] {
    auto *List = new std::list<cl::list<std::string>>;
    Text Name, Help;
    bool Hidden;
    while (pde_option(List->size(), &Name, &Help, &Hidden))
      List->emplace_back(StringRef(Name), cl::desc(Help), cl::ValueOptional, Hidden ? cl::Hidden : cl::NotHidden);
    return List;
  }();
  return *Options;
}

void registerCallbacks(PassBuilder &PB) {
  std::shared_ptr<Plugin> Owner = readOptions();
  handToCodeGenerator(Owner);

  TableRow Row;
  if (auto *Callbacks = PB.getPassInstrumentationCallbacks())
    for (size_t Index = 0; pde_table_row(Index, &Row); ++Index)
      Callbacks->addClassToPassName(Row.Name, Row.Name);

  using Inner = ArrayRef<PassBuilder::PipelineElement>;
  PB.registerPipelineParsingCallback([Owner, &PB](StringRef Name, FunctionPassManager &FPM, Inner Nested) {
    if (Nested.empty() && pde_is_pipeline(text(Name)))
      return addPipeline(FPM, PB, Owner.get());
    return Nested.empty() && addPass(FPM, Unit::Function, Owner, Name, true);
  });
  PB.registerPipelineParsingCallback([Owner, &PB](StringRef Name, ModulePassManager &MPM, Inner Nested) {
    if (Nested.empty() && pde_is_pipeline(text(Name)))
      return addPipeline(MPM, PB, Owner.get());
    FunctionPassManager FPM;
    // LLVM tries a pipeline's first name at every level, and the function level reports its errors.
    if (!Nested.empty() || !addPass(FPM, Unit::Function, Owner, Name, !MPM.isEmpty()))
      return Nested.empty() && addPass(MPM, Unit::Module, Owner, Name, true);
    MPM.addPass(createModuleToFunctionPassAdaptor(std::move(FPM)));
    return true;
  });

  auto At = [Owner, &PB](Place Here) {
    return [Owner, &PB, Here](auto &PM, OptimizationLevel Level) {
      if (pde_plugin_runs_at(Owner.get(), Here, Level != OptimizationLevel::O0))
        addPipeline(PM, PB, Owner.get());
    };
  };
  PB.registerScalarOptimizerLateEPCallback(At(Place::ScalarLate));
  PB.registerVectorizerStartEPCallback(At(Place::VectorizerStart));
  PB.registerFullLinkTimeOptimizationLastEPCallback(At(Place::Last));
  // Before an LTO link it is too early: the linker will inline and vectorise.
  PB.registerOptimizerLastEPCallback([At](ModulePassManager &MPM, OptimizationLevel Level, auto... Phase) {
    if (!version::isBeforeLink(Phase...))
      At(Place::Last)(MPM, Level);
  });
}

} // namespace

void pde::registerOptions() { options(); }

std::shared_ptr<Plugin> pde::readOptions() {
  std::shared_ptr<Plugin> Owner(pde_plugin_new(), pde_plugin_free);
  for (auto [Index, Option] : enumerate(options()))
    for (const std::string &Value : Option)
      pde_plugin_set(Owner.get(), Index, text(Value));
  pde_plugin_finish(Owner.get());
  return Owner;
}

extern "C" void pde_plugin_info(PassPluginLibraryInfo *Info, const char *Version) {
  options();
  *Info = {LLVM_PLUGIN_API_VERSION, "pde", Version, registerCallbacks};
}
