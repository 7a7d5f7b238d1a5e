/* Solves a dense linear system by LU factorisation with partial pivoting, column by column as LINPACK does. */
#include <stdio.h>

enum { ORDER = 60 };

static double matrix[ORDER][ORDER], right_side[ORDER];
static int pivots[ORDER];

static double magnitude(double x) { return x < 0 ? -x : x; }

static double generate(int order) {
  unsigned state = 1325;
  double largest = 0;
  for (int column = 0; column < order; column++)
    for (int row = 0; row < order; row++) {
      state = state * 3125 % 65536;
      double entry = ((double)state - 32768) / 16384;
      matrix[column][row] = entry;
      right_side[row] += entry;
      if (entry > largest) largest = entry;
    }
  return largest;
}

static int largest_at(int count, const double *x, int stride) {
  int best = 0, at = stride;
  double record = magnitude(x[0]);
  for (int i = 1; i < count; i++, at += stride)
    if (magnitude(x[at]) > record) best = i, record = magnitude(x[at]);
  return best;
}

static void scale(int count, double factor, double *x, int stride) {
  int end = count * stride;
  if (stride == 1)
    for (int i = 0; i < count; i++) x[i] *= factor;
  else
    for (int i = 0; i < end; i += stride) x[i] *= factor;
}

static void add_multiple(int count, double factor, const double *x, double *y) {
  int odd = count % 4;
  if (count <= 0 || factor == 0) return;
  for (int i = 0; i < odd; i++) y[i] += factor * x[i];
  for (int i = odd; i < count; i += 4) {
    y[i] += factor * x[i], y[i + 1] += factor * x[i + 1];
    y[i + 2] += factor * x[i + 2], y[i + 3] += factor * x[i + 3];
  }
}

static void factorise(int order) {
  for (int k = 0; k < order - 1; k++) {
    int pivot = pivots[k] = k + largest_at(order - k, &matrix[k][k], 1), below = order - k - 1;
    double diagonal = matrix[k][pivot];
    if (diagonal == 0) continue;
    if (pivot != k) matrix[k][pivot] = matrix[k][k], matrix[k][k] = diagonal;
    scale(below, -1 / diagonal, &matrix[k][k + 1], 1);
    for (int column = k + 1; column < order; column++) {
      double factor = matrix[column][pivot];
      if (pivot != k) matrix[column][pivot] = matrix[column][k], matrix[column][k] = factor;
      add_multiple(below, factor, &matrix[k][k + 1], &matrix[column][k + 1]);
    }
  }
}

static void substitute(int order, double *b) {
  for (int k = 0; k < order - 1; k++) {
    double moved = b[pivots[k]];
    if (pivots[k] != k) b[pivots[k]] = b[k], b[k] = moved;
    add_multiple(order - k - 1, moved, &matrix[k][k + 1], &b[k + 1]);
  }
  for (int k = order - 1; k >= 0; k--) {
    b[k] /= matrix[k][k];
    add_multiple(k, -b[k], matrix[k], b);
  }
}

int main(void) {
  double norm = generate(ORDER), error = 0;
  factorise(ORDER);
  substitute(ORDER, right_side);
  for (int i = 0; i < ORDER; i++) error += magnitude(right_side[i] - 1);
  printf("%.4f %s\n", norm, error < 1e-6 ? "solved" : "inaccurate");
}
