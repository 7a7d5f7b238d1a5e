// RUN: %c_to_ir -g %s | opt -passes=mem2reg -S -o %t.ll
// RUN: same-output %t.ll pde-waste pde-waste,pde-waste
// RUN: %opt -passes=pde-waste %t.ll -o %t.bc && clang %t.bc -o %t && rm -f %t.waste && env PDE_WASTE_FILE=%t.waste %t
// RUN: grep -v -e executed -e '^main' %t.waste | FileCheck %s --implicit-check-not=kinds.c
// RUN: clang -O2 -g %with_pde -mllvm -pde-passes=pde,pde-waste %s -o %t && %t 2>%t.log && grep -q 'kinds.c.*executed' %t.log
// CHECK: # pde-waste 1
#include <stdio.h>

// A chain is dead as a whole.
int dead(int a, int b, int wanted) {
  // CHECK-DAG: dead {{.*}}kinds.c [[@LINE+2]] sdiv dead 3{{$}}
  // CHECK-DAG: dead {{.*}}kinds.c [[@LINE+1]] add dead 3{{$}}
  int x = a / b + 1;
  if (wanted) return x;
  return 0;
}

// Dead round a loop, in the runs that drop the result.
int faint(int x, int wanted) {
  for (int k = 0; k < 5; k++)
    // CHECK-DAG: faint {{.*}}kinds.c [[@LINE+1]] xor dead 15{{$}}
    x ^= k;
  if (wanted) return x;
  return 0;
}

// Commuted, and through a phi.
int again(int a, int b, int first) {
  int x = 0;
  if (first) x = a * b;
  else a = 5;
  // CHECK-DAG: again {{.*}}kinds.c [[@LINE+1]] mul recomputed 1{{$}}
  return x + b * a;
}

int reload(int *p, int *q) {
  int x = *p;
  *q = x + 1;
  // CHECK-DAG: reload {{.*}}kinds.c [[@LINE+1]] load reloaded 3{{$}}
  return x + *p;
}

void overwrite(int *p, int mode) {
  // CHECK-DAG: overwrite {{.*}}kinds.c [[@LINE+1]] store overwritten 2{{$}}
  *p = 0x41;
  switch (mode) {
  case 0: puts((char *)p); break;
  case 1: *(char *)p = 2, puts(""); break;
  }
  *p = 2;
}

int main(void) {
  for (int k = 0; k < 4; k++) {
    int cells[2] = {k, k};
    printf("%d %d %d %d\n", dead(90, 7, !k), faint(k, !k), again(3, 4, !k), reload(cells, cells + !!k));
    overwrite(cells, k), printf("%d\n", cells[0]);
  }
}
