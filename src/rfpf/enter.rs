//! Conversion to the form: turns a function with reducible control flow into one block.

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::equivalence::{Equivalence, Unit, headed_by, loops_left};
use super::form::{Form, Id, Instruction, Kind, Operand, Pred, Predicate};
use super::memory::Pending;
use crate::flow::{Cycle, Cycles, Edge, Node};
use crate::ir::PassContext;
use crate::ir::legality::{Hazard, Legality, Mobility};
use crate::ir::view::{Cfg, Inst, Opcode, Value};

pub struct Converted {
    pub form: Form<Value>,
    /// The operand of the form that represents each of the function's instructions.
    pub names: FxHashMap<Value, Operand<Value>>,
}

/// The form of the function, or a description of the construct that the form cannot represent.
pub fn enter(cx: &PassContext) -> Result<Converted, &'static str> {
    for block in cx.function.blocks() {
        match block.terminator().opcode() {
            _ if block.has_address_taken() => return Err("computed goto"),
            Opcode::Br | Opcode::Switch | Opcode::Unreachable => {}
            Opcode::Return if block.terminator().is_insertion_point() => {}
            Opcode::Return => return Err("a call that must come just before its return"),
            Opcode::IndirectBr | Opcode::CallBr => return Err("computed goto"),
            _ => return Err("exception edges"),
        }
    }
    let (cfg, cycles) = (&*cx.function.cfg(), &*cx.function.cycles());
    let graph = &cfg.graph;
    if cycles.all().any(|cycle| cycles.entries(cycle).iter().any(|&edge| graph.target(edge) != cycles.header(cycle))) {
        return Err("an irreducible loop");
    }
    let mut builder = Builder {
        legality: cx.legality,
        cfg,
        cycles,
        equivalence: Equivalence::new(graph, cycles),
        form: Form::default(),
        names: FxHashMap::with_capacity_and_hasher(cx.function.size(), Default::default()),
        guards: index_vec![Pred::TRUE; graph.node_count()],
        edges: index_vec![(Pred::TRUE, Pending::default()); graph.edge_count()],
        loops: FxHashMap::default(),
        last_static_alloca: None,
    };
    graph.nodes().for_each(|node| builder.block(node));
    cycles.all().for_each(|cycle| builder.close_loop(cycle));
    Ok(Converted { form: builder.form, names: builder.names })
}

struct Builder<'a> {
    legality: Legality<'a>,
    cfg: &'a Cfg,
    cycles: &'a Cycles,
    equivalence: Equivalence,
    form: Form<Value>,
    names: FxHashMap<Value, Operand<Value>>,
    guards: IndexVec<Node, Pred>,
    /// The predicate of each edge, outside any loops that it exits, and the memory predicates that are pending on it.
    edges: IndexVec<Edge, (Pred, Pending)>,
    loops: FxHashMap<Cycle, Id>,
    last_static_alloca: Option<Id>,
}

