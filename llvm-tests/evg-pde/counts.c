// Sinking in C programs: the outputs stay the same, and the counts fall.
// RUN: %c_to_ir %s | opt -passes=mem2reg -S -o %t.ll
// RUN: same-output %t.ll sink-pde evg-pde
// RUN: %opt -passes=sink-pde,pde-count %t.ll | lli 2>&1 >/dev/null | FileCheck %s
// RUN: %opt -passes=evg-pde,pde-count %t.ll | lli 2>&1 >/dev/null | FileCheck %s
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void show(long x) { printf("%ld\n", x); }

// CHECK-DAG: several_successors sdiv 2{{$}}
void several_successors(int a, int b, int k) {
  int x = a / b;
  switch (k) {
  case 0: show(x); break;
  case 1: show(-x); break;
  }
}

// CHECK-DAG: out_of_a_loop mul 1{{$}}
int out_of_a_loop(int a, int n) {
  int x, i = 0;
  do x = a * i; while (++i < n);
  return x;
}

// It passes the test, and stops before the loop.
// CHECK-DAG: never_into_a_loop mul 1{{$}}
void never_into_a_loop(int a, int n) {
  int x = a * n;
  if (n) do show(x); while (--n);
}

// CHECK-DAG: last_store_only store 1{{$}}
void last_store_only(int *p, int n) {
  int i = 0;
  do *p = i; while (++i < n);
}

// CHECK-DAG: read_only_call call 1{{$}}
__attribute__((pure)) long length(const char *text) { return text[0] ? 1 + length(text + 1) : 0; }
long read_only_call(const char *text, int wanted) {
  long size = length(text);
  if (wanted) return size;
  return 0;
}

// CHECK-DAG: unread_buffers llvm.memset.p0.i64 1{{$}}
// CHECK-DAG: unread_buffers llvm.memcpy.p0.p0.i64 1{{$}}
void unread_buffers(const char *text, int wanted) {
  char zeros[64], copy[4];
  memset(zeros, 0, sizeof zeros);
  memcpy(copy, text, sizeof copy);
  if (wanted) show(strlen(zeros) + strlen(copy));
}

// A wider write covers a narrower one, and not the other way round.
struct pair { int low, high; };
// CHECK-DAG: covered store 1{{$}}
void covered(struct pair *p, int reset) {
  p->high = 7;
  if (reset) memset(p, 0, sizeof *p);
}
// CHECK-DAG: not_covered llvm.memset.p0.i64 2{{$}}
void not_covered(struct pair *p, int mark) {
  memset(p, 1, sizeof *p);
  if (mark) p->high = 7;
}

int main(void) {
  struct pair pair = {3, 4};
  int cell;
  for (int k = 0; k < 4; k++) several_successors(90, 7, k);
  for (int k = 0; k < 2; k++) {
    never_into_a_loop(5, 3 * k), show(read_only_call("four", k)), unread_buffers("abc", k);
    covered(&pair, k), show(pair.high), not_covered(&pair, k), show(pair.low);
  }
  show(out_of_a_loop(3, 9)), last_store_only(&cell, 9), show(cell);
}
