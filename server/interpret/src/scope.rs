//! The focus and the variables at one moment of a run, in which any term of the routine can be evaluated afterwards.

use std::rc::Rc;

use xpa_ir::{Body, LocalId, ModeName, Ranked, TermId};
use xpa_xml::Name;

use crate::{Bound, Focus, Inherited, Interpreter, Item, Items, Locals};

#[derive(Clone)]
pub struct Scope<'p> {
    pub body: &'p Body,
    inherited: Inherited<'p>,
    locals: Rc<Locals>,
    call: Option<Rc<Call<'p>>>,
}

/// A term that has called a routine.
pub(crate) struct Call<'p> {
    pub scope: Scope<'p>,
    pub term: TermId,
}

impl<'p> Scope<'p> {
    pub fn item(&self) -> Option<&Item> {
        self.inherited.focus.as_ref().map(|focus| &focus.item)
    }

    pub fn mode(&self) -> &'p ModeName {
        self.inherited.mode
    }

    /// With another context item, at an unknown position.
    pub fn on(&self, item: Item) -> Self {
        let mut scope = self.clone();
        scope.inherited.focus = Some(Focus { item, position: None, size: None });
        scope
    }

    pub fn bind(&mut self, local: LocalId, items: Items) {
        let bound = Bound { items, error: None, attempts: 0, focus: self.inherited.focus.clone() };
        Rc::make_mut(&mut self.locals)[local.0 as usize] = Some(Rc::new(bound));
    }

    /// The same focus in another routine, whose variables are holes until they are bound.
    pub fn in_routine(&self, body: &'p Body) -> Self {
        let locals = Rc::new(vec![None; body.code.locals as usize]);
        Self { body, inherited: self.inherited.clone(), locals, call: None }
    }

    /// Makes holes of these tunnel parameters.
    pub fn forget_tunnel(&mut self, names: &[Name]) {
        self.inherited.tunnel = Rc::new(names.iter().map(|name| (name.clone(), vec![Item::UNKNOWN])).collect());
    }

    /// With the focus that the variable was bound in.
    pub fn where_bound(&self, local: LocalId) -> Option<Self> {
        let mut scope = self.clone();
        scope.inherited.focus.clone_from(&self.locals[local.0 as usize].as_ref()?.focus);
        Some(scope)
    }

    /// The term that has called the routine, in its own scope.
    pub fn caller(&self) -> Option<(&Self, TermId)> {
        self.call.as_deref().map(|call| (&call.scope, call.term))
    }
}

impl<'p> Interpreter<'p> {
    pub(crate) fn scope(&self, body: &'p Body, call: Option<Rc<Call<'p>>>) -> Scope<'p> {
        Scope { body, inherited: self.inherited.clone(), locals: Rc::new(self.locals.clone()), call }
    }

    /// The scope that a global variable has.
    pub fn top_scope(&self, body: &'p Body) -> Scope<'p> {
        let inherited = Inherited::new(self.global_focus.clone(), &self.core.initial_mode);
        Scope { body, inherited, locals: Rc::new(vec![None; body.code.locals as usize]), call: None }
    }

    /// From now on the input is a hole, so that a value which is known is the same for every input.
    pub fn forget_input(&mut self) {
        self.set_global_focus(Some(Item::UNKNOWN));
    }

    /// The items of a term, from at most this much work. An error gives a hole.
    pub fn value_in(&mut self, scope: &Scope<'p>, term: TermId, budget: usize) -> Items {
        match self.in_scope(scope, budget, |this| this.isolated(|this| this.value(scope.body, term))) {
            (items, None) => items,
            _ => vec![Item::UNKNOWN],
        }
    }

    /// The rule of a mode that the context item of the scope surely gets.
    pub fn rule_in(&mut self, scope: &Scope<'p>, mode: &ModeName, budget: usize) -> Option<Ranked> {
        let (ranking, item) = (self.core.ranking(mode), scope.item()?);
        self.in_scope(scope, budget, |this| {
            for place in this.rivals(ranking, item).iter() {
                if this.passes(&ranking[*place], item).ok()? {
                    return Some(ranking[*place]);
                }
            }
            None
        })
    }

    fn in_scope<T>(&mut self, scope: &Scope<'p>, budget: usize, work: impl FnOnce(&mut Self) -> T) -> T {
        (self.budget, self.has_stopped, self.error, self.discards) = (budget, false, None, false);
        (self.inherited, self.locals) = (scope.inherited.clone(), Locals::clone(&scope.locals));
        work(self)
    }
}
