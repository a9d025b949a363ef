//! Completion of XSLT's elements and attributes, and of the values that are not expressions.

use text_size::{TextRange, TextSize};
use xpa_program::schematron::vocabulary::Element as SchematronElement;
use xpa_program::xslt::vocabulary::{self, Edition, Element, NAMESPACE, ValueKind};
use xpa_program::{Language, StaticContext, SymbolKind};
use xpa_xml::{Node, NodeKind};

use super::tag::{Place, Tag};
use super::{CompletionKind, Offers, is_in_name};
use crate::tags;

fn definition(element: Node<'_>) -> Option<&'static Element> {
    Element::named(&element.name().local).filter(|_| element.name().namespace == NAMESPACE)
}

/// The edition that the nearest `version` asks for.
fn edition(node: Node<'_>) -> Edition {
    let version = |element: Node<'_>| match definition(element) {
        Some(known) => {
            element.attribute_value("version").filter(|_| known.name != "output")?.trim().parse::<f64>().ok()
        }
        None => element.attribute_in(NAMESPACE, "version")?.value().trim().parse().ok(),
    };
    match std::iter::once(node).chain(node.ancestors()).find_map(version) {
        Some(..2.0) => Edition::V1,
        Some(..3.0) => Edition::V2,
        _ => Edition::V3,
    }
}

