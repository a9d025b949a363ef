//! What holds for all the strings of a datatype.

use super::facets::{Literal, Whitespace, words};
use super::{Datatype, Primitive, Role, Value, Variety, shared};

impl Datatype {
    pub fn role(&self) -> Option<Role> {
        self.definition().role
    }

    /// Whether every string is valid.
    pub fn is_any(&self) -> bool {
        self.facets().allow_everything()
            && match self.variety() {
                Variety::Atomic(primitive) => *primitive == Primitive::String,
                Variety::List(item) => item.is_any(),
                Variety::Union(members) => members.iter().any(Datatype::is_any),
                Variety::Except { .. } | Variety::Tokens(_) => false,
            }
    }

    /// Whether the empty string or one of white space may be valid. `false` is a proof.
    pub(crate) fn may_be_blank(&self) -> bool {
        let facets = self.facets();
        match (self.variety(), &facets.enumeration) {
            _ if facets.whitespace == Whitespace::Collapse => self.accepts(""),
            (_, Some(literals)) => literals.iter().any(|literal| words(&literal.text).next().is_none()),
            _ if !facets.patterns.iter().all(|pattern| pattern.matches_blank()) => false,
            (Variety::Union(members), _) => members.iter().any(Datatype::may_be_blank),
            (Variety::Except { base, .. }, _) => base.may_be_blank(),
            _ => true,
        }
    }

    /// Whether no valid string has anything but white space.
    pub(crate) fn is_always_blank(&self) -> bool {
        let is_blank = |text: &String| words(text).next().is_none();
        self.facets().max_length == Some(0) && self.primitive() == Some(Primitive::String)
            || self.enumeration().is_some_and(|values| values.iter().all(is_blank))
    }

    /// Whether a restriction of `base` removes more white space than it does, and so may allow strings that it refuses.
    pub(crate) fn normalises_more_than(&self, base: &Datatype) -> bool {
        self.facets().whitespace > base.facets().whitespace
            && matches!(base.variety(), Variety::Atomic(_))
            && !base.is_any()
    }

    /// Whether two types that both accept some strings agree on which of them are equal.
    pub(crate) fn compares_like(&self, other: &Datatype) -> bool {
        self == other
            || (self.primitive().is_some()
                && self.primitive() == other.primitive()
                && self.facets().whitespace == other.facets().whitespace)
    }

    /// Whether a valid string stays valid when some of its white space is removed. `true` is a proof.
    pub(crate) fn survives_stripping(&self) -> bool {
        const NAMES: [&str; 7] = ["language", "NMTOKEN", "Name", "NCName", "ID", "IDREF", "ENTITY"];
        let is_one_word = |value: &String| !value.contains(xpa_xml::is_space);
        self.is_any()
            || match self.variety() {
                Variety::Atomic(Primitive::String | Primitive::AnyUri | Primitive::Base64Binary) => {
                    self.enumeration().is_some_and(|values| values.iter().all(is_one_word))
                        || self.built_in_name().is_some_and(|name| NAMES.contains(&name))
                }
                Variety::Atomic(_) => true,
                Variety::Union(members) => {
                    self.facets().allow_everything() && members.iter().all(Datatype::survives_stripping)
                }
                Variety::List(_) | Variety::Tokens(_) | Variety::Except { .. } => false,
            }
    }

    /// Whether a value may have several items.
    pub fn has_lists(&self) -> bool {
        match self.variety() {
            Variety::Atomic(_) => false,
            Variety::List(_) | Variety::Tokens(_) => true,
            Variety::Union(members) => members.iter().any(Datatype::has_lists),
            Variety::Except { base, .. } => base.has_lists(),
        }
    }

    /// One spelling of each value, if the type lists its values.
    pub fn enumeration(&self) -> Option<Vec<String>> {
        let mut texts = match (&self.facets().enumeration, self.variety()) {
            (Some(literals), _) => literals.iter().map(Literal::spelling).collect(),
            (None, Variety::Atomic(Primitive::Boolean)) => vec!["true".to_owned(), "false".to_owned()],
            (None, Variety::Union(members)) => {
                members.iter().map(Datatype::enumeration).collect::<Option<Vec<_>>>()?.concat()
            }
            (None, Variety::Except { base, .. }) => base.enumeration()?,
            (None, _) => return None,
        };
        let mut seen = rustc_hash::FxHashSet::default();
        texts.retain(|text| seen.insert(text.clone()));
        // A pattern may refuse this spelling of a number and still allow the value.
        let may_be_respelt = |text: &str| self.primitive() != Some(Primitive::String) && self.respell(text).is_some();
        if !self.facets().patterns.is_empty() || matches!(self.variety(), Variety::Except { .. }) {
            texts.retain(|text| self.accepts(text) || may_be_respelt(text));
        }
        Some(texts)
    }

    /// Whether each value has one spelling, so that `enumeration` lists every string.
    pub fn has_fixed_spelling(&self) -> bool {
        self.definition().normalised
            || match self.variety() {
                Variety::Atomic(primitive) => {
                    *primitive == Primitive::String && self.facets().whitespace == Whitespace::Preserve
                }
                Variety::Union(members) => members.iter().all(Datatype::has_fixed_spelling),
                Variety::Except { base, .. } => base.has_fixed_spelling(),
                Variety::List(_) | Variety::Tokens(_) => false,
            }
    }

    /// The primitive type that all values share. Lists have none.
    pub fn primitive(&self) -> Option<Primitive> {
        match self.variety() {
            Variety::Atomic(primitive) => Some(*primitive),
            Variety::Union(members) => shared(members.iter().map(Datatype::primitive)),
            Variety::Except { base, .. } => base.primitive(),
            Variety::List(_) | Variety::Tokens(_) => None,
        }
    }

    /// The nearest built-in type of XSD, such as `integer`.
    pub fn built_in_name(&self) -> Option<&'static str> {
        self.definition().built_in.or_else(|| match self.variety() {
            Variety::Union(members) => shared(members.iter().map(Datatype::built_in_name)),
            Variety::Except { base, .. } => base.built_in_name(),
            _ => None,
        })
    }

    /// The declaration that an element needs in scope for `raw` to be one of the enumerated qualified names:
    /// a prefix (`""` for the default namespace) and its namespace (`""` for none).
    pub(crate) fn namespace_for(&self, raw: &str) -> Option<(String, String)> {
        let (prefix, local) = raw.trim().split_once(':').unwrap_or(("", raw.trim()));
        match (&self.facets().enumeration, self.variety()) {
            (Some(literals), _) => literals.iter().find_map(|literal| match &literal.value {
                Value::Name { namespace: Some(namespace), local: name }
                    if name == local && prefix.is_empty() == namespace.is_empty() =>
                {
                    Some((prefix.to_owned(), namespace.clone()))
                }
                _ => None,
            }),
            (None, Variety::Union(members)) => members.iter().find_map(|member| member.namespace_for(raw)),
            (None, Variety::Except { base, .. }) => base.namespace_for(raw),
            (None, _) => None,
        }
    }
}
