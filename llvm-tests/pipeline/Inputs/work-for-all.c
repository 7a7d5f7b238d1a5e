// One function in which every pass finds something to do.
void marker(void);
void show(long);
int ready(void);

long work(long *p, long *q, long a, long b, int n, long *end) {
  marker();
  long first = *p, second = *q;
  long chosen = *(first < second ? p : q);
  if (a > 5) show(a / b);
  show(a / b);
  long unused = b / a;
  if (n > 3) show(unused);
  long level = 0;
  if (n > 7) level = 2, show(1);
  if (level > 2) show(0);

  long s0 = 0, s1 = 1, s2 = 2, s3 = 3, s4 = 4, s5 = 5, s6 = 6, s7 = 7, s8 = 8, s9 = 9, s10 = 10, s11 = 11, s12 = 12;
  for (int k = 0; k < n; k++) {
    s0 += p[k] ^ a, s1 += s0 ^ a, s2 += s1 ^ a, s3 ^= s2, s4 += s3, s5 ^= s4, s6 += s5;
    s7 ^= s6, s8 += s7, s9 ^= s8, s10 += s9, s11 ^= s10, s12 += s11;
    if (__builtin_expect(s12 == 77, 0)) *end = a - 7;
  }
  int state = ready() ? ready() : 0;
  return chosen + s12 + state;
}
