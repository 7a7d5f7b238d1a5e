; RUN: %opt -passes=epath-pre -S %s | FileCheck %s
; RUN: %opt -passes=lcm-pre -S %s | FileCheck %s
; RUN: %opt -passes=epath-pre -pass-remarks-missed=epath-pre -disable-output %s 2>&1 | FileCheck %s --check-prefix=MISSED

; Equation 8: both successors of `fork` want it, so it goes in the node and no edge is split.
; CHECK-LABEL: @in_a_node(
; CHECK:       fork:
; CHECK-NEXT:    mul i32 %a, %b
; CHECK-NOT:   crit_edge
; CHECK-NOT:     mul
define i32 @in_a_node(i1 %c, i1 %d, i32 %a, i32 %b) {
  br i1 %c, label %has, label %fork
has:
  %x = mul i32 %a, %b
  br i1 %d, label %one, label %two
fork:
  br i1 %d, label %one, label %two
one:
  %y = mul i32 %a, %b
  ret i32 %y
two:
  %z = mul i32 %a, %b
  ret i32 %z
}

; CHECK-LABEL: @duplicate_edges_and_dead_blocks(
; CHECK:       entry.join_crit_edge:
; CHECK-NEXT:    [[NEW:%.*]] = mul i32 %a, %b
; CHECK:       join:
; CHECK-NEXT:    phi i32
; CHECK-DAG:     [ [[NEW]], %entry.join_crit_edge ]
; CHECK-DAG:     [ poison, %dead ]
define i32 @duplicate_edges_and_dead_blocks(i32 %k, i32 %a, i32 %b) {
entry:
  switch i32 %k, label %other [ i32 0, label %join
                                i32 1, label %join
                                i32 2, label %has ]
has:
  %x = mul i32 %a, %b
  br label %join
dead:
  %self = mul i32 %self, %b
  br label %join
other:
  ret i32 0
join:
  %y = mul i32 %a, %b
  ret i32 %y
}

; MISSED-COUNT-3: this multiplication repeats on some paths, but the others arrive by an edge that cannot take code
; CHECK-LABEL: @computed_goto(
; CHECK-NOT:     phi
; CHECK:         %y = mul
define i32 @computed_goto(ptr %to, i32 %a, i32 %b) {
  indirectbr ptr %to, [label %has, label %join, label %other]
has:
  %x = mul i32 %a, %b
  br label %join
other:
  ret i32 0
join:
  %y = mul i32 %a, %b
  ret i32 %y
}

; CHECK-LABEL: @asm_goto(
; CHECK-NOT:     phi
; CHECK:         %y = mul
define i32 @asm_goto(i32 %a, i32 %b) {
  callbr void asm "", "!i"() to label %has [label %join]
has:
  %x = mul i32 %a, %b
  br label %join
join:
  %y = mul i32 %a, %b
  ret i32 %y
}

; CHECK-LABEL: @landing_pad(
; CHECK-NOT:     phi
; CHECK:         %y = mul
define i32 @landing_pad(i32 %a, i32 %b) personality ptr @personality {
  invoke i32 @next() to label %has unwind label %pad
has:
  %x = mul i32 %a, %b
  invoke i32 @next() to label %done unwind label %pad
done:
  ret i32 %x
pad:
  %exception = landingpad { ptr, i32 } cleanup
  %y = mul i32 %a, %b
  ret i32 %y
}

; The operand exists only on the edge, so the insertion cannot go in the block before.
; CHECK-LABEL: @result_of_invoke(
; CHECK:       call.join_crit_edge:
; CHECK-NEXT:    mul i32 %new, %b
define i32 @result_of_invoke(i1 %c, i32 %a, i32 %b) personality ptr @personality {
  br i1 %c, label %has, label %call
has:
  %x = mul i32 %a, %b
  br label %join
call:
  %new = invoke i32 @next() to label %join unwind label %pad
join:
  %either = phi i32 [ %a, %has ], [ %new, %call ]
  %y = mul i32 %either, %b
  ret i32 %y
pad:
  %exception = landingpad { ptr, i32 } cleanup
  ret i32 0
}

; An insertion that folds to a constant leaves no empty block behind.
; CHECK-LABEL: @folded_insertion(
; CHECK-NOT:   crit_edge
; CHECK:         phi i32 [ %x, %has ], [ 21, %entry ]
define i32 @folded_insertion(i1 %c, i32 %a) {
entry:
  br i1 %c, label %has, label %join
has:
  %x = mul i32 %a, 7
  br label %join
join:
  %either = phi i32 [ %a, %has ], [ 3, %entry ]
  %y = mul i32 %either, 7
  ret i32 %y
}

; A loop with no way out does not anticipate what only some of its rounds compute.
; CHECK-LABEL: @server(
; CHECK:       sometimes:
; CHECK-NEXT:    mul
define void @server(i32 %a, i32 %b) {
  br label %loop
loop:
  %c = call i1 @ask(i32 0)
  br i1 %c, label %sometimes, label %loop
sometimes:
  %x = mul i32 %a, %b
  call i1 @ask(i32 %x)
  br label %loop
}

declare i32 @next()
declare i1 @ask(i32)
declare i32 @personality(...)
