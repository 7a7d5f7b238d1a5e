// The other cases, with other types, struct fields, more edges into a join, and memset.
#include <string.h>
struct item { int key; float weight; };
struct gauge { int pad; double scale; };
void tick(void), ping(void), pong(void), emit(long), emit_real(double), fill(char *), adjust(struct gauge *);
#ifndef MAIN
// WANT: cleared llvm.memset <= 1
int cleared(int muted) {
  char buffer[200];
  memset(buffer, 0, sizeof buffer);
  if (muted) return 0;
  fill(buffer);
  return 1;
}
// WANT: real_twice fdiv <= 3
void real_twice(double a, double b, int first, int second) {
  if (first) emit_real(a / b);
  tick();
  if (second) emit_real(a / b);
}
// WANT: remainder_twice srem <= 3
void remainder_twice(long a, long b, int first, int second) {
  if (first) emit(a % b);
  else ping();
  tick();
  if (second) emit(a % b);
}
// WANT: field_twice udiv <= 3
void field_twice(const struct item *item, unsigned b, int first, int second) {
  unsigned a = item->key;
  if (first) emit(a / b);
  tick();
  if (second) emit(a / b);
}
// WANT: lighter_key load <= 4
int lighter_key(const struct item *heap, int node, int size) {
  int kid = 2 * node;
  if (kid < size && heap[kid + 1].key < heap[kid].key) kid++;
  return heap[kid].key;
}
// WANT: lighter_byte load <= 4
int lighter_byte(const unsigned char *heap, unsigned long kid, unsigned long size) {
  if (kid < size && heap[kid + 1] < heap[kid]) kid++;
  return heap[kid];
}
// WANT: heaviest load <= 100
int heaviest(const struct item *items, int count) {
  int top = 0;
  for (int k = 1; k < count; k++)
    if (items[k].weight > items[top].weight) top = k;
  return top;
}
// WANT: least load <= 100
const short *least(const short *from, const short *end) {
  const short *best = from;
  for (const short *at = from + 1; at < end; at++)
    if (*at < *best) best = at;
  return best;
}
// WANT: lowest load <= 100
unsigned lowest(const int *level, unsigned count) {
  unsigned low = 0;
  for (unsigned k = 1; k < count; k++)
    if (level[k] < level[low]) low = k;
  return low;
}
// WANT: after_switch sdiv <= 3
void after_switch(long sum, long count, int mode, int wanted) {
  long mean = sum / count;
  switch (mode) {
  case 0: ping(); break;
  case 1: pong(); break;
  }
  if (wanted) emit(mean);
}
// WANT: from_one_arm udiv <= 1
void from_one_arm(unsigned sum, unsigned count, int known, int wanted) {
  unsigned mean = 0;
  if (known) mean = sum / count, ping();
  tick();
  if (wanted) emit(mean);
}
// WANT: regraded fdiv <= 1
// WANT: regraded store <= 3
void regraded(struct item *item, float score, float scale, int late) {
  item->weight = score / scale;
  if (late) item->weight = -1, item->key = 1;
}
// WANT: scaled load <= 103
double scaled(struct gauge *gauge, const short *in, int count) {
  double sum = 0;
  for (int k = 0; k < count; k++) {
    sum += in[k] * gauge->scale;
    if (__builtin_expect(sum > 9000, 0)) adjust(gauge);
  }
  return sum;
}
// WANT: four_ways mul <= 4
int four_ways(int w, int h, int mode) {
  switch (mode) {
  case 0: emit(w * h); break;
  case 1: ping(); break;
  case 2: pong(); break;
  default: tick();
  }
  return w * h;
}
// WANT: real_three_ways fmul <= 3
double real_three_ways(double w, double h, int mode) {
  if (mode > 1) emit_real(w * h);
  else if (mode) ping();
  else pong();
  return w * h;
}
#else
#include <stdio.h>
int cleared(int), lighter_key(const struct item *, int, int), heaviest(const struct item *, int), four_ways(int, int, int);
int lighter_byte(const unsigned char *, unsigned long, unsigned long);
void real_twice(double, double, int, int), remainder_twice(long, long, int, int), after_switch(long, long, int, int);
void field_twice(const struct item *, unsigned, int, int), from_one_arm(unsigned, unsigned, int, int);
void regraded(struct item *, float, float, int);
const short *least(const short *, const short *);
unsigned lowest(const int *, unsigned);
double scaled(struct gauge *, const short *, int), real_three_ways(double, double, int);
void tick(void) {}
void ping(void) { puts("ping"); }
void pong(void) { puts("pong"); }
void emit(long x) { printf("%ld\n", x); }
void emit_real(double x) { printf("%g\n", x); }
void fill(char *buffer) { emit(buffer[199]); }
void adjust(struct gauge *gauge) { gauge->scale = -gauge->scale; }
int main(void) {
  struct item items[100];
  short shorts[100], same[100];
  int ints[100];
  for (int k = 0; k < 100; k++) {
    ints[k] = shorts[k] = (k * 37 + 50) % 101, same[k] = 40;
    items[k] = (struct item){ints[k], ints[k]};
  }
  for (int k = 0; k < 4; k++) {
    real_twice(9, 4, k & 1, k & 2), remainder_twice(90, 7, k & 1, k & 2), field_twice(items, 7, k & 1, k & 2);
    from_one_arm(90, 7, k & 1, k & 2), emit(four_ways(6, 7, k));
  }
  for (int k = 0; k < 6; k++) after_switch(90, 7, k / 2, k & 1);
  for (int k = 0; k < 3; k++) emit_real(real_three_ways(1.5, 3, k));
  for (int k = 0; k < 2; k++) {
    struct item item = {0, 0};
    regraded(&item, 9, 4, k), emit_real(item.weight), emit(cleared(k));
    emit(lighter_key(items, k + 1, 9)), emit(lighter_byte((const unsigned char *)"\5\3\4", k, 2));
  }
  emit(heaviest(items, 100)), emit(*least(shorts, shorts + 100)), emit(lowest(ints, 100));
  emit_real(scaled(&(struct gauge){0, 3}, same, 100));
}
#endif
