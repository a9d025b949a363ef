//! Attribute-list declarations (XML 1.0 section 3.3).

use std::sync::Arc;

use smol_str::SmolStr;

use super::input::{DtdReader, Parsed, located};
use super::{AttributeDecl, AttributeDefault, AttributeType};
use crate::expansion::{Normalizer, Site, collapse_spaces};
use crate::tree::arena::ValueBuffer;

impl DtdReader<'_> {
    pub fn attribute_list(&mut self, comment: Option<Arc<str>>) -> Parsed<()> {
        self.require_space()?;
        let element = self.name()?;
        loop {
            self.skip_space()?;
            if self.eat(">") {
                return Ok(());
            }
            let (name, location) = self.located_name()?;
            self.require_space()?;
            let kind = self.attribute_type()?;
            self.require_space()?;
            let default = self.attribute_default(&kind)?;
            if self.declared.insert((element.clone(), name.clone())) {
                let declaration = AttributeDecl { name, kind, default, location, comment: comment.clone() };
                self.dtd.attributes.entry(element.clone()).or_default().push(declaration);
            }
        }
    }

    fn attribute_type(&mut self) -> Parsed<AttributeType> {
        if self.top.rest().starts_with('(') {
            return Ok(AttributeType::Enumeration(self.enumeration()?));
        }
        Ok(match self.name().unwrap_or_default().as_str() {
            "CDATA" => AttributeType::Cdata,
            "ID" => AttributeType::Id,
            "IDREF" => AttributeType::Idref,
            "IDREFS" => AttributeType::Idrefs,
            "ENTITY" => AttributeType::Entity,
            "ENTITIES" => AttributeType::Entities,
            "NMTOKEN" => AttributeType::Nmtoken,
            "NMTOKENS" => AttributeType::Nmtokens,
            "NOTATION" => AttributeType::Notation(self.enumeration()?),
            _ => return Err(self.fault("expected the type of the attribute, such as `CDATA`")),
        })
    }

    fn enumeration(&mut self) -> Parsed<Vec<SmolStr>> {
        self.expect("(")?;
        self.skip_space()?;
        let first = self.nmtoken()?;
        self.further_alternatives(vec![first], Self::nmtoken)
    }

    fn attribute_default(&mut self, kind: &AttributeType) -> Parsed<AttributeDefault> {
        if self.eat("#REQUIRED") {
            return Ok(AttributeDefault::Required);
        }
        if self.eat("#IMPLIED") {
            return Ok(AttributeDefault::Implied);
        }
        let is_fixed = self.eat("#FIXED");
        self.skip_space()?;
        if !self.at_literal() {
            return Err(self.fault("expected `#REQUIRED`, `#IMPLIED` or a quoted default"));
        }
        let literal = self.literal()?;
        if literal.confidential {
            return Ok(AttributeDefault::Implied);
        }
        let mut value = ValueBuffer::default();
        let mut normalizer =
            Normalizer { entities: &self.dtd.entities, expansion: self.expansion, value: &mut value, fault: None };
        let result = normalizer.append(&literal.text, 0, Site::Reference(literal.location.range));
        if let Some(error) = result.err().or(normalizer.fault) {
            return Err(located(error, literal.location));
        }
        let value = if *kind == AttributeType::Cdata { value.text } else { collapse_spaces(&value.text) }.into();
        Ok(if is_fixed { AttributeDefault::Fixed(value) } else { AttributeDefault::Value(value) })
    }
}
