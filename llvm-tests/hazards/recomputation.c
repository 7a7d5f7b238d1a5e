// A product that may be contracted rounds once beside an addition, and twice elsewhere. Its uses must agree.
// RUN: clang --target=x86_64 -O2 -mfma -ffp-contract=fast -S -emit-llvm %s -o %t.ll
// RUN: held-back-by recomputation %t.ll remat
// RUN: sed 's/ contract//' %t.ll | %opt -passes=remat -pass-remarks=remat -disable-output 2>&1 | FileCheck %s
// CHECK: moved this multiplication to its uses

void crowded(volatile double *p, long n, double x) {
  double a = *p, b = *p, c = *p, d = *p, e = *p, f = *p, g = *p, h = *p, i = *p, j = *p, k = *p, l = *p, m = *p;
  double square = x * x;
  while (n--) {
    *p = a, *p = b, *p = c, *p = d, *p = e, *p = f, *p = g, *p = h, *p = i, *p = j, *p = k, *p = l, *p = m;
    *p = x, *p = x;
    if (__builtin_expect(n == 3, 0)) *p += square;
  }
}
