//! Limits on a search. They count work, not time, so that answers are the same on every machine.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering};

/// How much a search may do before it gives up.
#[derive(Clone, Copy, Debug)]
pub struct Budget<'a> {
    /// Steps allowed. A step is a visit to a pair of BDD nodes or to an edge of the automaton, and
    /// takes some tens of nanoseconds.
    pub work: u64,
    /// Stops the search soon after it becomes true.
    pub cancel: Option<&'a AtomicBool>,
}

impl Budget<'_> {
    /// A budget of `work` steps that nothing cancels.
    pub fn new(work: u64) -> Self {
        Budget { work, cancel: None }
    }
}

impl Default for Budget<'_> {
    /// Some seconds of work.
    fn default() -> Self {
        Budget::new(200_000_000)
    }
}

/// Why a search gave up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Exhausted {
    #[error("the work budget ran out")]
    Work,
    #[error("the problem needs more memory than the solver allows itself")]
    Memory,
    #[error("the search was cancelled")]
    Cancelled,
}

/// The steps of one BDD operation. Its tables take some 30 bytes a step.
const OPERATION_STEPS: u64 = 8_000_000;

/// The steps between two looks at the cancellation flag inside an operation.
const CANCEL_INTERVAL: u64 = 1 << 14;

/// Counts the work of one search against its budget.
pub(crate) struct Meter<'a> {
    budget: &'a Budget<'a>,
    spent: Cell<u64>,
}

impl<'a> Meter<'a> {
    pub fn new(budget: &'a Budget<'a>) -> Self {
        Meter { budget, spent: Cell::new(0) }
    }

    pub fn spent(&self) -> u64 {
        self.spent.get()
    }

    pub fn charge(&self, steps: usize) -> Result<(), Exhausted> {
        self.spent.set(self.spent.get().saturating_add(steps as u64));
        if self.cancelled() {
            Err(Exhausted::Cancelled)
        } else if self.spent.get() > self.budget.work {
            Err(Exhausted::Work)
        } else {
            Ok(())
        }
    }

    /// Runs one BDD operation, which must call [`Fuse::blown`] at each step and wind down once it
    /// is true. Its result is then dropped.
    pub fn operation<T>(&self, run: impl FnOnce(&Fuse) -> T) -> Result<T, Exhausted> {
        let allowed = self.budget.work.saturating_sub(self.spent.get()).min(OPERATION_STEPS);
        let fuse = Fuse { meter: self, steps: Cell::new(0), limit: Cell::new(allowed) };
        let result = run(&fuse);
        self.charge(fuse.steps.get() as usize)?;
        if fuse.steps.get() > fuse.limit.get() { Err(Exhausted::Memory) } else { Ok(result) }
    }

    fn cancelled(&self) -> bool {
        self.budget.cancel.is_some_and(|flag| flag.load(Ordering::Relaxed))
    }
}

/// Counts the steps of one BDD operation.
pub(crate) struct Fuse<'a> {
    meter: &'a Meter<'a>,
    steps: Cell<u64>,
    limit: Cell<u64>,
}

impl Fuse<'_> {
    #[inline]
    pub fn blown(&self) -> bool {
        let steps = self.steps.get() + 1;
        self.steps.set(steps);
        if steps.is_multiple_of(CANCEL_INTERVAL) && self.meter.cancelled() {
            self.limit.set(0);
        }
        steps > self.limit.get()
    }
}
