//! `phi-pde`: a constant that a phi takes becomes an instruction before the branch that leads there. This pass
//! removes those that are needless.
//!
//! ```text
//! if (trap) trap = refresh();      LLVM writes phi(0, refresh()); the 0 is in trap's register already.
//! if (p >= end) return 0;          The 0 is loaded before the test, and is dead unless the test holds.
//! ```

use super::extensions::widen_phis;
use crate::flow::Edge;
use crate::ir::{Cfg, Function, Inst, Opcode, Profile, Value};

/// The shares of a branch's runs for which a constant is sunk. Below them the code generator does it itself, and
/// above them is what LLVM knows rather than guesses to be likely.
const WORTH_SINKING: std::ops::Range<f64> = 0.401..0.63;

pub fn remove_phi_copies(function: &mut Function) {
    if function.wants_small_code() || !function.allows_motion() {
        return;
    }
    let mut cfg = Cfg::new(function);
    widen_phis(function, &cfg);
    let (mut profile, mut sunk) = (None, Vec::new());
    for edge in cfg.graph.edges() {
        let (from, to) = cfg.ends(edge);
        if from.terminator().opcode() != Opcode::Br || from.condition().is_none() || to.phis().next().is_none() {
            continue;
        }
        let tested =
            from.equality_towards(to).filter(|(tested, constant)| constant.is_constant() && !tested.is_constant());
        let mut constants = Vec::new();
        for phi in to.phis() {
            let value = cfg.incoming(phi, edge);
            match tested.filter(|&(tested, constant)| constant == value && can_stand_for(tested, constant, phi)) {
                Some((tested, _)) if function.spend_fuel(phi) => {
                    function.remark_passed("ConstantReused", from.terminator(), || {
                        "reused the value that this branch tested, in place of the constant that it equals".into()
                    });
                    function.set_incoming_from(phi, from, tested);
                }
                _ => constants.extend(value.as_integer().map(|_| phi)),
            }
        }
        // Elsewhere the new block would need a jump. A return is copied into it.
        let is_candidate = to.terminator().opcode() == Opcode::Return
            && cfg.graph.outgoing(cfg.graph.source(edge)).len() == 2
            && cfg.graph.incoming(cfg.graph.target(edge)).len() > 1;
        if is_candidate && !constants.is_empty() {
            let taken = profile.get_or_insert_with(|| Profile::new(function)).probability(from, to);
            sunk.extend(WORTH_SINKING.contains(&taken).then_some((edge, constants)));
        }
    }
    sunk.into_iter().for_each(|(edge, phis)| sink_to_edge(function, &mut cfg, edge, &phis));
}

/// Whether `tested` can share a register with `phi`. Of pointers only null is the same as all that equal it.
fn can_stand_for(tested: Value, constant: Value, phi: Inst) -> bool {
    let is_free_to_share = tested.as_inst().is_some_and(|inst| inst.is_phi() || inst.sole_user().is_some());
    (constant.as_integer().is_some() || constant.is_null())
        && (is_free_to_share
            || tested.users().take(16).any(|user| user == phi || user.is_phi() && tested.as_inst().is_some()))
}

fn sink_to_edge(function: &mut Function, cfg: &mut Cfg, edge: Edge, phis: &[Inst]) {
    let branch = cfg.ends(edge).0.terminator();
    if !function.spend_fuel(branch) {
        return;
    }
    function
        .remark_passed("ConstantSunk", branch, || "sank a constant past this branch; only one way out uses it".into());
    let middle = cfg.split_edge(function, edge);
    let middle = cfg.block(middle);
    for &phi in phis {
        // It becomes no code, but the code generator would remove a block that held nothing.
        let held = function.freeze(phi.incoming_from(middle, 0), middle.terminator());
        function.set_incoming_from(phi, middle, held);
    }
}
