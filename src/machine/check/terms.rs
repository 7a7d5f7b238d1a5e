//! Symbolic values, and the join of two states.

use index_vec::{IndexVec, define_index_type};
use rustc_hash::{FxHashMap, FxHashSet};

/// Terms that differ only further down than this are generalised to a symbol.
const DEEPEST: usize = 100;

define_index_type! {
    /// A value as wide as any location. Lane `i` of a location holds lane `i` of its term.
    pub struct Term = u32;
}

pub const ZERO: Term = Term::from_raw_unchecked(0);

/// What is applied: a form and which of its definitions, or one of the checker's own functions.
pub type Head = (u32, u32);

type Application = (Head, Box<[Term]>);

pub struct Terms {
    /// `None` for a symbol.
    applications: IndexVec<Term, Option<Application>>,
    known: FxHashMap<Application, Term>,
}

impl Terms {
    pub fn new() -> Self {
        let mut terms = Self { applications: IndexVec::new(), known: FxHashMap::default() };
        terms.apply((u32::MAX, u32::MAX), Box::default());
        terms
    }

    pub fn symbol(&mut self) -> Term {
        self.applications.push(None)
    }

    pub fn apply(&mut self, head: Head, arguments: Box<[Term]>) -> Term {
        *self.known.entry((head, arguments)).or_insert_with_key(|key| self.applications.push(Some(key.clone())))
    }

    /// Whether `wanted` is one of `roots` or a part of one.
    pub fn occurs(&self, wanted: Term, roots: impl Iterator<Item = Term>) -> bool {
        let (mut stack, mut seen): (Vec<Term>, _) = (roots.collect(), FxHashSet::default());
        while let Some(term) = stack.pop() {
            if term == wanted {
                return true;
            } else if term > wanted && seen.insert(term) {
                stack.extend(self.applications[term].iter().flat_map(|own| &own.1));
            }
        }
        false
    }

    /// Whether some substitution for the symbols of `general` gives `special`.
    pub fn is_instance(&self, general: &[Term], special: &[Term]) -> bool {
        let mut stack: Vec<(Term, Term)> = general.iter().copied().zip(special.iter().copied()).collect();
        stack.dedup();
        let mut images = FxHashMap::default();
        while let Some((general, special)) = stack.pop() {
            match (images.insert(general, special), &self.applications[general], &self.applications[special]) {
                (Some(image), ..) if image != special => return false,
                (Some(_), ..) | (None, None, _) => {}
                (None, Some(one), Some(other)) if one.0 == other.0 && one.1.len() == other.1.len() => {
                    stack.extend(one.1.iter().copied().zip(other.1.iter().copied()));
                }
                _ => return false,
            }
        }
        true
    }

    /// The most special state of which both are instances: Plotkin's anti-unification.
    pub fn generalise(&mut self, one: &[Term], other: &[Term]) -> Vec<Term> {
        let mut done = FxHashMap::default();
        one.iter().zip(other).map(|(&one, &other)| self.generalise_pair(one, other, 0, &mut done)).collect()
    }

    fn generalise_pair(
        &mut self,
        one: Term,
        other: Term,
        depth: usize,
        done: &mut FxHashMap<(Term, Term), Term>,
    ) -> Term {
        if one == other {
            return one;
        } else if let Some(&general) = done.get(&(one, other)) {
            return general;
        }
        let general = match (self.applications[one].clone(), self.applications[other].clone()) {
            (Some((head, left)), Some((same, right)))
                if head == same && left.len() == right.len() && depth < DEEPEST =>
            {
                let arguments =
                    left.iter().zip(&right).map(|(&left, &right)| self.generalise_pair(left, right, depth + 1, done));
                let arguments = arguments.collect();
                self.apply(head, arguments)
            }
            _ => self.symbol(),
        };
        done.insert((one, other), general);
        general
    }
}
