/* Dijkstra's shortest paths on a dense graph. */
#include <stdio.h>

enum { NODES = 40, FAR = 1 << 28 };

static int length[NODES][NODES], distance[NODES], before[NODES], settled[NODES];

static void connect(void) {
  for (int from = 0; from < NODES; from++)
    for (int to = 0; to < NODES; to++) {
      int cost = (from * 37 + to * 11) % 23 + 1;
      length[from][to] = from != to && (from + 2 * to) % 5 < 2 ? cost : FAR;
    }
}

static void search(int start) {
  for (int node = 0; node < NODES; node++) distance[node] = FAR;
  distance[start] = 0;
  for (int nearest = start; nearest >= 0;) {
    int from = nearest, least = FAR;
    settled[from] = 1, nearest = -1;
    for (int to = 0; to < NODES; to++) {
      int through = distance[from] + length[from][to];
      if (settled[to]) continue;
      if (through < distance[to]) distance[to] = through, before[to] = from;
      if (distance[to] < least) least = distance[to], nearest = to;
    }
  }
}

int main(void) {
  connect();
  search(0);
  for (int node = NODES - 5; node < NODES; node++) printf("%d via %d\n", distance[node], before[node]);
}
