; A call may exit or throw before the trap is reached.
; RUN: split-file %s %t
; RUN: held-back-by may-not-return %t/up.ll epath-pre lcm-pre

;--- up.ll
define i32 @exits(i1 %c, i32 %a, i32 %b) {
  br i1 %c, label %has, label %join
has:
  %x = udiv i32 %a, %b
  br label %join
join:
  call void @may_exit()
  %y = udiv i32 %a, %b
  ret i32 %y
}

define i32 @throws(i1 %c, ptr %p) {
  br i1 %c, label %has, label %join
has:
  %x = load i32, ptr %p
  br label %join
join:
  call void @may_throw()
  %y = load i32, ptr %p
  ret i32 %y
}

declare void @may_exit() nounwind nosync
declare void @may_throw() memory(none) willreturn
