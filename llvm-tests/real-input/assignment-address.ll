; An assignment record has an address as well as a value. Neither may outlive its instruction.
; RUN: %opt -passes=hyperblock-sched -S %s | FileCheck %s
; RUN: %opt -passes=evg-pde -S %s | FileCheck %s
; RUN: %opt -passes=slice-pde -S %s | FileCheck %s

; CHECK-NOT: #dbg_assign({{.*}}, ptr %at,
; CHECK:     ret void
define void @unused_address(i1 %c, ptr %p, ptr %q) !dbg !3 {
entry:
  br i1 %c, label %other, label %join
other:
  br label %join
join:
  %at = phi ptr [ %p, %entry ], [ %q, %other ]
    #dbg_assign(i32 0, !4, !DIExpression(), !6, ptr %at, !DIExpression(), !7)
  ret void
}

!llvm.dbg.cu = !{!0}
!llvm.module.flags = !{!2}

!0 = distinct !DICompileUnit(language: DW_LANG_C11, file: !1, emissionKind: FullDebug)
!1 = !DIFile(filename: "a.c", directory: "")
!2 = !{i32 2, !"Debug Info Version", i32 3}
!3 = distinct !DISubprogram(name: "unused_address", file: !1, type: !DISubroutineType(types: !{}), spFlags: DISPFlagDefinition, unit: !0)
!4 = !DILocalVariable(name: "cell", scope: !3, file: !1, type: !5)
!5 = !DIBasicType(name: "int", size: 32, encoding: DW_ATE_signed)
!6 = distinct !DIAssignID()
!7 = !DILocation(line: 1, scope: !3)
