//! The names that a constructor can give.

use xpa_engine::{Kinds, NodeType, Shape};
use xpa_ir::{Body, NodeName, Term, TermId};
use xpa_schema::NameClass;
use xpa_xml::{Name, NodeKind};

use super::{Productions, Unit};
use crate::Cap;
use crate::flow::Value;

impl<'p> Productions<'p> {
    /// The names that the constructor of an element or an attribute can give: each a single name, or else one class
    /// of all names.
    pub(super) fn names(&mut self, unit: &Unit<'p>, id: TermId, focus: &Value) -> Vec<NameClass> {
        let body = unit.body();
        let Term::Construct { kind, name, .. } = &body[id] else { return Vec::new() };
        let is_attribute = *kind == NodeKind::Attribute;
        let known = name.as_ref().and_then(|name| {
            let NodeName::Computed { namespace, .. } = name else { return Some(vec![name.fixed()?.clone()]) };
            let keeps_prefix = name_function(body, name)? == "name";
            let renamed = |own: Name| {
                let namespace = match namespace.map(|given| (context_function(body, given), &body[given])) {
                    Some((Some("namespace-uri"), _)) => own.namespace,
                    Some((_, Term::String(given))) => given.clone(),
                    None if keeps_prefix && !own.namespace.is_empty() => return None,
                    None if is_attribute => "".into(),
                    None => body.context(id).default_element_namespace.clone(),
                    Some(_) => return None,
                };
                Some(Name::new(namespace, own.local))
            };
            self.own_names(focus)?
                .into_iter()
                .map(renamed)
                .collect::<Option<Vec<_>>>()
                .filter(|names| !names.is_empty())
        });
        self.count_constructor(unit, id, known.is_some());
        let any = || vec![if is_attribute { NameClass::any_attribute() } else { NameClass::any() }];
        known.map_or_else(any, |names| names.into_iter().map(NameClass::name).collect())
    }

    /// The names of the context nodes, if they are few. A node with no name makes the constructor fail.
    fn own_names(&self, focus: &Value) -> Option<Vec<Name>> {
        let mut names = Vec::new();
        for (tree, nodes) in focus.nodes() {
            // A condition may have fixed the name of a node that a wildcard allows.
            let tested = nodes
                .conjuncts()
                .iter()
                .find_map(|part| if let Shape::Test(test) = part.shape() { test.name() } else { None });
            if let Some(name) = tested {
                names.push(name);
                continue;
            }
            let tree = &self.flow.trees[tree];
            let types = Some(tree.types(nodes)).filter(|types| !types.kinds().intersects(Kinds::INSTRUCTION))?;
            for member in tree.solver.members(&types) {
                match member {
                    NodeType::Element(id) => names.extend_from_slice(tree.grammar()[id].names.as_finite()?),
                    NodeType::Attribute { declaration, .. } => names.extend_from_slice(declaration.names.as_finite()?),
                    NodeType::Parentless(_) => return None,
                    _ => {}
                }
            }
        }
        names.sort_unstable();
        names.dedup();
        (focus.is_described() && !self.flow.caps.exceeds(Cap::ComputedNames, names.len())).then_some(names)
    }
}

/// `name` or `local-name`, if that of the context node is the whole name.
pub(super) fn name_function<'b>(body: &'b Body, name: &NodeName) -> Option<&'b str> {
    let NodeName::Computed { name, .. } = name else { return None };
    context_function(body, *name).filter(|function| matches!(*function, "name" | "local-name"))
}

/// The standard function, if the string is that of one call of it on the context node.
fn context_function(body: &Body, string: TermId) -> Option<&str> {
    match (&body[string], body[string].standard_call()) {
        (Term::Join { items: inner, .. } | Term::Require { operand: inner, .. }, _) | (_, Some(("head", [inner]))) => {
            context_function(body, *inner)
        }
        (_, Some((function, [item]))) if body[*item] == Term::ContextItem => Some(function),
        _ => None,
    }
}
