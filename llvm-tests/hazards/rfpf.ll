; RUN: split-file %s %t
; RUN: checked-because-of annotations %t/flags.ll rfpf-pre
; RUN: held-back-by clobber %t/clobber.ll rfpf-pre
; RUN: held-back-by ordered %t/volatile.ll rfpf-pre
; RUN: held-back-by unique-call %t/unique.ll rfpf-pre
; RUN: checked-because-of may-not-return %t/exit.ll rfpf-pre
; RUN: held-back-by alias-scope %t/scope.ll rfpf-pre
; RUN: held-back-by opaque-call %t/strict.ll rfpf-constprop
; RUN: checked-because-of speculation %t/order.ll 'rfpf-roundtrip<shuffle=1>'
; RUN: checked-because-of annotations %t/order.ll 'rfpf-roundtrip<shuffle=1>'
; RUN: checked-because-of ordered %t/order.ll 'rfpf-roundtrip<shuffle=1>'

;--- flags.ll
; ANNOTATIONS: %x = add i32
define i32 @merged(i32 %a, i32 %b) {
  %x = add nsw i32 %a, %b
  %y = add i32 %a, %b
  ret i32 %y
}

;--- clobber.ll
define i32 @stored(ptr %p, ptr %r) {
  %a = load i32, ptr %p
  store i32 0, ptr %r
  %x = load i32, ptr %p
  ret i32 %x
}

;--- volatile.ll
define i32 @twice(ptr %p) {
  %a = load i32, ptr %p
  %x = load volatile i32, ptr %p
  ret i32 %x
}

;--- unique.ll
define i32 @merged(i32 %a) {
  %x = call i32 @pure(i32 %a) convergent
  %y = call i32 @pure(i32 %a) convergent
  ret i32 %y
}

define i32 @copied(i1 %c, i1 %d, i32 %a) {
  br i1 %c, label %has, label %join
has:
  %x = mul i32 %a, %a
  br label %join
join:
  call void @act() convergent
  br i1 %d, label %again, label %out
again:
  %y = mul i32 %a, %a
  ret i32 %y
out:
  ret i32 0
}

declare i32 @pure(i32) memory(none) nounwind willreturn
declare void @act()

;--- exit.ll
; The way that lacks the value gets its own copy of the call, and divides after it.
; MAY-NOT-RETURN-COUNT-2: call void @may_exit
define i32 @exits(i1 %c, i32 %a, i32 %b) {
  br i1 %c, label %has, label %join
has:
  %x = udiv i32 %a, %b
  call void @show(i32 %x)
  br label %join
join:
  call void @may_exit()
  %y = udiv i32 %a, %b
  ret i32 %y
}

declare void @show(i32)
declare void @may_exit() nosync

;--- scope.ll
define i32 @scoped(ptr %p, ptr %r) {
  %a = load i32, ptr %p
  store i32 0, ptr %r, !noalias !0
  call void @llvm.experimental.noalias.scope.decl(metadata !0)
  %x = load i32, ptr %p, !alias.scope !0
  ret i32 %x
}

!0 = !{!1}
!1 = distinct !{!1, !2}
!2 = distinct !{!2}

;--- strict.ll
define i32 @bundled() {
  %x = call i32 @llvm.smax.i32(i32 1, i32 2) memory(none) strictfp
  ret i32 %x
}

;--- order.ll
; However the form is shuffled, these come back in their order.
define void @in_order(i32 %a, i32 %b, ptr %p) {
  call void @may_exit()
; SPECULATION-COUNT-4: call void @may_exit
; SPECULATION-COUNT-4: udiv
; SPECULATION-COUNT-4: call void @may_exit
  call void @may_exit()
  call void @may_exit()
  call void @may_exit()
  %d1 = udiv i32 1, %b
  %d2 = udiv i32 2, %b
  %d3 = udiv i32 3, %b
  %d4 = udiv i32 4, %b
; ANNOTATIONS-COUNT-4: call void @may_exit
; ANNOTATIONS-COUNT-4: call noundef
; ANNOTATIONS-COUNT-4: call void @may_exit
  %m1 = call noundef i32 @llvm.smax.i32(i32 %a, i32 1)
  %m2 = call noundef i32 @llvm.smax.i32(i32 %a, i32 2)
  %m3 = call noundef i32 @llvm.smax.i32(i32 %a, i32 3)
  %m4 = call noundef i32 @llvm.smax.i32(i32 %a, i32 4)
  call void @may_exit()
  call void @may_exit()
  call void @may_exit()
  call void @may_exit()
; ORDERED: %v1 = load
; ORDERED: %v2 = load
; ORDERED: %v3 = load
; ORDERED: %v4 = load
  %v1 = load volatile i32, ptr %p
  %v2 = load volatile i32, ptr %p
  %v3 = load volatile i32, ptr %p
  %v4 = load volatile i32, ptr %p
  ret void
}

declare void @may_exit() nosync
