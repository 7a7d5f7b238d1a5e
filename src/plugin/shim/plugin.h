// What the files of this directory share.
#pragma once

#include <memory>

struct Plugin; // The options, as one compilation saw them.

namespace pde {

void registerOptions();
void registerMachinePass();
std::shared_ptr<Plugin> readOptions();
void handToCodeGenerator(std::shared_ptr<Plugin>);

} // namespace pde
