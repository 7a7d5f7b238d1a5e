; A value that is dead on a path which first joins another. No sinking can help.
; RUN: %opt -passes=evg-pde -S %s | FileCheck %s --check-prefix=UNCHANGED
; RUN: %opt -passes='slice-pde<budget=0>' -pass-remarks-missed=. -S %s 2>%t | FileCheck %s --check-prefix=UNCHANGED
; RUN: FileCheck %s --check-prefix=MISSED < %t
; RUN: %opt -passes='slice-pde<hoist>' -S %s | FileCheck %s --check-prefix=HOIST
; RUN: %opt -passes='slice-pde<copy>' -S %s | FileCheck %s --check-prefix=COPY
; RUN: %opt -passes='print<slice-pde>' -disable-output %s 2>&1 | FileCheck %s --check-prefix=PRINT
; RUN: same-output %s slice-pde 'slice-pde<hoist>' 'slice-pde<copy>' 'slice-pde<complete>'

; MISSED: this division is unused on some paths; separating them takes {{[0-9]+}} instructions, and the budget has 0 left

; PRINT:      %d = udiv %a, %b
; PRINT-NEXT:   region: divide join
; PRINT-NEXT:   live frontier: join>used
; PRINT-NEXT:   dead frontier: join>done
; PRINT-NEXT:   side entries: entry>join
; PRINT-NEXT:   predicate flow graph: [[MAIN:g[0-9]+]]
; PRINT-NEXT:   compensation on entry>join: [[SIDE:g[0-9]+]]
; PRINT-DAG:      [[SIDE]]: %q = icmp sgt %n, 0; [[DEAD:g[0-9]+]]
; PRINT-DAG:      [[MAIN]]: %q = icmp sgt %n, 0; [[TEST:g[0-9]+]]
; PRINT-DAG:      [[TEST]]: test %q: [[LIVE:g[0-9]+]] if to used, [[DEAD]] if to done
; PRINT-DAG:      [[LIVE]]: live

; UNCHANGED-LABEL: divide:
; UNCHANGED-NEXT:    udiv

; The test goes first. The side entry gets the comparison and no branch of its own.
; HOIST-LABEL: @joined(
; HOIST:       divide:
; HOIST-NEXT:    [[Q:%.*]] = icmp sgt i32 %n, 0
; HOIST-NEXT:    br i1 [[Q]], {{.*}} !prof ![[WEIGHTS:[0-9]+]]
; HOIST:         udiv
; HOIST-NEXT:    call void @trace
; HOIST-NEXT:    br label %used
; HOIST:       ![[WEIGHTS]] = !{!"branch_weights", i32 1, i32 9}

; COPY-LABEL: @joined(
; COPY:       divide:
; COPY-NEXT:    call void @trace
; COPY-NEXT:    [[Q:%.*]] = icmp sgt i32 %n, 0
; COPY-NEXT:    br i1 [[Q]], label %[[LIVE:.*]], label %done, !prof ![[WEIGHTS:[0-9]+]]
; COPY:       [[LIVE]]:
; COPY-NEXT:    udiv
; COPY:       ![[WEIGHTS]] = !{!"branch_weights", i32 1, i32 9}
define void @joined(i1 %p, i32 %n, i32 %a, i32 %b) {
entry:
  br i1 %p, label %divide, label %join
divide:
  %d = udiv i32 %a, %b
  br label %join
join:
  %x = phi i32 [ %d, %divide ], [ 0, %entry ]
  call void @trace(i32 %n)
  %q = icmp sgt i32 %n, 0
  br i1 %q, label %used, label %done, !prof !{!"branch_weights", i32 1, i32 9}
used:
  call void @trace(i32 %x)
  br label %done
done:
  ret void
}

define void @trace(i32 %x) nounwind willreturn nosync {
  call i32 (ptr, ...) @printf(ptr @format, i32 %x)
  ret void
}

define i32 @main() {
  call void @joined(i1 true, i32 1, i32 90, i32 7)
  call void @joined(i1 true, i32 0, i32 90, i32 7)
  call void @joined(i1 false, i32 1, i32 90, i32 0)
  call void @joined(i1 false, i32 0, i32 90, i32 0)
  ret i32 0
}

@format = constant [4 x i8] c"%d\0A\00"
declare i32 @printf(ptr, ...)
