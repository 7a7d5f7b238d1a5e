; Volatile and atomic accesses keep their number and their order.
; RUN: split-file %s %t
; RUN: held-back-by ordered %t/up.ll epath-pre lcm-pre
; RUN: held-back-by ordered %t/down.ll sink-pde evg-pde slice-pde

;--- up.ll
define i32 @atomic(i1 %c, ptr %p) {
  br i1 %c, label %has, label %join
has:
  %x = load atomic i32, ptr %p unordered, align 4
  br label %join
join:
  %y = load atomic i32, ptr %p unordered, align 4
  ret i32 %y
}

define i32 @volatile_store(i1 %c, ptr %p) {
  br i1 %c, label %has, label %join
has:
  store volatile i32 1, ptr %p
  br label %join
join:
  %y = load i32, ptr %p
  ret i32 %y
}

define i32 @trap_after_fence(i1 %c, i32 %a, i32 %b) {
  br i1 %c, label %has, label %join
has:
  %x = udiv i32 %a, %b
  br label %join
join:
  fence seq_cst
  %y = udiv i32 %a, %b
  ret i32 %y
}

;--- down.ll
define i32 @volatile_load(i1 %c, ptr %p) {
  %x = load volatile i32, ptr %p
  br i1 %c, label %used, label %unused
used:
  ret i32 %x
unused:
  ret i32 0
}

define i32 @atomic_load(i1 %c, ptr %p) {
  %x = load atomic i32, ptr %p unordered, align 4
  br i1 %c, label %used, label %unused
used:
  ret i32 %x
unused:
  ret i32 0
}

define i32 @atomic_store(i1 %c, ptr %p) {
  store atomic i32 1, ptr %p unordered, align 4
  br i1 %c, label %used, label %unused
used:
  ret i32 1
unused:
  store i32 2, ptr %p
  ret i32 0
}
