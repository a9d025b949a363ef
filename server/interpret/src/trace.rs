//! Tracing a whole run: which of many terms it evaluates, and in which scopes.

use std::rc::Rc;

use xpa_ir::{Body, TermId};

use crate::item::{Outcome, provided};
use crate::scope::Call;
use crate::{Interpreter, Item, Items, Scope};

/// Is told of each evaluation of the terms that it has given a number, its sites.
pub trait Listener {
    /// By term. It may be shorter than the body.
    fn marks(&self, body: &Body) -> &[Mark];

    /// Whether a routine is entered when nothing needs its items.
    fn enters(&self, body: &Body) -> bool;

    /// Whether a call is left out, so that its items are a hole.
    fn skips(&self, site: u32) -> bool;

    fn visited(&self, visit: &Visit<'_>) -> Keep;
}

#[derive(Clone, Copy, Default)]
pub struct Mark {
    pub site: Option<u32>,
    /// Whether the term is evaluated when nothing needs its items.
    pub leads_on: bool,
}

/// One evaluation of a site, which has just ended.
pub struct Visit<'a> {
    pub site: u32,
    pub items: &'a [Item],
    pub focus: Option<&'a Item>,
    /// The sites of the two innermost calls that are open.
    pub callers: [Option<u32>; 2],
    pub work: usize,
    /// Whether nothing needs its items.
    pub is_discarded: bool,
    /// False in a pattern, in code that may not run, and after an error that the program did not ask for.
    pub is_sure: bool,
}

/// What becomes of the scope of a visit.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Keep {
    No,
    Yes,
    /// It is kept, and the run ends.
    Last,
}

pub(crate) struct Trace<'p> {
    listener: &'p dyn Listener,
    /// Of the body that is being evaluated.
    pub marks: &'p [Mark],
    callers: [Option<u32>; 2],
    /// Whether scopes know their callers, which slows the run.
    keeps_calls: bool,
    call: Option<Rc<Call<'p>>>,
    kept: Vec<(u32, Scope<'p>)>,
    /// The budget that was left when the listener ended the run.
    unspent: usize,
}

impl<'p> Trace<'p> {
    /// Gives the marks of the body that is left.
    pub fn enter(&mut self, body: &Body) -> &'p [Mark] {
        std::mem::replace(&mut self.marks, self.listener.marks(body))
    }

    pub fn enters(&self, body: &Body) -> bool {
        self.listener.enters(body)
    }

    #[inline]
    pub fn mark(&self, id: TermId) -> Mark {
        self.marks.get(id.0 as usize).copied().unwrap_or_default()
    }
}

impl<'p> Interpreter<'p> {
    /// With `keeps_calls`, the scopes that the listener keeps lead to those of their callers.
    pub fn trace(&mut self, listener: &'p dyn Listener, keeps_calls: bool) {
        self.trace = Some(Trace {
            listener,
            marks: &[],
            callers: [None; 2],
            keeps_calls,
            call: None,
            kept: Vec::new(),
            unspent: 0,
        });
    }

    /// From now on the result is not built, and of what makes it only the terms that lead on are evaluated.
    pub fn discard_result(&mut self) {
        self.discards = true;
    }

    /// Ends a traced run that is going round for ever.
    pub(crate) fn give_up(&mut self) {
        self.was_too_deep = true;
        self.trace.iter_mut().for_each(|trace| trace.unspent += std::mem::take(&mut self.budget));
    }

    /// Gives the scopes that were kept, each with its site.
    pub fn end_trace(&mut self) -> Vec<(u32, Scope<'p>)> {
        let Some(trace) = self.trace.take() else { return Vec::new() };
        self.budget += trace.unspent;
        trace.kept
    }

    pub(crate) fn report(&mut self, body: &'p Body, site: u32, items: &[Item], work: usize) {
        let Some(trace) = &self.trace else { return };
        let is_sure = self.attempts == self.tries && (self.error.is_none() || self.has_stopped);
        let focus = self.inherited.focus.as_ref().map(|focus| &focus.item);
        let keep = trace.listener.visited(&Visit {
            site,
            items,
            focus,
            callers: trace.callers,
            work,
            is_discarded: self.discards,
            is_sure,
        });
        let scope = (keep != Keep::No).then(|| self.scope(body, trace.call.clone()));
        if let Some((trace, scope)) = self.trace.as_mut().zip(scope) {
            trace.kept.push((site, scope));
            trace.unspent += if keep == Keep::Last { std::mem::take(&mut self.budget) } else { 0 };
        }
    }

    /// Does the work of a term that calls other routines, once it has evaluated their arguments.
    pub(crate) fn calling(
        &mut self,
        body: &'p Body,
        term: TermId,
        work: impl FnOnce(&mut Self) -> Outcome<Items>,
    ) -> Outcome<Items> {
        let Some(trace) = &self.trace else { return work(self) };
        provided(!trace.mark(term).site.is_some_and(|site| trace.listener.skips(site)))?;
        let call = trace.keeps_calls.then(|| Rc::new(Call { scope: self.scope(body, trace.call.clone()), term }));
        let mut open = (call, [trace.mark(term).site, trace.callers[0]]);
        let mut swap = |this: &mut Self| {
            if let Some(trace) = &mut this.trace {
                std::mem::swap(&mut trace.call, &mut open.0);
                std::mem::swap(&mut trace.callers, &mut open.1);
            }
        };
        swap(self);
        let result = work(self);
        swap(self);
        result
    }
}
