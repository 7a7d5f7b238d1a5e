; The first call cannot read %x, which has not escaped yet. The equal call in the loop can.
; RUN: split-file %s %t
; RUN: held-back-by call-position %t/escapes.ll epath-pre lcm-pre spec-pre
; RUN: %opt -passes='epath-pre,spec-pre,rfpf-pre' -S %t/attributes.ll | FileCheck %t/attributes.ll

;--- escapes.ll
define i32 @escapes(i32 %n) {
entry:
  %x = alloca i32
  %first = call i32 @peek()
  store ptr %x, ptr @watched
  br label %loop
loop:
  %seen = call i32 @peek()
  %next = add i32 %seen, %first
  store i32 %next, ptr %x
  %again = icmp slt i32 %next, %n
  br i1 %again, label %loop, label %done
done:
  ret i32 %next
}

@watched = global ptr null
declare i32 @peek() memory(read) nounwind willreturn

;--- attributes.ll
; Only the first call promises not to read %q.
; CHECK-LABEL: @attributes(
; CHECK: store i32 1, ptr %q
; CHECK-NEXT: call i32 @pick(
; CHECK-LABEL: @never_escapes(
; CHECK: call i32 @peek(
; CHECK-NOT: call
; CHECK: ret
define i32 @attributes(ptr noalias %p, ptr noalias %q) {
  %x = call i32 @pick(ptr %p, ptr readnone %q)
  store i32 1, ptr %q
  %y = call i32 @pick(ptr %p, ptr %q)
  %sum = add i32 %x, %y
  ret i32 %sum
}

define i32 @never_escapes(ptr noalias %q) {
  %x = call i32 @peek()
  store i32 1, ptr %q
  %y = call i32 @peek()
  %sum = add i32 %x, %y
  ret i32 %sum
}

declare i32 @pick(ptr, ptr) memory(argmem: read) nounwind willreturn
declare i32 @peek() memory(read) nounwind willreturn
