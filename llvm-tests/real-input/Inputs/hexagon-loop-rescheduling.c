/* clang -O2 for Hexagon, with no plugin, takes all of `word` for the first value, and not only its low half.
   With -mllvm -hexagon-loop-resched=false this prints the right result, 0x1b. */
#include "libc.h"

__attribute__((noinline)) int sum_of_scaled(const short *elements, int count, int word) {
  int sum = 0, previous = (short)word * 8;
#pragma nounroll
  for (int index = 0; index < count; index++) {
    sum += previous ^ index;
    previous = elements[index] * 8;
  }
  return sum;
}

short elements[] = {1, 1, 1};
volatile int count = 3, word = 0x1230001;

int main(void) { print_hex(1, (unsigned)sum_of_scaled(elements, count, word)); }
