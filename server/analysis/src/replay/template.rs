//! Choosing template rules, and running routines.

use std::rc::Rc;

use rustc_hash::FxHashSet;
use xpa_program::{Binding, BuiltIn, Content, DeclaredType, MatchPattern, RoutineId, RoutineKind};
use xpa_syntax::{Alternative, ExprKind, ItemType, PathStart, SequenceType};
use xpa_xml::{Name, NodeId, NodeKind};

use super::item::{Item, Items, New, Tree};
use super::{Focus, Frame, Replay};
use crate::flow::{ModeId, Text, address};

impl<'p> Replay<'_, 'p> {
    /// Runs the best rule for the context item, among those from place `first` of the mode's ranking.
    pub(super) fn apply(&mut self, mode: ModeId, first: usize, arguments: &[(Name, Items)]) -> Items {
        let (flow, program) = (self.flow, self.program);
        let Some((tree, id)) = self.settled(&self.focus.item.clone()).filter(|_| self.step()) else {
            return self.gap();
        };
        let contenders = &flow.ranking(program, mode).contenders;
        let local = tree.document.node(id).name().local.clone();
        let outer = self.frame.clone();
        let mut result = None;
        for (place, contender) in contenders.iter().enumerate().skip(first).filter(|(_, one)| one.may_match(&local)) {
            let routine = program.routine(contender.rule);
            let Some(rule) = routine.rule() else { continue };
            result =
                match self.matches(&rule.pattern, &rule.pattern.tree.alternatives[contender.alternative], &tree, id) {
                    Some(false) => continue,
                    Some(true) if !routine.conditional => {
                        self.frame = Frame { mode, rule: Some(place), ..outer.clone() };
                        Some(self.run(contender.rule, arguments))
                    }
                    _ => Some(self.gap()),
                };
            break;
        }
        let result = result.unwrap_or_else(|| self.built_in(mode, &tree, id, arguments));
        self.frame = outer;
        result
    }

    fn built_in(&mut self, mode: ModeId, tree: &Rc<Tree>, id: NodeId, arguments: &[(Name, Items)]) -> Items {
        let (node, built_in) = (tree.document.node(id), self.flow.index.mode(mode).built_in);
        let declared = self.program.modes.iter().find(|declared| declared.name == self.flow.index.mode(mode).name);
        let maker = declared.and_then(|declared| self.maker(&declared.span));
        let below = |replay: &mut Self, with_attributes: bool| {
            let nodes = node.attributes().filter(|_| with_attributes).chain(node.children());
            replay.depth += 1;
            let items =
                replay.for_each(nodes.map(|child| Item::Node(tree.clone(), child.id())).collect(), true, |replay| {
                    replay.apply(mode, 0, arguments)
                });
            replay.depth -= 1;
            items
        };
        let is_parent = matches!(node.kind(), NodeKind::Document | NodeKind::Element);
        match built_in {
            BuiltIn::TextOnlyCopy if is_parent => below(self, false),
            BuiltIn::TextOnlyCopy if node.is_text() || node.is_attribute() => {
                vec![Item::New(New::leaf(NodeKind::Text, None, Some(node.value().into()), None))]
            }
            BuiltIn::ShallowCopy if is_parent => {
                vec![Item::New(New::parent(node.is_element().then(|| node.name().clone()), below(self, true), maker))]
            }
            BuiltIn::ShallowCopy | BuiltIn::DeepCopy => {
                self.focus.item.copy(maker.as_ref()).map(Item::New).into_iter().collect()
            }
            BuiltIn::ShallowSkip => below(self, true),
            BuiltIn::DeepSkip if node.kind() == NodeKind::Document => below(self, false),
            BuiltIn::TextOnlyCopy | BuiltIn::DeepSkip => Vec::new(),
            BuiltIn::Fail => self.stop(),
            BuiltIn::Unknown => self.gap(),
        }
    }

    pub(super) fn stop(&mut self) -> Items {
        self.has_stopped |= self.attempts == 0;
        vec![Item::Hole]
    }

    pub(super) fn matches_pattern(&mut self, pattern: &'p MatchPattern, tree: &Rc<Tree>, id: NodeId) -> Option<bool> {
        pattern
            .tree
            .alternatives
            .iter()
            .try_fold(false, |found, alternative| Some(found || self.matches(pattern, alternative, tree, id)?))
    }

    fn matches(
        &mut self,
        pattern: &'p MatchPattern,
        alternative: &'p Alternative,
        tree: &Rc<Tree>,
        id: NodeId,
    ) -> Option<bool> {
        let key = (address(alternative), tree.number);
        if !self.matched.contains_key(&key) {
            self.matched.insert(key, None);
            let nodes = self.matching(pattern, alternative, tree).map(Rc::new);
            self.matched.insert(key, nodes);
        }
        self.matched[&key].as_ref().map(|nodes| nodes.contains(&id))
    }

    /// What the alternative selects from any node of the tree (XSLT 3.0, 5.5.3).
    fn matching(
        &mut self,
        pattern: &'p MatchPattern,
        alternative: &'p Alternative,
        tree: &Rc<Tree>,
    ) -> Option<FxHashSet<NodeId>> {
        let expr = &alternative.expr;
        if pattern.broken || expr.any(|part| matches!(part.as_standard_call(), Some(("current", _)))) {
            return None;
        }
        let starts: Vec<NodeId> = match &expr.kind {
            ExprKind::Path(path) if path.start == PathStart::Root => vec![NodeId::DOCUMENT],
            ExprKind::Path(_) => tree
                .document
                .nodes()
                .filter(|node| node.is_element() || node.id() == NodeId::DOCUMENT)
                .map(|node| node.id())
                .collect(),
            _ => tree.document.nodes().map(|node| node.id()).collect(),
        };
        let (outer, target) = (std::mem::take(&mut self.locals), self.target.take());
        let items =
            self.for_each(starts.into_iter().map(|id| Item::Node(tree.clone(), id)).collect(), true, |replay| {
                replay.expr(expr, Text::of(pattern))
            });
        (self.locals, self.target) = (outer, target);
        let nodes = items.iter().map(Item::order).collect::<Option<Vec<_>>>()?;
        Some(nodes.into_iter().filter(|(number, _)| *number == tree.number).map(|(_, id)| id).collect())
    }

    /// Runs a routine in the present focus.
    pub(super) fn run(&mut self, id: RoutineId, arguments: &[(Name, Items)]) -> Items {
        let routine = self.program.routine(id);
        if !self.step() {
            return self.gap();
        }
        let outer = (std::mem::take(&mut self.locals), self.keeps_values);
        self.depth += 1;
        for parameter in &routine.parameters {
            let given = if parameter.tunnel { self.frame.tunnel.as_slice() } else { arguments };
            let value = match given.iter().rfind(|(name, _)| *name == parameter.name) {
                Some((_, value)) => converted(value.clone(), parameter.declared.as_ref()),
                None if parameter.required => self.stop(),
                None => self.binding(parameter),
            };
            self.locals.push((parameter.name.namespace.clone(), parameter.name.local.clone(), value));
        }
        self.keeps_values |= self.target.is_some_and(|target| target.address == address(&*routine.content));
        let mut result = match &routine.kind {
            RoutineKind::AttributeSet { uses, .. } => self.attribute_sets(uses),
            _ => Vec::new(),
        };
        result.extend(match routine.kind {
            RoutineKind::Variable { .. } => self.bound_value(&routine.content, routine.declared.as_ref()),
            _ => converted(self.content(&routine.content), routine.declared.as_ref()),
        });
        self.depth -= 1;
        (self.locals, self.keeps_values) = outer;
        result
    }

    pub(super) fn global(&mut self, id: RoutineId) -> Items {
        if let Some(known) = self.globals.get(&id) {
            return known.clone().unwrap_or_else(|| vec![Item::Hole]);
        }
        self.globals.insert(id, None);
        let routine = self.program.routine(id);
        let is_required = matches!(routine.kind, RoutineKind::Variable { external: true, .. })
            && routine.content.select.is_none()
            && (routine.declared.is_some() || self.program.language == xpa_program::Language::XQuery);
        let (root, current) = (Item::Node(self.input.clone(), NodeId::DOCUMENT), self.current.clone());
        let value =
            if is_required { vec![Item::Hole] } else { self.with_focus(Focus::on(root), |replay| replay.run(id, &[])) };
        self.current = current;
        self.globals.insert(id, Some(value.clone()));
        value
    }

    pub(super) fn binding(&mut self, binding: &'p Binding) -> Items {
        self.bound_value(&binding.content, binding.declared.as_ref())
    }

    fn bound_value(&mut self, content: &'p Content, declared: Option<&'p DeclaredType>) -> Items {
        let outer = std::mem::replace(&mut self.keeps_values, true);
        let items = self.content(content);
        self.keeps_values = outer;
        match (declared, &content.select) {
            (None, None) if content.body.is_empty() => vec![Item::string("")],
            (None, None) => vec![Item::New(New::parent(None, items, None))],
            _ => converted(items, declared),
        }
    }
}

