//! What each form of the core builds, or gives to be copied.

use std::rc::Rc;

use xpa_engine::Kinds;
use xpa_ir::functions::{self, Nodes};
use xpa_ir::{Arm, Clause, Grouping, ItemType, RoutineId, Space, Term, TermId};
use xpa_schema::{Model, NameClass};
use xpa_xml::{Name, NodeKind};

use super::name::name_function;
use super::selection::{Each, Source};
use super::{Item, ItemId, Key, Only, Origin, Productions, Sent, Unit, Values};
use crate::declared;
use crate::flow::{TreeId, Value};

impl<'p> Productions<'p> {
    pub(super) fn routine(&mut self, unit: &Unit<'p>) -> Model {
        self.term(unit, unit.body().code.result)
    }

    /// What a constructor builds, where its nodes are trees by themselves. A document gives its content.
    pub(super) fn site(&mut self, unit: &Unit<'p>, id: TermId, call: ItemId) -> Model {
        let may_be_document = |value: &Value| {
            !value.fresh().is_empty()
                || value
                    .nodes()
                    .any(|(tree, nodes)| self.flow.trees[tree].types(nodes).kinds().intersects(Kinds::DOCUMENT))
        };
        let copied = match &unit.body()[id] {
            Term::Construct { .. } => None,
            Term::Call(_, arguments) if let Some(items) = arguments.first() => unit.facts.value_of(*items),
            _ => unit.facts.focus_of(id),
        };
        let is_document = matches!(unit.body()[id], Term::Construct { kind: NodeKind::Document, .. });
        if is_document || copied.is_some_and(may_be_document) {
            self.documents.insert(call);
        }
        if !is_document {
            self.elements.insert(call);
        }
        let model = self.term(unit, id);
        if copied.is_some() { self.shuffled(model) } else { model }
    }

