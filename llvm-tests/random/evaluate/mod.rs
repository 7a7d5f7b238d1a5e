//! An evaluator that shares nothing with the plugin. It tracks poison and undefined behaviour, which running
//! the code would miss, and counts what is executed and how much of that was needed.

mod memory;
mod parse;
mod scalar;

use std::collections::BTreeMap;

use memory::{LOCAL, Memory, SHARED, address_of};
pub use parse::{Function, functions};
use parse::{Instruction, Operand};

use crate::generate::VARIABLES;

/// Each function is run on this many.
pub const INPUTS: u64 = 16;
/// Far more than any generated function executes, unless it spins.
const MOST_BLOCKS: usize = 1500;

/// What is evaluated here rather than in `scalar`.
const ACTIONS: &[&str] = &[
    "phi",
    "br",
    "switch",
    "ret",
    "unreachable",
    "alloca",
    "load",
    "store",
    "peek",
    "observe",
    "show",
    "touch",
    "release",
    "clobber",
    "may_exit",
    "llvm.assume",
    "llvm.lifetime.start.p0",
    "llvm.lifetime.end.p0",
    "llvm.memset.p0.i64",
    "llvm.memcpy.p0.p0.i64",
];

/// `None` is poison.
pub type Value = Option<u64>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum End {
    Returned,
    Exited,
    Spinning,
    Undefined(&'static str),
    /// It has an instruction that the evaluator does not know, as LLVM's own passes may write.
    Unknown,
}

pub struct Run<'f> {
    pub end: End,
    /// What the outside world saw, in order.
    pub events: Vec<(&'static str, Vec<Value>)>,
    pub blocks: Vec<&'f str>,
    /// By opcode or callee, without phis, jumps and markers.
    pub counts: BTreeMap<&'f str, usize>,
    /// The scalar operations whose results nothing needed: the complement of the dynamic slice.
    pub needless: Vec<&'f str>,
    /// It froze poison, so it is only one of the runs that its input allows.
    pub is_arbitrary: bool,
}

impl std::fmt::Debug for Run<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let value = |value: &Value| value.map_or("poison".to_owned(), |value| format!("{value:x}"));
        let event = |(name, values): &(&str, Vec<Value>)| {
            format!("{name}({})", values.iter().map(value).collect::<Vec<_>>().join(" "))
        };
        let (blocks, events) =
            (&self.blocks[..self.blocks.len().min(60)], self.events.iter().map(event).collect::<Vec<_>>());
        write!(formatter, "{:?} by {}\n  {:?}\n  {}", self.end, blocks.join(" "), self.counts, events.join(" "))
    }
}

impl Run<'_> {
    pub fn count(&self, opcodes: &[&str]) -> usize {
        opcodes.iter().filter_map(|opcode| self.counts.get(opcode)).sum()
    }

    pub fn operations(&self) -> usize {
        self.counts.values().sum()
    }

    /// Whether a program that did `original` may do this instead.
    pub fn refines(&self, original: &Run) -> bool {
        let allows = |before: &[Value], after: &[Value]| {
            before.len() == after.len()
                && before.iter().zip(after).all(|(before, after)| before.is_none() || before == after)
        };
        // A run that spins is cut off at no particular event.
        let has_all_events = self.events.len() == original.events.len()
            || self.end == End::Spinning && self.events.is_empty() == original.events.is_empty();
        original.is_arbitrary
            || matches!(original.end, End::Undefined(_) | End::Unknown)
            || self.end == original.end
                && has_all_events
                && original.events.iter().zip(&self.events).all(|(a, b)| a.0 == b.0 && allows(&a.1, &b.1))
    }
}

