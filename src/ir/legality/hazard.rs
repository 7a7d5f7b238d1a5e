//! The hazard table: what breaks code motion, and the rule that avoids it.

macro_rules! hazards {
    ($($variant:ident $name:literal $rule:literal,)*) => {
        /// A reason not to move, merge, copy or drop something.
        #[derive(Clone, Copy, PartialEq, Eq, Debug)]
        pub enum Hazard {
            $(#[doc = $rule] $variant,)*
        }

        impl Hazard {
            pub const ALL: &[Hazard] = &[$(Hazard::$variant),*];

            /// Its name in `-pde-unsafe-ignore-hazard`.
            pub fn name(self) -> &'static str {
                match self {
                    $(Hazard::$variant => $name,)*
                }
            }

            /// The rule, worded to end a remark.
            pub fn rule(self) -> &'static str {
                match self {
                    $(Hazard::$variant => $rule,)*
                }
            }
        }
    };
}

hazards! {
    Annotations "annotations" "a merged or speculated computation keeps only the flags and metadata that still hold",
    Speculation "speculation" "nothing that can trap runs on a path that did not run it",
    MayNotReturn "may-not-return" "nothing that can trap moves above a call that may exit or throw",
    EndlessLoop "endless-loop" "nothing that can trap moves above a loop that may never end",
    PoisonBranch "poison-branch" "a condition is frozen before it is branched on where it was not",
    Clobber "clobber" "no access moves across something that may change or free its memory",
    Observer "observer" "a store is made before anything that could read it",
    Unwinding "unwinding" "a store that others can see is made before a call that may exit or throw",
    NextIteration "next-iteration" "an alias answer within one round of a loop says nothing about the next",
    AliasScope "alias-scope" "a restrict scope says nothing about accesses made before it began",
    Ordered "ordered" "volatile and atomic accesses and fences stay where they are",
    OpaqueCall "opaque-call" "inline assembly, strict floating point and calls with bundles stay where they are",
    UniqueCall "unique-call" "convergent, noduplicate, nomerge and musttail calls are not copied, merged or moved",
    Token "token" "a token cannot pass through a phi",
    ConstantOperand "constant-operand" "a field number, callee or immediate argument cannot come from a phi",
    ReturnsTwice "returns-twice" "nothing moves in a function that calls setjmp",
    Coroutine "coroutine" "nothing moves in a coroutine before it is split, since it may resume on another thread",
    Funclet "funclet" "nothing moves in a function with funclet exception handling",
}
