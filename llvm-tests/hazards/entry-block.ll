; A branch in place of the select would take what follows it out of the entry block.
; RUN: split-file %s %t
; RUN: held-back-by entry-block %t/bound.ll slice-pde pde hyperblock-sched
; RUN: %opt -passes=slice-pde -S %t/alloca.ll | FileCheck %t/alloca.ll

;--- bound.ll
define i32 @escapes(i32 %a, i32 %b, i1 %c) {
  %slot = alloca i32
  %q = sdiv i32 %a, %b
  %s = select i1 %c, i32 %q, i32 0
  call void (...) @llvm.localescape(ptr %slot)
  ret i32 %s
}

declare void @llvm.localescape(...)

;--- alloca.ll
; CHECK-NOT: br
; CHECK: alloca
; CHECK: br i1 %c
define i32 @late_alloca(i32 %a, i32 %b, i1 %c) {
  %q = sdiv i32 %a, %b
  %s = select i1 %c, i32 %q, i32 0
  %slot = alloca i32
  call void @use(ptr %slot, i32 %s)
  %r = sdiv i32 %b, %a
  %t = select i1 %c, i32 %r, i32 0
  ret i32 %t
}

declare void @use(ptr, i32)
