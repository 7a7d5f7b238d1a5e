// Accesses and traps keep their side of a hand-over between threads, in a call or not.
// RUN: same-behaviour %t clang -O2 -pthread %s
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>

#define APART __attribute__((noinline))
atomic_int turn;
int number = 1, seen;
char word[8] = "abc";
volatile int yes = 1, zero;

APART void exchange(atomic_int *flag) {
  int mine = atomic_fetch_add(flag, 1);
  while (atomic_load(flag) != mine + 2) {}
}

APART int is_past(atomic_int *flag, int limit) { return atomic_load(flag) > limit; }

APART void load(int wanted) {
  int before = number;
  exchange(&turn);
  if (wanted) printf("load %d\n", before);
}

APART void call(int wanted) {
  size_t length = strlen(word);
  atomic_store_explicit(&turn, 3, memory_order_release);
  while (!is_past(&turn, 3)) {}
  if (wanted) printf("call %zu\n", length);
}

APART void store(int resets) {
  number = 50;
  exchange(&turn);
  if (resets) number = 0;
}

APART int divide_after_waiting(int a, int b, int early) {
  if (early) printf("%d\n", a / b);
  while (!is_past(&turn, 100)) {}
  return a / b;
}

void *waiter(void *unused) {
  atomic_store(&turn, 7);
  zero = divide_after_waiting(yes, zero, zero);
  return unused;
}

void *partner(void *unused) {
  for (int step = 1; step < 6; step += 2) {
    while (atomic_load(&turn) != step) sched_yield();
    seen = number++;
    strcat(word, "x");
    atomic_store(&turn, step + 1);
  }
  return unused;
}

int main(void) {
  pthread_t thread;
  pthread_create(&thread, 0, partner, 0);
  load(yes), call(yes), store(zero);
  pthread_join(thread, 0);
  printf("store %d\n", seen);
  pthread_create(&thread, 0, waiter, 0);
  while (atomic_load(&turn) != 7) sched_yield();
  for (int i = 0; i < 100; i++) sched_yield();
}
