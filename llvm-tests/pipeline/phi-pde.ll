; RUN: %opt -passes=phi-pde -S %s | FileCheck %s
; RUN: same-output %s phi-pde

; CHECK-LABEL: @equal(
; CHECK:         phi i32 [ %flag, %entry ], [ 7, %other ]
define i32 @equal(ptr %p) {
entry:
  %flag = load i32, ptr %p
  %clear = icmp eq i32 %flag, 0
  br i1 %clear, label %join, label %other
other:
  br label %join
join:
  %x = phi i32 [ 0, %entry ], [ 7, %other ]
  ret i32 %x
}

; The edge is the one on which they differ, so the constant can only sink.
; CHECK-LABEL: @unequal(
; CHECK:         [[ZERO:%.*]] = freeze i32 0
; CHECK:         phi i32 [ [[ZERO]], %
define i32 @unequal(ptr %p) {
entry:
  %flag = load i32, ptr %p
  %set = icmp ne i32 %flag, 0
  br i1 %set, label %join, label %other
other:
  br label %join
join:
  %x = phi i32 [ 0, %entry ], [ 7, %other ]
  ret i32 %x
}

; A pointer that equals @one need not be allowed to reach it.
; CHECK-LABEL: @provenance(
; CHECK:         phi ptr [ @one, %entry ]
define ptr @provenance(ptr %p) {
entry:
  %q = load ptr, ptr %p
  %same = icmp eq ptr %q, @one
  br i1 %same, label %join, label %other
other:
  br label %join
join:
  %x = phi ptr [ @one, %entry ], [ %p, %other ]
  ret ptr %x
}

@zero = constant i32 0
@one = constant i32 1
@format = constant [13 x i8] c"%d %d %d %d\0A\00"
declare i32 @printf(ptr, ...)
define i32 @main() {
  %a = call i32 @equal(ptr @zero)
  %b = call i32 @equal(ptr @one)
  %c = call i32 @unequal(ptr @zero)
  %d = call i32 @unequal(ptr @one)
  call i32 (ptr, ...) @printf(ptr @format, i32 %a, i32 %b, i32 %c, i32 %d)
  ret i32 0
}
