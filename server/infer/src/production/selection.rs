//! What is built for each of the nodes that an expression selects, in their order and number.

use std::rc::Rc;

use rustc_hash::FxHashSet;
use xpa_engine::translate::along;
use xpa_engine::{Formula, Kinds, NodeType, NodeTypes};
use xpa_ir::{RoutineId, SetOperator, Term, TermId};
use xpa_schema::{AttributeUse, Attributes, Model, NameClass, Text, TypeId, TypeSet};
use xpa_syntax::Axis;

use super::{Item, Key, Only, Origin, Productions, Sent, Unit, Values};
use crate::Cap;
use crate::flow::{Count, ModeId, Tree, TreeId, Value};

#[derive(Clone, Copy)]
pub enum Source<'s> {
    /// One of these items.
    Item(&'s Value),
    Term(TermId),
}

pub(super) enum Each<'p> {
    /// The body of a loop.
    Body(Unit<'p>, TermId),
    DeepCopy,
    /// With this content.
    ShallowCopy(Model, Rc<Origin>),
    /// The rules of one of these modes.
    Apply(Vec<ModeId>, Sent),
}

/// An [`Each`] that builds the same wherever it stands.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Treatment {
    DeepCopy,
    Apply(Vec<ModeId>, Option<RoutineId>),
}

#[derive(PartialEq, Eq, Hash)]
pub(super) enum Subject {
    Element(TreeId, TypeId),
    /// One of these.
    Elements(TreeId, TypeSet),
    /// Types share the declarations of their common attributes.
    Attribute(TreeId, *const AttributeUse),
    Children(TreeId, TypeId, Picked),
}

/// Which children and attributes are selected: surely, and perhaps.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Picked {
    surely: Formula,
    perhaps: Formula,
}

impl<'p> Productions<'p> {
    /// `each` once for every item of `items`.
    pub(super) fn repeated(&mut self, unit: &Unit<'p>, items: TermId, each: Model) -> Model {
        let (min, max) = self.counts(unit, items);
        each.repeat(min, max)
    }

    /// The least and the most items that a term gives.
    fn counts(&mut self, unit: &Unit<'p>, items: TermId) -> (u32, Option<u32>) {
        if let Some(known) = self.counts.get(&(unit.routine, items)) {
            return *known;
        }
        let never =
            |count| unit.facts.evaluation_of(items).is_some_and(|it| self.is_empty(&unit.facts.cases(it, count)));
        let counts = (u32::from(never(Count::None)), never(Count::Several).then_some(1));
        *self.counts.entry((unit.routine, items)).or_insert(counts)
    }

    pub(super) fn selection(&mut self, unit: &Unit<'p>, source: Source, each: &Each<'p>) -> Model {
        let (items, parents, picked) = match source {
            Source::Item(_) if unit.only != Only::All => return self.for_node(&unit.only, each),
            Source::Term(items) if let Some(focus) = unit.facts.focus_of(items) => {
                (items, unit.only.narrow(focus), self.picked(unit, unit.body().unwrapped(items)))
            }
            Source::Term(_) | Source::Item(_) => return self.unordered(unit, source, each),
        };
        let types: Vec<_> = parents.nodes().map(|(tree, nodes)| (tree, self.flow.trees[tree].types(nodes))).collect();
        let is_small = |(tree, types): &(TreeId, std::sync::Arc<NodeTypes>)| {
            *tree != TreeId::UNKNOWN && !self.flow.caps.exceeds(Cap::ContextTypes, types.elements().len())
        };
        let Some(picked) = picked.filter(|_| parents.is_described() && types.iter().all(is_small)) else {
            return self.unordered(unit, source, each);
        };
        // A condition may promise a node where the content model does not.
        if self.counts(unit, items).0 > 0
            && types.iter().any(|(tree, types)| types.elements().iter().any(|id| !self.always_has(*tree, id, &picked)))
        {
            return self.unordered(unit, source, each);
        }
        let mut models = Vec::new();
        for (tree, types) in &types {
            models.extend(types.kinds().intersects(!Kinds::PARENTS).then_some(Model::Empty));
            for id in types.elements().iter() {
                models.push(self.children(*tree, id, Some(&picked), each));
            }
        }
        Model::choice(models)
    }

