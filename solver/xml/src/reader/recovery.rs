//! Reads markup that is not well-formed as its author most likely meant it, with one message for each construct.

use xmlparser::XmlCharExt;

use super::lexer::{Lexer, Markup, WrittenAttribute};
use crate::name::{is_name, is_ncname, is_space, nmtoken_at_start};
use crate::source::span;

/// How far the guesses look, which keeps a file full of faults linear.
const LOOKAHEAD: usize = 4096;

/// The construct at `start`, and the offset after it, which is past `start`.
pub(super) fn read(lexer: &mut Lexer<'_>, start: usize) -> (Markup, usize) {
    let rest = &lexer.text[start..];
    if rest.starts_with("<!DOCTYPE") {
        return (Markup::Doctype, start + "<!DOCTYPE".len());
    }
    let known = lexer.faults.len();
    let (markup, end) = if rest.starts_with("<!--") {
        delimited(lexer, start, "<!--", "-->", "a comment must not hold `--`")
    } else if rest.starts_with("<![CDATA[") {
        delimited(lexer, start, "<![CDATA[", "]]>", "this CDATA section is not well-formed")
    } else if rest.strip_prefix("<?").is_some_and(|after| nmtoken_at_start(after).eq_ignore_ascii_case("xml")) {
        delimited(lexer, start, "<?", "?>", "the XML declaration must be the very first thing in the file")
    } else if rest.starts_with("<?") {
        delimited(lexer, start, "<?", "?>", "a processing instruction must start with a name")
    } else if rest.starts_with("</") {
        end_tag(lexer, start)
    } else if rest.strip_prefix('<').is_some_and(|after| is_name(nmtoken_at_start(after))) {
        start_tag(lexer, start)
    } else if rest.starts_with('<') {
        lexer.fault(start, start + 1, "`<` must start a tag; write `&lt;` for the character");
        (Markup::Skipped, start + 1)
    } else {
        let text = &rest[..rest.find('<').unwrap_or(rest.len())];
        if let Some(at) = text.find("]]>") {
            lexer.fault(start + at, start + at + 3, "text must not hold `]]>`; write `]]&gt;`");
        }
        (Markup::Text, start + text.len())
    };
    lexer.faults.truncate(known + 1);
    if let Some((at, c)) = lexer.text[start..end].char_indices().find(|(_, c)| !c.is_xml_char()) {
        lexer.faults.truncate(known);
        lexer.fault(
            start + at,
            start + at + c.len_utf8(),
            format!("XML does not allow the character U+{:04X}", c as u32),
        );
    }
    (markup, end)
}

fn delimited(lexer: &mut Lexer<'_>, start: usize, opener: &str, closer: &str, fault: &str) -> (Markup, usize) {
    let inside = start + opener.len();
    let (message, end) = match lexer.text[inside..].find(closer) {
        Some(length) => (fault.into(), inside + length + closer.len()),
        None => (format!("`{opener}` is never closed by `{closer}`"), lexer.text.len()),
    };
    lexer.fault(start, inside, message);
    (Markup::Skipped, end)
}

fn end_tag(lexer: &mut Lexer<'_>, start: usize) -> (Markup, usize) {
    let name_end = start + 2 + nmtoken_at_start(&lexer.text[start + 2..]).len();
    lexer.fault(start, name_end, "an end tag must have the form `</name>`");
    let end = match lexer.text[name_end..].find(['<', '>']) {
        Some(at) if lexer.text[name_end + at..].starts_with('>') => name_end + at + 1,
        _ => name_end,
    };
    (Markup::EndTag { name: span(start + 2, name_end) }, end)
}

