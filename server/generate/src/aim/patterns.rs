//! Goals for patterns: those of template rules, and those of keys.

use xpa_ir::{Body, NodeTest, Role, Space, Term, TermId};
use xpa_syntax::Axis;
use xpa_xml::Name;

use super::{Aim, At, Goal, Met, Text};
use crate::draft::{Id, Slot, Wanted};

/// The start and the steps of one alternative of a pattern.
fn path_of(body: &Body, test: TermId) -> Option<(TermId, &[TermId])> {
    let (path, _) = body.alternative(test)?;
    Some(if let Term::Path(start, steps) = &body[path] { (*start, steps) } else { (path, &[]) })
}

/// The test of the last step of a path or a pattern.
pub fn last_test(body: &Body, term: TermId) -> Option<&NodeTest> {
    match &body[term] {
        Term::Step(_, test, _) => Some(test),
        Term::Path(_, steps) => last_test(body, *steps.last()?),
        Term::Match(inner, _) | Term::Filter(inner, _) | Term::Sort(inner, _) => last_test(body, *inner),
        _ => None,
    }
}

impl<'p> Aim<'_, 'p> {
    /// Adds a node that matches the pattern of a routine, wherever there is room for it.
    pub fn plant_match(&mut self, body: &'p Body) -> Option<()> {
        self.any(body.pattern()?, |this, test| this.planted(body, test, &Wanted::default())).map(drop)
    }

    fn planted(&mut self, body: &'p Body, test: TermId, wanted: &Wanted) -> Option<Id> {
        let ((start, steps), top) = (path_of(body, test)?, self.top(body));
        let wanted = Wanted { is_new: wanted.is_new || self.editor.one_in(4), ..wanted.clone() };
        let Some((first, rest)) = steps.split_first().filter(|_| body[start] == Term::ContextItem) else {
            return self.make_path(&top, start, steps, &wanted)?.0;
        };
        let before = |goal: Wanted, step: &TermId| self.leading_to(&top, *step, &Goal::Node(goal));
        let mut goals: Vec<Wanted> = rest
            .iter()
            .rev()
            .scan(wanted.clone(), |goal, step| {
                *goal = before(goal.clone(), step);
                Some(goal.clone())
            })
            .collect();
        goals.insert(0, wanted);
        let Term::Step(axis, own, predicates) = &body[*first] else { return None };
        let goal = self.passing(&top, goals.pop()?.and(own)?, predicates);
        let mut node = match axis {
            Axis::Attribute => self.editor.plant(Id::DOCUMENT, &goal)?,
            _ if predicates.iter().any(|one| matches!(body[*one], Term::Number(_))) => {
                let holders = Wanted::of_types(self.editor.shapes.holders_of(&goal));
                let parent = self.editor.plant(Id::DOCUMENT, &holders)?;
                self.step(&top, parent, (Axis::Child, own), predicates, &goal)?
            }
            _ => self.step(&top, Id::DOCUMENT, (Axis::Descendant, own), predicates, &goal)?,
        };
        self.satisfy(&top, node, predicates)?;
        for step in rest {
            node = self.want(&self.on(&top, node), *step, &Goal::Node(goals.pop()?))?.0?;
        }
        Some(node)
    }

    /// Makes the term give a node that matches the pattern of a routine.
    pub fn send_match(&mut self, at: &At<'p>, items: TermId, body: &'p Body) -> Option<()> {
        self.any(body.pattern()?, |this, test| {
            let ((start, steps), top) = (path_of(body, test)?, this.top(body));
            let Term::Step(_, own, predicates) = &body[*steps.last()?] else { return None };
            let mut wanted =
                this.passing(&top, Wanted { test: own.clone(), renames: true, ..Wanted::default() }, predicates);
            wanted.is_new = own.local.is_none() && !this.editor.one_in(3);
            let goal = Goal::Node(wanted.clone());
            let sent = this.attempt(|this| this.want(at, items, &goal)?.0).or_else(|| {
                let other = Wanted {
                    is_new: false,
                    types: wanted.types.clone().or_else(|| this.some_type(own)),
                    ..wanted.clone()
                };
                this.attempt(|this| this.want(at, items, &Goal::Node(other))?.0)
            });
            // A built-in rule may hand it down.
            let mut node = sent.or_else(|| {
                let holders = this.editor.shapes.holders_of(&wanted);
                let above = Wanted::of_types(holders.union(&this.editor.shapes.grammar.ancestors_of(&holders)));
                let top = this.want(at, items, &Goal::Node(above))?.0?;
                this.editor.plant_in(top, &wanted, &Slot::LAST)
            })?;
            this.satisfy(&top, node, predicates)?;
            let mut axis = Axis::Parent;
            for step in steps.iter().rev().skip(1) {
                let Term::Step(own_axis, test, predicates) = &body[*step] else { return None };
                if *own_axis == Axis::DescendantOrSelf {
                    axis = Axis::Ancestor;
                    continue;
                }
                let wanted = this.passing(&top, Wanted { test: test.clone(), ..Wanted::default() }, predicates);
                node =
                    this.step(&top, node, (std::mem::replace(&mut axis, Axis::Parent), test), predicates, &wanted)?;
            }
            (body[start] != Term::Root
                || axis == Axis::Ancestor
                || this.editor.draft[node].parent == Some(Id::DOCUMENT))
            .then_some(())
        })
    }

    /// Gives the context node a name that the pattern of a routine asks for.
    pub fn rename_to_match(&mut self, at: &At<'p>, body: &'p Body) -> Option<()> {
        let test = last_test(body, self.editor.pick(&body.pattern()?)?)?.clone();
        self.editor.reshape(at.node?, &Wanted { test, renames: true, ..Wanted::default() }).map(drop)
    }

    /// One type for a test such as `*`, whose rule is for what no other rule takes.
    fn some_type(&mut self, test: &NodeTest) -> Option<xpa_schema::TypeSet> {
        let types = self.editor.shapes.types_of(&Wanted { test: test.clone(), ..Wanted::default() });
        self.editor.pick(&Vec::from_iter(types.iter())).map(xpa_schema::TypeSet::single)
    }

    /// Makes `key(name, value)` find a wanted node.
    pub(super) fn keyed(&mut self, at: &At<'p>, name: &Name, value: TermId, wanted: &Wanted) -> Option<Met> {
        let core = self.core;
        at.node?;
        self.any(core.named(Space::Key, name), |this, key| {
            let body = &*core.routine(*key).body;
            let Role::Key(..) = body.code.role else { return None };
            let mut wanted = this.passing(&this.top(body), wanted.clone(), &[body.code.result]);
            wanted.is_new |= !this.editor.one_in(4);
            let node = this.any(body.pattern()?, |this, test| this.planted(body, test, &wanted))?;
            let inside = this.on(&this.top(body), node);
            this.equate((at, value), (&inside, body.code.result)).map(|_| Met(Some(node)))
        })
    }

    /// Makes `id(value)` find a wanted node.
    pub(super) fn identified(&mut self, at: &At<'p>, value: TermId, wanted: &Wanted) -> Option<Met> {
        let node = self.editor.plant(Id::DOCUMENT, wanted)?;
        let id = self.editor.identify(node)?;
        let text = Text::Is(self.editor.draft[id].value.to_string());
        self.want(at, value, &Goal::Text(text)).map(|_| Met(Some(node)))
    }
}
