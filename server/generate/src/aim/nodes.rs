//! Goals for paths: finding, making and removing the nodes that they select.

use xpa_interpret::{Atomic, Item, truth};
use xpa_ir::{Body, ItemType, NodeTest, SequenceType, SetOperator, Term, TermId};
use xpa_schema::TypeSet;
use xpa_syntax::Axis;
use xpa_xml::NodeKind;

use super::scope::Meaning;
use super::{Aim, At, Goal, MET, Met, Text};
use crate::draft::{Hold, Id, Slot, Wanted};

/// How many nodes are made for a count or a position.
pub(super) const MOST_NODES: usize = 24;

impl<'p> Aim<'_, 'p> {
    /// The nodes of the draft that the term selects. One of which a predicate is not known counts unless `surely`.
    pub(super) fn select(&mut self, at: &At<'p>, term: TermId, surely: bool) -> Vec<Id> {
        let body = at.scope.body;
        let (mut nodes, predicates): (Vec<Id>, &[TermId]) = match &body[term] {
            Term::ContextItem => (Vec::from_iter(at.node), &[]),
            Term::Root => (Vec::from_iter(at.node.map(|_| Id::DOCUMENT)), &[]),
            Term::Path(start, steps) => (self.select_path(at, *start, steps, surely), &[]),
            Term::Step(axis, test, predicates) => {
                (at.node.map_or_else(Vec::new, |node| self.along(node, *axis, test)), predicates)
            }
            Term::Filter(base, predicates) => (self.select(at, *base, surely), predicates),
            Term::Set(SetOperator::Union, all) => {
                (all.iter().flat_map(|it| self.select(at, *it, surely)).collect(), &[])
            }
            Term::Local(local) if let Some(Meaning::Node(node)) = self.meaning(at, *local) => (vec![node], &[]),
            Term::Local(local)
                if let Some(Meaning::Term(at, term)) = self.meaning(at, *local)
                    && is_selection(at.scope.body, term) =>
            {
                (self.select(&at, term, surely), &[])
            }
            _ => (self.value(at, term).iter().filter_map(|item| self.origin(item)).collect(), &[]),
        };
        nodes.retain(|node| self.editor.draft.is_attached(*node));
        self.work += nodes.len();
        for predicate in predicates {
            let mut position = 0;
            nodes.retain(|node| {
                position += 1;
                match &self.value(&self.on(at, *node), *predicate)[..] {
                    [number @ Item::Atomic(Atomic::Number(_))] => {
                        number.text().is_some_and(|it| *it == position.to_string())
                    }
                    value => truth(value).unwrap_or(!surely),
                }
            });
        }
        nodes
    }

    fn select_path(&mut self, at: &At<'p>, start: TermId, steps: &[TermId], surely: bool) -> Vec<Id> {
        let mut nodes = self.select(at, start, surely);
        for step in steps {
            nodes = nodes.into_iter().flat_map(|node| self.select(&self.on(at, node), *step, surely)).collect();
            nodes.sort();
            nodes.dedup();
        }
        nodes
    }

    fn along(&self, node: Id, axis: Axis, test: &NodeTest) -> Vec<Id> {
        let (draft, wanted) = (&self.editor.draft, Wanted { test: test.clone(), ..Wanted::default() });
        draft.along(node, axis).into_iter().filter(|one| wanted.accepts(&draft[*one])).collect()
    }

    /// A wanted node that the term selects already.
    pub(super) fn existing(&mut self, at: &At<'p>, term: TermId, goal: &Goal) -> Option<Met> {
        let Goal::Node(wanted @ Wanted { is_new: false, .. }) = goal else { return None };
        let mut nodes = self.select(at, term, true);
        nodes.retain(|node| wanted.accepts(&self.editor.draft[*node]));
        let pinned = nodes.iter().copied().find(|node| self.editor.draft[*node].hold == Hold::Pinned);
        let node = pinned.or(nodes.first().copied())?;
        Some(Met(Some(self.editor.draft.pin(node))))
    }

    /// A goal for a term that is a path or a part of one.
    pub(super) fn selection(&mut self, at: &At<'p>, term: TermId, goal: &Goal) -> Option<Met> {
        let body = at.scope.body;
        match (&body[term], goal) {
            (Term::ContextItem, _) => match at.node {
                Some(node) => self.of_node(node, goal),
                None => self.of_value(at, term, goal),
            },
            (Term::Path(start, steps), _)
                if let Some((last, earlier)) = steps.split_last()
                    && !is_selection(body, *last) =>
            {
                if goal.is_negative() {
                    let nodes = self.select_path(at, *start, earlier, false);
                    return nodes.into_iter().try_fold(Met(None), |_, node| self.want(&self.on(at, node), *last, goal));
                }
                let wanted = self.leading_to(at, *last, goal);
                let node = self.make_path(at, *start, earlier, &wanted)?.0?;
                self.want(&self.on(at, node), *last, goal)
            }
            _ => self.through_nodes(at, term, goal, |this, wanted| this.make(at, term, wanted)),
        }
    }

    /// A goal for a term that gives nodes, which `make` can add to.
    pub(super) fn through_nodes(
        &mut self,
        at: &At<'p>,
        term: TermId,
        goal: &Goal,
        make: impl Fn(&mut Self, &Wanted) -> Option<Met>,
    ) -> Option<Met> {
        let find = |this: &mut Self, wanted: &Wanted| {
            this.existing(at, term, &Goal::Node(wanted.clone())).or_else(|| make(this, wanted))
        };
        match (goal, goal.as_text()) {
            (Goal::Node(wanted), _) => find(self, wanted),
            (Goal::Truth(true), _) => find(self, &Wanted::default()),
            (Goal::Truth(false), _) => self.clear(at, term),
            (_, text) if text.holds("") => {
                let nodes = self.select(at, term, false);
                let change = |this: &mut Self| nodes.iter().try_for_each(|node| this.set_text(*node, &text)).and(MET);
                let clears_first = text == Text::Is(String::new()) || self.editor.one_in(4);
                let mut ways = [clears_first, !clears_first].into_iter();
                ways.find_map(|clears| self.attempt(|this| if clears { this.clear(at, term) } else { change(this) }))
            }
            (_, text) => [false, true].into_iter().find_map(|is_new| {
                self.attempt(|this| match find(this, &Wanted { is_new, ..Wanted::default() })? {
                    Met(Some(node)) => this.set_text(node, &text).and(MET),
                    Met(None) => MET,
                })
            }),
        }
    }

    /// A goal for a term that gives this node whatever happens.
    pub(super) fn of_node(&mut self, node: Id, goal: &Goal) -> Option<Met> {
        match goal {
            Goal::Truth(holds) => MET.filter(|_| *holds),
            Goal::Node(wanted) if wanted.is_new => None,
            Goal::Node(wanted) if wanted.accepts(&self.editor.draft[node]) => Some(Met(Some(node))),
            Goal::Node(wanted) => {
                let wanted = Wanted { renames: wanted.renames || self.is_bold, ..wanted.clone() };
                Some(Met(Some(self.editor.reshape(node, &wanted)?)))
            }
            _ => self.set_text(node, &goal.as_text()).and(MET),
        }
    }

    /// A goal for a term of which only the value is known.
    pub(super) fn of_value(&mut self, at: &At<'p>, term: TermId, goal: &Goal) -> Option<Met> {
        let item = self.value(at, term).into_iter().next()?;
        match (self.origin(&item), goal) {
            (Some(node), _) => self.of_node(node, goal),
            (None, Goal::Node(_)) => None,
            (None, _) => self.replace_text(&item.text()?, &goal.as_text()).and(MET),
        }
    }

    fn make(&mut self, at: &At<'p>, term: TermId, wanted: &Wanted) -> Option<Met> {
        let body = at.scope.body;
        match &body[term] {
            Term::Root => at.node.and_then(|_| self.of_node(Id::DOCUMENT, &Goal::Node(wanted.clone()))),
            Term::Path(start, steps) => self.make_path(at, *start, steps, wanted),
            Term::Step(axis, test, predicates) => {
                let wanted = self.passing(at, wanted.and(test)?, predicates);
                Some(Met(Some(self.step(at, at.node?, (*axis, test), predicates, &wanted)?)))
            }
            Term::Filter(base, predicates) => {
                let position = predicates.first().and_then(|first| self.position(at, *first)).unwrap_or(1);
                let narrowed = self.passing(at, wanted.clone(), predicates);
                if position > 1 {
                    self.count(at, *base, position)?;
                    let node = *self.select(at, *base, false).get(position - 1)?;
                    return self
                        .of_node(node, &Goal::Node(narrowed))
                        .filter(|_| self.satisfy(at, node, predicates).is_some());
                }
                [wanted.is_new, true].into_iter().find_map(|is_new| {
                    self.attempt(|this| {
                        let met = this.want(at, *base, &Goal::Node(Wanted { is_new, ..narrowed.clone() }))?;
                        met.0.map_or(Some(()), |node| this.satisfy(at, node, predicates)).map(|()| met)
                    })
                })
            }
            Term::Set(SetOperator::Union, all) => {
                self.any(all, |this, one| this.want(at, *one, &Goal::Node(wanted.clone())))
            }
            Term::Set(_, all) => self.want(at, *all.first()?, &Goal::Node(Wanted { is_new: true, ..wanted.clone() })),
            _ => None,
        }
    }

    pub(super) fn make_path(&mut self, at: &At<'p>, start: TermId, steps: &[TermId], wanted: &Wanted) -> Option<Met> {
        let goal = Goal::Node(wanted.clone());
        let Some((last, earlier)) = steps.split_last() else { return self.want(at, start, &goal) };
        let mut from = self.leading_to(at, *last, &goal);
        if from.types.as_ref().is_some_and(TypeSet::is_empty) {
            // No node of the input has it, but one that the program builds may.
            return self.want(at, start, &Goal::Node(from)).filter(|met| met.0.is_none());
        }
        from.renames &= matches!(at.scope.body[*last], Term::Step(Axis::SelfAxis, ..));
        [false, true].into_iter().take(1 + usize::from(!earlier.is_empty())).find_map(|is_new| {
            self.attempt(|this| match this.make_path(at, start, earlier, &Wanted { is_new, ..from.clone() })? {
                Met(Some(node)) => this.want(&this.on(at, node), *last, &goal),
                Met(None) => MET,
            })
        })
    }

    /// What a context node must be for the term to meet the goal, as far as types tell.
    pub(super) fn leading_to(&self, at: &At<'p>, term: TermId, goal: &Goal) -> Wanted {
        let wanted = if let Goal::Node(wanted) = goal { wanted.clone() } else { Wanted::default() };
        let types =
            matches!(goal, Goal::Node(_) | Goal::Truth(true)).then(|| self.sources(at.scope.body, term, &wanted));
        Wanted { types: types.flatten(), renames: wanted.renames, ..Wanted::default() }
    }

    pub(super) fn passing(&self, at: &At<'p>, mut wanted: Wanted, predicates: &[TermId]) -> Wanted {
        if matches!(wanted.test.kind, None | Some(NodeKind::Element)) {
            predicates.iter().for_each(|one| wanted.narrow(self.sources(at.scope.body, *one, &Wanted::default())));
        }
        wanted
    }

    /// The types of the context nodes at which the term can give a wanted node, or hold. `None` if any may.
    fn sources(&self, body: &Body, term: TermId, wanted: &Wanted) -> Option<TypeSet> {
        let (shapes, anything) = (self.editor.shapes, Wanted::default());
        match &body[term] {
            Term::Step(axis, test, _) => {
                let Some(wanted) = wanted.and(test) else { return Some(TypeSet::new()) };
                let holders = || shapes.holders_of(&wanted);
                match axis {
                    Axis::Child | Axis::Attribute => Some(holders()),
                    Axis::Descendant => {
                        Some(holders()).map(|direct| direct.union(&shapes.grammar.ancestors_of(&direct)))
                    }
                    Axis::SelfAxis if wanted.test.kind == Some(NodeKind::Element) => Some(shapes.types_of(&wanted)),
                    _ => None,
                }
            }
            Term::Path(start, steps) if body[*start] == Term::ContextItem => {
                let (last, earlier) = steps.split_last()?;
                let before = |types, step: &TermId| self.sources(body, *step, &Wanted { types, ..Wanted::default() });
                earlier.iter().rfold(self.sources(body, *last, wanted), before)
            }
            Term::Set(SetOperator::Union, all) | Term::Or(all) => {
                all.iter().try_fold(TypeSet::new(), |types, one| Some(types.union(&self.sources(body, *one, wanted)?)))
            }
            Term::And(all) => {
                all.iter().filter_map(|one| self.sources(body, *one, &anything)).reduce(|a, b| a.intersection(&b))
            }
            Term::Compare(_, left, right) if matches!(body[*right], Term::String(_)) => {
                self.sources(body, *left, &anything)
            }
            _ => None,
        }
    }

    /// The position that a predicate asks for.
    fn position(&mut self, at: &At<'p>, predicate: TermId) -> Option<usize> {
        let unfocused = At { scope: at.scope.on(Item::UNKNOWN), ..at.clone() };
        match &self.value(&unfocused, predicate)[..] {
            [number @ Item::Atomic(Atomic::Number(_))] => number.text()?.parse().ok(),
            _ => None,
        }
    }

    /// Makes the node pass the predicates that do not ask for a position.
    pub(super) fn satisfy(&mut self, at: &At<'p>, node: Id, predicates: &[TermId]) -> Option<()> {
        self.editor.draft.pin(node);
        for predicate in predicates {
            let is_last = matches!(at.scope.body[*predicate].standard_call(), Some(("last", _)));
            if !is_last && self.position(at, *predicate).is_none() {
                self.want(&self.on(at, node), *predicate, &Goal::Truth(true))?;
            }
        }
        Some(())
    }

    /// A wanted node on the axis that passes the predicates.
    pub(super) fn step(
        &mut self,
        at: &At<'p>,
        from: Id,
        (axis, test): (Axis, &NodeTest),
        predicates: &[TermId],
        wanted: &Wanted,
    ) -> Option<Id> {
        let position = predicates.first().and_then(|first| self.position(at, *first));
        let mut present = self.along(from, axis, test);
        if let Some(position) = position.filter(|position| (1..=MOST_NODES).contains(position)) {
            for _ in present.len() + 1..position {
                self.extend(from, axis, &Wanted { test: test.clone(), ..Wanted::default() }, false)?;
            }
            present = Vec::from_iter(self.along(from, axis, test).get(position - 1).copied());
        }
        present.retain(|node| !wanted.is_new && wanted.accepts(&self.editor.draft[*node]));
        present.sort_by_key(|node| self.editor.draft[*node].hold != Hold::Pinned);
        let reused =
            present.into_iter().take(3).find(|node| self.attempt(|it| it.satisfy(at, *node, predicates)).is_some());
        reused.or_else(|| {
            let node = self.extend(from, axis, wanted, position == Some(1))?;
            self.satisfy(at, node, predicates).map(|()| node)
        })
    }

    /// One more node on the axis.
    fn extend(&mut self, from: Id, axis: Axis, wanted: &Wanted, is_first: bool) -> Option<Id> {
        let (is_bold, editor) = (self.is_bold, &mut self.editor);
        let renaming = Wanted { renames: true, ..wanted.clone() };
        let beside = |position| match axis {
            Axis::Preceding | Axis::PrecedingSibling => Slot::before(position),
            _ => Slot::after(position),
        };
        match axis {
            Axis::Child | Axis::Attribute => {
                let slot = if is_first { Slot::FIRST } else { Slot::LAST };
                let slot = if wanted.is_new { slot.gently() } else { slot };
                editor.attempt(|editor| editor.add(from, wanted, &slot))
            }
            Axis::Descendant | Axis::DescendantOrSelf => editor.plant(from, wanted),
            Axis::SelfAxis if !wanted.is_new => editor.reshape(from, &renaming),
            Axis::Parent if wanted.is_new => None,
            Axis::Parent => {
                let parent = editor.draft[from].parent?;
                editor.draft.pin(from);
                let is_in_place = editor.random.bool();
                let reshaped = editor.reshape(parent, if is_in_place { &renaming } else { wanted });
                reshaped.or_else(|| editor.rehome(from, wanted, axis))
            }
            Axis::Ancestor | Axis::AncestorOrSelf => editor
                .rehome(from, wanted, Axis::Ancestor)
                .or_else(|| (axis == Axis::AncestorOrSelf && is_bold).then(|| editor.reshape(from, &renaming))?),
            Axis::FollowingSibling | Axis::PrecedingSibling => {
                editor.draft.pin(from);
                let add = |editor: &mut crate::draft::Editor<'_>| {
                    let (parent, position) = editor.draft.position(from)?;
                    editor.add(parent, wanted, &beside(position))
                };
                editor.attempt(add).or_else(|| {
                    editor.rehome(from, &Wanted::of_types(editor.shapes.holders_of(wanted)), Axis::Parent)?;
                    add(editor)
                })
            }
            Axis::Following | Axis::Preceding => {
                let around: Vec<_> =
                    editor.draft.ancestors_or_self(from).filter_map(|it| editor.draft.position(it)).collect();
                around
                    .into_iter()
                    .find_map(|(parent, position)| editor.plant_in(parent, wanted, &beside(position).gently()))
            }
            Axis::SelfAxis | Axis::Namespace => None,
        }
    }

    /// Makes the term select nothing.
    fn clear(&mut self, at: &At<'p>, term: TermId) -> Option<Met> {
        for _ in 0..MOST_NODES {
            let Some(&node) = self.select(at, term, false).iter().find(|node| !self.excluded.contains(&(term, **node)))
            else {
                return MET;
            };
            self.exclude(at, term, node)?;
            // What is known of the predicates is from before the edit.
            self.excluded.push((term, node));
        }
        None
    }

    /// Makes the term no longer select the node.
    fn exclude(&mut self, at: &At<'p>, term: TermId, node: Id) -> Option<()> {
        let body = at.scope.body;
        let last = if let Term::Path(_, steps) = &body[term] { *steps.last()? } else { term };
        let (axis, predicates) = match &body[last] {
            Term::Step(axis, _, predicates) => (*axis, &predicates[..]),
            Term::Filter(_, predicates) => (Axis::Child, &predicates[..]),
            Term::Set(SetOperator::Union, all) if last == term => {
                return all.iter().try_for_each(|one| self.want(at, *one, &Goal::Truth(false)).map(drop));
            }
            _ => (Axis::Child, &[][..]),
        };
        let is_held = self.editor.draft[node].hold == Hold::Pinned;
        let fail_predicate = |this: &mut Self| {
            this.any(predicates, |this, one| this.want(&this.on(at, node), *one, &Goal::Truth(false))).map(drop)
        };
        let displace = |this: &mut Self| match axis {
            Axis::SelfAxis | Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf => {
                let (shapes, inner) = (this.editor.shapes, at.node.filter(|inner| *inner != node));
                let others =
                    Wanted::of_types(shapes.declared.difference(&shapes.grammar.named(&this.editor.draft[node].name)));
                let below = inner.and_then(|inner| {
                    this.editor.draft.ancestors_or_self(inner).find(|it| this.editor.draft[*it].parent == Some(node))
                });
                let moved = below.and_then(|below| this.editor.rehome(below, &others, Axis::Parent));
                moved.or_else(|| this.editor.reshape(node, &Wanted { renames: true, ..others })).map(drop)
            }
            // A node that its parent requires goes with that parent.
            _ => {
                let draft = &this.editor.draft;
                let loose: Vec<_> =
                    draft.ancestors_or_self(node).take_while(|it| draft[*it].hold != Hold::Pinned).collect();
                loose.into_iter().find_map(|one| this.editor.remove(one))
            }
        };
        let mut ways = [true, false];
        if !is_held && self.editor.random.bool() {
            ways.reverse();
        }
        ways.into_iter()
            .find_map(|by_predicate| self.attempt(|it| if by_predicate { fail_predicate(it) } else { displace(it) }))
    }

    /// Makes the term select this many nodes.
    pub(super) fn count(&mut self, at: &At<'p>, term: TermId, count: usize) -> Option<Met> {
        (count <= MOST_NODES).then_some(())?;
        if count == 0 {
            return self.want(at, term, &Goal::Truth(false));
        }
        let nodes = self.select(at, term, false);
        let present =
            nodes.len().max(self.value(at, term).iter().filter(|it| it.is_one() && self.origin(it).is_none()).count());
        for extra in nodes.iter().skip(count) {
            self.exclude(at, term, *extra)?;
        }
        for made in present..count {
            self.want(at, term, &Goal::Node(Wanted { is_new: made > 0, ..Wanted::default() }))?;
        }
        MET
    }

    pub(super) fn instance(
        &mut self,
        at: &At<'p>,
        operand: TermId,
        expected: &SequenceType,
        holds: bool,
    ) -> Option<Met> {
        let ItemType::Node(test) = &expected.item else { return None };
        let (shapes, wanted) = (self.editor.shapes, Wanted { test: test.clone(), renames: true, ..Wanted::default() });
        let others =
            || Wanted { renames: true, ..Wanted::of_types(shapes.declared.difference(&shapes.types_of(&wanted))) };
        self.want(at, operand, &Goal::Node(if holds { wanted.clone() } else { others() }))
    }
}

/// Whether the term is a path that gives nodes, or a part of one.
pub(super) fn is_selection(body: &Body, term: TermId) -> bool {
    match &body[term] {
        Term::Path(_, steps) => steps.last().is_some_and(|last| is_selection(body, *last)),
        Term::ContextItem | Term::Root | Term::Step(..) | Term::Filter(..) | Term::Set(..) | Term::Local(_) => true,
        _ => false,
    }
}
