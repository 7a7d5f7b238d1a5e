; RUN: %opt -passes=evg-pde -S %s | FileCheck %s
; RUN: %opt -passes=sink-pde -S %s | FileCheck %s
; RUN: %opt -passes=evg-pde -pass-remarks-missed=. -disable-output %s 2>&1 | FileCheck %s --check-prefix=MISSED

; What every path needs is not copied, and no edge is split for nothing.
; CHECK-LABEL: @fully_live(
; CHECK-NEXT:    %x = mul
; CHECK-NOT:     {{mul|crit_edge}}
define i32 @fully_live(i1 %c, i32 %a) {
  %x = mul i32 %a, %a
  br i1 %c, label %one, label %two
one:
  call void @use(i32 %x)
  br label %two
two:
  ret i32 %x
}

; Two ways lead to the use, and one copy below their join serves both.
; CHECK-LABEL: @one_copy(
; CHECK-NOT:     {{mul|crit_edge}}
; CHECK:       used:
; CHECK-NEXT:    mul
define i32 @one_copy(i1 %c, i1 %d, i32 %a) {
  %x = mul i32 %a, %a
  br i1 %c, label %used, label %test
test:
  br i1 %d, label %used, label %unused
used:
  ret i32 %x
unused:
  ret i32 0
}

; CHECK-LABEL: @computed_goto(
; CHECK-NEXT:  entry:
; CHECK-NEXT:    %x = mul
define i32 @computed_goto(ptr %to, i32 %a) {
entry:
  %x = mul i32 %a, %a
  indirectbr ptr %to, [label %join, label %other]
other:
  br label %join
join:
  %y = phi i32 [ %x, %entry ], [ 0, %other ]
  ret i32 %y
}

; CHECK-LABEL: @into_a_handler(
; CHECK-NEXT:    invoke
; CHECK:         landingpad
; CHECK-NEXT:    cleanup
; CHECK-NEXT:    %x = mul
define i32 @into_a_handler(i32 %a) personality ptr @use {
  %x = mul i32 %a, %a
  invoke void @use(i32 0) to label %done unwind label %pad
done:
  ret i32 0
pad:
  %exception = landingpad { ptr, i32 } cleanup
  ret i32 %x
}

; MISSED: this load is unused on some paths, but it cannot pass something that may write the same memory
; CHECK-LABEL: @clobbered(
; CHECK-NEXT:    %x = load
define i32 @clobbered(i1 %c, ptr %p) {
  %x = load i32, ptr %p
  call void @use(i32 0)
  br i1 %c, label %used, label %unused
used:
  ret i32 %x
unused:
  ret i32 0
}

; CHECK-LABEL: @freed(
; CHECK-NEXT:    br i1
define void @freed(i1 %c, ptr %p) {
  store i32 1, ptr %p
  br i1 %c, label %release, label %done
release:
  call void @free(ptr %p)
  br label %done
done:
  ret void
}

; Another thread may yet be told to look.
; CHECK-LABEL: @before_an_endless_loop(
; CHECK:         store
define void @before_an_endless_loop(ptr %p) {
  store i32 1, ptr %p
  br label %loop
loop:
  br label %loop
}

declare void @use(i32)
declare void @free(ptr allocptr) allockind("free") memory(argmem: readwrite, inaccessiblemem: readwrite) nounwind willreturn
