//! `phi-pde`: removes instructions that the code generator makes needlessly for a phi. It is from no paper.
//!
//! ```text
//! t = phi(0 if trap == 0, refresh())      =>   t = phi(trap, refresh())        the 0 is in trap's register already
//! r = phi(0 if p >= end, ...); return r   =>   the 0 is made on its own edge   it was made before the branch
//!
//! opt -load-pass-plugin=libpde.so -passes=phi-pde in.ll
//! ```
//!
//! `widen` runs first, and removes the extensions of narrow phis. `constants` makes the two changes above.

mod constants;
mod widen;

use crate::ir::edit::Editor;

pub fn run(editor: &mut Editor) {
    if !editor.function.wants_small_code() && editor.allows_motion() {
        widen::widen_phis(editor);
        constants::remove_needless_constants(editor);
    }
}
