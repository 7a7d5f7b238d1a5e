//! The public Rust items of every release, used as a dependent crate would. plugin/released-names.test has the passes.

#![allow(deprecated)]

use pde::flow::{
    Analysis, Bits, Cycle, Cycles, DepthFirst, Direction, Dominators, Edge, Effort, Fixpoint, Graph, Meet, Network,
    Node, Partition, Reaching, Strategy, resolve_trivial_phis, solve,
};
use pde::rfpf::{Crossing, Form, Id, Instruction, Kind, Operand, Pred, Predicate, Version};

/// 0 → 1 → 2, with a loop at 1.
fn graph() -> (Graph, [Node; 3], [Edge; 3]) {
    (Graph::from_edges(3, [(0, 1), (1, 1), (1, 2)]), [0, 1, 2].map(Node::new), [0, 1, 2].map(Edge::new))
}

#[test]
fn graphs() {
    let (graph, [entry, header, exit], [enter, repeat, leave]) = graph();
    assert_eq!((graph.nodes().count(), graph.edges().count()), (graph.node_count(), graph.edge_count()));
    assert_eq!((graph.source(enter), graph.target(enter)), (Graph::ENTRY, header));
    assert_eq!((graph.incoming(exit), graph.outgoing(entry)), (&[leave][..], &[enter][..]));
    assert!(graph.predecessors(exit).eq(graph.successors(entry)));
    assert_eq!((graph.ways_in()[header], graph.ways_out()[header]), (Some(enter), Some(leave)));

    let mut other = Graph::with_nodes(1);
    let last = other.add_node();
    let edge = other.add_edge(Graph::ENTRY, last);
    assert_eq!(other.split_edge(edge), other.source(edge));

    let (search, dominators) = (DepthFirst::new(&graph), Dominators::new(&graph));
    assert!(search.preorder == search.reverse_postorder && search.reached(exit) && search.is_ancestor(header, exit));
    assert!(dominators.parent(exit) == Some(header) && dominators.dominates(entry, exit));

    let cycles = Cycles::new(&graph);
    let cycle: Cycle = cycles.all().next().unwrap();
    assert_eq!((cycles.innermost(header), cycles.outermost(header)), (Some(cycle), cycles.around(header).next()));
    assert!(cycles.contains(cycle, cycles.header(cycle)) && cycles.parent(cycle).is_none());
    assert_eq!((cycles.back_edges(cycle), cycles.entries(cycle)), (&[repeat][..], &[enter][..]));
}

struct PassedHeader;

impl Analysis for PassedHeader {
    const DIRECTION: Direction = Direction::Forward;
    const MEET: Meet = Meet::Any;
    const MEET_OPERATIONS: u64 = 1;
    const TRANSFER_OPERATIONS: u64 = 1;

    fn is_boundary(&self, node: Node) -> bool {
        node == Graph::ENTRY
    }

    fn transfer(&self, node: Node, input: &Bits) -> Bits {
        if node == 1 { Bits::all(1) } else { input.clone() }
    }

    fn along(&self, _: Edge, output: &Bits) -> Bits {
        output.clone()
    }
}

#[test]
fn solvers() {
    let (graph, [first, _, last], _) = graph();
    for strategy in [Strategy::Worklist, Strategy::SeededWorklist, Strategy::RoundRobin] {
        let Fixpoint { entry, exit, effort } = solve(&graph, 1, &PassedHeader, strategy);
        let Effort { operations, changes: _, iterations: _ } = effort;
        assert!(entry[last].get(0) && !exit[first].any() && operations > 0);
    }
    assert!(PassedHeader::DIRECTION != Direction::Backward && PassedHeader::MEET != Meet::All);
    let mut bits = Bits::none(Bits::INLINE);
    bits.set(5, true);
    assert!(bits.ones().eq([5]));

    let (mut network, middle) = (Network::new(1), Node::new(2));
    network.connect(Network::SOURCE, middle, 1);
    network.connect(middle, Network::SINK, Network::UNCUTTABLE);
    assert!(network.sink_side()[middle]);

    let mut partition = Partition::<Node>::new(1);
    let added = partition.push();
    partition.merge(added, first);
    assert_eq!(partition.find(added), first);
    assert_eq!(resolve_trivial_phis(1, |_| [Reaching::Def(7), Reaching::Phi(0)]), [Reaching::Def(7)]);
}

#[test]
fn the_form() {
    let mut form = Form::default();
    let kind = Kind::Test { branch: "br", ways: [0, 1].into_iter().collect() };
    let test: Id = form.push(Instruction::new(Pred::TRUE, kind, [Operand::Outside("c")]));
    let outcomes: Vec<Pred> = (0..2).map(|way| form.define(Predicate::Outcome { test, way })).collect();
    let join = form.define(Predicate::Any(outcomes.clone()));
    let gate = form.push(Instruction::new(Pred::TRUE, Kind::Psi { like: "x", join }, ["a", "b"].map(Operand::Outside)));
    let negation = Instruction::new(Pred::TRUE, Kind::Operation("neg"), [Operand::Result(gate)]);
    let user = form.push(Instruction { is_pure: true, ..negation });
    assert!(form.members(join) == outcomes && *form.predicate(Pred::TRUE) == Predicate::True);

    assert_eq!(form.move_up(user), Some(Crossing::BecameFuture));
    assert!(form.is_future(user, gate) && form.depends_on(user, gate) && form.order() == [test, user, gate]);
    assert_eq!(form.move_down(user), Some(Crossing::BecameTrue));
    let copies = form.split(user).unwrap();
    assert_eq!(form.move_up(copies[1]), Some(Crossing::Independent));
    assert_eq!(form.instruction(copies[0]).version, Some(Version { of: user, numbers: vec![1], total: 2 }));
    assert_eq!(form.merge(copies[0], copies[1], |like, _| like), Some(user));
    let Instruction { guard, kind, operands, after, .. } = form.instruction(user);
    assert!(*guard == Pred::TRUE && *kind == Kind::Operation("neg") && operands[0].id().is_some() && after.is_empty());

    let recur = form.push(Instruction::new(Pred::TRUE, Kind::Recur { latches: Vec::new(), properties: "loop" }, []));
    let last = form.define(Predicate::Round(recur));
    let exit = form.define(Predicate::Exit { recur, last });
    for (guard, kind) in
        [(last, Kind::Mu("i")), (exit, Kind::Order), (exit, Kind::Note("br")), (exit, Kind::Leave("ret"))]
    {
        let id = form.push(Instruction::new(guard, kind, []));
        assert!(form.depends_on(id, recur));
    }
}
