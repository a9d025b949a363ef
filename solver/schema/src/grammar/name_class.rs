//! Sets of expanded names, closed under union, intersection and complement.

use std::fmt;

use smol_str::{SmolStr, format_smolstr};
use xpa_xml::Name;

/// A set of names in normal form, so that equal sets compare equal. The empty string is "no namespace".
///
/// Membership is `others`, flipped if the name's namespace is listed, and flipped again if the name is.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NameClass {
    others: bool,
    namespaces: Vec<SmolStr>,
    names: Vec<Name>,
}

impl NameClass {
    pub fn none() -> Self {
        NameClass::default()
    }

    pub fn any() -> Self {
        NameClass { others: true, ..NameClass::default() }
    }

    /// Every name that an attribute node can have: namespace declarations are not attributes.
    pub fn any_attribute() -> Self {
        let xmlns = Name { namespace: SmolStr::default(), local: "xmlns".into() };
        NameClass { others: true, namespaces: vec!["http://www.w3.org/2000/xmlns/".into()], names: vec![xmlns] }
    }

    pub fn name(name: Name) -> Self {
        NameClass { names: vec![name], ..NameClass::default() }
    }

    pub fn names(names: impl IntoIterator<Item = Name>) -> Self {
        let mut names: Vec<Name> = names.into_iter().collect();
        names.sort();
        names.dedup();
        NameClass { names, ..NameClass::default() }
    }

    /// Every name in one namespace.
    pub fn namespace(uri: &str) -> Self {
        NameClass { namespaces: vec![uri.into()], ..NameClass::default() }
    }

    pub fn contains(&self, name: &Name) -> bool {
        self.is_open_in(&name.namespace) != self.names.binary_search(name).is_ok()
    }

    /// Whether all but finitely many names of this namespace are members.
    pub fn is_open_in(&self, namespace: &str) -> bool {
        self.others != self.namespaces.iter().any(|listed| listed == namespace)
    }

    /// Whether the namespaces that [`mentioned_namespaces`](Self::mentioned_namespaces) leaves out are members.
    pub fn is_open_in_other_namespaces(&self) -> bool {
        self.others
    }

    pub fn is_empty(&self) -> bool {
        self.as_finite().is_some_and(<[Name]>::is_empty)
    }

    /// The members, unless this is a wildcard.
    pub fn as_finite(&self) -> Option<&[Name]> {
        (!self.others && self.namespaces.is_empty()).then_some(&self.names)
    }

    pub fn as_single(&self) -> Option<&Name> {
        match self.as_finite() {
            Some([name]) => Some(name),
            _ => None,
        }
    }

    pub fn is_wildcard(&self) -> bool {
        self.as_finite().is_none()
    }

    /// The names that are treated unlike the rest of their namespace, whether in or out.
    pub fn mentioned_names(&self) -> &[Name] {
        &self.names
    }

    /// The namespaces that are treated unlike the others, whether in or out.
    pub fn mentioned_namespaces(&self) -> &[SmolStr] {
        &self.namespaces
    }

    pub fn complement(&self) -> NameClass {
        NameClass { others: !self.others, ..self.clone() }
    }

    pub fn union(&self, other: &NameClass) -> NameClass {
        self.combine(other, |left, right| left || right)
    }

    pub fn intersection(&self, other: &NameClass) -> NameClass {
        self.combine(other, |left, right| left && right)
    }

    pub fn difference(&self, other: &NameClass) -> NameClass {
        self.combine(other, |left, right| left && !right)
    }

    pub fn intersects(&self, other: &NameClass) -> bool {
        match (self.as_finite(), other.as_finite()) {
            (Some(names), _) => names.iter().any(|name| other.contains(name)),
            (_, Some(names)) => names.iter().any(|name| self.contains(name)),
            _ => {
                let is_shared = |namespace: &SmolStr| self.is_open_in(namespace) && other.is_open_in(namespace);
                (self.others && other.others)
                    || self.namespaces.iter().chain(&other.namespaces).any(is_shared)
                    || self.names.iter().chain(&other.names).any(|name| self.contains(name) && other.contains(name))
            }
        }
    }

    pub fn is_subset(&self, other: &NameClass) -> bool {
        match self.as_finite() {
            Some(names) => names.iter().all(|name| other.contains(name)),
            None => self.difference(other).is_empty(),
        }
    }

    /// A member. For a wildcard it is an invented name, in no namespace if possible.
    pub fn sample(&self) -> Option<Name> {
        let invented = (1..=self.namespaces.len() + 1).map(|number| numbered("urn:example:other", number));
        let mut namespaces = [SmolStr::default()].into_iter().chain(self.namespaces.iter().cloned()).chain(invented);
        match namespaces.find(|namespace| self.is_open_in(namespace)) {
            Some(namespace) => (1..=self.names.len() + 1)
                .map(|number| Name { namespace: namespace.clone(), local: numbered("other", number) })
                .find(|name| self.contains(name)),
            None => self.names.first().cloned(),
        }
    }

    fn combine(&self, other: &NameClass, operation: fn(bool, bool) -> bool) -> NameClass {
        let mut result = NameClass { others: operation(self.others, other.others), ..NameClass::default() };
        result.namespaces = merged(&self.namespaces, &other.namespaces, |namespace| {
            operation(self.is_open_in(namespace), other.is_open_in(namespace)) != result.others
        });
        result.names = merged(&self.names, &other.names, |name| {
            operation(self.contains(name), other.contains(name)) != result.is_open_in(&name.namespace)
        });
        result
    }
}

fn numbered(stem: &str, number: usize) -> SmolStr {
    if number == 1 { stem.into() } else { format_smolstr!("{stem}{number}") }
}

fn merged<T: Ord + Clone>(left: &[T], right: &[T], keep: impl Fn(&T) -> bool) -> Vec<T> {
    let mut items: Vec<T> = left.iter().chain(right).filter(|item| keep(item)).cloned().collect();
    items.sort();
    items.dedup();
    items
}

impl From<Name> for NameClass {
    fn from(name: Name) -> Self {
        NameClass::name(name)
    }
}

/// Local names joined by `|`, or `*` and `Q{uri}*` for wildcards, without their exceptions.
impl fmt::Display for NameClass {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.others {
            return formatter.write_str("*");
        }
        let wildcards = self.namespaces.iter().map(|namespace| format!("Q{{{namespace}}}*"));
        let names = self.names.iter().filter(|name| self.contains(name)).map(|name| name.local.to_string());
        formatter.write_str(&names.chain(wildcards).collect::<Vec<_>>().join("|"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn name(namespace: &str, local: &str) -> Name {
        Name { namespace: namespace.into(), local: local.into() }
    }

    #[test]
    fn operations_keep_the_normal_form() {
        let one = NameClass::name(name("urn:a", "x"));
        let rest = NameClass::namespace("urn:a").difference(&one);
        assert!(!rest.intersects(&one));
        assert_eq!(rest.union(&one), NameClass::namespace("urn:a"));
        assert_eq!(rest.union(&rest.complement()), NameClass::any());
    }

    #[test]
    fn a_sample_avoids_the_exceptions() {
        let class = NameClass::namespace("").difference(&name("", "other").into());
        assert_eq!(class.sample(), Some(name("", "other2")));
        assert_eq!(NameClass::namespace("").complement().sample(), Some(name("urn:example:other", "other")));
    }
}
