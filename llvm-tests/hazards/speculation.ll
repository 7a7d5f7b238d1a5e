; A path that did not run an operation may be one on which it traps.
; RUN: held-back-by speculation %s spec-pre

define void @divides(i32 %a, i32 %b, ptr %flags) {
entry:
  br label %loop
loop:
  %wanted = load volatile i1, ptr %flags
  br i1 %wanted, label %use, label %latch
use:
  %x = udiv i32 %a, %b
  call void @show(i32 %x)
  br label %latch
latch:
  %again = call i1 @more()
  br i1 %again, label %loop, label %done
done:
  ret void
}

define void @loads(ptr noalias %p, ptr %flags) {
entry:
  br label %loop
loop:
  %wanted = load volatile i1, ptr %flags
  br i1 %wanted, label %use, label %latch
use:
  %x = load i32, ptr %p
  call void @show(i32 %x)
  br label %latch
latch:
  %again = call i1 @more()
  br i1 %again, label %loop, label %done
done:
  ret void
}

declare void @show(i32) memory(inaccessiblemem: readwrite) nounwind willreturn
declare i1 @more() memory(inaccessiblemem: readwrite) nounwind willreturn
