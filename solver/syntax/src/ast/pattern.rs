//! XSLT patterns.

use text_size::TextRange;

use super::Expr;

/// A pattern, split at its top-level `|`.
#[derive(Clone, Debug, PartialEq)]
pub struct Pattern {
    pub alternatives: Vec<Alternative>,
}

impl Pattern {
    /// From the first alternative to the last.
    pub fn range(&self) -> Option<TextRange> {
        self.alternatives.iter().map(|alternative| alternative.expr.range).reduce(TextRange::cover)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Alternative {
    /// The alternative as written, with its range. A node matches when `root(.)//(expr)` selects it, where a
    /// first step on the child or attribute axis also matches a node with no parent (XSLT 3.0, 5.5.3).
    /// A first step `document-node(…)` with no axis is given the self axis.
    /// A predicate pattern is `ContextItem`, or a `Filter` on it, and can match any item.
    pub expr: Expr,
    /// XSLT 3.0, 6.5.
    pub default_priority: f64,
}
