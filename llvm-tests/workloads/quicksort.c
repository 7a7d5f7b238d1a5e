/* Sorts pseudo-random numbers by quicksort, with a stack of ranges in place of recursion. */
#include <stdio.h>

enum { COUNT = 1000 };

static int keys[COUNT];

static void sort(int count) {
  int lows[32], highs[32], depth = 1;
  lows[0] = 0, highs[0] = count - 1;
  while (depth-- > 0) {
    int low = lows[depth], high = highs[depth];
    while (low < high) {
      int pivot = keys[(low + high) / 2], left = low, right = high;
      while (left <= right) {
        while (keys[left] < pivot) left++;
        while (keys[right] > pivot) right--;
        int held = keys[left];
        if (left <= right) keys[left++] = keys[right], keys[right--] = held;
      }
      if (right - low < high - left)
        lows[depth] = left, highs[depth++] = high, high = right;
      else
        lows[depth] = low, highs[depth++] = right, low = left;
    }
  }
}

int main(void) {
  unsigned state = 7, digest = 0;
  for (int i = 0; i < COUNT; i++) keys[i] = (state = state * 1103515245 + 12345) >> 17;
  sort(COUNT);
  for (int i = 0; i < COUNT; i++) digest = digest * 31 + keys[i];
  printf("%d %d %u\n", keys[0], keys[COUNT - 1], digest);
}
