; A store may give allocated memory a new type. Tags let a load rise above a store, but let nothing sink below one.
; RUN: split-file %s %t
; RUN: cat %t/tags.ll | tee -a %t/down.ll %t/scheduled.ll %t/allowed.ll > /dev/null
; RUN: held-back-by effective-type %t/down.ll sink-pde evg-pde 'slice-pde<copy>'
; RUN: cp %t/scheduled.ll %t/checked.ll && grep '^; EFFECTIVE' %s >> %t/checked.ll
; RUN: checked-because-of effective-type %t/checked.ll hyperblock-sched
; RUN: %opt -passes=epath-pre,evg-pde -S %t/allowed.ll | FileCheck %s

; EFFECTIVE-TYPE: load i32
; EFFECTIVE-TYPE: store float

;--- down.ll
define i32 @load(i1 %c, ptr %p, ptr %q) {
  %x = load i32, ptr %p, !tbaa !0
  store float 1.0, ptr %q, !tbaa !1
  br i1 %c, label %used, label %unused
used:
  ret i32 %x
unused:
  ret i32 0
}

define i32 @call(i1 %c, ptr %p, ptr %q) {
  %x = call i32 @first(ptr %p), !tbaa !0
  store float 1.0, ptr %q, !tbaa !1
  br i1 %c, label %used, label %unused
used:
  ret i32 %x
unused:
  ret i32 0
}

define void @store(i1 %c, ptr %p, ptr %q) {
  store i32 1, ptr %p, !tbaa !0
  store float 1.0, ptr %q, !tbaa !1
  br i1 %c, label %used, label %unused
used:
  ret void
unused:
  store i32 2, ptr %p, !tbaa !0
  ret void
}

declare i32 @first(ptr) memory(argmem: read) nounwind willreturn

;--- scheduled.ll
define i32 @late_address(ptr %p, ptr %q, i64 %i) {
  %square = mul i64 %i, %i
  %at = getelementptr i32, ptr %p, i64 %square
  %x = load i32, ptr %at, !tbaa !0
  store float 1.0, ptr %q, !tbaa !1
  ret i32 %x
}

;--- allowed.ll
; CHECK-LABEL: @load_rises(
; CHECK: store float
; CHECK-NOT: load
; CHECK: ret
define i32 @load_rises(ptr %p, ptr %q) {
  %x = load i32, ptr %p, !tbaa !0
  store float 1.0, ptr %q, !tbaa !1
  %y = load i32, ptr %p, !tbaa !0
  %sum = add i32 %x, %y
  ret i32 %sum
}

; CHECK-LABEL: @store_passes_load(
; CHECK: used:
; CHECK: store i32 1
define float @store_passes_load(ptr %p, ptr %q) {
  store i32 1, ptr %p, !tbaa !0
  %x = load float, ptr %q, !tbaa !1
  %c = fcmp olt float %x, 0.0
  br i1 %c, label %used, label %other
used:
  ret float %x
other:
  store i32 2, ptr %p, !tbaa !0
  ret float %x
}

;--- tags.ll
!0 = !{!2, !2, i64 0}
!1 = !{!3, !3, i64 0}
!2 = !{!"int", !4, i64 0}
!3 = !{!"float", !4, i64 0}
!4 = !{!"types"}
