//! Integer operations, with poison and undefined behaviour as LLVM's language reference gives them.

use super::parse::Instruction;
use super::{End, Value};

/// The operations that cannot trap.
pub const BINARY: &[&str] = &[
    "add",
    "sub",
    "mul",
    "and",
    "or",
    "xor",
    "shl",
    "lshr",
    "ashr",
    "icmp",
    "pure",
    "llvm.smax.i32",
    "llvm.umax.i32",
    "llvm.umin.i32",
];

pub const OTHERS: &[&str] = &["freeze", "select", "zext", "trunc", "sext", "getelementptr", "udiv", "urem", "srem"];

pub fn truncate(value: u64, width: u32) -> u64 {
    value & (u64::MAX >> (64 - width))
}

fn signed(value: u64, width: u32) -> i128 {
    i128::from((value << (64 - width)) as i64 >> (64 - width))
}

pub fn evaluate(instruction: &Instruction, operands: &[Value]) -> Result<Value, End> {
    let (opcode, width) = (instruction.opcode.as_str(), instruction.widths[0]);
    let last_width = *instruction.widths.last().expect("a type is named");
    Ok(match (opcode, operands) {
        ("freeze", &[value]) => value.map(|value| truncate(value, width)),
        ("select", &[condition, a, b]) => {
            condition.and_then(|c| if c & 1 == 1 { a } else { b }).map(|v| truncate(v, last_width))
        }
        ("zext" | "trunc", &[value]) => value.and_then(|value| {
            let (from, to) = (truncate(value, width), truncate(truncate(value, width), last_width));
            let changes_sign = signed(from, width) != signed(to, last_width);
            (!(from != to && instruction.has("nuw")
                || changes_sign && (instruction.has("nsw") || instruction.has("nneg"))))
            .then_some(to)
        }),
        ("sext", &[value]) => value.map(|value| truncate(signed(value, width) as u64, last_width)),
        ("getelementptr", &[base, index]) => base
            .zip(index)
            .map(|(base, index)| base.wrapping_add((signed(index, last_width) * i128::from(width / 8)) as u64)),
        ("udiv" | "urem" | "srem", &[a, b]) => {
            let b = b.map(|b| truncate(b, width)).filter(|&b| b != 0).ok_or(End::Undefined("division by zero"))?;
            if opcode == "srem" && signed(b, width) == -1 && a.is_none_or(|a| signed(a, width) == -(1 << (width - 1))) {
                return Err(End::Undefined("division overflow"));
            }
            a.and_then(|a| binary(instruction, truncate(a, width), b))
        }
        (_, &[a, b]) => a.zip(b).and_then(|(a, b)| binary(instruction, truncate(a, width), truncate(b, width))),
        _ => unreachable!("it is listed"),
    })
}

fn binary(instruction: &Instruction, a: u64, b: u64) -> Value {
    let width = instruction.widths[0];
    let (unsigned_pair, signed_pair) = ((i128::from(a), i128::from(b)), (signed(a, width), signed(b, width)));
    let wrapping = |operation: fn(i128, i128) -> i128| {
        let result = truncate(operation(unsigned_pair.0, unsigned_pair.1) as u64, width);
        let wraps_unsigned = i128::from(result) != operation(unsigned_pair.0, unsigned_pair.1);
        let wraps_signed = signed(result, width) != operation(signed_pair.0, signed_pair.1);
        (!(wraps_unsigned && instruction.has("nuw") || wraps_signed && instruction.has("nsw"))).then_some(result)
    };
    let result = match instruction.opcode.as_str() {
        "add" => wrapping(i128::wrapping_add)?,
        "sub" => wrapping(i128::wrapping_sub)?,
        "mul" => wrapping(i128::wrapping_mul)?,
        "and" => a & b,
        "or" => (a & b == 0 || !instruction.has("disjoint")).then_some(a | b)?,
        "shl" | "lshr" | "ashr" if b >= u64::from(width) => return None,
        "lshr" | "ashr" if instruction.has("exact") && a.trailing_zeros() < b as u32 => return None,
        "shl" => wrapping(|a, b| a.wrapping_shl(b as u32))?,
        "lshr" => a >> b,
        "ashr" => (signed_pair.0 >> b) as u64,
        "urem" => a % b,
        "llvm.umax.i32" => a.max(b),
        "llvm.umin.i32" => a.min(b),
        "icmp" if instruction.has("samesign") && (signed_pair.0 < 0) != (signed_pair.1 < 0) => return None,
        "xor" => a ^ b,
        "udiv" => a / b,
        "srem" => (signed_pair.0 % signed_pair.1) as u64,
        "llvm.smax.i32" => signed_pair.0.max(signed_pair.1) as u64,
        "pure" => a.wrapping_mul(31) ^ b.rotate_left(3),
        "icmp" => {
            let predicate = instruction.words.last().expect("a predicate").as_str();
            let (a, b) = if predicate.starts_with('s') { signed_pair } else { unsigned_pair };
            u64::from(match predicate.trim_start_matches(['s', 'u']) {
                "eq" => a == b,
                "ne" => a != b,
                "lt" => a < b,
                "le" => a <= b,
                "gt" => a > b,
                _ => a >= b,
            })
        }
        _ => unreachable!("it is a division or is listed"),
    };
    Some(truncate(result, width))
}
