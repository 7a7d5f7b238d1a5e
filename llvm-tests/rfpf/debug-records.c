// Debug records that are left in a deleted block must not turn up in a later function.
// RUN: %c_to_ir -g %s | opt -passes=sroa | %opt -passes=rfpf-roundtrip -S | FileCheck %s
// CHECK: define {{.*}} @f333(
void show(int);

#define ONE(n) \
  int f##n(int a, int b) { int x = a; if (b) { show(a); x = a + 1; } else x = a * 3; return x; }
#define FOUR(n) ONE(n##0) ONE(n##1) ONE(n##2) ONE(n##3)
#define SIXTEEN(n) FOUR(n##0) FOUR(n##1) FOUR(n##2) FOUR(n##3)
SIXTEEN(0) SIXTEEN(1) SIXTEEN(2) SIXTEEN(3)
