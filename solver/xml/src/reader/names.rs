//! Written names to expanded ones (Namespaces in XML 1.0).

use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use crate::name::{Name, QName, XML_NAMESPACE, XMLNS_NAMESPACE};
use crate::tree::arena::Arena;
use crate::tree::{NameId, NodeId};

#[derive(Clone, Copy, Debug)]
pub(super) struct Resolved {
    pub id: NameId,
    pub is_bound: bool,
    /// The same for names that differ only in their prefix.
    expanded: usize,
    /// The state of the bindings that this holds for.
    generation: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Element,
    Attribute,
}

/// The namespaces in scope, and what names have resolved to under them.
#[derive(Default)]
pub(super) struct Names {
    bound: FxHashMap<SmolStr, Vec<SmolStr>>,
    declared: Vec<SmolStr>,
    generation: u64,
    /// By role.
    resolved: [FxHashMap<SmolStr, Resolved>; 2],
    expanded: FxHashMap<Name, usize>,
    /// For each expanded name, the last element that had an attribute of it.
    last_owner: Vec<NodeId>,
}

impl Names {
    /// A mark for [`unbind_to`](Self::unbind_to).
    pub fn mark(&self) -> usize {
        self.declared.len()
    }

    pub fn bind(&mut self, prefix: SmolStr, uri: SmolStr) {
        self.bound.entry(prefix.clone()).or_default().push(uri);
        self.declared.push(prefix);
        self.generation += 1;
    }

    pub fn unbind_to(&mut self, mark: usize) {
        for prefix in self.declared.drain(mark..) {
            self.bound.get_mut(&prefix).and_then(Vec::pop);
            self.generation += 1;
        }
    }

    pub fn resolve(&mut self, written: &str, role: Role, arena: &mut Arena) -> Resolved {
        let known = &mut self.resolved[role as usize];
        if let Some(resolved) = known.get(written).filter(|resolved| resolved.generation == self.generation) {
            return *resolved;
        }
        let (prefix, local) = written.split_once(':').unwrap_or(("", written));
        let namespace = match prefix {
            "xml" => SmolStr::new_static(XML_NAMESPACE),
            "" if role == Role::Attribute => SmolStr::default(),
            _ => self.bound.get(prefix).and_then(|uris| uris.last()).cloned().unwrap_or_default(),
        };
        let is_bound = (prefix.is_empty() && local == written) || (!prefix.is_empty() && !namespace.is_empty());
        let name = Name::new(namespace, local);
        let count = self.expanded.len();
        let expanded =
            *self.expanded.entry(if is_bound { name.clone() } else { Name::local(written) }).or_insert(count);
        self.last_owner.resize(self.expanded.len(), NodeId::DOCUMENT);
        let id = arena.intern(QName { prefix: prefix.into(), name });
        let resolved = Resolved { id, is_bound, expanded, generation: self.generation };
        known.insert(written.into(), resolved);
        resolved
    }

    /// Records an attribute of `element`, and tells whether it is the first of its name there.
    pub fn claim(&mut self, attribute: Resolved, element: NodeId) -> bool {
        std::mem::replace(&mut self.last_owner[attribute.expanded], element) != element
    }
}

/// The prefix that an attribute of this name declares.
pub(super) fn declared_prefix(attribute: &str) -> Option<&str> {
    let rest = attribute.strip_prefix("xmlns")?;
    if rest.is_empty() { Some(rest) } else { rest.strip_prefix(':') }
}

/// Why `prefix` must not be bound to `uri` (section 3).
pub(super) fn forbidden_binding(prefix: &str, uri: &str, is_xml_1_1: bool) -> Option<&'static str> {
    if prefix == "xmlns" || uri == XMLNS_NAMESPACE {
        Some("the prefix `xmlns` and its namespace cannot be declared")
    } else if (prefix == "xml") != (uri == XML_NAMESPACE) {
        Some("the prefix `xml` and its namespace can be bound only to each other")
    } else if uri.is_empty() && !prefix.is_empty() && !is_xml_1_1 {
        Some("a prefix cannot be bound to the empty namespace")
    } else {
        None
    }
}
