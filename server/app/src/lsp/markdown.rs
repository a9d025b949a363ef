//! Markdown in which text from the user's files stays text.

use xpa_ide::Block;

/// `text` as one paragraph without any markup.
pub fn prose(text: &str) -> String {
    let words = text.split_whitespace().map(escape);
    words.collect::<Vec<_>>().join(" ")
}

/// A sentence of ours, in which only backticks are markup.
pub fn line(text: &str) -> String {
    let text = text.replace(char::is_control, " ");
    let parts = text.split('`').enumerate().filter(|(_, part)| !part.is_empty());
    parts
        .map(|(index, part)| if index % 2 == 1 { span(&part.replace(Block::BACKTICK, "`")) } else { escape(part) })
        .collect()
}

fn span(code: &str) -> String {
    let (fence, gap) = (fence(code, 1), if code.contains('`') { " " } else { "" });
    format!("{fence}{gap}{code}{gap}{fence}")
}

/// More backticks than any run in `code` has.
fn fence(code: &str, at_least: usize) -> String {
    let longest = code.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    "`".repeat((longest + 1).max(at_least))
}

pub fn block(language: &str, code: &str) -> String {
    let fence = fence(code, 3);
    format!("{fence}{language}\n{}\n{fence}", code.trim_end())
}

fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for (index, c) in text.char_indices() {
        let starts_link = c == ':' && text[index..].starts_with("://");
        if "\\`*_[]<>#|~&!$".contains(c) || starts_link || (index == 0 && "+-=".contains(c)) {
            escaped.push('\\');
        }
        escaped.push(c);
    }
    escaped
}
