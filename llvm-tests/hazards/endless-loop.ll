; A loop may spin for ever before the trap is reached.
; RUN: split-file %s %t
; RUN: held-back-by endless-loop %t/up.ll epath-pre lcm-pre
; RUN: %opt -passes=epath-pre -S %t/ends.ll | FileCheck %s --check-prefix=ENDS

;--- up.ll
define i32 @may_spin(i1 %c, i32 %a, i32 %b) {
  br i1 %c, label %has, label %join
has:
  %x = udiv i32 %a, %b
  br label %join
join:
  br label %loop
loop:
  %again = call i1 @quiet()
  br i1 %again, label %loop, label %done
done:
  %y = udiv i32 %a, %b
  ret i32 %y
}

; The metadata is the inner loop's, although its branch closes the outer one too.
define i32 @outer_may_spin(i1 %c, i32 %a, i32 %b) {
  br i1 %c, label %has, label %join
has:
  %x = udiv i32 %a, %b
  br label %join
join:
  br label %outer
outer:
  %goes_on = call i1 @quiet()
  br i1 %goes_on, label %inner, label %done
inner:
  %again = call i1 @quiet()
  br i1 %again, label %inner, label %outer, !llvm.loop !0
done:
  %y = udiv i32 %a, %b
  ret i32 %y
}

!0 = distinct !{!0, !{!"llvm.loop.mustprogress"}}

define i32 @spins_doing_io(i1 %c, i32 %a, i32 %b) mustprogress {
  br i1 %c, label %has, label %join
has:
  %x = udiv i32 %a, %b
  br label %join
join:
  br label %loop
loop:
  %again = call i1 @reads_input()
  br i1 %again, label %loop, label %done
done:
  %y = udiv i32 %a, %b
  ret i32 %y
}

declare i1 @quiet() memory(argmem: readwrite) nounwind willreturn nosync
declare i1 @reads_input() nounwind willreturn nosync

;--- ends.ll
; ENDS: crit_edge:
; ENDS-NEXT: udiv
define i32 @must_end(i1 %c, i32 %a, i32 %b) {
  br i1 %c, label %has, label %join
has:
  %x = udiv i32 %a, %b
  br label %join
join:
  br label %loop
loop:
  %again = call i1 @quiet()
  br i1 %again, label %loop, label %done, !llvm.loop !0
done:
  %y = udiv i32 %a, %b
  ret i32 %y
}

declare i1 @quiet() memory(argmem: readwrite) nounwind willreturn nosync

!0 = distinct !{!0, !{!"llvm.loop.mustprogress"}}
