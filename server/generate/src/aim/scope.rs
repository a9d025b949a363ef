//! Where a term stands while it is aimed at, and what its variables mean there.

use std::rc::Rc;

use xpa_interpret::{Item, Scope};
use xpa_ir::{Argument, Body, Clause, LocalId, Parameter, Term, TermId};

use super::{Aim, Goal};
use crate::draft::{Id, Wanted};

#[derive(Clone)]
pub struct At<'p> {
    /// Its context item is a hole if that is a node which the run has not seen.
    pub scope: Scope<'p>,
    /// The context item, if it is a node of the input.
    pub node: Option<Id>,
    /// The variables that have been bound since the run.
    pub(super) defined: Option<Rc<Definition<'p>>>,
}

pub(super) struct Definition<'p> {
    local: LocalId,
    meaning: Meaning<'p>,
    earlier: Option<Rc<Self>>,
}

#[derive(Clone)]
pub(super) enum Meaning<'p> {
    Term(At<'p>, TermId),
    Node(Id),
}

impl<'p> At<'p> {
    fn with(&self, local: LocalId, items: Vec<Item>, meaning: Meaning<'p>) -> Self {
        let mut at = self.clone();
        at.scope.bind(local, items);
        at.defined = Some(Rc::new(Definition { local, meaning, earlier: at.defined.take() }));
        at
    }

    pub(super) fn with_item(&self, local: LocalId, item: Item) -> Self {
        let mut at = self.clone();
        at.scope.bind(local, vec![item]);
        at
    }
}

pub(super) fn argument(arguments: &[Argument], parameter: &Parameter) -> Option<TermId> {
    arguments.iter().find(|argument| argument.name == parameter.name).map(|argument| argument.value)
}

impl<'p> Aim<'_, 'p> {
    pub fn at(&self, scope: Scope<'p>) -> At<'p> {
        At { node: scope.item().and_then(|item| self.origin(item)), scope, defined: None }
    }

    /// The node of the draft that an item of the run is.
    pub(super) fn origin(&self, item: &Item) -> Option<Id> {
        self.written.origin(item.as_node()?.in_input()?)
    }

    fn item(&self, node: Id) -> Item {
        let seen = self.seen.get(&node).filter(|_| self.original[node].name == self.editor.draft[node].name);
        seen.cloned().map_or(Item::UNKNOWN, Item::Node)
    }

    pub(super) fn on(&self, at: &At<'p>, node: Id) -> At<'p> {
        At { scope: at.scope.on(self.item(node)), node: Some(node), defined: at.defined.clone() }
    }

    /// The top of a routine, with no variable bound.
    pub(super) fn top(&self, body: &'p Body) -> At<'p> {
        self.at(self.interpreter.top_scope(body))
    }

    pub(super) fn define(&mut self, at: &At<'p>, local: LocalId, source: At<'p>, term: TermId) -> At<'p> {
        at.with(local, self.value(&source, term), Meaning::Term(source, term))
    }

    pub(super) fn with_node(&self, at: &At<'p>, local: LocalId, node: Id) -> At<'p> {
        at.with(local, vec![self.item(node)], Meaning::Node(node))
    }

    /// Binds the variable of a loop to one of its items.
    pub(super) fn with_one_of(&mut self, at: &At<'p>, local: LocalId, items: TermId) -> Option<At<'p>> {
        let mut others = self.value(at, items);
        others.retain(|item| !item.is_hole() && self.origin(item).is_none());
        if let Some(item) = self.editor.pick(&others) {
            return Some(at.with_item(local, item));
        }
        let node = self.want(at, items, &Goal::Node(Wanted::default()))?.0?;
        Some(self.with_node(at, local, node))
    }

    /// The start of a routine that `caller` calls with the context item of `focus`.
    pub(super) fn enter(
        &mut self,
        caller: &At<'p>,
        focus: &At<'p>,
        callee: &'p Body,
        argument: impl Fn(&Parameter, usize) -> Option<TermId>,
    ) -> At<'p> {
        let mut inside = At { scope: focus.scope.in_routine(callee), node: focus.node, defined: None };
        for (position, parameter) in callee.code.parameters.iter().enumerate() {
            let given = argument(parameter, position).map(|term| (caller.clone(), term));
            if let Some((source, term)) = given.or_else(|| Some((inside.clone(), parameter.default?))) {
                inside = self.define(&inside, parameter.local, source, term);
            }
        }
        inside
    }

    /// `None` for the variable of a loop in the run, which has only its value.
    pub(super) fn meaning(&self, at: &At<'p>, local: LocalId) -> Option<Meaning<'p>> {
        let mut defined = std::iter::successors(at.defined.as_deref(), |one| one.earlier.as_deref());
        if let Some(definition) = defined.find(|definition| definition.local == local) {
            return Some(definition.meaning.clone());
        }
        let (body, here) = (at.scope.body, || Some(self.at(at.scope.where_bound(local)?)));
        let Some(position) = body.code.parameters.iter().position(|parameter| parameter.local == local) else {
            let bound = |(_, term): (TermId, &Term)| match term {
                Term::Bind(own, value) => (*own == local).then_some(*value),
                Term::Flwor(clauses, _) => clauses.iter().find_map(|clause| match clause {
                    Clause::Let(own, value) => (*own == local).then_some(*value),
                    _ => None,
                }),
                _ => None,
            };
            return Some(Meaning::Term(here()?, body.terms().find_map(bound)?));
        };
        let parameter = &body.code.parameters[position];
        let callers = std::iter::successors(at.scope.caller(), |(scope, _)| scope.caller());
        let given = callers.take(if parameter.tunnel { usize::MAX } else { 1 }).find_map(|(scope, call)| {
            let term = match &scope.body[call] {
                Term::Call(_, arguments) => arguments.get(position).copied(),
                Term::Apply { arguments, .. }
                | Term::NextMatch { arguments, .. }
                | Term::CallTemplate(_, arguments) => argument(arguments, parameter),
                _ => None,
            };
            Some(Meaning::Term(self.at(scope.clone()), term?))
        });
        given.or_else(|| Some(Meaning::Term(here()?, parameter.default?)))
    }
}
