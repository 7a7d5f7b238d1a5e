// RUN: clang -O2 -gline-tables-only -S -emit-llvm %s -o %t.ll
// RUN: %opt -passes=remat -pass-remarks=remat -disable-output %t.ll 2>&1 | FileCheck %s --implicit-check-not=remark
// RUN: same-output %t.ll remat
#include <stdio.h>

__attribute__((noinline)) void note(long x) { printf("%ld\n", x); }

__attribute__((noinline)) void crowded(volatile long *p, long n, long end) {
  long a = *p, b = *p, c = *p, d = *p, e = *p, f = *p, g = *p, h = *p, i = *p, j = *p, k = *p, l = *p, m = *p;
  // CHECK: remark: {{.*}}remat.c:[[@LINE+1]]:{{.*}} moved this addition to its uses
  long limit = end - 7;
  while (n--) {
    *p = a, *p = b, *p = c, *p = d, *p = e, *p = f, *p = g, *p = h, *p = i, *p = j, *p = k, *p = l, *p = m;
    *p = end, *p = end;
    if (__builtin_expect(n == 3, 0)) note(limit);
  }
}

__attribute__((noinline)) void roomy(volatile long *p, long n, long end) {
  long limit = end - 7;
  while (n--) *p = end, *p = limit;
}

int main(void) {
  long cell = 1;
  crowded(&cell, 9, 50), roomy(&cell, 9, 60), note(cell);
}
