; With memory tagging a local traps outside its lifetime, and so may any load that the program did not make.
; RUN: held-back-by memtag %s spec-pre

define void @tagged() sanitize_memtag {
entry:
  %local = alloca i32
  call void @fill(ptr %local)
  br label %loop
loop:
  %wanted = call i1 @more()
  br i1 %wanted, label %use, label %latch
use:
  %x = load i32, ptr %local
  call void @show(i32 %x)
  br label %latch
latch:
  %again = call i1 @more()
  br i1 %again, label %loop, label %done
done:
  ret void
}

declare void @fill(ptr)
declare void @show(i32) memory(inaccessiblemem: readwrite) nosync nounwind willreturn
declare i1 @more() memory(inaccessiblemem: readwrite) nosync nounwind willreturn
