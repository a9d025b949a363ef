//! Removing a predicate so that the rest means what it did. The edited text is parsed again to be sure.

use std::mem::{Discriminant, discriminant};

use text_size::{TextRange, TextSize};
use xpa_infer::flow::{Passing, PatternUse, Selection};
use xpa_program::{Edit, Snippet};
use xpa_syntax::{Expr, ExprKind, parse_pattern, parse_xpath};

use super::check::Check;
use super::edit;

/// Each expression in preorder, with its number of steps and where it starts.
type Outline = Vec<(Discriminant<ExprKind>, usize, TextSize)>;

/// What the parser makes of some text.
struct Reading {
    outline: Outline,
    errors: usize,
    /// Of the alternatives of a pattern.
    priorities: Vec<f64>,
}

pub fn pattern_around<'c, 'p>(check: &Check<'c, 'p>, selection: &Selection<'p>) -> Option<&'c PatternUse<'p>> {
    check.facts.patterns.iter().find(|used| std::ptr::eq(&used.pattern.snippet, selection.text.snippet))
}

/// `None` if the predicate at `range` cannot go without a change of meaning.
pub fn edits<'p>(check: &Check<'_, 'p>, selection: &Selection<'p>, range: TextRange) -> Option<Vec<Edit>> {
    let (snippet, pattern) = (selection.text.snippet, pattern_around(check, selection));
    let around = if pattern.is_some() {
        TextRange::up_to(TextSize::of(snippet.text()))
    } else {
        context_of(check, selection, range)
    };
    let (text, gap) = (snippet.slice(around), range.checked_sub(around.start())?);
    let before = read(text, snippet, pattern.is_some(), gap);
    // `a[b]or c` must not become `aor c`, nor `map{a[b]:c}` `map{a:c}`.
    let (filler, after) = ["", " "].into_iter().find_map(|filler| {
        let edited = [text.get(..gap.start().into())?, filler, text.get(gap.end().into()..)?].concat();
        let after = read(&edited, snippet, pattern.is_some(), TextRange::at(gap.start(), TextSize::of(filler)));
        (after.errors == 0 && before.errors == 0 && after.outline == before.outline).then_some((filler, after))
    })?;
    let mut edits = vec![snippet.edit(range, filler)?];
    let rule = check.routine.rule().filter(|_| pattern.is_some_and(|used| used.is_rule));
    if rule.is_some_and(|rule| rule.priority.is_none()) && after.priorities != before.priorities {
        // A priority makes the alternatives one rule, which `xsl:next-match` then runs once.
        let (&priority, others) = before.priorities.split_first()?;
        let is_one_rule = others.is_empty() || check.flow.graph.passing(check.id) != Passing::ToNext;
        let keeps_rules = is_one_rule && others.iter().all(|other| *other == priority);
        edits.push(edit::set_priority(check.program, check.routine, priority).filter(|_| keeps_rules)?);
    }
    (after.priorities.len() == before.priorities.len()).then_some(edits)
}

/// The smallest expression that has the predicate and the token after it, or else the largest that has the predicate.
fn context_of(check: &Check, selection: &Selection, predicate: TextRange) -> TextRange {
    let mut around = selection.expr.range;
    let evaluations = check.facts.expressions.iter().filter(|it| it.text.is(selection.text));
    let mut outer: Vec<TextRange> =
        evaluations.map(|it| it.expr.range).filter(|it| it.contains_range(around)).collect();
    outer.sort_by_key(|range| range.len());
    for range in outer {
        if around.end() == predicate.end() {
            around = range;
        }
    }
    around
}

/// Positions are given as if `gap` were not there, and what is inside it is left out.
fn read(text: &str, snippet: &Snippet, is_pattern: bool, gap: TextRange) -> Reading {
    let mut outline = Outline::new();
    let mut add = |root: &Expr| {
        root.walk(&mut |expr| {
            let start = expr.range.start();
            let steps = if let ExprKind::Path(path) = &expr.kind { path.steps.len() } else { 0 };
            // A filter goes with its only predicate, and parentheses may go with it.
            if !gap.contains(start) && !matches!(expr.kind, ExprKind::Filter { .. } | ExprKind::Parenthesized(_)) {
                let start = if start >= gap.end() { start - gap.len() } else { start };
                outline.push((discriminant(&expr.kind), steps, start));
            }
        })
    };
    let (errors, priorities) = if is_pattern {
        let parsed = parse_pattern(text, &*snippet.context);
        parsed.tree.alternatives.iter().for_each(|alternative| add(&alternative.expr));
        (parsed.errors.len(), parsed.tree.alternatives.iter().map(|it| it.default_priority).collect())
    } else if snippet.value.is_some() {
        let parsed = parse_xpath(text, &*snippet.context);
        add(&parsed.tree);
        (parsed.errors.len(), Vec::new())
    } else {
        let parsed = xpa_syntax::parse_xquery(text);
        parsed.tree.iter().filter_map(|module| module.body.as_ref()).for_each(add);
        (parsed.errors.len(), Vec::new())
    };
    Reading { outline, errors, priorities }
}
