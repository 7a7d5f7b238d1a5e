//! A target's registers as locations, and the few facts about its opcodes that LLVM has no question for.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::ffi::{self, Bank, Register, Session, SubRegister, collect};
use super::{Lanes, Location, LocationSet, Registers};

/// What an opcode does to a general register, beyond what its operands say.
#[derive(Clone, Copy, Default)]
pub struct Extension {
    /// It takes this many low bits of its source unchanged.
    pub moved_bits: u32,
    /// All of its result above this many bits is zero.
    pub zero_above: Option<u32>,
}

#[derive(Clone, Copy)]
struct Opcode {
    extension: Extension,
    is_conditional: bool,
    may_widen: bool,
    lanes_used: Lanes,
}

struct Architecture {
    name: &'static str,
    /// The definition of a sub-register overwrites all of its register.
    writes_whole: bool,
    /// So does that of a general sub-register of this many bits, and a real instruction zeroes the rest.
    zero_extended_bits: Option<u32>,
    /// But for these, by the start of their names, which may write nothing.
    conditional: &'static [&'static str],
    /// The sizes of the integer and the floating-point registers that a new copy may name.
    copy_bits: [&'static [u32]; 2],
    /// Parts of the names of opcodes that may write more of a register than they name.
    widening: &'static [&'static str],
    /// Registers that a prologue or an epilogue may overwrite without a look at what is live.
    frame_scratch: &'static [&'static str],
    /// Opcode, bits moved, bits above which all is zero.
    extensions: &'static [(&'static str, u32, u32)],
    /// Opcodes that name whole registers and look only at this many bits of them.
    truncations: &'static [(&'static str, u32)],
}

const RISC_V: Architecture = Architecture {
    name: "riscv64",
    writes_whole: true,
    zero_extended_bits: None,
    conditional: &[],
    widening: &[],
    frame_scratch: &["X5", "X6", "X7"],
    copy_bits: [&[64], &[]],
    extensions: &[],
    truncations: &[],
};

const ARCHITECTURES: &[Architecture] = &[
    Architecture {
        name: "x86_64",
        writes_whole: false,
        zero_extended_bits: Some(32),
        conditional: &["BSF", "BSR", "TZCNT", "LZCNT", "CMPXCHG", "LCMPXCHG", "LAR", "LSL", "RDSSP", "SHLD", "SHRD"],
        widening: &["_ND", "ZU"],
        frame_scratch: &[],
        copy_bits: [&[32, 64], &[128]],
        extensions: &[
            ("MOV32r0", 0, 0),
            ("MOV32rr", 32, 32),
            ("MOVZX32rr8", 8, 8),
            ("MOVZX32rr16", 16, 16),
            ("MOVZX32rm8", 0, 8),
            ("MOVZX32rm16", 0, 16),
        ],
        truncations: &[("LEA64_32r", 32)],
    },
    Architecture {
        name: "aarch64",
        frame_scratch: &["X9", "X15", "X16", "X17"],
        copy_bits: [&[32, 64], &[32, 64, 128]],
        ..RISC_V
    },
    RISC_V,
];

/// The lanes of one location that a register names.
#[derive(Clone, Copy)]
pub struct Part {
    pub location: Location,
    pub lanes: Lanes,
    /// The lanes that a definition of it overwrites. `None` in a tuple, where that is not worked out.
    pub written: Option<Lanes>,
}

/// Holds for every function of one subtarget.
pub struct Target {
    architecture: &'static Architecture,
    /// By register. Empty for one that is not followed: x87, mask, predicate and RISC-V vector registers among them.
    parts: Vec<SmallVec<[Part; 1]>>,
    /// The widest register of each location first, then its sub-registers.
    members: IndexVec<Location, Vec<(Register, Lanes)>>,
    /// With the reserved ones, and with none saved.
    registers: Registers,
    classes: FxHashMap<(i32, Lanes), LocationSet>,
    opcodes: Vec<Option<Opcode>>,
}

