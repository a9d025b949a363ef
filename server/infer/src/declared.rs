//! The declarations and the values that a grammar has for some nodes.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use xpa_engine::{Formula, NodeType, NodeTypes};
use xpa_schema::Text;
use xpa_syntax::namespace::XSI;
use xpa_xml::{Location, Name};

use crate::flow::Tree;

/// An element or attribute that a grammar declares.
#[derive(Clone)]
pub struct Declared {
    pub name: Name,
    pub is_attribute: bool,
    pub location: Option<Location>,
    pub documentation: Option<Arc<str>>,
}

/// Each name that nodes of these types can have, with its declaration, in the grammar's order.
fn declared<'t>(
    tree: &'t Tree,
    types: &'t NodeTypes,
) -> impl Iterator<Item = (&'t Name, bool, &'t Option<Location>, &'t Option<Arc<str>>)> {
    let classes = tree.solver.members(types).filter_map(|member| match member {
        NodeType::Element(id) => {
            Some(&tree.grammar()[id]).map(|one| (&one.names, false, &one.location, &one.documentation))
        }
        NodeType::Attribute { declaration: one, .. } => Some((&one.names, true, &one.location, &one.documentation)),
        _ => None,
    });
    classes.flat_map(|(names, is_attribute, location, documentation)| {
        names.as_finite().unwrap_or_default().iter().map(move |name| (name, is_attribute, location, documentation))
    })
}

fn owned(
    (name, is_attribute, location, documentation): (&Name, bool, &Option<Location>, &Option<Arc<str>>),
) -> Declared {
    Declared { name: name.clone(), is_attribute, location: location.clone(), documentation: documentation.clone() }
}

/// The declarations that nodes with this property can have.
pub fn declarations(tree: &Tree, formula: &Formula) -> Vec<Declared> {
    declared(tree, &tree.types(formula)).map(owned).collect()
}

/// One declaration for each name. XML Schema allows its instance attributes everywhere, so those are left out.
pub fn names(tree: &Tree, formula: &Formula) -> Arc<[Declared]> {
    let types = tree.types(formula);
    let known = tree.names.get(&types).map(|names| names.clone());
    known.unwrap_or_else(|| {
        let mut seen = FxHashSet::default();
        let distinct = declared(tree, &types)
            .filter(|(name, is_attribute, ..)| name.namespace != XSI && seen.insert((*name, *is_attribute)));
        let names: Arc<[Declared]> = distinct.map(owned).collect();
        tree.names.insert(types, names.clone());
        names
    })
}

/// The values that these nodes can have, if the grammar lists them all.
pub fn enumeration(tree: &Tree, formula: &Formula) -> Option<Vec<String>> {
    let mut values: Vec<String> = Vec::new();
    for member in tree.solver.members(&tree.types(formula)) {
        let datatype = match member {
            NodeType::Attribute { declaration, .. } => &declaration.datatype,
            NodeType::Element(id) => match &tree.grammar()[id].content.text {
                Text::Value(datatype) => datatype,
                _ => return None,
            },
            _ => return None,
        };
        for value in datatype.enumeration()? {
            if !values.contains(&value) {
                values.push(value);
            }
        }
    }
    Some(values).filter(|values| !values.is_empty())
}
