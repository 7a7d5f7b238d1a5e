// Expressions over C variables, followed through the phis that mem2reg makes. Each function runs once per path.
// RUN: %c_to_ir %s | opt -passes=mem2reg -S -o %t.ll
// RUN: same-output %t.ll epath-pre lcm-pre
// RUN: %opt -passes=epath-pre,pde-count %t.ll | lli 2>&1 >/dev/null | FileCheck %s
// RUN: %opt -passes=lcm-pre,pde-count %t.ll | lli 2>&1 >/dev/null | FileCheck %s
#include <stdio.h>

int g(void) { return 11; }
void show(int x) { printf("%d\n", x); }

// CHECK-DAG: reassigned mul 2{{$}}
void reassigned(int a, int b, int c) {
  if (c) a = g(); else show(a * b);
  show(b * a);
}

// CHECK-DAG: chain add 2{{$}}
// CHECK-DAG: chain mul 2{{$}}
void chain(int a, int b, int c, int first) {
  if (first) show((a + b) * c);
  show((a + b) * c);
}

// Once before the loop and once after each of the three changes of `a`, in ten rounds.
// CHECK-DAG: round_a_loop mul 4{{$}}
void round_a_loop(int a, int b) {
  int i = 0;
  do {
    show(a * b);
    if (++i % 3 == 0) a = g() + i;
  } while (i < 10);
  show(a * b);
}

// The product that was `a * b` an iteration ago is `previous * b` now.
// CHECK-DAG: shifted mul 6{{$}}
void shifted(int previous, int b) {
  int i = 0;
  do {
    int a = g() + i;
    show(a * b - previous * b);
    previous = a;
  } while (++i < 5);
}

// The branch that sets `a` to a constant must still make `a * b` available.
// CHECK-DAG: constant_operand mul 1{{$}}
void constant_operand(int a, int b, int c, int wanted) {
  if (c) { a = 0; show(a * b); } else show(a * b);
  if (wanted) show(a * b);
}

// Computing it after the first test would add it to the path that takes neither branch.
// CHECK-DAG: unsafe mul 4{{$}}
void unsafe(int a, int b, int first, int second) {
  if (first) show(a * b);
  if (second) show(a * b);
}

// CHECK-DAG: stored load 1{{$}}
int stored(int *p, float *other, int c) {
  if (c) *p = 4;
  *other = 1;
  return *p;
}

int main(void) {
  int cell = 9;
  float other;
  for (int c = 0; c < 2; c++) {
    reassigned(3, 5, c), chain(2, 3, 4, c), constant_operand(3, 5, c, 1);
    unsafe(3, 5, c, 0), unsafe(3, 5, c, 1), show(stored(&cell, &other, c));
  }
  round_a_loop(3, 5), shifted(3, 5);
}
