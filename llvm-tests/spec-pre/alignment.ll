; The load inserted for %A also runs on the path to %B, whose own load stays and is not aligned.
; RUN: %opt -passes=spec-pre -S %s | FileCheck %s
; RUN: %opt -passes=pde %s | lli

; CHECK: P:
; CHECK: load <4 x i32>, ptr %p, align 1{{$}}
; CHECK: Q:

target triple = "x86_64-pc-linux-gnu"
@buf = global [64 x i8] zeroinitializer, align 16
@out = global <4 x i32> zeroinitializer
@first = global <4 x i32> zeroinitializer
@tick = global i32 0
define void @f(ptr noalias %base, i1 %a, i1 %aligned, i1 %skip, i64 %n) noinline {
entry:
  br label %loop
loop:
  %i = phi i64 [0, %entry], [%next, %exit]
  %p = getelementptr <4 x i32>, ptr %base, i64 %i
  br i1 %skip, label %R, label %top, !prof !0
R:
  store i32 1, ptr @tick
  br i1 %a, label %B, label %exit, !prof !1
top:
  br i1 %a, label %P, label %Q, !prof !0
P:
  store i32 2, ptr @tick
  br label %J
Q:
  %q = load <4 x i32>, ptr %p, align 1
  store <4 x i32> %q, ptr @first
  br label %J
J:
  br i1 %aligned, label %A, label %B, !prof !2
A:
  %x = load <4 x i32>, ptr %p, align 16
  %x2 = add <4 x i32> %x, %x
  store <4 x i32> %x2, ptr @out
  br label %exit
B:
  %y = load <4 x i32>, ptr %p, align 1
  store <4 x i32> %y, ptr @out
  br label %exit
exit:
  %next = add i64 %i, 1
  %c = icmp ult i64 %next, %n
  br i1 %c, label %loop, label %done
done:
  ret void
}
define i32 @main() {
  call void @f(ptr getelementptr (i8, ptr @buf, i64 1), i1 true, i1 false, i1 false, i64 1)
  ret i32 0
}
!0 = !{!"branch_weights", i32 1, i32 9}
!1 = !{!"branch_weights", i32 1, i32 1}
!2 = !{!"branch_weights", i32 99, i32 1}
