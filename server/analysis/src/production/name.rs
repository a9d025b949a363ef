//! The names that `xsl:element` and `xsl:attribute` can give.

use xpa_engine::{Kinds, NodeType, Shape};
use xpa_program::{Instruction, NodeName, TextPart, TextTemplate};
use xpa_schema::NameClass;
use xpa_syntax::ExprKind;
use xpa_xml::Name;

use super::Productions;
use crate::flow::{Value, namespace_at};

/// A constructor that can give more names than this counts as giving any.
const MOST_NAMES: usize = 32;

impl Productions<'_, '_> {
    /// Each a single name, or else one class of all names.
    pub(super) fn names(
        &mut self,
        instruction: &Instruction,
        name: &NodeName,
        focus: &Value,
        is_attribute: bool,
    ) -> Vec<NameClass> {
        let known = match name {
            NodeName::Fixed(name) => Some(vec![name.clone()]),
            NodeName::Computed { namespace, .. } => self.own_names(focus).and_then(|names| {
                let renamed = |own: Name| {
                    let keeps_prefix = name_function(name)? == "name" && !own.namespace.is_empty();
                    let namespace = match namespace {
                        Some(given) if context_function(given) == Some("namespace-uri") => own.namespace,
                        Some(given) => given.as_fixed()?.into(),
                        None if keeps_prefix => return None,
                        None if is_attribute => "".into(),
                        None => namespace_at(self.program, instruction, "")?,
                    };
                    Some(Name::new(namespace, own.local))
                };
                names.into_iter().map(renamed).collect::<Option<Vec<_>>>().filter(|names| !names.is_empty())
            }),
        };
        self.count_constructor(&instruction.span, known.is_some());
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
        (focus.is_described() && names.len() <= MOST_NAMES).then_some(names)
    }
}

/// `name` or `local-name`, if that of the context node is the whole name.
pub fn name_function(name: &NodeName) -> Option<&str> {
    let NodeName::Computed { name, .. } = name else { return None };
    context_function(name).filter(|function| matches!(*function, "name" | "local-name"))
}

/// The standard function, if the template is one call of it on the context node.
fn context_function(template: &TextTemplate) -> Option<&str> {
    let [TextPart::Computed(only)] = template.parts.as_slice() else { return None };
    let (function, arguments) = only.tree.as_standard_call()?;
    arguments.iter().all(|argument| argument.kind == ExprKind::ContextItem).then_some(function)
}
