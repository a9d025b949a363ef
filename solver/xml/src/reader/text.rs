//! Character data, references in content, comments and processing instructions.

use text_size::{TextRange, TextSize};

use super::content::{Input, Limited, Reader};
use crate::dtd::EntityValue;
use crate::error::{Error, ErrorKind};
use crate::expansion::{BAD_REFERENCE, Reference, Site};
use crate::name::is_space;
use crate::source::{size, span};
use crate::tree::arena::{Place, Value, ValueBuffer};
use crate::tree::{NameId, NodeKind};
use crate::value_map::Origin;

/// What a repeated tag costs of the limit on expansion beside its text, because its node is many times as large.
const TAG_COST: usize = 64;

/// The text node that is being put together from text, CDATA sections and references.
#[derive(Default)]
pub(super) struct PendingText {
    place: Option<Place>,
    /// Empty while the value is the text at `place`, so that most text is never copied.
    value: ValueBuffer,
}

impl Reader<'_> {
    pub fn text(&mut self, input: Input<'_>, range: TextRange) -> Limited {
        let text = &input.text[range];
        if self.open.is_empty() {
            let trimmed = text.trim_matches(is_space);
            if !trimmed.is_empty() {
                let start = range.end() - size(text.trim_start_matches(is_space).len());
                self.outside_root(input, TextRange::at(start, size(trimmed.len())));
            }
            return Ok(());
        }
        let is_plain = matches!(input.site, Site::File) && memchr::memchr2(b'&', b'\r', text.as_bytes()).is_none();
        if is_plain && self.pending.place.is_none() {
            self.pending.place = Some(input.place(range));
            return Ok(());
        }
        let (mut at, end) = (usize::from(range.start()), usize::from(range.end()));
        while let Some(plain) = input.text[at..end].find('&') {
            self.append_written(input, span(at, at + plain), span(at, at + plain));
            at += plain;
            let reference = self.expansion.reference(&input.text[at..end]);
            let written = span(at, at + reference.map_or(1, |(_, length)| length));
            match reference {
                Some((Reference::Character(c) | Reference::Predefined(c), _)) => {
                    let origin = input.site.origin(Origin::Escaped);
                    self.extend_text(input.place(written)).push(
                        c.encode_utf8(&mut [0; 4]),
                        input.site.range(written),
                        origin,
                    );
                }
                Some((Reference::Entity(name), _)) => match self.entity(input, name, input.site.range(written)) {
                    Err(error) if error.kind != ErrorKind::Limit => self.report_in(input, error),
                    result => result?,
                },
                None => self.fault(input, written, || BAD_REFERENCE.into()),
            }
            at = written.end().into();
        }
        self.append_written(input, span(at, end), span(at, end));
        Ok(())
    }

    pub fn cdata(&mut self, input: Input<'_>, section: TextRange, text: TextRange) {
        if self.open.is_empty() { self.outside_root(input, section) } else { self.append_written(input, section, text) }
    }

    fn outside_root(&mut self, input: Input<'_>, range: TextRange) {
        self.fault(input, range, || "text cannot stand outside the document's element".into());
    }

    fn entity(&mut self, input: Input<'_>, name: &str, reference: TextRange) -> Limited {
        let dtd = self.dtd.clone();
        let entity = dtd.entities.get(name).ok_or_else(|| self.expansion.undeclared(name, reference))?;
        let is_first_reading =
            matches!(entity.value, EntityValue::External { .. }) && !self.external.contains_key(name);
        let source;
        let (text, is_external) = match &entity.value {
            EntityValue::Internal(text) => (&**text, entity.confidential),
            _ => {
                self.expansion.charge(0, reference)?;
                let loaded = self.external.entry(name.into()).or_insert_with(|| entity.load(self.resolver));
                source = loaded.clone().map_err(|cause| {
                    Error::new(
                        ErrorKind::MissingEntity,
                        reference,
                        format!("the entity `{name}` cannot be read: {cause}"),
                    )
                })?;
                if let Some(fault) = &source.fault {
                    let message = format!("{}: {}", source.location(fault.range), fault.message);
                    self.report(Error::new(fault.kind, reference, message));
                }
                (source.text.as_str(), true)
            }
        };
        let tags = if is_first_reading { 0 } else { memchr::memchr_iter(b'<', text.as_bytes()).count() };
        self.expansion.enter(name, text.len() + tags * TAG_COST, reference)?;
        if is_external && self.external_references.last() != Some(&reference) {
            self.external_references.push(reference);
        }
        let external = input.external.or(is_external.then_some(name));
        let result = self.content(Input { text, site: Site::Reference(reference), external, floor: self.open.len() });
        self.expansion.leave();
        result
    }

    /// Appends `text`, which is written as `markup`.
    fn append_written(&mut self, input: Input<'_>, markup: TextRange, text: TextRange) {
        if !text.is_empty() {
            push_lines(self.extend_text(input.place(markup)), input, text);
        }
    }

    /// Makes the pending text reach over `place`, and returns its value.
    fn extend_text(&mut self, place: Place) -> &mut ValueBuffer {
        let PendingText { place: pending, value } = &mut self.pending;
        *pending = Some(pending.map_or(place, |before| {
            if value.text.is_empty() {
                value.push(&self.source.text[before.range], before.range, Origin::Copied);
            }
            Place { range: before.range.cover(place.range), generated: before.generated && place.generated }
        }));
        value
    }

    pub fn flush_text(&mut self) {
        let Some(place) = self.pending.place.take() else { return };
        let buffer = &self.pending.value;
        let value =
            if buffer.text.is_empty() { Value::Written(place.range) } else { Value::Cooked(place.range, buffer) };
        self.arena.leaf(NodeKind::Text, NameId::default(), place, value);
        self.pending.value.clear();
    }

    /// Adds a comment or a processing instruction.
    pub fn leaf(&mut self, input: Input<'_>, kind: NodeKind, name: NameId, markup: TextRange, text: TextRange) {
        self.flush_text();
        let value = if matches!(input.site, Site::File) && !input.text[text].contains('\r') {
            Value::Written(text)
        } else {
            self.value.clear();
            push_lines(&mut self.value, input, text);
            Value::Cooked(input.site.range(text), &self.value)
        };
        self.arena.leaf(kind, name, input.place(markup), value);
    }
}

/// Appends `range` of `input` with its line ends normalised (XML 1.0 section 2.11).
fn push_lines(value: &mut ValueBuffer, input: Input<'_>, range: TextRange) {
    // A carriage return in an internal entity comes from a character reference, and stays.
    let is_file_text = matches!(input.site, Site::File) || input.external.is_some();
    let mut push = |text: &str, range, origin| value.push(text, input.site.range(range), input.site.origin(origin));
    let mut rest = range;
    while let Some(length) = input.text[rest].find('\r').filter(|_| is_file_text) {
        let line = TextRange::at(rest.start(), size(length));
        push(&input.text[line], line, Origin::Copied);
        let is_pair = input.text[rest][length..].starts_with("\r\n");
        let line_end = TextRange::at(line.end(), TextSize::new(1 + u32::from(is_pair)));
        push("\n", line_end, if is_pair { Origin::Escaped } else { Origin::Copied });
        rest = TextRange::new(line_end.end(), range.end());
    }
    push(&input.text[rest], rest, Origin::Copied);
}
