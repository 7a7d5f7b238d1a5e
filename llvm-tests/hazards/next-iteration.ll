; What is overwritten in one iteration of a loop need not be in the next.
; RUN: split-file %s %t
; RUN: held-back-by next-iteration %t/down.ll sink-pde evg-pde slice-pde

;--- down.ll
define void @another_element(ptr %p) {
entry:
  br label %loop
loop:
  %i = phi i64 [ 0, %entry ], [ %next, %loop ]
  %at = getelementptr i32, ptr %p, i64 %i
  %after = getelementptr i32, ptr %at, i64 1
  %x = load i32, ptr %at
  store i32 %x, ptr %after
  %next = add i64 %i, 1
  %again = icmp ne i64 %next, 9
  br i1 %again, label %loop, label %done
done:
  store i32 0, ptr %p
  ret void
}
