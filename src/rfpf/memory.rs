//! Section 6: the order of memory accesses and calls, as predicates. The paper leaves this algorithm out.
//!
//! It is SSA construction with all of memory as one variable. A write waits for the previous write and for the reads
//! since then. A read waits only for the previous write, so reads can be reordered. An instruction that may trap counts
//! as a read.

use smallvec::SmallVec;

use super::form::{Form, Id, Instruction, Kind, Pred};

/// The memory predicates that the next access may have to wait for: the last write, and the reads since.
#[derive(Clone, Default, PartialEq)]
pub struct Pending {
    write: Option<Id>,
    reads: SmallVec<[Id; 2]>,
}

impl Pending {
    pub fn read<T>(&mut self, form: &mut Form<T>, id: Id) {
        form.instructions[id].after.extend(self.write);
        self.reads.push(id);
    }

    pub fn write<T>(&mut self, form: &mut Form<T>, id: Id) {
        form.instructions[id].after.extend(self.write.replace(id).into_iter().chain(self.reads.drain(..)));
    }

    /// Gives the reads one predicate, so that each successor of a branch need not list them all.
    pub fn gather<T>(&mut self, form: &mut Form<T>, guard: Pred) {
        if self.reads.len() > 2 {
            let gathered = order(form, guard, self.reads.drain(..).collect());
            self.reads.push(gathered);
        }
    }

    pub fn join<T>(mut incoming: Vec<Self>, form: &mut Form<T>, guard: Pred) -> Self {
        if incoming.iter().all(|pending| *pending == incoming[0]) {
            return incoming.pop().unwrap_or_default();
        }
        let reads = incoming.iter().flat_map(|pending| pending.reads.iter().copied());
        if incoming.iter().all(|pending| pending.write == incoming[0].write) {
            return Self { write: incoming[0].write, reads: smallvec::smallvec![order(form, guard, reads.collect())] };
        }
        Self {
            write: Some(order(form, guard, reads.chain(incoming.iter().filter_map(|pending| pending.write)).collect())),
            reads: SmallVec::new(),
        }
    }
}

fn order<T>(form: &mut Form<T>, guard: Pred, mut after: SmallVec<[Id; 2]>) -> Id {
    after.sort_unstable();
    after.dedup();
    form.push(Instruction { after, ..Instruction::new(guard, Kind::Order, []) })
}
