// The pipeline runs in the linker, on both kinds of LTO, and threads do not change its code.
// RUN: clang -O2 -fuse-ld=lld %s %S/../pipeline/Inputs/work-for-all.c -o %t && %t > %t.expected
// DEFINE: %{build} = clang -O2 -fuse-ld=lld %with_pde %s %S/../pipeline/Inputs/work-for-all.c %in_linker
// RUN: %{build} -flto -Rpass=pde -o %t 2>&1 | FileCheck %s
// RUN: %t | diff - %t.expected
// RUN: %{build} -flto=thin -flto-jobs=4 -Rpass=pde -o %t.threads 2>&1 | FileCheck %s
// RUN: %t.threads | diff - %t.expected
// RUN: %{build} -flto=thin -flto-jobs=1 -Rpass=pde -o %t.single
// RUN: cmp %t.threads %t.single
// CHECK: sank this
#include <stdio.h>

long work(long *p, long *q, long a, long b, int n, long *end);
void marker(void) { puts("start"); }
void show(long value) { printf("%ld\n", value); }
int ready(void) { return puts("ready?") < 0; }

int status;
__attribute__((noinline)) void settle(int wanted, int a, int b) {
  status = a / b;
  if (wanted) status = 0;
}

int main(int argc, char **argv) {
  long cells[12] = {3, 1, 4, 1, 5, 9, 2, 6, 5, 3}, end = 0;
  for (int n = 0; n < 12; n += argc) {
    settle(n & 1, 100, n + 1);
    show(work(cells, cells + n, n + 1, 3, n, &end) + status);
  }
}
