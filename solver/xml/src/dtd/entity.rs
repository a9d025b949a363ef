//! Entity and notation declarations (XML 1.0 sections 4.2 and 4.7).

use std::sync::Arc;

use smol_str::SmolStr;

use super::input::{DtdReader, Literal, Parsed, Text, normalize_line_ends};
use super::{DtdError, EntityDecl, EntityValue, NotationDecl};
use crate::error::ErrorKind;
use crate::expansion::{BAD_REFERENCE, Reference, named_reference};
use crate::resolver::Resolver;
use crate::source::Source;

pub(super) struct ExternalId {
    pub public_id: Option<String>,
    pub system_id: Option<Literal>,
}

impl EntityDecl {
    /// The file of an external entity, or why there is none.
    pub(crate) fn load(&self, resolver: &Resolver) -> Result<Arc<Source>, String> {
        match &self.value {
            EntityValue::External { .. } if self.confidential => Err("its location is the content of a file".into()),
            EntityValue::External { public_id, system_id } => {
                resolver.load(&self.location.path, system_id, public_id.as_deref()).map_err(|error| error.to_string())
            }
            _ => Err("it is not XML".into()),
        }
    }
}

impl DtdReader<'_> {
    pub fn entity_declaration(&mut self) -> Parsed<()> {
        self.require_space()?;
        let is_parameter = self.eat("%");
        if is_parameter {
            self.require_space()?;
        }
        let (name, location) = self.located_name()?;
        self.require_space()?;
        let (value, confidential) = if self.at_literal() {
            let Literal { text, location, confidential } = self.literal()?;
            let mut value = Literal { text: String::with_capacity(text.len()), location, confidential };
            self.append_replacement(&text, &mut value)?;
            (EntityValue::Internal(value.text.into()), value.confidential)
        } else {
            self.external_value(is_parameter)?
        };
        let entity = EntityDecl { value, location, confidential };
        if is_parameter {
            self.parameters.entry(name).or_insert(entity);
        } else {
            self.dtd.entities.entry(name).or_insert(entity);
        }
        self.expect(">")
    }

    fn external_value(&mut self, is_parameter: bool) -> Parsed<(EntityValue, bool)> {
        let Some(ExternalId { public_id, system_id: Some(system_id) }) = self.external_id()? else {
            return Err(self.fault("expected a quoted value, or `SYSTEM` and a location"));
        };
        if self.skip_space()? && !is_parameter && self.eat("NDATA") {
            self.require_space()?;
            return Ok((EntityValue::Unparsed { notation: self.name()? }, false));
        }
        Ok((EntityValue::External { public_id, system_id: system_id.text }, system_id.confidential))
    }

    /// Replaces references to characters and parameter entities, and leaves general entities (section 4.5).
    fn append_replacement(&mut self, mut text: &str, value: &mut Literal) -> Parsed<()> {
        while let Some(at) = memchr::memchr2(b'%', b'&', text.as_bytes()) {
            value.text.push_str(&text[..at]);
            text = &text[at..];
            let length = match (text.starts_with('%'), named_reference(text), self.expansion.reference(text)) {
                (true, Some((name, length)), _) => {
                    self.append_parameter(name.into(), value)?;
                    length
                }
                (false, _, Some((Reference::Character(c), length))) => {
                    value.text.push(c);
                    length
                }
                (is_percent, _, reference) => {
                    if !is_percent && reference.is_none() {
                        let location = value.location.clone();
                        self.report(DtdError { kind: ErrorKind::Syntax, location, message: BAD_REFERENCE.into() });
                    }
                    value.text.push_str(&text[..1]);
                    1
                }
            };
            text = &text[length..];
        }
        value.text.push_str(text);
        Ok(())
    }

    fn append_parameter(&mut self, name: SmolStr, value: &mut Literal) -> Parsed<()> {
        let Some(frame) = self.enter(&name, value.location.clone())? else { return Ok(()) };
        let result = if let Text::File(_) = frame.text {
            value.confidential = true;
            self.append_replacement(&normalize_line_ends(frame.rest()), value)
        } else {
            value.confidential |= frame.confidential;
            self.append_replacement(frame.rest(), value)
        };
        self.expansion.leave();
        result
    }

    pub fn external_id(&mut self) -> Parsed<Option<ExternalId>> {
        if self.eat("SYSTEM") {
            self.require_space()?;
            return Ok(Some(ExternalId { public_id: None, system_id: Some(self.literal()?) }));
        }
        if !self.eat("PUBLIC") {
            return Ok(None);
        }
        self.require_space()?;
        let public_id = Some(self.literal()?.text);
        self.skip_space()?;
        let system_id = if self.at_literal() { Some(self.literal()?) } else { None };
        Ok(Some(ExternalId { public_id, system_id }))
    }

    pub fn notation_declaration(&mut self) -> Parsed<()> {
        self.require_space()?;
        let (name, location) = self.located_name()?;
        self.require_space()?;
        self.external_id()?.ok_or_else(|| self.fault("expected `SYSTEM` or `PUBLIC`"))?;
        self.dtd.notations.push(NotationDecl { name, location });
        self.expect(">")
    }
}
