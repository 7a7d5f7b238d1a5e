//! One instruction. Any word, type, attribute or metadata that is not listed here makes it foreign.

use std::mem::take;

use super::constant::{lane, take_constant, take_type};
use super::{Names, Notes, words};
use crate::evaluate::memory::Tag;
use crate::evaluate::promises::Promises;
use crate::evaluate::value::{Type, Value};

#[rustfmt::skip]
const KNOWN_WORDS: &[&str] = &[
    "nuw", "nsw", "exact", "disjoint", "nneg", "samesign", "inbounds", "volatile",
    "nnan", "ninf", "nsz", "reassoc", "contract", "arcp", "afn", "fast",
    "eq", "ne", "slt", "sle", "sgt", "sge", "ult", "ule", "ugt", "uge",
    "oeq", "one", "olt", "ole", "ogt", "oge", "ord", "uno", "ueq", "une",
    "acquire", "release", "acq_rel", "seq_cst", "xchg", "add",
];
/// Alias scopes are taken to be true; the others do not change what a program means.
const IGNORED_METADATA: &[&str] = &["prof", "unpredictable", "alias.scope", "noalias"];
/// True of every callee that the generator gives them.
const IGNORED_ATTRIBUTES: &[&str] = &["nounwind", "willreturn", "nosync", "nofree", "memory", "read"];

#[derive(Clone, Copy, Debug)]
pub enum Operand {
    Register(usize),
    Constant(Value),
}

#[derive(Debug, Default)]
pub struct Instruction {
    pub result: Option<usize>,
    /// The opcode, or the callee's name for a call. An intrinsic's has no types.
    pub opcode: String,
    pub is_call: bool,
    /// Flags, predicates, orderings, and metadata that is only there or not.
    pub words: Vec<&'static str>,
    /// The types named, in order.
    pub types: Vec<Type>,
    pub operands: Vec<Operand>,
    pub blocks: Vec<usize>,
    /// About its result.
    pub promises: Promises,
    /// About a call's operands, by index.
    pub arguments: Vec<(usize, Promises)>,
    pub tag: Tag,
    /// It has something that the evaluator does not know.
    pub is_foreign: bool,
}

impl Instruction {
    pub fn has(&self, word: &str) -> bool {
        self.words.contains(&word)
    }

    pub fn predicate(&self) -> &str {
        self.words.last().expect("a comparison has a predicate")
    }

    pub fn result_type(&self) -> Type {
        let (first, last) = (self.types[0], self.types[self.types.len() - 1]);
        match self.opcode.as_str() {
            _ if self.is_call => first,
            "icmp" | "fcmp" => Type { is_float: false, width: 1, ..first },
            "load" | "insertelement" => first,
            "extractelement" => Type { length: 1, ..first },
            "shufflevector" => Type { length: last.length, ..first },
            "getelementptr" => self.types[1],
            _ => last,
        }
    }

