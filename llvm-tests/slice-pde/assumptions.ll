; Hoisting the second test erases the original of a block with an assumption. Alias analysis is then asked about %at.
; RUN: %opt -passes='slice-pde<complete>' -S %s | FileCheck %s
; CHECK-COUNT-2: call void @llvm.assume
define i32 @f(i1 %p, i1 noundef %q, i1 %r, i32 %a, i64 %i, ptr %base) {
entry:
  %at = getelementptr i32, ptr %base, i64 %i
  %first = load i32, ptr %at
  store i32 0, ptr %base
  br i1 %r, label %next, label %early
early:
  ret i32 %first
next:
  %x = load i32, ptr %at
  store i32 1, ptr %base
  %small = icmp ult i64 %i, 100
  call void @llvm.assume(i1 %small)
  br i1 %q, label %used, label %unused
used:
  ret i32 %x
unused:
  ret i32 0
}
