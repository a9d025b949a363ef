//! Changes a sketch so that its references and keys hold.

use xpa_xml::NodeId;

use super::{Completed, Draft, Sketch, SketchId, SketchNode, attributes, children};
use crate::datatype::{Datatype, Demand, Role};
use crate::grammar::{AttributeUse, NameClass, TypeId, TypeSet};
use crate::validate::Violation;

/// How many types are tried for an element that is added.
const TYPES: usize = 8;

/// A downward path, as in the selector or a field of an XSD key.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Route {
    /// Whether it starts with `.//`.
    pub descendant: bool,
    pub steps: Vec<NameClass>,
    pub attribute: Option<NameClass>,
}

/// What would remove a violation.
#[derive(Clone, Debug)]
pub(crate) enum Remedy {
    /// The node refers to one of the known IDs instead, or the wanted one is added.
    Id { wanted: String, known: Vec<String> },
    /// The holders refer to one of the known keys instead, or a key with their values is added below `scope`.
    Key { holders: Vec<NodeId>, known: Vec<Vec<String>>, scope: NodeId, selector: Vec<Route>, fields: Vec<Route> },
    /// The node gets this field.
    Field(Route),
    /// The node gets a value of this type.
    Value(Datatype),
}

impl Draft<'_> {
    /// Applies remedies up to the first that adds a node. Returns whether anything changed.
    pub(super) fn repair(&mut self, completed: &Completed, violations: &[Violation]) -> bool {
        let size = self.sketch.node_count();
        let mut changed = false;
        for violation in violations {
            changed |= self.apply(completed, violation).is_some();
            if self.sketch.node_count() > size {
                break;
            }
        }
        changed
    }

    fn apply(&mut self, completed: &Completed, violation: &Violation) -> Option<()> {
        let node = completed.origin(violation.node)?;
        match violation.remedy.as_ref()? {
            Remedy::Field(route) => self.attempt(|draft| draft.follow(node, route)).map(drop),
            Remedy::Value(datatype) => self.redirect(&[node], &[datatype.find(self.sketch.demand(node)?).found()?]),
            Remedy::Id { wanted, known } => {
                let redirected = known.iter().find_map(|id| self.redirect(&[node], std::slice::from_ref(id)));
                let added = redirected.or_else(|| self.add_id(&Demand::exactly(wanted)));
                added.or_else(|| known.is_empty().then(|| self.add_id(&Demand::default()))?)
            }
            Remedy::Key { holders, known, scope, selector, fields } => {
                let origins: Vec<SketchId> =
                    holders.iter().map(|&holder| completed.origin(holder)).collect::<Option<_>>()?;
                if known.iter().any(|key| self.redirect(&origins, key).is_some()) {
                    return Some(());
                }
                let scope = completed.origin(*scope)?;
                selector
                    .iter()
                    .find_map(|selector| self.attempt(|draft| draft.add_key(scope, selector, fields, &origins)))
            }
        }
    }

    /// Keeps the changes only if they all succeed.
    fn attempt<T>(&mut self, change: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut changed = self.clone();
        let outcome = change(&mut changed)?;
        *self = changed;
        Some(outcome)
    }

    fn datatype_of(&self, node: SketchId) -> Option<&Datatype> {
        match self.sketch.type_of(node) {
            Some(id) => self.grammar[id].content.text.datatype(),
            None => self.attributes.get(&node).map(|(_, leaf)| &leaf.datatype),
        }
    }

    /// Gives the nodes these values, if they can all have them.
    fn redirect(&mut self, nodes: &[SketchId], values: &[String]) -> Option<()> {
        for (&node, value) in nodes.iter().zip(values) {
            let texts =
                self.sketch.children(node).iter().filter(|&&child| matches!(self.sketch[child], SketchNode::Text(_)));
            let is_free =
                texts.chain([&node]).all(|&part| self.sketch.demand(part).is_some_and(|demand| demand.allows(value)));
            (is_free && self.datatype_of(node)?.accepts(value)).then_some(())?;
        }
        nodes.iter().zip(values).for_each(|(&node, value)| self.sketch.pin(node, value));
        Some(())
    }

    /// Makes an ID that meets the demand: by changing one, by adding an attribute, or else by adding an element.
    fn add_id(&mut self, demand: &Demand) -> Option<()> {
        let grammar = self.grammar;
        let is_id = |datatype: &Datatype| datatype.role() == Some(Role::Id) && datatype.find(demand).found().is_some();
        let id_names = |id: TypeId| -> Vec<NameClass> {
            grammar[id]
                .attributes
                .uses()
                .into_iter()
                .filter(|leaf| is_id(&leaf.datatype))
                .map(|leaf: &AttributeUse| leaf.names.clone())
                .collect()
        };
        for node in self.sketch.ids() {
            if let Some(value) = demand.equals.as_ref().filter(|_| self.datatype_of(node).is_some_and(is_id))
                && self.redirect(&[node], std::slice::from_ref(value)).is_some()
            {
                return Some(());
            }
        }
        let give = |draft: &mut Self, element: SketchId| {
            let names = id_names(draft.sketch.type_of(element)?);
            names.iter().find_map(|names| draft.attempt(|draft| draft.add_attribute(element, names, demand))).map(drop)
        };
        self.sketch.ids().find_map(|element| give(self, element)).or_else(|| {
            let has_id_text = |id: TypeId| grammar[id].content.text.datatype().is_some_and(is_id);
            let bearers: TypeSet =
                grammar.elements().iter().filter(|&id| has_id_text(id) || !id_names(id).is_empty()).collect();
            let element = self.grow_below(Sketch::TOP, &[bearers])?;
            give(self, element).or_else(|| self.redirect(&[element], demand.equals.as_slice()))
        })
    }

    /// Adds an element that the selector selects, whose fields have the values that the references are fixed to.
    fn add_key(&mut self, scope: SketchId, selector: &Route, fields: &[Route], references: &[SketchId]) -> Option<()> {
        let keyed = self.follow(scope, selector)?;
        for (route, &reference) in fields.iter().zip(references) {
            let field = self.follow(keyed, route)?;
            if let Some(value) = self.sketch.demand(reference)?.equals.clone() {
                self.sketch.pin(field, &value);
            }
        }
        Some(())
    }

    /// Adds elements that the selector selects, whose fields all have the same values.
    pub(super) fn add_alike(
        &mut self,
        scope: SketchId,
        selector: &Route,
        fields: &[&Route],
        count: usize,
    ) -> Option<()> {
        let mut holders = Vec::new();
        for _ in 0..count {
            let selected = self.follow(scope, selector)?;
            for route in fields {
                holders.push(self.follow(selected, route)?);
            }
        }
        self.fill(Sketch::TOP, 0).ok()?;
        let values: Vec<String> =
            holders.iter().map(|&holder| self.datatype_of(holder)?.sample()).collect::<Option<_>>()?;
        self.redirect(&holders, &values)
    }

    fn add_attribute(&mut self, element: SketchId, names: &NameClass, value: &Demand) -> Option<SketchId> {
        let names = names.difference(&self.sketch.element(element)?.absent_attributes);
        let attribute = self.sketch.push(element, SketchNode::Attribute { names, value: value.clone() });
        attributes::choose(self.grammar, &self.sketch, element).map(|_| attribute)
    }

    /// Adds a node that the route selects.
    fn follow(&mut self, from: SketchId, route: &Route) -> Option<SketchId> {
        let grammar = self.grammar;
        let has_attribute =
            |id: &TypeId| route.attribute.as_ref().is_none_or(|names| grammar[*id].attributes.allows(names));
        let mut possible: TypeSet = grammar.elements().iter().filter(has_attribute).collect();
        let mut goals = Vec::new();
        for names in route.steps.iter().rev() {
            goals.insert(0, grammar.matching(names).intersection(&possible));
            possible = grammar.parents_of(&goals[0]);
        }
        let element = if route.descendant && !goals.is_empty() {
            self.grow_below(from, &goals)?
        } else {
            self.grow(from, &goals)?
        };
        match &route.attribute {
            Some(names) => self.add_attribute(element, names, &Demand::default()),
            None => Some(element),
        }
    }

    /// As [`grow`](Self::grow), from any depth below `top`.
    pub(super) fn grow_below(&mut self, top: SketchId, goals: &[TypeSet]) -> Option<SketchId> {
        let chain_from = |element| {
            let children = self.grammar.children(self.sketch.type_of(element)?);
            Some((element, self.grammar.paths_from(children).to(&goals[0])?))
        };
        let mut chains: Vec<(SketchId, Vec<TypeId>)> =
            self.sketch.subtree(top).into_iter().filter_map(chain_from).collect();
        chains.sort_by_key(|(_, chain)| chain.len());
        chains.into_iter().find_map(|(element, chain)| {
            let between = chain[..chain.len() - 1].iter().map(|&id| TypeSet::single(id));
            self.grow(element, &between.chain(goals.iter().cloned()).collect::<Vec<_>>())
        })
    }

    /// Adds an element at the end of a chain of children with these types. The others are added if they are missing.
    fn grow(&mut self, parent: SketchId, goals: &[TypeSet]) -> Option<SketchId> {
        let Some((goal, further)) = goals.split_first() else { return Some(parent) };
        let mut existing = self.sketch.children(parent).to_vec();
        let count = existing.len();
        existing.retain(|&child| !further.is_empty() && self.sketch.type_of(child).is_some_and(|id| goal.contains(id)));
        if let Some(grown) = existing.into_iter().find_map(|child| self.grow(child, further)) {
            return Some(grown);
        }
        let element = self.sketch.element(parent)?;
        let mut types: Vec<TypeId> = goal.intersection(self.grammar.children(element.type_id)).iter().collect();
        types.sort_by_key(|&id| (element.avoided_children.contains(id), self.grammar.cost(id)));
        let mut places =
            types.into_iter().take(TYPES).flat_map(|id| (0..=count).rev().map(move |position| (id, position)));
        places.find_map(|(id, position)| {
            self.attempt(|draft| {
                let child = draft.sketch.insert(parent, position, id);
                children::arrange(draft.grammar, &draft.sketch, parent)?;
                draft.grow(child, further)
            })
        })
    }
}
