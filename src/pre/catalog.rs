//! Every expression of a function, where it occurs, and what each block does to code moving through it.
//! It is kept up to date through edits, so that a later round costs only what changed.

use std::cell::Cell;

use index_vec::{IndexVec, define_index_type};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::flow::{Cycles, Edge, Node};
use crate::ir::legality::{Endless, Mobility};
use crate::ir::{AliasTags, Cfg, Function, Inst, Operands, Operation, Operator, Value};

define_index_type! {
    /// An operator applied to particular SSA values.
    pub struct Expr = u32;
}

define_index_type! {
    struct OperatorId = u32;
}

define_index_type! {
    /// A set of alias tags. Loads that differ in them are clobbered by different things.
    pub struct Tags = u32;
}

/// An instruction's rank in its block. Inserted code ranks after all but the terminator.
pub type Position = u32;
pub const PHI: Position = 0;
pub const TERMINATOR: Position = Position::MAX;

pub struct Expression {
    operator: OperatorId,
    pub operands: Operands,
    /// Sorted by node and position.
    pub occurrences: SmallVec<[Occurrence; 1]>,
    is_dirty: bool,
}

/// An instruction after which an expression's value is at hand.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Occurrence {
    pub inst: Inst,
    pub node: Node,
    pub position: Position,
    /// `None` for a store, which supplies a load's value but computes nothing.
    pub tags: Option<Tags>,
}

impl Occurrence {
    pub fn value(&self) -> Value {
        if self.tags.is_some() { self.inst.value() } else { self.inst.operand(0) }
    }
}

#[derive(Default)]
pub struct BlockFacts {
    pub writers: Vec<(Position, Inst)>,
    pub first_barrier: Option<Position>,
    /// Never falls along an edge, so nothing in a block reaches a block of lower rank.
    pub rank: u32,
    pub is_in_cycle: bool,
    last_position: Position,
}

struct Site {
    node: Node,
    position: Position,
    expr: Option<Expr>,
}

pub struct Catalog {
    pub cfg: Cfg,
    pub blocks: IndexVec<Node, BlockFacts>,
    pub endless: IndexVec<Edge, Endless>,
    pub expressions: IndexVec<Expr, Expression>,
    pub tags: IndexVec<Tags, AliasTags>,
    /// Each operator, and whether it reads memory.
    operators: IndexVec<OperatorId, (Operator, bool)>,
    operator_ids: FxHashMap<(Operator, bool), OperatorId>,
    tag_ids: FxHashMap<AliasTags, Tags>,
    expr_ids: FxHashMap<(OperatorId, Operands), Expr>,
    sites: FxHashMap<Inst, Site>,
    /// The lowest rank at which an operator has ever occurred with an operand, or with any.
    first_rank: FxHashMap<(OperatorId, Option<Value>), u32>,
    /// Expressions that gained an occurrence since they were last examined.
    dirty: Vec<Expr>,
    work: Cell<u64>,
}

impl Catalog {
    pub fn new(function: &Function) -> Self {
        let cfg = Cfg::new(function);
        let cycles = Cycles::new(&cfg.graph);
        let blocks = (cfg.graph.nodes())
            .map(|node| {
                let header = cycles.outermost(node).map(|cycle| cycles.header(cycle));
                BlockFacts { rank: header.unwrap_or(node).raw(), is_in_cycle: header.is_some(), ..Default::default() }
            })
            .collect();
        let insts: Vec<(Node, Inst)> =
            cfg.graph.nodes().flat_map(|node| cfg.block(node).insts().map(move |inst| (node, inst))).collect();
        let mut catalog = Self {
            endless: function.endless_edges(&cfg, &cycles),
            cfg,
            blocks,
            expressions: IndexVec::with_capacity(insts.len()),
            tags: IndexVec::new(),
            operators: IndexVec::new(),
            operator_ids: FxHashMap::default(),
            tag_ids: FxHashMap::default(),
            expr_ids: FxHashMap::with_capacity_and_hasher(insts.len(), Default::default()),
            sites: FxHashMap::with_capacity_and_hasher(insts.len(), Default::default()),
            first_rank: FxHashMap::with_capacity_and_hasher(insts.len(), Default::default()),
            dirty: Vec::new(),
            work: Cell::new(0),
        };
        for (node, inst) in insts {
            catalog.add(function, node, inst);
        }
        catalog
    }

    pub fn size(&self) -> usize {
        self.sites.len()
    }

    /// Counts `steps` of analysis and returns the total so far.
    pub fn work(&self, steps: usize) -> u64 {
        self.work.set(self.work.get() + steps as u64);
        self.work.get()
    }

    /// Records a phi, or an instruction that follows all the others in `node` but its terminator.
    pub fn add(&mut self, function: &Function, node: Node, inst: Inst) {
        let block = &mut self.blocks[node];
        if inst.is_phi() {
            self.sites.insert(inst, Site { node, position: PHI, expr: None });
            return;
        }
        block.last_position += 1;
        let position = if inst.next().is_none() { TERMINATOR } else { block.last_position };
        let effects = function.effects(inst);
        if effects.writes {
            block.writers.push((position, inst));
        }
        if effects.is_barrier {
            block.first_barrier.get_or_insert(position);
        }
        let expr = (effects.mobility != Mobility::Fixed).then(|| {
            let is_store = effects.mobility == Mobility::Stores;
            let Operation { operator, operands } =
                if is_store { Operation::load_after(inst) } else { Operation::of(inst) };
            let operator = *(self.operator_ids.entry((operator, effects.mobility != Mobility::Pure)))
                .or_insert_with_key(|key| self.operators.push(key.clone()));
            let tags = (!is_store).then(|| {
                let tags = if effects.mobility == Mobility::Reads { inst.alias_tags() } else { AliasTags::default() };
                *self.tag_ids.entry(tags).or_insert_with(|| self.tags.push(tags))
            });
            let expr = self.intern(operator, operands);
            self.add_occurrence(expr, Occurrence { inst, node, position, tags });
            expr
        });
        self.sites.insert(inst, Site { node, position, expr });
    }