    /// A term that cannot be evaluated allows nothing.
    pub(super) fn term(&mut self, unit: &Unit<'p>, id: TermId) -> Model {
        use Term::*;
        let (flow, body) = (self.flow, unit.body());
        let Some(focus) = unit.facts.focus_of(id).map(|focus| unit.only.narrow(focus)) else {
            return Model::NotAllowed;
        };
        if unit.only != Only::All && focus.nodes().all(|(tree, nodes)| flow.trees[tree].types(nodes).is_empty()) {
            return Model::NotAllowed;
        }
        let elsewhere = unit.on(Only::All);
        let origin = || {
            Rc::new(Origin {
                span: body.span(id),
                extent: body.extent(id),
                focus: focus.clone(),
                routine: Some(unit.routine),
            })
        };
        match &body[id] {
            Opaque { .. } | Unescaped(_) => {
                self.count_constructor(unit, id, false);
                self.unknown()
            }
            String(_) | Number(_) => self.add(Item::Text(self.values(unit, id), None)),
            Sequence(parts) => Model::sequence(self.terms(unit, parts.iter().copied())),
            Bind(..) | NextIteration(_) | Break | Namespace(..) => Model::Empty,
            Construct { kind: NodeKind::Comment | NodeKind::ProcessingInstruction, .. } => Model::Empty,
            Emit(items) => {
                let within = flow.plan(unit.routine).within(*items);
                let principal =
                    within.filter_map(|(_, term)| if let Principal(document) = term { Some(*document) } else { None });
                Model::sequence(self.terms(unit, principal.last()))
            }
            Enclosed(items) | Principal(items) | Construct { kind: NodeKind::Document, content: items, .. } => {
                self.term(unit, *items)
            }
            Require { operand, required, .. } if matches!(required.item, ItemType::Item | ItemType::Node(_)) => {
                self.term(unit, *operand)
            }
            ContextItem => self.selection(unit, Source::Item(&focus), &Each::DeepCopy),
            Local(_) if let Some(definition) = self.definition(unit, id) => self.term(&elsewhere, definition),
            If(arms, otherwise) => self.choose(unit, arms, *otherwise),
            Try(attempt, catches) => {
                Model::choice(self.terms(unit, [*attempt].into_iter().chain(catches.iter().map(|it| it.body))))
            }
            Flwor(clauses, result) => self.flwor(unit, clauses, *result),
            ForEach(items, each) if self.copies_context(unit.routine, *each) => {
                self.for_items(unit, *items, &Each::Body(elsewhere, *each))
            }
            // An item is in as many groups as it has keys.
            ForEachGroup { grouping: Grouping::By(_), body: each, .. } => self.term(&elsewhere, *each).zero_or_more(),
            ForEach(items, each) | ForEachGroup { items, body: each, .. } => {
                let each = self.term(&elsewhere, *each);
                self.repeated(unit, unsorted(unit, *items), each)
            }
            Sort(items, _) => {
                let items = self.term(unit, *items);
                self.shuffled(items)
            }
            Path(_, steps)
                if let Some(last) =
                    steps.last().filter(|last| self.builds(unit, id) && !matches!(body[**last], Step(..))) =>
            {
                // A path sorts its nodes and drops those that repeat.
                let items = self.term(&elsewhere, *last);
                if matches!(body[*last], Construct { .. }) { items.zero_or_more() } else { self.shuffled(items) }
            }
            Iterate { body: each, on_completion, .. } => Model::sequence([
                self.term(&elsewhere, *each).zero_or_more(),
                self.term(&elsewhere, *on_completion).optional(),
            ]),
            AnalyzeString { matching, non_matching, .. } => {
                Model::choice(self.terms(&elsewhere, [*matching, *non_matching])).zero_or_more()
            }
            Construct { kind: NodeKind::Text, .. } => match self.values(unit, id) {
                Values::Fixed(text) if text.chars().all(xpa_xml::is_space) => self.blank(),
                values => {
                    Model::element(self.once(Key::Written(unit.routine, id), || Item::Text(values, Some(origin()))))
                }
            },
            Construct { kind: NodeKind::Attribute, content, .. } => {
                let values = self.values(unit, *content);
                let attribute = |names: NameClass| {
                    let key = Key::Named(unit.routine, id, names.clone());
                    (key, Item::Attribute { names, values: values.clone(), origin: Some(origin()) })
                };
                let items: Vec<_> = self.names(unit, id, &focus).into_iter().map(attribute).collect();
                Model::elements(items.into_iter().map(|(key, item)| self.once(key, || item)).collect())
            }
            Construct { content, .. } => {
                let (content, names) = (self.term(unit, *content), self.names(unit, id, &focus));
                let element = |names| self.add(Item::Element { names, content: content.clone(), origin: origin() });
                Model::choice(names.into_iter().map(element).collect::<Vec<_>>())
            }
            ShallowCopy { attributes, content } => {
                let content = Model::sequence(self.terms(unit, [*attributes, *content]));
                self.counted(unit, id, |own| {
                    own.selection(unit, Source::Item(&focus), &Each::ShallowCopy(content, origin()))
                })
            }
            Call(name, arguments) => self.call_function(unit, id, name, arguments),
            Apply { .. } | CallTemplate(..) | NextMatch { .. } if flow.core.gap.is_some() => self.unknown(),
            Apply { items, mode, .. } => {
                let current = || flow.graph.current_modes(unit.routine).to_vec();
                let modes = mode.as_ref().map_or_else(current, |mode| vec![flow.index.mode_id(mode)]);
                // A tree that takes a whole large mode to build can hold nearly anything, and is not worth the work.
                if modes.iter().any(|mode| !self.can_afford(flow.index.mode(*mode).rules.len())) {
                    return self.unknown();
                }
                let among = self.sent(unit, unsorted(unit, *items));
                self.for_items(unit, *items, &Each::Apply(modes, Sent { after: None, among }))
            }
            NextMatch { .. } => {
                let sent = Sent { after: Some(unit.routine), among: None };
                self.selection(
                    unit,
                    Source::Item(&focus),
                    &Each::Apply(flow.graph.current_modes(unit.routine).to_vec(), sent),
                )
            }
            CallTemplate(name, _) => match flow.core.candidates(Space::Template, name) {
                [] => self.unknown(),
                callees => {
                    Model::choice(callees.iter().map(|callee| self.run(*callee, &unit.only)).collect::<Vec<_>>())
                }
            },
            AttributeSet(name) => {
                let sets = flow.core.candidates(Space::AttributeSet, name).iter();
                Model::sequence(sets.map(|set| self.keyed(Key::Routine(*set, Only::All))).collect::<Vec<_>>())
            }
            _ => self.selection(unit, Source::Term(id), &Each::DeepCopy),
        }
    }

    fn terms(&mut self, unit: &Unit<'p>, terms: impl IntoIterator<Item = TermId>) -> Vec<Model> {
        terms.into_iter().map(|term| self.term(unit, term)).collect()
    }

    /// Whether some of the term's items are new nodes.
    fn builds(&self, unit: &Unit<'p>, id: TermId) -> bool {
        unit.facts.value_of(id).is_some_and(|value| !value.fresh().is_empty())
    }

    /// The term that a variable has the value of. A tree in a variable is looked at once, as a site.
    fn definition(&self, unit: &Unit<'p>, reference: TermId) -> Option<TermId> {
        let term = unit.facts.evaluation_of(reference)?.local?.term?;
        Some(term).filter(|term| !matches!(unit.body()[*term], Term::Construct { kind: NodeKind::Document, .. }))
    }

    /// Counts a copy as modelled unless `build` meets something unknown.
    fn counted(&mut self, unit: &Unit<'p>, id: TermId, build: impl FnOnce(&mut Self) -> Model) -> Model {
        let unknowns = self.unknowns;
        let model = build(self);
        self.count_constructor(unit, id, unknowns == self.unknowns);
        model
    }

    fn for_items(&mut self, unit: &Unit<'p>, items: TermId, each: &Each<'p>) -> Model {
        match unsorted(unit, items) {
            same if same == items => self.selection(unit, Source::Term(items), each),
            items => self.unordered(unit, Source::Term(items), each),
        }
    }

