//! A recursive-descent parser that reads characters directly.

use crate::{Expr, Module, Namespaces, Parsed, Pattern, SequenceType, ValueTemplate};

/// The greatest height of a tree.
pub const MAX_DEPTH: usize = 200;

/// Parses an expression of XPath 1.0 to 3.1.
pub fn parse_xpath(_text: &str, _namespaces: &dyn Namespaces) -> Parsed<Expr> {
    todo!()
}

/// Parses a pattern of XSLT 1.0 to 3.0.
pub fn parse_pattern(_text: &str, _namespaces: &dyn Namespaces) -> Parsed<Pattern> {
    todo!()
}

/// Parses an attribute or text value template.
pub fn parse_value_template(_text: &str, _namespaces: &dyn Namespaces) -> Parsed<ValueTemplate> {
    todo!()
}

/// Parses a sequence type, as in an `as` attribute.
pub fn parse_sequence_type(_text: &str, _namespaces: &dyn Namespaces) -> Parsed<SequenceType> {
    todo!()
}

/// Parses a main or library module. Only MarkLogic puts several in one file, with semicolons between them.
pub fn parse_xquery(_text: &str) -> Parsed<Vec<Module>> {
    todo!()
}
