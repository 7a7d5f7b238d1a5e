; Operands that differ cannot always become a phi.
; RUN: held-back-by constant-operand %s evg-pde

define ptr @field(i1 %c, ptr %p) {
  br i1 %c, label %left, label %right
left:
  %l = getelementptr { i32, i64 }, ptr %p, i32 0, i32 0
  br label %join
right:
  %r = getelementptr { i32, i64 }, ptr %p, i32 0, i32 1
  br label %join
join:
  %x = phi ptr [ %l, %left ], [ %r, %right ]
  ret ptr %x
}

define i32 @callee(i1 %c, ptr %p) {
  br i1 %c, label %left, label %right
left:
  %l = call i32 @one()
  br label %join
right:
  %r = call i32 @other()
  br label %join
join:
  %x = phi i32 [ %l, %left ], [ %r, %right ]
  ret i32 %x
}

define i32 @immediate(i1 %c, ptr %p) {
  br i1 %c, label %left, label %right
left:
  %l = call i32 @llvm.ctlz.i32(i32 5, i1 true)
  br label %join
right:
  %r = call i32 @llvm.ctlz.i32(i32 5, i1 false)
  br label %join
join:
  %x = phi i32 [ %l, %left ], [ %r, %right ]
  ret i32 %x
}

define ptr @thread_local(i1 %c) {
  br i1 %c, label %left, label %right
left:
  %l = call ptr @llvm.threadlocal.address.p0(ptr @mine)
  br label %join
right:
  %r = call ptr @llvm.threadlocal.address.p0(ptr @yours)
  br label %join
join:
  %x = phi ptr [ %l, %left ], [ %r, %right ]
  ret ptr %x
}

define ptr @swift_error(i1 %c, ptr %p, ptr swifterror %error) {
  br i1 %c, label %left, label %right
left:
  %l = load ptr, ptr %p
  br label %join
right:
  %r = load ptr, ptr %error
  br label %join
join:
  %x = phi ptr [ %l, %left ], [ %r, %right ]
  ret ptr %x
}

@mine = thread_local global i32 0
@yours = thread_local global i32 0
declare i32 @one() memory(none) nounwind willreturn
declare i32 @other() memory(none) nounwind willreturn
