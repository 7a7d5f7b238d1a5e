//! Packs families of names into bit vectors, over just the blocks where they have slots.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::expressions::ExpressionTable;
use super::names::{Family, Name, Names, Slot};
use crate::flow::{Bits, Edge, Graph, Node};
use crate::ir::legality::{Endless, WorkMeter, can_append_to, can_split_edge};
use crate::pre::equations::{Link, Local, Problem};

/// Some families as a [`Problem`], and the map from its numbers to the function's.
pub struct Batch {
    pub problem: Problem,
    pub slots: Vec<Slot>,
    /// The number of the name that has bit 0.
    first_number: usize,
    nodes: FxHashMap<Node, Node>,
    /// By the function's edge.
    edges: FxHashMap<Edge, Edge>,
}

/// Splits `families` into groups whose bit vectors fit inline. Neighbours in the list tend to be close in the CFG.
pub fn groups(families: &[Family]) -> impl Iterator<Item = &[Family]> {
    let mut rest = families;
    std::iter::from_fn(move || {
        let mut width = rest.first()?.names.len();
        let more = rest[1..].iter().take_while(|family| {
            width += family.names.len();
            width <= Bits::INLINE
        });
        rest.split_off(..1 + more.count())
    })
}

impl Batch {
    pub fn new(table: &ExpressionTable, names: &Names, families: &[Family], work: &WorkMeter) -> Self {
        let mut region: Vec<Node> =
            families.iter().flat_map(|f| &f.slots).map(|&slot| names.slots[slot].node).collect();
        region.sort_unstable();
        region.dedup();
        Self::over(region, table, names, families, work)
    }

    /// `region` must hold the block of every slot.
    pub fn over(
        region: Vec<Node>,
        table: &ExpressionTable,
        names: &Names,
        families: &[Family],
        work: &WorkMeter,
    ) -> Self {
        let first_number = families.first().map_or(0, |family| names.names[family.names[0]].number);
        let width = families.iter().map(|family| family.names.len()).sum();
        let mut trapping = Bits::none(width);
        for (bit, &name) in families.iter().flat_map(|family| &family.names).enumerate() {
            trapping.set(bit, names.names[name].may_trap);
        }
        work.charge(region.len() * width.div_ceil(Bits::INLINE));

        let mut batch = Self {
            problem: Problem {
                graph: Graph::with_nodes(region.len()),
                width,
                nodes: IndexVec::with_capacity(region.len()),
                edges: IndexVec::with_capacity(2 * region.len()),
            },
            slots: families.iter().flat_map(|family| family.slots.iter().copied()).collect(),
            first_number,
            nodes: region.iter().enumerate().map(|(index, &node)| (node, Node::new(index))).collect(),
            edges: FxHashMap::with_capacity_and_hasher(2 * region.len(), Default::default()),
        };
        batch.copy_graph(&region, table, &trapping);
        batch.fill_slots(table, names);
        batch
    }

    fn copy_graph(&mut self, region: &[Node], table: &ExpressionTable, trapping: &Bits) {
        let (whole, problem) = (&table.cfg.graph, &mut self.problem);
        for (index, &node) in region.iter().enumerate() {
            for &edge in whole.incoming(node) {
                let Some(&source) = self.nodes.get(&whole.source(edge)) else { continue };
                self.edges.insert(edge, problem.graph.add_edge(source, Node::new(index)));
                let (from, to) = table.cfg.ends(edge);
                let endless = match table.endless[edge] {
                    Endless::Never => None,
                    Endless::Possibly => trapping.any().then(|| trapping.clone()),
                    Endless::Always => Some(Bits::all(problem.width)),
                };
                problem.edges.push(Link { renames: Vec::new(), endless, can_split: can_split_edge(from, to) });
            }
        }
        for (&node, local) in region.iter().zip(problem.graph.nodes()) {
            let is_open = |here: &[Edge], in_function: &[Edge]| here.is_empty() || here.len() < in_function.len();
            let mut facts = Local {
                is_entry: is_open(problem.graph.incoming(local), whole.incoming(node)),
                is_exit: is_open(problem.graph.outgoing(local), whole.outgoing(node)),
                can_append: can_append_to(table.cfg.block(node)),
                ..Local::opaque(problem.width)
            };
            if table.blocks[node].first_barrier.is_some() {
                facts.barrier |= trapping;
            }
            problem.nodes.push(facts);
        }
    }

    fn fill_slots(&mut self, table: &ExpressionTable, names: &Names) {
        for &slot in &self.slots {
            let (data, (node, bit)) = (&names.slots[slot], self.locate(names, slot));
            let local = &mut self.problem.nodes[node];
            local.comp.set(bit, data.comp.is_some());
            local.transp.set(bit, data.is_followed_through());
            if let Some(exposed) = data.exposed {
                let follows_barrier = table.blocks[data.node].first_barrier.is_some_and(|at| at < exposed.position);
                local.exposed.set(bit, true);
                local.antloc.set(bit, !(follows_barrier && local.barrier.get(bit)));
            }
            for (&source, edge) in names.sources(slot).iter().zip(table.cfg.graph.incoming(data.node)) {
                let name_before = names.slots[source].name;
                if name_before != data.name {
                    self.problem.edges[self.edges[edge]]
                        .renames
                        .push((bit, names.names[name_before].number - self.first_number));
                }
            }
        }
    }

    /// The problem's node and bit for `slot`.
    pub fn locate(&self, names: &Names, slot: Slot) -> (Node, usize) {
        (self.nodes[&names.slots[slot].node], self.bit(names, names.slots[slot].name))
    }

    pub fn bit(&self, names: &Names, name: Name) -> usize {
        names.names[name].number - self.first_number
    }

    /// The problem's edge for the function's.
    pub fn edge(&self, edge: Edge) -> Edge {
        self.edges[&edge]
    }
}
