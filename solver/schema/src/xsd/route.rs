//! The subset of XPath in selectors and fields (part 1, section 3.11.6).

use xpa_xml::{Name, Node, is_ncname};

use super::item::Item;
use crate::complete::Route;
use crate::grammar::NameClass;

/// The alternatives of the `xpath` attribute, or `None` if it is outside the subset.
pub(super) fn parse(item: Item<'_>) -> Option<Vec<Route>> {
    let text: String = item.token("xpath")?.split_ascii_whitespace().collect();
    text.split('|').map(|path| route(item, path)).collect()
}

fn route(item: Item<'_>, path: &str) -> Option<Route> {
    let default = match item.token_or_default("xpathDefaultNamespace", "xpathDefaultNamespace") {
        "##targetNamespace" => &item.file.namespace,
        "##defaultNamespace" => item.node.lookup_namespace("").map_or("", |uri| uri.as_str()),
        "##local" => "",
        uri => uri,
    };
    let rest = path.strip_prefix(".//");
    let mut route = Route { descendant: rest.is_some(), steps: Vec::new(), attribute: None };
    for step in rest.unwrap_or(path).split('/') {
        match step.strip_prefix('@').or(step.strip_prefix("attribute::")) {
            _ if route.attribute.is_some() => return None,
            Some(test) => route.attribute = Some(names(item, test, "")?),
            None if step == "." => {}
            None => route.steps.push(names(item, step.strip_prefix("child::").unwrap_or(step), default)?),
        }
    }
    Some(route)
}

fn names(item: Item<'_>, test: &str, default: &str) -> Option<NameClass> {
    let (namespace, local) = match test.split_once(':') {
        None if test == "*" => return Some(NameClass::any()),
        None => (default, test),
        Some((prefix, local)) => (item.node.lookup_namespace(prefix)?.as_str(), local),
    };
    if local == "*" {
        Some(NameClass::namespace(namespace))
    } else {
        is_ncname(local).then(|| Name::new(namespace, local).into())
    }
}

impl Route {
    /// The elements that it selects, or whose attributes it selects.
    pub(super) fn elements<'d>(&self, from: Node<'d>) -> Vec<Node<'d>> {
        let mut reached = vec![from];
        if self.descendant {
            reached.extend(from.descendants().filter(|node| node.is_element()));
        }
        for names in &self.steps {
            reached = reached
                .iter()
                .flat_map(|node| node.child_elements())
                .filter(|child| names.contains(child.name()))
                .collect();
        }
        reached
    }
}