    /// The nodes of a term, if they are of few enough types to ask the solver about each.
    pub(super) fn sent(&self, unit: &Unit<'p>, items: TermId) -> Option<Value> {
        let nodes = self.prover.and(unit.facts.value_of(items))?;
        let count = |(tree, nodes)| Tree::types(&self.flow.trees[tree], nodes).elements().len();
        (nodes.nodes().map(count).sum::<usize>() <= Cap::ContextTypes.most()).then(|| nodes.clone())
    }

    fn always_has(&self, tree: TreeId, parent: TypeId, picked: &Picked) -> bool {
        let has = |axis| Formula::exists(axis, picked.surely.clone());
        let lacking = Formula::types(TypeSet::single(parent))
            .and(&!has(xpa_engine::Axis::Child).or(&has(xpa_engine::Axis::Attribute)));
        self.is_empty(&Value::of(tree, lacking))
    }

    /// What a union of single child and attribute steps selects.
    fn picked(&self, unit: &Unit<'p>, items: TermId) -> Option<Picked> {
        let (body, plan) = (unit.body(), self.flow.plan(unit.routine));
        let paths = if let Term::Set(SetOperator::Union, paths) = &body[items] { paths.as_slice() } else { &[items] };
        let is_context = |start: TermId| match body[start] {
            Term::Require { operand, .. } => body[operand] == Term::ContextItem,
            ref start => *start == Term::ContextItem,
        };
        let of_path = |path: &TermId| {
            let Term::Path(start, steps) = &body[*path] else { return None };
            let (&[step], true) = (steps.as_slice(), is_context(*start)) else { return None };
            let (kinds, predicates) = match &body[step] {
                Term::Step(Axis::Child, _, predicates) => (Kinds::CHILDREN, predicates),
                Term::Step(Axis::Attribute, _, predicates) => (Kinds::ATTRIBUTE, predicates),
                _ => return None,
            };
            let predicates = predicates.iter().enumerate().map(|(at, one)| plan.step_predicate(*path, 0, at, *one));
            Some(predicates.fold(plan.test(step), |all, one| all.and(&one)).and(&Formula::kind(kinds).into()))
        };
        let bounds =
            paths.iter().map(of_path).collect::<Option<Vec<_>>>()?.into_iter().reduce(|all, one| all.or(&one))?;
        Some(Picked { surely: bounds.lower, perhaps: bounds.upper })
    }

    /// `each` for the attributes and children of a type, or for those that are picked.
    pub(super) fn children(&mut self, tree: TreeId, parent: TypeId, picked: Option<&Picked>, each: &Each<'p>) -> Model {
        let picked = picked.cloned().unwrap_or_else(|| Picked::exactly(Formula::truth()));
        self.repeating(Subject::Children(tree, parent, picked.clone()), each, |own| {
            own.picked_children(tree, parent, &picked, each)
        })
    }

    /// What `build` gives, which is worked out once if `each` allows that.
    fn repeating(&mut self, subject: Subject, each: &Each<'p>, build: impl FnOnce(&mut Self) -> Model) -> Model {
        let key = match each {
            Each::DeepCopy => (subject, Treatment::DeepCopy),
            Each::Apply(modes, Sent { after, among: None }) => (subject, Treatment::Apply(modes.clone(), *after)),
            _ => return build(self),
        };
        if let Some((model, unknowns)) = self.repeated.get(&key) {
            self.unknowns += unknowns;
            return model.clone();
        }
        let before = self.unknowns;
        let model = build(self);
        self.repeated.insert(key, (model.clone(), self.unknowns - before));
        model
    }

    fn for_element(&mut self, tree: TreeId, id: TypeId, each: &Each<'p>) -> Model {
        self.repeating(Subject::Element(tree, id), each, |own| own.for_node(&Only::Type(tree, id), each))
    }

    fn for_attribute(&mut self, tree: TreeId, declaration: &AttributeUse, each: &Each<'p>) -> Model {
        self.repeating(Subject::Attribute(tree, declaration), each, |own| {
            own.for_node(&attribute(tree, declaration), each)
        })
    }

