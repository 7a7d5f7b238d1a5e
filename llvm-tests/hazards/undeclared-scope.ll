; The vectoriser's checks show that %p and %q differ in this iteration of the outer loop. The next iteration's %p may
; be this one's %q, so the value loaded early is stale by then.
; RUN: held-back-by undeclared-scope %s epath-pre lcm-pre spec-pre

define void @rows(ptr %start, ptr %q) {
entry:
  br label %outer
outer:
  %p = phi ptr [ %start, %entry ], [ %next, %latch ]
  %x = load i32, ptr %p, !alias.scope !0
  %next = getelementptr i32, ptr %p, i64 1
  %early = load i32, ptr %next
  br label %inner
inner:
  store i32 %x, ptr %q, !noalias !0
  %more = call i1 @more(i32 %early)
  br i1 %more, label %inner, label %latch
latch:
  %again = call i1 @more(i32 %x)
  br i1 %again, label %outer, label %done
done:
  ret void
}

declare i1 @more(i32) memory(inaccessiblemem: readwrite) nosync nounwind willreturn

!0 = !{!1}
!1 = distinct !{!1, !2}
!2 = distinct !{!2, !"LVerDomain"}
