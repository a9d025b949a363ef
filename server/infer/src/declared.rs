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

/// Each name that nodes of these types can have and that is `wanted`, with its declaration, in the grammar's order.
fn declared<'t>(tree: &'t Tree, types: &'t NodeTypes, mut wanted: impl FnMut(&'t Name, bool) -> bool) -> Vec<Declared> {
    let mut all = Vec::new();
    for member in tree.solver.members(types) {
        let (names, location, documentation, constructor) = match member {
            NodeType::Element(id) => {
                let one = &tree.grammar()[id];
                (&one.names, &one.location, &one.documentation, tree.constructors.get(&id))
            }
            NodeType::Attribute { declaration: one, .. } => (&one.names, &one.location, &one.documentation, None),
            _ => continue,
        };
        let is_attribute = matches!(member, NodeType::Attribute { .. });
        for name in names.as_finite().unwrap_or_default().iter().filter(|name| wanted(name, is_attribute)) {
            let location = constructor.map(|span| span.source.location(span.range)).or_else(|| location.clone());
            all.push(Declared { name: name.clone(), is_attribute, location, documentation: documentation.clone() });
        }
    }
    all
}

/// The declarations that nodes with this property can have.
pub fn declarations(tree: &Tree, formula: &Formula) -> Vec<Declared> {
    declared(tree, &tree.types(formula), |_, _| true)
}

/// One declaration for each name. XML Schema allows its instance attributes everywhere, so those are left out.
pub fn names(tree: &Tree, formula: &Formula) -> Arc<[Declared]> {
    let types = tree.types(formula);
    let known = tree.names.get(&types).map(|names| names.clone());
    known.unwrap_or_else(|| {
        // Types share the declarations of their common attributes, and addresses are quicker to tell apart.
        let (mut met, mut seen) = (FxHashSet::default(), FxHashSet::default());
        let is_new = |name, is_attribute| met.insert(std::ptr::from_ref(name)) && seen.insert((name, is_attribute));
        let mut names = declared(tree, &types, is_new);
        names.retain(|declared| declared.name.namespace != XSI);
        let names: Arc<[Declared]> = names.into();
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
