// RUN: clang -O2 %with_pde '-Rpass=pre|vectorize' -c %s -o /dev/null 2>&1 | FileCheck %s --check-prefixes=CHECK,VECTOR
// RUN: clang -O2 %with_pde -mllvm -pde-passes=epath-pre -Rpass=pre -Rpass-missed=pre -c %s -o /dev/null 2>&1 | FileCheck %s --check-prefixes=CHECK,SAFE
// RUN: clang -O0 %with_pde -Rpass=pre -Rpass-missed=pre -c %s -o /dev/null 2>&1 | count 0
// RUN: clang -Os %with_pde -Rpass=pre -c %s -o /dev/null 2>&1 | count 0

// RUN: clang -O2 %with_pde -fsave-optimization-record -foptimization-record-file=%t.yaml -c %s -o /dev/null
// RUN: FileCheck %s --check-prefix=RECORD < %t.yaml
// RECORD:      Pass: spec-pre
// RECORD-NEXT: Name: {{[A-Za-z]+}}
// RECORD-NEXT: DebugLoc: { File: {{.*}}clang.c

// The code is the same with and without debug information.
// RUN: clang -O2 %with_pde -c %s -o %t.plain.o && llvm-objcopy -O binary -j .text %t.plain.o %t.plain
// RUN: clang -O2 -g %with_pde -c %s -o %t.debug.o && llvm-objcopy -O binary -j .text %t.debug.o %t.debug
// RUN: cmp %t.plain %t.debug

void ping(void), pong(void), show(long);

long three_ways(long w, long h, int mode) {
  if (mode > 9) show(w * h);
  else if (mode < 0) ping();
  else pong();
  // CHECK-DAG: clang.c:[[@LINE+1]]:12: remark: removed this multiplication: its value was already known on some paths
  return w * h;
}

void sometimes(long w, long h, int first, int second) {
  if (first) show(w / h);
  ping();
  // SAFE-DAG: clang.c:[[@LINE+1]]:22: remark: this division repeats on some paths, but computing it earlier
  if (second) show(w / h);
}

void smooth(int *restrict out, const int *in, int n) {
  // VECTOR-DAG: clang.c:[[@LINE+1]]:3: remark: vectorized loop
  for (int k = 0; k < n; k++) out[k] = in[k] + in[k + 1] + in[k + 2];
}