    pub(super) fn parse<'a>(line: &'a str, names: &mut Names<'a>, notes: &Notes) -> Self {
        let mut parts = line.split(", !");
        let (mut instruction, words) = (Self::default(), words(parts.next().unwrap_or(line)));
        let is_known = instruction.read_words(&words, names, notes).is_some()
            && parts.all(|attachment| instruction.read_metadata(attachment, notes).is_some());
        // `fcmp true` and `fcmp false` have no predicate that is listed.
        instruction.is_foreign = !is_known || instruction.opcode == "fcmp" && instruction.words.is_empty();
        instruction
    }

    fn read_words<'a>(&mut self, mut words: &[&'a str], names: &mut Names<'a>, notes: &Notes) -> Option<()> {
        if let [name, "=", ref rest @ ..] = *words {
            (self.result, words) = (Some(names.register(&name[1..])), rest);
        }
        words = words.strip_prefix(&["tail"]).unwrap_or(words);
        self.opcode = words.split_off_first()?.to_string();
        self.is_call = self.opcode == "call";
        // The attributes read so far, of the result or of the operand that comes next.
        let mut promises = Promises::default();
        while let Some(&word) = words.first() {
            let operands = self.operands.len();
            if let Some(name) = word.strip_prefix('%') {
                words = &words[1..];
                match names.blocks.get(name) {
                    Some(&block) => self.blocks.push(block),
                    None => self.operands.push(Operand::Register(names.register(name))),
                }
            } else if let Some(callee) = word.strip_prefix('@').filter(|_| self.opcode == "call") {
                (self.opcode, self.promises, words) = (without_types(callee), take(&mut promises), &words[1..]);
            } else if let Some(of_type) = take_type(&mut words) {
                self.types.push(of_type);
            } else if let Some(value) = self.types.last().and_then(|&of_type| take_constant(&mut words, of_type)) {
                self.operands.push(Operand::Constant(value));
            } else {
                words = &words[self.read_annotation(words, &mut promises, notes)?..];
            }
            if self.operands.len() > operands && promises != Promises::default() {
                self.arguments.push((operands, take(&mut promises)));
            }
        }
        Some(())
    }

    /// Reads a flag or an attribute, and gives the number of its words.
    fn read_annotation(&mut self, words: &[&str], promises: &mut Promises, notes: &Notes) -> Option<usize> {
        match *words {
            // Every address that is generated is aligned.
            ["align", _, ..] => return Some(2),
            ["dereferenceable", size, ..] => {
                promises.dereferenceable = size.parse().ok()?;
                return Some(2);
            }
            ["range", of_type, start, end, ..] => {
                promises.ranges.push(range(&[of_type, start, of_type, end])?);
                return Some(4);
            }
            // Empty assembly whose result is tied to its operand.
            ["asm", "\"\"", "\"=r", "0\"", ..] => {
                self.opcode = "copy".to_owned();
                return Some(4);
            }
            [group, ..] if group.starts_with('#') && self.opcode == "copy" => {}
            ["noundef", ..] => promises.is_defined = true,
            ["nonnull", ..] => promises.is_not_null = true,
            ["readnone", ..] => promises.is_not_accessed = true,
            ["label" | "to" | "atomic" | "...", ..] => {}
            [group, ..] if group.starts_with('#') => {
                for attribute in notes.get(group).iter().filter(|word| !IGNORED_ATTRIBUTES.contains(word)) {
                    self.words.push((*attribute == "argmem:").then_some("argmem")?);
                }
            }
            _ => self.words.push(KNOWN_WORDS.iter().find(|&&known| known == words[0])?),
        }
        Some(1)
    }

    fn read_metadata(&mut self, attachment: &str, notes: &Notes) -> Option<()> {
        match attachment.split_once(' ')? {
            ("noundef", _) => self.promises.is_defined = true,
            ("nonnull", _) => self.promises.is_not_null = true,
            ("range", node) => self.promises.ranges = notes.get(node).chunks(4).map(range).collect::<Option<_>>()?,
            ("tbaa", node) if !self.is_call => self.tag = notes.tag(node)?,
            ("invariant.group", _) => self.words.push("invariant.group"),
            ("llvm.loop", node) => {
                self.words.extend(notes.loop_must_progress(node).then_some("llvm.loop.mustprogress"))
            }
            (kind, _) => IGNORED_METADATA.contains(&kind).then_some(())?,
        }
        Some(())
    }
}

fn range(mut words: &[&str]) -> Option<(u64, u64)> {
    let of_type = take_type(&mut words)?;
    lane(words.first()?, of_type)?.bits().zip(lane(words.last()?, of_type)?.bits())
}

/// `llvm.smax` for `llvm.smax.i32`.
fn without_types(callee: &str) -> String {
    let is_name = |part: &&str| !callee.starts_with("llvm.") || !part.ends_with(|last: char| last.is_ascii_digit());
    callee.split('.').filter(is_name).collect::<Vec<_>>().join(".")
}
