//! Reads the subset of LLVM's text form that generated functions, and what passes make of them, use.

use std::collections::HashMap;

#[derive(Clone, Copy, Debug)]
pub enum Operand {
    Register(usize),
    Constant(u64),
    Poison,
}

#[derive(Debug, Default)]
pub struct Instruction {
    pub result: Option<usize>,
    /// The opcode, or the callee's name for a call.
    pub opcode: String,
    /// Flags and predicates.
    pub words: Vec<String>,
    /// The widths of the types named, in order. Pointers have 64 bits.
    pub widths: Vec<u32>,
    pub operands: Vec<Operand>,
    pub blocks: Vec<usize>,
    /// It has a type that the evaluator does not know.
    pub is_foreign: bool,
}

impl Instruction {
    pub fn has(&self, word: &str) -> bool {
        self.words.iter().any(|own| own == word)
    }
}

#[derive(Default)]
pub struct Function {
    pub name: String,
    pub text: String,
    pub registers: usize,
    /// The entry comes first.
    pub blocks: Vec<(String, Vec<Instruction>)>,
}

pub fn functions(module: &str) -> Vec<Function> {
    let bodies = module.split("\ndefine ").skip(1);
    bodies.map(|body| function(body.split_once("\n}").expect("the body ends").0)).collect()
}

fn words(line: &str) -> impl Iterator<Item = &str> {
    line.split([' ', ',', '(', ')', '[', ']', '\n']).filter(|word| !word.is_empty())
}

fn is_integer_type(word: &str) -> bool {
    word.strip_prefix('i').is_some_and(|width| width.parse::<u32>().is_ok())
}

fn function(text: &str) -> Function {
    // A switch is the only instruction that spans lines.
    let joined = text.replace("\n    ", " ").replace("\n  ]", " ]");
    let (signature, body) = joined.split_once('\n').expect("there is a body");
    let label = |line: &str| line.split_once(':').filter(|_| !line.starts_with(' ')).map(|(name, _)| name.to_owned());
    let blocks: HashMap<String, usize> = body.lines().filter_map(label).zip(0..).collect();
    let mut registers: HashMap<&str, usize> = words(signature).filter_map(|w| w.strip_prefix('%')).zip(0..).collect();
    let name = words(signature).find_map(|word| word.strip_prefix('@')).expect("it has a name").to_owned();
    let mut function = Function { name, text: format!("define {text}\n}}"), ..Function::default() };
    for line in body.lines().filter(|line| !line.is_empty()) {
        if let Some(name) = label(line) {
            function.blocks.push((name, Vec::new()));
            continue;
        }
        let mut register = |name| {
            let next = registers.len();
            *registers.entry(name).or_insert(next)
        };
        let is_defined = line.contains("!noundef");
        let line = [", !", ", align"].iter().fold(line, |line, suffix| line.split(suffix).next().unwrap_or(line));
        let (result, line) = line.split_once(" = ").map_or((None, line), |(name, rest)| (Some(name.trim()), rest));
        let mut instruction = Instruction { result: result.map(|name| register(&name[1..])), ..Instruction::default() };
        instruction.words.extend(is_defined.then(|| "noundef".to_owned()));
        let mut words = words(line);
        while let Some(word) = words.next() {
            match word {
                // The numbers in an attribute are no operands.
                "align" | "dereferenceable" | "dereferenceable_or_null" => _ = words.next(),
                "range" => _ = words.nth(2),
                "tail" => {}
                _ if instruction.opcode.is_empty() => instruction.opcode = word.to_owned(),
                _ if word.starts_with('@') => instruction.opcode = word[1..].to_owned(),
                _ if word.starts_with('%') => match blocks.get(&word[1..]) {
                    Some(&block) => instruction.blocks.push(block),
                    None => instruction.operands.push(Operand::Register(register(&word[1..]))),
                },
                "i1" | "i8" | "i16" | "i32" | "i64" => instruction.widths.push(word[1..].parse().expect("a width")),
                _ if word.starts_with('<')
                    || word == "x" && instruction.opcode != "alloca"
                    || is_integer_type(word) =>
                {
                    instruction.is_foreign = true
                }
                "ptr" => instruction.widths.push(64),
                "poison" | "undef" => instruction.operands.push(Operand::Poison),
                "true" => instruction.operands.push(Operand::Constant(1)),
                "false" | "null" => instruction.operands.push(Operand::Constant(0)),
                _ => match word.parse::<i64>() {
                    Ok(constant) => instruction.operands.push(Operand::Constant(constant as u64)),
                    Err(_) => instruction.words.push(word.to_owned()),
                },
            }
        }
        function.blocks.last_mut().expect("blocks are labelled").1.push(instruction);
    }
    function.registers = registers.len();
    function
}
