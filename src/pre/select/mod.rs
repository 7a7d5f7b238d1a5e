//! `select-pre`: a load from a select of addresses becomes a select of values that are already available.
//!
//! ```text
//! for (k = 1; k < n; k++)              for (best = a[top], k = 1; k < n; k++)
//!   if (a[k] > a[top]) top = k;   =>     if (a[k] > best) top = k, best = a[k];
//!
//! opt -load-pass-plugin=libpde.so -passes=select-pre in.ll
//! ```
//!
//! It is not from any of the papers. Once LLVM has turned the `if` into a select, there are no paths left for the
//! bit-vector algorithms to distinguish. So this pass searches backwards from one load. It translates the address
//! through phis, across back edges too, and follows both arms of each select. Where no value is available, it inserts a
//! load if the original is anticipated there.
//!
//! Read `search`, then `apply`, then the driver here.

mod apply;
mod search;

use apply::build;
use rustc_hash::FxHashMap;
use search::{AvailableValue, Search, has_select_in_address};

use crate::ir::edit::Editor;
use crate::ir::report::Remark;
use crate::ir::view::{Inst, Opcode, Value};

pub fn run(editor: &mut Editor) {
    if editor.function.wants_small_code() || !editor.allows_motion() {
        return;
    }
    let mut cfg = editor.function.cfg();
    let insts = cfg.graph.nodes().flat_map(|node| cfg.block(node).insts());
    let loads: Vec<Inst> = insts.filter(|&inst| inst.opcode() == Opcode::Load && has_select_in_address(inst)).collect();
    let (mut profile, mut replaced, mut stand_ins) = (None, Vec::new(), Vec::new());
    for load in loads {
        let Some((search, root)) = Search::run(editor.legality, &cfg, load) else { continue };
        if search.pays(profile.get_or_insert_with(|| editor.costs.profile())) && editor.report.spend_fuel(load) {
            editor.report.remark(Remark::Selected, load, || {
                "removed this load: its address is a choice between places whose values are known".into()
            });
            let available_values = search.available_values;
            let values = build(editor, &mut cfg, load, &available_values);
            replaced.push((load, values[root]));
            let loads = available_values.iter().zip(values).filter_map(|(available, value)| match *available {
                AvailableValue::Access(earlier) => (earlier.opcode() == Opcode::Load).then_some(earlier),
                AvailableValue::Inserted(..) => value.as_inst(),
                _ => None,
            });
            stand_ins.extend(loads.map(|stand_in| (stand_in, load)));
        }
    }
    editor.intersect_chains(&stand_ins, Editor::intersect);
    // The loads are replaced only now, so that the search for one could find another.
    let mut replacements: FxHashMap<Value, Value> = FxHashMap::default();
    let addresses = replaced.iter().filter_map(|(load, _)| load.operand(0).as_inst()).collect();
    for (load, value) in replaced {
        let value =
            std::iter::successors(Some(value), |value| replacements.get(value).copied()).last().unwrap_or(value);
        editor.replace(load, value);
        replacements.insert(load.value(), value);
    }
    editor.erase_if_unused(addresses);
    if !replacements.is_empty() {
        editor.fold_copies(&cfg);
    }
}