impl Target {
    /// The error is the name of an architecture that is not supported.
    pub(super) fn new(session: Session) -> Result<Self, String> {
        // SAFETY: the session is live.
        let (name, count) = unsafe { (ffi::pde_mir_architecture(session).get(), ffi::pde_mir_register_count(session)) };
        let architecture = ARCHITECTURES.iter().find(|known| known.name.as_bytes() == name);
        let architecture = architecture.ok_or_else(|| String::from_utf8_lossy(name))?;
        let mut target = Self {
            architecture,
            parts: vec![SmallVec::new(); count as usize],
            members: IndexVec::from_vec(vec![Vec::new()]),
            registers: Registers::default(),
            classes: FxHashMap::default(),
            opcodes: Vec::new(),
        };
        target.registers.integer = target.add_bank(session, Bank::Integer);
        target.registers.float = target.add_bank(session, Bank::Float);
        target.registers.copyable =
            architecture.copy_bits.map(|sizes| sizes.iter().map(|&bits| Lanes::low(bits)).collect());
        target.registers.flags = target.add_bank(session, Bank::Flags);
        let is_scratch = |location: &Location| {
            // SAFETY: the session is live, and the register is its target's.
            let name = unsafe { ffi::pde_mir_register_name(session, target.members[*location][0].0) }.get();
            architecture.frame_scratch.iter().any(|own| own.as_bytes() == name)
        };
        target.registers.frame_scratch = target.registers.integer.iter().filter(is_scratch).collect();
        assert_eq!(target.registers.frame_scratch.len(), architecture.frame_scratch.len());
        target.registers.end = target.members.len();
        assert!(target.registers.end <= LocationSet::EXACT);
        Ok(target)
    }

    fn add_bank(&mut self, session: Session, bank: Bank) -> LocationSet {
        let aliases = |register| {
            // SAFETY: the session is live, and the registers are its target's.
            let mut all = collect(|list| unsafe { ffi::pde_mir_aliases(session, register, list) });
            all.sort_unstable();
            all.dedup();
            all
        };
        // SAFETY: as above.
        let contains = |outer, inner| unsafe { ffi::pde_mir_contains(session, outer, inner) };
        // SAFETY: as above.
        let seeds = collect(|list| unsafe { ffi::pde_mir_bank_members(session, bank, list) });
        let mut seeds_within = vec![0; self.parts.len()];
        seeds.iter().flat_map(|&seed| aliases(seed)).for_each(|alias| seeds_within[alias as usize] += 1);
        let mut locations = LocationSet::NONE;
        for &seed in &seeds {
            if !self.parts[seed as usize].is_empty() {
                continue;
            }
            // A register that overlaps two of the bank is a tuple.
            let own = aliases(seed).into_iter().filter(|&alias| seeds_within[alias as usize] == 1);
            let widest = own.fold(seed, |widest, alias| if contains(alias, widest) { alias } else { widest });
            // SAFETY: as above.
            let members = collect(|list| unsafe { ffi::pde_mir_sub_registers(session, widest, list) });
            locations |= LocationSet::of(self.add_location(&members, &aliases(widest), bank));
        }
        locations
    }

    fn add_location(&mut self, members: &[SubRegister], aliases: &[Register], bank: Bank) -> Location {
        let location = self.members.next_idx();
        let mut width = Lanes::low(members[0].bits);
        // A scalable vector is wider than it is known to be.
        if members[1..].iter().any(|member| member.bits >= members[0].bits) {
            width |= Lanes::LAST;
        }
        let lanes_of = |member: &SubRegister| match member.number == members[0].number {
            true => width,
            false => (Lanes::low(member.offset + member.bits) - Lanes::low(member.offset)) & width,
        };
        for &alias in aliases {
            let part = match members.iter().find(|member| member.number == alias) {
                Some(member) => {
                    // LLVM gives the upper lanes of such a register no units, and so keeps nothing in them.
                    let is_whole = self.architecture.writes_whole
                        || bank == Bank::Float
                        || Some(member.bits) == self.architecture.zero_extended_bits;
                    Part {
                        location,
                        lanes: lanes_of(member),
                        written: Some(if is_whole { width } else { lanes_of(member) }),
                    }
                }
                None => Part { location, lanes: width, written: None },
            };
            self.parts[alias as usize].push(part);
        }
        self.members.push(members.iter().map(|member| (member.number, lanes_of(member))).collect())
    }

