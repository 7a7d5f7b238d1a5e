// Keeps more values alive than any target has registers, across calls on some paths, and prints what it computes.
#include <stdint.h>
int printf(const char *, ...);

static uint64_t noted;
__attribute__((noinline)) void note(uint64_t value) { noted = noted * 31 + value; }

#define EACH(X) X(0) X(1) X(2) X(3) X(4) X(5) X(6) X(7) X(8) X(9) X(10) X(11) X(12) X(13) X(14) X(15)
#define DECLARE(n) uint64_t wide##n = seed * (2 * n + 3); uint32_t narrow##n = seed >> n; double real##n = n;
#define STEP(n)                                                                                                        \
  case n:                                                                                                              \
    wide##n += narrow##n ^ last;                                                                                       \
    if (wide##n % 5 == 0)                                                                                              \
      note(wide##n), real##n += (uint8_t)last;                                                                         \
    narrow##n = narrow##n * 7 + (int16_t)wide##n;                                                                      \
    last = narrow##n & 8 ? wide##n : last + seed;                                                                      \
    break;
#define ADD(n) sum = sum * 3 + wide##n + narrow##n + (uint64_t)real##n;

__attribute__((noinline)) uint64_t interpret(const uint8_t *code, int length, uint64_t seed) {
  EACH(DECLARE)
  uint64_t last = 1, sum = 0;
  for (int at = 0; at < length; at++) {
    switch (code[at] % 20) {
      EACH(STEP)
    case 16:
      if (last % 64 == 3)
        return last;
    }
  }
  EACH(ADD)
  return sum;
}

__attribute__((noinline)) uint64_t longest_match(const uint8_t *text, int length, int least) {
  uint64_t best = 0, tried = 0;
  for (int start = 1; start < length; start++)
    for (int earlier = start - 1; earlier >= 0 && earlier > start - 9; earlier--) {
      int same = 0;
      while (start + same < length && (text[start + same] & 3) == (text[earlier + same] & 3))
        same++;
      tried += same;
      if (same > least)
        note(start * 256 + earlier), best += same * tried;
    }
  return best ^ tried;
}

int main(void) {
  uint8_t code[300];
  for (uint64_t seed = 1, state = 1; seed < 20; seed++) {
    for (int at = 0; at < 300; at++)
      code[at] = (state = state * 6364136223846793005u + 1) >> 56;
    uint64_t result = interpret(code, 300, state) + longest_match(code, 300, seed % 4);
    printf("%llx %llx\n", (unsigned long long)result, (unsigned long long)noted);
  }
}
