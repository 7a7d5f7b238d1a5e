; RUN: %opt -passes=select-pre -S %s | FileCheck %s

; CHECK-LABEL: @chosen(
; CHECK:         [[Z:%.*]] = select i1 %c, i32 %y, i32 %x
; CHECK-NEXT:    ret i32 [[Z]]
define i32 @chosen(ptr %p, i32 %i, i1 %c) {
  %a = getelementptr i32, ptr %p, i32 %i
  %x = load i32, ptr %a
  %b = getelementptr i8, ptr %a, i64 4
  %y = load i32, ptr %b
  %step = zext i1 %c to i32
  %j = add nsw i32 %i, %step
  %d = getelementptr i32, ptr %p, i32 %j
  %z = load i32, ptr %d
  ret i32 %z
}

; The index may wrap before it is extended.
; CHECK-LABEL: @wraps(
; CHECK:         %z = load
define i32 @wraps(ptr %p, i32 %i, i1 %c) {
  %a = getelementptr i32, ptr %p, i32 %i
  %x = load i32, ptr %a
  %b = getelementptr i8, ptr %a, i64 4
  %y = load i32, ptr %b
  %step = zext i1 %c to i32
  %j = add i32 %i, %step
  %d = getelementptr i32, ptr %p, i32 %j
  %z = load i32, ptr %d
  ret i32 %z
}

; CHECK-LABEL: @clobbered(
; CHECK:         %z = load
define i32 @clobbered(ptr %p, ptr %q, ptr %r, i1 %c) {
  %x = load i32, ptr %p
  %y = load i32, ptr %q
  store i8 0, ptr %r
  %d = select i1 %c, ptr %p, ptr %q
  %z = load i32, ptr %d
  ret i32 %z
}

; CHECK-LABEL: @one_arm(
; CHECK:         %z = load
define i32 @one_arm(ptr %p, ptr %q, i1 %c) {
  %x = load i32, ptr %p
  %d = select i1 %c, ptr %p, ptr %q
  %z = load i32, ptr %d
  ret i32 %z
}

; CHECK-LABEL: @loses_range(
; CHECK-NEXT:    %x = load i32, ptr %p, align 4{{$}}
; CHECK-NOT:     %z = load
define i32 @loses_range(ptr %p, ptr %q, i1 %c) {
  %x = load i32, ptr %p, !range !{i32 0, i32 9}
  %y = load i32, ptr %q
  %d = select i1 %c, ptr %p, ptr %q
  %z = load i32, ptr %d
  ret i32 %z
}

; The call may exit before the load would have trapped.
; CHECK-LABEL: @not_anticipated(
; CHECK:         %z = load
define i32 @not_anticipated(ptr %p, ptr %q, i1 %c, i1 %e) {
entry:
  br i1 %e, label %both, label %join
both:
  %x = load i32, ptr %p
  %y = load i32, ptr %q
  %s = select i1 %c, ptr %p, ptr %q
  br label %join
join:
  %d = phi ptr [ %p, %entry ], [ %s, %both ]
  call void @may_exit() memory(none)
  %z = load i32, ptr %d
  ret i32 %z
}

declare void @may_exit()
