; RUN: rm -rf %t && %opt -pde-dot-dir=%t/new -passes='epath-pre,evg-pde,slice-pde' -S < %s > %t.drawn
; RUN: %opt -passes='epath-pre,evg-pde,slice-pde' -S < %s | diff - %t.drawn
; RUN: ls %t/new | FileCheck %s --check-prefix=FILES --implicit-check-not=untouched
; RUN: for file in %t/new/*; do dot -Tsvg "$file" -o "$file.svg" 2>> %t/complaints || exit 1; done; count 0 < %t/complaints
; RUN: cat %t/new/*.epath-pre.{before,after,e-paths}.dot | FileCheck %s --check-prefix=PRE
; RUN: cat %t/new/*.sunk.*.{before,after,value-graph}.dot | FileCheck %s --check-prefix=SUNK
; RUN: cat %t/new/*.sliced.*.slice-pde.{after,use-regions}.dot | FileCheck %s --check-prefix=SLICED
; RUN: cat %t/new/*.epath-pre.after.dot.svg | FileCheck %s --check-prefix=TEXT
; RUN: not %opt -pde-dot-dir=%s/below -passes=pde -disable-output %s 2>&1 | FileCheck %s --check-prefix=REFUSED
; REFUSED: error: pde: -pde-dot-dir: cannot make the directory

; FILES: %3Cstdin%3E.%2E%2E%2F%3Cb%3E%22%26%5CN.0001.epath-pre.after.dot
; TEXT:  >../&lt;b&gt;&quot;&amp;\N: after epath
; PRE: − %y = mul %a, %a
; PRE: + %y.pre = mul %a, %a
; PRE: + Insert
; PRE: − Redund
define i32 @"../<b>\22&\5CN"(i1 %c, i32 %a) {
entry:
  br i1 %c, label %"</td>", label %join
"</td>":
  %x = mul i32 %a, %a
  call void @use(i32 %x)
  br label %join
join:
  %y = mul i32 %a, %a
  ret i32 %y
}

; SUNK: <b>entry</b>{{.*}}→ %x = udiv %a, 7
; SUNK: <b>used</b>{{.*}}→ %x = udiv %a, 7
; SUNK: udiv(%a, 7){{.*}}INSERT used
define i32 @sunk(i1 %c, i32 %a) {
entry:
  %x = udiv i32 %a, 7
  br i1 %c, label %used, label %unused
used:
  ret i32 %x
unused:
  ret i32 0
}

; SLICED-COUNT-2: × call @use(1)
; SLICED-DAG: label=< live>
; SLICED-DAG: label=< dead>
; SLICED-DAG: label=< side entry>
define i32 @sliced(i1 %p, i1 %q, i32 %a) {
entry:
  br i1 %p, label %compute, label %join
compute:
  %d = udiv i32 %a, 7
  br label %join
join:
  %x = phi i32 [ %d, %compute ], [ 0, %entry ]
  call void @use(i32 1)
  br i1 %q, label %used, label %unused
used:
  ret i32 %x
unused:
  ret i32 0
}

define void @untouched() {
  ret void
}

declare void @use(i32)
