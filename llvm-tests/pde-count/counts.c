// RUN: %c_to_ir %s | %opt -passes='function(mem2reg),pde-count,pde-count' -o %t.bc
// RUN: clang %t.bc -o %t && %t 2>&1 | FileCheck %s --match-full-lines

// The counts survive later optimisation, and go to a file on request, where runs add up.
// RUN: clang -O2 %t.bc -o %t.fast && rm -f %t.counts
// RUN: env PDE_COUNT_FILE=%t.counts %t.fast 2>&1 | count 0
// RUN: FileCheck %s --match-full-lines < %t.counts
// RUN: env PDE_COUNT_FILE=%t.counts %t.fast && grep -c '^# pde-count 1' %t.counts | grep -x 2
// RUN: env PDE_COUNT_FILE=%t.missing/counts %t.fast 2>&1 | FileCheck %s --match-full-lines
#include <setjmp.h>
#include <stdlib.h>

// CHECK: # pde-count 1

// CHECK-DAG: square mul 10
__attribute__((const)) int square(int x) { return x * x; }

// What follows a call that does not come back is not counted.
static jmp_buf back;
void leave(int how) { how ? exit(0) : longjmp(back, 1); }
// CHECK-DAG: interrupted call 2
int interrupted(int how) { leave(how); return how / 3; }

// CHECK-DAG: odd\tname\#"%s ret 1
int odd(void) __asm__("odd\tname#\"%s");
int odd(void) { return 0; }

// A function of the program's own is not taken for the C library's.
static int fileno(int x) { return x; }

// CHECK-DAG: tail ret 1
int tail(int x) { __attribute__((musttail)) return fileno(x); }

// CHECK-DAG: main icmp 13
// CHECK-NOT: interrupted sdiv {{.*}}
volatile int sink;
int main(void) {
  for (int i = 0; i < 10; i++) sink = square(i);
  sink = odd() + tail(1);
  if (setjmp(back) == 0) interrupted(0);
  interrupted(1);
}
