//! The local properties of an expression: what happens to it within one block.

use std::ops::Range;

use super::expressions::{Expr, ExpressionTable, Occurrence, PHI, Position, TERMINATOR, Tags};
use crate::flow::{Dominators, Node};
use crate::ir::legality::{Legality, Motion, Read};
use crate::ir::view::Opcode;

/// A range of a block with more writers than this is assumed to clobber every load, so that a huge block does not take
/// a quadratic number of alias queries.
const MAX_WRITERS_ASKED: usize = 256;

/// How many earlier occurrences are tried as a dominator. The equations find the rest.
const MAX_DOMINATORS_TRIED: usize = 8;

/// The local properties of an expression, for the loads that have certain alias tags.
#[derive(Clone, Copy)]
pub struct LocalProperties<'a> {
    pub legality: Legality<'a>,
    pub table: &'a ExpressionTable,
    pub expr: Expr,
    pub tags: Tags,
}

impl LocalProperties<'_> {
    /// The first occurrence in `node`, if it computes the value that the expression has at the node's start.
    pub fn upward_exposed(&self, node: Node) -> Option<Occurrence> {
        let first = *self.table.occurrences_in(self.expr, node).first()?;
        let is_exposed = first.tags == Some(self.tags)
            && !self.defines_operand(node)
            && !self.is_clobbered(node, PHI..first.position);
        is_exposed.then_some(first)
    }

    /// The last occurrence in `node`, if its value is the one that the expression has at the node's end.
    pub fn downward_exposed(&self, node: Node) -> Option<Occurrence> {
        let last = *self.table.occurrences_in(self.expr, node).last()?;
        (!self.is_clobbered(node, last.position..TERMINATOR)).then_some(last)
    }

    /// Whether `node`, which has no occurrence, is transparent for the expression.
    pub fn passes_through(&self, node: Node) -> bool {
        !self.defines_operand(node) && !self.is_clobbered(node, PHI..TERMINATOR)
    }

    /// Phis do not count: they act on the edges.
    fn defines_operand(&self, node: Node) -> bool {
        let mut definitions = self.table.expressions[self.expr].operands.iter().map(|&x| self.table.definition(x));
        definitions.any(|site| site.is_some_and(|(at, position)| at == node && position != PHI))
    }

    /// Whether anything after `between.start` and up to `between.end` may change what the expression reads.
    fn is_clobbered(&self, node: Node, between: Range<Position>) -> bool {
        if !self.table.reads_memory(self.expr) {
            return false;
        }
        let writers = &self.table.blocks[node].writers;
        let up_to = |limit: Position| writers.partition_point(|&(position, _)| position <= limit);
        let writers = &writers[up_to(between.start)..up_to(between.end)];
        let read = self.read();
        writers.len() > MAX_WRITERS_ASKED
            || writers.iter().rev().any(|&(_, writer)| self.legality.may_clobber(writer, &read, Motion::Hoisting))
    }

    fn read(&self) -> Read {
        let (operator, expression) = (self.table.operator(self.expr), &self.table.expressions[self.expr]);
        if operator.opcode() == Opcode::Load {
            let tags = self.table.tags[self.tags];
            return Read::Location { pointer: expression.operands[0], accessed: operator.result(), tags };
        }
        // Any occurrence of a call represents them all. With none, assume that it reads anything.
        expression.occurrences.first().map_or(Read::Anything, |call| Read::Call(call.inst))
    }
}

/// Each occurrence of `expr` that an earlier one in its block makes redundant, with that earlier one.
pub fn repeats(legality: Legality, table: &ExpressionTable, expr: Expr) -> Vec<(Occurrence, Occurrence)> {
    let mut found = Vec::new();
    for in_block in table.expressions[expr].occurrences.chunk_by(|a, b| a.node == b.node) {
        let mut source = in_block[0];
        for (previous, &current) in in_block.iter().zip(&in_block[1..]) {
            let since = if previous.tags == current.tags { previous.position } else { source.position };
            let is_intact = |tags| {
                !LocalProperties { legality, table, expr, tags }.is_clobbered(current.node, since..current.position)
            };
            if current.tags.is_some_and(is_intact) {
                found.push((current, source));
            } else {
                source = current;
            }
        }
    }
    found
}

/// An occurrence that makes the last one of `expr` redundant, if dominance or a scan of one block finds one.
pub fn dominating_occurrence(
    legality: Legality,
    table: &ExpressionTable,
    dominators: &Dominators,
    expr: Expr,
) -> Option<Occurrence> {
    let (last, earlier) = table.expressions[expr].occurrences.split_last()?;
    let local_properties = LocalProperties { legality, table, expr, tags: last.tags? };
    let mut nearest = earlier.iter().rev().take(MAX_DOMINATORS_TRIED).copied();
    if table.reads_memory(expr) {
        nearest.next().filter(|before| {
            before.node == last.node && !local_properties.is_clobbered(last.node, before.position..last.position)
        })
    } else {
        nearest.find(|before| dominators.dominates(before.node, last.node))
    }
}
