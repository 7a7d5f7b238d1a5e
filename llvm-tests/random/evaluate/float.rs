//! `float` and `double`, with fast-math flags.
//!
//! `nnan` and `ninf` make poison. The other flags make a result approximate, so a flag that a pass adds shows.
//! Arithmetic gives one NaN, whatever the payloads of its operands.

use std::cmp::Ordering;

use super::End;
use super::parse::Instruction;
use super::value::{Lane, signed, truncate};

const REWRITING_FLAGS: &[&str] = &["reassoc", "contract", "arcp", "afn"];

pub fn encode(number: f64, width: u32) -> u64 {
    if width == 32 { (number as f32).to_bits().into() } else { number.to_bits() }
}

fn decode(bits: u64, width: u32) -> f64 {
    if width == 32 { f32::from_bits(bits as u32).into() } else { f64::from_bits(bits) }
}

fn has_flag(instruction: &Instruction, flag: &str) -> bool {
    instruction.has(flag) || instruction.has("fast")
}

/// What the flags of `instruction` make of an operand or a result. They do no more on a phi, a select or a call.
pub fn restrict(instruction: &Instruction, lane: Lane, width: u32) -> Lane {
    let has = |flag| has_flag(instruction, flag);
    match lane.bits().map(|bits| (bits, decode(bits, width))) {
        None if has("nnan") || has("ninf") => Lane::Poison,
        Some((_, number)) if number.is_nan() && has("nnan") || number.is_infinite() && has("ninf") => Lane::Poison,
        Some((bits, number)) if number == 0.0 && has("nsz") => Lane::Approximate(bits),
        _ => lane,
    }
}

/// All NaNs are one to an observer.
pub fn without_payload(lane: Lane, width: u32) -> Lane {
    lane.map(|bits| if decode(bits, width).is_nan() { encode(f64::NAN, width) } else { bits })
}

pub fn evaluate(instruction: &Instruction, operands: &[Lane]) -> Result<Lane, End> {
    let (opcode, from, to) = (instruction.opcode.as_str(), instruction.types[0], instruction.result_type());
    let restricted = |&lane: &Lane| if from.is_float { restrict(instruction, lane, from.width) } else { lane };
    let operands: Vec<Lane> = operands.iter().map(restricted).collect();
    let bits = operands[0].bits().unwrap_or(0);
    let [a, b] = [0, 1].map(|index| decode(operands.get(index).and_then(|lane| lane.bits()).unwrap_or(0), from.width));
    // For these operations, rounding to `double` and then to `float` is the same as rounding once.
    let rounded = |number: f64| without_payload(Lane::Exact(encode(number, to.width)), to.width);
    let integer = |least: f64| match (least..least + 2f64.powi(to.width as i32)).contains(&a.trunc()) {
        true => Lane::Exact(truncate(a as i128 as u64, to.width)),
        false => Lane::Poison,
    };
    let result = match opcode {
        "fadd" => rounded(a + b),
        "fsub" => rounded(a - b),
        "fmul" => rounded(a * b),
        "fdiv" => rounded(a / b),
        "llvm.sqrt" => rounded(a.sqrt()),
        "fpext" | "fptrunc" => rounded(a),
        "fneg" => Lane::Exact(bits ^ 1 << (from.width - 1)),
        "llvm.fabs" => Lane::Exact(truncate(bits, from.width - 1)),
        "sitofp" if from.width <= 32 => rounded(signed(bits, from.width) as f64),
        "uitofp" if instruction.has("nneg") && signed(bits, from.width) < 0 => Lane::Poison,
        "uitofp" if from.width <= 32 => rounded(bits as f64),
        "fptosi" => integer(-(2f64.powi(to.width as i32 - 1))),
        "fptoui" => integer(0.0),
        "fcmp" => Lane::Exact(compare(instruction.predicate(), a.partial_cmp(&b)).into()),
        _ => return Err(End::Unknown),
    };
    if let Some(lane) = Lane::without_bits(&operands, || opcode.starts_with("fpto") || instruction.has("nneg")) {
        return Ok(lane);
    }
    let is_approximate = operands.iter().any(|lane| matches!(lane, Lane::Approximate(_)))
        || REWRITING_FLAGS.iter().any(|flag| has_flag(instruction, flag));
    Ok(match result {
        Lane::Exact(bits) if to.is_float && is_approximate => Lane::Approximate(bits),
        _ => result,
    })
}

fn compare(predicate: &str, order: Option<Ordering>) -> bool {
    let Some(order) = order else { return predicate.starts_with('u') };
    match &predicate[1..] {
        "eq" => order.is_eq(),
        "ne" => order.is_ne(),
        "lt" => order.is_lt(),
        "le" => order.is_le(),
        "gt" => order.is_gt(),
        "ge" => order.is_ge(),
        _ => predicate == "ord",
    }
}
