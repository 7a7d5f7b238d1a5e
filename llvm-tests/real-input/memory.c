// Memory that changes its type, a local that escapes midway, and a second return from __builtin_setjmp.
// RUN: same-behaviour %t clang -O2 %s
#include <stdio.h>
#include <stdlib.h>

#define APART __attribute__((noinline))
volatile int yes = 1;
int nothing, *watched = &nothing;
void *landing[5];

APART void recycle(int *old, float *fresh, int wanted) {
  int last = *old;
  *fresh = 2.0f;
  if (wanted) printf("%d\n", last);
}

APART void overwrite(int *old, float *fresh, int again) {
  *old = 3;
  *fresh = 4.0f;
  if (again) *old = 5;
}

APART __attribute__((pure)) int look(void) { return *watched; }

APART int escape(int n) {
  int local = 1, sum = look();
  watched = &local;
  for (int i = 0; i < n; i++) sum += look(), local += n;
  watched = &nothing;
  return sum;
}

APART void leave(int really) {
  if (really) __builtin_longjmp(landing, 1);
}

APART int come_back(int i, int j) {
  int cells[8];
  for (int k = 0; k < 8; k++) cells[k] = k * j;
  int before = cells[i];
  if (__builtin_setjmp(landing)) return printf("%d\n", before);
  cells[j] = 77;
  leave(cells[i]);
  return cells[j + 1];
}

int main(void) {
  void *volatile cell = malloc(4);
  *(int *)cell = 6;
  recycle(cell, cell, yes), overwrite(cell, cell, !yes);
  printf("%g %d %d\n", *(float *)cell, escape(4 * yes), come_back(yes, yes));
}
