; With %c false the result is 0, even if %a is poison.
; RUN: checked-because-of undef %s rfpf-roundtrip

; UNDEF: phi i32 {{.*}}undef
define i32 @unset(i1 %c, i32 %a) {
  br i1 %c, label %set, label %unset
set:
  br label %join
unset:
  br label %join
join:
  %perhaps = phi i32 [ %a, %set ], [ undef, %unset ]
  %zero = and i32 %perhaps, 0
  ret i32 %zero
}
