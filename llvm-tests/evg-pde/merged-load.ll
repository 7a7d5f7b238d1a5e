; The two loads could merge below the join, and the store is partially dead. Doing both would put the store first.
; RUN: %opt -passes=evg-pde %s | lli
; RUN: %opt -passes=slice-pde %s | lli

@a = global i32 1
@b = global i32 2
define i32 @f(i1 %c, i1 %d) {
entry:
  %old = load i32, ptr @a
  store i32 5, ptr @a
  br i1 %c, label %other, label %join
other:
  %w = load i32, ptr @b
  br label %join
join:
  %v = phi i32 [ %old, %entry ], [ %w, %other ]
  br i1 %d, label %over, label %use
over:
  store i32 7, ptr @a
  ret i32 0
use:
  ret i32 %v
}
define i32 @main() {
  %r = call i32 @f(i1 false, i1 false)
  %wrong = xor i32 %r, 1
  ret i32 %wrong
}
