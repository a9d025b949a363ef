//! The start and end tags of half-typed code: those of XML, and those of XQuery's direct constructors.

use text_size::{TextRange, TextSize};
use xpa_program::Language;
use xpa_syntax::{DeclarationKind, Expr, ExprKind};
use xpa_xml::{Document, Resolver, Source, is_ncname, is_space};

/// How many tags without a name are tried for the other end of one. Past that, the two are not edited together.
const GUESSES: usize = 4;

struct Element {
    range: TextRange,
    name: TextRange,
    end: End,
}

#[derive(Clone, Copy, PartialEq)]
enum End {
    Missing,
    /// As in `<a/>`.
    Empty,
    /// With the name in it.
    Tag(TextRange),
}

/// The edit that the `>` or `</` before `offset` calls for: the end tag, or the rest of it, indented like the start tag.
pub fn closing(text: &str, language: Language, offset: TextSize) -> Option<(TextRange, String)> {
    let (before, after) = text.split_at_checked(offset.into())?;
    if let Some(lead) = before.strip_suffix("</") {
        let name = open_at(text, language, TextSize::of(lead))?;
        let is_typed = after.starts_with(|next: char| next == '>' || next.is_alphanumeric());
        if is_typed || !lacks_end_tag(&[lead, after].concat(), language, name) {
            return None;
        }
        let (own, wanted) = (indentation(lead), indentation(&text[..usize::from(name.start()) - "<".len()]));
        let (own, wanted) = own.zip(wanted).unwrap_or_default();
        let range = TextRange::new(TextSize::of(lead) - TextSize::of(own), offset);
        return Some((range, format!("{wanted}</{}>", &text[name])));
    }
    let last = elements(before, language).pop().filter(|last| last.end == End::Missing)?;
    (start_tag_end(before, last.name) == Some(offset) && lacks_end_tag(text, language, last.name))
        .then(|| (TextRange::empty(offset), format!("</{}>", &text[last.name])))
}

/// The name in the start tag and in the end tag, if `offset` is at either.
pub fn both_names(text: &str, language: Language, offset: TextSize) -> Option<[TextRange; 2]> {
    whole_names(text, language, offset).or_else(|| emptied_names(text, language, offset))
}

/// On the way to a new name the tags may be `<></>` or `<a:></a:>`. They are a pair if they are one with a letter more.
fn emptied_names(text: &str, language: Language, offset: TextSize) -> Option<[TextRange; 2]> {
    let (own, before) = (usize::from(offset), text.get(..offset.into())?);
    let tag = &before[before.rfind('<')? + 1..];
    let stub = tag.strip_prefix('/').unwrap_or(tag);
    if !stub.is_empty() && !stub.strip_suffix(':').is_some_and(is_ncname) {
        return None;
    }
    let opener = format!("{}{stub}", if tag.starts_with('/') { "<" } else { "</" });
    let others = text.match_indices(&opener).map(|(start, _)| start + opener.len());
    others.filter(|&end| text[end..].starts_with(|next| next == '>' || is_space(next))).take(GUESSES).find_map(
        |other| {
            let (first, last) = (own.min(other), own.max(other));
            let mended = [&text[..first], &text[first..last], &text[last..]].join("a");
            let [first, last] = [first, last].map(|end| TextSize::new(end as u32));
            let names = whole_names(&mended, language, first)?;
            (names[1].end() == last + TextSize::of("aa"))
                .then(|| [first, last].map(|end| TextRange::new(end - TextSize::of(stub), end)))
        },
    )
}

fn whole_names(text: &str, language: Language, offset: TextSize) -> Option<[TextRange; 2]> {
    elements(text, language).into_iter().find_map(|element| match element.end {
        End::Tag(end) => Some([element.name, end]).filter(|names| names.iter().any(|it| it.contains_inclusive(offset))),
        _ => None,
    })
}

