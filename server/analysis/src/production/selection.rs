//! What is built for each of the nodes that an expression selects, in their order and number.

use std::rc::Rc;

use xpa_engine::translate::along;
use xpa_engine::{Formula, Kinds, NodeType, NodeTypes};
use xpa_program::{BuiltIn, RoutineId};
use xpa_schema::{AttributeUse, Attributes, Model, NameClass, Text, TypeId, TypeSet};
use xpa_syntax::{Axis, Expr, ExprKind, PathStart, Step};

use super::{Item, Key, Only, Origin, Productions, Unit, Values};
use crate::flow::{Count, Definition, Evaluation, ModeId, TreeId, Value, address};

/// With more types of context node, their content models are not followed.
const MOST_PARENTS: usize = 8;

#[derive(Clone, Copy)]
pub enum Source<'s> {
    /// One of these items.
    Item(&'s Value),
    Children(&'s Value),
    Expr(&'s Expr),
}

pub enum Each {
    DeepCopy,
    /// With this content.
    ShallowCopy(Model, Rc<Origin>),
    /// The rules of one of these modes, perhaps only those that are weaker than one.
    Apply(Vec<ModeId>, Option<RoutineId>),
}

/// Which children and attributes are selected: surely, and perhaps.
pub struct Picked {
    surely: Formula,
    perhaps: Formula,
}

impl<'p> Productions<'_, 'p> {
    /// `each` once for every item of `items`.
    pub(super) fn repeated(&mut self, unit: &Unit<'p>, items: &Expr, each: Model) -> Model {
        let (min, max) = unit.facts.evaluation(items).map_or((0, None), |evaluation| self.counts(unit, evaluation));
        each.repeat(min, max)
    }

    fn counts(&self, unit: &Unit<'p>, evaluation: &Evaluation) -> (u32, Option<u32>) {
        let never = |count| self.is_empty(&unit.facts.cases(evaluation, count));
        (u32::from(never(Count::None)), never(Count::Several).then_some(1))
    }

    pub(super) fn selection(&mut self, unit: &Unit<'p>, source: Source, each: &Each) -> Model {
        let (parents, picked) = match source {
            Source::Children(parents) => (parents, Some(Picked::exactly(Formula::kind(Kinds::CHILDREN)))),
            Source::Expr(expr) if let Some(evaluation) = unit.facts.evaluation(expr) => {
                (&evaluation.focus, self.picked(evaluation))
            }
            Source::Expr(_) | Source::Item(_) => return self.unordered(unit, source, each),
        };
        let types: Vec<_> = parents.nodes().map(|(tree, nodes)| (tree, self.flow.trees[tree].types(nodes))).collect();
        let is_small = |(tree, types): &(TreeId, std::sync::Arc<NodeTypes>)| {
            self.has_grammar(*tree) && types.elements().len() <= MOST_PARENTS
        };
        let Some(picked) = picked.filter(|_| parents.is_described() && types.iter().all(is_small)) else {
            return self.unordered(unit, source, each);
        };
        // A condition may promise a node where the content model does not.
        if let Source::Expr(expr) = source
            && let Some(evaluation) = unit.facts.evaluation(expr)
            && self.counts(unit, evaluation).0 > 0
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

    /// Whether nodes of this tree have types that say what is in them.
    fn has_grammar(&self, tree: TreeId) -> bool {
        tree != TreeId::UNKNOWN && (tree != TreeId::BUILT || self.prover.is_some())
    }

    fn always_has(&self, tree: TreeId, parent: TypeId, picked: &Picked) -> bool {
        let has = |axis| Formula::exists(axis, picked.surely.clone());
        let lacking = Formula::types(TypeSet::single(parent))
            .and(&!has(xpa_engine::Axis::Child).or(&has(xpa_engine::Axis::Attribute)));
        self.is_empty(&Value::of(tree, lacking))
    }

    /// What a union of single child and attribute steps selects.
    fn picked(&self, evaluation: &Evaluation) -> Option<Picked> {
        let expr = evaluation.expr.unparenthesized();
        let operands =
            if let ExprKind::Union(operands) = &expr.kind { operands.as_slice() } else { std::slice::from_ref(expr) };
        let of_step = |step: &Step| {
            let axis_step = step.as_axis()?;
            let kinds = match axis_step.axis {
                Axis::Child => Kinds::CHILDREN,
                Axis::Attribute => Kinds::ATTRIBUTE,
                _ => return None,
            };
            let translations = &self.flow.translations;
            let predicates = (0..step.predicates.len())
                .map(|at| translations.step_predicate(step, at, &evaluation.text.snippet.context));
            Some(
                predicates
                    .fold(translations.test(axis_step), |all, one| all.and(&one))
                    .and(&Formula::kind(kinds).into()),
            )
        };
        let bounds = operands.iter().map(|operand| match &operand.kind {
            ExprKind::Path(path) if path.start == PathStart::Context && path.steps.len() == 1 => {
                of_step(&path.steps[0])
            }
            _ => None,
        });
        let bounds = bounds.collect::<Option<Vec<_>>>()?.into_iter().reduce(|all, one| all.or(&one))?;
        Some(Picked { surely: bounds.lower, perhaps: bounds.upper })
    }

    /// `each` for the attributes and children of a type, or for those that are picked.
    pub(super) fn children(&mut self, tree: TreeId, parent: TypeId, picked: Option<&Picked>, each: &Each) -> Model {
        let all = Picked::exactly(Formula::truth());
        let (picked, solver) = (picked.unwrap_or(&all), &self.flow.trees[tree].solver);
        let element = &solver.grammar()[parent];
        let owner = Formula::types(TypeSet::single(parent));
        let inside = along(Axis::Child, &owner).or(&along(Axis::Attribute, &owner));
        let perhaps = solver.types(&picked.perhaps).intersection(&solver.types(&inside));
        let surely = solver.certain_types(&picked.surely).intersection(&perhaps);
        let declarations = |types: &NodeTypes| -> Vec<NameClass> {
            let members = solver.members(types);
            members
                .filter_map(|member| {
                    if let NodeType::Attribute { declaration, .. } = member {
                        Some(declaration.names.clone())
                    } else {
                        None
                    }
                })
                .collect()
        };
        let (perhaps_attributes, surely_attributes) = (declarations(&perhaps), declarations(&surely));
        let attributes = self.attributes(&element.attributes, &mut |productions, declaration| {
            let is_among = |all: &[NameClass]| all.contains(&declaration.names);
            match (is_among(&surely_attributes), is_among(&perhaps_attributes)) {
                (_, false) => Model::Empty,
                (true, _) => productions.for_attribute(tree, declaration, each),
                (false, _) => productions.for_attribute(tree, declaration, each).optional(),
            }
        });
        let elements = element.content.model.substitute(&mut |types| {
            let mut models: Vec<Model> =
                types.intersection(perhaps.elements()).iter().map(|id| self.for_parent(tree, id, each)).collect();
            models.extend((!types.is_subset(surely.elements())).then_some(Model::Empty));
            Model::choice(models)
        });
        let leaves = perhaps.kinds() & (Kinds::TEXT | Kinds::COMMENT | Kinds::INSTRUCTION);
        let between = match (each, &element.content.text) {
            _ if leaves.is_empty() => Model::Empty,
            (Each::Apply(..), Text::Mixed | Text::Value(_)) => self.for_leaves(tree, each),
            (Each::Apply(..), _) => {
                let model = self.for_leaves(tree, each);
                self.add(Item::Blank(model))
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
    pub(super) fn unordered(&mut self, unit: &Unit<'p>, source: Source, each: &Each) -> Model {
        let (items, (min, max)) = match source {
            Source::Item(item) => (item.clone(), (1, Some(1))),
            Source::Children(parents) => (parents.map(|_, nodes| along(Axis::Child, nodes)), (0, None)),
            Source::Expr(expr) => match unit.facts.evaluation(expr) {
                Some(evaluation) if matches!(evaluation.local, Some(Definition::Document)) => {
                    (evaluation.value.clone(), (1, Some(1)))
                }
                Some(evaluation) => (evaluation.value.clone(), self.counts(unit, evaluation)),
                None => (Value::other(), (0, None)),
            },
        };
        let mut models = Vec::new();
        for site in items.fresh() {
            let once = Model::element(self.call(Key::Site(*site)));
            models.push(if matches!(each, Each::DeepCopy) { once } else { self.unknown() });
        }
        if items.other {
            models.push(if matches!(each, Each::Apply(..)) { self.unknown() } else { self.any_text() });
        }
        for (tree, nodes) in items.nodes() {
            let solver = &self.flow.trees[tree].solver;
            let types = solver.types(nodes);
            if !self.has_grammar(tree) && types.kinds().intersects(Kinds::PARENTS) {
                models.push(self.for_unknown(tree, &types, each));
                continue;
            }
            let mut seen: Vec<&NameClass> = Vec::new();
            for member in solver.members(&types) {
                match member {
                    NodeType::Document => models.push(self.for_parent(tree, TypeId::DOCUMENT, each)),
                    NodeType::Element(id) => models.push(self.for_parent(tree, id, each)),
                    NodeType::Attribute { declaration, .. } if !seen.contains(&&declaration.names) => {
                        seen.push(&declaration.names);
                        models.push(self.for_attribute(tree, declaration, each));
                    }
                    NodeType::Parentless(_) => models.push(self.unknown()),
                    _ => {}
                }
            }
            if types.kinds().intersects(Kinds::TEXT | Kinds::COMMENT | Kinds::INSTRUCTION) {
                models.push(self.for_leaves(tree, each));
            }
        }
        let (unknown, one) = (self.unknown(), Model::choice(models));
        // What is unknown may be nothing, but is not held against the code.
        let is_open = one.types().intersects(&unknown.types());
        one.repeat(min.max(u32::from(is_open)), max)
    }

    /// Nodes with no grammar still go to rules that are known.
    fn for_unknown(&mut self, tree: TreeId, types: &NodeTypes, each: &Each) -> Model {
        let Each::Apply(modes, _) = each else { return self.unknown() };
        let mut models = Vec::new();
        for &mode in modes {
            let falls_through = self.flow.table(self.program, mode, tree).unmatched.intersects(types);
            let everything = self.flow.trees[tree].types(&Formula::truth());
            for rule in
                self.flow.rules_run_on(self.program, mode, tree, if falls_through { &everything } else { types })
            {
                models.push(self.keyed(Key::Routine(rule, Only::All)).repeat(1, (!falls_through).then_some(1)));
            }
            if falls_through {
                let copies = !matches!(
                    self.flow.index.mode(mode).built_in,
                    BuiltIn::TextOnlyCopy | BuiltIn::ShallowSkip | BuiltIn::DeepSkip
                );
                models.push(if copies { self.unknown() } else { self.any_text() });
                models = vec![Model::choice(models).zero_or_more()];
            }
        }
        Model::choice(models)
    }

    fn for_parent(&mut self, tree: TreeId, id: TypeId, each: &Each) -> Model {
        match each {
            Each::DeepCopy if id == TypeId::DOCUMENT => self.children(tree, id, None, each),
            Each::DeepCopy => Model::element(self.once(Key::Copy(tree, id), || Item::Copy(tree, id))),
            Each::ShallowCopy(content, _) if id == TypeId::DOCUMENT => content.clone(),
            Each::ShallowCopy(content, origin) => {
                let names = self.flow.trees[tree].grammar()[id].names.clone();
                self.add(Item::Element { names, content: content.clone(), origin: origin.clone() })
            }
            Each::Apply(modes, None) => {
                let models: Vec<Model> = modes.iter().map(|mode| self.keyed(Key::Rules(*mode, tree, id))).collect();
                Model::choice(models)
            }
            Each::Apply(..) => self.apply(&Only::Type(tree, id), each),
        }
    }

    fn for_attribute(&mut self, tree: TreeId, declaration: &AttributeUse, each: &Each) -> Model {
        if matches!(each, Each::Apply(..)) {
            return self.apply(&Only::Attribute(tree, declaration.names.as_single().cloned()), each);
        }
        let nodes = declaration
            .names
            .as_single()
            .filter(|_| tree == TreeId::INPUT)
            .map(|name| Formula::named(Kinds::ATTRIBUTE, name));
        let values = declaration
            .datatype
            .enumeration()
            .zip(nodes)
            .map_or(Values::Any, |(values, nodes)| Values::Listed(values, nodes));
        let copy = || Item::Attribute { names: declaration.names.clone(), values, origin: None };
        Model::element(self.once(Key::CopiedAttribute(address(declaration)), copy))
    }

    fn for_leaves(&mut self, tree: TreeId, each: &Each) -> Model {
        if matches!(each, Each::Apply(..)) { self.apply(&Only::Leaves(tree), each) } else { self.any_text().optional() }
    }

    fn apply(&mut self, only: &Only, each: &Each) -> Model {
        let Each::Apply(modes, after) = each else { return Model::Empty };
        let models: Vec<Model> = modes.iter().map(|mode| self.rules_on(*mode, only, *after)).collect();
        Model::choice(models)
    }

    /// What the rules of a mode give on one of these nodes, perhaps only those that are weaker than `after`.
    pub(super) fn rules_on(&mut self, mode: ModeId, only: &Only, after: Option<RoutineId>) -> Model {
        let Some((tree, nodes)) =
            only.value().and_then(|value| value.nodes().next().map(|(tree, nodes)| (tree, nodes.clone())))
        else {
            return self.unknown();
        };
        let (flow, program) = (self.flow, self.program);
        let (types, table) = (flow.trees[tree].types(&nodes), flow.table(program, mode, tree));
        let mut rules = flow.rules_run_on(program, mode, tree, &types);
        if let Some(at) = after.and_then(|after| rules.iter().position(|rule| *rule == after)) {
            rules.drain(..=at);
        } else if after.is_none() {
            // A rule that hands its node on is still the one that is run.
            let is_sure = |rule: &RoutineId| {
                let ranking = flow.ranking(program, mode);
                let mut own = ranking.places_of(*rule).iter().map(|place| &ranking.contenders[*place]);
                own.any(|own| {
                    own.passing != crate::flow::Passing::Never
                        && types.is_subset(&flow.trees[tree].solver.certain_types(&own.bounds.lower))
                })
            };
            if let Some(at) = rules.iter().position(is_sure) {
                let models: Vec<Model> = rules[..=at].iter().map(|rule| self.run(*rule, only)).collect();
                return Model::choice(models);
            }
        }
        let mut models: Vec<Model> = rules.into_iter().map(|rule| self.run(rule, only)).collect();
        if table.unmatched.intersects(&types) && !self.is_always_matched(mode, tree, &nodes, after) {
            let built_in = flow.index.mode(mode).built_in;
            models.push(match (only, built_in) {
                (Only::Type(_, id), _) => self.keyed(Key::BuiltIn(mode, tree, *id)),
                (_, BuiltIn::ShallowSkip | BuiltIn::DeepSkip) => Model::Empty,
                (_, BuiltIn::Fail) => Model::NotAllowed,
                (_, BuiltIn::Unknown) => self.unknown(),
                (Only::Attribute(_, Some(name)), BuiltIn::ShallowCopy | BuiltIn::DeepCopy) => self
                    .add(Item::Attribute { names: NameClass::name(name.clone()), values: Values::Any, origin: None }),
                (Only::Attribute(..), BuiltIn::ShallowCopy | BuiltIn::DeepCopy) => self.any_attribute(),
                _ => self.any_text().optional(),
            });
        }
        Model::choice(models)
    }

    /// Whether a few rules with conditions cover the nodes between them.
    fn is_always_matched(&self, mode: ModeId, tree: TreeId, nodes: &Formula, after: Option<RoutineId>) -> bool {
        let (ranking, table) = (self.flow.ranking(self.program, mode), self.flow.table(self.program, mode, tree));
        let types = self.flow.trees[tree].types(nodes);
        let rivals = ranking.contenders.iter().zip(&table.matches).filter(|(_, matches)| matches.intersects(&types));
        let unmatched: Vec<Formula> =
            rivals.map(|(contender, _)| !&contender.bounds.lower).take(MOST_PARENTS).collect();
        after.is_none() && unmatched.len() > 1 && self.is_empty(&Value::of(tree, nodes.and(&Formula::all(unmatched))))
    }

    /// What the built-in rule gives on an element or a document.
    pub(super) fn built_in(&mut self, mode: ModeId, tree: TreeId, id: TypeId) -> Model {
        let (apply, children) = (Each::Apply(vec![mode], None), Picked::exactly(Formula::kind(Kinds::CHILDREN)));
        match self.flow.index.mode(mode).built_in {
            BuiltIn::TextOnlyCopy => self.children(tree, id, Some(&children), &apply),
            BuiltIn::DeepSkip if id != TypeId::DOCUMENT => Model::Empty,
            BuiltIn::ShallowSkip | BuiltIn::DeepSkip => self.children(tree, id, None, &apply),
            BuiltIn::DeepCopy => self.for_parent(tree, id, &Each::DeepCopy),
            BuiltIn::ShallowCopy => {
                let content = self.children(tree, id, None, &apply);
                let name = &self.flow.index.mode(mode).name;
                let Some(declared) = self.program.modes.iter().find(|declared| declared.name == *name) else {
                    return self.unknown();
                };
                let (span, focus) = (declared.span.clone(), Value::of(tree, Formula::types(TypeSet::single(id))));
                let origin = Rc::new(Origin { extent: span.clone(), span, focus, routine: None });
                self.for_parent(tree, id, &Each::ShallowCopy(content, origin))
            }
            BuiltIn::Fail => Model::NotAllowed,
            BuiltIn::Unknown => self.unknown(),
        }
    }
}

impl Picked {
    fn exactly(formula: Formula) -> Self {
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
