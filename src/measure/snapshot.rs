//! A function before and after a pass, with what became of each instruction.

use rustc_hash::FxHashMap;

use crate::flow::{Drawing, Mark};
use crate::ir::view::{Block, Function, Inst, Labels, Opcode};

/// In a function with more blocks than this, those without a change are drawn as their names alone.
const MAX_BLOCKS_IN_FULL: usize = 10;

/// A function as text. Its handles may dangle by the time it is drawn, so they serve only as keys.
pub struct Snapshot {
    blocks: Vec<SnapshotBlock>,
}

struct SnapshotBlock {
    label: String,
    lines: Vec<(Inst, String)>,
    /// Each successor's index in `Snapshot::blocks`, and the label of the edge.
    successors: Vec<(usize, &'static str)>,
}

impl Snapshot {
    pub fn of(function: Function) -> Self {
        let (labels, places): (_, FxHashMap<Block, usize>) =
            (Labels::new(function), function.blocks().zip(0..).collect());
        let snapshot = |block: Block| {
            let is_conditional = block.terminator().opcode() == Opcode::Br && block.condition().is_some();
            let label = |position: usize| if is_conditional { ["true", "false"][position] } else { "" };
            let mut successors: Vec<_> =
                block.successors().enumerate().map(|(position, to)| (places[&to], label(position))).collect();
            successors.dedup();
            let lines = block.insts().map(|inst| (inst, labels.statement(inst))).collect();
            SnapshotBlock { label: labels.block(block), lines, successors }
        };
        Self { blocks: function.blocks().map(snapshot).collect() }
    }

    fn insts(&self) -> impl Iterator<Item = Inst> {
        self.blocks.iter().flat_map(|block| &block.lines).map(|&(inst, _)| inst)
    }

    /// The drawings of `self` and of `after`. `origin` gives the instruction that a new one is a copy of.
    pub fn compare(&self, after: &Self, origin: impl Fn(Inst) -> Inst) -> [Drawing; 2] {
        // For each old instruction, whether it is still there, and how many copies of it are.
        let mut outcomes: FxHashMap<Inst, (bool, usize)> = self.insts().map(|inst| (inst, (false, 0))).collect();
        for inst in after.insts() {
            if let Some((stays, copies)) = outcomes.get_mut(&origin(inst)) {
                if origin(inst) == inst { *stays = true } else { *copies += 1 }
            }
        }
        let mark = |inst: Inst| match outcomes.get(&origin(inst)) {
            None => Mark::Inserted,
            Some((true, 0)) => Mark::Plain,
            Some((false, 0)) => Mark::Deleted,
            Some((false, 1)) => Mark::Moved,
            Some(_) => Mark::Copied,
        };
        [self, after].map(|snapshot| snapshot.draw(mark))
    }

    fn draw(&self, mark: impl Fn(Inst) -> Mark) -> Drawing {
        let mut drawing = Drawing::default();
        for (place, block) in self.blocks.iter().enumerate() {
            // An unconditional branch is shown by its edge alone.
            let shown = block.lines.iter().filter(|(_, text)| text != "br");
            let mut lines: Vec<(Mark, String)> = shown.map(|(inst, text)| (mark(*inst), text.clone())).collect();
            if self.blocks.len() > MAX_BLOCKS_IN_FULL && lines.iter().all(|line| line.0 == Mark::Plain) {
                lines.clear();
            }
            drawing.add_box(place, &block.label, &lines);
            block.successors.iter().for_each(|&(to, label)| drawing.add_edge(place, to, Mark::Plain, label));
        }
        drawing
    }
}
