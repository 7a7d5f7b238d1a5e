; RUN: %opt -passes=slice-pde -S %s | FileCheck %s --check-prefixes=CHECK,BRANCH
; RUN: %opt -passes='slice-pde<complete>' -S %s | FileCheck %s --check-prefixes=CHECK,SELECT
; RUN: %opt -passes=slice-pde -pde-unsafe-ignore-hazard=poison-branch -S %s | not FileCheck %s --check-prefixes=CHECK,BRANCH

; CHECK-LABEL: @slow(
; BRANCH-NEXT:   [[FROZEN:%.*]] = freeze i1 %c
; BRANCH-NEXT:   br i1 [[FROZEN]], label %[[TRUE:.*]], label {{.*}}, !prof
; BRANCH:      [[TRUE]]:
; BRANCH-NEXT:   fdiv
; SELECT:        select
define double @slow(i1 %c, double %a, double %b) {
  %quotient = fdiv double %a, %b
  %x = select i1 %c, double %quotient, double %a, !prof !{!"branch_weights", i32 1, i32 9}
  ret double %x
}

; CHECK-LABEL: @left_alone(
; CHECK-COUNT-3: = select
define void @left_alone(i1 %c, double %a, double %b) {
  %cheap = fadd double %a, %b
  %x = select i1 %c, double %cheap, double %a
  %wanted = fdiv double %a, %b
  %y = select i1 %c, double %wanted, double %a, !prof !{!"branch_weights", i32 99, i32 1}
  %erratic = fdiv double %b, %a
  %z = select i1 %c, double %erratic, double %a, !unpredictable !{}
  call void @use(double %x, double %y, double %z)
  ret void
}

declare void @use(double, double, double)
