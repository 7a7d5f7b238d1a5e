; Memory may change, or cease to exist, between two accesses.
; RUN: split-file %s %t
; RUN: held-back-by clobber %t/up.ll epath-pre lcm-pre spec-pre
; RUN: held-back-by clobber %t/down.ll sink-pde evg-pde 'slice-pde<copy>'

;--- up.ll
define i32 @store(i1 %c, ptr %p, ptr %q) {
  br i1 %c, label %has, label %join
has:
  %x = load i32, ptr %p
  br label %join
join:
  store i8 0, ptr %q
  %y = load i32, ptr %p
  ret i32 %y
}

define i32 @freed(i1 %c, ptr %p) {
  br i1 %c, label %has, label %join
has:
  %x = load i32, ptr %p
  br label %join
join:
  call void @free(ptr %p)
  %y = load i32, ptr %p
  ret i32 %y
}

define i32 @read_only_call(i1 %c, ptr %p, ptr %q) {
  br i1 %c, label %has, label %join
has:
  %x = call i32 @length(ptr %p)
  br label %join
join:
  store i8 0, ptr %q
  %y = call i32 @length(ptr %p)
  ret i32 %y
}

define i32 @new_life() {
  %p = alloca i32
  call void @llvm.lifetime.start.p0(i64 4, ptr %p)
  store i32 1, ptr %p
  call void @llvm.lifetime.end.p0(i64 4, ptr %p)
  call void @llvm.lifetime.start.p0(i64 4, ptr %p)
  %y = load i32, ptr %p
  ret i32 %y
}

; The store misses %before in its own iteration, and hits what is %before in the next.
define void @next_round(ptr %start) {
entry:
  br label %loop
loop:
  %before = phi ptr [ %start, %entry ], [ %p, %loop ]
  %old = load i32, ptr %before
  %p = getelementptr i32, ptr %before, i64 1
  %new = load i32, ptr %p
  %half = getelementptr i8, ptr %before, i64 6
  store i8 0, ptr %half
  %again = icmp ne i32 %old, %new
  br i1 %again, label %loop, label %done
done:
  ret void
}

declare void @free(ptr) memory(argmem: readwrite, inaccessiblemem: readwrite) nounwind willreturn
declare i32 @length(ptr) memory(argmem: read) nounwind willreturn
declare void @llvm.lifetime.start.p0(i64, ptr)
declare void @llvm.lifetime.end.p0(i64, ptr)

;--- down.ll
define i32 @load_past_store(i1 %c, ptr %p, ptr %q) {
  %x = load i32, ptr %p
  store i8 0, ptr %q
  br i1 %c, label %used, label %unused
used:
  ret i32 %x
unused:
  ret i32 0
}

define i32 @load_past_free(i1 %c, ptr %p) {
  %x = load i32, ptr %p
  call void @free(ptr %p)
  br i1 %c, label %used, label %unused
used:
  ret i32 %x
unused:
  ret i32 0
}

define i32 @load_past_end_of_life(i1 %c, i32 %a) {
  %p = alloca i32
  call void @fill(ptr %p)
  %x = load i32, ptr %p
  call void @llvm.lifetime.end.p0(i64 4, ptr %p)
  br i1 %c, label %used, label %unused
used:
  ret i32 %x
unused:
  ret i32 0
}

define i32 @store_past_store(i1 %c, ptr %p, ptr %q) {
  store i32 1, ptr %p
  store i8 0, ptr %q
  br i1 %c, label %used, label %unused
used:
  ret i32 1
unused:
  store i32 2, ptr %p
  ret i32 0
}

define i32 @copy_past_change_of_source(i1 %c, ptr noalias %p, ptr %q) {
  call void @llvm.memcpy.p0.p0.i64(ptr %p, ptr %q, i64 4, i1 false)
  store i8 0, ptr %q
  br i1 %c, label %used, label %unused
used:
  ret i32 1
unused:
  store i32 2, ptr %p
  ret i32 0
}

declare void @fill(ptr)
declare void @free(ptr) memory(argmem: readwrite, inaccessiblemem: readwrite) nounwind willreturn
declare void @llvm.lifetime.start.p0(i64, ptr)
declare void @llvm.lifetime.end.p0(i64, ptr)
