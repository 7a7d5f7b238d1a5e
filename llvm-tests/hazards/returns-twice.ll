; A second return from setjmp is an edge that the graph does not show.
; RUN: split-file %s %t
; RUN: held-back-by returns-twice %t/up.ll epath-pre lcm-pre spec-pre
; RUN: held-back-by returns-twice %t/down.ll sink-pde evg-pde slice-pde
; RUN: %opt -passes=epath-pre -pass-remarks-missed=. -disable-output %t/up.ll 2>&1 | FileCheck %s
; CHECK: left jumps alone: nothing moves in a function that calls setjmp

;--- up.ll
define i32 @jumps(i1 %c, i32 %a, i32 %b) {
  br i1 %c, label %has, label %join
has:
  %x = mul i32 %a, %b
  br label %join
join:
  call i32 @setjmp(ptr null)
  %y = mul i32 %a, %b
  ret i32 %y
}

declare i32 @setjmp(ptr) returns_twice

;--- down.ll
define i32 @jumps(i1 %c, i32 %a) {
  %x = mul i32 %a, %a
  call i32 @setjmp(ptr null)
  br i1 %c, label %used, label %unused
used:
  ret i32 %x
unused:
  ret i32 0
}

declare i32 @setjmp(ptr) returns_twice

define i32 @builtin(i1 %c, i32 %a, ptr %buffer) {
  %x = mul i32 %a, %a
  call i32 @llvm.eh.sjlj.setjmp(ptr %buffer)
  br i1 %c, label %used, label %unused
used:
  ret i32 %x
unused:
  ret i32 0
}

define i32 @unmarked(i1 %c, i32 %a) {
  %x = mul i32 %a, %a
  call i32 @vfork()
  br i1 %c, label %used, label %unused
used:
  ret i32 %x
unused:
  ret i32 0
}

declare i32 @vfork()
