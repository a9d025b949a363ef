//! Completion inside an expression or a pattern.

use text_size::{TextRange, TextSize};
use xpa_program::{StaticContext, SymbolKind};
use xpa_syntax::{AxisStep, Expr, ExprKind, NameTest, NodeTest};

use super::standard::{KIND_TESTS, OPENERS, OPERATORS};
use super::{CompletionKind, Offers, is_in_name, prefixed};
use crate::Candidate;
use crate::navigation::code::Code;

/// The keywords that an operand follows.
const BEFORE_OPERAND: &str = "and or div mod idiv return then else satisfies in eq ne lt le gt ge is to union intersect \
    except where by case when with into modify otherwise node nodes";

impl Offers<'_> {
    /// Tells whether the cursor is in XPath or XQuery at all.
    pub(super) fn in_expression(&mut self) -> bool {
        if self.module.comments.iter().any(|comment| comment.start() < self.offset && self.offset < comment.end()) {
            return true;
        }
        self.take_name();
        let Some((code, cursor)) = Code::at(self.module, self.offset) else {
            return self.module.document.is_none() && self.in_prolog();
        };
        let context = &*code.snippet.context;
        let before = self.before().trim_end();
        let last_word = &before[before.trim_end_matches(is_in_name).len()..];
        if let Some(literal) = code.innermost(|expr| is_in_string(code, expr, cursor).then_some(expr)) {
            self.in_string(code, literal);
        } else if is_in_markup(code, cursor) {
        } else if self.before().ends_with('$') {
            self.variables("", context);
        } else if before.ends_with("instance of") || (last_word == "as" && before.len() < self.before().len()) {
            self.sequence_types(context);
        } else if follows_operand(before, last_word, code, cursor) {
            self.words(OPERATORS, context);
        } else {
            self.operand(code, cursor);
        }
        true
    }

    fn in_prolog(&mut self) -> bool {
        let prefixes = xpa_syntax::namespace::PREDECLARED.map(|(prefix, uri)| (prefix.into(), uri.into())).into();
        let before = self.before().trim_end();
        if before.strip_suffix("as").is_some_and(|lead| !lead.ends_with(is_in_name) && !lead.ends_with('$')) {
            self.sequence_types(&StaticContext { prefixes, ..StaticContext::default() });
        } else if before.ends_with(';') {
            self.add_all(CompletionKind::Keyword, OPENERS[2].split(',').filter(|words| words.contains(' ')));
        }
        true
    }

    fn in_string(&mut self, code: Code<'_>, literal: &Expr) {
        let span = code.snippet.span(literal.range);
        let quote = if span.text().starts_with('&') { span.text().find(';').map_or(1, |end| end + 1) } else { 1 };
        self.start = (span.range.start() + TextSize::new(quote as u32)).min(self.offset);
        let named = code.innermost(|expr| match expr.as_standard_call()? {
            ("key", [name, ..]) if name == literal => Some(SymbolKind::Key),
            ("accumulator-before" | "accumulator-after", [name]) if name == literal => Some(SymbolKind::Accumulator),
            ("format-number", [_, _, name]) if name == literal => Some(SymbolKind::DecimalFormat),
            _ => None,
        });
        match named {
            Some(kind) => self.declared(kind, &code.snippet.context),
            None => self.values("", self.offset.min(span.range.end())),
        }
    }

    fn values(&mut self, quote: &str, offset: TextSize) {
        for value in crate::Insight(self.analysis).compared_values(&self.module.source.path, offset) {
            let escaped = value.replace('&', "&amp;").replace('<', "&lt;");
            if let Some(offer) = self.add(CompletionKind::Value, format!("{quote}{value}{quote}")) {
                offer.text = format!("{quote}{escaped}{quote}");
            }
        }
    }

    fn operand(&mut self, code: Code<'_>, cursor: TextSize) {
        let (context, before) = (&*code.snippet.context, self.before().trim_end());
        let step = step_at(code, cursor);
        // The flow knows a step by a place that the step touches.
        let anchor = step.map_or(self.offset, |step| {
            code.snippet.span(TextRange::empty(cursor.clamp(step.range.start(), step.range.end()))).range.start()
        });
        let is_after_axis = before.ends_with('@') || before.ends_with("::");
        let is_in_path = is_after_axis || before.ends_with('/');
        if !is_in_path {
            let is_in_apostrophes = code
                .snippet
                .value
                .as_ref()
                .is_some_and(|(_, map)| self.module.source.text[..map.whole().start().into()].ends_with('\''));
            self.values(if is_in_apostrophes { "\"" } else { "'" }, self.offset);
        }
        let mut candidates =
            crate::Insight(self.analysis).candidates(&self.module.source.path, anchor).unwrap_or_default();
        candidates.sort_by_key(|candidate| candidate.is_attribute);
        candidates.into_iter().for_each(|candidate| self.name(candidate, is_after_axis, context));
        if before.ends_with('@') || before.ends_with("attribute::") {
            return;
        }
        let typed = code.snippet.slice(TextRange::up_to(cursor));
        let is_pattern_step = code.is_pattern && typed.matches('[').count() == typed.matches(']').count();
        if !is_in_path && !is_pattern_step {
            self.variables("$", context);
            self.declared(SymbolKind::Function, context);
            self.standard_functions(context);
            self.words(OPENERS, context);
            if self.module.source.text[self.start.into()..self.offset.into()].contains(':') {
                self.atomic_types(context);
            }
        }
        self.words(KIND_TESTS, context);
        if !is_after_axis {
            self.axes(is_pattern_step);
        }
    }

    fn name(
        &mut self,
        Candidate { name, is_attribute, documentation }: Candidate,
        is_after_axis: bool,
        context: &StaticContext,
    ) {
        let default = if is_attribute { "" } else { &context.default_element_namespace };
        let (written, detail) = match prefixed(&name, default, context) {
            Some(written) => (written, None),
            None if context.backwards_compatible => {
                (name.local.to_string(), Some(format!("needs a prefix for {}", name.namespace)))
            }
            None => (format!("*:{}", name.local), Some(name.to_string())),
        };
        let kind = if is_attribute { CompletionKind::Attribute } else { CompletionKind::Element };
        if let Some(offer) =
            self.add(kind, if is_attribute && !is_after_axis { format!("@{written}") } else { written })
        {
            offer.detail = detail;
            offer.documentation = documentation.map(|text| text.to_string());
        }
    }
}

