// smstart is no call, but it clobbers saved registers, so the prologue stays before it.
// RUN: clang -O2 --target=aarch64-linux-gnu -march=armv9-a+sme %with_pde -mllvm -pde-verify -S %s -o - | FileCheck %s
// CHECK:     stp d15, d14
// CHECK:     smstart
// CHECK-NOT: stp d15, d14
void report(void) __arm_streaming_compatible;

__arm_locally_streaming int streams(int *value) {
  if (__builtin_expect(*value == 7, 0))
    report();
  return *value + 1;
}
