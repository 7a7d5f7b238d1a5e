//! The whole function as one problem, for the printers and drawings. The passes solve only the relevant parts.

use crate::ir::PassContext;
use crate::pre::common::batch::Batch;
use crate::pre::common::expressions::ExpressionTable;
use crate::pre::common::local::LocalProperties;
use crate::pre::common::names::{Family, Names, Reach};

/// Every name at every block takes quadratic time, so even the printers have a limit.
const WORK_LIMIT: u64 = 200_000_000;

pub struct FullProblem {
    pub table: ExpressionTable,
    pub names: Names,
    pub families: Vec<Family>,
    pub batch: Batch,
}

impl FullProblem {
    /// The problem as the paper states it: every expression, at every block.
    pub fn new(cx: &PassContext) -> Option<Self> {
        let mut table = ExpressionTable::new(cx.function, cx.legality);
        let exprs = table.take_dirty();
        cx.work.set_limit(WORK_LIMIT / 20);
        let mut names = Names::follow(cx, &mut table, &exprs, Reach::Complete)?;
        cx.work.set_limit(WORK_LIMIT);
        cx.work.charge(names.names.len() * table.cfg.graph.node_count());
        if cx.work.is_exhausted() {
            return None;
        }
        let families = names.families();
        let mut batch = Batch::over(table.cfg.graph.nodes().collect(), &table, &names, &families, cx.work);
        for (name, data) in names.names.iter_enumerated() {
            let (local_properties, bit) = (
                LocalProperties { legality: cx.legality, table: &table, expr: data.expr, tags: data.tags },
                batch.bit(&names, name),
            );
            for (node, local) in batch.problem.nodes.iter_mut_enumerated() {
                if table.occurrences_in(data.expr, node).is_empty() {
                    let is_followed = names.slot(name, node).is_some();
                    local.transp.set(
                        bit,
                        (is_followed || !data.operand_nodes.contains(&node)) && local_properties.passes_through(node),
                    );
                } else {
                    let comp = local_properties.downward_exposed(node);
                    local.comp.set(bit, comp.is_some());
                    local.transp.set(bit, comp.is_some() && local.exposed.get(bit));
                }
            }
        }
        Some(Self { table, names, families, batch })
    }
}
