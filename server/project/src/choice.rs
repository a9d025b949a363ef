//! How flags, directives and the configuration name a schema.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

use xpa_program::Span;

/// What the command line or an editor's settings say. It wins over directives and the configuration.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Options {
    pub input: Choice,
    pub output: Choice,
    /// No unproved finding is above `information`.
    pub proved_only: bool,
    /// The folder that the paths in the choices are relative to.
    pub base: PathBuf,
    /// Files and folders that count as if the configuration excluded them.
    pub left_out: Arc<BTreeSet<PathBuf>>,
}

/// The documents of any of `schemas`, or like the `samples`, whose element is one of `roots`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Choice<T = String> {
    pub schemas: Vec<T>,
    /// Glob patterns.
    pub samples: Vec<T>,
    pub roots: Vec<T>,
}

impl<T> Default for Choice<T> {
    fn default() -> Self {
        Self { schemas: Vec::new(), samples: Vec::new(), roots: Vec::new() }
    }
}

impl<T> Choice<T> {
    pub(super) fn names_schema(&self) -> bool {
        !self.schemas.is_empty() || !self.samples.is_empty()
    }
}

/// A value, and where it is written unless it is one of the [`Options`].
#[derive(Clone, Debug)]
pub(super) struct Setting {
    pub text: String,
    pub span: Option<Span>,
}

impl Choice {
    pub(super) fn settings(&self) -> Choice<Setting> {
        let convert = |texts: &[String]| texts.iter().map(|text| Setting { text: text.clone(), span: None }).collect();
        Choice { schemas: convert(&self.schemas), samples: convert(&self.samples), roots: convert(&self.roots) }
    }
}

/// The first of `layers` that names a schema. Roots in a layer before it narrow that schema.
pub(super) fn first_choice(layers: &[Choice<Setting>]) -> Option<Choice<Setting>> {
    let index = layers.iter().position(Choice::names_schema)?;
    let roots = layers[..=index].iter().map(|layer| &layer.roots).find(|roots| !roots.is_empty());
    Some(Choice { roots: roots.cloned().unwrap_or_default(), ..layers[index].clone() })
}
