; Each of the four second-order effects. `print<evg-pde>` solves once, and finds the final places.
; RUN: %opt -passes=evg-pde -S %s | FileCheck %s
; RUN: %opt -passes=sink-pde -S %s | FileCheck %s
; RUN: %opt -passes='print<evg-pde>' -disable-output %s 2>&1 | FileCheck %s --check-prefix=ONCE

; ONCE-LABEL:  for sinking_elimination
; ONCE:          %x: DEAD {unused} {{.*}} INSERT {used}
; CHECK-LABEL: @sinking_elimination(
; CHECK-NEXT:    br i1
define i32 @sinking_elimination(i1 %c, i32 %a) {
  %x = mul i32 %a, %a
  br i1 %c, label %used, label %unused
used:
  ret i32 %x
unused:
  ret i32 0
}

; ONCE-LABEL:  for sinking_sinking
; ONCE:          %x: DEAD {{.*}} INSERT {used}
; CHECK-LABEL: @sinking_sinking(
; CHECK-NEXT:    br i1
define i32 @sinking_sinking(i1 %c, i32 %a) {
  %x = mul i32 %a, %a
  %y = add i32 %x, 1
  br i1 %c, label %used, label %unused
used:
  ret i32 %y
unused:
  ret i32 0
}

; The load can pass the first store once that is found dead.
; ONCE-LABEL:  for elimination_sinking
; ONCE:          %x: DEAD {{.*}} INSERT {used}
; CHECK-LABEL: @elimination_sinking(
; CHECK-NEXT:    br i1
define i32 @elimination_sinking(i1 %c, ptr %p, ptr %q) {
  %x = load i32, ptr %p
  store i32 1, ptr %q
  br i1 %c, label %used, label %unused
used:
  store i32 2, ptr %q
  ret i32 %x
unused:
  store i32 3, ptr %q
  ret i32 0
}

; ONCE-LABEL:  for elimination_elimination
; ONCE:          %x: DEAD {{.*}} INSERT {}
; CHECK-LABEL: @elimination_elimination(
; CHECK-NEXT:    store i32 0
; CHECK-NEXT:    ret void
define void @elimination_elimination(i32 %a, ptr %p) {
  %x = mul i32 %a, %a
  store i32 %x, ptr %p
  store i32 0, ptr %p
  ret void
}

; CHECK-LABEL: @faint(
; CHECK-NOT:     {{phi|mul}}
; CHECK:         br i1 %again
define void @faint(i32 %a) {
entry:
  br label %loop
loop:
  %x = phi i32 [ 1, %entry ], [ %y, %loop ]
  %y = mul i32 %x, %a
  %again = call i1 @ask()
  br i1 %again, label %loop, label %done
done:
  ret void
}

declare i1 @ask()
