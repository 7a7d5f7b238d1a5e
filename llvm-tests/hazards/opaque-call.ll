; These calls depend on more than their operands.
; RUN: split-file %s %t
; RUN: held-back-by opaque-call %t/up.ll epath-pre lcm-pre spec-pre rfpf-pre
; RUN: held-back-by opaque-call %t/down.ll sink-pde evg-pde slice-pde
; RUN: held-back-by opaque-call %t/copy.ll slice-pde

;--- up.ll
define i32 @assembly(i1 %c, i32 %a) {
  br i1 %c, label %has, label %join
has:
  %x = call i32 asm "", "=r,r"(i32 %a) #0
  br label %join
join:
  %y = call i32 asm "", "=r,r"(i32 %a) #0
  ret i32 %y
}

define i32 @bundle(i1 %c, i32 %a) {
  br i1 %c, label %has, label %join
has:
  %x = call i32 @pure(i32 %a) #0 [ "state"(i32 1) ]
  br label %join
join:
  %y = call i32 @pure(i32 %a) #0 [ "state"(i32 1) ]
  ret i32 %y
}

define i32 @strict(i1 %c, i32 %a) strictfp {
  br i1 %c, label %has, label %join
has:
  %x = call i32 @pure(i32 %a) #0 strictfp
  br label %join
join:
  %y = call i32 @pure(i32 %a) #0 strictfp
  ret i32 %y
}

declare i32 @pure(i32)

attributes #0 = { memory(none) nounwind willreturn }

;--- down.ll
define i32 @assembly(i1 %c, i32 %a) {
  %x = call i32 asm "", "=r,r"(i32 %a) #0
  br i1 %c, label %used, label %unused
used:
  ret i32 %x
unused:
  ret i32 0
}

define i32 @strict(i1 %c, i32 %a) strictfp {
  %x = call i32 @pure(i32 %a) #0 strictfp
  br i1 %c, label %used, label %unused
used:
  ret i32 %x
unused:
  ret i32 0
}

declare i32 @pure(i32)

attributes #0 = { memory(none) nounwind willreturn }

;--- copy.ll
define i32 @label(i1 %p, i1 %q, i32 %a) {
entry:
  br i1 %p, label %compute, label %join
compute:
  %d = mul i32 %a, %a
  br label %join
join:
  %x = phi i32 [ %d, %compute ], [ 0, %entry ]
  call void asm sideeffect "once:", ""()
  br i1 %q, label %used, label %unused
used:
  ret i32 %x
unused:
  ret i32 0
}
