//! A module's tree as a processor sees it (XSLT 3.0, 4.3): without comments, stripped white space and what
//! `use-when` excludes, with shadow attributes replaced and inherited settings at hand.

use std::rc::Rc;

use text_size::{TextRange, TextSize};
use xpa_xml::{Name, Node};

use super::file::is_stylesheet;
use super::settings::Settings;
use super::statics::{Presence, Settled, shadowed_name};
use super::vocabulary::{self, NAMESPACE, Slot};
use crate::Span;

#[derive(Clone, Copy)]
pub(super) enum Kind {
    Xslt(&'static vocabulary::Element),
    /// In the XSLT namespace, but not in XSLT 3.0.
    Unknown,
    /// An extension instruction, or a vendor's declaration of a function.
    Extension,
    Literal,
    /// A top-level element of another namespace, or an inline schema. Its content is not read.
    Data,
}

pub(super) struct Element<'d> {
    pub node: Node<'d>,
    pub kind: Kind,
    pub settings: Rc<Settings>,
    /// With that of its ancestors.
    pub presence: Presence,
    /// Whether its own `use-when` can go either way.
    pub is_conditional: bool,
    /// Those that XSLT gives a meaning: the unprefixed ones of its own elements, and `xsl:…` on others.
    pub attributes: Vec<Attribute<'d>>,
    pub children: Vec<Child<'d>>,
}

pub(super) enum Child<'d> {
    Element(Element<'d>),
    /// Text nodes with only comments, processing instructions and excluded elements between them.
    Text(Vec<Node<'d>>),
}

#[derive(Clone, Copy)]
pub(super) struct Attribute<'d> {
    pub node: Node<'d>,
    pub name: &'d str,
    /// `None` for a shadow attribute whose value is not known.
    pub value: Option<&'d str>,
    pub is_shadow: bool,
}

pub(super) fn is_yes(value: &str) -> bool {
    matches!(value.trim(), "yes" | "true" | "1")
}

impl<'d> Element<'d> {
    pub(super) fn root(node: Node<'d>, settled: &'d Settled) -> Self {
        Self::new(node, &Rc::default(), Presence::Certain, settled)
    }

    /// A declaration in a Schematron schema, which has the schema's prefixes and version.
    pub(super) fn embedded(node: Node<'d>, context: &crate::StaticContext, settled: &'d Settled) -> Self {
        Self::new(node, &Rc::new(Settings::within(context)), Presence::Certain, settled)
    }

    fn new(node: Node<'d>, outer: &Rc<Settings>, presence: Presence, settled: &'d Settled) -> Self {
        let (own, is_xslt) = (settled.presence(node), node.name().namespace == NAMESPACE);
        let mut element = Self {
            node,
            kind: Kind::Literal,
            settings: outer.clone(),
            presence: presence.max(own),
            is_conditional: own != Presence::Certain,
            attributes: attributes(node, is_xslt, settled),
            children: Vec::new(),
        };
        element.inherit();
        let holds_data = |parent: Node<'_>| is_stylesheet(parent) || parent.name().is(NAMESPACE, "import-schema");
        let is_extension = element.settings.extension_namespaces.contains(&node.name().namespace);
        element.kind = match node.parent().is_some_and(holds_data) {
            _ if is_xslt => vocabulary::Element::named(&node.name().local).map_or(Kind::Unknown, Kind::Xslt),
            true if node.name().local == "function" && xpa_syntax::is_vendor_namespace(&node.name().namespace) => {
                Kind::Extension
            }
            true => Kind::Data,
            false if is_extension => Kind::Extension,
            false => Kind::Literal,
        };
        if matches!(element.kind, Kind::Extension) {
            element.attributes.extend(attributes(node, true, settled));
        }
        if !matches!(element.kind, Kind::Data) && own != Presence::Absent {
            element.read_children(settled);
        }
        element
    }

    fn read_children(&mut self, settled: &'d Settled) {
        let mut text = Vec::new();
        for node in self.node.children() {
            if node.is_text() {
                text.push(node);
            } else if node.is_element() && settled.presence(node) != Presence::Absent {
                let child = Self::new(node, &self.settings, self.presence, settled);
                self.end_text(&mut text, matches!(child.name(), "param" | "sort" | "context-item" | "on-completion"));
                self.children.push(Child::Element(child));
            }
        }
        self.end_text(&mut text, false);
    }

    fn end_text(&mut self, text: &mut Vec<Node<'d>>, precedes_part: bool) {
        let follows_catch = || matches!(self.children.last(), Some(Child::Element(last)) if last.name() == "catch");
        let keeps_space = match self.kind {
            Kind::Xslt(definition) if definition.content == [Slot::Text] => true,
            Kind::Xslt(definition) if !definition.content.is_empty() && !definition.has_sequence_constructor() => false,
            _ => self.settings.preserves_space && !precedes_part && !follows_catch(),
        };
        if text.iter().any(|node| keeps_space || !node.is_whitespace()) {
            self.children.push(Child::Text(text.clone()));
        }
        text.clear();
    }

