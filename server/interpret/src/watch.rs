//! Watching one term: the values that it has in a run, for which only the code that leads to it is evaluated.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use xpa_ir::{Body, ModeName, Role, Space, Term, TermId};
use xpa_syntax::namespace;

use crate::item::Stop;
use crate::{Error, Focus, Inherited, Interpreter, Item, Items, Node};

pub struct Watch<'p> {
    body: &'p Body,
    term: TermId,
    /// Whether the term is wanted in all its contexts within its own routine, as an editor shows it. Then no call is
    /// followed to find it, and a test that cannot be decided keeps nothing from being evaluated.
    explores: bool,
    /// How many observations end the run.
    limit: usize,
    /// Whether the term is only got to, and not evaluated.
    ends_on_arrival: bool,
    /// By the address of a body, and for each of its terms.
    leads: FxHashMap<usize, Rc<[bool]>>,
}

/// What has been seen of the watched term.
#[derive(Default)]
pub struct Seen {
    /// Unless the watch explores, only those outside `try`, patterns and code that may not run.
    pub observations: Vec<Observation>,
    /// Whether the term was evaluated at all.
    pub was_reached: bool,
    /// Whether code that may lead to it was left out, because it is not known to run or a parameter's default
    /// rules it out.
    pub was_skipped: bool,
}

pub struct Observation {
    pub context: Option<Item>,
    pub items: Items,
    pub error: Option<Error>,
}

impl<'p> Watch<'p> {
    pub fn new(body: &'p Body, term: TermId, explores: bool, limit: usize) -> Self {
        Self { body, term, explores, limit, ends_on_arrival: false, leads: FxHashMap::default() }
    }

    /// Ends the run where it first gets to the term, whose items are a hole.
    pub fn arrival(body: &'p Body, term: TermId) -> Self {
        Self { ends_on_arrival: true, ..Self::new(body, term, false, 1) }
    }
}

impl<'p> Interpreter<'p> {
    /// From now on, items that the watched term does not depend on are holes.
    pub fn watch(&mut self, watch: Watch<'p>) {
        (self.watch, self.discards) = (Some(watch), true);
    }

    pub fn has_stopped(&self) -> bool {
        self.has_stopped
    }

    /// Applies the rules of a mode to a node, as a caller outside the program may.
    pub fn apply_from_outside(&mut self, node: &Node, mode: &'p ModeName) {
        let alone = Inherited::new(None, mode);
        self.with(|inherited| *inherited = alone, |this| this.apply_to_each(vec![Item::Node(node.clone())], mode, &[]));
    }

    /// Runs a routine on a node. Its position and the arguments are not known.
    pub fn call_from_outside(&mut self, body: &'p Body, node: &Node) {
        let unknown: Vec<_> = body.code.parameters.iter().map(|it| (it.name.clone(), vec![Item::UNKNOWN])).collect();
        let has_focus = !matches!(body.code.role, Role::Function { is_exslt: false, .. });
        let focus = has_focus.then(|| Focus { item: Item::Node(node.clone()), position: None, size: None });
        let alone = Inherited { tunnel: Rc::new(unknown.clone()), ..Inherited::new(focus, &self.core.initial_mode) };
        self.with(|inherited| *inherited = alone, |this| this.enter(body, &unknown, "XTTE0590"));
    }

    /// The nodes of the input that pass one of these tests of a body. `None` if that is not known of one.
    pub fn matching(&mut self, body: &'p Body, tests: &[TermId]) -> Option<Vec<Node>> {
        let mut found = Vec::new();
        for node in self.input.clone()?.all() {
            let test = |this: &mut Self| {
                tests.iter().try_fold(false, |found, test| Some(found || this.test(body, *test).ok()?))
            };
            let passes = self.with_focus(Focus::on(Item::Node(node.clone())), |this| this.within(body, test))?;
            found.extend(passes.then_some(node));
        }
        Some(found)
    }

    pub(crate) fn is_watched(&self, body: &Body, id: TermId) -> bool {
        self.watch.as_ref().is_some_and(|watch| watch.term == id && std::ptr::eq(watch.body, body))
    }

    pub(crate) fn explores(&self) -> bool {
        self.discards && self.watch.as_ref().is_some_and(|watch| watch.explores)
    }

    pub(crate) fn observe(&mut self, body: &'p Body, id: TermId) -> Items {
        let discards = std::mem::take(&mut self.discards);
        let (items, error) = match self.watch.as_ref().is_some_and(|watch| watch.ends_on_arrival) {
            true => (vec![Item::UNKNOWN], None),
            false => self.isolated(|this| this.unwatched(body, id)),
        };
        self.discards = discards;
        let Some(watch) = &self.watch else { return items };
        self.seen.was_reached = true;
        if self.attempts == 0 || watch.explores {
            let context = self.inherited.focus.as_ref().map(|focus| focus.item.clone());
            self.seen.observations.push(Observation { context, items: items.clone(), error: error.clone() });
        }
        if self.seen.observations.len() >= watch.limit {
            self.budget = 0;
        }
        let explores = watch.explores;
        error.into_iter().filter(|_| !explores).for_each(|error| self.raise(error));
        items
    }

    /// Whether the term holds the watched one, or may get to it or stop the run on the way.
    pub(crate) fn leads_to_watched(&mut self, body: &Body, id: TermId) -> bool {
        let (core, Some(watch)) = (self.core, &mut self.watch) else {
            return self.trace.as_ref().is_some_and(|trace| trace.mark(id).leads_on);
        };
        let (target, explores) = (std::ptr::eq(watch.body, body).then_some(watch.term), watch.explores);
        let of_body = || {
            let mut leads = Vec::new();
            for (id, term) in body.terms() {
                let leaves = match term {
                    Term::Call(name, arguments) => {
                        name.is(namespace::FN, "error")
                            || !core.named(Space::Function(arguments.len()), name).is_empty()
                    }
                    Term::Apply { .. } | Term::NextMatch { .. } | Term::CallTemplate(..) | Term::AttributeSet(_) => {
                        true
                    }
                    _ => false,
                };
                leads.push(
                    target == Some(id)
                        || (leaves && !explores)
                        || term.parts().iter().any(|part| leads[part.0 as usize]),
                );
            }
            leads.into()
        };
        watch.leads.entry(std::ptr::from_ref(body).addr()).or_insert_with(of_body)[id.0 as usize]
    }

    /// Leaves out terms that may or may not be evaluated.
    pub(crate) fn skip(&mut self, body: &Body, terms: impl IntoIterator<Item = TermId>) -> Stop {
        if terms.into_iter().any(|term| self.leads_to_watched(body, term)) { self.skip_calls() } else { Stop::Unknown }
    }

    /// Leaves out routines that may or may not be called.
    pub(crate) fn skip_calls(&mut self) -> Stop {
        self.seen.was_skipped |= !self.has_stopped;
        Stop::Unknown
    }

    pub(crate) fn skip_or_explore(&mut self, body: &'p Body, terms: impl IntoIterator<Item = TermId>) -> Stop {
        if !self.watch.as_ref().is_some_and(|watch| watch.explores) {
            return self.skip(body, terms);
        }
        let discards = std::mem::replace(&mut self.discards, true);
        terms.into_iter().for_each(|term| _ = self.attempt(|this| this.pass(body, term)));
        self.discards = discards;
        Stop::Unknown
    }
}
