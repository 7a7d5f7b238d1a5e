// C that is hard on code motion, under several sets of flags, sanitizers and targets.
// RUN: same-behaviour %t clang -O2 -g -pthread %s
// RUN: same-behaviour %t clang -Os -pthread %s
// RUN: same-behaviour %t clang -O3 -ffast-math -pthread %s
// RUN: same-behaviour %t clang -O2 -fsanitize=address -pthread %s
// RUN: same-behaviour %t clang -O2 -fsanitize=undefined -fno-sanitize-recover -pthread %s
// RUN: env RUNNER=qemu-aarch64 same-behaviour %t clang --target=aarch64-linux-gnu -fuse-ld=lld -static -O2 -pthread %s
// RUN: env RUNNER=qemu-riscv64 same-behaviour %t clang --target=riscv64-linux-gnu -fuse-ld=lld -static -O2 -pthread %s
#include <pthread.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define APART __attribute__((noinline))

static jmp_buf escape;
static int progress;

APART static void leave_if(int wanted) {
  if (wanted) longjmp(escape, wanted);
}

// The first store is overwritten on the way that returns, and seen on the way that does not.
APART static int interrupted(int a, int b) {
  progress = a * 3;
  leave_if(b == 0);
  progress = a / b;
  return progress;
}

APART static int jumps(int a, int b) {
  volatile int kept = a + 1;
  if (setjmp(escape)) return kept + progress;
  kept = a * 7;
  return interrupted(a, b) + a / b;
}

APART static int interpret(const unsigned char *code, int a, int b) {
  static const void *const labels[] = {&&add, &&divide, &&swap, &&stop};
  int quotient = a / b;
  goto *labels[*code++];
add:
  a += a / b;
  goto *labels[*code++];
divide:
  quotient = a / b;
  goto *labels[*code++];
swap:
  b = a / b + 1;
  goto *labels[*code++];
stop:
  return quotient + a / b;
}

APART static int assembly(int a, int b) {
  int early = a / b, result;
  asm goto("" : "=r"(result) : "0"(a * b) : "memory" : other);
  return result + a / b;
other:
  return early + result;
}

APART static int arrays(int n, int wanted) {
  int total = 0;
  for (int size = 1; size <= n; size++) {
    int last;
    {
      int cells[size];
      for (int k = 0; k < size; k++) cells[k] = k * size;
      last = cells[size / 2];
    }
    int fresh[size + 1];
    memset(fresh, 1, sizeof fresh);
    total += fresh[size] & 3;
    if (size % wanted == 0) total += last;
  }
  return total;
}

static int message, counted;
static atomic_int ready, lock;
static _Thread_local int own;

static void *work(void *is_sender) {
  if (is_sender) {
    message = 42;
    atomic_store_explicit(&ready, 1, memory_order_release);
  }
  while (!atomic_load_explicit(&ready, memory_order_acquire)) continue;
  for (int k = 0; k < 200; k++) {
    while (atomic_exchange_explicit(&lock, 1, memory_order_acquire)) continue;
    counted += message;
    atomic_thread_fence(memory_order_release);
    atomic_store_explicit(&lock, 0, memory_order_relaxed);
    own++;
  }
  return (void *)(long)own;
}

static long threads(void) {
  pthread_t other;
  void *result;
  pthread_create(&other, NULL, work, NULL);
  long total = (long)work(&other);
  pthread_join(other, &result);
  return total + (long)result + counted;
}

// Every value is a small multiple of a power of two, so no order of the operations rounds.
APART static double reals(const double *cells, int n, double scale) {
  double total = 0, spare = scale / 4;
  for (int k = 0; k < n; k++) {
    double part = cells[k] / scale;
    if (cells[k] > 2) total += part + cells[k] / scale;
    else if (k & 1) total += spare;
  }
  return total;
}

APART static int variadic(int count, ...) {
  va_list list;
  va_start(list, count);
  int first = va_arg(list, int), total = 0;
  while (--count) total += count & 1 ? va_arg(list, int) : first;
  va_end(list);
  return total;
}

static inline void add_to(int *restrict to, const int *restrict from) { *to += *from; }

// Within a call the two differ, but each iteration reads what the one before wrote.
APART static int restricted(int *cells, int step) {
  for (int *at = cells; *at < 50; at += step) add_to(at + step, at);
  return cells[5];
}

APART static int größe(int *zähler, int wanted) {
  int *cell = malloc(sizeof *cell);
  *cell = *zähler;
  int read = *cell;
  *cell = wanted;
  free(cell);
  return wanted ? read : 0;
}

int main(int argc, char **argv) {
  static const unsigned char code[] = {0, 1, 2, 0, 0, 1, 3};
  const double numbers[] = {1, 8, 2, 1, 16, 4};
  int cells[] = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12};
  printf("%d\n", jumps(20, argc + 2));
  printf("%d\n", jumps(20, argc - 1));
  printf("%d %d %d\n", interpret(code, 100, argc + 6), assembly(50, argc + 2), arrays(9, argc + 1));
  printf("%ld %g %d\n", threads(), reals(numbers, 5 + argc, 2 * argc), variadic(5 + argc, 1, 2, 3, 4));
  printf("%d\n", restricted(cells, argc));
  printf("%d\n", größe(cells + 3, argc));
}