/// The name of the element that an end tag at `offset` would close. In a comment or a string there is none.
pub(crate) fn open_at(text: &str, language: Language, offset: TextSize) -> Option<TextRange> {
    let mut elements = elements(&format!("{}<a/>", &text[..offset.into()]), language);
    let probe = elements.pop().filter(|probe| probe.range.start() == offset)?;
    let is_open = |element: &&Element| element.end == End::Missing && element.range.contains_range(probe.range);
    elements.iter().rfind(is_open).map(|element| element.name)
}

/// Whether the element with this name needs an end tag. It may have taken that of an outer one with the same name.
pub(crate) fn lacks_end_tag(text: &str, language: Language, name: TextRange) -> bool {
    let is_open = |it: &Element| it.end == End::Missing && it.range.contains_range(name) && text[it.name] == text[name];
    elements(text, language).iter().any(is_open)
}

/// The white space of the last line of `text`, if that has nothing else.
fn indentation(text: &str) -> Option<&str> {
    let line = &text[text.rfind(['\n', '\r']).map_or(0, |end| end + 1)..];
    line.chars().all(is_space).then_some(line)
}

/// The offset after the first `>` behind `name` that is not in a value.
fn start_tag_end(text: &str, name: TextRange) -> Option<TextSize> {
    let mut quote = None;
    let is_end = |character| {
        match (quote, character) {
            (None, '"' | '\'') => quote = Some(character),
            (Some(open), _) if open == character => quote = None,
            _ => {}
        }
        quote.is_none() && character == '>'
    };
    Some(name.end() + TextSize::new(text[name.end().into()..].find(is_end)? as u32 + 1))
}

/// In the order of their start tags.
fn elements(text: &str, language: Language) -> Vec<Element> {
    let written = match language {
        Language::Xslt => in_document(text),
        Language::XQuery => in_query(text),
    };
    let element = |(index, &(range, name)): (usize, &(TextRange, TextRange))| {
        // What ends an element that is never closed may belong to its last descendant.
        let mut inner = written[index + 1..].iter().take_while(|inner| inner.0.start() < range.end());
        let end = if inner.any(|inner| inner.0.end() == range.end()) { End::Missing } else { end(text, range, name) };
        Element { range, name, end }
    };
    written.iter().enumerate().map(element).collect()
}

fn end(text: &str, element: TextRange, name: TextRange) -> End {
    let Some(open) = text[element].strip_suffix('>') else { return End::Missing };
    if open.ends_with('/') && start_tag_end(text, name) == Some(element.end()) {
        return End::Empty;
    }
    match open.trim_end_matches(is_space).strip_suffix(&text[name]).filter(|lead| lead.ends_with("</")) {
        Some(lead) => End::Tag(TextRange::at(element.start() + TextSize::of(lead), name.len())),
        None => End::Missing,
    }
}

/// The range and the name of each element.
fn in_document(text: &str) -> Vec<(TextRange, TextRange)> {
    let document = Document::parse(Source::new("", text).into(), &Resolver::memory::<&str, &str>([]));
    let written = document.nodes().filter(|node| node.is_element() && !node.is_generated());
    written.map(|element| (element.range(), element.name_range())).collect()
}

fn in_query(text: &str) -> Vec<(TextRange, TextRange)> {
    let mut found = Vec::new();
    let mut visit = |expr: &Expr| match &expr.kind {
        ExprKind::DirectElement(element) if !element.name.is_missing() => found.push((expr.range, element.name.range)),
        _ => {}
    };
    for module in &xpa_syntax::parse_xquery(text).tree {
        let declared = module.declarations.iter().filter_map(|declaration| match &declaration.kind {
            DeclarationKind::Function(function) => function.body.as_ref(),
            DeclarationKind::Variable(variable) => variable.value.as_ref(),
            DeclarationKind::ContextItem(item) => item.value.as_ref(),
            _ => None,
        });
        declared.chain(&module.body).for_each(|expr| expr.walk(&mut visit));
    }
    found.sort_by_key(|(range, _)| range.start());
    found
}
