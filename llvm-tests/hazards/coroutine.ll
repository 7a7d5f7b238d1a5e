; After a suspension the thread, and so the address, may be another.
; RUN: split-file %s %t
; RUN: held-back-by coroutine %t/up.ll epath-pre lcm-pre spec-pre
; RUN: held-back-by coroutine %t/down.ll sink-pde evg-pde slice-pde
; RUN: %opt -passes=epath-pre -pass-remarks-missed=. -disable-output %t/up.ll 2>&1 | FileCheck %s
; CHECK: left resumes alone: nothing moves in a coroutine

;--- up.ll
@mine = thread_local global i32 0

define ptr @resumes(i1 %c, i32 %a) presplitcoroutine {
  br i1 %c, label %has, label %join
has:
  %x = call ptr @llvm.threadlocal.address.p0(ptr @mine)
  br label %join
join:
  call i8 @llvm.coro.suspend(token none, i1 false)
  %y = call ptr @llvm.threadlocal.address.p0(ptr @mine)
  ret ptr %y
}

;--- down.ll
@mine = thread_local global i32 0

define i32 @resumes(i1 %c, i32 %a) presplitcoroutine {
  %p = call ptr @llvm.threadlocal.address.p0(ptr @mine)
  call i8 @llvm.coro.suspend(token none, i1 false)
  br i1 %c, label %used, label %unused
used:
  %x = load i32, ptr %p
  ret i32 %x
unused:
  ret i32 0
}
