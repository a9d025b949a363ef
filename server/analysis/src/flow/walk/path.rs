//! Paths, filters and patterns.

use xpa_engine::translate::{along, root};
use xpa_engine::{Formula, Kinds, Shape};
use xpa_program::MatchPattern;
use xpa_syntax::{Axis, Expr, ExprKind, NameTest, NodeTest, Path, PathStart, Predicate, Step, StepKind};
use xpa_xml::Name;

use super::Walker;
use crate::flow::facts::{PatternUse, Selection, Stage, StageKind, Text};
use crate::flow::index::Space;
use crate::flow::translation::counted_step;
use crate::flow::tree::TreeId;
use crate::flow::value::{Cause, Value};

impl<'p> Walker<'_, 'p> {
    /// The nodes among `trees` that the pattern matches.
    pub(super) fn pattern(&mut self, pattern: &'p MatchPattern, trees: Value, is_rule: bool) -> Value {
        let text = Text::of(pattern);
        let matches: Vec<Value> = self.with_focus(trees.clone(), |walker| {
            walker.current = walker.focus.clone();
            pattern.tree.alternatives.iter().map(|alternative| walker.alternative(&alternative.expr, text)).collect()
        });
        if self.records() {
            self.facts.patterns.push(PatternUse { pattern, matches, is_rule });
        }
        trees.narrowed(&self.flow.translations.pattern(pattern))
    }

    fn alternative(&mut self, expr: &'p Expr, text: Text<'p>) -> Value {
        match &expr.kind {
            ExprKind::Path(path) => self.path(expr, path, text, true),
            // What else a pattern may begin with can match a node with no parent too.
            _ => {
                let value = self.expr(expr, text);
                let others = self.focus.redescribed(|tree, _| Formula::constant(tree != TreeId::INPUT));
                value.or(&others)
            }
        }
    }

    pub(super) fn path(&mut self, expr: &'p Expr, path: &'p Path, text: Text<'p>, is_pattern: bool) -> Value {
        let start = match &path.start {
            PathStart::Context => self.focus.clone(),
            PathStart::Root => {
                let mut roots = self.focus.map(|_, formula| root(formula));
                roots.other = self.focus.other;
                roots
            }
            PathStart::Expr(start) => self.expr(start, text),
        };
        let mut start = self.open(start);
        if let (PathStart::Expr(source), Some(input)) = (&path.start, &self.flow.schemas.input) {
            let assumed = &self.flow.assumed;
            start = self.judged_by_steps(start, || match &source.kind {
                ExprKind::Variable(name) => assumed.variable_speaks(&name.local),
                // These stay in the tree of the context node, and a collection is where a query's data is.
                _ if matches!(
                    source.as_standard_call(),
                    Some(("id" | "key" | "root" | "current" | "collection", _))
                ) =>
                {
                    None
                }
                _ => assumed.path_speaks(path, input),
            });
        }
        let names_variable = self.records() && self.names_variable(path);
        let mut selection = Selection { expr, text, start, stages: Vec::new(), names_variable };
        for (at, step) in path.steps.iter().enumerate() {
            self.step(&mut selection, step, is_pattern && at == 0 && path.start == PathStart::Context);
        }
        self.finish(selection)
    }

    fn finish(&mut self, selection: Selection<'p>) -> Value {
        let value = selection.end().clone();
        if self.records() {
            self.facts.selections.push(selection);
        }
        value
    }

    fn step(&mut self, selection: &mut Selection<'p>, step: &'p Step, is_anchor: bool) {
        let (text, translations) = (selection.text, &self.flow.translations);
        let from = self.open(selection.end().clone());
        let axis_step = match &step.kind {
            StepKind::Axis(axis_step) => axis_step,
            StepKind::Expr(expr) => {
                let value = self.for_each(from, |walker| walker.expr(expr, text));
                return selection.stages.push(Stage { kind: StageKind::Expr, step: Some(step), value });
            }
        };
        let test = translations.test(axis_step).upper;
        let is_anchor = is_anchor && matches!(axis_step.axis, Axis::Child | Axis::Attribute);
        let mut value = from.map(|tree, formula| match axis_step.axis {
            Axis::Child if is_anchor => Formula::all([formula.clone(), Formula::kind(Kinds::CHILDREN), test.clone()]),
            Axis::Attribute if is_anchor => {
                Formula::all([formula.clone(), Formula::kind(Kinds::ATTRIBUTE), test.clone()])
            }
            Axis::Child if tree == TreeId::BUILT => children_of_built(formula).and(&test),
            axis => along(axis, formula).and(&test),
        });
        if axis_step.axis == Axis::Namespace
            || matches!(&axis_step.test, NodeTest::Kind(xpa_syntax::KindTest::Vendor(_)))
        {
            // These nodes are outside the logic.
            value = Value::unknown(text.span(step.range), Cause::Opaque);
        }
        let kind = if is_anchor { StageKind::Anchor(axis_step) } else { StageKind::Axis(axis_step) };
        selection.stages.push(Stage { kind, step: Some(step), value });
        let context = &*text.snippet.context;
        for (index, predicate) in step.predicates.iter().enumerate() {
            let bounds = translations.step_predicate(step, index, context);
            let mut value = self.apply(selection.end(), predicate, &bounds.upper, text);
            if self.is_sharp() && value.is_described() {
                value = value.map(|tree, formula| {
                    from.on(tree)
                        .and_then(|from| counted_step(from, step, index + 1, context))
                        .unwrap_or_else(|| formula.clone())
                });
            }
            selection.stages.push(Stage { kind: StageKind::Predicate(predicate, bounds), step: Some(step), value });
        }
    }

    pub(super) fn filter(&mut self, expr: &'p Expr, base: Value, predicates: &'p [Predicate], text: Text<'p>) -> Value {
        let mut selection = Selection { expr, text, start: base, stages: Vec::new(), names_variable: false };
        for predicate in predicates {
            let bounds = self.flow.translations.filter_predicate(predicate, &text.snippet.context);
            let value = self.apply(selection.end(), predicate, &bounds.upper, text);
            selection.stages.push(Stage { kind: StageKind::Predicate(predicate, bounds), step: None, value });
        }
        self.finish(selection)
    }

    /// The items that pass a predicate, which implies `property`.
    fn apply(&mut self, items: &Value, predicate: &'p Predicate, property: &Formula, text: Text<'p>) -> Value {
        if predicate.expr.as_number().is_none() && !items.is_nothing() {
            self.with_focus(items.clone(), |walker| walker.consume_expr(&predicate.expr, text));
        }
        if text.broken { items.clone() } else { items.narrowed(property) }
    }

    fn names_variable(&self, path: &Path) -> bool {
        let first =
            path.steps.first().and_then(Step::as_axis).filter(|step| step.abbreviated && step.axis == Axis::Child);
        let Some(NodeTest::Name(NameTest::Name(name))) = first.map(|step| &step.test) else { return false };
        path.start == PathStart::Context
            && name.prefix.is_empty()
            && (self.locals.iter().any(|local| local.local == name.local)
                || !self.flow.index.named(Space::Variable, &Name::local(name.local.clone())).is_empty())
    }
}

/// Built documents share one type, and are told apart by what all their children are. Saying that of the children
/// themselves keeps them apart where only types are passed on.
fn children_of_built(parents: &Formula) -> Formula {
    let denied = |part: &Formula| match part.shape() {
        Shape::Not(some) if let Shape::Exists(xpa_engine::Axis::Child, child) = some.shape() => Some(!child),
        _ => None,
    };
    let of =
        |parent: &Formula| along(Axis::Child, parent).and(&Formula::all(parent.conjuncts().iter().filter_map(denied)));
    Formula::any(parents.disjuncts().iter().map(of))
}
