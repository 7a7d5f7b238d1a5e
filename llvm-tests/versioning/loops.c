// RUN: %c_to_ir %s | opt -passes='function(sroa,early-cse,simplifycfg)' -S -o %t.ll
// RUN: %opt -passes=invariant-pre -S %t.ll | FileCheck %s --check-prefix=PRE
// RUN: %opt -passes=loop-store-pde -S %t.ll | FileCheck %s --check-prefix=PDE
// RUN: same-output %t.ll invariant-pre loop-store-pde branch-pre,invariant-pre,loop-store-pde,pde
// RUN: obeys-fuel %t.ll invariant-pre loop-store-pde
#include <stdio.h>

// Either division may be the first, and both lead to one copy of the loop.
// PRE-LABEL: @two_guards(
// PRE:         for.cond.copy
// PRE-NOT:     udiv {{.*}}.copy
unsigned two_guards(unsigned mask, unsigned pot, unsigned heads) {
  unsigned sum = 0;
  for (; mask; mask >>= 2) {
    if (mask & 1)
      sum += pot / heads;
    if (mask & 2)
      sum ^= pot / heads;
  }
  return sum;
}

// The load is made again after each store that may change it.
// PRE-LABEL: @sometimes_changed(
// PRE:         load
// PRE-NOT:     load
// PRE:       }
int sometimes_changed(unsigned mask, int *from, int *to) {
  int sum = 0;
  for (; mask; mask >>= 2) {
    if (mask & 1)
      sum += *from;
    if (mask & 2)
      *to = sum;
  }
  return sum;
}

// PDE-LABEL: @last_set(
// PDE:       exit{{.*}}:
// PDE-NEXT:    store
// PDE-NOT:     store
// PDE:       }
void last_set(unsigned mask, int *last) {
  for (int k = 0; mask; mask >>= 1, k++)
    if (mask & 1)
      *last = k;
}

int seen;
void look(void) { printf("%d\n", seen); }

// One store before the call, and one after the loop.
// PDE-LABEL: @sometimes_seen(
// PDE-COUNT-2: store i32 {{.*}} @seen
// PDE:       }
void sometimes_seen(unsigned mask) {
  for (int k = 1; mask; mask >>= 2, k++) {
    if (mask & 1)
      seen = k;
    if (mask & 2)
      look();
  }
}

int main(void) {
  // With nothing to do, none of them may divide, load or store.
  printf("%u %d\n", two_guards(0, 1, 0), sometimes_changed(0, 0, 0));
  last_set(0, 0);
  for (unsigned mask = 1; mask < 300; mask += 7) {
    int one = 3, other = 5, last = -1;
    last_set(mask, &last);
    sometimes_seen(mask);
    printf("%u %d %d %d", two_guards(mask, 100, 7), sometimes_changed(mask, &one, &other), last, seen);
    printf(" %d\n", sometimes_changed(mask, &one, &one));
  }
}
