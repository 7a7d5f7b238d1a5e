; Across a release or an acquire another thread may use shared memory, whatever `memory(...)` says of this one.
; RUN: split-file %s %t
; RUN: cat %t/callees.ll | tee -a %t/up.ll %t/down.ll %t/allowed.ll > /dev/null
; RUN: held-back-by synchronisation %t/up.ll epath-pre lcm-pre spec-pre
; RUN: held-back-by synchronisation %t/down.ll sink-pde evg-pde 'slice-pde<copy>'
; RUN: %opt -mtriple=x86_64-linux -passes=evg-pde -S %t/allowed.ll | FileCheck %s

;--- up.ll
define i32 @load_above_acquire(i1 %c) {
  br i1 %c, label %has, label %join
has:
  %x = load i32, ptr @data
  br label %join
join:
  call void @exchange(ptr @flag)
  %y = load i32, ptr @data
  ret i32 %y
}

define i32 @call_above_acquire(i1 %c) {
  br i1 %c, label %has, label %join
has:
  %x = call i32 @length(ptr @data)
  br label %join
join:
  call void @exchange(ptr @flag)
  %y = call i32 @length(ptr @data)
  ret i32 %y
}

define i32 @load_above_failed_exchange() {
  %x = load i32, ptr @data
  cmpxchg ptr @flag, i32 1, i32 2 monotonic acquire
  %y = load i32, ptr @data
  %sum = add i32 %x, %y
  ret i32 %sum
}

; The loop may wait for ever, although it must make progress.
define i32 @trap_above_waiting(i1 %c, i32 %a, i32 %b) mustprogress {
entry:
  br i1 %c, label %has, label %wait
has:
  %x = sdiv i32 %a, %b
  br label %wait
wait:
  %ready = call i1 @poll(ptr @flag)
  br i1 %ready, label %done, label %wait
done:
  %y = sdiv i32 %a, %b
  ret i32 %y
}

;--- down.ll
define i32 @load_past_release(i1 %c) {
  %x = load i32, ptr @data
  call void @exchange(ptr @flag)
  br i1 %c, label %used, label %unused
used:
  ret i32 %x
unused:
  ret i32 0
}

define i32 @call_past_release_store(i1 %c) {
  %x = call i32 @length(ptr @data)
  store atomic i32 1, ptr @flag release, align 4
  br i1 %c, label %used, label %unused
used:
  ret i32 %x
unused:
  ret i32 0
}

define void @store_past_release(i1 %c) {
  store i32 1, ptr @data
  call void @exchange(ptr @flag)
  br i1 %c, label %used, label %unused
used:
  ret void
unused:
  store i32 2, ptr @data
  ret void
}

define void @store_to_shared_local(i1 %c) {
  %local = alloca i32
  store volatile ptr %local, ptr @mailbox
  store i32 1, ptr %local
  call void @exchange(ptr @flag)
  ret void
}

;--- allowed.ll
; CHECK-LABEL: @past_nosync(
; CHECK: used:
; CHECK-NEXT: load i32, ptr @data
define i32 @past_nosync(i1 %c) {
  %x = load i32, ptr @data
  call void @exchange(ptr @flag) nosync
  br i1 %c, label %used, label %unused
used:
  ret i32 %x
unused:
  ret i32 0
}

; CHECK-LABEL: @past_the_library(
; CHECK: used:
; CHECK-NEXT: load i32, ptr @data
define i32 @past_the_library(i1 %c, ptr %text) {
  %x = load i32, ptr @data
  call ptr @strcpy(ptr @flag, ptr %text)
  br i1 %c, label %used, label %unused
used:
  ret i32 %x
unused:
  ret i32 0
}

; CHECK-LABEL: @private_local(
; CHECK: used:
; CHECK: load i32, ptr %at
define i32 @private_local(i1 %c, i64 %i) {
  %local = alloca [4 x i32]
  store [4 x i32] [i32 1, i32 2, i32 3, i32 4], ptr %local
  %at = getelementptr i32, ptr %local, i64 %i
  store i32 5, ptr %at
  %x = load i32, ptr %at
  call void @exchange(ptr @flag)
  br i1 %c, label %used, label %unused
used:
  ret i32 %x
unused:
  ret i32 0
}

;--- callees.ll
@data = global i32 0
@flag = global i32 0
@mailbox = global ptr null
declare void @exchange(ptr) memory(argmem: readwrite) nounwind willreturn
declare i1 @poll(ptr) memory(argmem: readwrite) nounwind willreturn
declare i32 @length(ptr) memory(argmem: read) nounwind willreturn
declare ptr @strcpy(ptr, ptr readonly) memory(argmem: readwrite) nounwind willreturn
