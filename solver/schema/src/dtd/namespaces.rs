//! The namespaces that a DTD gives its names through `xmlns` attributes with a default.

use rustc_hash::FxHashMap;
use smol_str::{SmolStr, format_smolstr};
use xpa_xml::dtd::{AttributeDecl, AttributeDefault, AttributeType, ContentSpec, Particle, Term};
use xpa_xml::{Dtd, XML_NAMESPACE, XSI_NAMESPACE};

const XLINK_NAMESPACE: &str = "http://www.w3.org/1999/xlink";

pub(super) struct Namespaces {
    /// By element: the default namespace that it declares.
    defaults: Vec<Option<SmolStr>>,
    prefixes: FxHashMap<SmolStr, SmolStr>,
    /// Why valid documents may have their elements in other namespaces than the grammar says.
    pub doubt: Option<String>,
}

/// The prefix that an attribute of this name declares.
pub(super) fn declared_prefix(name: &str) -> Option<&str> {
    if name == "xmlns" { Some("") } else { name.strip_prefix("xmlns:") }
}

/// The namespace that a declaration suggests, and whether it allows no other.
fn suggested(attribute: &AttributeDecl) -> (Option<&SmolStr>, bool) {
    match (&attribute.kind, &attribute.default) {
        (_, AttributeDefault::Fixed(value)) => (Some(value), true),
        (AttributeType::Enumeration(values), default) => (default.value().or(values.first()), values.len() == 1),
        (_, default) => (default.value(), false),
    }
}

fn default_declaration<'a>(dtd: &'a Dtd, element: &str) -> Option<&'a AttributeDecl> {
    dtd.attributes_of(element).iter().find(|attribute| attribute.name == "xmlns")
}

impl Namespaces {
    pub fn of(dtd: &Dtd) -> Self {
        let mut namespaces = Namespaces { defaults: Vec::new(), prefixes: FxHashMap::default(), doubt: None };
        let names_elements = |prefix: &str| dtd.elements.iter().any(|element| super::split(&element.name).0 == prefix);
        let names_attributes = |prefix: &str| {
            let mut attributes = dtd.elements.iter().flat_map(|element| dtd.attributes_of(&element.name));
            !prefix.is_empty() && attributes.any(|attribute| super::split(&attribute.name).0 == prefix)
        };
        for element in &dtd.elements {
            namespaces
                .defaults
                .push(default_declaration(dtd, &element.name).and_then(|attribute| suggested(attribute).0.cloned()));
            for attribute in dtd.attributes_of(&element.name) {
                let Some(prefix) = declared_prefix(&attribute.name) else { continue };
                let (value, is_fixed) = suggested(attribute);
                let known = value
                    .filter(|_| !prefix.is_empty())
                    .map(|value| &*namespaces.prefixes.entry(prefix.into()).or_insert_with(|| value.clone()));
                let is_settled = is_fixed && known.is_none_or(|known| Some(known) == value);
                // No document gives `xlink` another meaning just because the DTD would let it.
                let is_usual = usual(prefix).is_some_and(|usual| value.is_none_or(|value| *value == usual));
                if !is_settled
                    && namespaces.doubt.is_none()
                    && (names_elements(prefix) || (!is_usual && names_attributes(prefix)))
                {
                    namespaces.doubt = Some(format!("the DTD does not fix `{}` on `{}`", attribute.name, element.name));
                }
            }
        }
        namespaces
    }

    pub fn default_of(&self, element: usize) -> Option<&SmolStr> {
        self.defaults[element].as_ref()
    }

    /// The namespace of a prefix that a name is written with.
    pub fn bound_to(&mut self, prefix: &str) -> SmolStr {
        self.known(prefix).unwrap_or_else(|| {
            self.doubt.get_or_insert_with(|| {
                format!("the DTD does not say which namespace the prefix `{prefix}` stands for")
            });
            placeholder(prefix)
        })
    }

    /// The namespace that the DTD or common usage gives a prefix.
    pub fn known(&self, prefix: &str) -> Option<SmolStr> {
        self.prefixes.get(prefix).cloned().or_else(|| usual(prefix))
    }
}

fn usual(prefix: &str) -> Option<SmolStr> {
    match prefix {
        "xml" => Some(SmolStr::new_static(XML_NAMESPACE)),
        "xsi" => Some(SmolStr::new_static(XSI_NAMESPACE)),
        "xlink" => Some(SmolStr::new_static(XLINK_NAMESPACE)),
        _ => None,
    }
}

/// The namespace that an element's own declaration fixes for a prefix.
pub(super) fn fixed_on(dtd: &Dtd, element: &str, prefix: &str) -> Option<SmolStr> {
    let own = dtd.attributes_of(element).iter().find(|attribute| declared_prefix(&attribute.name) == Some(prefix))?;
    let (value, is_fixed) = suggested(own);
    value.filter(|_| is_fixed).cloned()
}

/// Stands for a namespace that the DTD leaves open.
pub(super) fn placeholder(prefix: &str) -> SmolStr {
    format_smolstr!("urn:example:{prefix}")
}

/// By element: whether it takes a default namespace from an ancestor and cannot declare it, as `p` in XHTML.
/// At the top of a document it would be in no namespace, so it does not count as a root.
pub(super) fn inheriting(dtd: &Dtd, declared: &FxHashMap<&str, usize>) -> Vec<bool> {
    let declares = |index: usize| {
        default_declaration(dtd, &dtd.elements[index].name).is_some_and(|attribute| suggested(attribute).0.is_some())
    };
    let mut pending: Vec<usize> = (0..dtd.elements.len()).filter(|&index| declares(index)).collect();
    let mut inherits = vec![false; dtd.elements.len()];
    while let Some(parent) = pending.pop() {
        let mut names = Vec::new();
        match &dtd.elements[parent].content {
            ContentSpec::Mixed(mixed) => names.extend(mixed),
            ContentSpec::Children(particle) => add_names(particle, &mut names),
            ContentSpec::Empty | ContentSpec::Any => {}
        }
        for &child in names.into_iter().filter_map(|name| declared.get(name.as_str())) {
            if !inherits[child] && !declares(child) {
                inherits[child] = true;
                pending.push(child);
            }
        }
    }
    inherits
}

fn add_names<'a>(particle: &'a Particle, names: &mut Vec<&'a SmolStr>) {
    match &particle.term {
        Term::Name(name) => names.push(name),
        Term::Sequence(parts) | Term::Choice(parts) => parts.iter().for_each(|part| add_names(part, names)),
    }
}