    /// The registers as the function of `session` may use them.
    pub(super) fn registers(&self, session: Session) -> Registers {
        // SAFETY: the session is live, and the register is its target's.
        let is_reserved = |&(register, _): &(Register, Lanes)| unsafe { ffi::pde_mir_is_reserved(session, register) };
        let free = self.members.iter_enumerated().filter(|(_, members)| !members.iter().any(is_reserved));
        let free: LocationSet = free.map(|(location, _)| location).collect();
        // SAFETY: the session is live.
        let saved = collect(|list| unsafe { ffi::pde_mir_callee_saved(session, list) });
        Registers {
            integer: self.registers.integer & free,
            float: self.registers.float & free,
            flags: self.registers.flags & free,
            callee_saved: saved.iter().flat_map(|&saved| self.parts(saved)).map(|part| part.location).collect(),
            ..self.registers.clone()
        }
    }

    pub(super) fn widths(&self) -> IndexVec<Location, Lanes> {
        self.members.iter().map(|members| members.first().map_or(Lanes(1), |widest| widest.1)).collect()
    }

    pub(super) fn parts(&self, register: Register) -> &[Part] {
        &self.parts[register as usize]
    }

    pub(super) fn members(&self, location: Location) -> &[(Register, Lanes)] {
        &self.members[location]
    }

    /// The register that names just these lanes.
    pub(super) fn register(&self, location: Location, lanes: Lanes) -> Option<Register> {
        self.members[location].iter().find(|member| member.1 == lanes).map(|member| member.0)
    }

    /// The locations whose register for `lanes` is in `class`.
    pub(super) fn class(&mut self, session: Session, class: i32, lanes: Lanes) -> LocationSet {
        *self.classes.entry((class, lanes)).or_insert_with(|| {
            // SAFETY: the session is live, and the class came from one of its operands.
            let members = collect(|list| unsafe { ffi::pde_mir_class_members(session, class as u32, list) });
            let parts = members.iter().flat_map(|&member| &self.parts[member as usize]);
            parts.filter(|part| part.lanes == lanes && part.written.is_some()).map(|part| part.location).collect()
        })
    }

    /// Whether a register has no register units but those of a sub-register that overwrites all of it.
    pub(super) fn shares_units(&self) -> bool {
        !self.architecture.writes_whole
    }

    fn opcode(&mut self, session: Session, opcode: u32) -> Opcode {
        let architecture = self.architecture;
        if self.opcodes.len() <= opcode as usize {
            self.opcodes.resize(opcode as usize + 1, None);
        }
        *self.opcodes[opcode as usize].get_or_insert_with(|| {
            // SAFETY: the session is live, and the opcode came from one of its instructions.
            let name = unsafe { ffi::pde_mir_opcode_name(session, opcode) }.get();
            let extension = architecture.extensions.iter().find(|listed| listed.0.as_bytes() == name);
            let truncation = architecture.truncations.iter().find(|listed| listed.0.as_bytes() == name);
            Opcode {
                extension: extension.map_or(Extension::default(), |&(_, moved_bits, bits)| Extension {
                    moved_bits,
                    zero_above: Some(bits),
                }),
                is_conditional: architecture.conditional.iter().any(|start| name.starts_with(start.as_bytes())),
                may_widen: architecture
                    .widening
                    .iter()
                    .any(|part| name.windows(part.len()).any(|own| own == part.as_bytes())),
                lanes_used: truncation.map_or(Lanes::ALL, |listed| Lanes::low(listed.1)),
            }
        })
    }

    /// The lanes of its registers that `opcode` looks at.
    pub(super) fn lanes_used(&mut self, session: Session, opcode: u32) -> Lanes {
        self.opcode(session, opcode).lanes_used
    }

    /// Whether `opcode` may write all of a register of which it names a part.
    pub(super) fn may_widen(&mut self, session: Session, opcode: u32) -> bool {
        self.opcode(session, opcode).may_widen
    }

    /// What `opcode` does when it defines `lanes` of a general register.
    pub(super) fn extension(&mut self, session: Session, opcode: u32, is_pseudo: bool, lanes: Lanes) -> Extension {
        let Opcode { extension, is_conditional, .. } = self.opcode(session, opcode);
        let implicit = self
            .architecture
            .zero_extended_bits
            .filter(|&bits| !is_pseudo && !is_conditional && Lanes::low(bits) == lanes);
        Extension { zero_above: extension.zero_above.or(implicit), ..extension }
    }
}
