//! What the flow tells an editor.
#![allow(unused_variables)]

use std::path::Path;
use std::sync::Arc;

use text_size::TextSize;
use xpa_program::{RoutineId, Span, Witness};
use xpa_xml::{Location, Name};

use crate::Analysis;

#[derive(Clone, Debug)]
pub struct Hover {
    pub span: Span,
    pub blocks: Vec<Block>,
    /// A small valid document in which the path or pattern selects a node.
    pub witness: Option<Witness>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Block {
    /// A sentence of ours, with the user's names between backticks.
    Line(String),
    /// Plain text from the user's files.
    Prose(String),
}

/// A name that a step can select.
#[derive(Clone, Debug)]
pub struct Candidate {
    pub name: Name,
    pub is_attribute: bool,
    pub documentation: Option<Arc<str>>,
}

/// The nodes that are the context of a template's or a loop's body.
#[derive(Clone, Debug)]
pub struct ContextHint {
    /// The hint stands after this.
    pub span: Span,
    pub text: String,
}

impl Analysis {
    /// About the step, or else the path or pattern, at the cursor.
    pub fn hover(&self, path: &Path, offset: TextSize) -> Option<Hover> {
        todo!()
    }

    /// The names that the step at the cursor could have, on its axis and in its context. For an abbreviated child
    /// step, the attributes too. `None` if there is no step.
    pub fn candidates(&self, path: &Path, offset: TextSize) -> Option<Vec<Candidate>> {
        todo!()
    }

    /// The enumerated values of the left side of the comparison whose right side is at the cursor.
    pub fn compared_values(&self, path: &Path, offset: TextSize) -> Vec<String> {
        todo!()
    }

    /// The span of the step at the cursor, and where the schema declares what it selects.
    pub fn step_declarations(&self, path: &Path, offset: TextSize) -> Option<(Span, Vec<Location>)> {
        todo!()
    }

    /// The name of the `xsl:apply-templates`, `xsl:next-match` or `xsl:apply-imports` at the cursor, and the rules
    /// that it can fire.
    pub fn fired_rules(&self, path: &Path, offset: TextSize) -> Option<(Span, Vec<RoutineId>)> {
        todo!()
    }

    pub fn context_hints(&self, path: &Path) -> Vec<ContextHint> {
        todo!()
    }
}