    fn intern(&mut self, operator: OperatorId, operands: Operands) -> Expr {
        *self.expr_ids.entry((operator, self.operators[operator].0.unordered(&operands))).or_insert_with(|| {
            self.expressions.push(Expression { operator, operands, occurrences: SmallVec::new(), is_dirty: false })
        })
    }

    /// The operator of `expr` applied to other operands.
    pub fn with_operands(&mut self, expr: Expr, operands: Operands) -> Expr {
        self.intern(self.expressions[expr].operator, operands)
    }

    fn add_occurrence(&mut self, expr: Expr, occurrence: Occurrence) {
        let (expression, rank) = (&mut self.expressions[expr], self.blocks[occurrence.node].rank);
        let place = (occurrence.node, occurrence.position);
        let index = expression.occurrences.partition_point(|other| (other.node, other.position) < place);
        expression.occurrences.insert(index, occurrence);
        for operand in expression.operands.iter().copied().map(Some).chain([None]) {
            let first = self.first_rank.entry((expression.operator, operand)).or_insert(rank);
            *first = rank.min(*first);
        }
        self.mark_dirty(expr);
    }

    /// Stops listing `inst` as an occurrence.
    pub fn remove(&mut self, inst: Inst) -> Option<(Expr, Occurrence)> {
        let site = self.sites.get_mut(&inst)?;
        let expr = site.expr.take()?;
        let occurrences = &mut self.expressions[expr].occurrences;
        let index = occurrences.binary_search_by_key(&(site.node, site.position), |other| (other.node, other.position));
        Some((expr, occurrences.remove(index.expect("a site's expression lists it"))))
    }

    /// Files `inst` again, after one of its operands was replaced.
    pub fn refile(&mut self, inst: Inst) {
        let Some((old, occurrence)) = self.remove(inst) else { return };
        let operands = match occurrence.tags {
            Some(_) => inst.oriented(inst.operands().collect()),
            None => Operation::load_after(inst).operands,
        };
        let expr = self.with_operands(old, operands);
        self.add_occurrence(expr, occurrence);
        self.sites.insert(inst, Site { node: occurrence.node, position: occurrence.position, expr: Some(expr) });
    }

    pub fn split_edge(&mut self, function: &mut Function, edge: Edge) -> Node {
        let (source, target) = (&self.blocks[self.cfg.graph.source(edge)], &self.blocks[self.cfg.graph.target(edge)]);
        let is_in_cycle = source.is_in_cycle && source.rank == target.rank;
        self.blocks.push(BlockFacts { rank: source.rank, is_in_cycle, ..Default::default() });
        self.endless.push(Endless::Never);
        self.cfg.split_edge(function, edge)
    }

    pub fn mark_dirty(&mut self, expr: Expr) {
        if !std::mem::replace(&mut self.expressions[expr].is_dirty, true) {
            self.dirty.push(expr);
        }
    }

    pub fn take_dirty(&mut self) -> Vec<Expr> {
        self.dirty.iter().for_each(|&expr| self.expressions[expr].is_dirty = false);
        std::mem::take(&mut self.dirty)
    }

    pub fn expr_of(&self, inst: Inst) -> Option<Expr> {
        self.sites.get(&inst)?.expr
    }

    pub fn operator(&self, expr: Expr) -> &Operator {
        &self.operators[self.expressions[expr].operator].0
    }

    pub fn reads_memory(&self, expr: Expr) -> bool {
        self.operators[self.expressions[expr].operator].1
    }

    /// Where `value` is defined, unless it is an argument or a constant.
    pub fn definition(&self, value: Value) -> Option<(Node, Position)> {
        self.sites.get(&value.as_inst()?).map(|site| (site.node, site.position))
    }

    fn is_phi(&self, value: Value) -> bool {
        self.definition(value).is_some_and(|(_, position)| position == PHI)
    }

    pub fn has_phi_operand(&self, expr: Expr) -> bool {
        self.expressions[expr].operands.iter().any(|&operand| self.is_phi(operand))
    }

    pub fn occurrences_in(&self, expr: Expr, node: Node) -> &[Occurrence] {
        let occurrences = &self.expressions[expr].occurrences;
        let from = &occurrences[occurrences.partition_point(|occurrence| occurrence.node < node)..];
        &from[..from.partition_point(|occurrence| occurrence.node == node)]
    }

    /// Below this rank `expr` is not at hand under any name: following phis changes only the phi operands.
    pub fn horizon(&self, expr: Expr) -> u32 {
        let expression = &self.expressions[expr];
        if !self.has_phi_operand(expr) {
            return expression.occurrences.iter().map(|at| self.blocks[at.node].rank).min().unwrap_or(u32::MAX);
        }
        let fixed = expression.operands.iter().copied().filter(|&operand| !self.is_phi(operand)).map(Some);
        let first_rank = |operand| self.first_rank.get(&(expression.operator, operand)).copied().unwrap_or(u32::MAX);
        fixed.map(first_rank).fold(first_rank(None), u32::max)
    }
}
