//! Types and constants. Each function takes its words from the front of a line, if they are there.

use crate::evaluate::float::encode;
use crate::evaluate::memory::address_of_global;
use crate::evaluate::value::{Lane, MOST_LANES, Type, Value, scalar, truncate};

fn scalar_type(word: &str) -> Option<Type> {
    let (is_float, width) = match word {
        // The width of `void` is never asked for.
        "ptr" | "void" => (false, 64),
        "float" => (true, 32),
        "double" => (true, 64),
        _ => (false, word.strip_prefix('i')?.parse().ok().filter(|width| (1..=64).contains(width))?),
    };
    Some(Type { is_float, width, length: 1 })
}

pub fn take_type(words: &mut &[&str]) -> Option<Type> {
    let (of_type, rest) = match **words {
        [length, "x", element, ref rest @ ..] => {
            let length = match length.strip_prefix('<') {
                Some(lanes) => lanes.parse().ok().filter(|&lanes| lanes <= MOST_LANES)?,
                None => length.parse().ok()?,
            };
            (Type { length, ..scalar_type(element)? }, rest)
        }
        [word, ref rest @ ..] => (scalar_type(word)?, rest),
        [] => return None,
    };
    *words = rest;
    Some(of_type)
}

pub fn lane(word: &str, of_type: Type) -> Option<Lane> {
    Some(Lane::Exact(match word {
        "poison" => return Some(Lane::Poison),
        "undef" => return Some(Lane::Undef),
        "true" => 1,
        "false" | "null" | "zeroinitializer" => 0,
        _ if word.starts_with('@') => address_of_global(&word[1..])?,
        _ if word.starts_with("0x") => encode(f64::from_bits(u64::from_str_radix(&word[2..], 16).ok()?), of_type.width),
        _ if of_type.is_float => encode(word.parse().ok()?, of_type.width),
        _ => truncate(word.parse::<i64>().ok()? as u64, of_type.width),
    }))
}

pub fn take_constant(words: &mut &[&str], of_type: Type) -> Option<Value> {
    let (value, length) = match **words {
        ["splat", _, element, ..] => ([lane(element, of_type)?; MOST_LANES], 3),
        ["getelementptr", ..] => {
            let flags = words.iter().skip(1).take_while(|word| ["inbounds", "nuw"].contains(word)).count();
            let ["i8", "ptr", global, _, offset, ..] = words[1 + flags..] else { return None };
            (scalar(lane(global, of_type)?.bits()?.wrapping_add(lane(offset, of_type)?.bits()?)), flags + 6)
        }
        [first, ..] if first.starts_with('<') => {
            let mut value = [Lane::Poison; MOST_LANES];
            for index in 0..of_type.length {
                *value.get_mut(index)? = lane(words.get(2 * index + 1)?, of_type)?;
            }
            (value, 2 * of_type.length)
        }
        [word, ..] => ([lane(word, of_type)?; MOST_LANES], 1),
        [] => return None,
    };
    *words = &words[length..];
    Some(value)
}
