//! The whole function as one problem, for people to look at. The passes solve only the parts that matter.

use super::batch::Batch;
use super::catalog::Catalog;
use super::local::Subject;
use super::names::{Family, Names, Reach};
use crate::ir::Function;

/// Every name at every block is quadratic, and only people read the result.
const WORK_LIMIT: u64 = 200_000_000;

pub struct Whole {
    pub catalog: Catalog,
    pub names: Names,
    pub families: Vec<Family>,
    pub batch: Batch,
}

impl Whole {
    /// The problem as the paper states it: every expression, at every block.
    pub fn new(function: &Function) -> Option<Self> {
        let mut catalog = Catalog::new(function);
        let exprs = catalog.take_dirty();
        let mut names = Names::follow(function, &mut catalog, &exprs, Reach::Complete, WORK_LIMIT / 20)?;
        if catalog.work(names.names.len() * catalog.cfg.graph.node_count()) > WORK_LIMIT {
            return None;
        }
        let families = names.families();
        let mut batch = Batch::over(catalog.cfg.graph.nodes().collect(), &catalog, &names, &families);
        for (name, data) in names.names.iter_enumerated() {
            let (subject, bit) =
                (Subject { function, catalog: &catalog, expr: data.expr, tags: data.tags }, batch.bit(&names, name));
            for (node, local) in batch.problem.nodes.iter_mut_enumerated() {
                if catalog.occurrences_in(data.expr, node).is_empty() {
                    let is_followed = names.slot(name, node).is_some();
                    local
                        .transp
                        .set(bit, (is_followed || !data.births.contains(&node)) && subject.passes_through(node));
                } else {
                    let comp = subject.downward_exposed(node);
                    local.comp.set(bit, comp.is_some());
                    local.transp.set(bit, comp.is_some() && local.exposed.get(bit));
                }
            }
        }
        Some(Self { catalog, names, families, batch })
    }
}
