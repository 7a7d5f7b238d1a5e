//! The machine function that a pass is run on: its names, its remarks, and what keeps it from being read.

use std::ffi::CStr;

use super::ffi::{self, FunctionTraits, InstRef, Session};
use super::target::Target;

/// The targets that one pass has met, by the address of their subtarget.
#[derive(Default)]
pub struct Targets(Vec<(usize, Result<Target, String>)>);

impl Targets {
    pub(super) fn of(&mut self, session: Session) -> Result<&mut Target, String> {
        // SAFETY: the session is live. Its target machine keeps every subtarget, and outlives the pass.
        let subtarget = unsafe { ffi::pde_mir_subtarget(session) } as usize;
        let place = self.0.iter().position(|known| known.0 == subtarget).unwrap_or_else(|| {
            self.0.push((subtarget, Target::new(session)));
            self.0.len() - 1
        });
        self.0[place].1.as_mut().map_err(|name| format!("the target is {name}"))
    }
}

pub struct Function {
    pub(super) session: Session,
    pass: &'static CStr,
    traits: FunctionTraits,
    wants_remarks: bool,
    pub(super) is_edited: bool,
}

impl Function {
    /// # Safety
    ///
    /// `session` must outlive the result, and nothing else may change its function meanwhile.
    pub unsafe fn new(session: Session, pass: &'static CStr) -> Self {
        // SAFETY: the caller vouches for the session.
        let (traits, wants_remarks) =
            unsafe { (ffi::pde_mir_function_traits(session), ffi::pde_mir_remarks_wanted(session, pass.as_ptr())) };
        Self { session, pass, traits, wants_remarks, is_edited: false }
    }

    pub fn name_bytes(&self) -> &[u8] {
        // SAFETY: the session is live, and the function keeps its name.
        unsafe { ffi::pde_mir_function_name(self.session) }.get()
    }

    pub fn name(&self) -> String {
        String::from_utf8_lossy(self.name_bytes()).into_owned()
    }

    pub fn source_file(&self) -> &[u8] {
        // SAFETY: the session is live, and the module keeps its name.
        unsafe { ffi::pde_mir_source_file(self.session) }.get()
    }

    pub fn wants_small_code(&self) -> bool {
        self.traits.contains(FunctionTraits::WANTS_SMALL_CODE)
    }

    pub fn wants_remarks(&self) -> bool {
        self.wants_remarks
    }

    pub fn is_edited(&self) -> bool {
        self.is_edited
    }

    /// Why its instructions and edges do not say all that it does, if they do not.
    pub(super) fn obstacle(&self) -> Option<&'static str> {
        let obstacles = [
            (FunctionTraits::RETURNS_TWICE, "it calls a function that returns twice, or unwinds by hand"),
            (FunctionTraits::HAS_FUNCLETS, "it has funclets"),
            (FunctionTraits::HAS_ASM_GOTO, "it has an asm goto"),
            (FunctionTraits::HAS_HIDDEN_EDGES, "a block is entered by a way that is no edge"),
            (FunctionTraits::IS_HARDENED, "its loads are hardened against speculation"),
            (FunctionTraits::IS_UNALLOCATED, "its registers are not allocated, or their liveness is not kept"),
        ];
        obstacles.into_iter().find(|obstacle| self.traits.contains(obstacle.0)).map(|obstacle| obstacle.1)
    }

    pub fn warn(&self, message: &str) {
        // SAFETY: the session is live.
        unsafe { ffi::pde_mir_warn(self.session, message.into()) }
    }

    /// Reports why the function, or the rest of it, was left alone.
    pub fn remark_missed(&self, name: &str, message: impl FnOnce() -> String) {
        self.remark(false, name, None, message);
    }

    pub(super) fn remark(&self, passed: bool, name: &str, at: Option<InstRef>, message: impl FnOnce() -> String) {
        if self.wants_remarks {
            // SAFETY: the session is live, the pass name is a static C string, and `at` is in the function.
            unsafe {
                ffi::pde_mir_remark(
                    self.session,
                    passed,
                    self.pass.as_ptr(),
                    name.into(),
                    at,
                    message().as_str().into(),
                )
            }
        }
    }
}
