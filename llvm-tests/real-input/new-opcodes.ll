; REQUIRES: llvm-22
; RUN: %opt -passes='epath-pre,evg-pde,hyperblock-sched,rfpf-roundtrip,pde-count' -S %s 2>&1 | FileCheck %s
; CHECK-NOT:     pde:
; CHECK-COUNT-1: = ptrtoaddr
; CHECK-NOT:     = ptrtoaddr
define i64 @twice(ptr %p) {
  %a = ptrtoaddr ptr %p to i64
  %b = ptrtoaddr ptr %p to i64
  %sum = add i64 %a, %b
  ret i64 %sum
}
