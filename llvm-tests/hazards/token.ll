; No phi may carry a token.
; RUN: split-file %s %t
; RUN: held-back-by token %t/up.ll epath-pre lcm-pre spec-pre rfpf-pre
; RUN: held-back-by token %t/down.ll sink-pde evg-pde slice-pde
; RUN: held-back-by token %t/copy.ll slice-pde

;--- up.ll
define i32 @token(i1 %c, i32 %a) {
  br i1 %c, label %has, label %join
has:
  %x = call token @llvm.make(i32 %a)
  br label %join
join:
  %t = call token @llvm.make(i32 %a)
  %y = call i32 @llvm.take(token %t)
  ret i32 %y
}

declare token @llvm.make(i32) memory(none) nounwind willreturn
declare i32 @llvm.take(token)

;--- down.ll
define i32 @token(i1 %c, i32 %a) {
  %t = call token @llvm.make(i32 %a)
  br i1 %c, label %used, label %unused
used:
  %x = call i32 @llvm.take(token %t)
  ret i32 %x
unused:
  ret i32 0
}

declare token @llvm.make(i32) memory(none) nounwind willreturn
declare i32 @llvm.take(token)

;--- copy.ll
define i32 @token(i1 %p, i1 %q, i32 %a) {
entry:
  br i1 %p, label %compute, label %join
compute:
  %d = mul i32 %a, %a
  br label %join
join:
  %x = phi i32 [ %d, %compute ], [ 0, %entry ]
  call token @llvm.act()
  br i1 %q, label %used, label %unused
used:
  ret i32 %x
unused:
  ret i32 0
}

declare token @llvm.act()
