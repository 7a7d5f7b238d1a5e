; RUN: %opt -passes=epath-pre -S %s | FileCheck %s %if llvm-22 %{ --check-prefixes=CHECK,CALLS %}
; RUN: %opt -passes=lcm-pre -S %s | FileCheck %s
; RUN: %opt -passes=epath-pre -pde-unsafe-ignore-hazard=annotations -S %s | not FileCheck %s

; CHECK-LABEL: @merged(
; CHECK:       has:
; CHECK-NEXT:    add nuw i32 %a, %b
; CHECK-NEXT:    fmul nnan float %f, %f
; CHECK-NEXT:    getelementptr i8, ptr %p, i32 %a
; CHECK-NEXT:    load ptr, ptr %p, align 8{{$}}
; LLVM 19 cannot intersect attributes, so there the two calls stay apart.
; CALLS-NEXT:    call i32 @pure(i32 %a)
define void @merged(i1 %c, i32 %a, i32 %b, float %f, ptr %p) {
  br i1 %c, label %has, label %join
has:
  %x1 = add nsw nuw i32 %a, %b
  %x2 = fmul fast float %f, %f
  %x3 = getelementptr inbounds i8, ptr %p, i32 %a
  %x4 = load ptr, ptr %p, align 8, !nonnull !{}
  %x5 = call range(i32 0, 9) i32 @pure(i32 %a)
  br label %join
join:
  %y1 = add nuw i32 %a, %b
  %y2 = fmul nnan float %f, %f
  %y3 = getelementptr i8, ptr %p, i32 %a
  %y4 = load ptr, ptr %p, align 8
  %y5 = call i32 @pure(i32 %a)
  call void (...) @use(i32 %y1, float %y2, ptr %y3, ptr %y4, i32 %y5)
  ret void
}

; One insertion stands for two loads, and promises no more than either.
; CHECK-LABEL: @inserted_for_two(
; CHECK:       lacks:
; CHECK-NEXT:    load i32, ptr %p, align 1{{$}}
define i32 @inserted_for_two(i1 %c, i1 %d, ptr %p) {
  br i1 %c, label %has, label %lacks
has:
  store i32 1, ptr %p, align 1
  br label %join
lacks:
  br label %join
join:
  br i1 %d, label %one, label %two
one:
  %x = load i32, ptr %p, align 4, !range !{i32 0, i32 9}
  ret i32 %x
two:
  %y = load i32, ptr %p, align 1
  ret i32 %y
}

; The load cannot trap, so it passes a call that may exit, but !noundef could make it undefined there.
; CHECK-LABEL: @speculated(
; CHECK:       lacks:
; CHECK-NEXT:    load i32, ptr @cell, align 4{{$}}
define i32 @speculated(i1 %c) {
  br i1 %c, label %has, label %lacks
has:
  store i32 1, ptr @cell
  br label %join
lacks:
  br label %join
join:
  call void @may_exit()
  %x = load i32, ptr @cell, !noundef !{}
  ret i32 %x
}

@cell = global i32 0
declare void @use(...)
declare void @may_exit() memory(inaccessiblemem: readwrite) nosync
declare i32 @pure(i32) memory(none) nounwind willreturn

; Attributes go by position, so these two promise different things and stay apart.
; CHECK-LABEL: @commuted(
; CHECK-COUNT-2: call i32 @llvm.smax
define i32 @commuted(i32 %a, i32 %b) {
  %x = call i32 @llvm.smax.i32(i32 range(i32 0, 9) %a, i32 %b)
  %y = call i32 @llvm.smax.i32(i32 range(i32 0, 9) %b, i32 %a)
  %z = sub i32 %y, %x
  ret i32 %z
}
