; The paper's Figure 1 and Table 1. The assignment to `a` in b5 gives a*b three names.
; RUN: %opt -passes='print<epath-pre>' -disable-output %s 2>&1 | FileCheck %s --check-prefix=TABLE --match-full-lines
; RUN: %opt -passes='print<lcm-pre>' -disable-output %s 2>&1 | FileCheck %s --check-prefix=LCM --match-full-lines
; RUN: %opt -passes='print<epath-pre;effort>' -disable-output %s 2>&1 | FileCheck %s --check-prefix=EFFORT
; RUN: %opt -passes=epath-pre -S %s | FileCheck %s --implicit-check-not=mul
; RUN: %opt -passes=lcm-pre -S %s | FileCheck %s --implicit-check-not=mul

; TABLE:      E-path PRE for figure_1
; TABLE-NEXT: Bit 1: mul %a, %b | mul %a11, %b | mul %a5, %b
; TABLE-NEXT: Bit 2: mul %c, %d
; TABLE-NEXT:         b1 b2 b3 b4 b5 b6 b7 b8 b9 b10 b11
; TABLE-NEXT: Av_in   00 00 00 01 01 01 01 01 11 11  01
; TABLE-NEXT: Av_out  00 11 01 01 01 01 01 11 11 11  11
; TABLE-NEXT: Ant_in  01 11 01 00 00 10 10 11 11 11  10
; TABLE-NEXT: Ant_out 01 00 00 00 10 10 10 11 11 10  00
; TABLE-NEXT: Eps_in  00 00 00 00 00 00 00 10 00 00  10
; TABLE-NEXT: Eps_out 00 00 00 00 00 00 00 00 00 00  00
; TABLE-NEXT: Redund  00 00 00 00 00 00 00 10 10 01  10
; TABLE-NEXT: Insert  00 00 00 00 00 00 10 00 00 00  00
; TABLE-NEXT: SA_in   00 00 00 01 00 00 00 01 01 10  00
; TABLE-NEXT: SA_out  00 01 01 01 00 00 00 11 11 10  00
; TABLE-NEXT: Save    00 01 01 00 00 00 00 00 00 00  00
; TABLE-NEXT: Insert(b4,b8) = 10
; TABLE-NOT:  {{.+}}

; LCM:      Later_in 00 11 01 00 00 10 10 00 00 00 00
; LCM-NEXT: Delete   00 00 00 00 00 00 00 10 10 01 10

; EFFORT: nodes=11 edges=13 expressions=2 {{.*}} iterations=2 figure_1

; CHECK-LABEL: b2:
; CHECK:         mul i32 %a, %b
; CHECK:         mul i32 %c, %d
; CHECK-LABEL: b3:
; CHECK:         mul i32 %c, %d
; CHECK-LABEL: b4.b8_crit_edge:
; CHECK-NEXT:    mul i32 %a, %b
; CHECK-LABEL: b7:
; CHECK-NEXT:    mul i32 %a5, %b
define void @figure_1(i32 %a, i32 %b, i32 %c, i32 %d, i1 %p, i1 %q) {
b1:
  br i1 %p, label %b2, label %b3
b2:
  %ab2 = mul i32 %a, %b
  %cd2 = mul i32 %c, %d
  call void (...) @use(i32 %ab2, i32 %cd2)
  br label %b4
b3:
  %cd3 = mul i32 %c, %d
  call void (...) @use(i32 %cd3)
  br label %b4
b4:
  br i1 %q, label %b5, label %b8
b5:
  %a5 = call i32 @next()
  br label %b6
b6:
  br label %b7
b7:
  br label %b11
b8:
  %ab8 = mul i32 %a, %b
  br label %b9
b9:
  %ab9 = mul i32 %a, %b
  %again = call i1 @ask(i32 %ab8, i32 %ab9)
  br i1 %again, label %b8, label %b10
b10:
  %cd10 = mul i32 %c, %d
  call void (...) @use(i32 %cd10)
  br label %b11
b11:
  %a11 = phi i32 [ %a5, %b7 ], [ %a, %b10 ]
  %ab11 = mul i32 %a11, %b
  call void (...) @use(i32 %ab11)
  ret void
}

declare void @use(...)
declare i32 @next()
declare i1 @ask(i32, i32)
