//! Changes a sketch so that its references and keys hold.

use xpa_xml::NodeId;

use super::{Completed, Draft, Route, Sketch, SketchId, SketchNode};
use crate::datatype::{Datatype, Demand, Role};
use crate::grammar::{AttributeUse, NameClass, TypeId, TypeSet};
use crate::validate::Violation;

/// What would remove a violation.
#[derive(Clone, Debug)]
pub(crate) enum Remedy {
    /// The node refers to one of the known IDs instead, or the wanted one is added.
    Id { wanted: String, known: Vec<String> },
    /// The holders refer to one of the known keys instead, or a key with their values is added below `scope`.
    Key {
        holders: Vec<NodeId>,
        known: Vec<Vec<(NodeId, String)>>,
        scope: NodeId,
        selector: Vec<Route>,
        fields: Vec<Route>,
    },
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
                for key in known {
                    let (nodes, values): (Vec<_>, Vec<_>) =
                        key.iter().filter_map(|(node, value)| Some((completed.origin(*node)?, value.clone()))).unzip();
                    if self.redirect(&origins, &values).is_some() {
                        // Or else the key would make way for the value that is now asked for.
                        self.redirect(&nodes, &values);
                        return Some(());
                    }
                }
                let scope = completed.origin(*scope)?;
                selector
                    .iter()
                    .find_map(|selector| self.attempt(|draft| draft.add_key(scope, selector, fields, &origins)))
            }
        }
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
}
