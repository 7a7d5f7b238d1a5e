; RUN: %opt -mtriple=riscv32 -passes=phi-pde -S %s -o %t.ll
; RUN: FileCheck %s < %t.ll
; RUN: %opt -mtriple=x86_64 -passes=phi-pde -S %s | FileCheck %s --check-prefix=BYTES
; RUN: sed '/^target /d' %t.ll | lli > %t.out
; RUN: lli %s | diff - %t.out

; BYTES-NOT: phi i32 {{.*}}200
; CHECK-LABEL: @repeats(
; CHECK:         %last = phi i32 [ 200, %entry ], [ [[WIDE:%.*]], %loop ]
; CHECK:         [[WIDE]] = zext i8 %byte to i32
; CHECK:         %same = icmp uge i32 [[WIDE]], %last
define i32 @repeats(ptr %text, ptr %out) {
entry:
  br label %loop
loop:
  %at = phi i32 [ 0, %entry ], [ %next, %loop ]
  %last = phi i8 [ 200, %entry ], [ %byte, %loop ]
  %address = getelementptr i8, ptr %text, i32 %at
  %byte = load i8, ptr %address
  %next = add i32 %at, 1
  %same = icmp uge i8 %byte, %last
  br i1 %same, label %loop, label %done
done:
  store i8 %last, ptr %out
  ret i32 %at
}

; CHECK-LABEL: @signed(
; CHECK:         %last = phi i8
define i32 @signed(ptr %text) {
entry:
  br label %loop
loop:
  %at = phi i32 [ 0, %entry ], [ %next, %loop ]
  %last = phi i8 [ 200, %entry ], [ %byte, %loop ]
  %address = getelementptr i8, ptr %text, i32 %at
  %byte = load i8, ptr %address
  %next = add i32 %at, 1
  %same = icmp sge i8 %byte, %last
  br i1 %same, label %loop, label %done
done:
  ret i32 %at
}

@text = constant [5 x i8] c"\C9\F0\05\09\01"
@out = global i8 0
@format = constant [10 x i8] c"%d %d %d\0A\00"
declare i32 @printf(ptr, ...)
define i32 @main() {
  %a = call i32 @repeats(ptr @text, ptr @out)
  %b = call i32 @signed(ptr @text)
  %kept = load i8, ptr @out
  %c = zext i8 %kept to i32
  call i32 (ptr, ...) @printf(ptr @format, i32 %a, i32 %b, i32 %c)
  ret i32 0
}
