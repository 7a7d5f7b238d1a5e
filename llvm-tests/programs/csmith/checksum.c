#include "driver.h"

static uint64_t checksum;

/* The shift lets a wrong high bit reach the low ones, so that two of them do not cancel. */
void add_to_checksum(uint64_t value) { checksum = (checksum ^ checksum >> 29 ^ value) * 0x9e3779b97f4a7c15u; }

void print_checksum(void) { print_digest(&checksum, sizeof checksum); }