    fn picked_children(&mut self, tree: TreeId, parent: TypeId, picked: &Picked, each: &Each<'p>) -> Model {
        let solver = &self.flow.trees[tree].solver;
        let element = &solver.grammar()[parent];
        let owner = Formula::types(TypeSet::single(parent));
        let inside = along(Axis::Child, &owner).or(&along(Axis::Attribute, &owner));
        let perhaps = solver.types(&picked.perhaps).intersection(&solver.types(&inside));
        let surely = solver.certain_types(&picked.surely).intersection(&perhaps);
        let declarations = |types: &NodeTypes| -> FxHashSet<&NameClass> {
            let members = solver.members(types);
            members
                .filter_map(|member| {
                    if let NodeType::Attribute { declaration, .. } = member { Some(&declaration.names) } else { None }
                })
                .collect()
        };
        let (perhaps_attributes, surely_attributes) = (declarations(&perhaps), declarations(&surely));
        let attributes = self.attributes(&element.attributes, &mut |productions, declaration| {
            let is_among = |all: &FxHashSet<&NameClass>| all.contains(&declaration.names);
            match (is_among(&surely_attributes), is_among(&perhaps_attributes)) {
                (_, false) => Model::Empty,
                (true, _) => productions.for_attribute(tree, declaration, each),
                (false, _) => productions.for_attribute(tree, declaration, each).optional(),
            }
        });
        let elements = element.content.model.substitute(&mut |types| {
            let (taken, is_sure) = (types.intersection(perhaps.elements()), types.is_subset(surely.elements()));
            let one = self.repeating(Subject::Elements(tree, taken.clone()), each, |own| {
                Model::choice(Vec::from_iter(taken.iter().map(|id| own.for_element(tree, id, each))))
            });
            if is_sure { one } else { Model::choice([one, Model::Empty]) }
        });
        let leaves = perhaps.kinds() & (Kinds::TEXT | Kinds::COMMENT | Kinds::INSTRUCTION);
        let between = match (each, &element.content.text) {
            _ if leaves.is_empty() => Model::Empty,
            (Each::Apply(..) | Each::Body(..), Text::Mixed | Text::Value(_)) => {
                self.for_node(&Only::Leaves(tree), each)
            }
            (Each::Apply(..) | Each::Body(..), _) => {
                let model = self.for_node(&Only::Leaves(tree), each);
                Model::element(self.once(Key::OnBlank(model.clone()), || Item::Blank(model)))
            }
            (_, Text::Mixed | Text::Value(_)) => self.any_text(),
            _ => self.blank(),
        };
        Model::sequence([attributes, Model::interleave([without_text(&elements), between.zero_or_more()])])
    }

    fn attributes(
        &mut self,
        attributes: &Attributes,
        each: &mut impl FnMut(&mut Self, &AttributeUse) -> Model,
    ) -> Model {
        let mut parts = |productions: &mut Self, parts: &[Attributes]| {
            parts.iter().map(|part| productions.attributes(part, each)).collect::<Vec<_>>()
        };
        match attributes {
            Attributes::All(all) => Model::sequence(parts(self, all)),
            Attributes::Choice(branches) => Model::choice(parts(self, branches)),
            Attributes::One { attribute, required } => each(self, attribute).repeat(u32::from(*required), Some(1)),
            Attributes::Many { uses, required } => {
                let models: Vec<Model> = uses.iter().map(|attribute| each(self, attribute)).collect();
                Model::choice(models).repeat(u32::from(*required), None)
            }
        }
    }

