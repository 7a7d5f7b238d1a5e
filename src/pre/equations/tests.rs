use super::*;
use crate::flow::Graph;

/// The paper's Figure 1. Bit 0 is `a*b` and bit 1 is `c*d`.
fn figure_1() -> Problem {
    let edges =
        [(1, 2), (1, 3), (2, 4), (3, 4), (4, 5), (4, 8), (5, 6), (6, 7), (7, 11), (8, 9), (9, 8), (9, 10), (10, 11)];
    let graph = Graph::from_edges(11, edges.map(|(source, target)| (source - 1, target - 1)));
    let nodes = (1..=11)
        .map(|node| {
            let mut local =
                Local { transp: Bits::all(2), is_entry: node == 1, is_exit: node == 11, ..Local::opaque(2) };
            local.comp.set(0, [2, 8, 9, 11].contains(&node));
            local.comp.set(1, [2, 3, 10].contains(&node));
            local.transp.set(0, node != 5);
            Local { antloc: local.comp.clone(), exposed: local.comp.clone(), ..local }
        })
        .collect();
    Problem { graph, width: 2, nodes, edges: edges.iter().map(|_| Link::default()).collect() }
}

fn row<'a>(vectors: impl IntoIterator<Item = &'a Bits>) -> String {
    let cell = |bits: &Bits| format!("{}{}", u8::from(bits.get(0)), u8::from(bits.get(1)));
    vectors.into_iter().map(cell).collect::<Vec<_>>().join(" ")
}

#[test]
fn table_1() {
    for strategy in [Strategy::Worklist, Strategy::RoundRobin] {
        let Solution { av, ant, placement, sa, save, .. } = solve(&mut figure_1(), Algorithm::EPath, strategy);
        assert_eq!(row(&av.entry), "00 00 00 01 01 01 01 01 11 11 01");
        assert_eq!(row(&av.exit), "00 11 01 01 01 01 01 11 11 11 11");
        assert_eq!(row(&ant.entry), "01 11 01 00 00 10 10 11 11 11 10");
        assert_eq!(row(&ant.exit), "01 00 00 00 10 10 10 11 11 10 00");
        assert_eq!(row(&placement.flow.entry), "00 00 00 00 00 00 00 10 00 00 10");
        assert_eq!(row(&placement.flow.exit), "00 00 00 00 00 00 00 00 00 00 00");
        assert_eq!(row(&placement.redund), "00 00 00 00 00 00 00 10 10 01 10");
        assert_eq!(row(&placement.insert), "00 00 00 00 00 00 10 00 00 00 00");
        assert_eq!(row(&sa.entry), "00 00 00 01 00 00 00 01 01 10 00");
        assert_eq!(row(&sa.exit), "00 01 01 01 00 00 00 11 11 10 00");
        assert_eq!(row(&save), "00 01 01 00 00 00 00 00 00 00 00");
        // The sixth edge is (4, 8).
        assert_eq!(row(&placement.insert_on_edge), "00 00 00 00 00 10 00 00 00 00 00 00 00");
    }
}

#[test]
fn lazy_code_motion_reaches_the_same_placement_by_later() {
    let epath = solve(&mut figure_1(), Algorithm::EPath, Strategy::RoundRobin).placement;
    let lcm = solve(&mut figure_1(), Algorithm::LazyCodeMotion, Strategy::RoundRobin).placement;
    assert_eq!(row(&lcm.flow.entry), "00 11 01 00 00 10 10 00 00 00 00");
    assert_eq!((lcm.redund, lcm.insert, lcm.insert_on_edge), (epath.redund, epath.insert, epath.insert_on_edge));
    // Section 3.4 gives these for the same graph.
    assert_eq!((epath.flow.effort.iterations, lcm.flow.effort.iterations), (2, 3));
}

#[test]
fn an_edge_that_cannot_be_split_keeps_its_occurrence() {
    for algorithm in [Algorithm::EPath, Algorithm::LazyCodeMotion] {
        let mut problem = figure_1();
        problem.edges[Edge::new(5)].can_split = false;
        let Solution { placement, pinned, .. } = solve(&mut problem, algorithm, Strategy::Worklist);
        assert_eq!(row(&placement.redund), "00 00 00 00 00 00 00 00 10 01 10");
        assert!(placement.insert_on_edge.iter().all(|bits| !bits.any()));
        assert_eq!(row([&pinned]), "10");
    }
}
