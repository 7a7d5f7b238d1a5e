; A call that moved into a funclet would need its bundle.
; RUN: split-file %s %t
; RUN: held-back-by funclet %t/up.ll epath-pre lcm-pre spec-pre
; RUN: held-back-by funclet %t/down.ll sink-pde evg-pde slice-pde
; RUN: %opt -passes=epath-pre -pass-remarks-missed=. -disable-output %t/up.ll 2>&1 | FileCheck %s
; CHECK: left windows alone: nothing moves in a function with funclet

;--- up.ll
define i32 @windows(i1 %c, i32 %a, i32 %b) personality ptr @__CxxFrameHandler3 {
  br i1 %c, label %has, label %join
has:
  %x = mul i32 %a, %b
  br label %join
join:
  %y = mul i32 %a, %b
  ret i32 %y
}

declare i32 @__CxxFrameHandler3(...)

;--- down.ll
define i32 @windows(i1 %c, i32 %a) personality ptr @__CxxFrameHandler3 {
  %x = mul i32 %a, %a
  br i1 %c, label %used, label %unused
used:
  ret i32 %x
unused:
  ret i32 0
}

declare i32 @__CxxFrameHandler3(...)
