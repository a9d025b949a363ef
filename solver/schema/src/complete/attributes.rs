//! Names the attributes that a sketch gives, and adds those that the type requires beside them.

use std::sync::Arc;

use xpa_xml::Name;

use super::costs::attribute_cost;
use super::{Sketch, SketchId, SketchNode};
use crate::datatype::Demand;
use crate::grammar::{AttributeUse, Attributes, Grammar, NameClass};

/// How many ways of naming the attributes of one element are tried.
const ATTEMPTS: usize = 200;

pub(super) struct Chosen {
    /// `None` for an attribute to add.
    pub origin: Option<SketchId>,
    pub name: Name,
    pub leaf: Arc<AttributeUse>,
}

struct Given<'a> {
    id: SketchId,
    names: &'a NameClass,
    value: &'a Demand,
}

struct Chooser<'a> {
    grammar: &'a Grammar,
    pattern: &'a Attributes,
    absent: &'a NameClass,
    given: Vec<Given<'a>>,
    /// The names of the first given attributes.
    names: Vec<Name>,
    attempts: usize,
}

/// All the attributes of the element.
pub(super) fn choose(grammar: &Grammar, sketch: &Sketch, id: SketchId) -> Option<Vec<Chosen>> {
    let element = sketch.element(id)?;
    let given = sketch.children(id).iter().filter_map(|&id| match &sketch[id] {
        SketchNode::Attribute { names, value } => Some(Given { id, names, value }),
        _ => None,
    });
    let mut given: Vec<Given> = given.collect();
    given.sort_by_key(|attribute| attribute.names.as_finite().map_or(usize::MAX, <[Name]>::len));
    let pattern = &grammar[element.type_id].attributes;
    Chooser { grammar, pattern, absent: &element.absent_attributes, given, names: Vec::new(), attempts: 0 }
        .name_the_rest()
}

impl Chooser<'_> {
    fn name_the_rest(&mut self) -> Option<Vec<Chosen>> {
        let Some(next) = self.given.get(self.names.len()) else {
            self.attempts += 1;
            return self.satisfy(self.pattern);
        };
        let mut leaves = self.pattern.uses();
        leaves.retain(|leaf| leaf.names.intersects(next.names));
        leaves.sort_by_cached_key(|leaf| attribute_cost(self.grammar, leaf));
        let free = next.names.difference(&NameClass::names(self.names.iter().cloned()));
        let value = next.value;
        for leaf in leaves {
            let Some(name) =
                leaf.names.intersection(&free).sample().filter(|_| leaf.datatype.find(value).found().is_some())
            else {
                continue;
            };
            self.names.push(name);
            if let Some(chosen) = self.name_the_rest() {
                return Some(chosen);
            }
            self.names.pop();
            if self.attempts > ATTEMPTS {
                break;
            }
        }
        self.attempts += 1;
        None
    }

    /// Attributes that satisfy the pattern, among them the given ones that it has names for.
    fn satisfy(&self, pattern: &Attributes) -> Option<Vec<Chosen>> {
        match pattern {
            Attributes::One { attribute, required } => {
                self.satisfy_leaves(std::slice::from_ref(attribute), *required).filter(|chosen| chosen.len() <= 1)
            }
            Attributes::Many { uses, required } => self.satisfy_leaves(uses, *required),
            Attributes::All(parts) => parts.iter().try_fold(Vec::new(), |mut chosen, part| {
                chosen.extend(self.satisfy(part)?);
                Some(chosen)
            }),
            Attributes::Choice(branches) => {
                let own: Vec<&Name> = self.names.iter().filter(|name| pattern.covers(name)).collect();
                let possible = branches.iter().filter(|branch| own.iter().all(|name| branch.covers(name)));
                let cost = |chosen: &Vec<Chosen>| {
                    chosen.iter().map(|it| 1 + attribute_cost(self.grammar, &it.leaf)).sum::<u64>()
                };
                possible.filter_map(|branch| self.satisfy(branch)).min_by_key(cost)
            }
        }
    }

    fn satisfy_leaves(&self, leaves: &[Arc<AttributeUse>], required: bool) -> Option<Vec<Chosen>> {
        let mut chosen = Vec::new();
        for (given, name) in self.given.iter().zip(&self.names) {
            let mut named = leaves.iter().filter(|leaf| leaf.names.contains(name)).peekable();
            if named.peek().is_some() {
                let leaf = named.find(|leaf| leaf.datatype.find(given.value).found().is_some())?;
                chosen.push(Chosen { origin: Some(given.id), name: name.clone(), leaf: leaf.clone() });
            }
        }
        if required && chosen.is_empty() {
            let added = leaves.iter().filter_map(|leaf| {
                Some(Chosen { origin: None, name: leaf.names.difference(self.absent).sample()?, leaf: leaf.clone() })
            });
            chosen.push(added.min_by_key(|added| attribute_cost(self.grammar, &added.leaf))?);
        }
        Some(chosen)
    }
}
