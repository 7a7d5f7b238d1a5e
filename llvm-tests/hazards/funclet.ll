; A call that moved into a funclet would need its bundle.
; RUN: split-file %s %t
; RUN: held-back-by funclet %t/up.ll epath-pre lcm-pre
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