impl Builder<'_> {
    fn operand(&self, value: Value) -> Operand<Value> {
        self.names.get(&value).copied().unwrap_or(Operand::Outside(value))
    }

    fn incoming(&self, phi: Inst, edges: &[Edge]) -> SmallVec<[Operand<Value>; 2]> {
        edges.iter().map(|&edge| self.operand(self.cfg.incoming(phi, edge))).collect()
    }

    fn block(&mut self, node: Node) {
        let (block, cycle) = (self.cfg.block(node), headed_by(self.cycles, node));
        let (mut guard, mut pending) = match cycle {
            Some(cycle) => self.join(Unit::Loop(cycle), node, self.cycles.entries(cycle)),
            None => self.join(Unit::Block(node), node, self.cfg.graph.incoming(node)),
        };
        if let Some(cycle) = cycle {
            // Section 5.2. A loop may not terminate, so it is ordered like a write to memory.
            let properties = self.holder_of_loop_id(cycle).map_or(block.value(), Inst::value);
            let recur = self.form.push(Instruction::new(guard, Kind::Recur { latches: Vec::new(), properties }, []));
            pending.write(&mut self.form, recur);
            self.loops.insert(cycle, recur);
            guard = self.form.define(Predicate::Round(recur));
            for phi in block.phis() {
                let mu = self.form.push(Instruction::new(guard, Kind::Mu(phi.value()), [self.operand(phi.value())]));
                self.names.insert(phi.value(), Operand::Result(mu));
            }
        }
        self.guards[node] = guard;
        for inst in block.insts().filter(|inst| !inst.is_phi() && inst.next().is_some()) {
            let operands = inst.operands().map(|operand| self.operand(operand));
            let (mobility, mut instruction) = (
                self.legality.effects(inst).mobility,
                Instruction::new(guard, Kind::Operation(inst.value()), operands),
            );
            instruction.is_pure = mobility == Mobility::Pure && !self.legality.may_trap_as_annotated(inst);
            let id = self.form.push(instruction);
            match mobility {
                _ if self.form.instructions[id].is_pure => {}
                Mobility::Pure | Mobility::Reads => pending.read(&mut self.form, id),
                _ => pending.write(&mut self.form, id),
            }
            self.names.insert(inst.value(), Operand::Result(id));
            if node.index() == 0 && inst.opcode() == Opcode::Alloca {
                self.last_static_alloca = Some(id);
            }
        }
        self.leave(node, pending);
    }

    /// A latch branch with the metadata of `cycle`, if all its latches have the same. A latch that lies in an inner
    /// loop does not qualify, because its metadata is that loop's.
    fn holder_of_loop_id(&self, cycle: Cycle) -> Option<Inst> {
        let mut latches = self.cycles.back_edges(cycle).iter().map(|&edge| self.cfg.graph.source(edge));
        let first = self.cfg.block(latches.clone().next()?);
        let agrees = |latch: Node| {
            (self.cycles.innermost(latch) == Some(cycle) || !self.legality.enforces(Hazard::LoopId))
                && self.cfg.block(latch).shares_loop_id(first)
        };
        latches.all(agrees).then(|| first.terminator())
    }

    /// The predicate and pending memory predicates where `edges` meet. Each phi there becomes a ψ (the paper's case 4).
    fn join(&mut self, unit: Unit, node: Node, edges: &[Edge]) -> (Pred, Pending) {
        let block = self.cfg.block(node);
        let twin = self.equivalence.equivalent_dominator(unit).map(|twin| match twin {
            Unit::Block(node) => self.guards[node],
            Unit::Loop(cycle) => self.form.instructions[self.loops[&cycle]].guard,
        });
        let members: Vec<Pred> = edges.iter().map(|&edge| self.edges[edge].0).collect();
        let join = match members[..] {
            [] => Pred::TRUE,
            [only] => only,
            _ if twin.is_some() && block.phis().next().is_none() => Pred::TRUE,
            _ => self.form.define(Predicate::Any(members)),
        };
        let guard = twin.unwrap_or(join);
        for phi in block.phis() {
            let operands = self.incoming(phi, edges);
            let name = match operands[..] {
                [only] => only,
                _ => Operand::Result(self.form.push(Instruction::new(
                    guard,
                    Kind::Psi { like: phi.value(), join },
                    operands,
                ))),
            };
            self.names.insert(phi.value(), name);
        }
        let incoming = edges.iter().map(|&edge| std::mem::take(&mut self.edges[edge].1)).collect();
        (guard, Pending::join(incoming, &mut self.form, guard))
    }

    /// Gives each edge out of `node` its predicate: the paper's case 3, and its Algorithm 1 for loop exits.
    fn leave(&mut self, node: Node, mut pending: Pending) {
        let (block, guard, edges) = (self.cfg.block(node), self.guards[node], self.cfg.graph.outgoing(node));
        let (branch, mut test) = (block.terminator(), None);
        if edges.is_empty() {
            let operands: Vec<_> = branch.operands().map(|operand| self.operand(operand)).collect();
            let leave = self.form.push(Instruction::new(guard, Kind::Leave(branch.value()), operands));
            pending.write(&mut self.form, leave);
        } else if let Some(condition) = block.condition() {
            pending.gather(&mut self.form, guard);
            let position_of: FxHashMap<_, u32> = edges.iter().map(|&edge| self.cfg.ends(edge).1).zip(0..).collect();
            let kind = Kind::Test {
                branch: branch.value(),
                ways: block.successors().map(|next| position_of[&next]).collect(),
            };
            let id = *test.insert(self.form.push(Instruction::new(guard, kind, [self.operand(condition)])));
            // A static alloca must stay in the entry block. A branch on poison is undefined, so it is ordered like a
            // read.
            self.form.instructions[id].after.extend(self.last_static_alloca.filter(|_| guard == Pred::TRUE));
            pending.clone().read(&mut self.form, id);
        } else {
            self.form.push(Instruction::new(guard, Kind::Note(branch.value()), []));
        }
        for (way, &edge) in (0..).zip(edges) {
            let mut pred = test.map_or(guard, |test| self.form.define(Predicate::Outcome { test, way }));
            for cycle in loops_left(self.cycles, node, self.cfg.graph.target(edge)) {
                pred = self.form.define(Predicate::Exit { recur: self.loops[&cycle], last: pred });
            }
            self.edges[edge] = (pred, pending.clone());
        }
    }

    /// Algorithm 1 for the back edges, and the operands that they give each μ.
    fn close_loop(&mut self, cycle: Cycle) {
        let back_edges = self.cycles.back_edges(cycle);
        if let Kind::Recur { latches, .. } = &mut self.form.instructions[self.loops[&cycle]].kind {
            latches.extend(back_edges.iter().map(|&edge| self.edges[edge].0));
        }
        for phi in self.cfg.block(self.cycles.header(cycle)).phis() {
            let (mu, operands) = (self.operand(phi.value()).id().expect("it is a μ"), self.incoming(phi, back_edges));
            self.form.instructions[mu].operands.extend(operands);
        }
    }
}
