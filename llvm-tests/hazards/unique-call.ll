; These calls must stay where and what they are.
; RUN: split-file %s %t
; RUN: held-back-by unique-call %t/up.ll epath-pre lcm-pre spec-pre
; RUN: held-back-by unique-call %t/down.ll sink-pde evg-pde slice-pde
; RUN: held-back-by unique-call %t/copy.ll slice-pde

;--- up.ll
define i32 @convergent(i1 %c, i32 %a) {
  br i1 %c, label %has, label %join
has:
  %x = call i32 @pure(i32 %a) convergent
  br label %join
join:
  %y = call i32 @pure(i32 %a) convergent
  ret i32 %y
}

define i32 @noduplicate(i1 %c, i32 %a) {
  br i1 %c, label %has, label %join
has:
  %x = call i32 @pure(i32 %a) noduplicate
  br label %join
join:
  %y = call i32 @pure(i32 %a) noduplicate
  ret i32 %y
}

define i32 @nomerge(i1 %c, i32 %a) {
  br i1 %c, label %has, label %join
has:
  %x = call i32 @pure(i32 %a) nomerge
  br label %join
join:
  %y = call i32 @pure(i32 %a) nomerge
  ret i32 %y
}

define i32 @tail(i32 %a) {
  %x = call i32 @pure(i32 %a)
  %y = musttail call i32 @pure(i32 %a)
  ret i32 %y
}

declare i32 @pure(i32) memory(none) nounwind willreturn

;--- down.ll
define i32 @convergent(i1 %c, i32 %a) {
  %x = call i32 @pure(i32 %a) convergent
  br i1 %c, label %used, label %unused
used:
  ret i32 %x
unused:
  ret i32 0
}

define i32 @noduplicate(i1 %c, i32 %a) {
  %x = call i32 @pure(i32 %a) noduplicate
  br i1 %c, label %used, label %unused
used:
  ret i32 %x
unused:
  ret i32 0
}

declare i32 @pure(i32) memory(none) nounwind willreturn

;--- copy.ll
define i32 @convergent(i1 %p, i1 %q, i32 %a) {
entry:
  br i1 %p, label %compute, label %join
compute:
  %d = mul i32 %a, %a
  br label %join
join:
  %x = phi i32 [ %d, %compute ], [ 0, %entry ]
  call void @act() convergent
  br i1 %q, label %used, label %unused
used:
  ret i32 %x
unused:
  ret i32 0
}

define i32 @noduplicate(i1 %p, i1 %q, i32 %a) {
entry:
  br i1 %p, label %compute, label %join
compute:
  %d = mul i32 %a, %a
  br label %join
join:
  %x = phi i32 [ %d, %compute ], [ 0, %entry ]
  call void @act() noduplicate
  br i1 %q, label %used, label %unused
used:
  ret i32 %x
unused:
  ret i32 0
}

declare void @act()
