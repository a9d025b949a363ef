//! The JSON Schema of `xpath-analyzer.toml`, from which editors complete and check that file.

use std::collections::BTreeMap;

use serde_json::{Map, Value, json};
use toml::Spanned;
use xpa_program::Code;

use super::configuration::CONFIGURATION_FILE;
use super::tables::{File, Level, Strings};

/// In draft 7, which the language servers for TOML know.
pub fn configuration_schema() -> Value {
    let mut schema = File::schema();
    schema["$schema"] = "http://json-schema.org/draft-07/schema#".into();
    schema["title"] = CONFIGURATION_FILE.into();
    schema
}

/// The type of a key's value.
pub(super) trait Described {
    fn schema() -> Value;
}

/// A table with no other keys than these, each with its description and the schema of its value.
pub(super) fn table<'a>(keys: impl IntoIterator<Item = (&'a str, String, Value)>) -> Value {
    let properties = keys.into_iter().map(|(key, description, mut schema)| {
        schema["description"] = description.trim().into();
        (key.replace('_', "-"), schema)
    });
    json!({"type": "object", "properties": Map::from_iter(properties), "additionalProperties": false})
}

impl Described for bool {
    fn schema() -> Value {
        json!({"type": "boolean"})
    }
}

impl Described for String {
    fn schema() -> Value {
        json!({"type": "string"})
    }
}

impl Described for Strings {
    fn schema() -> Value {
        json!({"type": ["array", "string"], "items": String::schema()})
    }
}

impl<T: Described> Described for Vec<T> {
    fn schema() -> Value {
        json!({"type": "array", "items": T::schema()})
    }
}

impl<T: Described> Described for Option<Spanned<T>> {
    fn schema() -> Value {
        T::schema()
    }
}

/// `[rules]`.
impl Described for BTreeMap<Spanned<String>, Level> {
    fn schema() -> Value {
        table(Code::ALL.iter().map(|code| {
            let schema = json!({"type": "string", "enum": Level::ALL, "default": code.severity().name()});
            (code.name(), xpa_lints::summary(*code), schema)
        }))
    }
}
