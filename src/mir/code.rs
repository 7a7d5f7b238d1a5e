//! A machine function as plain data.

use index_vec::{IndexVec, define_index_type};
use smallvec::{SmallVec, smallvec};

use super::{Lanes, Location, LocationSet};
use crate::flow::{Edge, Graph, Node};

define_index_type! {
    /// An instruction of the function as it was read. They are numbered in the order of their blocks.
    pub struct InstId = u32;
}

define_index_type! {
    /// What an instruction computes, apart from its registers. Equal forms give equal results from equal operands.
    pub struct Form = u32;
}

/// The form of the copies that a plan adds.
pub const NEW_COPY: Form = Form::from_raw_unchecked(0);

#[derive(Clone, Copy, PartialEq, Debug)]
pub struct Operand {
    /// The registers that it could name instead, if all operands on its side that name the same change with it.
    pub choices: LocationSet,
    pub location: Location,
    pub lanes: Lanes,
    pub is_definition: bool,
    /// The uses and definitions of its location can only change together.
    pub is_tied: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Mobility {
    /// It stays where it is.
    Fixed,
    /// It does nothing but define its operands, and may run anywhere.
    Pure,
    /// The same, but it may trap unless it has already run with the same operands.
    MayTrap,
}

/// The low lanes that an instruction takes unchanged from its one use to its definition.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Move {
    pub lanes: Lanes,
    /// It is a `COPY`. LLVM may drop one as needless, so the other lanes of its result may be those of its source.
    pub is_copy: bool,
}

#[derive(Clone, Debug)]
pub struct Inst {
    /// The instruction that it is, or is a clone of. `None` for a new copy.
    pub origin: Option<InstId>,
    /// Whether it is `origin` itself, in its first place.
    pub is_original: bool,
    pub form: Form,
    pub mobility: Mobility,
    /// A definition that may leave its lanes as they were comes with a use of them.
    pub operands: SmallVec<[Operand; 3]>,
    /// What it overwrites whole besides: memory, and the registers of a call's mask.
    pub clobbers: LocationSet,
    pub moves: Option<Move>,
    /// The lanes of its first definition that it sets to zero.
    pub zeroes: Lanes,
    pub is_terminator: bool,
    /// Nothing may be put directly before it.
    pub is_glued: bool,
    /// It becomes no code.
    pub is_meta: bool,
    /// It is a call or inline assembly, or names a frame object or the stack pointer.
    pub needs_frame: bool,
    /// The locations of its uses, and of its definitions and clobbers. [`Self::summarise`] sets them.
    pub reads: LocationSet,
    pub writes: LocationSet,
}

impl Inst {
    /// A copy of the low `lanes` of one register to another of the same `bank`, of which it overwrites `written`.
    pub fn copy(to: Location, from: Location, lanes: Lanes, written: Lanes, bank: LocationSet) -> Self {
        let operand =
            |location, lanes, is_definition| Operand { choices: bank, location, lanes, is_definition, is_tied: false };
        let mut copy =
            Self::new(NEW_COPY, Mobility::Pure, smallvec![operand(to, written, true), operand(from, lanes, false)]);
        copy.moves = Some(Move { lanes, is_copy: true });
        copy
    }

    pub fn new(form: Form, mobility: Mobility, operands: SmallVec<[Operand; 3]>) -> Self {
        let mut inst = Self {
            origin: None,
            is_original: false,
            form,
            mobility,
            operands,
            clobbers: LocationSet::NONE,
            moves: None,
            zeroes: Lanes::NONE,
            is_terminator: false,
            is_glued: false,
            is_meta: false,
            needs_frame: false,
            reads: LocationSet::NONE,
            writes: LocationSet::NONE,
        };
        inst.summarise();
        inst
    }

    pub fn summarise(&mut self) {
        self.reads = self.uses().map(|operand| operand.location).collect();
        self.writes = self.clobbers | self.definitions().map(|operand| operand.location).collect();
    }

    pub fn uses(&self) -> impl Iterator<Item = &Operand> + Clone {
        self.operands.iter().filter(|operand| !operand.is_definition)
    }

    pub fn definitions(&self) -> impl Iterator<Item = &Operand> + Clone {
        self.operands.iter().filter(|operand| operand.is_definition)
    }

