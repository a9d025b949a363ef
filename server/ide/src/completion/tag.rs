//! The start tag that a cursor is in, read from the text, since the tree has only a guess at a half-typed one.

use super::is_in_name;

pub(super) struct Tag<'a> {
    /// The offset of its `<`.
    pub start: usize,
    pub place: Place<'a>,
}

pub(super) enum Place<'a> {
    Name,
    /// Where an attribute's name can be typed.
    Attribute,
    /// In the value of this attribute, which starts at this offset.
    Value(&'a str, usize),
}

impl<'a> Tag<'a> {
    /// `text` ends at the cursor. No attribute value holds a `<`, so the last one starts the tag.
    pub(super) fn at_end_of(text: &'a str) -> Option<Self> {
        let start = text.rfind('<')?;
        let mut rest = text[start + 1..].trim_start_matches(is_in_name);
        let name = &text[start + 1..text.len() - rest.len()];
        if rest.is_empty() {
            return Some(Self { start, place: Place::Name });
        }
        while rest.starts_with(char::is_whitespace) && !name.is_empty() {
            let attribute = rest.trim_start();
            let after_name = attribute.trim_start_matches(is_in_name);
            if after_name.is_empty() {
                return Some(Self { start, place: Place::Attribute });
            }
            let value = after_name.trim_start().strip_prefix('=')?.trim_start();
            let quote = value.chars().next().filter(|quote| matches!(quote, '"' | '\''))?;
            let Some((_, after_value)) = value[1..].split_once(quote) else {
                let place =
                    Place::Value(&attribute[..attribute.len() - after_name.len()], text.len() - value.len() + 1);
                return Some(Self { start, place });
            };
            rest = after_value;
        }
        None
    }
}
