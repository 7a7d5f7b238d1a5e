//! Operations on whole values. Most apply an operation on scalars to each lane.

use smallvec::SmallVec;

use super::parse::Instruction;
use super::value::{Lane, MOST_LANES, POISON, Value, truncate};
use super::{End, float, integer, memory};

pub fn evaluate(instruction: &Instruction, values: &[Value]) -> Result<Value, End> {
    let (first, result) = (instruction.types[0], instruction.result_type());
    let position = |index: Lane, length: usize| index.bits().map(|index| index as usize).filter(|&at| at < length);
    match (instruction.opcode.as_str(), values) {
        ("select", [condition, a, b]) => result.build(|lane| Ok(select(condition[lane], a[lane], b[lane]))),
        ("getelementptr", _) if instruction.types[1..].iter().all(|of_type| of_type.length == 1) => {
            Ok([memory::element_address(instruction, values)?; MOST_LANES])
        }
        ("extractelement", [vector, index]) => {
            Ok(position(index[0], first.length).map_or(POISON, |lane| [vector[lane]; MOST_LANES]))
        }
        ("insertelement", [vector, element, index]) => match position(index[0], first.length) {
            Some(at) => result.build(|lane| Ok(if lane == at { element[0] } else { vector[lane] })),
            None => Ok(POISON),
        },
        ("shufflevector", [a, b, mask]) => result.build(|lane| {
            let chosen = position(mask[lane], 2 * first.length);
            Ok(chosen.map_or(Lane::Poison, |at| [a, b][at / first.length][at % first.length]))
        }),
        ("bitcast", [value]) if first.length == result.length => Ok(*value),
        ("llvm.vector.reduce.add", [vector]) => {
            let lanes = &vector[..instruction.types[1].length];
            let sum = lanes.iter().filter_map(|lane| lane.bits()).fold(0, u64::wrapping_add);
            Ok([Lane::without_bits(lanes, || false).unwrap_or(Lane::Exact(truncate(sum, first.width))); MOST_LANES])
        }
        _ => result.build(|lane| {
            let operands: SmallVec<[Lane; 3]> = values.iter().map(|value| value[lane]).collect();
            if first.is_float || result.is_float {
                float::evaluate(instruction, &operands)
            } else {
                integer::evaluate(instruction, &operands)
            }
        }),
    }
}

fn select(condition: Lane, a: Lane, b: Lane) -> Lane {
    match condition.bits() {
        Some(0) => b,
        Some(_) => a,
        None if condition == Lane::Undef && a == b => a,
        None if [condition, a, b].contains(&Lane::Poison) => Lane::Poison,
        None => Lane::Undef,
    }
}
