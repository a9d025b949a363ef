//! What comments say: directives, and the documentation of declarations.

use text_size::{TextRange, TextSize};
use xpa_syntax::{Clause, DeclarationKind, Expr, ExprKind};

use crate::{Directive, Snippet};

pub(super) struct Comments<'a> {
    pub snippet: &'a Snippet,
    pub ranges: &'a [TextRange],
}

impl Comments<'_> {
    /// The range between the delimiters.
    fn inside(&self, comment: TextRange) -> TextRange {
        let start = comment.start() + TextSize::of("(:");
        let is_closed = self.snippet.slice(comment).ends_with(":)");
        TextRange::new(start, if is_closed { (comment.end() - TextSize::of(":)")).max(start) } else { comment.end() })
    }

    /// The comment directly before a declaration, unless it is a directive.
    pub(super) fn documentation(&self, declaration: TextRange) -> Option<String> {
        let comment =
            *self.ranges[..self.ranges.partition_point(|comment| comment.end() <= declaration.start())].last()?;
        let is_adjacent = self.snippet.slice(TextRange::new(comment.end(), declaration.start())).trim().is_empty();
        let text = self.snippet.slice(self.inside(comment));
        crate::symbol::comment_text(text).filter(|text| is_adjacent && !text.starts_with("xpath-analyzer"))
    }

    pub(super) fn directives(&self, modules: &[xpa_syntax::Module]) -> Vec<Directive> {
        let directive = |&comment: &TextRange| {
            let inside = self.inside(comment);
            let settings = self.snippet.slice(inside).trim_start().strip_prefix("xpath-analyzer")?;
            let start = inside.end() - TextSize::of(settings.strip_prefix(char::is_whitespace)?.trim_start());
            let span = self.snippet.span(TextRange::at(start, TextSize::of(settings.trim())));
            Some(Directive {
                span,
                target: next_construct(modules, comment.end()).map(|range| self.snippet.span(range)),
            })
        };
        self.ranges.iter().filter_map(directive).collect()
    }
}

/// The largest declaration, clause or expression that starts first after `offset`.
fn next_construct(modules: &[xpa_syntax::Module], offset: TextSize) -> Option<TextRange> {
    let mut candidates = Vec::new();
    for module in modules {
        candidates.extend(module.declarations.iter().map(|declaration| declaration.range));
        let mut visit = |expr: &Expr| match &expr.kind {
            // A directive before these is meant for their first part.
            ExprKind::Sequence(_) => {}
            ExprKind::Flwor(flwor) => candidates.extend(flwor.clauses.iter().filter_map(clause_range)),
            _ => candidates.push(expr.range),
        };
        expressions(module).for_each(|expr| expr.walk(&mut visit));
    }
    candidates
        .into_iter()
        .filter(|range| range.start() >= offset)
        .min_by_key(|range| (range.start(), std::cmp::Reverse(range.end())))
}

/// From a clause's variable to the end of its last expression.
fn clause_range(clause: &Clause) -> Option<TextRange> {
    let mut range = match clause {
        Clause::For(clause) => Some(clause.binding.name.range),
        Clause::Let(bound) => Some(bound.binding.name.range),
        Clause::Window(window) => Some(window.binding.name.range),
        _ => None,
    };
    clause.for_each_expr(|expr| range = Some(range.map_or(expr.range, |range| range.cover(expr.range))));
    range
}

/// The expressions of a module that lie in no other.
fn expressions(module: &xpa_syntax::Module) -> impl Iterator<Item = &Expr> {
    let declared = module.declarations.iter().filter_map(|declaration| match &declaration.kind {
        DeclarationKind::Variable(variable) => variable.value.as_ref(),
        DeclarationKind::Function(function) => function.body.as_ref(),
        DeclarationKind::ContextItem(item) => item.value.as_ref(),
        _ => None,
    });
    declared.chain(&module.body)
}
