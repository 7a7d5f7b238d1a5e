; Hoisting the call makes %x escape before the loop. The store to %x must still clobber the loads through %q.
; RUN: %opt -passes=epath-pre %s | lli
; RUN: %opt -passes=spec-pre %s | lli

@g = global ptr null
define ptr @field(ptr %p) memory(none) nounwind willreturn noinline { ret ptr %p }
define i32 @f(i32 %n) {
entry:
  %x = alloca i32
  store i32 1, ptr %x
  br label %loop
loop:
  %i = phi i32 [ 0, %entry ], [ %next, %loop ]
  store ptr %x, ptr @g
  %q = call ptr @field(ptr %x)
  %a = load i32, ptr %q
  %next = add i32 %i, 1
  store i32 %next, ptr %x
  %b = load i32, ptr %q
  %s = add i32 %a, %b
  %c = icmp slt i32 %next, %n
  br i1 %c, label %loop, label %exit
exit:
  ret i32 %s
}
define i32 @main() {
  %r = call i32 @f(i32 5)
  %wrong = xor i32 %r, 9
  ret i32 %wrong
}
