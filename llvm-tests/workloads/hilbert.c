/* Traces Hilbert curves of rising order with four mutually recursive strokes. */
#include <stdio.h>

static int x, y, step;
static unsigned digest;

static void draw(int dx, int dy) {
  x += dx * step, y += dy * step;
  digest = digest * 33 + x * 1024 + y;
}

static void open_left(int), open_down(int), open_right(int), open_up(int);

static void open_left(int order) {
  int inner = order - 1;
  if (order > 0) open_up(inner), draw(-1, 0), open_left(inner), draw(0, -1), open_left(inner), draw(1, 0), open_down(inner);
}

static void open_down(int order) {
  int inner = order - 1;
  if (order > 0) open_right(inner), draw(0, 1), open_down(inner), draw(1, 0), open_down(inner), draw(0, -1), open_left(inner);
}

static void open_right(int order) {
  int inner = order - 1;
  if (order > 0) open_down(inner), draw(1, 0), open_right(inner), draw(0, 1), open_right(inner), draw(-1, 0), open_up(inner);
}

static void open_up(int order) {
  int inner = order - 1;
  if (order > 0) open_left(inner), draw(0, -1), open_up(inner), draw(-1, 0), open_up(inner), draw(0, 1), open_right(inner);
}

int main(void) {
  int corner = 256;
  step = 512;
  for (int order = 1; order <= 5; order++) {
    step /= 2, corner += step / 2;
    x = y = corner;
    open_left(order);
  }
  printf("%d %d %u\n", x, y, digest);
}
