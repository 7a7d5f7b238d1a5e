// Some prologues and epilogues overwrite registers without a look at what is live: t1 in RISC-V's saving routines,
// and x16 where AArch64 signs a return address with the program counter.
// RUN: env RUNNER=qemu-riscv64 same-after-machine-pde %t clang -O2 --target=riscv64-linux-gnu -msave-restore \
// RUN:   -static -fuse-ld=lld %s %S/../Inputs/spills.c
// RUN: env RUNNER=qemu-aarch64 same-after-machine-pde %t clang -O2 --target=aarch64-linux-gnu -mbranch-protection=pac-ret+pc \
// RUN:   -static -fuse-ld=lld %s %S/../Inputs/spills.c
int printf(const char *, ...);

volatile long rarely, cells[6] = {1, 2, 3, 4, 5, 6};
__attribute__((noinline)) void slow(void) { cells[0]++; }

__attribute__((noinline)) void rotate(void) {
  long a = cells[0], b = cells[1], c = cells[2], d = cells[3], e = cells[4], f = cells[5];
  if (__builtin_expect(rarely, 0))
    slow();
  cells[0] = b, cells[1] = c, cells[2] = d, cells[3] = e, cells[4] = f, cells[5] = a;
}

// The program is that of spills.c.
__attribute__((constructor)) void run(void) {
  for (int round = 0; round < 12; round++) {
    rarely = round & 1;
    rotate();
    printf("%ld\n", cells[0]);
  }
}
