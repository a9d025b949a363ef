//! The expression or pattern at a cursor.

use text_size::{TextRange, TextSize};
use xpa_program::{Module, Snippet};
use xpa_syntax::Expr;

/// A syntax tree with its text.
#[derive(Clone, Copy)]
pub(crate) struct Code<'a> {
    pub tree: &'a Expr,
    pub snippet: &'a Snippet,
    pub is_pattern: bool,
}

impl<'a> Code<'a> {
    /// Every expression of a module, and every alternative of its patterns.
    pub(crate) fn all(module: &'a Module) -> impl Iterator<Item = Self> {
        let expressions = module.expressions.iter().map(|found| Self {
            tree: &found.tree,
            snippet: &found.snippet,
            is_pattern: false,
        });
        expressions.chain(module.patterns.iter().flat_map(|pattern| {
            pattern.tree.alternatives.iter().map(|one| Self {
                tree: &one.expr,
                snippet: &pattern.snippet,
                is_pattern: true,
            })
        }))
    }

    /// The code at `offset` of the file, with the cursor's offset in its snippet.
    pub(crate) fn at(module: &'a Module, offset: TextSize) -> Option<(Self, TextSize)> {
        Self::all(module).find_map(|code| {
            let cursor = code.snippet.offset(offset)?;
            // The text of a parameter is completed where it is written, not at the reference before the cursor.
            if code.snippet.span(TextRange::empty(cursor)).range.start()
                != code.snippet.range_in_file(TextRange::empty(cursor)).start()
            {
                return None;
            }
            code.widened(code.tree.range).contains_inclusive(cursor).then_some((code, cursor))
        })
    }

    /// A range with the white space on both sides. What is yet to be typed may be anywhere in that.
    pub(crate) fn widened(&self, range: TextRange) -> TextRange {
        let text = self.snippet.text();
        let (before, after) = (&text[..range.start().into()], &text[range.end().into()..]);
        TextRange::new(TextSize::of(before.trim_end()), TextSize::of(text) - TextSize::of(after.trim_start()))
    }

    /// What `pick` makes of the last expression that it accepts. Inner ones come after those around them.
    pub(crate) fn innermost<T>(&self, mut pick: impl FnMut(&'a Expr) -> Option<T>) -> Option<T> {
        let mut found = None;
        self.tree.walk(&mut |expr| found = pick(expr).or(found.take()));
        found
    }
}
