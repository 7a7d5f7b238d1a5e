// What registration.cpp and codegen.cpp share.
#pragma once

#include <memory>

struct Plugin; // The options, as one compilation saw them.

namespace pde {

std::shared_ptr<Plugin> readOptions();
void handToCodeGenerator(std::shared_ptr<Plugin>);

} // namespace pde
