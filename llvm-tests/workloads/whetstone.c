/* A mix of scalar arithmetic, array access, branches, calls and library functions, in the manner of Whetstone. */
#include <math.h>
#include <stdio.h>

static const double SHRINK = 0.499975, HALVE = 2.0;
static double cells[4];
static int first, second, third;

static void relax(double *e) {
  for (int round = 0; round < 6; round++) {
    e[0] = (e[0] + e[1] + e[2] - e[3]) * SHRINK;
    e[1] = (e[0] + e[1] - e[2] + e[3]) * SHRINK;
    e[2] = (e[0] - e[1] + e[2] + e[3]) * SHRINK;
    e[3] = (e[1] + e[2] + e[3] - e[0]) / HALVE;
  }
}

static void rotate(void) {
  cells[first] = cells[second];
  cells[second] = cells[third];
  cells[third] = cells[first];
}

static void blend(double x, double y, double *z) {
  x = SHRINK * (x + y);
  y = SHRINK * (x + y);
  *z = (x + y) / HALVE;
}

int main(void) {
  const int weight = 10;
  double x = 0.5, y = 0.5, z = 0;
  int j = 1, k = 2, l = 3;
  cells[0] = 1, cells[1] = cells[2] = cells[3] = -1;
  for (int i = 0; i < 14 * weight; i++) relax(cells);
  for (int i = 0; i < 345 * weight; i++) {
    j = j == 1 ? 2 : 3;
    j = j > 2 ? 0 : 1;
    j = j < 1 ? 1 : 0;
  }
  j = 1;
  for (int i = 0; i < 210 * weight; i++) {
    j = j * (k - j) * (l - k);
    k = l * k - (l - j) * k;
    l = (l - k) * (k + j);
    cells[l - 2] = j + k + l;
    cells[k - 2] = j * k * l;
  }
  for (int i = 0; i < 32 * weight; i++) {
    x = SHRINK * atan(HALVE * sin(x) * cos(x) / (cos(x + y) + cos(x - y) - 1));
    y = SHRINK * atan(HALVE * sin(y) * cos(y) / (cos(x + y) + cos(x - y) - 1));
  }
  for (int i = 0; i < 899 * weight; i++) blend(x, y, &z);
  first = 0, second = 1, third = 2;
  for (int i = 0; i < 616 * weight; i++) rotate();
  for (int i = 0; i < 93 * weight; i++) x = sqrt(exp(log(x + 0.75) / 1.5));
  printf("%d %.5f %.5f %.5f %.5f\n", j + k + l, x, y, z, cells[3]);
}
