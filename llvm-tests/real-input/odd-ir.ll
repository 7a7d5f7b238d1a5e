; Valid IR that no C compiler makes. Every pass and printer must get through it.
; DEFINE: %{run} = %opt -disable-output %s -passes
; RUN: for pass in epath-pre 'spec-pre<restructure>' select-pre sink-pde evg-pde 'slice-pde<complete>' remat phi-pde \
; RUN:   hyperblock-sched 'rfpf-roundtrip<shuffle=3>' rfpf-pre rfpf-constprop pde branch-pre invariant-pre loop-store-pde \
; RUN:   'pde-count,verify' 'pde-waste,verify' \
; RUN:   'print<epath-pre>' 'print<evg-pde>' 'print<slice-pde>' 'print<rfpf>' 'print<hyperblock-sched>'; do \
; RUN:   %{run}="$pass" -pass-remarks=. -pass-remarks-missed=. 2>&1 || echo "pde: $pass failed"; done > %t.log
; RUN: FileCheck %s --implicit-check-not='pde: ' --implicit-check-not=panicked < %t.log
; CHECK: sank this

define <vscale x 4 x i32> @scalable(i1 %c, ptr %p, <vscale x 4 x i32> %a, <vscale x 4 x i1> %mask) {
  %slot = alloca <vscale x 4 x i32>
  store <vscale x 4 x i32> %a, ptr %slot
  %at = getelementptr <vscale x 4 x i32>, ptr %p, i64 1
  %x = load <vscale x 4 x i32>, ptr %at
  %s = shufflevector <vscale x 4 x i32> %x, <vscale x 4 x i32> poison, <vscale x 4 x i32> zeroinitializer
  br i1 %c, label %again, label %out
again:
  %y = load <vscale x 4 x i32>, ptr %at
  %t = shufflevector <vscale x 4 x i32> %y, <vscale x 4 x i32> poison, <vscale x 4 x i32> zeroinitializer
  %z = select <vscale x 4 x i1> %mask, <vscale x 4 x i32> %s, <vscale x 4 x i32> %t
  ret <vscale x 4 x i32> %z
out:
  ret <vscale x 4 x i32> zeroinitializer
}

define { i256, {} } @wide(i1 %c, i256 %a, ptr addrspace(3) %p, <2 x ptr> %pair, x86_fp80 %real) {
  %empty = load {}, ptr addrspace(3) %p
  store [0 x i8] zeroinitializer, ptr addrspace(3) %p
  %index = select i1 %c, i256 %a, i256 1606938044258990275541962092341162602522202993782792835301376
  %at = getelementptr i8, ptr addrspace(3) %p, i256 %index
  %x = load i256, ptr addrspace(3) %at
  %both = getelementptr i32, <2 x ptr> %pair, i64 1
  %half = fdiv x86_fp80 %real, %real
  switch i256 %a, label %join [ i256 1606938044258990275541962092341162602522202993782792835301376, label %join ]
join:
  %y = phi i256 [ %x, %0 ], [ %x, %0 ]
  %one = insertvalue { i256, {} } poison, i256 %y, 0
  %two = insertvalue { i256, {} } %one, {} %empty, 1
  ret { i256, {} } %two
}

define i32 @"\FF quote\22 <b> a/b"(i1 %"\FE", i32 %0) {
  br i1 %"\FE", label %"x\0Ay", label %3
"x\0Ay":
  %2 = udiv i32 7, %0
  br label %3
3:
  %"\E2\82\AC" = udiv i32 7, %0
  ret i32 %"\E2\82\AC"
}

define i32 @unreachable_cycles(i1 %c, ptr %p) {
entry:
  br i1 %c, label %join, label %join
limbo:
  %self = getelementptr i8, ptr %self, i64 1
  %ping = add i8 %pong, 1
  %pong = add i8 %ping, 1
  %choice = select i1 %c, ptr %choice, ptr %self
  br i1 %c, label %limbo, label %join
join:
  %at = phi ptr [ %p, %entry ], [ %p, %entry ], [ %choice, %limbo ]
  %byte = phi i8 [ 1, %entry ], [ 1, %entry ], [ %ping, %limbo ]
  %x = load i32, ptr %at
  store i8 %byte, ptr %at
  switch i32 %x, label %spin []
spin:
  br i1 undef, label %spin, label %forever
forever:
  br label %forever
orphan:
  %none = phi i32
  ret i32 %none
}

define i32 @deoptimises(i1 %c, i32 %a) {
  %x = mul i32 %a, %a
  br i1 %c, label %out, label %on
out:
  %y = add i32 %x, 1
  %r = call i32 (...) @llvm.experimental.deoptimize.i32(i32 %a) [ "deopt"(i32 %x) ]
  ret i32 %r
on:
  %z = udiv i32 %a, 3
  %t = musttail call i32 @deoptimises(i1 %c, i32 %z)
  ret i32 %t
}

define i64 @metadata_operand(i1 %c, ptr swifterror %error) {
  %sp = call i64 @llvm.read_register.i64(metadata !{!"rsp"})
  %e = load ptr, ptr %error
  br i1 %c, label %used, label %unused
used:
  %again = call i64 @llvm.read_register.i64(metadata !{!"rsp"})
  store ptr %e, ptr %error
  %sum = add i64 %sp, %again
  ret i64 %sum
unused:
  ret i64 0
}

define void @unknown_personality(i1 %c, i32 %a) personality ptr @other {
  %x = udiv i32 7, %a
  invoke void @other() to label %done unwind label %dispatch
dispatch:
  %switch = catchswitch within none [ label %handler ] unwind to caller
handler:
  %pad = catchpad within %switch [ i32 %x ]
  catchret from %pad to label %done
done:
  ret void
}

define void @no_targets(ptr %p) {
  store ptr blockaddress(@no_targets, %taken), ptr %p
  br label %taken
taken:
  indirectbr ptr %p, []
}

declare void @other()
declare i32 @llvm.experimental.deoptimize.i32(...)
