; Only the last copy is needed, but the next iteration overwrites its source through another name.
; RUN: %opt -passes=slice-pde %s | lli
; RUN: %opt -passes=evg-pde %s | lli

@a = global [8 x i64] [i64 10, i64 11, i64 12, i64 13, i64 14, i64 15, i64 16, i64 17]
@out = global i64 0
define i64 @f(i64 %n) {
entry:
  br label %head
head:
  %i = phi i64 [ 1, %entry ], [ %next, %body ]
  %src = getelementptr inbounds i64, ptr @a, i64 %i
  %prev = getelementptr inbounds i64, ptr %src, i64 -1
  store i64 0, ptr %prev
  %done = icmp eq i64 %i, %n
  br i1 %done, label %exit, label %body
body:
  call void @llvm.memcpy.p0.p0.i64(ptr @out, ptr %src, i64 8, i1 false)
  %next = add i64 %i, 1
  br label %head
exit:
  %r = load i64, ptr @out
  ret i64 %r
}
define i32 @main() {
  %r = call i64 @f(i64 4)
  %t = trunc i64 %r to i32
  %wrong = xor i32 %t, 13
  ret i32 %wrong
}