fn start_tag(lexer: &mut Lexer<'_>, start: usize) -> (Markup, usize) {
    let text = lexer.text;
    let mut at = qualified_name(lexer, start + 1);
    let name = span(start + 1, at);
    let known = lexer.faults.len();
    lexer.attributes.clear();
    loop {
        lexer.faults.truncate(known + 1);
        let next = skip_space(text, at);
        let rest = &text[next..];
        if let Some(closer) = ["/>", ">"].into_iter().find(|closer| rest.starts_with(closer)) {
            return (Markup::StartTag { name, is_empty: closer == "/>" }, next + closer.len());
        }
        if rest.is_empty() || rest.starts_with('<') {
            lexer.fault(start, name.end().into(), "this tag is not closed by `>` or `/>`");
            // The space stays in the tag, because that is where the next attribute will be typed.
            return (Markup::StartTag { name, is_empty: !has_content(text, start, &text[name], next) }, next);
        }
        if is_name(nmtoken_at_start(rest)) {
            if next == at {
                lexer.fault(
                    next,
                    next + nmtoken_at_start(rest).len(),
                    "expected white space, `>` or `/>` after the quote",
                );
            }
            at = attribute(lexer, next);
        } else {
            at = text.ceil_char_boundary(next + 1);
            lexer.fault(next, at, "expected an attribute, `>` or `/>`");
        }
    }
}

/// Returns the offset after the name.
fn qualified_name(lexer: &mut Lexer<'_>, start: usize) -> usize {
    let name = nmtoken_at_start(&lexer.text[start..]);
    if !name.splitn(2, ':').all(is_ncname) {
        lexer.fault(start, start + name.len(), "a name must have the form `name` or `prefix:name`");
    }
    start + name.len()
}

/// Returns the offset after the attribute. One without a quoted value is left out.
fn attribute(lexer: &mut Lexer<'_>, start: usize) -> usize {
    let text = lexer.text;
    let name_end = qualified_name(lexer, start);
    let Some((quote, value_start)) = opening_quote(text, name_end) else {
        lexer.fault(start, name_end, "an attribute must have the form `name=\"value\"`");
        return name_end;
    };
    let rest = &text[value_start..];
    let stop = rest.find([quote, '<']).unwrap_or(rest.len());
    let window = &rest[..rest.floor_char_boundary(stop + LOOKAHEAD)];
    let (length, is_closed) = match window.find(quote) {
        Some(length) if continues_tag(&window[length + 1..]) => (length, true),
        // The quote opens the value of a later attribute.
        Some(length) if length == stop && rest[..length].ends_with('=') => {
            (rest[..length].rfind(is_space).unwrap_or(length), false)
        }
        Some(length) if length == stop => (length, true),
        _ => {
            let line = rest[..stop].split(['\n', '\r']).next().unwrap_or_default();
            let trimmed = line.trim_end();
            (trimmed.strip_suffix("/>").or(trimmed.strip_suffix('>')).unwrap_or(line).len(), false)
        }
    };
    if !is_closed {
        lexer.fault(value_start - 1, value_start, "this quote is never closed");
    } else if length > stop {
        lexer.fault(value_start + stop, value_start + stop + 1, "an attribute must not hold `<`; write `&lt;`");
    }
    let end = value_start + length + usize::from(is_closed);
    let value = span(value_start, value_start + length);
    lexer.attributes.push(WrittenAttribute { name: span(start, name_end), value, range: span(start, end) });
    end
}

/// The quote of the `="` at `at`, and the offset after it.
fn opening_quote(text: &str, at: usize) -> Option<(char, usize)> {
    let value = text[at..].trim_start_matches(is_space).strip_prefix('=')?.trim_start_matches(is_space);
    let quote = value.chars().next().filter(|&c| c == '"' || c == '\'')?;
    Some((quote, text.len() - value.len() + 1))
}

/// Whether `text` is what follows an attribute.
fn continues_tag(text: &str) -> bool {
    let rest = text.trim_start_matches(is_space);
    let name = nmtoken_at_start(rest);
    rest.starts_with('>')
        || rest.starts_with("/>")
        || (rest.len() < text.len() && opening_quote(rest, name.len()).is_some())
}

/// Guesses whether the unfinished tag at `start` opens an element, from the markup at `next` and its indentation.
fn has_content(text: &str, start: usize, name: &str, next: usize) -> bool {
    let indentation = |at: usize| text.as_bytes()[..at].iter().rev().take_while(|&&b| b == b' ' || b == b'\t').count();
    match text[next..].strip_prefix("</") {
        Some(closed) => nmtoken_at_start(closed) == name && indentation(next) >= indentation(start),
        None => indentation(next) > indentation(start),
    }
}

fn skip_space(text: &str, at: usize) -> usize {
    text.len() - text[at..].trim_start_matches(is_space).len()
}
