//! Splitting edges, and undoing the splits whose blocks stayed empty.

use std::rc::Rc;

use super::{Changes, Editor};
use crate::flow::{Edge, Node};
use crate::ir::ffi;
use crate::ir::legality::{Hazard, can_split_edge};
use crate::ir::view::{Block, Cfg};

impl Editor<'_> {
    /// Puts a new block on `edge`, in the function and in `cfg`. `edge` then leads out of the new block.
    pub fn split_edge(&mut self, cfg: &mut Rc<Cfg>, edge: Edge) -> Node {
        let (from, to) = cfg.ends(edge);
        assert!(can_split_edge(from, to) && from.successors().any(|block| block == to));
        self.record(Changes::ControlFlow);
        ffi::pde_invalidate(self.function.session, true);
        // SAFETY: asserted above.
        let middle = unsafe { ffi::pde_split_edge(self.function.session, from, to) };
        self.split_blocks.push(middle);

        // LLVM 22 copies the loop ID to the new block, whichever loop the edge belongs to. If a branch is a latch of
        // two loops, its ID is the inner loop's, whose header comes later in reverse postorder.
        self.copy_loop_id(
            Some(from.terminator()).filter(|_| !self.legality.enforces(Hazard::LoopId)),
            middle.terminator(),
        );
        let source = cfg.graph.source(edge);
        let own_header = cfg.graph.successors(source).filter(|&target| target <= source).max();
        if own_header == Some(cfg.graph.target(edge)) && self.legality.enforces(Hazard::LoopId) {
            move_loop_id(from, middle);
        }
        Rc::make_mut(cfg).insert_block(edge, middle)
    }

    /// Undoes each edge split whose block is still empty. Any `Cfg` is then out of date.
    pub fn remove_empty_split_blocks(&mut self) {
        for block in std::mem::take(&mut self.split_blocks) {
            let Some(source) = block.sole_predecessor() else { continue };
            let [target] = block.successors().collect::<Vec<_>>()[..] else { continue };
            if block.insts().count() == 1 && source != block && source.successors().all(|other| other != target) {
                self.record_new_control_flow();
                move_loop_id(block, source);
                // SAFETY: it holds only a jump, and has one predecessor, which has no other edge to its target.
                unsafe { ffi::pde_bypass_block(block) };
                self.erased_blocks.push(block);
            }
        }
    }
}

fn move_loop_id(from: Block, to: Block) {
    if let Some(id) = ffi::pde_loop_id(from.terminator()) {
        ffi::pde_set_loop_id(to.terminator(), Some(id));
        ffi::pde_set_loop_id(from.terminator(), None);
    }
}
