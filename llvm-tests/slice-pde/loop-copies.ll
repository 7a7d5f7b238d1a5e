; Each version of a loop has its own identity, with the original's properties and weights.
; RUN: %opt -passes=slice-pde -S %s | FileCheck %s

; CHECK:     br i1 %wanted.frozen
; CHECK:     br i1 {{.*}}, !prof ![[WEIGHTS:[0-9]+]], !llvm.loop ![[ONE:[0-9]+]]
; CHECK:     br i1 {{.*}}, !prof ![[WEIGHTS]]
; CHECK:     br {{.*}} !llvm.loop ![[OTHER:[0-9]+]]
; CHECK-DAG: ![[ONE]] = distinct !{![[ONE]], ![[PROPERTY:[0-9]+]]}
; CHECK-DAG: ![[OTHER]] = distinct !{![[OTHER]], ![[PROPERTY]]}
define i32 @product(i1 %wanted) {
entry:
  br label %loop
loop:
  %x = phi i32 [ 1, %entry ], [ %next, %loop ]
  %i = call i32 @read()
  %next = mul i32 %x, %i
  %again = icmp ne i32 %i, 1
  br i1 %again, label %loop, label %after, !prof !{!"branch_weights", i32 30, i32 1}, !llvm.loop !0
after:
  br i1 %wanted, label %used, label %unused
used:
  ret i32 %next
unused:
  ret i32 0
}

declare i32 @read()

!0 = distinct !{!0, !{!"llvm.loop.unroll.disable"}}
