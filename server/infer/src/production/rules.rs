//! What the template rules of a mode give, the built-in ones included.

use std::rc::Rc;

use xpa_engine::{Formula, Kinds, NodeTypes};
use xpa_ir::{BuiltIn, RoutineId};
use xpa_schema::{Model, TypeId, TypeSet};

use super::selection::{Each, Picked};
use super::{Key, Only, Origin, Productions};
use crate::Cap;
use crate::flow::{ModeId, Passing, TreeId, Value};

/// What is known of the nodes that are sent to a mode, beside their types.
#[derive(Clone, Default)]
pub(super) struct Sent {
    /// They go only to the rules that are weaker than this one.
    pub after: Option<RoutineId>,
    /// They are among these, as those of `select="staff/person"` are not any `person`.
    pub among: Option<Value>,
}

#[derive(Clone)]
pub(super) struct Choices {
    rules: Vec<RoutineId>,
    /// Whether the built-in rule can run.
    falls_through: bool,
}

impl Productions<'_> {
    fn choices(&mut self, mode: ModeId, only: &Only, after: Option<RoutineId>) -> Option<Choices> {
        let key = (mode, only.clone(), after);
        if let Some(known) = self.rules.get(&key) {
            return Some(known.clone());
        }
        let (flow, (tree, nodes)) = (self.flow, only.nodes()?);
        let types = flow.trees[tree].types(&nodes);
        let mut rules = flow.rules_run_on(mode, tree, &types);
        let mut falls_through = flow.table(mode, tree).unmatched.intersects(&types);
        if let Some(after) = after {
            // A template that is called runs under its caller's rule. Each alternative of a pattern is a rule, so a
            // template can follow itself, or stand both before and after another.
            let (routine, ranking) = (flow.core.routine(after), flow.ranking(mode));
            let is_current = routine.body.code.name().is_none() && !routine.precedence.repeated;
            if let Some(&own) = ranking.places_of(after).first().filter(|_| is_current) {
                rules.retain(|rule| ranking.places_of(*rule).iter().any(|place| *place > own));
            }
        } else if let Some(at) = rules.iter().position(|rule| self.passes_all_on(mode, *rule, tree, &types)) {
            rules.truncate(at + 1);
            falls_through = false;
        } else {
            falls_through = falls_through && !self.is_always_matched(mode, tree, &nodes, &types);
        }
        Some(self.rules.entry(key).or_insert(Choices { rules, falls_through }).clone())
    }

    /// Leaves out the rules that match none of `nodes`, and the built-in one if the others match all of them.
    fn narrow(&self, choices: &mut Choices, mode: ModeId, mut nodes: Value) {
        let ranking = self.flow.ranking(mode);
        let own = |rule: RoutineId| ranking.places_of(rule).iter().map(|place| &ranking.contenders[*place]);
        let matched = |rule| Formula::any(own(rule).map(|contender| contender.bounds.upper.clone()));
        choices.rules.retain(|rule| !self.is_empty(&nodes.narrowed(&matched(*rule))));
        for contender in choices.rules.iter().flat_map(|rule| own(*rule)) {
            nodes = nodes.narrowed(&!&contender.bounds.lower);
        }
        choices.falls_through = choices.falls_through && !self.is_empty(&nodes);
    }

    /// What the rules give on one of these nodes.
    pub(super) fn rules_on(&mut self, mode: ModeId, only: &Only, sent: &Sent) -> Model {
        let (Some(tree), Some(mut choices)) = (only.tree(), self.choices(mode, only, sent.after)) else {
            return self.unknown();
        };
        let has_choice =
            (2..=Cap::CoveringRules.most()).contains(&(choices.rules.len() + usize::from(choices.falls_through)));
        if let Some(among) = sent.among.as_ref().filter(|among| has_choice && among.on(tree).is_some()) {
            self.narrow(&mut choices, mode, only.narrow(among));
        }
        let (flow, Choices { rules, falls_through }) = (self.flow, choices);
        let mut models: Vec<Model> = rules.into_iter().map(|rule| self.run(rule, only)).collect();
        models.extend(falls_through.then(|| match (only, flow.index.mode(mode).built_in) {
            (Only::Type(_, id), BuiltIn::TextOnlyCopy) if let Some(below) = self.loose_descendants(tree, *id) => {
                self.keyed(Key::Below(mode, tree, below))
            }
            (Only::Type(_, id), _) => self.keyed(Key::BuiltIn(mode, tree, *id)),
            (_, BuiltIn::ShallowSkip | BuiltIn::DeepSkip) => Model::Empty,
            (_, BuiltIn::Fail) => Model::NotAllowed,
            (_, BuiltIn::Unknown) => self.unknown(),
            (_, BuiltIn::ShallowCopy | BuiltIn::DeepCopy) => self.for_node(only, &Each::DeepCopy),
            (_, BuiltIn::TextOnlyCopy) => self.any_text().optional(),
        }));
        Model::choice(models)
    }

    /// The descendants of a type, if they are so many that their order says next to nothing.
    fn loose_descendants(&mut self, tree: TreeId, id: TypeId) -> Option<TypeSet> {
        let grammar = self.flow.trees[tree].grammar();
        // Types with the same children have the same descendants.
        let known = self.descendants.entry((tree, grammar.children(id)));
        let inside = known.or_insert_with(|| grammar.descendants_of(&TypeSet::single(id)));
        (id != TypeId::DOCUMENT
            && !grammar.roots().contains(id)
            && self.flow.caps.exceeds(Cap::Descendants, inside.len()))
        .then(|| inside.clone())
    }

    /// What the rules give on nodes of these types and on their text, in any order.
    pub(super) fn below(&mut self, mode: ModeId, tree: TreeId, inside: TypeSet) -> Model {
        let rules = self.flow.rules_run_on(mode, tree, &NodeTypes::of_elements(inside));
        let mut models: Vec<Model> = rules.into_iter().map(|rule| self.run(rule, &Only::All)).collect();
        models.push(self.rules_on(mode, &Only::Leaves(tree), &Sent::default()));
        Model::choice(models).zero_or_more()
    }

    /// Whether the rule is run on all these nodes, so that weaker ones only get them from it.
    fn passes_all_on(&self, mode: ModeId, rule: RoutineId, tree: TreeId, types: &NodeTypes) -> bool {
        let (ranking, solver) = (self.flow.ranking(mode), &self.flow.trees[tree].solver);
        let mut own = ranking.places_of(rule).iter().map(|place| &ranking.contenders[*place]);
        own.any(|own| own.passing != Passing::Never && types.is_subset(&solver.certain_types(&own.bounds.lower)))
    }

    fn is_always_matched(&self, mode: ModeId, tree: TreeId, nodes: &Formula, types: &NodeTypes) -> bool {
        let (ranking, table) = (self.flow.ranking(mode), self.flow.table(mode, tree));
        let rivals = ranking.contenders.iter().zip(&table.matches).filter(|(_, matches)| matches.intersects(types));
        let unmatched: Vec<Formula> =
            self.flow.caps.take(Cap::CoveringRules, rivals).map(|(contender, _)| !&contender.bounds.lower).collect();
        unmatched.len() > 1 && self.is_empty(&Value::of(tree, nodes.and(&Formula::all(unmatched))))
    }

    /// Nodes with no grammar still go to rules that are known.
    pub(super) fn rules_on_unknown(&mut self, modes: &[ModeId], tree: TreeId, types: &NodeTypes) -> Model {
        let flow = self.flow;
        let everything = flow.trees[tree].types(&Formula::truth());
        let of_mode = |mode: &ModeId| {
            let falls_through = flow.table(*mode, tree).unmatched.intersects(types);
            let rules = flow.rules_run_on(*mode, tree, if falls_through { &everything } else { types });
            let mut models: Vec<Model> =
                rules.into_iter().map(|rule| self.keyed(Key::Routine(rule, Only::All))).collect();
            if !falls_through {
                return Model::choice(models);
            }
            let copies = !matches!(
                flow.index.mode(*mode).built_in,
                BuiltIn::TextOnlyCopy | BuiltIn::ShallowSkip | BuiltIn::DeepSkip
            );
            models.push(if copies { self.unknown() } else { self.any_text() });
            Model::choice(models).zero_or_more()
        };
        Model::choice(modes.iter().map(of_mode).collect::<Vec<_>>())
    }

    /// What the built-in rule gives on an element or a document.
    pub(super) fn built_in(&mut self, mode: ModeId, tree: TreeId, id: TypeId) -> Model {
        let (entry, apply) = (self.flow.index.mode(mode), Each::Apply(vec![mode], Sent::default()));
        let declared = self.flow.core.modes.iter().find(|declared| declared.name == entry.name);
        match (entry.built_in, declared) {
            (BuiltIn::TextOnlyCopy, _) => {
                self.children(tree, id, Some(&Picked::exactly(Formula::kind(Kinds::CHILDREN))), &apply)
            }
            (BuiltIn::DeepSkip, _) if id != TypeId::DOCUMENT => Model::Empty,
            (BuiltIn::ShallowSkip | BuiltIn::DeepSkip, _) => self.children(tree, id, None, &apply),
            (BuiltIn::DeepCopy, _) => self.for_node(&Only::Type(tree, id), &Each::DeepCopy),
            (BuiltIn::ShallowCopy, Some(declared)) => {
                let (span, focus) = (declared.span.clone(), Value::of(tree, Formula::types(TypeSet::single(id))));
                let origin = Rc::new(Origin { extent: span.clone(), span, focus, routine: None });
                let content = self.children(tree, id, None, &apply);
                self.for_node(&Only::Type(tree, id), &Each::ShallowCopy(content, origin))
            }
            (BuiltIn::Fail, _) => Model::NotAllowed,
            (BuiltIn::ShallowCopy | BuiltIn::Unknown, _) => self.unknown(),
        }
    }
}
