; LLVM's hexagon-loop-resched drops the extension of the value with which a loop's phi starts, if the value from the
; back edge comes from a load that extends in the same way. Inputs/hexagon-loop-rescheduling.c shows that without the
; plugin. Here each function is compiled correctly as it stands, and a pass must not give it that form.
;
; RUN: run-on-hexagon %s | FileCheck %s
; DEFINE: %{passes} =
; DEFINE: %{check} = %opt -passes='%{passes}' %s -o %t.bc && run-on-hexagon %t.bc | FileCheck %s
; REDEFINE: %{passes} = pde
; RUN: %{check}
; REDEFINE: %{passes} = spec-pre
; RUN: %{check}
; REDEFINE: %{passes} = epath-pre
; RUN: %{check}
; REDEFINE: %{passes} = lcm-pre
; RUN: %{check}
; REDEFINE: %{passes} = rfpf-pre
; RUN: %{check}
; REDEFINE: %{passes} = phi-pde
; RUN: %{check}
; REDEFINE: %{passes} = hyperblock-sched
; RUN: %{check}
;
; RUN: %opt -passes=pde -pde-unsafe-ignore-hazard=loop-rescheduling %s -o %t.bc
; RUN: run-on-hexagon %t.bc | FileCheck %s --check-prefix=UNGUARDED
; UNGUARDED-COUNT-2: 00000000edcb000e

target triple = "hexagon-unknown-linux-musl"

@halves = global [3 x i16] [i16 1, i16 2, i16 4]
@bytes = global [3 x i8] [i8 1, i8 2, i8 4]
@last = global i16 0

; PRE carries the extended value round the loop, and extends the first one ahead of it.
; CHECK: 000000000000000e
define i32 @sign_extended(ptr %elements, i32 %count, i32 %word) noinline {
entry:
  %first = trunc i32 %word to i16
  br label %loop
loop:
  %index = phi i32 [ 0, %entry ], [ %index.next, %loop ]
  %sum = phi i32 [ 0, %entry ], [ %sum.next, %loop ]
  %previous = phi i16 [ %first, %entry ], [ %current, %loop ]
  %address = getelementptr i16, ptr %elements, i32 %index
  %current = load i16, ptr %address
  %previous.wide = sext i16 %previous to i32
  %current.wide = sext i16 %current to i32
  %step = sub i32 %current.wide, %previous.wide
  %sum.next = add i32 %sum, %step
  %index.next = add i32 %index, 1
  %done = icmp eq i32 %index.next, %count
  br i1 %done, label %exit, label %loop
exit:
  store i16 %current, ptr @last
  ret i32 %sum.next
}

; CHECK-NEXT: 00000000ffffff0e
define i32 @zero_extended(ptr %elements, i32 %count, i32 %word) noinline {
entry:
  %first = trunc i32 %word to i8
  br label %loop
loop:
  %index = phi i32 [ 0, %entry ], [ %index.next, %loop ]
  %sum = phi i32 [ 0, %entry ], [ %sum.next, %loop ]
  %previous = phi i8 [ %first, %entry ], [ %current, %loop ]
  %address = getelementptr i8, ptr %elements, i32 %index
  %current = load i8, ptr %address
  %previous.wide = zext i8 %previous to i32
  %current.wide = zext i8 %current to i32
  %step = sub i32 %current.wide, %previous.wide
  %sum.next = add i32 %sum, %step
  %index.next = add i32 %index, 1
  %done = icmp eq i32 %index.next, %count
  br i1 %done, label %exit, label %loop
exit:
  store i8 %current, ptr @last
  ret i32 %sum.next
}

declare void @print_hex(i32, i64)

define void @print(i32 %value) {
  %wide = zext i32 %value to i64
  call void @print_hex(i32 1, i64 %wide)
  ret void
}

define i32 @main() {
  %signed = call i32 @sign_extended(ptr @halves, i32 3, i32 u0x1234fff6)
  call void @print(i32 %signed)
  %unsigned = call i32 @zero_extended(ptr @bytes, i32 3, i32 u0x1234fff6)
  call void @print(i32 %unsigned)
  ret i32 0
}
