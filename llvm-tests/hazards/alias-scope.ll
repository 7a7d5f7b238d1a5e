; The scopes hold within one round of the loop, and not from one to the next.
; RUN: split-file %s %t
; RUN: held-back-by alias-scope %t/up.ll epath-pre lcm-pre

;--- up.ll
define void @rounds(ptr %p, ptr %q) {
  br label %loop
loop:
  call void @llvm.experimental.noalias.scope.decl(metadata !0)
  %x = load i32, ptr %p, !alias.scope !0
  store i32 0, ptr %q, !noalias !0
  %again = icmp ne i32 %x, 0
  br i1 %again, label %loop, label %done
done:
  ret void
}

!0 = !{!1}
!1 = distinct !{!1, !2}
!2 = distinct !{!2}