fn converted(items: Items, declared: Option<&DeclaredType>) -> Items {
    convert(items, declared.map(|declared| &declared.tree))
}

/// The function conversion rules, for the types that a replay tells apart.
pub(super) fn convert(items: Items, declared: Option<&SequenceType>) -> Items {
    let Some(ItemType::Atomic(name)) = declared.and_then(|declared| declared.item.as_ref()) else { return items };
    items.into_iter().map(|item| if item.is_node() { cast(&item, &name.local) } else { item }).collect()
}

pub(super) fn cast(item: &Item, target: &str) -> Item {
    let is_numeric = xpa_syntax::BuiltInType::find(target).is_some_and(|known| known.derives_from("numeric"));
    match (item, item.text()) {
        (Item::Hole, _) => Item::Hole,
        (Item::Number(number), _)
            if is_numeric && (number.fract() == 0.0 || matches!(target, "double" | "decimal")) =>
        {
            item.clone()
        }
        (_, Some(text)) if is_numeric => text.trim().parse().map_or(Item::Atom, Item::Number),
        (_, Some(text)) if target == "string" => Item::String(text),
        (_, Some(text)) if target == "boolean" && matches!(text.trim(), "true" | "1" | "false" | "0") => {
            Item::Boolean(matches!(text.trim(), "true" | "1"))
        }
        _ => Item::Atom,
    }
}
