//! A target without byte registers extends a narrow phi again at each comparison.
//!
//! ```text
//! char last = *p;                           int last = *(unsigned char *)p;
//! for (...) if (*q == last) ...     =>      for (...) if (*(unsigned char *)q == last) ...
//! ```
//!
//! If the phi's incoming values are all loads and constants, the extension folds into them, and the phi can be wide.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::edit::Editor;
use crate::ir::report::Remark;
use crate::ir::view::{Inst, Opcode, Type, Value};

const MAX_PHIS: usize = 32;

pub fn widen_phis(editor: &mut Editor) {
    let cfg = editor.function.cfg();
    let mut seen = FxHashSet::default();
    for phi in cfg.graph.nodes().flat_map(|node| cfg.block(node).phis()).collect::<Vec<_>>() {
        if !seen.contains(&phi)
            && let Some(wide) = editor.costs.promoted_type(phi.value().value_type())
            && let Some(web) = web_of(phi, &mut seen)
            && let Some(test) = web.iter().flat_map(|phi| phi.users()).find(|user| user.is_unsigned_comparison())
            && editor.report.spend_fuel(test)
        {
            editor.report.remark(Remark::Widened, test, || {
                "extended a narrow value where it is loaded, so that this comparison need not".into()
            });
            widen(editor, &web, wide);
        }
    }
}

/// The phis connected to `first`, if their other operands are loads and constants, and no user needs a narrow value.
fn web_of(first: Inst, seen: &mut FxHashSet<Inst>) -> Option<Vec<Inst>> {
    let (mut web, mut next) = (vec![first], 0);
    seen.insert(first);
    while let Some(&phi) = web.get(next) {
        next += 1;
        let neighbours = phi.operands().filter_map(Value::as_inst).chain(phi.users());
        web.extend(neighbours.filter(|&other| other.is_phi() && seen.insert(other)));
    }
    let is_free_to_extend = |value: Value| match value.as_inst() {
        Some(source) => source.is_phi() || source.opcode() == Opcode::Load,
        None => value.as_integer().is_some(),
    };
    let suits = |user: Inst| match user.opcode() {
        Opcode::Phi | Opcode::Store | Opcode::ZExt => true,
        _ => user.is_unsigned_comparison() && user.operands().all(is_free_to_extend),
    };
    let is_plain = |phi: &Inst| phi.operands().all(is_free_to_extend) && phi.users().all(suits);
    (web.len() <= MAX_PHIS && web.iter().all(is_plain)).then_some(web)
}

fn widen(editor: &mut Editor, web: &[Inst], wide: Type) {
    let mut widened: FxHashMap<Value, Value> =
        web.iter().map(|phi| (phi.value(), editor.create_phi(phi.block(), wide).value())).collect();
    let mut extend = |editor: &mut Editor, value: Value, user: Inst| {
        *widened.entry(value).or_insert_with(|| match value.as_inst() {
            Some(source) if source.is_phi() => editor.resize(value, wide, source.block().first_insertion_point()),
            Some(load) => editor.resize(value, wide, load.next().expect("a load is no terminator")),
            None => editor.resize(value, wide, user),
        })
    };
    let mut seen = FxHashSet::default();
    let users = web.iter().flat_map(|phi| phi.users());
    for test in users.filter(|&user| user.is_unsigned_comparison() && seen.insert(user)).collect::<Vec<_>>() {
        let operands = [0, 1].map(|index| extend(editor, test.operand(index), test));
        let wide_test = editor.compare_like(test, operands);
        editor.take_name(wide_test, test, true);
        editor.replace(test, wide_test.value());
    }
    let mut wide_phis = Vec::new();
    for &phi in web {
        let wide_phi = extend(editor, phi.value(), phi).as_inst().expect("it was made above");
        let incoming = phi.incoming().map(|(from, value)| (from, extend(editor, value, phi))).collect();
        editor.set_incoming(wide_phi, incoming);
        wide_phis.push(wide_phi);
    }
    let mut narrowed = Vec::new();
    for (&phi, wide_phi) in web.iter().zip(wide_phis) {
        let narrow = editor.resize(wide_phi.value(), phi.value().value_type(), phi.block().first_insertion_point());
        editor.take_name(wide_phi, phi, true);
        editor.replace(phi, narrow);
        narrowed.extend(narrow.as_inst());
    }
    editor.erase_if_unused(narrowed);
}
