; One branch closes both loops. Its metadata is the inner loop's; the outer one need not make progress.
; RUN: checked-because-of loop-id %s evg-pde
; RUN: checked-because-of loop-id %s rfpf-roundtrip
; RUN: %opt -passes='evg-pde,rfpf-roundtrip' -S %s | FileCheck %s --check-prefix=LOOP-ID
; RUN: %opt -passes='hyperblock-sched<budget=0>' -S %s | FileCheck %s --check-prefix=SCHEDULED

; LOOP-ID: br {{.*}}, !llvm.loop
; LOOP-ID-NOT: !llvm.loop !
; SCHEDULED-NOT: br label %outer, !llvm.loop
define i32 @nest(i1 %stop, i32 %n, i32 %m) {
entry:
  br label %outer
outer:
  %s = phi i32 [ 0, %entry ], [ %t, %inner ]
  br i1 %stop, label %done, label %inner
inner:
  %i = phi i32 [ 0, %outer ], [ %next, %inner ]
  %next = add i32 %i, 1
  %t = udiv i32 %next, %m
  %more = icmp ult i32 %next, %n
  br i1 %more, label %inner, label %outer, !llvm.loop !0
done:
  ret i32 %s
}

!0 = distinct !{!0, !1}
!1 = !{!"llvm.loop.mustprogress"}
