// LLVM 19 runs the pipeline without machine-pde, and says so only if that is asked for by name.
// REQUIRES: llvm-19
// RUN: clang -O2 %with_pde -c %s -o %t.o 2>&1 | count 0
// RUN: clang -O2 %with_pde -mllvm -pde-disable=machine-pde -c %s -o %t.o 2>&1 | count 0
// RUN: clang -O2 %with_pde -mllvm -pde-passes=machine-pde -c %s -o %t.o 2>&1 | FileCheck %s
// RUN: %opt -passes=machine-pde -disable-output < /dev/null 2>&1 | FileCheck %s
// CHECK:     warning: pde: machine-pde does not run: LLVM 19 lets no plugin into its code generator
// CHECK-NOT: warning
int zero(void) { return 0; }
