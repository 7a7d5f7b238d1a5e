// RUN: %c_to_ir -g %s | opt -passes=mem2reg -S -o %t.ll
// RUN: same-output %t.ll slice-pde 'slice-pde<complete>' 'slice-pde<complete;hoist>'
// RUN: %opt -passes='slice-pde<complete>,pde-count' %t.ll | lli 2>&1 >/dev/null | FileCheck %s
// RUN: %opt -passes='slice-pde<budget=60>,pde-count' %t.ll | lli 2>&1 >/dev/null | FileCheck %s
#include <stdio.h>

void show(long x) { printf("%ld\n", x); }

// CHECK-DAG: switched sdiv 2{{$}}
void switched(int p, int k, int a, int b) {
  int x = 0;
  if (p) x = a / b;
  show(k);
  switch (k) {
  case 0: case 3: show(x); break;
  case 1: show(1);
  }
}

// What feeds the assignment follows it.
// CHECK-DAG: chain mul 1{{$}}
// CHECK-DAG: chain sdiv 1{{$}}
void chain(int p, int q, int a, int b) {
  int x = 0;
  if (p) x = a * a / b;
  show(p);
  if (q) show(x);
}

// The load cannot sink past the store, but it can be predicated where it is.
// CHECK-DAG: clobbered load 1{{$}}
int clobbered(int *from, int *to, int wanted) {
  int x = *from;
  *to = 0;
  if (wanted) return x;
  return -1;
}

// CHECK-DAG: overwritten store 3{{$}}
void overwritten(int *cell, int p, int q) {
  if (p) *cell = 1;
  if (q) *cell = 2;
}

// Figure 9: the last round's value is dead, and the pass stops after one peeling.
// CHECK-DAG: figure_9 mul 4{{$}}
void figure_9(int n) {
  int x = 1;
  while (n--) show(x), x = x * 3;
}

// Figure 10, run with 5 rounds each way.
// CHECK-DAG: figure_10 mul 5{{$}}
void figure_10(int n, int wanted) {
  int x = 1, i = 1;
  do show(i), x = x * i; while (++i <= n);
  if (wanted > 0) show(x);
}

// The paper's last example: the condition is known only after the loop. Only sinking helps, with the last round.
// CHECK-DAG: unknown_until_after mul 9{{$}}
void unknown_until_after(int n, int limit) {
  int x = 1, p = 0, a = 0;
  do a++, p = p + a, x = x * a; while (a != n);
  if (p != limit) show(x);
}

int main(void) {
  int cell = 5, other;
  for (int k = 0; k < 4; k++) {
    switched(1, k, 90, 7), switched(0, k, 90, 0), chain(k & 1, k & 2, 9, 2);
    overwritten(&cell, k & 1, k & 2), show(cell);
  }
  for (int k = 0; k < 2; k++) show(clobbered(&cell, &other, k)), figure_10(5, k), unknown_until_after(5, 15 * k);
  figure_9(5);
}
