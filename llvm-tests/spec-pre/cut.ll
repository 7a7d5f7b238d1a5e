; RUN: %opt -passes=spec-pre -S %s | FileCheck %s
; RUN: same-output %s spec-pre 'spec-pre<profitable;restructure>' 'epath-pre<restructure>'
; RUN: %opt -passes=spec-pre,pde-count %s | lli 2>&1 >/dev/null | FileCheck %s --check-prefix=COUNT
; COUNT-DAG: often mul 1{{$}}
; COUNT-DAG: traps udiv 9{{$}}

; The product is wanted in most rounds, so it is computed before the loop, where no path was sure to need it.
; CHECK-LABEL: @often(
; CHECK:       entry:
; CHECK-NEXT:    mul i32 %a, %a
define i32 @often(i32 %a, i32 %n) {
entry:
  br label %loop
loop:
  %k = phi i32 [ 0, %entry ], [ %next, %latch ]
  %sum = phi i32 [ 0, %entry ], [ %total, %latch ]
  %skip = icmp eq i32 %k, 0
  br i1 %skip, label %latch, label %use, !prof !{!"branch_weights", i32 1, i32 9}
use:
  %x = mul i32 %a, %a
  %more = add i32 %sum, %x
  br label %latch
latch:
  %total = phi i32 [ %sum, %loop ], [ %more, %use ]
  %next = add i32 %k, 1
  %again = icmp ult i32 %next, %n
  br i1 %again, label %loop, label %done
done:
  ret i32 %total
}

; The profile says that it is wanted less than once per call.
; CHECK-LABEL: @seldom(
; CHECK:       use:
; CHECK-NEXT:    mul i32 %a, %a
define void @seldom(i32 %a, ptr %p) {
entry:
  br label %loop
loop:
  %flag = load volatile i1, ptr %p
  br i1 %flag, label %latch, label %use, !prof !{!"branch_weights", i32 9999, i32 1}
use:
  %x = mul i32 %a, %a
  store volatile i32 %x, ptr %p
  br label %latch
latch:
  %again = load volatile i1, ptr %p
  br i1 %again, label %loop, label %done
done:
  ret void
}

; CHECK-LABEL: @traps(
; CHECK:       use:
; CHECK-NEXT:    udiv
define i32 @traps(i32 %a, i32 %n) {
entry:
  br label %loop
loop:
  %k = phi i32 [ 0, %entry ], [ %next, %latch ]
  %skip = icmp eq i32 %k, 0
  br i1 %skip, label %latch, label %use
use:
  %x = udiv i32 90, %a
  br label %latch
latch:
  %last = phi i32 [ 0, %loop ], [ %x, %use ]
  %next = add i32 %k, 1
  %again = icmp ult i32 %next, %n
  br i1 %again, label %loop, label %done
done:
  ret i32 %last
}

@format = constant [10 x i8] c"%d %d %d\0A\00"
declare i32 @printf(ptr, ...)
define i32 @main() {
  %a = call i32 @often(i32 3, i32 10)
  %b = call i32 @traps(i32 7, i32 10)
  %c = call i32 @traps(i32 0, i32 1)
  call i32 (ptr, ...) @printf(ptr @format, i32 %a, i32 %b, i32 %c)
  ret i32 0
}
