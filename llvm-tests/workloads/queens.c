/* Counts the ways to place eight queens, by backtracking. */
#include <stdio.h>

enum { SIZE = 8 };

static int column_taken[SIZE], rising_taken[2 * SIZE], falling_taken[2 * SIZE];

static int place(int row) {
  int found = 0;
  for (int column = 0; column < SIZE; column++) {
    int rising = row + column, falling = row - column + SIZE - 1;
    if (column_taken[column] || rising_taken[rising] || falling_taken[falling]) continue;
    column_taken[column] = rising_taken[rising] = falling_taken[falling] = 1;
    found += row == SIZE - 1 ? 1 : place(row + 1);
    column_taken[column] = rising_taken[rising] = falling_taken[falling] = 0;
  }
  return found;
}

int main(void) { printf("%d\n", place(0)); }
