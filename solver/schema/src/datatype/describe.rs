//! Short descriptions of datatypes, for hovers and messages.

use std::cmp::Ordering;
use std::fmt::{Display, Formatter, Result};

use super::facets::{Facets, Limit};
use super::{Datatype, Variety, built_in};
use crate::validate::listed;

fn alternatives(texts: Vec<String>) -> String {
    if texts.is_empty() { "no value".to_owned() } else { listed(texts, "or") }
}

impl Limit {
    pub(super) fn describe(&self, inside: Ordering) -> String {
        let relation = match (inside, self.inclusive) {
            (Ordering::Greater, true) => "at least",
            (Ordering::Greater, false) => "above",
            (_, true) => "at most",
            (_, false) => "below",
        };
        format!("{relation} {}", self.literal.text)
    }
}

impl Facets {
    /// What these facets add to those of a built-in type.
    fn describe_beyond(&self, base: &Facets) -> Vec<String> {
        let mut parts = Vec::new();
        for (own, inherited, inside) in
            [(&self.lower, &base.lower, Ordering::Greater), (&self.upper, &base.upper, Ordering::Less)]
        {
            parts.extend(own.as_ref().filter(|_| own != inherited).map(|limit| limit.describe(inside)));
        }
        parts.extend(match (self.min_length, self.max_length) {
            (least, Some(most)) if least == most => Some(format!("length {most}")),
            (least, Some(most)) => Some(format!("length {least} to {most}")),
            (least, None) => (least > base.min_length).then(|| format!("length at least {least}")),
        });
        parts.extend(self.total_digits.map(|digits| format!("at most {digits} digits")));
        parts.extend(
            self.fraction_digits
                .filter(|_| base.fraction_digits.is_none())
                .map(|digits| format!("at most {digits} fraction digits")),
        );
        parts.extend(self.patterns.iter().map(|pattern| format!("matching `{pattern}`")));
        parts
    }
}

/// A short description, such as `xs:integer (at least 1, at most 10)`.
impl Display for Datatype {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> Result {
        let is_listed = self.facets().enumeration.is_some() || self.definition().built_in.is_none();
        if let Some(values) = self.enumeration().filter(|_| is_listed) {
            let quoted =
                |value: &String| if value.is_empty() { "the empty string".to_owned() } else { format!("`{value}`") };
            return formatter.write_str(&alternatives(values.iter().map(quoted).collect()));
        }
        match (self.definition().built_in, self.variety()) {
            (Some(name), _) => write!(formatter, "xs:{name}")?,
            (None, Variety::List(item)) => write!(formatter, "a list of {item}")?,
            (None, Variety::Union(members)) => {
                formatter.write_str(&alternatives(members.iter().map(Datatype::to_string).collect()))?
            }
            (None, Variety::Except { base, excluded }) => write!(formatter, "{base} except {excluded}")?,
            (None, Variety::Tokens(tokens)) => {
                write!(formatter, "a list of {}", Datatype::choice(tokens.datatypes().into_iter().cloned()))?
            }
            (None, Variety::Atomic(primitive)) => write!(formatter, "{primitive:?}")?,
        }
        let base = self.definition().built_in.and_then(built_in::named).unwrap_or_else(Datatype::any);
        let parts = self.facets().describe_beyond(base.facets());
        if parts.is_empty() { Ok(()) } else { write!(formatter, " ({})", parts.join(", ")) }
    }
}
