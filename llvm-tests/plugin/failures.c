// What a user sees when a pass is at fault, and how they narrow it down.
// RUN: %c_to_ir --target=x86_64 %s | opt -passes='function(sroa,simplifycfg,loop-mssa(licm))' -S -o %t.ll
// RUN: opt -S < %t.ll > %t.same.ll

// RUN: %opt -passes=evg-pde -pde-test-panic=planning -S < %t.ll 2> %t.log | diff - %t.same.ll
// RUN: FileCheck %s --check-prefix=PLANNING < %t.log
// RUN: clang -O2 %with_pde -mllvm -pde-test-panic=planning -c %s -o %t.o 2>&1 | FileCheck %s --check-prefix=PLANNING
// PLANNING: warning: pde: evg-pde failed and left work alone: -pde-test-panic was given

// RUN: not %opt -passes=evg-pde -pde-test-panic=editing -disable-output %t.ll 2>&1 | FileCheck %s --check-prefix=EDITING
// EDITING: pde: evg-pde failed while editing work: -pde-test-panic was given

// RUN: not %opt -passes=evg-pde -pde-unsafe-ignore-hazard=constant-operand -disable-output %S/../hazards/constant-operand.ll 2>&1 \
// RUN:   | FileCheck %s --check-prefix=INVALID
// INVALID: pde: evg-pde left invalid IR in

// A mistake in the options is an error, and no crash. The environment is for linkers.
// RUN: not clang -O2 %with_pde -mllvm -pde-place=early -c %s -o %t.o 2>&1 | FileCheck %s --check-prefix=OPTION
// RUN: not env PDE_OPTIONS='-pde-verify -pde-place=early' clang -O2 %with_pde -c %s -o %t.o 2>&1 | FileCheck %s --check-prefix=OPTION
// OPTION:     error: pde: {{.*}}-pde-place: unknown place 'early'
// OPTION-NOT: Stack dump

// RUN: obeys-fuel %t.ll epath-pre lcm-pre 'spec-pre<restructure>' select-pre sink-pde evg-pde slice-pde remat phi-pde \
// RUN:   hyperblock-sched rfpf-roundtrip rfpf-pre rfpf-constprop pde
#include "../pipeline/Inputs/work-for-all.c"
