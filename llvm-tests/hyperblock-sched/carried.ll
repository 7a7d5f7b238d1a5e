; %last is needed on the back edge, although only the phi that it came from reads it in the loop.
; RUN: same-output %s hyperblock-sched 'hyperblock-sched<machine=playdoh-8>' 'hyperblock-sched<budget=0>'
; RUN: %opt -passes='hyperblock-sched<budget=0>' -S %s | FileCheck %s
; CHECK-NOT: %before = phi {{.*}}poison
@cells = global [4 x i32] [i32 0, i32 7, i32 0, i32 0]
@format = constant [4 x i8] c"%d\0A\00"
declare i32 @printf(ptr, ...)

define i32 @main() {
entry:
  br label %loop
loop:
  %k = phi i32 [ 0, %entry ], [ %next, %latch ]
  %before = phi i32 [ -1, %entry ], [ %last, %latch ]
  %at = getelementptr i32, ptr @cells, i32 %k
  %cell = load i32, ptr %at
  %empty = icmp eq i32 %cell, 0
  br i1 %empty, label %latch, label %found
found:
  %place = add i32 %k, 10
  br label %latch
latch:
  %last = phi i32 [ %before, %loop ], [ %place, %found ]
  %next = add i32 %k, 1
  %again = icmp ult i32 %next, 4
  br i1 %again, label %loop, label %done, !prof !{!"branch_weights", i32 99, i32 1}
done:
  call i32 (ptr, ...) @printf(ptr @format, i32 %last)
  ret i32 0
}
