//! The tables and keys of `xpath-analyzer.toml`, as they are written.

use std::collections::BTreeMap;
use std::fmt;

use serde::de::{self, Deserializer};
use serde::{Deserialize, Serialize};
use toml::Spanned;

use super::json_schema::{self, Described};

/// Declares a table. The comments on its keys are what an editor shows of them.
macro_rules! table {
    ($name:ident { $($(#[doc = $line:literal])+ $key:ident: $type:ty,)* }) => {
        #[derive(Deserialize, Default)]
        #[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
        pub(super) struct $name {
            $(pub $key: $type),*
        }

        impl Described for $name {
            fn schema() -> serde_json::Value {
                json_schema::table([$((stringify!($key), concat!($($line),+).into(), <$type>::schema())),*])
            }
        }
    };
}

table!(File {
    /// Element names, and attribute names with `@`, that the code uses on purpose although the schema lacks them.
    allow_names: Option<Spanned<Strings>>,
    /// Keeps every finding that is not proved at information or below.
    proved_only: bool,
    /// OASIS catalogs, which map public identifiers and remote locations to local files.
    catalogs: Strings,
    /// Files, folders or glob patterns that a search of a folder skips. Includes are still followed.
    exclude: Strings,
    /// The schemas of the input and the result. The first table whose `files` match counts.
    input: Vec<InputTable>,
    /// The schema of what `document()`, `doc()` and `collection()` give. The first table that fits counts.
    document: Vec<DocumentTable>,
    /// The schema of the nodes in parameters and external variables. The first table that fits counts.
    parameter: Vec<ParameterTable>,
    /// The highest severity that the findings of a rule get, or `off`.
    rules: BTreeMap<Spanned<String>, Level>,
});

/// Declares a table that names a schema, with further keys.
macro_rules! schema_table {
    ($name:ident { $($further:tt)* }) => {
        table!($name {
            /// The stylesheets or queries that this table is about: files, folders or glob patterns. By default, all.
            files: Strings,
            /// A `.dtd`, `.xsd`, `.rng` or `.rnc` file, or several if a document may follow any of them.
            schema: Strings,
            /// Glob patterns of documents to infer a schema from. Findings that rest on it are unproved.
            sample: Strings,
            /// The allowed document elements, each a local name or `Q{uri}name`. By default, all of the schema.
            root: Strings,
            $($further)*
        });
    };
}

schema_table!(InputTable {
    /// The schema that the result must follow.
    output_schema: Strings,
    /// The allowed document elements of the result.
    output_root: Strings,
});

schema_table!(DocumentTable {
    /// A glob pattern for the URI, where the call gives it as a literal. By default, every call.
    uri: Option<Spanned<String>>,
});

schema_table!(ParameterTable {
    /// A glob pattern for the local name. By default, every parameter.
    name: Option<Spanned<String>>,
});

#[derive(Serialize, Deserialize, Clone, Copy)]
#[serde(rename_all = "lowercase")]
pub(super) enum Level {
    Off,
    Hint,
    Information,
    Warning,
    Error,
}

impl Level {
    pub const ALL: [Self; 5] = [Self::Off, Self::Hint, Self::Information, Self::Warning, Self::Error];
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
