; The outcome becomes known on the edge into the inner loop. Its `mustprogress` must not come to hold for the outer one.
; RUN: %opt -passes='branch-pre' -pass-remarks=. -disable-output %s 2>&1 | FileCheck %s --check-prefix=REMARK
; RUN: %opt -passes='function(branch-pre,loop(loop-deletion),print<loops>)' -disable-output %s 2>&1 | FileCheck %s
; RUN: %opt -passes='function(branch-pre,loop(loop-deletion),print<loops>)' -pde-unsafe-ignore-hazard=loop-id -disable-output %s 2>&1 | not FileCheck %s
; REMARK: deleted this branch
; CHECK-COUNT-2: Loop at depth 1 containing: %outer.copy

define void @spins(i1 %c, ptr %p) {
entry:
  br label %outer
outer:
  %first = load i32, ptr %p
  %ends = icmp eq i32 %first, 5
  br i1 %ends, label %done, label %test
test:
  br i1 %c, label %inner, label %latch
inner:
  %i = phi i64 [ 0, %test ], [ %next, %inner ]
  %next = add i64 %i, 1
  %at = getelementptr i32, ptr %p, i64 %i
  %element = load i32, ptr %at
  %is.last = icmp eq i32 %element, 0
  br i1 %is.last, label %latch, label %inner, !llvm.loop !0
latch:
  br label %outer
done:
  ret void
}

!0 = distinct !{!0, !1}
!1 = !{!"llvm.loop.mustprogress"}