/// Runs `function` on the arguments and memory that `seed` stands for.
pub fn run(function: &Function, seed: u64) -> Run<'_> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut scalar = || if rng.u8(..4) == 0 { rng.u64(..1 << 32) } else { rng.u64(..12) };
    let mut arguments: Vec<u64> = (0..VARIABLES).map(|_| scalar()).collect();
    // `q` is sometimes `p`, and sometimes null.
    arguments.extend([
        rng.u64(..1 << 12),
        address_of(1),
        address_of([0, 1, 1, 2, 2, 2, 2, 2][rng.usize(..8)]),
        address_of(3),
    ]);
    let mut registers = vec![(None, None); function.registers.max(arguments.len())];
    arguments.into_iter().enumerate().for_each(|(index, argument)| registers[index].0 = Some(argument));
    if rng.u8(..6) == 0 {
        registers[rng.usize(..VARIABLES)].0 = None;
    }

    let run = Run {
        end: End::Spinning,
        events: vec![],
        blocks: vec![],
        counts: BTreeMap::new(),
        needless: vec![],
        is_arbitrary: false,
    };
    let mut machine = Machine { registers, memory: Memory::new(seed), steps: Vec::new(), run };
    machine.run.end = machine.execute(function).unwrap_or_else(|end| end);
    machine.slice();
    machine.run
}

struct Step<'f> {
    opcode: &'f str,
    /// The earlier steps whose results it used.
    inputs: Vec<usize>,
    is_needed: bool,
}

struct Machine<'f> {
    /// Each value, and the step that computed it.
    registers: Vec<(Value, Option<usize>)>,
    memory: Memory,
    steps: Vec<Step<'f>>,
    run: Run<'f>,
}

impl<'f> Machine<'f> {
    fn read(&self, operand: Operand) -> (Value, Option<usize>) {
        match operand {
            Operand::Register(register) => self.registers[register],
            Operand::Constant(constant) => (Some(constant), None),
            Operand::Poison => (None, None),
        }
    }

    fn execute(&mut self, function: &'f Function) -> Result<End, End> {
        let all = || function.blocks.iter().flat_map(|block| &block.1);
        if !all().all(is_known) || all().filter(|own| own.opcode == "alloca").count() > 1 {
            return Err(End::Unknown);
        }
        let (mut previous, mut current) = (0, 0);
        for _ in 0..MOST_BLOCKS {
            let (name, instructions) = &function.blocks[current];
            self.run.blocks.push(name);
            let (phis, rest) = instructions.split_at(instructions.iter().take_while(|i| i.opcode == "phi").count());
            let incoming = |phi: &Instruction| {
                let (value, step) =
                    self.read(phi.operands[phi.blocks.iter().position(|&from| from == previous).unwrap()]);
                (phi.result.unwrap(), (value.map(|value| scalar::truncate(value, phi.widths[0])), step))
            };
            for (register, value) in phis.iter().map(incoming).collect::<Vec<_>>() {
                self.registers[register] = value;
            }
            previous = current;
            for instruction in rest {
                let values: Vec<Value> = instruction.operands.iter().map(|&operand| self.read(operand).0).collect();
                self.record(instruction);
                match instruction.opcode.as_str() {
                    "ret" => {
                        self.run.events.extend([("ret", vec![word(values[0])]), ("memory", self.memory.snapshot())]);
                        return Ok(End::Returned);
                    }
                    "br" | "switch" => current = branch(instruction, &values)?,
                    _ => {
                        let value = self.compute(instruction, &values)?;
                        if instruction.has("noundef") && instruction.result.is_some() && value.is_none() {
                            return Err(End::Undefined("noundef"));
                        }
                        if let Some(register) = instruction.result {
                            self.registers[register] = (value, self.steps.len().checked_sub(1));
                        }
                    }
                }
            }
        }
        Ok(End::Spinning)
    }

    fn record(&mut self, instruction: &'f Instruction) {
        let opcode = instruction.opcode.as_str();
        let is_free = opcode == "alloca"
            || opcode.starts_with("llvm.lifetime")
            || opcode == "llvm.assume"
            || opcode == "br" && instruction.operands.is_empty();
        if !is_free {
            *self.run.counts.entry(opcode).or_default() += 1;
        }
        let inputs = instruction.operands.iter().filter_map(|&operand| self.read(operand).1).collect();
        let is_needed = is_free || instruction.result.is_none() || matches!(opcode, "load" | "peek");
        self.steps.push(Step { opcode, inputs, is_needed });
    }

