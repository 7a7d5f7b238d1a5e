// Every pass changes this function, and none does once it is of a kind that is left alone.
// RUN: %c_to_ir --target=x86_64 %s | opt -passes='function(sroa,simplifycfg,loop-mssa(licm))' -S -o %t.ll
// RUN: sed 's/call void @marker()/& returns_twice/' %t.ll > %t.twice.ll
// RUN: sed '/^define/s/#0 {/presplitcoroutine {/' %t.ll > %t.coroutine.ll
// RUN: sed '/^define/s/#0 {/personality ptr @__CxxFrameHandler3 {/' %t.ll > %t.funclet.ll
// RUN: echo 'declare i32 @__CxxFrameHandler3(...)' >> %t.funclet.ll
// DEFINE: %{passes} = select-pre remat phi-pde hyperblock-sched rfpf-roundtrip rfpf-pre rfpf-constprop pde
// RUN: held-back-by returns-twice %t.twice.ll %{passes}
// RUN: held-back-by coroutine %t.coroutine.ll %{passes}
// RUN: held-back-by funclet %t.funclet.ll %{passes}
#include "../pipeline/Inputs/work-for-all.c"
