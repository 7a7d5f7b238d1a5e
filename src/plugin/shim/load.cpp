// What runs when the library is loaded. Nothing refers to this file, and build.rs links it into the plugin alone:
// a constructor would keep every pass in a program that uses the Rust crate, which would then need LLVM to link.
#include "plugin.h"

extern "C" bool pde_suits_host();

// `llc -load` calls nothing in the library. clang 19 reads -mllvm before it asks for the plugin.
extern "C" [[gnu::constructor]] void pde_on_load() {
  if (!pde_suits_host())
    return;
  pde::registerOptions();
  pde::registerMachinePass();
}