    /// The first definition. Of an instruction that can move, it is the only one but for the flags.
    pub fn result(&self) -> &Operand {
        self.definitions().next().expect("it defines something")
    }

    /// The one use of a move.
    pub fn source(&self) -> &Operand {
        self.uses().next().expect("a move has a source")
    }

    pub fn lanes_read(&self, location: Location) -> Lanes {
        if !self.reads.has(location) {
            return Lanes::NONE;
        }
        self.uses().filter(|operand| operand.location == location).fold(Lanes::NONE, |all, operand| all | operand.lanes)
    }

    pub fn lanes_written(&self, location: Location) -> Lanes {
        if !self.writes.has(location) {
            return Lanes::NONE;
        } else if self.clobbers.has(location) {
            return Lanes::ALL;
        }
        let own = self.definitions().filter(|operand| operand.location == location);
        own.fold(Lanes::NONE, |all, operand| all | operand.lanes)
    }

    pub fn is_movable(&self) -> bool {
        self.mobility != Mobility::Fixed
    }

    /// A clone that can be put elsewhere.
    pub fn duplicate(&self) -> Self {
        Self { is_original: false, is_glued: false, ..self.clone() }
    }
}

/// A `DBG_VALUE` or `DBG_PHI` that names a register or a spill slot. They are kept apart, so that no plan sees them.
#[derive(Clone, Debug)]
pub struct DebugUse {
    pub node: Node,
    pub inst: InstId,
    pub location: Location,
}

/// Where a [`Block`] is in LLVM's function. Its blocks are numbered in their order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub enum Site {
    /// A basic block and which piece of it. A piece ends after each call that may unwind to a landing pad.
    Block(usize, usize),
    /// A critical edge, which is split if it gets any instruction.
    Edge(usize, usize),
}

#[derive(Clone, Debug)]
pub struct Block {
    pub site: Site,
    /// Runs for each run of the function.
    pub frequency: f64,
    pub insts: Vec<Inst>,
    /// Nothing may be put at its end.
    pub is_closed: bool,
}

/// What the registers of a function are for.
#[derive(Clone, Default, Debug)]
pub struct Registers {
    pub integer: LocationSet,
    pub float: LocationSet,
    pub flags: LocationSet,
    pub callee_saved: LocationSet,
    /// A prologue or an epilogue may overwrite these.
    pub frame_scratch: LocationSet,
    /// The lanes of an integer register, and of a floating-point one, that a new copy may be made for.
    pub copyable: [SmallVec<[Lanes; 4]>; 2],
    /// The first location that is no register.
    pub end: usize,
}

impl Registers {
    /// The registers that `register` can be copied to and from.
    pub fn bank(&self, register: Location) -> LocationSet {
        [self.integer, self.float].into_iter().find(|bank| bank.has(register)).unwrap_or_default()
    }

    /// The narrowest copy of `register` that takes in `lanes`.
    pub fn copy_for(&self, register: Location, lanes: Lanes) -> Option<Lanes> {
        self.copyable[usize::from(self.float.has(register))].iter().copied().find(|own| own.covers(lanes))
    }

    /// Whether `register` has a name for just `lanes`, which a copy may use and which overwrites all of it.
    pub fn can_copy(&self, register: Location, lanes: Lanes) -> bool {
        self.copyable[usize::from(self.float.has(register))].contains(&lanes)
    }
}

#[derive(Clone, Debug)]
pub struct Code {
    /// Every node can be reached from the entry, which has no predecessor.
    pub graph: Graph,
    pub blocks: IndexVec<Node, Block>,
    /// The share of its source's runs that each edge takes.
    pub probabilities: IndexVec<Edge, f64>,
    pub registers: Registers,
    /// The lanes that each location has.
    pub widths: IndexVec<Location, Lanes>,
}

impl Code {
    pub fn is_spill_slot(&self, location: Location) -> bool {
        location.index() >= self.registers.end
    }

    pub fn insts(&self) -> impl Iterator<Item = &Inst> {
        self.blocks.iter().flat_map(|block| &block.insts)
    }

    pub fn size(&self) -> usize {
        self.blocks.iter().map(|block| block.insts.len()).sum()
    }
}
