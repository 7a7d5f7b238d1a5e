; Whoever catches an exception or a longjmp can read what was stored before it.
; RUN: split-file %s %t
; RUN: held-back-by unwinding %t/down.ll sink-pde evg-pde slice-pde

;--- down.ll
define i32 @throws(i1 %c, ptr %p) {
  store i32 1, ptr %p
  call void @may_throw()
  br i1 %c, label %used, label %unused
used:
  ret i32 1
unused:
  store i32 2, ptr %p
  ret i32 0
}

define i32 @jumps_away(i1 %c, ptr %p) {
  store i32 1, ptr %p
  call void @may_leave()
  br i1 %c, label %used, label %unused
used:
  ret i32 1
unused:
  store i32 2, ptr %p
  ret i32 0
}

declare void @may_throw() memory(none) willreturn
declare void @may_leave() memory(inaccessiblemem: readwrite) nounwind nosync
