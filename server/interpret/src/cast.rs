//! Atomization, casts, and the tests and conversions of sequence types.

use std::rc::Rc;

use xpa_ir::{ErrorCode, ItemType, SequenceType};
use xpa_syntax::{BuiltInType, Occurrence};
use xpa_xml::{Name, NodeKind, QName, is_name, is_ncname, is_nmtoken, is_space};

use crate::item::{Outcome, Stop, error, known, provided};
use crate::number::Number;
use crate::{Atomic, Hole, Interpreter, Item, Items};

pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(is_space).filter(|word| !word.is_empty())
}

pub fn collapsed(text: &str) -> String {
    words(text).collect::<Vec<_>>().join(" ")
}

/// The prefix and the local part of `a:b` or `b`.
pub fn split_name(text: &str) -> Option<(&str, &str)> {
    let (prefix, local) = text.split_once(':').unwrap_or(("", text));
    (is_ncname(local) && (local == text || is_ncname(prefix))).then_some((prefix, local))
}

impl Item {
    /// Whether the item has the type, if that is known.
    pub fn is_of(&self, expected: &ItemType) -> Option<bool> {
        match (self, expected) {
            _ if !self.is_one() => None,
            (_, ItemType::Item) | (Self::Hole(_), ItemType::Atomic("anyAtomicType")) => Some(true),
            (Self::Node(node), ItemType::Node(test)) => node.passes(test),
            (Self::Atomic(atomic), ItemType::Atomic(name)) => {
                Some(atomic.type_name() == *name || BuiltInType::find(atomic.type_name())?.derives_from(name))
            }
            (Self::Hole(_), ItemType::Atomic(_)) | (_, ItemType::Unknown) => None,
            _ => Some(false),
        }
    }
}

pub fn is_instance(items: &[Item], expected: &SequenceType) -> Option<bool> {
    let is_too_long = items.iter().filter(|item| item.is_one()).nth(1).is_some() && !expected.occurrence.allows_many();
    let verdicts = || items.iter().map(|item| item.is_of(&expected.item));
    if is_too_long
        || (items.is_empty() && !expected.occurrence.allows_empty())
        || verdicts().any(|is| is == Some(false))
    {
        return Some(false);
    }
    verdicts().all(|is| is.is_some()).then_some(true)
}

