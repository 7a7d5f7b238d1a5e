; One name of this load is harmless, but a copy would promise the alignment of the other, above a call that may exit.
; RUN: %opt -passes=epath-pre -S %s | FileCheck %s
; RUN: %opt -passes=spec-pre -S %s | FileCheck %s

; CHECK-NOT: ptr @g, align 16
@g = external global <4 x i32>, align 1
@out = global <4 x i32> zeroinitializer
declare void @check() memory(none) nosync
define <4 x i32> @f(i32 %k, i1 %c, ptr %q) {
entry:
  switch i32 %k, label %top [ i32 0, label %alone  i32 1, label %other ]
alone:
  %u = load <4 x i32>, ptr @g, align 1
  ret <4 x i32> %u
top:
  br i1 %c, label %has, label %lacks
has:
  %h = load <4 x i32>, ptr @g, align 1
  store <4 x i32> %h, ptr @out
  br label %mid
lacks:
  br label %mid
mid:
  call void @check()
  br label %join
other:
  br label %join
join:
  %p = phi ptr [ @g, %mid ], [ %q, %other ]
  %x = load <4 x i32>, ptr %p, align 16
  ret <4 x i32> %x
}
