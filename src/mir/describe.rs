//! What one instruction reads and writes, and whether it may move. Whatever is not understood stays where it is.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::ffi::{self, InstFacts, InstTraits, OperandFacts, OperandKind, OperandTraits, Register, Session};
use super::target::{Part, Target};
use super::{Form, Inst, Lanes, Location, LocationSet, MEMORY, Mobility, Move, NEW_COPY, Operand, Registers};

/// The numbering of one function's locations and forms, which a second reading of it shares.
pub struct Vocabulary<'a> {
    session: Session,
    pub target: &'a mut Target,
    pub registers: Registers,
    pub widths: IndexVec<Location, Lanes>,
    slots: FxHashMap<u64, Location>,
    forms: FxHashMap<Box<[u64]>, Form>,
    /// What a register mask clobbers whole, and what in part.
    masks: FxHashMap<u64, (LocationSet, Vec<(Location, Lanes)>)>,
    /// For a register that is no location, whether it is constant, and whether the prologue may change it.
    others: FxHashMap<Register, (bool, bool)>,
    /// The form of the instruction in hand.
    spelling: Vec<u64>,
}

/// An instruction while its operands are gathered.
struct Draft {
    inst: Inst,
    traits: InstTraits,
    is_fixed: bool,
    allows_renaming: bool,
    tied: LocationSet,
    /// The lanes of a register that its opcode looks at.
    lanes_used: Lanes,
    may_widen: bool,
    has_undefined_use: bool,
    names_slot: bool,
    names_frame_object: bool,
    /// It uses a register that is no location.
    reads_constant_register: bool,
}

impl Draft {
    /// Definitions of one location are one operand. Uses stay apart, because renaming may bring two together.
    fn add(&mut self, location: Location, lanes: Lanes, is_definition: bool, choices: LocationSet) {
        let same = |own: &&mut Operand| is_definition && own.is_definition && own.location == location;
        match self.inst.operands.iter_mut().find(same) {
            Some(own) => (own.lanes, own.choices) = (own.lanes | lanes, own.choices & choices),
            None => self.inst.operands.push(Operand { choices, location, lanes, is_definition, is_tied: false }),
        }
    }

    fn add_possible_definition(&mut self, location: Location, lanes: Lanes) {
        self.add(location, lanes, false, LocationSet::NONE);
        self.add(location, lanes, true, LocationSet::NONE);
        self.is_fixed = true;
    }
}

impl<'a> Vocabulary<'a> {
    pub fn new(session: Session, target: &'a mut Target) -> Self {
        let (registers, widths) = (target.registers(session), target.widths());
        let forms = FxHashMap::from_iter([(Box::default(), NEW_COPY)]);
        Self {
            session,
            target,
            registers,
            widths,
            slots: FxHashMap::default(),
            forms,
            masks: FxHashMap::default(),
            others: FxHashMap::default(),
            spelling: Vec::new(),
        }
    }

    /// The parts of `register` that are followed in this function.
    pub fn parts(&self, register: Register) -> SmallVec<[Part; 1]> {
        let followed = self.registers.integer | self.registers.float | self.registers.flags;
        match self.target.parts(register) {
            &[only] if followed.has(only.location) => SmallVec::from_buf([only]),
            parts => parts.iter().copied().filter(|part| followed.has(part.location)).collect(),
        }
    }

    pub fn known_slot(&self, operand: &OperandFacts) -> Option<Location> {
        self.slots.get(&operand.value).copied().filter(|_| operand.kind == OperandKind::SpillSlot)
    }

    /// Makes the label of a landing pad define what the unwinder does.
    pub fn add_exception_registers(&mut self, label: &mut Inst) {
        // SAFETY: the session is live.
        let mask = unsafe { ffi::pde_mir_landing_pad_mask(self.session) };
        if !mask.is_null() {
            let (whole, partial) = self.clobbered_by(mask as u64);
            label.clobbers |= *whole;
            let definition = |&(location, lanes)| Operand {
                choices: LocationSet::NONE,
                location,
                lanes,
                is_definition: true,
                is_tied: false,
            };
            label.operands.extend(partial.iter().map(definition));
        }
        // SAFETY: the session is live.
        let registers = ffi::collect(|list| unsafe { ffi::pde_mir_exception_registers(self.session, list) });
        label.clobbers |=
            registers.iter().flat_map(|&register| self.parts(register)).map(|part| part.location).collect();
        label.summarise();
    }