    fn slice(&mut self) {
        while let Some(step) = self.steps.pop() {
            if step.is_needed {
                step.inputs.iter().for_each(|&input| self.steps[input].is_needed = true);
            } else {
                self.run.needless.push(step.opcode);
            }
        }
    }

    fn compute(&mut self, instruction: &Instruction, values: &[Value]) -> Result<Value, End> {
        let (memory, events) = (&mut self.memory, &mut self.run.events);
        let (first, length) = (values.first().copied().flatten(), || values[2].unwrap() as usize);
        let decided = |value: Value| value.ok_or(End::Undefined("poison argument"));
        match instruction.opcode.as_str() {
            "alloca" => return memory.set_alive(Some(address_of(LOCAL)), true).map(|()| Some(address_of(LOCAL))),
            "llvm.assume" if decided(first)? & 1 == 0 => return Err(End::Undefined("false assumption")),
            "llvm.assume" => {}
            "unreachable" => return Err(End::Undefined("unreachable")),
            "load" | "peek" => {
                let value = memory.load(first, instruction.widths[0].div_ceil(8) as usize)?;
                events.extend(instruction.has("volatile").then(|| ("volatile load", vec![first, value])));
                return Ok(value);
            }
            "store" => {
                memory.store(values[1], instruction.widths[0].div_ceil(8) as usize, first)?;
                events.extend(instruction.has("volatile").then(|| ("volatile store", vec![values[1], word(first)])));
            }
            "llvm.lifetime.start.p0" => memory.set_alive(values[values.len() - 1], true)?,
            "llvm.lifetime.end.p0" | "release" => memory.set_alive(values[values.len() - 1], false)?,
            "llvm.memset.p0.i64" => memory.bytes(first, length())?.fill(values[1].map(|byte| byte as u8)),
            "llvm.memcpy.p0.p0.i64" => {
                let copied = memory.bytes(values[1], length())?.to_vec();
                memory.bytes(first, length())?.copy_from_slice(&copied);
            }
            "observe" => events.push(("observe", vec![word(first)])),
            "show" => events.push(("show", memory.bytes(first, 16)?.iter().map(|byte| byte.map(u64::from)).collect())),
            "touch" => {
                let old = memory.load(first, 4)?;
                memory.store(first.map(|address| address + 4), 4, old.map(|old| old + 1))?;
            }
            "may_exit" => {
                events.push(("may_exit", memory.snapshot()));
                if decided(first)? % 4 == 0 {
                    return Err(End::Exited);
                }
            }
            "clobber" => {
                events.push(("clobber", memory.snapshot()));
                for object in SHARED {
                    // A released object is skipped.
                    let _ = memory.store(Some(address_of(object) + decided(first)? % 2 * 4), 4, first);
                }
            }
            "freeze" if first.is_none() => {
                self.run.is_arbitrary = true;
                return Ok(Some(scalar::truncate(self.steps.len() as u64, instruction.widths[0])));
            }
            _ => return scalar::evaluate(instruction, values),
        }
        Ok(None)
    }
}

fn is_known(instruction: &Instruction) -> bool {
    let opcode = instruction.opcode.as_str();
    let is_plain = opcode != "getelementptr" || instruction.operands.len() == 2;
    !instruction.is_foreign
        && is_plain
        && [ACTIONS, scalar::BINARY, scalar::OTHERS].iter().any(|list| list.contains(&opcode))
}

fn word(value: Value) -> Value {
    value.map(|value| scalar::truncate(value, 32))
}

fn branch(instruction: &Instruction, values: &[Value]) -> Result<usize, End> {
    let Some(&condition) = values.first() else { return Ok(instruction.blocks[0]) };
    let condition = condition.ok_or(End::Undefined("branch on poison"))?;
    let is_case = |&case: &Value| case.map(|case| scalar::truncate(case ^ condition, instruction.widths[0])) == Some(0);
    let taken = match instruction.opcode.as_str() {
        "br" => usize::from(condition & 1 == 0),
        _ => values[1..].iter().position(is_case).map_or(0, |case| case + 1),
    };
    Ok(instruction.blocks[taken])
}
