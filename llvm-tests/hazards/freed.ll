; `dereferenceable` describes the function's start. After the free, the program relies on @check not returning.
; RUN: held-back-by freed %s epath-pre lcm-pre spec-pre

define i32 @freed(i1 %c, ptr align 4 dereferenceable(4) %p) {
  br i1 %c, label %has, label %frees
has:
  %x = load i32, ptr %p
  br label %join
frees:
  call void @release(ptr %p)
  br label %join
join:
  call void @check(i1 %c)
  %y = load i32, ptr %p
  ret i32 %y
}

declare void @release(ptr)
declare void @check(i1) memory(none)
