//! Where an XSLT element can be added, and how it is written there.

use text_size::TextSize;
use xpa_format::{indent_at, indent_step, line_end, preserves_space, starts_line};
use xpa_program::Edit;
use xpa_program::schematron::vocabulary::name_of;
use xpa_program::xslt::vocabulary::Element;
use xpa_syntax::namespace::XSLT;
use xpa_xml::{Node, NodeKind, escape_attribute};

use super::insertion;

/// The local name of an XSLT element, and otherwise nothing.
pub(super) fn xslt_name(node: Node<'_>) -> &str {
    if node.is_element() && node.name().namespace == XSLT { &node.name().local } else { "" }
}

/// The node if it is an element, and the elements around it.
pub(super) fn elements_around(node: Node<'_>) -> impl Iterator<Item = Node<'_>> + Clone {
    std::iter::once(node).chain(node.ancestors()).filter(|node| node.is_element())
}

/// The child of `xsl:stylesheet` that `node` is in.
pub(super) fn declaration_around(node: Node<'_>) -> Option<Node<'_>> {
    let holds_declarations = |parent| matches!(xslt_name(parent), "stylesheet" | "transform" | "package");
    elements_around(node).find(|it| it.parent().is_some_and(holds_declarations))
}

/// Whether `node` is an item of a sequence constructor, so that an instruction can stand before it or in its place.
pub(super) fn is_instruction(node: Node<'_>) -> bool {
    let Some(parent) = node.parent().filter(|parent| parent.is_element()) else { return false };
    let has_constructor = match xslt_name(parent) {
        "" => elements_around(parent).any(|it| !xslt_name(it).is_empty() || it.attribute_in(XSLT, "version").is_some()),
        name => Element::named(name).is_some_and(Element::has_sequence_constructor),
    };
    has_constructor && !node.is_attribute() && Element::named(xslt_name(node)).is_none_or(Element::is_instruction)
}

/// The name of an XSLT element, with a prefix that means XSLT in all of `places`.
pub(super) fn xslt_tag(places: &[Node<'_>], local: &str) -> Option<String> {
    let means_xslt = |prefix: &&str| places.iter().all(|it| it.lookup_namespace(prefix).is_some_and(|uri| uri == XSLT));
    let prefix = places.first()?.namespaces().map(|binding| &*binding.prefix).find(means_xslt)?;
    Some(prefixed(prefix, local))
}

pub(super) fn prefixed(prefix: &str, local: &str) -> String {
    if prefix.is_empty() { local.into() } else { format!("{prefix}:{local}") }
}

/// The attributes that give a child of `outer` the namespaces of `inner`.
pub(super) fn namespaces_between(inner: Node<'_>, outer: Node<'_>) -> String {
    let mut added: Vec<_> =
        inner.namespaces().filter(|it| outer.lookup_namespace(&it.prefix) != Some(&it.uri)).collect();
    added.reverse();
    let is_undeclared = inner.lookup_namespace("").is_none() && outer.lookup_namespace("").is_some();
    let added = added.into_iter().map(|binding| (&*binding.prefix, &*binding.uri));
    added.chain(is_undeclared.then_some(("", ""))).map(|(prefix, uri)| format!(" {}", xmlns(prefix, uri))).collect()
}

pub(super) fn xmlns(prefix: &str, uri: &str) -> String {
    format!("xmlns{}{prefix}=\"{}\"", if prefix.is_empty() { "" } else { ":" }, escape_attribute(uri))
}

/// The attributes of an element that set something for all the code inside it, each with its name on an XSLT element.
pub(super) fn settings(element: Node<'_>) -> impl Iterator<Item = (String, Node<'_>)> {
    const INHERITED: &str = "version exclude-result-prefixes extension-element-prefixes xpath-default-namespace \
                             default-collation default-mode default-validation expand-text use-when";
    let own = if xslt_name(element).is_empty() { XSLT } else { "" };
    element.attributes().filter_map(move |attribute| {
        let name = attribute.name();
        if name.namespace == own && INHERITED.split(' ').any(|it| it == name.local.trim_start_matches('_')) {
            return Some((name.local.to_string(), attribute));
        }
        let is_inherited = name.namespace == xpa_xml::XML_NAMESPACE && matches!(&*name.local, "base" | "space");
        is_inherited.then(|| (attribute.qname().to_string(), attribute))
    })
}

/// What starts a line at the indentation of `node`, or nothing where white space would show or `node` shares a line.
pub(super) fn line_like(node: Node<'_>) -> String {
    let (source, start) = (node.document().source(), node.range().start());
    let is_free = node.is_element() || node.kind() == NodeKind::Comment;
    match is_free && starts_line(source, start) && !node.parent().is_some_and(preserves_space) {
        true => [line_end(source), indent_at(source, start)].concat(),
        false => String::new(),
    }
}

/// Puts an element before `node`, and before the comments and directives on the lines above, which are about `node`.
pub(super) fn insert_before(node: Node<'_>, element: &str) -> Edit {
    let source = node.document().source();
    let before = std::iter::successors(node.previous_sibling(), |it| it.previous_sibling());
    let run: Vec<_> = before.take_while(|it| !it.is_element()).collect();
    let has_text = node.is_text() || run.iter().any(|it| it.is_text() && !it.is_whitespace());
    let is_attached = |it: &&Node<'_>| match it.is_text() {
        true => it.value().matches('\n').count() < 2,
        false => !it.is_generated() && starts_line(source, it.range().start()),
    };
    let above = run.iter().take_while(is_attached).filter(|it| !it.is_text() && !has_text).last();
    let first = above.copied().unwrap_or(node);
    let gap = if first.kind() == NodeKind::ProcessingInstruction { line_like(node) } else { line_like(first) };
    insertion(source, first.range().start(), element.to_owned() + &gap)
}

/// Puts an element after `node`. Text that follows keeps its white space.
pub(super) fn insert_after(node: Node<'_>, element: &str) -> Edit {
    insertion(node.document().source(), node.range().end(), line_like(node) + element)
}

/// Makes an element the first child of `parent`.
pub(super) fn insert_into(parent: Node<'_>, element: &str) -> Edit {
    let (source, tag) = (parent.document().source(), parent.start_tag_range());
    let outer = [line_end(source), indent_at(source, tag.start())].concat();
    let is_one_line = source.line(tag.end()) == source.line(parent.range().end());
    let inner = match parent.children().find(|child| !child.is_whitespace()) {
        _ if preserves_space(parent) => String::new(),
        Some(first) if first.is_element() => line_like(first),
        Some(_) if is_one_line => String::new(),
        _ => outer.clone() + &indent_step(parent),
    };
    if !source.text[tag].ends_with("/>") {
        return insertion(source, tag.end(), inner + element);
    }
    let closer = text_size::TextRange::new(tag.end() - TextSize::of("/>"), tag.end());
    let text = format!(">{inner}{element}{}</{}>", if inner.is_empty() { "" } else { &outer }, parent.qname());
    Edit { span: xpa_program::Span::new(source, closer), text }
}

/// An element over several lines, whose first line follows `indent`.
pub(super) fn block(place: Node<'_>, indent: &str, (tag, attributes): (&str, &str), children: &[String]) -> String {
    let (line, step) = ([line_end(place.document().source()), indent].concat(), indent_step(place));
    let content: String = children.iter().map(|child| format!("{line}{step}{child}")).collect();
    format!("<{tag}{attributes}>{content}{line}</{tag}>")
}

/// Puts a declaration after another, with a blank line between.
pub(super) fn insert_declaration(after: Node<'_>, text: &str) -> Edit {
    let source = after.document().source();
    let (end, indent) = (line_end(source), indent_at(source, after.range().start()));
    insertion(source, after.range().end(), format!("{end}{end}{indent}{text}"))
}

/// The child of a Schematron rule before which a `let` for the code in `node` belongs.
pub(super) fn place_of_let(node: Node<'_>) -> Option<Node<'_>> {
    let own = elements_around(node).find(|it| it.parent().is_some_and(|parent| name_of(parent) == "rule"))?;
    let is_assertion = |it: &Node<'_>| matches!(name_of(*it), "assert" | "report");
    let before = std::iter::successors(Some(own), |it| it.previous_sibling()).filter(|it| it.is_element());
    Some(before.take_while(is_assertion).last().unwrap_or(own)).filter(|it| !it.is_generated())
}

/// An element of Schematron with the prefix that `sibling` has.
pub(super) fn schematron_element(sibling: Node<'_>, local: &str, attributes: &str) -> String {
    format!("<{} {attributes}/>", prefixed(&sibling.qname().prefix, local))
}
