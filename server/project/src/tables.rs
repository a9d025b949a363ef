//! The tables and keys of `xpath-analyzer.toml`, as they are written.

use std::collections::BTreeMap;
use std::fmt;

use serde::Deserialize;
use serde::de::{self, Deserializer};
use toml::Spanned;

#[derive(Deserialize, Default)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub(super) struct File {
    pub allow_names: Option<Spanned<Strings>>,
    pub proved_only: bool,
    pub catalogs: Strings,
    pub exclude: Strings,
    pub input: Vec<InputTable>,
    pub document: Vec<DocumentTable>,
    pub parameter: Vec<ParameterTable>,
    pub rules: BTreeMap<Spanned<String>, Level>,
}

/// Declares a table that names a schema, with further keys.
macro_rules! schema_table {
    ($name:ident { $($key:ident: $type:ty),* }) => {
        #[derive(Deserialize, Default)]
        #[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
        pub(super) struct $name {
            pub files: Strings,
            pub schema: Strings,
            pub sample: Strings,
            pub root: Strings,
            $(pub $key: $type),*
        }
    };
}

schema_table!(InputTable { output_schema: Strings, output_root: Strings });
schema_table!(DocumentTable { uri: Option<Spanned<String>> });
schema_table!(ParameterTable { name: Option<Spanned<String>> });

#[derive(Deserialize, Clone, Copy)]
#[serde(rename_all = "lowercase")]
pub(super) enum Level {
    Off,
    Hint,
    Information,
    Warning,
    Error,
}

/// A list of strings, or one string.
#[derive(Default)]
pub(super) struct Strings(pub Vec<Spanned<String>>);

impl<'de> Deserialize<'de> for Strings {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let spanned = Spanned::<OneOrMany>::deserialize(deserializer)?;
        let span = spanned.span();
        Ok(Self(match spanned.into_inner() {
            OneOrMany::One(text) => vec![Spanned::new(span, text)],
            OneOrMany::Many(texts) => texts,
        }))
    }
}

/// Serde's untagged enums would lose the spans.
enum OneOrMany {
    One(String),
    Many(Vec<Spanned<String>>),
}

impl<'de> Deserialize<'de> for OneOrMany {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Visitor;
        impl<'de> de::Visitor<'de> for Visitor {
            type Value = OneOrMany;

            fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                formatter.write_str("a string or a list of strings")
            }

            fn visit_str<E>(self, text: &str) -> Result<OneOrMany, E> {
                Ok(OneOrMany::One(text.into()))
            }

            fn visit_seq<A: de::SeqAccess<'de>>(self, items: A) -> Result<OneOrMany, A::Error> {
                Vec::deserialize(de::value::SeqAccessDeserializer::new(items)).map(OneOrMany::Many)
            }
        }
        deserializer.deserialize_any(Visitor)
    }
}
