; RUN: %opt -passes='function(epath-pre<work-limit=5>,lcm-pre,print<epath-pre>),pde-count' -print-pipeline-passes -disable-output %s | FileCheck %s
; CHECK: function(epath-pre<work-limit=5>,lcm-pre,print<epath-pre>),pde-count

; RUN: not %opt -passes='epath-pre<eager>' -disable-output %s 2>&1 | FileCheck %s --check-prefix=UNKNOWN --implicit-check-not='pde: error'
; RUN: not %opt -passes='globalopt,epath-pre<eager>' -disable-output %s 2>&1 | FileCheck %s --check-prefix=UNKNOWN
; UNKNOWN: pde: error: epath-pre<eager>: unknown parameter 'eager'; this pass takes: profitable, restructure, work-limit=N

; RUN: not %opt -passes='pde-count<all>' -disable-output %s 2>&1 | FileCheck %s --check-prefix=NONE
; NONE: unknown parameter 'all'; this pass takes none

; RUN: not %opt -passes='lcm-pre<work-limit=-1>' -disable-output %s 2>&1 | FileCheck %s --check-prefix=VALUE
; VALUE: parameter 'work-limit' needs a whole number, not '-1'

; RUN: not %opt -passes='lcm-pre<work-limit=1;work-limit=2>' -disable-output %s 2>&1 | FileCheck %s --check-prefix=TWICE
; TWICE: parameter 'work-limit' is given twice

; RUN: not %opt -passes=epath-prefix -disable-output %s 2>&1 | FileCheck %s --check-prefix=OTHER --implicit-check-not='pde: error'
; OTHER: unknown pass name 'epath-prefix'

; RUN: not %opt -passes=epath-pre -pde-fuel=lots -disable-output %s 2>&1 | FileCheck %s --check-prefix=OPTION
; OPTION: pde: -pde-fuel: 'lots' is not a whole number

define void @nothing() {
  ret void
}
