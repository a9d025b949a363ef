//! References, and what expanding them may cost. Documents and DTDs share this.

use std::collections::BTreeMap;

use smol_str::SmolStr;
use text_size::TextRange;
use xmlparser::XmlCharExt;

use crate::dtd::{EntityDecl, EntityValue};
use crate::error::{Error, ErrorKind};
use crate::limits;
use crate::name::{is_name, nmtoken_at_start};
use crate::source::span;
use crate::tree::arena::ValueBuffer;
use crate::value_map::Origin;

/// What a reference costs beside its text, so that references to empty entities are not free.
const REFERENCE_COST: usize = 16;

pub(crate) const BAD_REFERENCE: &str = "`&` must start a reference such as `&amp;` or `&#160;`";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reference<'t> {
    Character(char),
    Predefined(char),
    Entity(&'t str),
}

/// The name and the length of the `&name;` or `%name;` that `text` starts with.
pub(crate) fn named_reference(text: &str) -> Option<(&str, usize)> {
    let name = nmtoken_at_start(text.get(1..)?);
    (is_name(name) && text[1 + name.len()..].starts_with(';')).then_some((name, name.len() + 2))
}

/// Where the text that is being read stands in the file.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Site {
    File,
    /// It is the replacement text of the reference at this range.
    Reference(TextRange),
}

impl Site {
    pub fn range(self, range: TextRange) -> TextRange {
        match self {
            Self::File => range,
            Self::Reference(reference) => reference,
        }
    }

    pub fn origin(self, in_file: Origin) -> Origin {
        match self {
            Self::File => in_file,
            Self::Reference(_) => Origin::Entity,
        }
    }
}

/// The entities that are being expanded, and what is left of the limit.
#[derive(Debug)]
pub(crate) struct Expansion {
    remaining: usize,
    active: Vec<SmolStr>,
    /// XML 1.1 allows references to control characters.
    pub allows_controls: bool,
    /// A part of the DTD was not read, so an entity that is not declared may be declared there.
    pub dtd_is_partial: bool,
}

impl Expansion {
    /// A large file may expand by its own size more than a small one.
    pub fn new(file_size: usize) -> Self {
        let remaining = limits::ENTITY_EXPANSION + file_size;
        Self { remaining, active: Vec::new(), allows_controls: false, dtd_is_partial: false }
    }

    /// The reference that `text` starts with, and its length.
    pub fn reference<'t>(&self, text: &'t str) -> Option<(Reference<'t>, usize)> {
        let Some(number) = text.strip_prefix("&#") else {
            let (name, length) = named_reference(text)?;
            let predefined = [("lt", '<'), ("gt", '>'), ("amp", '&'), ("quot", '"'), ("apos", '\'')];
            let known = predefined.iter().find(|entity| entity.0 == name);
            return Some((known.map_or(Reference::Entity(name), |entity| Reference::Predefined(entity.1)), length));
        };
        let (digits, radix) = number.strip_prefix('x').map_or((number, 10), |digits| (digits, 16));
        let end = digits.find(|c: char| !c.is_digit(radix)).filter(|&end| digits[end..].starts_with(';'))?;
        let c = char::from_u32(u32::from_str_radix(&digits[..end], radix).ok()?)?;
        let allowed = c.is_xml_char() || (self.allows_controls && ('\u{1}'..' ').contains(&c));
        allowed.then_some((Reference::Character(c), text.len() - digits.len() + end + 1))
    }

    pub fn charge(&mut self, bytes: usize, at: TextRange) -> Result<(), Error> {
        self.remaining = self.remaining.checked_sub(bytes + REFERENCE_COST).ok_or_else(|| {
            let message = format!("entities expand to more than the limit of {} MiB", limits::ENTITY_EXPANSION >> 20);
            Error::new(ErrorKind::Limit, at, message)
        })?;
        Ok(())
    }

    /// Starts to expand `name`. Each success needs a [`leave`](Self::leave).
    pub fn enter(&mut self, name: &str, bytes: usize, at: TextRange) -> Result<(), Error> {
        self.charge(bytes, at)?;
        if self.active.iter().any(|active| active == name) {
            return Err(Error::new(ErrorKind::Syntax, at, format!("the entity `{name}` refers to itself")));
        }
        if self.active.len() >= limits::ENTITY_DEPTH {
            let message = format!("entities nest deeper than the limit of {}", limits::ENTITY_DEPTH);
            return Err(Error::new(ErrorKind::Limit, at, message));
        }
        self.active.push(name.into());
        Ok(())
    }

    pub fn leave(&mut self) {
        self.active.pop();
    }

    pub fn undeclared(&self, name: &str, at: TextRange) -> Error {
        if self.dtd_is_partial {
            let message = format!("the entity `{name}` is not declared in the part of the DTD that could be read");
            return Error::new(ErrorKind::MissingEntity, at, message);
        }
        Error::new(ErrorKind::Syntax, at, format!("the entity `{name}` is not declared"))
    }
}

