; The scopes hold within one iteration of the loop, and not from one to the next.
; RUN: split-file %s %t
; RUN: held-back-by alias-scope %t/up.ll epath-pre lcm-pre spec-pre
; RUN: held-back-by alias-scope %t/down.ll sink-pde evg-pde 'slice-pde<copy>'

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

;--- down.ll
define i32 @into_a_new_scope(i1 %c, ptr %p, ptr %q) {
  %x = load i32, ptr %p, !alias.scope !0
  call void @llvm.experimental.noalias.scope.decl(metadata !0)
  store i32 0, ptr %q, !noalias !0
  br i1 %c, label %used, label %unused
used:
  ret i32 %x
unused:
  ret i32 0
}

!0 = !{!1}
!1 = distinct !{!1, !2}
!2 = distinct !{!2}
