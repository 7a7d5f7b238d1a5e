; What a load promises must hold for every load that it comes to replace.
; RUN: split-file %s %t
; RUN: checked-because-of replacement-chain %t/chain.ll select-pre
; RUN: checked-because-of invariant-group %t/choice.ll select-pre
; RUN: checked-because-of invariant-group %t/branch.ll epath-pre
; RUN: checked-because-of invariant-group %t/branch.ll rfpf-pre

;--- chain.ll
; %x and %y replace %small, which replaces %any.
; REPLACEMENT-CHAIN: define
; REPLACEMENT-CHAIN-NOT: !range
; REPLACEMENT-CHAIN: ret
define i32 @chain(ptr %p, ptr %q, ptr %r, i1 %c, i1 %d) {
  %x = load i32, ptr %p, !range !0
  %y = load i32, ptr %q, !range !0
  %z = load i32, ptr %r
  %pq = select i1 %c, ptr %p, ptr %q
  %small = load i32, ptr %pq, !range !0
  %pqr = select i1 %d, ptr %pq, ptr %r
  %any = load i32, ptr %pqr
  ret i32 %any
}

!0 = !{i32 0, i32 2}

;--- choice.ll
; INVARIANT-GROUP: define
; INVARIANT-GROUP-NOT: !invariant.group
; INVARIANT-GROUP: ret
define i32 @choice(ptr %p, ptr %q, i1 %c) {
  %x = load i32, ptr %p
  %y = load i32, ptr %q
  %pq = select i1 %c, ptr %p, ptr %q
  %v = load i32, ptr %pq, !invariant.group !{}
  ret i32 %v
}

;--- branch.ll
; INVARIANT-GROUP: %x = load i32, ptr %p, align 4{{$}}
define i32 @branch(ptr %p, i1 %c) {
  %x = load i32, ptr %p
  br i1 %c, label %again, label %done
again:
  %v = load i32, ptr %p, !invariant.group !{}
  ret i32 %v
done:
  ret i32 %x
}
