// RUN: %c_to_ir -g %s | opt -passes=mem2reg -S -o %t.ll
// RUN: same-output %t.ll rfpf-roundtrip 'rfpf-roundtrip<shuffle=5>' rfpf-pre rfpf-constprop
// RUN: %opt -passes=rfpf-pre,pde-count %t.ll | lli 2>&1 >/dev/null | FileCheck %s --check-prefix=PRE
// RUN: %opt -passes=epath-pre,pde-count %t.ll | lli 2>&1 >/dev/null | FileCheck %s --check-prefix=STAYS
// RUN: %opt -passes='rfpf-pre<budget=0>,pde-count' %t.ll | lli 2>&1 >/dev/null | FileCheck %s --check-prefix=STAYS
// RUN: %opt -passes='rfpf-pre<budget=0>' -pass-remarks-missed=. -disable-output %t.ll 2>&1 | FileCheck %s --check-prefix=BUDGET
// RUN: %opt -passes=rfpf-constprop -S %t.ll | FileCheck %s --check-prefixes=CHECK,GATES
// RUN: opt -passes=sccp -S %t.ll | FileCheck %s --check-prefixes=CHECK,SCCP
// RUN: %opt -passes=rfpf-roundtrip -S %t.ll | FileCheck %s --check-prefix=DEBUG
#include <stdio.h>

void show(int x) { printf("%d\n", x); }

// Figure 12: the join destroys availability, and the division is not anticipated there.
// PRE: twice sdiv 3{{$}}
// STAYS: twice sdiv 4{{$}}
// BUDGET: this division repeats on some paths; separating them takes
// DEBUG-LABEL: @twice(
// DEBUG:         #dbg_value(i32 %x,
// DEBUG:         sdiv i32 %x, %y, !dbg
void twice(int x, int y, int p, int q) {
  if (p) show(x / y);
  show(0);
  if (q) show(x / y);
}

// The loop never takes the branch that would change x.
// CHECK-LABEL: @conditional(
// CHECK:         ret i32 1
int conditional(int n) {
  int x = 1;
  while (n--)
    if (x != 1) x = 2;
  return x;
}

// Neither a nor b is a constant, but one join's gates choose them together.
// CHECK-LABEL: @gated(
// GATES:         ret i32 5
// SCCP:          ret i32 %add
int gated(int k) {
  _Bool c = k > 0;
  int a = 1, b = 4;
  if (c) a = 2, b = 3, show(0);
  return a + b;
}

// CHECK-LABEL: @unrelated(
// CHECK:         ret i32 %add
int unrelated(int c, int d) {
  int a = 1, b = 4;
  if (c) a = 2, show(0);
  if (d) b = 3, show(1);
  return a + b;
}

int main(void) {
  for (int k = 0; k < 4; k++) twice(90, 7, k & 1, k & 2), show(conditional(k) + gated(k) + unrelated(k & 1, k & 2));
}
