; Only the cold exit uses the result of the atomicrmw, but both need its effect.
; RUN: %opt -passes=hyperblock-sched %s | lli

@n = global i32 0
define i32 @f(i1 %rare, i32 %k) {
entry:
  %k2 = mul i32 %k, %k
  %k3 = mul i32 %k2, %k
  %old = atomicrmw add ptr @n, i32 %k3 seq_cst
  br i1 %rare, label %cold, label %hot, !prof !0
cold:
  %a = mul i32 %old, 3
  %b = mul i32 %a, %a
  %c = mul i32 %b, %a
  %d = mul i32 %c, %b
  ret i32 %d
hot:
  ret i32 0
}
define i32 @main() {
  call i32 @f(i1 false, i32 1)
  %r = load i32, ptr @n
  %wrong = xor i32 %r, 1
  ret i32 %wrong
}
!0 = !{!"branch_weights", i32 1, i32 99}
