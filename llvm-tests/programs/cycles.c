/* Adds up what hyperblock-sched<tally> reports, and prints it to stderr. */
#include <stdio.h>

static unsigned long long cycles, bound;

void pde_cycles(unsigned taken, unsigned least) { cycles += taken, bound += least; }

__attribute__((destructor)) static void report(void) { fprintf(stderr, "%llu %llu\n", cycles, bound); }