/// Normalises attribute values (XML 1.0 section 3.3.3).
pub(crate) struct Normalizer<'a> {
    pub entities: &'a BTreeMap<SmolStr, EntityDecl>,
    pub expansion: &'a mut Expansion,
    pub value: &'a mut ValueBuffer,
    /// The first fault. A reference that cannot be expanded stays in the value as it is written.
    pub fault: Option<Error>,
}

impl Normalizer<'_> {
    /// Appends `text`, which starts at the offset `start` of its site. It fails only at a limit.
    pub fn append(&mut self, text: &str, start: usize, site: Site) -> Result<(), Error> {
        let mut at = 0;
        while at < text.len() {
            let rest = &text[at..];
            let range = |length: usize| site.range(span(start + at, start + at + length));
            let plain =
                rest.bytes().position(|byte| matches!(byte, b'&' | b'\t' | b'\n' | b'\r')).unwrap_or(rest.len());
            let mut buffer = [0; 4];
            let (length, replacement, origin) = match rest.as_bytes() {
                _ if plain > 0 => (plain, &rest[..plain], Origin::Copied),
                [b'\r', b'\n', ..] if matches!(site, Site::File) => (2, " ", Origin::Escaped),
                [b'&', ..] => match self.expansion.reference(rest) {
                    Some((Reference::Character(c) | Reference::Predefined(c), length)) => {
                        (length, &*c.encode_utf8(&mut buffer), Origin::Escaped)
                    }
                    Some((Reference::Entity(name), length)) => match self.expand(name, range(length)) {
                        Ok(()) => (length, "", Origin::Entity),
                        Err(error) if error.kind == ErrorKind::Limit => return Err(error),
                        Err(error) => {
                            self.fault.get_or_insert(error);
                            (length, &rest[..length], Origin::Copied)
                        }
                    },
                    None => {
                        self.fault.get_or_insert_with(|| Error::new(ErrorKind::Syntax, range(1), BAD_REFERENCE));
                        (1, "&", Origin::Copied)
                    }
                },
                _ => (1, " ", Origin::Copied),
            };
            self.value.push(replacement, range(length), site.origin(origin));
            at += length;
        }
        Ok(())
    }

    fn expand(&mut self, name: &str, at: TextRange) -> Result<(), Error> {
        let entity = self.entities.get(name).ok_or_else(|| self.expansion.undeclared(name, at))?;
        let forbidden = |why| Error::new(ErrorKind::Syntax, at, format!("an attribute cannot use `&{name};`: {why}"));
        let text = match &entity.value {
            EntityValue::Internal(text) if !entity.confidential => text,
            _ => return Err(forbidden("its content is another file")),
        };
        self.expansion.charge(text.len(), at)?;
        if text.contains('<') {
            return Err(forbidden("its text holds `<`"));
        }
        self.expansion.enter(name, 0, at)?;
        let result = self.append(text, 0, Site::Reference(at));
        self.expansion.leave();
        result
    }
}

/// The further normalisation of attributes whose type is not CDATA.
pub(crate) fn collapse_spaces(value: &str) -> String {
    value.split(' ').filter(|token| !token.is_empty()).collect::<Vec<_>>().join(" ")
}