    pub fn describe(&mut self, facts: &InstFacts, operands: &[OperandFacts]) -> Inst {
        use InstTraits as T;
        let traits = facts.traits;
        let stays = T::CALL | T::TERMINATOR | T::OPAQUE | T::NOT_COPYABLE | T::SIDE_EFFECTS | T::ORDERED | T::META;
        let mut draft = Draft {
            inst: Inst::new(NEW_COPY, Mobility::Fixed, SmallVec::new()),
            traits,
            is_fixed: traits.intersects(stays),
            allows_renaming: !traits.intersects(T::CALL | T::OPAQUE | T::PREDICATED | T::SIDE_EFFECTS),
            tied: LocationSet::NONE,
            lanes_used: self.target.lanes_used(self.session, facts.opcode),
            may_widen: self.target.may_widen(self.session, facts.opcode),
            has_undefined_use: false,
            names_slot: false,
            names_frame_object: false,
            reads_constant_register: false,
        };
        self.spelling.clear();
        self.spelling.push(facts.opcode.into());
        for operand in operands {
            match operand.kind {
                OperandKind::Register => self.add_register(&mut draft, operand, operands),
                OperandKind::Mask => self.add_mask(&mut draft, operand.value),
                OperandKind::SpillSlot => self.add_slot(&mut draft, operand, facts.frame_bytes),
                OperandKind::FrameObject => draft.names_frame_object = true,
                OperandKind::Constant => {}
                OperandKind::Other => draft.is_fixed = true,
            }
            if operand.kind != OperandKind::Register {
                self.spelling.extend([
                    operand.kind as u64 | (operand.class as u64) << 8,
                    operand.value,
                    operand.detail,
                ]);
            }
        }
        let tied = draft.tied & draft.inst.definitions().map(|operand| operand.location).collect();
        draft.inst.operands.iter_mut().for_each(|operand| operand.is_tied = tied.has(operand.location));
        self.add_memory(&mut draft);
        if !draft.is_fixed {
            self.find_move(&mut draft, facts, operands);
        } else if traits.contains(T::RESIZES) {
            // Whether it becomes code depends on whether its registers are the same.
            draft.allows_renaming &= draft.inst.operands.iter().all(|operand| operand.is_tied);
            draft.is_fixed = !self.see_through_resize(&mut draft, operands);
        }

        let Draft { mut inst, .. } = draft;
        if !draft.allows_renaming {
            inst.operands.iter_mut().for_each(|operand| operand.choices = LocationSet::NONE);
        }
        inst.summarise();
        if !draft.is_fixed && inst.definitions().next().is_some() {
            inst.mobility = if inst.reads.has(MEMORY) { Mobility::MayTrap } else { Mobility::Pure };
            self.spelling.push(inst.mobility as u64);
            inst.form = match self.forms.get(&self.spelling[..]) {
                Some(&form) => form,
                None => {
                    let form = Form::new(self.forms.len());
                    self.forms.insert(self.spelling[..].into(), form);
                    form
                }
            };
        }
        inst.is_original = true;
        inst.is_terminator = traits.contains(T::TERMINATOR);
        inst.is_meta = traits.intersects(T::META | T::RESIZES);
        inst.needs_frame |= traits.intersects(T::CALL | T::OPAQUE) && !inst.is_terminator
            || draft.names_slot
            || draft.names_frame_object;
        inst
    }