impl Offers<'_> {
    pub(super) fn in_markup(&mut self) -> Option<()> {
        let document = self.module.document.as_ref()?;
        let tag = Tag::at_end_of(&self.module.source.text[..self.offset.into()])?;
        let start = TextSize::new(tag.start as u32);
        let node = Some(document.node_at(start)).filter(|node| node.kind() != NodeKind::Comment)?;
        let own = Some(node).filter(|node| node.is_element() && node.range().start() == start);
        match tag.place {
            Place::Name => {
                let is_around = |element: &Node<'_>| element.is_element() && element.range().start() < start;
                self.start = start + TextSize::of('<');
                self.elements(std::iter::once(node).chain(node.ancestors()).find(is_around));
            }
            Place::Attribute => self.attributes(own?),
            Place::Value(attribute, value_start) => {
                let typed = &self.module.source.text[value_start..self.offset.into()];
                self.start =
                    self.offset - TextSize::of(typed.rsplit([' ', '\t', '\n', '(', ',']).next().unwrap_or(typed));
                self.attribute_value(own?, attribute);
            }
        }
        Some(())
    }

    /// After `</`, the name of the element that is open.
    pub(super) fn end_tag(&mut self) -> Option<()> {
        let text = &self.module.source.text;
        let lead = text[..self.offset.into()].trim_end_matches(is_in_name).strip_suffix("</")?;
        let name = &text[tags::open_at(text, self.analysis.program().language, TextSize::of(lead))?];
        self.start = TextSize::of(lead) + TextSize::of('<');
        let closer = if self.after().trim_start_matches(is_in_name).starts_with('>') { "" } else { ">" };
        self.add(CompletionKind::Element, format!("/{name}"))?.text += closer;
        Some(())
    }

    /// How much of the tag whose name is being typed lies after the cursor. `None` if it has attributes or an end tag
    /// already, so that only its name is wanted.
    pub(super) fn rest_of_new_tag(&self) -> Option<TextSize> {
        let (text, after) = (&self.module.source.text, self.after());
        let rest = after.trim_start_matches(is_in_name);
        let name = TextRange::new(self.start, TextSize::of(text) - TextSize::of(rest));
        let is_new = || name.is_empty() || tags::lacks_end_tag(text, Language::Xslt, name);
        let closer = match rest.trim_start_matches([' ', '\t']) {
            next if next.starts_with("/>") => next.get(2..),
            next if next.starts_with('>') => next.get(1..).filter(|_| is_new()),
            next if next.trim_start().trim_start_matches(is_in_name).trim_start().starts_with('=') => None,
            // A word that follows is text, not the rest of the name.
            _ => Some(after),
        };
        closer.map(|left| TextSize::of(after) - TextSize::of(left))
    }

    fn elements(&mut self, parent: Option<Node<'_>>) {
        let Some(parent) = parent else { return };
        if let Some(definition) = SchematronElement::of(parent) {
            return self.schematron_elements(parent, definition);
        }
        if self.is_outside_xslt(parent) {
            return;
        }
        let Some(binding) = parent.namespaces().find(|binding| binding.uri == NAMESPACE) else { return };
        let prefix = if binding.prefix.is_empty() { String::new() } else { format!("{}:", binding.prefix) };
        let is_admitted =
            |child: &&Element| definition(parent).map_or(child.is_instruction(), |parent| parent.admits(child));
        let rest = self.rest_of_new_tag();
        for element in Element::all().filter(is_admitted).filter(|element| element.since <= edition(parent)) {
            if let Some(offer) = self.add(CompletionKind::Element, format!("{prefix}{}", element.name)) {
                offer.documentation = Some(element.description.into());
                offer.snippet = rest.map(|_| skeleton(element, &offer.label));
                offer.overwritten = rest.unwrap_or_default();
            }
        }
    }

    /// In a schema, foreign elements are no literal result elements.
    fn is_outside_xslt(&self, element: Node<'_>) -> bool {
        self.analysis.program().schematron.is_some()
            && std::iter::once(element).chain(element.ancestors()).all(|it| definition(it).is_none())
    }

    fn attributes(&mut self, element: Node<'_>) {
        if let Some(definition) = SchematronElement::of(element) {
            return self.schematron_attributes(element, definition);
        }
        if self.is_outside_xslt(element) {
            return;
        }
        let (namespace, prefix, known): (_, _, Vec<_>) = match definition(element) {
            Some(definition) => ("", String::new(), definition.all_attributes().collect()),
            None => {
                let Some(binding) =
                    element.namespaces().find(|binding| binding.uri == NAMESPACE && !binding.prefix.is_empty())
                else {
                    return;
                };
                let known = vocabulary::LITERAL_ELEMENT_ATTRIBUTES.iter().chain(vocabulary::STANDARD_ATTRIBUTES);
                (NAMESPACE, format!("{}:", binding.prefix), known.collect())
            }
        };
        let has_value = self.after().trim_start_matches(is_in_name).starts_with('=');
        let offset = self.offset;
        let is_given = |name| {
            element.attribute_in(namespace, name).is_some_and(|given| !given.name_range().contains_inclusive(offset))
        };
        for attribute in
            known.into_iter().filter(|attribute| attribute.since <= edition(element) && !is_given(attribute.name))
        {
            if let Some(offer) = self.add(CompletionKind::Attribute, format!("{prefix}{}", attribute.name)) {
                offer.detail = attribute.is_required.then(|| "required".into());
                offer.documentation = Some(attribute.description.into());
                offer.snippet = (!has_value).then(|| format!("{}=\"$1\"", offer.label));
            }
        }
    }

    fn attribute_value(&mut self, element: Node<'_>, written: &str) {
        if SchematronElement::of(element).is_some() {
            return self.schematron_value(written);
        }
        let known = match (definition(element), written.split_once(':')) {
            (Some(definition), _) => definition.attribute(written),
            (None, Some((prefix, local))) if element.lookup_namespace(prefix).is_some_and(|uri| uri == NAMESPACE) => {
                vocabulary::LITERAL_ELEMENT_ATTRIBUTES
                    .iter()
                    .chain(vocabulary::STANDARD_ATTRIBUTES)
                    .find(|known| known.name == local)
            }
            _ => None,
        };
        let Some(known) = known else { return };
        let context = StaticContext::of(element);
        match (element.name().local.as_str(), known.name, known.value) {
            ("call-template", "name", _) => self.declared(SymbolKind::Template, &context),
            ("with-param", "name", _) => {
                let call = element.parent().filter(|parent| parent.name().local == "call-template");
                let template = call.and_then(|call| context.expand(call.attribute_value("name")?.trim()).ok());
                self.parameters(template.as_ref(), &context);
            }
            ("result-document", "format", _) => self.declared(SymbolKind::Output, &context),
            (_, "use-attribute-sets", _) => self.declared(SymbolKind::AttributeSet, &context),
            (_, "use-character-maps", _) => self.declared(SymbolKind::CharacterMap, &context),
            (_, "use-accumulators", _) => self.declared(SymbolKind::Accumulator, &context),
            ("mode", "name", _) | (_, _, ValueKind::Mode(_) | ValueKind::Modes) => self.modes(&context),
            (_, _, ValueKind::SequenceType | ValueKind::ItemType) => self.sequence_types(&context),
            (_, _, ValueKind::Prefix | ValueKind::Prefixes) => {
                self.add_all(CompletionKind::Value, context.prefixes.iter().map(|(prefix, _)| prefix.as_str()))
            }
            _ => {}
        }
        let is_known =
            |word: &&str| !word.starts_with('#') || known.value == ValueKind::Prefix || edition(element) > Edition::V1;
        self.add_all(CompletionKind::Value, known.value.words().into_iter().filter(is_known));
    }
}

/// The element with the attributes that it needs or nearly always has, and its end tag.
fn skeleton(element: &Element, name: &str) -> String {
    let usual: &[&str] = match element.name {
        "template" => &["match"],
        "value-of" | "apply-templates" | "sequence" | "sort" | "variable" | "with-param" => &["select"],
        _ => &[],
    };
    let wanted = element.attributes.iter().filter(|attribute| attribute.is_required || usual.contains(&attribute.name));
    let attributes: String =
        wanted.zip(1..).map(|(attribute, place)| format!(" {}=\"${place}\"", attribute.name)).collect();
    if element.content.is_empty() || usual == ["select"] || element.name == "param" {
        format!("{name}{attributes}/>")
    } else {
        format!("{name}{attributes}>$0</{name}>")
    }
}
