//! The content of an element as it is written: markup, and the gaps in between.

use text_size::{TextRange, TextSize};
use xpa_xml::{Node, is_space};

use crate::significance::{Spacing, may_vanish};

/// The text before a piece of markup. It may be empty.
pub(crate) struct Gap<'d> {
    pub range: TextRange,
    /// Whether it is white space that is stripped, and so can be any other.
    pub is_free: bool,
    /// `None` before the end tag. Of the nodes that an entity supplies, the first.
    pub next: Option<Node<'d>>,
}

/// None for an element that has no end tag.
pub(crate) fn gaps(element: Node<'_>, spacing: Spacing) -> Vec<Gap<'_>> {
    let text = &element.document().source().text;
    let mut at = element.start_tag_range().end();
    let Some(length) = text[TextRange::new(at, element.range().end())].rfind("</") else { return Vec::new() };
    let end_tag = at + TextSize::new(length as u32);
    let mut gaps: Vec<Gap<'_>> = Vec::new();
    // The gaps from `run` on are one text node once comments are removed.
    let (mut run, mut has_text) = (0, false);
    for next in element.children().map(Some).chain([None]) {
        if let Some(node) = next.filter(|node| node.is_text()) {
            has_text |= !node.is_whitespace();
            continue;
        }
        let markup = next.map_or(TextRange::empty(end_tag), Node::range);
        if markup.start() >= at {
            let range = TextRange::new(at, markup.start());
            has_text |= !text[range].chars().all(is_space);
            gaps.push(Gap { range, is_free: false, next });
            at = markup.end();
        }
        if !next.is_some_and(may_vanish) {
            gaps[run..].iter_mut().for_each(|gap| gap.is_free = !has_text && spacing == Spacing::Stripped);
            (run, has_text) = (gaps.len(), false);
        }
    }
    gaps
}

/// The attributes in a start tag, namespace declarations included.
pub(crate) fn written_attributes(element: Node<'_>) -> Vec<TextRange> {
    let end = element.start_tag_range().end();
    let mut rest = &element.document().source().text[TextRange::new(element.name_range().end(), end)];
    let attributes = std::iter::from_fn(|| {
        let start = end - TextSize::of(rest.trim_start_matches(is_space));
        let (quote, value) = rest[rest.find(['"', '\''])?..].split_at(1);
        rest = value.split_once(quote)?.1;
        Some(TextRange::new(start, end - TextSize::of(rest)))
    });
    attributes.collect()
}
