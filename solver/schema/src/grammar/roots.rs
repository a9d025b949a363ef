//! Restricting the document element.

use std::sync::Arc;

use xpa_xml::Name;

use super::{ElementType, Grammar, GrammarBuilder, NameClass};

/// A root that the schema does not allow as a document element.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the schema allows no document element `{root}`{}", suggestion(.root, .allowed))]
pub struct UnknownRoot {
    pub root: String,
    allowed: Vec<String>,
}

fn suggestion(root: &str, allowed: &[String]) -> String {
    match allowed.iter().min_by_key(|name| strsim::damerau_levenshtein(name, root)) {
        Some(_) if allowed.len() <= 6 => format!("; it allows `{}`", allowed.join("`, `")),
        Some(nearest) if strsim::damerau_levenshtein(nearest, root) <= 2 => format!("; did you mean `{nearest}`?"),
        _ => String::new(),
    }
}

impl Grammar {
    /// The documents whose element has one of these names, each a local name or `Q{uri}name`. No name means all.
    pub fn with_roots(self: &Arc<Self>, roots: &[impl AsRef<str>]) -> Result<Arc<Grammar>, UnknownRoot> {
        if roots.is_empty() {
            return Ok(self.clone());
        }
        let mut builder = GrammarBuilder::new();
        let imported = builder.import(self);
        let candidates = imported.set(&self.standalone());
        for root in roots {
            let mut known = false;
            for id in candidates.iter() {
                let element = builder.get(id);
                let names = names_called(element, root.as_ref());
                if !names.is_empty() {
                    known = true;
                    let id =
                        if names == element.names { id } else { builder.add(ElementType { names, ..element.clone() }) };
                    builder.add_root(id);
                }
            }
            if !known {
                let mut allowed: Vec<String> = self.standalone().iter().map(|id| self[id].label()).collect();
                allowed.sort();
                allowed.dedup();
                return Err(UnknownRoot { root: root.as_ref().to_owned(), allowed });
            }
        }
        Ok(builder.finish())
    }
}

/// The names of the type that `root` denotes. In a wildcard, a local name is in no namespace or a listed one.
fn names_called(element: &ElementType, root: &str) -> NameClass {
    let class = &element.names;
    if let Some((namespace, local)) = root.strip_prefix("Q{").and_then(|rest| rest.rsplit_once('}')) {
        return class.intersection(&Name { namespace: namespace.into(), local: local.into() }.into());
    }
    if root.contains(':') && element.label() == root {
        return class.clone();
    }
    let of_names = class.mentioned_names().iter().map(|name| name.namespace.clone());
    let namespaces = of_names.chain(class.mentioned_namespaces().iter().cloned()).chain(["".into()]);
    class.intersection(&NameClass::names(namespaces.map(|namespace| Name { namespace, local: root.into() })))
}
