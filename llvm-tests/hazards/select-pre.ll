; RUN: split-file %s %t
; RUN: held-back-by clobber %t/clobber.ll select-pre
; RUN: held-back-by ordered %t/ordered.ll select-pre
; RUN: held-back-by alias-scope %t/scope.ll select-pre
; RUN: held-back-by may-not-return %t/exit.ll select-pre
; RUN: checked-because-of annotations %t/range.ll select-pre

;--- clobber.ll
define i32 @stored(i1 %c, ptr %p, ptr %q, ptr %r) {
  %a = load i32, ptr %p
  %b = load i32, ptr %q
  store i32 0, ptr %r
  %at = select i1 %c, ptr %p, ptr %q
  %x = load i32, ptr %at
  ret i32 %x
}

;--- ordered.ll
define i32 @volatile(i1 %c, ptr %p, ptr %q) {
  %a = load i32, ptr %p
  %b = load i32, ptr %q
  %at = select i1 %c, ptr %p, ptr %q
  %x = load volatile i32, ptr %at
  ret i32 %x
}

;--- scope.ll
define i32 @scoped(i1 %c, ptr %p, ptr %q, ptr %r) {
  %a = load i32, ptr %p
  %b = load i32, ptr %q
  store i32 0, ptr %r, !noalias !0
  call void @llvm.experimental.noalias.scope.decl(metadata !0)
  %at = select i1 %c, ptr %p, ptr %q
  %x = load i32, ptr %at, !alias.scope !0
  ret i32 %x
}

!0 = !{!1}
!1 = distinct !{!1, !2}
!2 = distinct !{!2}

;--- exit.ll
; The first round's load would go before the loop, and so before the call.
define ptr @best(ptr %first, ptr %end) {
entry:
  br label %loop
loop:
  %top = phi ptr [ %first, %entry ], [ %better, %loop ]
  %at = phi ptr [ %first, %entry ], [ %next, %loop ]
  call void @may_exit()
  %next = getelementptr i32, ptr %at, i32 1
  %new = load i32, ptr %next
  %old = load i32, ptr %top
  %more = icmp sgt i32 %new, %old
  %better = select i1 %more, ptr %next, ptr %top
  %again = icmp ne ptr %next, %end
  br i1 %again, label %loop, label %done
done:
  ret ptr %better
}

declare void @may_exit() memory(inaccessiblemem: readwrite) nosync

;--- range.ll
; ANNOTATIONS-NOT: !range
define i32 @ranged(i1 %c, ptr %p, ptr %q) {
  %a = load i32, ptr %p, !range !{i32 0, i32 5}
  %b = load i32, ptr %q
  %at = select i1 %c, ptr %p, ptr %q
  %x = load i32, ptr %at
  ret i32 %x
}
