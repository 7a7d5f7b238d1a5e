// Work that repeats under a guard, where it can be neither hoisted nor sunk.
// WANT: scale udiv <= 1
// WANT: count_over store <= 1
// WANT: walk br <= 104
struct node { struct node *next; long weight; };
extern long overflows;
#ifndef MAIN
void scale(unsigned *out, const char *wanted, long n, unsigned total, unsigned parts) {
  for (long i = 0; i < n; i++)
    if (wanted[i])
      out[i] += total / parts;
}

void count_over(const double *sample, long n, double limit) {
  for (long i = 0; i < n; i++)
    if (sample[i] > limit)
      overflows++;
}

void walk(struct node *node, int clamps) {
  for (; node; node = node->next) {
    node->weight *= 3;
    if (clamps)
      node[1].weight = node->weight & 63;
  }
}
#else
#include <stdio.h>
long overflows;
void scale(unsigned *, const char *, long, unsigned, unsigned);
void count_over(const double *, long, double);
void walk(struct node *, int);
int main(void) {
  unsigned out[64] = {0};
  char wanted[64], none[8] = {0};
  double sample[64];
  struct node list[101];
  for (int i = 0; i < 64; i++)
    wanted[i] = i % 3, sample[i] = i * 29 % 61;
  for (int i = 0; i < 101; i++)
    list[i] = (struct node){i < 99 ? list + i + 1 : 0, i};
  scale(out, wanted, 64, 7000, 9), scale(out, none, 8, 1, 0);
  count_over(sample, 64, 20), count_over(sample, 8, 99);
  walk(list, 0);
  printf("%u %ld %ld\n", out[62], overflows, list[99].weight);
}
#endif
