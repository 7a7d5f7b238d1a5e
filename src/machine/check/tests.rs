use index_vec::index_vec;
use smallvec::smallvec;

use super::*;
use crate::mir::{Block, Form, LocationSet, Operand, Registers};

const WHOLE: Lanes = Lanes::low(64);
const SAVED: usize = 3;

fn operand(register: usize, is_definition: bool) -> Operand {
    Operand {
        choices: LocationSet::NONE,
        location: Location::new(register),
        lanes: WHOLE,
        is_definition,
        is_tied: false,
    }
}

fn compute(to: usize, from: usize) -> Inst {
    Inst::new(Form::new(1), Mobility::Pure, smallvec![operand(to, true), operand(from, false)])
}

fn store(id: usize, from: usize) -> Inst {
    Inst { origin: Some(InstId::new(id)), ..Inst::new(Form::new(0), Mobility::Fixed, smallvec![operand(from, false)]) }
}

fn code(edges: &[(usize, usize)], blocks: Vec<Vec<Inst>>) -> Code {
    let block = |(place, insts)| Block { site: Site::Block(place, 0), frequency: 1.0, insts, is_closed: false };
    Code {
        graph: Graph::from_edges(blocks.len(), edges.iter().copied()),
        blocks: blocks.into_iter().enumerate().map(block).collect(),
        probabilities: index_vec![0.5; edges.len()],
        registers: Registers { callee_saved: LocationSet::of(Location::new(SAVED)), end: 4, ..Registers::default() },
        widths: index_vec![WHOLE; 4],
    }
}

const LOOP: &[(usize, usize)] = &[(0, 1), (1, 1), (1, 2)];
const TRIANGLE: &[(usize, usize)] = &[(0, 1), (0, 2), (1, 2)];

#[test]
fn only_an_invariant_may_leave_a_loop() {
    let versions = |step: Vec<Inst>| {
        let old = code(LOOP, vec![vec![], [vec![compute(1, 2), store(0, 1)], step.clone()].concat(), vec![]]);
        let new = code(LOOP, vec![vec![compute(1, 2)], [vec![store(0, 1)], step].concat(), vec![]]);
        check(&old, &new)
    };
    assert_eq!(versions(vec![]), Ok(()));
    // The first iteration is right, so this takes the fixed point.
    assert_eq!(versions(vec![compute(2, 2)]), Err(Fault::Value(Site::Block(1, 0), Some(InstId::new(0)))));
}

#[test]
fn fixed_instructions_keep_their_order() {
    let [old, new] = [[0, 1], [1, 0]].map(|order| code(&[], vec![order.map(|id| store(id, 1)).into()]));
    assert_eq!(check(&old, &new), Err(Fault::FixedInstructions(Site::Block(0, 0))));
}

#[test]
fn a_block_keeps_its_successors() {
    let [old, new] = [TRIANGLE, &TRIANGLE[..2]].map(|edges| code(edges, vec![vec![]; 3]));
    assert_eq!(check(&old, &new), Err(Fault::Edges(Site::Block(1, 0))));
}

#[test]
fn the_frame_covers_every_saved_register_and_no_other_path() {
    let (middle, last) = (Site::Block(1, 0), Site::Block(2, 0));
    let inside = code(TRIANGLE, vec![vec![], vec![compute(SAVED, 1)], vec![]]);
    assert_eq!(check_frame(&inside, middle, middle), Ok(()));
    assert_eq!(check_frame(&inside, middle, last), Err(Fault::Frame(last)));
    let outside = code(TRIANGLE, vec![vec![], vec![], vec![compute(1, SAVED)]]);
    assert_eq!(check_frame(&outside, middle, middle), Err(Fault::Frame(last)));
}