    /// The local name of an element that XSLT defines, and otherwise nothing.
    pub(super) fn name(&self) -> &'static str {
        match self.kind {
            Kind::Xslt(definition) => definition.name,
            _ => "",
        }
    }

    pub(super) fn is_forwards_compatible(&self) -> bool {
        self.settings.version > 3.0
    }

    pub(super) fn is_backwards_compatible(&self) -> bool {
        self.settings.version < 2.0
    }

    pub(super) fn attribute(&self, name: &str) -> Option<&Attribute<'d>> {
        self.attributes.iter().find(|attribute| attribute.name == name)
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.attribute(name).is_some()
    }

    /// The value of an attribute, without the white space around it.
    pub(super) fn value(&self, name: &str) -> Option<&'d str> {
        Some(self.attribute(name)?.value?.trim_matches(xpa_xml::is_space))
    }

    pub(super) fn is_yes(&self, name: &str) -> bool {
        self.value(name).is_some_and(is_yes)
    }

    /// The name in an attribute, and where it is written.
    pub(super) fn name_in(&self, attribute: &str) -> Option<(Name, Span)> {
        Some((self.settings.context.expand(self.value(attribute)?).ok()?, self.attribute(attribute)?.span()))
    }

    /// The names in a list, and where each is written.
    pub(super) fn names_in(&self, attribute: &str) -> Vec<(Name, Span)> {
        let tokens = self.attribute(attribute).into_iter().flat_map(Attribute::tokens);
        tokens.filter_map(|(token, span)| Some((self.settings.context.expand(token).ok()?, span))).collect()
    }

    pub(super) fn elements(&self) -> impl Iterator<Item = &Element<'d>> + Clone {
        self.children.iter().filter_map(Child::as_element)
    }

    /// The children that are this XSLT element.
    pub(super) fn parts(&self, name: &'static str) -> impl Iterator<Item = &Element<'d>> + Clone {
        self.elements().filter(move |child| child.name() == name)
    }

    /// The name in the start tag.
    pub(super) fn span(&self) -> Span {
        span_in(self.node, self.node.name_range())
    }

    pub(super) fn extent(&self) -> Span {
        span_in(self.node, self.node.range())
    }
}

impl<'d> Child<'d> {
    pub(super) fn as_element(&self) -> Option<&Element<'d>> {
        match self {
            Child::Element(element) => Some(element),
            Child::Text(_) => None,
        }
    }

    pub(super) fn span(&self) -> Span {
        match self {
            Child::Element(element) => element.span(),
            Child::Text(nodes) => {
                let first = nodes.iter().find(|node| !node.is_whitespace()).unwrap_or(&nodes[0]);
                span_of_part(*first, first.value().trim())
            }
        }
    }
}

impl<'d> Attribute<'d> {
    /// The value, without the white space around it.
    pub(super) fn span(&self) -> Span {
        span_of_part(self.node, self.node.value().trim())
    }

    pub(super) fn name_span(&self) -> Span {
        span_in(self.node, self.node.name_range())
    }

    pub(super) fn tokens(&self) -> impl Iterator<Item = (&'d str, Span)> + use<'d> {
        let this = *self;
        let span = move |token| if this.is_shadow { this.span() } else { span_of_part(this.node, token) };
        self.value.unwrap_or_default().split_ascii_whitespace().map(move |token| (token, span(token)))
    }
}

pub(super) fn span_in(node: Node<'_>, range: TextRange) -> Span {
    Span::new(node.document().source(), range)
}

/// The span of `part`, which is a slice of the node's value.
fn span_of_part(node: Node<'_>, part: &str) -> Span {
    let start = TextSize::new((part.as_ptr().addr() - node.value().as_ptr().addr()) as u32);
    span_in(node, node.value_map().range(TextRange::at(start, TextSize::of(part))))
}

fn attributes<'d>(element: Node<'d>, unprefixed: bool, settled: &'d Settled) -> Vec<Attribute<'d>> {
    let namespace = if unprefixed { "" } else { NAMESPACE };
    let shadowed: Vec<_> = element.attributes().filter_map(shadowed_name).collect();
    let read = |node: Node<'d>| match (shadowed_name(node), node.name().local.as_str()) {
        (Some(name), _) => Some(Attribute { node, name, value: settled.shadow(node), is_shadow: true }),
        (None, name) if unprefixed && shadowed.contains(&name) => None,
        (None, name) => Some(Attribute { node, name, value: Some(node.value()), is_shadow: false }),
    };
    element.attributes().filter(|node| node.name().namespace == namespace).filter_map(read).collect()
}
