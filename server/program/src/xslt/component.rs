//! What a declaration says, in one form for all kinds, so that declarations can be compared across modules.

use smol_str::SmolStr;
use xpa_xml::{Name, NodeId, is_ncname};

use super::element::{Attribute, Element, Kind, is_yes};
use super::statics::Presence;
use super::vocabulary::ValueKind;
use crate::{NameError, Span, StaticContext};

pub(super) struct Component {
    pub node: NodeId,
    /// The local name of the element. A parameter is a `variable`.
    pub kind: &'static str,
    /// Empty for the unnamed mode, output and decimal format. Either part of a name test may be `*`.
    pub name: Name,
    pub arity: usize,
    /// The name as written, or else the element's.
    pub span: Span,
    pub presence: Presence,
    pub is_parameter: bool,
    pub is_backwards_compatible: bool,
    /// The `xsl:use-package` that it stands in.
    pub used_package: Option<NodeId>,
    pub properties: Vec<Property>,
    /// The attributes that are given by shadow attributes.
    pub shadowed: Vec<&'static str>,
    /// The attribute sets or character maps that it uses.
    pub uses: Vec<(Name, Span)>,
}

/// An attribute, with its value in a form that is the same for all spellings.
pub(super) struct Property {
    pub name: &'static str,
    pub value: SmolStr,
    pub span: Span,
}

impl Component {
    pub(super) fn new(element: &Element<'_>, used_package: Option<NodeId>) -> Self {
        let (name, span) = element.name_in("name").unwrap_or_else(|| (Name::default(), element.span()));
        let kind = match element.name() {
            "param" => "variable",
            "" => "function",
            other => other,
        };
        let uses = element.names_in(if kind == "attribute-set" { "use-attribute-sets" } else { "use-character-maps" });
        Self {
            node: element.node.id(),
            kind,
            name,
            arity: if kind == "function" { element.parts("param").count() } else { 0 },
            span,
            presence: element.presence,
            is_parameter: element.name() == "param",
            is_backwards_compatible: element.is_backwards_compatible(),
            used_package,
            properties: element.attributes.iter().filter_map(|attribute| property(element, attribute)).collect(),
            shadowed: shadowed(element),
            uses,
        }
    }

    pub(super) fn property(&self, name: &str) -> Option<&Property> {
        self.properties.iter().find(|property| property.name == name)
    }

    pub(super) fn value(&self, name: &str) -> Option<&str> {
        Some(&self.property(name)?.value)
    }

    /// What tells it from the other components.
    pub(super) fn identity(&self) -> (&'static str, &Name, usize) {
        (self.kind, &self.name, self.arity)
    }
}

fn shadowed(element: &Element<'_>) -> Vec<&'static str> {
    let Kind::Xslt(definition) = element.kind else { return Vec::new() };
    let shadows = element.attributes.iter().filter(|attribute| attribute.is_shadow);
    shadows.filter_map(|attribute| Some(definition.attribute(attribute.name)?.name)).collect()
}

fn property(element: &Element<'_>, attribute: &Attribute<'_>) -> Option<Property> {
    let Kind::Xslt(definition) = element.kind else { return None };
    let known = definition.attributes.iter().find(|known| known.name == attribute.name)?;
    let (raw, context) = (attribute.value?, &element.settings.context);
    let expand = |token: &str| context.expand(token).map_or_else(|_| token.into(), |name| name.to_string());
    let value = match (known.value, raw.trim()) {
        (ValueKind::Expression | ValueKind::Pattern | ValueKind::Modes, _) => return None,
        (ValueKind::Boolean | ValueKind::BooleanOr(_), text) if is_yes(text) => "yes".into(),
        (ValueKind::Boolean | ValueKind::BooleanOr(_), "false" | "0") => "no".into(),
        (ValueKind::Prefix, text) => {
            element.node.lookup_namespace(text.trim_start_matches("#default")).cloned().unwrap_or_default()
        }
        (ValueKind::OneOfOrName(_), text) => expand(text).into(),
        (ValueKind::SequenceType | ValueKind::ItemType, text) => text.split_ascii_whitespace().collect(),
        (ValueKind::Text, text) if known.name == "use-accumulators" => {
            let mut names: Vec<_> = text.split_ascii_whitespace().map(expand).collect();
            names.sort_unstable();
            names.join(" ").into()
        }
        (ValueKind::Character | ValueKind::Text, _) => raw.into(),
        (_, text) => text.into(),
    };
    Some(Property { name: known.name, value, span: attribute.span() })
}

/// Splits `name#arity`.
pub(super) fn without_arity(token: &str) -> (&str, Option<usize>) {
    token.rsplit_once('#').and_then(|(name, arity)| Some((name, Some(arity.parse().ok()?)))).unwrap_or((token, None))
}

/// Expands a name or wildcard. An open part is `*`.
pub(super) fn name_test(context: &StaticContext, token: &str) -> Result<Name, NameError> {
    match (token.strip_prefix("*:"), token.strip_suffix('*')) {
        (_, Some("")) => Ok(Name::new("*", "*")),
        (Some(local), _) if is_ncname(local) => Ok(Name::new("*", local)),
        (None, Some(lead)) if lead.ends_with([':', '}']) => {
            Ok(Name::new(context.expand(&format!("{lead}a"))?.namespace, "*"))
        }
        _ => context.expand(token),
    }
}

/// The numbers of a package's version, without trailing zeros, and the name after them (XSLT 3.0, 3.5.1).
pub(super) fn version_numbers(version: &str) -> Option<(Vec<u64>, &str)> {
    let (numbers, name) = version.split_once('-').map_or((version, None), |(numbers, name)| (numbers, Some(name)));
    let number = |digits: &str| {
        (!digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()))
            .then(|| digits.parse().unwrap_or(u64::MAX))
    };
    let mut numbers = numbers.split('.').map(number).collect::<Option<Vec<_>>>()?;
    while numbers.pop_if(|last| *last == 0).is_some() {}
    name.is_none_or(is_ncname).then_some((numbers, name.unwrap_or_default()))
}
