//! The arguments that a seed stands for.

use fastrand::Rng;

use super::float::encode;
use super::memory::address_of;
use super::parse::Function;
use super::value::{Lane, MOST_LANES, POISON, Type, Value, scalar};
use crate::generate::VARIABLES;

const FLOATS: &[f64] = &[f64::NAN, f64::NAN, f64::INFINITY, -f64::INFINITY, 0.0, -0.0, 0.1, 1.0, -2.5, 3.0, 7.0, 1e30];

pub fn arguments(function: &Function, seed: u64) -> Vec<Value> {
    let rng = &mut Rng::with_seed(seed);
    let mut arguments: Vec<Value> = (0..VARIABLES).map(|_| scalar(integer(rng))).collect();
    let path = rng.u64(..1 << 12);
    // `q` is sometimes `p`, and sometimes null.
    let q = address_of([0, 1, 1, 2, 2, 2, 2, 2][rng.usize(..8)]);
    arguments.extend([path, address_of(1), q, address_of(3)].map(scalar));
    if rng.u8(..6) == 0 {
        arguments[rng.usize(..VARIABLES)] = POISON;
    }
    let others = function.parameters.iter().skip(arguments.len());
    arguments.extend(others.map(|&of_type| other(rng, of_type)));
    arguments
}

fn integer(rng: &mut Rng) -> u64 {
    if rng.u8(..4) == 0 { rng.u64(..1 << 32) } else { rng.u64(..12) }
}

/// What idioms work on: a float, a vector, or an integer that is often `undef`.
fn other(rng: &mut Rng, of_type: Type) -> Value {
    let mut lane = || match rng.u8(..24) {
        0 => Lane::Poison,
        1 => Lane::Undef,
        _ if of_type.is_float => Lane::Exact(encode(FLOATS[rng.usize(..FLOATS.len())], of_type.width)),
        2..12 if of_type.length == 1 => Lane::Undef,
        _ => Lane::Exact(integer(rng)),
    };
    if of_type.length == 1 { [lane(); MOST_LANES] } else { std::array::from_fn(|_| lane()) }
}
