//! IDs, references to them, and the names of unparsed entities (XML 1.0, section 3.3.1).

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use xpa_xml::Node;
use xpa_xml::dtd::EntityValue;

use super::Violation;
use crate::complete::Remedy;
use crate::datatype::Role;
use crate::grammar::{ElementType, Grammar};

/// How much of a document is validated.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reach {
    Document,
    Subtree,
}

/// How many of the existing IDs a dangling reference is offered.
const OFFERED: usize = 16;

pub(super) fn check<'a>(
    grammar: &Grammar,
    elements: impl Iterator<Item = (Node<'a>, &'a ElementType)>,
    reach: Reach,
) -> Vec<Violation> {
    let mut found: Vec<(Node, Role, String)> = Vec::new();
    for (node, element) in elements {
        let attributes = node
            .attributes()
            .filter_map(|attribute| Some((attribute, &element.attributes.use_of(attribute)?.datatype)));
        for (holder, datatype) in attributes.chain(element.content.text.datatype().map(|datatype| (node, datatype))) {
            found
                .extend(datatype.roles_in(&holder.string_value()).into_iter().map(|(role, name)| (holder, role, name)));
        }
        for leaf in element.attributes.uses().into_iter().filter(|leaf| leaf.datatype.role() == Some(Role::Idref)) {
            let default = leaf.default.as_ref().filter(|_| node.attributes().all(|attribute| !leaf.is_for(attribute)));
            found.extend(
                default
                    .iter()
                    .flat_map(|default| leaf.datatype.roles_in(default))
                    .map(|(role, name)| (node, role, name)),
            );
        }
    }
    let mut violations = Vec::new();
    let mut ids: IndexSet<&str, FxBuildHasher> = IndexSet::default();
    for (holder, role, name) in &found {
        if *role == Role::Id && !ids.insert(name) {
            violations.push(Violation::new(*holder, format!("the ID `{name}` is already in use")));
        }
    }
    for (holder, role, name) in found.iter().filter(|_| reach == Reach::Document) {
        if *role == Role::Idref && !ids.contains(name.as_str()) {
            let known = ids.iter().take(OFFERED).map(|&id| id.to_owned()).collect();
            let remedy = Remedy::Id { wanted: name.clone(), known };
            violations.push(Violation::new(*holder, format!("no element has the ID `{name}`")).with_remedy(remedy));
        } else if *role == Role::Entity && !is_unparsed_entity(grammar, *holder, name) {
            violations.push(Violation::new(*holder, format!("no unparsed entity `{name}` is declared")));
        }
    }
    violations
}

fn is_unparsed_entity(grammar: &Grammar, holder: Node<'_>, name: &str) -> bool {
    let own = holder.document().doctype().and_then(|doctype| doctype.dtd.entities.get(name));
    own.is_some_and(|entity| matches!(entity.value, EntityValue::Unparsed { .. }))
        || grammar.unparsed_entities().iter().any(|entity| entity == name)
}
