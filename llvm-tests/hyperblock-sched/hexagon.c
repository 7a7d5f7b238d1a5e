// The pipeline schedules for Hexagon and for nothing else, and a counted loop stays a hardware loop.
// RUN: clang --target=hexagon -O2 %with_pde -mllvm -pde-verify -mllvm -pde-disable=phi-pde -S %s -o %t.with.s
// RUN: clang --target=hexagon -O2 %with_pde -mllvm -pde-disable=phi-pde,hyperblock-sched -S %s -o %t.without.s
// RUN: not cmp -s %t.with.s %t.without.s
// RUN: FileCheck %s < %t.with.s
// RUN: clang --target=x86_64 -O2 %with_pde -S %s -o %t.with.s
// RUN: clang --target=x86_64 -O2 %with_pde -mllvm -pde-disable=hyperblock-sched -S %s -o %t.without.s
// RUN: cmp %t.with.s %t.without.s

void note(int);

// CHECK-LABEL: counted:
// CHECK:         loop0(
// CHECK:         endloop0
void counted(int *p, int n) {
  for (int k = 0; k < n; k++)
    if (p[k] > 3) p[k] = p[k] * 5 + 1;
}

int joined(int *p, int k, int a) {
  switch (k) {
  case 1: a += p[1]; break;
  case 5: a *= p[2]; break;
  case 9: note(a); break;
  }
  if (p[a] > 7) note(1);
  return a;
}
