//! Integer operations, with poison and undefined behaviour as LLVM's language reference gives them.

use super::End;
use super::parse::Instruction;
use super::value::{Lane, signed, truncate};

const POISON_FLAGS: &[&str] = &["nuw", "nsw", "exact", "disjoint", "nneg", "samesign"];

pub fn evaluate(instruction: &Instruction, operands: &[Lane]) -> Result<Lane, End> {
    let (opcode, width) = (instruction.opcode.as_str(), instruction.types[0].width);
    if matches!(opcode, "udiv" | "urem" | "sdiv" | "srem") {
        let divisor = operands[1].bits().filter(|&bits| bits != 0).ok_or(End::Undefined("division by zero"))?;
        let may_be_least = operands[0].bits().is_none_or(|bits| bits == 1 << (width - 1));
        if opcode.starts_with('s') && signed(divisor, width) == -1 && may_be_least {
            return Err(End::Undefined("division overflow"));
        }
    }
    let bits = |index: usize| operands.get(index).and_then(|operand| operand.bits()).unwrap_or(0);
    // First, so that an unknown operation is noticed whatever its operands are.
    let result = on_bits(instruction, bits(0), bits(1), bits(2))?;
    let can_make_poison = || match opcode {
        "shl" | "lshr" | "ashr" if operands[1].bits().is_none_or(|count| count >= u64::from(width)) => true,
        "llvm.abs" => bits(1) == 1,
        _ => POISON_FLAGS.iter().any(|flag| instruction.has(flag)),
    };
    let absorbing = || Lane::Exact(if opcode == "or" { truncate(u64::MAX, width) } else { 0 });
    Ok(match Lane::without_bits(operands, can_make_poison) {
        Some(Lane::Undef) if matches!(opcode, "and" | "or") && operands.contains(&absorbing()) => absorbing(),
        Some(lane) => lane,
        None => result.map_or(Lane::Poison, Lane::Exact),
    })
}

/// `None` is poison.
fn on_bits(instruction: &Instruction, a: u64, b: u64, c: u64) -> Result<Option<u64>, End> {
    let (width, has) = (instruction.types[0].width, |flag| instruction.has(flag));
    let (signed_a, signed_b) = (signed(a, width), signed(b, width));
    let wrapping = |operation: fn(i128, i128) -> i128| {
        let whole = operation(a.into(), b.into());
        let result = truncate(whole as u64, width);
        let wraps_signed = signed(result, width) != operation(signed_a, signed_b);
        (!(i128::from(result) != whole && has("nuw") || wraps_signed && has("nsw"))).then_some(result)
    };
    let joined = u128::from(a) << width | u128::from(b);
    let result = match instruction.opcode.as_str() {
        "add" => wrapping(i128::wrapping_add),
        "sub" => wrapping(i128::wrapping_sub),
        "mul" => wrapping(i128::wrapping_mul),
        "and" => Some(a & b),
        "or" => (a & b == 0 || !has("disjoint")).then_some(a | b),
        "xor" => Some(a ^ b),
        "icmp" if has("samesign") && (signed_a < 0) != (signed_b < 0) => None,
        "icmp" if instruction.predicate().starts_with('s') => Some(compare(instruction, signed_a, signed_b)),
        "icmp" => Some(compare(instruction, a.into(), b.into())),
        "shl" | "lshr" | "ashr" if b >= u64::from(width) => None,
        "lshr" | "ashr" if has("exact") && a.trailing_zeros() < b as u32 => None,
        "shl" if has("nsw") && signed(a << b, width) >> b != signed_a => None,
        "shl" => (!has("nuw") || truncate(a << b, width) >> b == a).then_some(a << b),
        "lshr" => Some(a >> b),
        "ashr" => Some((signed_a >> b) as u64),
        "udiv" => (!has("exact") || a.is_multiple_of(b)).then(|| a / b),
        "sdiv" => (!has("exact") || signed_a % signed_b == 0).then(|| (signed_a / signed_b) as u64),
        "urem" => Some(a % b),
        "srem" => Some((signed_a % signed_b) as u64),
        "zext" | "trunc" => {
            let to = instruction.result_type().width;
            let changes_sign = signed_a != signed(a, to);
            (!(a != truncate(a, to) && has("nuw") || changes_sign && (has("nsw") || has("nneg")))).then_some(a)
        }
        "sext" => Some(signed_a as u64),
        "llvm.umax" => Some(a.max(b)),
        "llvm.umin" => Some(a.min(b)),
        "llvm.smax" => Some(signed_a.max(signed_b) as u64),
        "llvm.smin" => Some(signed_a.min(signed_b) as u64),
        "llvm.abs" => (b == 0 || a != 1 << (width - 1)).then_some(signed_a.unsigned_abs() as u64),
        "llvm.usub.sat" => Some(a.saturating_sub(b)),
        "llvm.fshl" => Some((joined << (c % u64::from(width)) >> width) as u64),
        "llvm.fshr" => Some((joined >> (c % u64::from(width))) as u64),
        _ => return Err(End::Unknown),
    };
    Ok(result.map(|result| truncate(result, instruction.result_type().width)))
}

fn compare(instruction: &Instruction, a: i128, b: i128) -> u64 {
    u64::from(match instruction.predicate().trim_start_matches(['s', 'u']) {
        "eq" => a == b,
        "ne" => a != b,
        "lt" => a < b,
        "le" => a <= b,
        "gt" => a > b,
        _ => a >= b,
    })
}
