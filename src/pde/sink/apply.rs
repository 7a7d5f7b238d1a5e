//! Applies a solution: first each merged phi becomes an instruction, then the statements move.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::slots::Placement;
use super::solve::Solution;
use super::split_cfg::SplitCfg;
use super::value_graph::{Child, ValueGraph, Vertex};
use crate::ir::edit::Editor;
use crate::ir::report::Remark;
use crate::ir::view::{Block, Inst, Value};

/// Returns the statements in their new places.
pub fn apply(editor: &mut Editor, split: &mut SplitCfg, graph: &ValueGraph, solution: &Solution) -> Vec<Inst> {
    let mut applier = Applier { editor, split, graph, insts: graph.vertices.iter().map(|data| data.inst).collect() };
    for data in graph.vertices.iter().rev().filter(|data| data.is_faint) {
        let inst = data.inst.expect("a new phi is not faint");
        if !inst.is_phi() {
            applier.remark_dead(inst);
        }
        applier.editor.discard(inst);
    }
    applier.merge(solution);
    let sunk = solution.moves.iter().flat_map(|(vertex, placement)| applier.sink(*vertex, placement)).collect();
    // A phi may have been used only by statements that are now merged or erased.
    let phis = applier.insts.iter().flatten().copied().filter(|inst| !inst.is_erased() && inst.is_phi()).collect();
    editor.erase_if_unused(phis);
    sunk
}

struct Applier<'a, 'f> {
    editor: &'a mut Editor<'f>,
    split: &'a mut SplitCfg,
    graph: &'a ValueGraph,
    /// The instruction that now stands for each vertex.
    insts: IndexVec<Vertex, Option<Inst>>,
}

impl Applier<'_, '_> {
    fn merge(&mut self, solution: &Solution) {
        let graph = self.graph;
        let merged: Vec<Vertex> =
            graph.program_order().into_iter().filter(|&vertex| solution.is_merged[vertex]).collect();
        // Operators and new phis may use each other around a loop, so all are made before any is filled in.
        for &vertex in merged.iter().rev() {
            let (members, block) = (graph.members(vertex), self.split.cfg.block(graph.vertices[vertex].home));
            let model = graph.op(vertex).model;
            let operator = self.editor.copy_to_top(model, block);
            for other in members.into_iter().filter(|&other| other != model) {
                self.editor.intersect_moved(operator, other);
                self.editor.merge_location(operator, other);
            }
            self.editor.report.remark(Remark::Merged, model, || {
                format!("merged this {} with the same operation on the other edges into a join", model.noun())
            });
            if let Some(phi) = self.insts[vertex].replace(operator) {
                let name = phi.value().name_bytes();
                self.editor.replace(phi, operator.value());
                self.editor.set_name(operator, &name);
            }
        }
        let mut unfilled = Vec::new();
        for &vertex in &merged {
            let operator = self.insts[vertex].expect("it was just made");
            for (index, &child) in graph.op(vertex).children.iter().enumerate() {
                let operand = self.value_of(child, operator.operand(index), &mut unfilled);
                self.editor.set_operand(operator, index, operand);
                // The operand may be an existing phi, whose fast-math flags need not hold for this use.
                if let Some(phi) = operand.as_inst().filter(|inst| inst.is_phi() && inst.block() == operator.block()) {
                    self.editor.reuse_phi(phi);
                }
            }
        }
        while let Some(vertex) = unfilled.pop() {
            let (data, phi) = (&graph.vertices[vertex], self.insts[vertex].expect("it was made"));
            let sources: Vec<Block> =
                self.split.cfg.graph.predecessors(data.home).map(|node| self.split.cfg.block(node)).collect();
            let values = data.phi.iter().flatten().map(|&child| self.value_of(child, phi.value(), &mut unfilled));
            let incoming: FxHashMap<Block, Value> = sources.into_iter().zip(values).collect();
            self.editor.fill_phi(phi, |block| incoming.get(&block).copied());
        }
    }

    /// A new phi is made on first use, with the type and name of `like`.
    fn value_of(&mut self, child: Child, like: Value, unfilled: &mut Vec<Vertex>) -> Value {
        let vertex = match child {
            Child::Leaf(value) => return value,
            Child::Vertex(vertex) => vertex,
        };
        let inst = self.insts[vertex].get_or_insert_with(|| {
            let phi = self.editor.create_phi(self.split.cfg.block(self.graph.vertices[vertex].home), like.value_type());
            self.editor.set_name(phi, b"operand");
            unfilled.push(vertex);
            phi
        });
        inst.value()
    }

    fn sink(&mut self, vertex: Vertex, placement: &Placement) -> Vec<Inst> {
        let inst = self.insts[vertex].expect("a statement has an instruction");
        if placement.inserts.is_empty() && placement.merges.is_empty() {
            self.remark_dead(inst);
        } else if let Some(&dead_successor) = placement.dead_successors.first() {
            let branch = self.split.graph.predecessors(dead_successor).find(|&before| self.split.is_block(before));
            let line = branch
                .filter(|_| self.split.graph.incoming(dead_successor).len() == 1)
                .and_then(|at| self.split.cfg.block(at).terminator().line());
            let (unused, used) = (placement.dead_successors.len(), placement.inserts.len() + placement.merges.len());
            self.editor.report.remark(Remark::Sunk, inst, || {
                let branch = line.map_or("a branch".to_owned(), |line| format!("the branch at line {line}"));
                format!("sank this {} past {branch}; it was unused on {unused} of {} paths", inst.noun(), unused + used)
            });
        }
        let blocks: Vec<Block> =
            placement.inserts.iter().map(|&node| self.split.materialise(self.editor, node)).collect();
        self.editor.sink(inst, &blocks)
    }

    fn remark_dead(&self, inst: Inst) {
        self.editor.report.remark(Remark::Dead, inst, || format!("removed this {}: no path needs it", inst.noun()));
    }
}
