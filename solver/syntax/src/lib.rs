//! The parser for XPath, patterns and XQuery. Internal to xpath-analyzer, with no stable interface.
//!
//! Parsing never fails: it gives a tree and a list of errors. Where an operand or step is yet to be typed, the
//! tree has a child step with a missing name, so that completion knows the context at the cursor.

mod ast;
mod atomic;
mod dialect;
pub mod functions;
pub mod namespace;
mod parsed;
mod parser;

pub use ast::*;
pub use atomic::{BuiltInType, Variety};
pub use dialect::{Dialect, is_vendor_namespace};
pub use parsed::{Namespaces, Parsed, SyntaxError, Version};
pub use parser::{
    MAX_DEPTH, parse_pattern, parse_sequence_type, parse_value_template, parse_vendor_xquery, parse_xpath, parse_xquery,
};
