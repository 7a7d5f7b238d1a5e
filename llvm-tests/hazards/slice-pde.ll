; What only hoisting a branch, or peeling an iteration, can get wrong.
; RUN: checked-because-of poison-branch %s slice-pde
; RUN: checked-because-of unique-call %s slice-pde
; RUN: checked-because-of annotations %s slice-pde
; RUN: checked-because-of may-not-return %s slice-pde
; RUN: checked-because-of alias-scope %s 'slice-pde<complete>'

; The branch after %c shows that %c is defined there. It shows nothing about a copy before the call.
; POISON-BRANCH-LABEL: @tested_early(
; POISON-BRANCH:         [[FROZEN:%.*]] = freeze i1
; POISON-BRANCH-NEXT:    br i1 [[FROZEN]]
; POISON-BRANCH-LABEL: @blocker_is_unique(
define i32 @tested_early(ptr %p, i32 %a) {
entry:
  %x = load i32, ptr %p
  call void @may_exit()
  %c = icmp eq i32 %a, 0
  br i1 %c, label %used, label %unused
used:
  ret i32 %x
unused:
  ret i32 0
}

; The call is in the load's own block.
; UNIQUE-CALL-LABEL: @blocker_is_unique(
; UNIQUE-CALL-COUNT-1: call void @may_exit
; UNIQUE-CALL-NOT:     call void @may_exit
; UNIQUE-CALL-LABEL: @promised(
define i32 @blocker_is_unique(ptr %p, i1 noundef %c) {
entry:
  %x = load i32, ptr %p
  call void @may_exit() noduplicate
  br i1 %c, label %used, label %unused
used:
  ret i32 %x
unused:
  ret i32 0
}

; ANNOTATIONS-LABEL: @promised(
; ANNOTATIONS:         = call i32 @llvm.smax
; ANNOTATIONS-LABEL: @divided(
define i32 @promised(ptr %p, i32 %a) {
entry:
  %x = load i32, ptr %p
  call void @may_exit()
  %m = call noundef i32 @llvm.smax.i32(i32 %a, i32 3)
  %c = icmp eq i32 %m, 7
  br i1 %c, label %used, label %unused
used:
  ret i32 %x
unused:
  ret i32 0
}

; MAY-NOT-RETURN-LABEL: @divided(
; MAY-NOT-RETURN:         call void @may_exit
; MAY-NOT-RETURN-NEXT:    udiv
; MAY-NOT-RETURN-LABEL: @peeled(
define i32 @divided(ptr %p, i32 %a) {
entry:
  %x = load i32, ptr %p
  call void @may_exit()
  %d = udiv i32 100, %a
  %c = icmp eq i32 %d, 7
  br i1 %c, label %used, label %unused
used:
  ret i32 %x
unused:
  ret i32 0
}

; ALIAS-SCOPE-LABEL: @peeled(
; ALIAS-SCOPE-COUNT-1: call void @llvm.experimental.noalias.scope.decl
; ALIAS-SCOPE-NOT:     call void @llvm.experimental.noalias.scope.decl
define i32 @peeled(ptr %p, ptr %q, i32 %a) {
entry:
  br label %loop
loop:
  %kept = phi i32 [ 0, %entry ], [ %x, %body ]
  call void @llvm.experimental.noalias.scope.decl(metadata !0)
  %word = load i32, ptr %p, !alias.scope !0
  %stop = icmp eq i32 %word, 0
  br i1 %stop, label %done, label %body
body:
  store i32 %word, ptr %q, !noalias !0
  %x = udiv i32 %a, %word
  br label %loop
done:
  ret i32 %kept
}

declare void @may_exit() nosync

!0 = !{!1}
!1 = distinct !{!1, !2}
!2 = distinct !{!2}