    fn add_register(&mut self, draft: &mut Draft, operand: &OperandFacts, all: &[OperandFacts]) {
        use OperandTraits as T;
        let (register, traits) = (operand.value as Register, operand.traits);
        let (parts, is_definition) = (self.parts(register), traits.contains(T::DEFINITION));
        draft.allows_renaming &= !traits.contains(T::EARLY_CLOBBER);
        draft.is_fixed |= traits.contains(T::EARLY_CLOBBER);
        let [part @ Part { written: Some(written), .. }] = parts[..] else {
            for part in &parts {
                match is_definition {
                    true => draft.add_possible_definition(part.location, part.lanes),
                    false => draft.add(part.location, part.lanes, false, LocationSet::NONE),
                }
            }
            let (is_constant, is_of_frame) = *self.others.entry(register).or_insert_with(|| {
                // SAFETY: the session is live, and the register is its target's.
                unsafe {
                    (ffi::pde_mir_is_constant(self.session, register), ffi::pde_mir_is_of_frame(self.session, register))
                }
            });
            let is_constant = is_constant && parts.is_empty();
            draft.inst.needs_frame |= is_of_frame && !draft.traits.contains(InstTraits::CALL);
            draft.is_fixed |= is_definition || !is_constant;
            draft.allows_renaming &= parts.is_empty();
            draft.reads_constant_register = true;
            // A new stack pointer or segment base changes what an address means.
            if is_definition && parts.is_empty() && !is_constant {
                draft.inst.clobbers |= LocationSet::of(MEMORY);
            }
            return self.spelling.extend([u64::MAX, register.into()]);
        };
        // x86's high bytes cannot be encoded beside most other registers.
        draft.allows_renaming &= part.lanes.is_low();
        let bank = self.registers.bank(part.location);
        let is_explicit_twin = |other: &OperandFacts| {
            other.kind == OperandKind::Register
                && !other.traits.intersects(T::IMPLICIT | T::UNDEF)
                && other.traits.contains(T::DEFINITION) == is_definition
                && self.target.parts(other.value as Register).iter().any(|other| other.location == part.location)
        };
        // The allocator names the whole of a register beside a part of it, to say where the whole lives and dies.
        let is_added =
            !traits.contains(T::DECLARED) && draft.allows_renaming && !draft.traits.contains(InstTraits::RETURN);
        let follows_twin = is_added && all.iter().any(is_explicit_twin);
        let is_partial_definition = |other: &OperandFacts| {
            let is_partial =
                |other: &Part| other.location == part.location && other.written != Some(self.widths[part.location]);
            other.kind == OperandKind::Register
                && other.traits.contains(T::DEFINITION)
                && self.target.parts(other.value as Register).iter().any(is_partial)
        };
        let is_mere_name = follows_twin && !is_definition && !all.iter().any(is_partial_definition);
        if traits.contains(T::TIED)
            || draft.traits.contains(InstTraits::RESIZES)
            || !(traits.intersects(T::DECLARED | T::DEFINITION) || is_mere_name)
        {
            draft.tied |= LocationSet::of(part.location);
        }
        if is_mere_name {
            return;
        } else if traits.contains(T::UNDEF) {
            // It has no value, but the uses after it are not the uses before it. Two may have to be equal.
            if std::mem::replace(&mut draft.has_undefined_use, true) {
                (draft.is_fixed, draft.allows_renaming) = (true, false);
            }
            return self.spelling.push(0);
        }
        let choices = match (traits.contains(T::RENAMABLE) && !traits.contains(T::IMPLICIT), operand.class) {
            _ if follows_twin => bank,
            (true, -1) if draft.traits.intersects(InstTraits::COPY | InstTraits::RESIZES) => bank,
            (false, _) | (_, -1) => LocationSet::NONE,
            (true, class) => self.target.class(self.session, class, part.lanes) & bank,
        };
        let kind = [self.registers.integer, self.registers.float].iter().position(|&own| own == bank).unwrap_or(2);
        self.spelling.push(u64::from(part.lanes.0) << 16 | (kind as u64) << 9 | u64::from(is_definition) << 8);
        if is_definition && draft.traits.intersects(InstTraits::PREDICATED) {
            draft.add_possible_definition(part.location, written);
        } else if is_definition && draft.may_widen && written != self.widths[part.location] {
            draft.add_possible_definition(part.location, self.widths[part.location]);
        } else if is_definition {
            draft.add(part.location, written, true, choices);
        } else if draft.traits.contains(InstTraits::RESIZES) {
            // Code after it may count on upper lanes that it only passes on.
            draft.add(part.location, self.widths[part.location], false, choices);
        } else {
            draft.add(part.location, part.lanes & draft.lanes_used, false, choices);
        }
    }

    /// Makes a `KILL` that changes nothing in any register unit a move of its register to itself.
    fn see_through_resize(&self, draft: &mut Draft, operands: &[OperandFacts]) -> bool {
        let Some(location) = draft.inst.operands.first().map(|first| first.location) else { return false };
        let width = self.widths[location];
        let is_whole = |operand: &OperandFacts| {
            let is_ours = |part: &Part| {
                part.location == location
                    && (part.written == Some(width) || operand.traits.contains(OperandTraits::DEFINITION))
            };
            operand.kind != OperandKind::Register
                || matches!(self.target.parts(operand.value as Register), [part] if is_ours(part))
        };
        let is_identity =
            self.target.shares_units() && draft.inst.uses().next().is_some() && operands.iter().all(is_whole);
        if is_identity {
            let choices = draft.inst.operands.iter().fold(LocationSet::ALL, |all, operand| all & operand.choices);
            let operand = |is_definition| Operand { choices, location, lanes: width, is_definition, is_tied: true };
            draft.inst.operands = [true, false].into_iter().map(operand).collect();
            draft.inst.moves = Some(Move { lanes: width, is_copy: false });
        }
        is_identity
    }

    fn clobbered_by(&mut self, mask: u64) -> &(LocationSet, Vec<(Location, Lanes)>) {
        self.masks.entry(mask).or_insert_with(|| {
            let (mut whole, mut partial) = (LocationSet::NONE, Vec::new());
            for location in (self.registers.integer | self.registers.float | self.registers.flags).iter() {
                // SAFETY: the mask is an operand's, and has a bit for each of the target's registers.
                let is_kept =
                    |member: &&(Register, Lanes)| unsafe { !ffi::pde_mir_mask_clobbers(mask as *const u32, member.0) };
                let kept = self
                    .target
                    .members(location)
                    .iter()
                    .filter(is_kept)
                    .fold(Lanes::NONE, |all, member| all | member.1);
                if !kept.any() {
                    whole |= LocationSet::of(location);
                } else if kept != self.widths[location] {
                    partial.push((location, self.widths[location] - kept));
                }
            }
            (whole, partial)
        })
    }

