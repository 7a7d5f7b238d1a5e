//! The function before and after, with what became of each instruction.

use rustc_hash::FxHashMap;

use crate::flow::{Drawing, Mark, Node};
use crate::mir::{Code, Inst, InstId, Reading, Site};

/// In a function with more blocks than this, those without a change are drawn as their names alone.
const MOST_BLOCKS_IN_FULL: usize = 10;

pub fn compare(reading: &Reading, before: &Code, after: &Code) -> [Drawing; 2] {
    let insts = |code| -> Vec<&Inst> { Code::insts(code).collect() };
    let originals: FxHashMap<Option<InstId>, &Inst> =
        insts(before).into_iter().map(|inst| (inst.origin, inst)).collect();
    // For each old instruction, whether it is still there, and how many clones of it are.
    let mut fates: FxHashMap<InstId, (bool, usize)> = FxHashMap::default();
    for (origin, inst) in insts(after).into_iter().filter_map(|inst| Some((inst.origin?, inst))) {
        let (stays, clones) = fates.entry(origin).or_default();
        if inst.is_original { *stays = true } else { *clones += 1 }
    }
    let line = |inst: &Inst| {
        let mark = match inst.origin.map(|origin| fates.get(&origin)) {
            None => Mark::Inserted,
            Some(None) => Mark::Deleted,
            Some(Some((true, 0))) => Mark::Plain,
            Some(Some((false, 1))) => Mark::Moved,
            Some(Some(_)) => Mark::Copied,
        };
        (mark, reading.text_as_planned(inst, originals.get(&inst.origin).copied()))
    };
    [before, after].map(|code| draw(reading, code, line))
}

fn draw(reading: &Reading, code: &Code, line: impl Fn(&Inst) -> (Mark, String)) -> Drawing {
    let is_unsplit =
        |node: Node| matches!(code.blocks[node].site, Site::Edge(..)) && code.blocks[node].insts.is_empty();
    let shown: Vec<Node> = code.graph.nodes().filter(|&node| !is_unsplit(node)).collect();
    let mut drawing = Drawing::default();
    for &node in &shown {
        let mut lines: Vec<_> = code.blocks[node].insts.iter().map(&line).collect();
        if shown.len() > MOST_BLOCKS_IN_FULL && lines.iter().all(|line| line.0 == Mark::Plain) {
            lines.clear();
        }
        let heading = match code.blocks[node].site {
            Site::Block(place, _) => reading.label(place),
            Site::Edge(from, to) => format!("{} to {}", reading.label(from), reading.label(to)),
        };
        drawing.add_box(node.index(), &heading, &lines);
        for successor in code.graph.successors(node) {
            let past_edge = code.graph.successors(successor).next().filter(|_| is_unsplit(successor));
            drawing.add_edge(node.index(), past_edge.unwrap_or(successor).index(), Mark::Plain, "");
        }
    }
    drawing
}
