//! Removes trivial phis: given a phi at every join that a value flows through, keeps only those where different values
//! meet.

/// What reaches a point: one of the caller's definitions, or a phi by its index.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Reaching<D> {
    /// A definition.
    Def(D),
    /// A phi.
    Phi(usize),
}

/// The replacement for each phi: itself if different values meet there, or else the one value that reaches it.
///
/// `operands(i)` lists the operands of phi `i`. Some definition must reach every phi. It is quickest with
/// the phis in reverse postorder.
pub fn resolve_trivial_phis<D: Copy + Eq, I: IntoIterator<Item = Reaching<D>>>(
    count: usize,
    operands: impl Fn(usize) -> I,
) -> Vec<Reaching<D>> {
    let mut resolved: Vec<Reaching<D>> = (0..count).map(Reaching::Phi).collect();
    let mut pending: Vec<usize> = (0..count).collect();
    loop {
        let before = pending.len();
        pending.retain(|&phi| {
            let mut others = operands(phi)
                .into_iter()
                .map(|operand| follow(&mut resolved, operand))
                .filter(|&operand| operand != Reaching::Phi(phi));
            let first = others.next().expect("a definition reaches every phi");
            let is_trivial = others.all(|operand| operand == first);
            if is_trivial {
                resolved[phi] = first;
            }
            !is_trivial
        });
        if pending.len() == before {
            return (0..count).map(|phi| follow(&mut resolved, Reaching::Phi(phi))).collect();
        }
    }
}

fn follow<D: Copy + Eq>(resolved: &mut [Reaching<D>], mut value: Reaching<D>) -> Reaching<D> {
    while let Reaching::Phi(phi) = value
        && resolved[phi] != value
    {
        if let Reaching::Phi(next) = resolved[phi] {
            resolved[phi] = resolved[next];
        }
        value = resolved[phi];
    }
    value
}

#[cfg(test)]
mod tests {
    use super::Reaching::{Def, Phi};
    use super::*;

    #[test]
    fn a_value_carried_round_nested_loops_needs_no_phi() {
        let phis = [vec![Def('a'), Phi(2)], vec![Phi(0), Phi(1)], vec![Phi(1)], vec![Phi(2), Def('b')]];
        assert_eq!(resolve_trivial_phis(4, |phi| phis[phi].clone()), [Def('a'), Def('a'), Def('a'), Phi(3)]);
    }
}
