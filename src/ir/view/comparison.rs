//! Integer comparisons in a canonical form, in which a condition and its negation are one.

use inkwell::IntPredicate;

use super::{Opcode, Value};

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
enum Relation {
    Equal,
    UnsignedLess,
    SignedLess,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Comparison {
    relation: Relation,
    /// Those of an equality are in the order of their addresses, which output must not depend on.
    pub operands: [Value; 2],
}

impl Value {
    /// If it is an `icmp`: its canonical form, and whether it is the negation of that.
    pub fn as_comparison(self) -> Option<(Comparison, bool)> {
        use IntPredicate::*;
        let inst = self.as_inst().filter(|inst| inst.opcode() == Opcode::ICmp)?;
        let (predicate, a, b) = (inst.inkwell().get_icmp_predicate()?, inst.operand(0), inst.operand(1));
        let (relation, operands) = match predicate {
            EQ | NE => (Relation::Equal, [a.min(b), a.max(b)]),
            ULT | UGE => (Relation::UnsignedLess, [a, b]),
            UGT | ULE => (Relation::UnsignedLess, [b, a]),
            SLT | SGE => (Relation::SignedLess, [a, b]),
            SGT | SLE => (Relation::SignedLess, [b, a]),
        };
        Some((Comparison { relation, operands }, matches!(predicate, NE | UGE | ULE | SGE | SLE)))
    }
}
