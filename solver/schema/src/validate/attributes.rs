//! Checks the attributes of one element.

use xpa_xml::{Node, XSI_NAMESPACE};

use super::{Violation, prefixes_at, wording};
use crate::grammar::{AttributeUse, Attributes, ElementType, Grammar, NamespaceAttribute, Spelling, TypeSet};

/// The candidates whose attributes the element has. If there are none, the nearest one, with its faults recorded.
pub(super) fn select(
    grammar: &Grammar,
    node: Node<'_>,
    candidates: &TypeSet,
    violations: &mut Vec<Violation>,
) -> TypeSet {
    let fitting: TypeSet = candidates.iter().filter(|&id| fits(&grammar[id], node)).collect();
    if !fitting.is_empty() {
        return fitting;
    }
    // `xsi:type` says which candidate is meant.
    let choice = node.attribute_in(XSI_NAMESPACE, "type").map(Node::id);
    let distance = |faults: &[Violation]| (faults.iter().any(|fault| Some(fault.node) == choice), faults.len());
    let explained = candidates.iter().map(|id| (id, faults(&grammar[id], node)));
    let Some((nearest, faults)) = explained.min_by_key(|(_, faults)| distance(faults)) else { return fitting };
    violations.extend(faults);
    TypeSet::single(nearest)
}

impl AttributeUse {
    /// Whether it is for an attribute of this name. A DTD goes by the prefix.
    pub(super) fn is_for(&self, attribute: Node<'_>) -> bool {
        let written = attribute.qname();
        match (&self.prefix, self.names.as_single()) {
            (Some(prefix), Some(name)) => *prefix == written.prefix && name.local == written.name.local,
            _ => self.names.contains(&written.name),
        }
    }

    fn accepts(&self, attribute: Node<'_>) -> bool {
        self.is_for(attribute) && self.datatype.accepts_with(attribute.value(), Some(&prefixes_at(attribute)))
    }
}

impl Attributes {
    /// The first leaf that the attribute is valid for.
    pub(crate) fn use_of(&self, attribute: Node<'_>) -> Option<&AttributeUse> {
        let mut found = None;
        self.any_use(&mut |leaf| {
            found = leaf.accepts(attribute).then_some(leaf);
            found.is_some()
        });
        found
    }

    fn is_for(&self, attribute: Node<'_>) -> bool {
        self.any_use(&mut |leaf| leaf.is_for(attribute))
    }

    /// Whether it holds for those attributes of the element that it has names for.
    fn holds(&self, element: Node<'_>) -> bool {
        let own = element.attributes().filter(|&attribute| self.is_for(attribute));
        match self {
            Attributes::One { required, .. } | Attributes::Many { required, .. } => {
                let most = if matches!(self, Attributes::One { .. }) { 1 } else { usize::MAX };
                let count = own.clone().count();
                (usize::from(*required)..=most).contains(&count)
                    && (count == 0 || own.clone().all(|it| self.use_of(it).is_some()))
            }
            Attributes::All(parts) => parts.iter().all(|part| part.holds(element)),
            Attributes::Choice(branches) => {
                let own: Vec<Node> = own.collect();
                branches
                    .iter()
                    .any(|branch| own.iter().all(|&attribute| branch.is_for(attribute)) && branch.holds(element))
            }
        }
    }
}

fn fits(element: &ElementType, node: Node<'_>) -> bool {
    node.attributes().all(|attribute| element.attributes.is_for(attribute))
        && element.attributes.holds(node)
        && element.spelling.as_ref().is_none_or(|spelling| declaration_faults(spelling, node).is_empty())
}

fn faults(element: &ElementType, node: Node<'_>) -> Vec<Violation> {
    let (owner, uses) = (node.qname(), element.attributes.uses());
    let mut faults = Vec::new();
    for attribute in node.attributes().filter(|&attribute| element.attributes.use_of(attribute).is_none()) {
        let datatypes: Vec<_> =
            uses.iter().filter(|leaf| leaf.is_for(attribute)).map(|leaf| leaf.datatype.clone()).collect();
        if datatypes.is_empty() {
            let declared = uses.iter().filter_map(|leaf| Some(leaf.names.as_single()?.local.as_str()));
            let hint = wording::nearest(&attribute.name().local, declared).unwrap_or_default();
            faults.push(Violation::new(
                attribute,
                format!("`{owner}` cannot have the attribute `{}`{hint}", attribute.qname()),
            ));
        } else if let Err(refusal) = crate::Datatype::choice(datatypes).check(attribute.value(), &prefixes_at(node)) {
            faults.push(wording::bad_value(attribute, attribute.value(), &refusal));
        }
    }
    let absent = uses.iter().filter(|leaf| !node.attributes().any(|attribute| leaf.is_for(attribute)));
    let mut missing: Vec<_> =
        absent.filter_map(|leaf| leaf.names.as_single()).filter(|name| element.attributes.requires(name)).collect();
    missing.sort();
    missing.dedup();
    faults.extend(missing.iter().map(|name| {
        Violation::new(node, format!("`{owner}` needs the attribute `{}`", wording::attribute_name(name)))
    }));
    faults.extend(element.spelling.iter().flat_map(|spelling| declaration_faults(spelling, node)));
    if faults.is_empty() {
        let message = format!(
            "the attributes of `{owner}` fit none of the combinations that the schema allows{}",
            choices(&element.attributes, node)
        );
        faults.push(Violation::new(node, message));
    }
    faults
}

/// The attributes in the first part of the pattern that fails.
fn choices(pattern: &Attributes, node: Node<'_>) -> String {
    if let Attributes::All(parts) = pattern {
        return parts.iter().find(|part| !part.holds(node)).map(|part| choices(part, node)).unwrap_or_default();
    }
    format!(" for {}", wording::listed(pattern.uses().iter().map(|leaf| format!("`{}`", leaf.names)).collect(), "and"))
}

/// To a DTD, namespace declarations are attributes like any other.
fn declaration_faults(spelling: &Spelling, node: Node<'_>) -> Vec<Violation> {
    let written = |prefix: &str| if prefix.is_empty() { "xmlns".to_owned() } else { format!("xmlns:{prefix}") };
    let mut faults = Vec::new();
    for binding in node.declared_namespaces() {
        let name = written(&binding.prefix);
        let message = match spelling.declarations.iter().find(|allowed| allowed.prefix == binding.prefix) {
            None => format!("`{}` cannot have the attribute `{name}`", node.qname()),
            Some(allowed) if allowed.datatype.accepts(&binding.uri) => continue,
            Some(allowed) => {
                format!("`{}` is not a valid value of `{name}`: expected {}", binding.uri, allowed.datatype)
            }
        };
        faults.push(Violation { range: binding.range, ..Violation::new(node, message) });
    }
    let is_missing = |wanted: &&NamespaceAttribute| {
        wanted.required && node.declared_namespaces().iter().all(|binding| binding.prefix != wanted.prefix)
    };
    for wanted in spelling.declarations.iter().filter(is_missing) {
        faults.push(Violation::new(
            node,
            format!("`{}` needs the attribute `{}`", node.qname(), written(&wanted.prefix)),
        ));
    }
    faults
}
