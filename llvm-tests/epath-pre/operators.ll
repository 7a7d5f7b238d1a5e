; Every kind of computation is moved into the branch that lacks it.
; RUN: %opt -passes=epath-pre -S %s | FileCheck %s

; CHECK-LABEL: @kinds(
; CHECK:       right:
; CHECK-DAG:     fadd float %f, %h
; CHECK-DAG:     icmp sgt i32 %b, %a
; CHECK-DAG:     sext i32 %a to i64
; CHECK-DAG:     getelementptr i32, ptr %p, i32 %a
; CHECK-DAG:     select i1 %s, i32 %a, i32 %b
; CHECK-DAG:     shufflevector <2 x i32> %v
; CHECK-DAG:     extractelement <2 x i32> %v, i32 %a
; CHECK-DAG:     call i32 @llvm.smax.i32(
; CHECK-DAG:     call i32 @pure(i32 %a)
; CHECK-DAG:     call i32 @length(ptr %p)
; CHECK-DAG:     sdiv i32 %a, %b
; CHECK-DAG:     load i32, ptr %p
; CHECK:       join:
; CHECK-COUNT-12: = phi
; CHECK-NEXT:    call void (...) @use(
define void @kinds(i1 %c, i1 %s, i32 %a, i32 %b, float %f, float %h, ptr %p, <2 x i32> %v) {
  br i1 %c, label %left, label %right
left:
  %l1 = fadd float %f, %h
  %l2 = icmp slt i32 %a, %b
  %l3 = sext i32 %a to i64
  %l4 = getelementptr i32, ptr %p, i32 %a
  %l5 = select i1 %s, i32 %a, i32 %b
  %l6 = shufflevector <2 x i32> %v, <2 x i32> poison, <2 x i32> <i32 1, i32 0>
  %l7 = extractelement <2 x i32> %v, i32 %a
  %l8 = call i32 @llvm.smax.i32(i32 %a, i32 %b)
  %l9 = call i32 @pure(i32 %a)
  %l10 = call i32 @length(ptr %p)
  %l11 = sdiv i32 %a, %b
  %l12 = load i32, ptr %p
  br label %join
right:
  br label %join
join:
  %j1 = fadd float %h, %f
  %j2 = icmp sgt i32 %b, %a
  %j3 = sext i32 %a to i64
  %j4 = getelementptr i32, ptr %p, i32 %a
  %j5 = select i1 %s, i32 %a, i32 %b
  %j6 = shufflevector <2 x i32> %v, <2 x i32> poison, <2 x i32> <i32 1, i32 0>
  %j7 = extractelement <2 x i32> %v, i32 %a
  %j8 = call i32 @llvm.smax.i32(i32 %b, i32 %a)
  %j9 = call i32 @pure(i32 %a)
  %j10 = call i32 @length(ptr %p)
  %j11 = sdiv i32 %a, %b
  %j12 = load i32, ptr %p
  call void (...) @use(float %j1, i1 %j2, i64 %j3, ptr %j4, i32 %j5, <2 x i32> %j6, i32 %j7, i32 %j8, i32 %j9, i32 %j10, i32 %j11, i32 %j12)
  ret void
}

; Pairs that look alike and are not.
; CHECK-LABEL: @different(
; CHECK-COUNT-14: {{^  %[xy][1-7] = }}
define void @different(i32 %a, i32 %b, ptr %p, <2 x i32> %v, { i32, i32 } %pair) {
  %x1 = sub i32 %a, %b
  %y1 = sub i32 %b, %a
  %x2 = icmp slt i32 %a, %b
  %y2 = icmp slt i32 %b, %a
  %x3 = getelementptr i32, ptr %p, i32 %a
  %y3 = getelementptr i64, ptr %p, i32 %a
  %x4 = shufflevector <2 x i32> %v, <2 x i32> poison, <2 x i32> <i32 1, i32 0>
  %y4 = shufflevector <2 x i32> %v, <2 x i32> poison, <2 x i32> <i32 1, i32 1>
  %x5 = extractvalue { i32, i32 } %pair, 0
  %y5 = extractvalue { i32, i32 } %pair, 1
  %x6 = load i32, ptr %p
  %y6 = load float, ptr %p
  %x7 = call i32 @impure(i32 %a)
  %y7 = call i32 @impure(i32 %a)
  call void (...) @use(i32 %x1, i32 %y1, i1 %x2, i1 %y2, ptr %x3, ptr %y3, <2 x i32> %x4, <2 x i32> %y4, i32 %x5, i32 %y5, i32 %x6, float %y6)
  ret void
}

declare void @use(...)
declare i32 @impure(i32)
declare i32 @pure(i32) memory(none) nounwind willreturn
declare i32 @length(ptr) memory(argmem: read) nounwind willreturn
