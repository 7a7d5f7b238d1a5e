; A phi that happens to merge the right values may turn a NaN into poison.
; RUN: split-file %s %t
; RUN: checked-because-of phi-flags %t/merge.ll evg-pde
; RUN: checked-because-of phi-flags %t/repair.ll 'slice-pde<profitable>'

;--- merge.ll
; PHI-FLAGS: %fast = phi double
; PHI-FLAGS: fdiv double %fast
define double @merge(i1 %c, i1 %d, double %a, double %b) {
  br i1 %c, label %left, label %right
left:
  %l = fdiv double %a, 3.0
  br label %join
right:
  %r = fdiv double %b, 3.0
  br label %join
join:
  %fast = phi nnan double [ %a, %left ], [ %b, %right ]
  %exact = phi double [ %l, %left ], [ %r, %right ]
  br i1 %d, label %strict, label %other
strict:
  ret double %exact
other:
  ret double %fast
}

;--- repair.ll
; Copying %join gives %v two definitions, which %fast merges already.
; PHI-FLAGS: last:
; PHI-FLAGS-NOT: nnan
; PHI-FLAGS: ret
target triple = "x86_64"
define double @repair(i1 %c, i1 %d, i32 %a) {
  br i1 %c, label %has, label %join
has:
  %x = udiv i32 7, %a
  br label %join
join:
  %y = phi i32 [ %x, %has ], [ 0, %0 ]
  %v = call double @get()
  br i1 %d, label %used, label %last
used:
  call void @show(i32 %y)
  br label %last
last:
  %fast = phi nnan double [ %v, %used ], [ %v, %join ]
  call void @sink(double %fast)
  ret double %v
}

declare double @get()
declare void @show(i32)
declare void @sink(double)