    fn add_mask(&mut self, draft: &mut Draft, mask: u64) {
        let (whole, partial) = self.clobbered_by(mask);
        draft.inst.clobbers |= *whole;
        partial.iter().for_each(|&(location, lanes)| draft.add(location, lanes, true, LocationSet::NONE));
        (draft.is_fixed, draft.allows_renaming) = (true, false);
        // Not only calls have masks, and others may clobber saved registers.
        draft.inst.needs_frame |= !draft.traits.contains(InstTraits::TERMINATOR);
    }

    fn add_slot(&mut self, draft: &mut Draft, operand: &OperandFacts, bytes: u32) {
        let width = Lanes::low(u32::try_from(operand.detail * 8).unwrap_or(u32::MAX / 2));
        let slot = *self.slots.entry(operand.value).or_insert_with(|| self.widths.push(width));
        let (loads, stores) = (draft.traits.contains(InstTraits::LOADS), draft.traits.contains(InstTraits::STORES));
        let is_exact = !draft.is_fixed && !draft.names_slot && (loads || stores) && Lanes::is_boundary(bytes * 8);
        draft.names_slot = true;
        if !is_exact {
            draft.is_fixed = true;
            let lanes = if bytes == 0 { width } else { Lanes::low(bytes * 8) };
            return match loads && !stores {
                true => draft.add(slot, lanes, false, LocationSet::NONE),
                false => draft.add_possible_definition(slot, lanes),
            };
        }
        self.spelling.push(bytes.into());
        for (is_done, is_definition) in [(loads, false), (stores, true)] {
            if is_done {
                draft.add(slot, Lanes::low(bytes * 8), is_definition, LocationSet::NONE);
            }
        }
    }

    fn add_memory(&self, draft: &mut Draft) {
        use InstTraits as T;
        let is_private = draft.names_slot && !draft.is_fixed;
        if draft.traits.intersects(T::CALL | T::OPAQUE | T::SIDE_EFFECTS | T::ORDERED)
            || (draft.traits.contains(T::STORES) && !is_private)
        {
            draft.inst.clobbers |= LocationSet::of(MEMORY);
            draft.is_fixed = true;
        }
        // Through a register, even constant memory may be freed, or be there only behind a test.
        let is_constant = draft.traits.contains(T::INVARIANT_LOAD) && draft.inst.uses().next().is_none();
        if draft.traits.contains(T::LOADS) && !draft.is_fixed && !is_private && !is_constant {
            draft.add(MEMORY, self.widths[MEMORY], false, LocationSet::NONE);
        }
    }

    fn find_move(&mut self, draft: &mut Draft, facts: &InstFacts, operands: &[OperandFacts]) {
        let Some(&result) = draft.inst.definitions().next() else { return };
        let lanes_named = |operand: &OperandFacts| match self.target.parts(operand.value as Register) {
            [part] if operand.kind == OperandKind::Register => part.lanes,
            _ => Lanes::NONE,
        };
        let is_named_result = |first: &&OperandFacts| {
            first.traits.contains(OperandTraits::DEFINITION) && !first.traits.contains(OperandTraits::IMPLICIT)
        };
        let named = operands.first().filter(is_named_result).map(lanes_named);
        let is_copy = draft.traits.contains(InstTraits::COPY);
        let mut moved = Lanes::NONE;
        if self.registers.integer.has(result.location)
            && !is_copy
            && let Some(named) = named
        {
            let extension =
                self.target.extension(self.session, facts.opcode, draft.traits.contains(InstTraits::PSEUDO), named);
            draft.inst.zeroes = extension.zero_above.map_or(Lanes::NONE, |bits| result.lanes - Lanes::low(bits));
            moved = Lanes::low(extension.moved_bits);
        }
        let uses: SmallVec<[Operand; 3]> = draft.inst.uses().copied().collect();
        let ([source], 1, false) = (&uses[..], draft.inst.definitions().count(), draft.reads_constant_register) else {
            return;
        };
        if is_copy && self.registers.bank(result.location).has(source.location) {
            moved = named.unwrap_or_default();
        } else if draft.traits.contains(InstTraits::SLOT_MOVE) && draft.names_slot {
            moved = named.unwrap_or(Lanes::ALL);
        }
        let lanes = moved & source.lanes & result.lanes;
        draft.inst.moves = (lanes.is_low() && source.lanes.is_low()).then_some(Move { lanes, is_copy });
    }
}