fn is_in_string(code: Code<'_>, expr: &Expr, cursor: TextSize) -> bool {
    let text = code.snippet.slice(expr.range);
    let Some(quote) =
        text.chars().next().filter(|first| matches!((first, &expr.kind), ('"' | '\'', ExprKind::String(_))))
    else {
        return false;
    };
    let is_closed = text.len() > 1 && text.ends_with(quote);
    expr.range.start() < cursor && (cursor < expr.range.end() || (cursor == expr.range.end() && !is_closed))
}

/// Whether the cursor is in a direct constructor, and not between its braces.
fn is_in_markup(code: Code<'_>, cursor: TextSize) -> bool {
    let holds = |expr: &Expr| match expr.kind {
        ExprKind::DirectElement(_) => expr.range.start() < cursor && cursor < expr.range.end(),
        _ => code.widened(expr.range).contains_inclusive(cursor),
    };
    code.innermost(|expr| holds(expr).then_some(matches!(expr.kind, ExprKind::DirectElement(_)))).unwrap_or(false)
}

/// Whether an operand ends before the name being typed, so that the name can only be an operator.
fn follows_operand(before: &str, last_word: &str, code: Code<'_>, cursor: TextSize) -> bool {
    let is_first = code.snippet.slice(TextRange::up_to(cursor)).trim_end_matches(is_in_name).trim_end().is_empty();
    let is_name = || {
        before[..before.len() - last_word.len()].ends_with(['$', '@', '/'])
            || !BEFORE_OPERAND.split_ascii_whitespace().any(|word| word == last_word)
    };
    match before.chars().next_back() {
        _ if is_first => false,
        Some(')') => !before.ends_with(":)"),
        Some(']' | '}' | '"' | '\'') => true,
        Some(':' | '-') => false,
        _ => !last_word.is_empty() && is_name(),
    }
}

/// The step that is being typed: the one at the cursor, one that is missing before it, or else the next word, which
/// the parser took for the step although it is meant as what follows the path.
fn step_at<'a>(code: Code<'a>, cursor: TextSize) -> Option<&'a AxisStep> {
    let mut steps = Vec::new();
    code.tree.walk(&mut |expr| {
        if let ExprKind::Path(path) = &expr.kind {
            steps.extend(path.steps.iter().filter(|step| !step.is_double_slash()).filter_map(|step| step.as_axis()));
        }
    });
    let is_missing = |step: &AxisStep| matches!(&step.test, NodeTest::Name(NameTest::Name(name)) if name.is_missing());
    let is_near = |step: &&AxisStep| {
        code.widened(step.range).contains_inclusive(cursor) && (cursor <= step.range.end() || is_missing(step))
    };
    steps.into_iter().filter(is_near).min_by_key(|step| !step.range.contains_inclusive(cursor))
}