    /// `each` for the selected items, in any order.
    pub(super) fn unordered(&mut self, unit: &Unit<'p>, source: Source, each: &Each<'p>) -> Model {
        let (items, (min, max)) = match source {
            Source::Item(item) => (item.clone(), (1, Some(1))),
            Source::Term(items) => {
                (unit.facts.value_of(items).cloned().unwrap_or_else(Value::other), self.counts(unit, items))
            }
        };
        let mut models = Vec::new();
        for site in items.fresh() {
            models.push(if matches!(each, Each::DeepCopy) {
                self.keyed(Key::Site(*site))
            } else {
                self.for_node(&Only::All, each)
            });
        }
        if items.other {
            models.push(match each {
                Each::Body(..) => self.for_node(&Only::All, each),
                Each::Apply(..) if items.on(TreeId::UNKNOWN).is_none() => self.unknown(),
                _ if items.hides_nodes => self.unknown(),
                _ => self.any_text(),
            });
        }
        for (tree, nodes) in items.nodes() {
            let solver = &self.flow.trees[tree].solver;
            let types = solver.types(nodes);
            if tree == TreeId::UNKNOWN && types.kinds().intersects(Kinds::PARENTS) {
                models.push(match each {
                    Each::Apply(modes, _) => self.rules_on_unknown(modes, tree, &types),
                    _ => self.for_node(&Only::All, each),
                });
                continue;
            }
            let (mut met, mut seen) = (FxHashSet::default(), FxHashSet::default());
            for member in solver.members(&types) {
                match member {
                    NodeType::Document => models.push(self.for_node(&Only::Type(tree, TypeId::DOCUMENT), each)),
                    NodeType::Element(id) => models.push(self.for_element(tree, id, each)),
                    NodeType::Attribute { declaration, .. }
                        if met.insert(std::ptr::from_ref(declaration)) && seen.insert(attribute(tree, declaration)) =>
                    {
                        models.push(self.for_attribute(tree, declaration, each))
                    }
                    NodeType::Parentless(_) => models.push(self.for_node(&Only::All, each)),
                    _ => {}
                }
            }
            if types.kinds().intersects(Kinds::TEXT | Kinds::COMMENT | Kinds::INSTRUCTION) {
                models.push(self.for_node(&Only::Leaves(tree), each));
            }
        }
        let one = Model::choice(models);
        // What is unknown may be nothing, but is not held against the code.
        let is_open = self.keys.get(&Key::Unknown).is_some_and(|unknown| one.types().contains(*unknown));
        one.repeat(min.max(u32::from(is_open)), max)
    }

    /// What is built for one node.
    pub(super) fn for_node(&mut self, only: &Only, each: &Each<'p>) -> Model {
        match (each, only) {
            (Each::Apply(modes, sent), _) => {
                let models: Vec<Model> = modes.iter().map(|mode| self.rules_on(*mode, only, sent)).collect();
                Model::choice(models)
            }
            (Each::Body(unit, body), _) => self.term(&unit.on(only.clone()), *body),
            (_, Only::All) => self.unknown(),
            (_, Only::Leaves(_)) => self.any_text().optional(),
            (_, Only::Attribute(tree, names, values)) => {
                let nodes = only.nodes().map(|(_, nodes)| nodes).filter(|_| *tree == TreeId::INPUT);
                let values =
                    values.clone().zip(nodes).map_or(Values::Any, |(values, nodes)| Values::Listed(values, nodes));
                Model::element(self.once(Key::Copy(only.clone()), || Item::Attribute {
                    names: names.clone(),
                    values,
                    origin: None,
                }))
            }
            (Each::DeepCopy, &Only::Type(tree, TypeId::DOCUMENT)) => self.children(tree, TypeId::DOCUMENT, None, each),
            (Each::DeepCopy, &Only::Type(tree, id)) => {
                Model::element(self.once(Key::Copy(only.clone()), || Item::Copy(tree, id)))
            }
            (Each::ShallowCopy(content, _), Only::Type(_, TypeId::DOCUMENT)) => content.clone(),
            (Each::ShallowCopy(content, origin), &Only::Type(tree, id)) => {
                let names = self.flow.trees[tree].grammar()[id].names.clone();
                self.add(Item::Element { names, content: content.clone(), origin: origin.clone() })
            }
        }
    }
}

fn attribute(tree: TreeId, declaration: &AttributeUse) -> Only {
    Only::Attribute(tree, declaration.names.clone(), declaration.datatype.enumeration())
}

impl Picked {
    pub fn exactly(formula: Formula) -> Self {
        Self { surely: formula.clone(), perhaps: formula }
    }
}

/// The model without the places where a schema allows text.
fn without_text(model: &Model) -> Model {
    match model {
        Model::Text => Model::Empty,
        Model::Sequence(parts) => Model::sequence(parts.iter().map(without_text)),
        Model::Choice(parts) => Model::choice(parts.iter().map(without_text)),
        Model::Interleave(parts) => Model::interleave(parts.iter().map(without_text)),
        Model::Repeat { model, min, max } => without_text(model).repeat(*min, *max),
        _ => model.clone(),
    }
}
