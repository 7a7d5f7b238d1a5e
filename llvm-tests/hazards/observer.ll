; A store is live wherever something may read it.
; RUN: split-file %s %t
; RUN: held-back-by observer %t/down.ll sink-pde evg-pde slice-pde

;--- down.ll
define i32 @call(i1 %c, ptr %p) {
  store i32 1, ptr %p
  call void @look()
  br i1 %c, label %used, label %unused
used:
  ret i32 1
unused:
  store i32 2, ptr %p
  ret i32 0
}

define i32 @load(i1 %c, ptr %p, ptr %q) {
  store i32 1, ptr %p
  %x = load i32, ptr %q
  br i1 %c, label %used, label %unused
used:
  ret i32 %x
unused:
  store i32 2, ptr %p
  ret i32 %x
}

define i32 @copy_from_itself(i1 %c, ptr %p) {
  store i32 1, ptr %p
  call void @llvm.memmove.p0.p0.i64(ptr %p, ptr %p, i64 4, i1 false)
  br i1 %c, label %used, label %unused
used:
  ret i32 1
unused:
  ret i32 0
}

declare void @look() memory(read, inaccessiblemem: write) nounwind willreturn nosync