    fn call_function(&mut self, unit: &Unit<'p>, id: TermId, name: &Name, arguments: &[TermId]) -> Model {
        let function = functions::find(&name.namespace, &name.local, arguments.len()).map(|function| function.nodes);
        let is_known = unit.facts.value_of(id).is_some_and(|value| value.on(TreeId::UNKNOWN).is_none());
        match (self.flow.core.candidates(Space::Function(arguments.len()), name), function, arguments) {
            ([only], ..) if is_known && self.builds(unit, id) => self.keyed(Key::Routine(*only, Only::All)),
            ([], Some(Nodes::Copies), [items]) => self.counted(unit, id, |own| own.term(unit, *items)),
            ([], Some(Nodes::Copies), []) if let Some(focus) = unit.facts.focus_of(id) => {
                self.selection(unit, Source::Item(&unit.only.narrow(focus)), &Each::DeepCopy)
            }
            // `error()`
            ([], Some(Nodes::Among([])), _) => Model::NotAllowed,
            _ => self.selection(unit, Source::Term(id), &Each::DeepCopy),
        }
    }

    fn flwor(&mut self, unit: &Unit<'p>, clauses: &[Clause], result: TermId) -> Model {
        let result = self.term(unit, result);
        clauses.iter().rev().fold(result, |each, clause| match clause {
            Clause::For { items, .. } => self.repeated(unit, *items, each),
            Clause::Opaque(..) => each.zero_or_more(),
            Clause::Where(_) => each.optional(),
            Clause::Let(..) | Clause::OrderBy(_) | Clause::Count(_) => each,
        })
    }

    fn choose(&mut self, unit: &Unit<'p>, arms: &[Arm], otherwise: TermId) -> Model {
        let taken = arms.iter().position(|arm| self.always_holds(unit, arm.test));
        let bodies = arms.iter().map(|arm| arm.body).chain([otherwise]).take(taken.map_or(usize::MAX, |at| at + 1));
        Model::choice(self.terms(unit, bodies))
    }

    fn always_holds(&self, unit: &Unit<'p>, test: TermId) -> bool {
        let Some((tree, nodes)) = unit.only.nodes() else { return false };
        let (tree, holds) =
            (&self.flow.trees[tree], self.flow.plan(unit.routine).condition(unit.body().unwrapped(test)));
        tree.types(&nodes).is_subset(&tree.certain_types(&holds.lower))
    }

    /// What a template gives on these context nodes.
    pub(super) fn run(&mut self, id: RoutineId, only: &Only) -> Model {
        let only = if self.is_copier(id) { only.clone() } else { Only::All };
        self.keyed(Key::Routine(id, only))
    }

    fn is_copier(&mut self, id: RoutineId) -> bool {
        if let Some(known) = self.copiers.get(&id) {
            return *known;
        }
        self.copiers.insert(id, false);
        let copies = self.copies_context(id, self.flow.body(id).code.result);
        self.copiers.insert(id, copies);
        copies
    }

    /// Whether a term copies the context node, and so is worth a look for each kind of node.
    fn copies_context(&mut self, routine: RoutineId, id: TermId) -> bool {
        let (core, body) = (&self.flow.core, self.flow.body(routine));
        match &body[id] {
            Term::ShallowCopy { .. } | Term::NextMatch { .. } | Term::ContextItem => true,
            Term::Construct { name: Some(name), .. } if name_function(body, name).is_some() => true,
            Term::Construct { kind: NodeKind::Element, content: inner, .. } | Term::Require { operand: inner, .. } => {
                self.copies_context(routine, *inner)
            }
            Term::Sequence(parts) => parts.iter().any(|part| self.copies_context(routine, *part)),
            Term::If(arms, otherwise) => {
                arms.iter().map(|arm| arm.body).chain([*otherwise]).any(|it| self.copies_context(routine, it))
            }
            Term::CallTemplate(name, _) => {
                core.candidates(Space::Template, name).iter().any(|callee| self.is_copier(*callee))
            }
            call => matches!(call.standard_call(), Some(("copy-of", [item])) if body[*item] == Term::ContextItem),
        }
    }

    /// The string that a term gives.
    fn values(&self, unit: &Unit<'p>, id: TermId) -> Values {
        let id = unit.body().unwrapped(id);
        match &unit.body()[id] {
            Term::String(text) => Values::Fixed(text.clone()),
            Term::Sequence(parts) if parts.is_empty() => Values::Fixed("".into()),
            Term::Join { items: inner, .. } | Term::Construct { kind: NodeKind::Text, content: inner, .. } => {
                self.values(unit, *inner)
            }
            term if let Some(("head" | "data", [items])) = term.standard_call() => self.values(unit, *items),
            _ => {
                let nodes = unit.facts.evaluation_of(id).and_then(|evaluation| evaluation.value.on(TreeId::INPUT));
                let listed = |nodes| {
                    Some(Values::Listed(
                        declared::enumeration(&self.flow.trees[TreeId::INPUT], nodes)?,
                        Clone::clone(nodes),
                    ))
                };
                nodes.and_then(listed).unwrap_or(Values::Any)
            }
        }
    }
}

/// The same items in their own order.
fn unsorted(unit: &Unit<'_>, items: TermId) -> TermId {
    if let Term::Sort(items, _) = unit.body()[items] { items } else { items }
}
