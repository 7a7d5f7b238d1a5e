; RUN: %opt -passes=branch-pre -S %s | FileCheck %s
; RUN: same-output %s branch-pre 'branch-pre<budget=4>' branch-pre,pde
; RUN: obeys-fuel %s branch-pre
; RUN: %opt -passes='branch-pre<budget=0>' -pass-remarks-missed=. -disable-output %s 2>&1 | FileCheck %s --check-prefix=BUDGET
; BUDGET: deleting this branch takes {{[0-9]+}} instructions, and the budget has 0 left

; The second test is the negation of the first, with its operands swapped.
; CHECK-LABEL: @retest(
; CHECK:         br i1 %less
; CHECK-NOT:     {{br i1|icmp}}
; CHECK:       }
define void @retest(i32 %a, i32 %b) {
  %less = icmp slt i32 %a, %b
  br i1 %less, label %lock, label %work
lock:
  call void @show(i32 1)
  br label %work
work:
  %sum = add i32 %a, %b
  call void @show(i32 %sum)
  %not.less = icmp sle i32 %b, %a
  br i1 %not.less, label %done, label %unlock
unlock:
  call void @show(i32 2)
  br label %done
done:
  call void @show(i32 %sum)
  ret void
}

; CHECK-LABEL: @other_sign(
; CHECK:         br i1 %less
; CHECK:         br i1 %below
define void @other_sign(i32 %a, i32 %b) {
  %less = icmp slt i32 %a, %b
  br i1 %less, label %lock, label %work
lock:
  call void @show(i32 1)
  br label %work
work:
  %below = icmp ult i32 %a, %b
  br i1 %below, label %unlock, label %done
unlock:
  call void @show(i32 2)
  br label %done
done:
  ret void
}

; CHECK-LABEL: @invariant_switch(
; CHECK:         switch
; CHECK-NOT:     switch
; CHECK-COUNT-3: br i1 %more
; CHECK-NOT:     switch
; CHECK:       }
define void @invariant_switch(i32 %mode) {
entry:
  br label %loop
loop:
  %i = phi i32 [ 0, %entry ], [ %next, %latch ]
  switch i32 %mode, label %latch [ i32 1, label %one
                                   i32 3, label %one
                                   i32 2, label %two ]
one:
  br label %latch
two:
  br label %latch
latch:
  %x = phi i32 [ 7, %loop ], [ %i, %one ], [ %mode, %two ]
  call void @show(i32 %x)
  %next = add i32 %i, 1
  %more = icmp ult i32 %next, 3
  br i1 %more, label %loop, label %done
done:
  call void @show(i32 %x)
  ret void
}

; The condition is a new one in each iteration.
; CHECK-LABEL: @varying(
; CHECK-NOT:     .copy
; CHECK:       }
define void @varying() {
entry:
  br label %loop
loop:
  %i = phi i32 [ 0, %entry ], [ %next, %latch ]
  %odd = trunc i32 %i to i1
  br i1 %odd, label %then, label %latch
then:
  call void @show(i32 %i)
  br label %latch
latch:
  %next = add i32 %i, 1
  %more = icmp ult i32 %next, 4
  br i1 %more, label %loop, label %done
done:
  ret void
}

define i32 @main() {
  call void @retest(i32 -1, i32 2)
  call void @retest(i32 2, i32 2)
  call void @other_sign(i32 -1, i32 2)
  call void @invariant_switch(i32 0)
  call void @invariant_switch(i32 2)
  call void @invariant_switch(i32 3)
  call void @varying()
  ret i32 0
}

@format = constant [4 x i8] c"%d\0A\00"
declare i32 @printf(ptr, ...)
define void @show(i32 %x) {
  call i32 (ptr, ...) @printf(ptr @format, i32 %x)
  ret void
}
