// RUN: %c_to_ir -g %s | %opt -passes=mem2reg,evg-pde -pass-remarks=evg-pde -S 2>%t | FileCheck %s
// RUN: FileCheck %s --check-prefix=REMARK < %t
void show(unsigned);

// The sum is described by its operand. LLVM cannot describe the quotient, which appears where it is computed.
// CHECK-LABEL: @sunk(
// CHECK:         #dbg_value(i32 %a, ![[SUM:[0-9]+]], !DIExpression(DW_OP_plus_uconst, 5, DW_OP_stack_value)
// CHECK:       if.then:
// CHECK:         %div = udiv i32 %a, %b, !dbg
// CHECK-NEXT:    #dbg_value(i32 %div, ![[QUOTIENT:[0-9]+]], !DIExpression()
// CHECK-DAG:   ![[SUM]] = !DILocalVariable(name: "sum"
// CHECK-DAG:   ![[QUOTIENT]] = !DILocalVariable(name: "quotient"
void sunk(unsigned a, unsigned b, int wanted) {
  unsigned sum = a + 5;
  // REMARK: debug-info.c:[[@LINE+1]]:25: sank this division past the branch at line [[@LINE+2]]; it was unused on 1 of 2 paths
  unsigned quotient = a / b;
  if (wanted) show(sum), show(quotient);
}