impl Interpreter<'_> {
    pub(crate) fn atomized(&mut self, items: Items) -> Outcome<Items> {
        let atomize = |item: Item| {
            let Item::Node(node) = item else {
                return Ok(if item == Item::Hole(Hole::Leaves) { Item::UNKNOWN } else { item });
            };
            let name = match node.kind() {
                NodeKind::Element | NodeKind::Attribute if self.core.declarations.is_schema_aware => {
                    return Ok(Item::UNKNOWN);
                }
                NodeKind::Comment | NodeKind::ProcessingInstruction => "string",
                _ => "untypedAtomic",
            };
            let text = node.string();
            self.spend(node.size() / 4 + text.as_ref().map_or(0, |text| text.len() / 64))?;
            Ok(text.map_or(Item::Hole(Hole::Atomic), |text| Item::Atomic(Atomic::String(text, name))))
        };
        items.into_iter().map(atomize).collect()
    }

    /// The string value of one item.
    pub(crate) fn text(&mut self, item: &Item) -> Outcome<Rc<str>> {
        if matches!(item, Item::Atomic(Atomic::Number(number)) if self.is_compatible() && !number.is_written_alike())
            && !self.host.guesses()
        {
            return Err(Stop::Unknown);
        }
        let text = known(item.text())?;
        self.spend(text.len() / 64 + item.as_node().map_or(0, |node| node.size() / 4)).map(|()| text)
    }

    /// What `number()` gives for an atomic value or none.
    pub(crate) fn number(&mut self, item: Option<&Item>) -> Outcome<f64> {
        let Some(item) = item else { return Ok(f64::NAN) };
        match self.cast(item.atomic()?, "double") {
            Ok(Atomic::Number(number)) => Ok(number.double()),
            Err(Stop::Unknown) => Err(Stop::Unknown),
            _ => Ok(f64::NAN),
        }
    }

    /// Functions and Operators 3.1, 19.
    pub(crate) fn cast(&mut self, value: &Atomic, target: &'static str) -> Outcome<Atomic> {
        let is_text =
            target == "untypedAtomic" || BuiltInType::find(target).is_some_and(|it| it.derives_from("string"));
        let is_modelled = Number::is_type(target) || matches!(target, "boolean" | "anyURI" | "QName");
        let text = match value {
            _ if value.type_name() == target => return Ok(value.clone()),
            _ if is_text => self.text(&Item::Atomic(value.clone()))?,
            // Dates of one form compare as their strings do.
            Atomic::String(text, _) if self.host.guesses() && matches!(target, "date" | "dateTime") => {
                let digits = text
                    .trim()
                    .split(['-', 'T'])
                    .take(3)
                    .map(|part| part.bytes().take_while(u8::is_ascii_digit).count());
                return match digits.eq([4, 2, 2]) {
                    true => Ok(Atomic::String(text.trim().into(), target)),
                    false => error("FORG0001", format!("`{text}` is no `xs:{target}`")),
                };
            }
            _ if !is_modelled || matches!(value, Atomic::Identifier(_)) => return Err(Stop::Unknown),
            Atomic::String(text, name) if *name != "anyURI" => text.clone(),
            Atomic::Number(number) if Number::is_type(target) => return number.cast(target).map(Atomic::Number),
            Atomic::Number(_) if target == "boolean" => {
                return known(crate::truth(&[Item::Atomic(value.clone())])).map(Atomic::Boolean);
            }
            Atomic::Boolean(value) if Number::is_type(target) => {
                return Number::integer((*value).into()).cast(target).map(Atomic::Number);
            }
            _ => return error("XPTY0004", format!("an `xs:{}` cannot be cast to `xs:{target}`", value.type_name())),
        };
        self.read(text, target)
    }

    fn read(&mut self, text: Rc<str>, target: &'static str) -> Outcome<Atomic> {
        self.spend(text.len() / 64)?;
        let text: Rc<str> = match target {
            "string" | "untypedAtomic" => text,
            "normalizedString" => text.replace(is_space, " ").into(),
            _ if Number::is_type(target) => return Number::parse(&text, target).map(Atomic::Number),
            _ => collapsed(&text).into(),
        };
        let is_subtag = |(at, tag): (usize, &str)| {
            (1..=8).contains(&tag.len())
                && tag.chars().all(|c| c.is_ascii_alphabetic() || (at > 0 && c.is_ascii_digit()))
        };
        let is_valid = match (target, &*text) {
            ("boolean", "true" | "1" | "false" | "0") => return Ok(Atomic::Boolean(matches!(&*text, "true" | "1"))),
            ("QName", _) if let Some((prefix, local)) = split_name(&text) => {
                let name = Name::new(known(known(self.context)?.namespace(prefix))?, local);
                return Ok(Atomic::QName(Rc::new(QName { prefix: prefix.into(), name })));
            }
            ("boolean" | "QName", _) => false,
            // Processors differ in which strings they take for URIs.
            ("anyURI", _) if text.contains('%') || text.starts_with(':') || text.matches('#').count() > 1 => {
                return Err(Stop::Unknown);
            }
            ("language", _) => text.split('-').enumerate().all(is_subtag),
            ("NMTOKEN", _) => is_nmtoken(&text),
            ("Name", _) => is_name(&text),
            ("NCName" | "ID" | "IDREF" | "ENTITY", _) => is_ncname(&text),
            _ => true,
        };
        if is_valid {
            Ok(Atomic::String(text, target))
        } else {
            error("FORG0001", format!("`{text}` is no `xs:{target}`"))
        }
    }

    /// An argument of a function, after the rules of XPath 1.0 where they apply (XPath 3.1, 3.1.5.2).
    pub(crate) fn argument(&mut self, mut items: Items, required: &SequenceType) -> Outcome<Items> {
        if self.is_compatible() && !required.occurrence.allows_many() {
            provided(items.first().is_none_or(Item::is_one))?;
            items.truncate(1);
            match (&required.item, items.first()) {
                (ItemType::Atomic("string"), None) => items = vec![Item::string("")],
                (ItemType::Atomic("string"), Some(Item::Atomic(Atomic::Identifier(_)))) => {}
                (ItemType::Atomic("string"), Some(item)) => items = vec![Item::string(self.text(item)?)],
                (ItemType::Atomic("double" | "numeric"), _) => {
                    let values = self.atomized(items)?;
                    items = vec![Number::Double(self.number(values.first())?).into()];
                }
                _ => {}
            }
        }
        self.required(items, required, true, "XPTY0004")
    }

    pub(crate) fn required(
        &mut self,
        mut items: Items,
        required: &SequenceType,
        converts: bool,
        code: ErrorCode,
    ) -> Outcome<Items> {
        match required.item {
            ItemType::Unknown => return Err(Stop::Unknown),
            ItemType::Atomic(target) if converts => {
                let values = self.atomized(items)?.into_iter().map(|item| self.promoted(item, target));
                items = match values.collect() {
                    // XSLT has one code for all that can go wrong with an `as`.
                    Err(Stop::Error(failed)) if code.starts_with("XTTE") => return error(code, failed.message),
                    values => values?,
                };
            }
            _ => {}
        }
        match is_instance(&items, required) {
            Some(true) => return Ok(items),
            Some(false) if items.is_empty() => return error(code, "an item is required, and there is none"),
            Some(false) if items.len() > 1 && !required.occurrence.allows_many() => {
                return error(code, "there are several items where one is required");
            }
            Some(false) => return error(code, "an item does not have the required type"),
            None => self.doubt(),
        }
        let is_one_value = required.occurrence == Occurrence::One && matches!(required.item, ItemType::Atomic(_));
        Ok(if is_one_value { vec![Item::Hole(Hole::Atomic)] } else { items })
    }

    fn promoted(&mut self, item: Item, target: &'static str) -> Outcome<Item> {
        let Item::Atomic(value) = &item else { return Ok(item) };
        let target = match (value, target) {
            (_, "anyAtomicType") => return Ok(item),
            (_, "QName" | "NOTATION") if value.is_untyped() => return Err(Stop::Unknown),
            (_, "numeric") if value.is_untyped() => "double",
            _ if value.is_untyped() => target,
            (Atomic::Number(Number::Decimal(..)), "float") | (Atomic::Number(_), "double") => target,
            (Atomic::String(_, "anyURI"), "string") => target,
            _ => return Ok(item),
        };
        match self.cast(value, target) {
            Err(Stop::Unknown) => Ok(Item::Hole(Hole::Atomic)),
            cast => cast.map(Item::Atomic),
        }
    }
}
