//! When an expression has no item, and when it has several.

use text_size::TextRange;
use xpa_engine::Bounds;
use xpa_ir::{Span, StaticContext};
use xpa_syntax::{
    Call, Comparison, Expr, ExprKind, Number, NumberKind, Path, PathStart, QName, Relation, Step, namespace,
};

use super::facts::{Definition, Evaluation, Facts};
use super::translation;
use super::value::Value;

/// The paths of a constructor that are varied for its witnesses. A fault that only further ones show stays unproved.
const MOST_PATHS: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Count {
    None,
    Several,
}

impl Facts<'_> {
    /// The item that decides how many items the expression has, and the bounds on when it has that many.
    pub fn when(&self, evaluation: &Evaluation, count: Count) -> (Value, Bounds) {
        let definition = evaluation.local.and_then(|local| local.term);
        let is_new_node = definition.is_some_and(|term| matches!(self.body[term], xpa_ir::Term::Construct { .. }));
        if evaluation.expr.kind == ExprKind::ContextItem
            || is_new_node
            || evaluation.local.is_some_and(|local| local.is_item)
        {
            return (Value::default(), Bounds::constant(false));
        }
        if let Some(definition) = definition.and_then(|term| self.evaluation_of(term)) {
            return self.when(definition, count);
        }
        let test = counting(evaluation.expr, count);
        let context = &evaluation.text.snippet.context;
        let first = self.evaluation(first_operand(evaluation.expr));
        match first.map(|first| (first, &first.expr.kind)) {
            Some((
                first @ Evaluation { local: Some(Definition { is_item: true, .. }), .. },
                ExprKind::Variable(name),
            )) => (
                Value::clone(&first.value),
                translation::with(&test, context, false, |translator| translator.condition_on(name, &test)),
            ),
            _ => (
                Value::clone(&evaluation.focus),
                translation::with(&test, context, false, |translator| translator.condition(&test)),
            ),
        }
    }

    /// Items at which the code in `extent` goes each of its ways: each test holds or fails, and each path is empty or
    /// has several nodes.
    pub fn variations(&self, extent: &Span) -> Vec<Value> {
        let mut found = Vec::new();
        for subject in self
            .choices
            .iter()
            .flat_map(|choice| &choice.arms)
            .filter(|arm| extent.contains(&arm.span))
            .flat_map(|arm| &arm.subjects)
        {
            found.extend(
                [&subject.bounds.upper, &!&subject.bounds.lower].map(|property| subject.remaining.narrowed(property)),
            );
        }
        for selection in
            self.selections.iter().rev().filter(|one| extent.contains(&one.text.span(one.expr.range))).take(MOST_PATHS)
        {
            if let Some(evaluation) = self.evaluation(selection.expr) {
                found.extend([Count::None, Count::Several].map(|count| self.cases(evaluation, count)));
                found.push(Value::clone(&evaluation.value));
            }
        }
        found
    }

    /// An upper bound on the items at which the expression has that many items.
    pub fn cases(&self, evaluation: &Evaluation, count: Count) -> Value {
        let (subject, bounds) = self.when(evaluation, count);
        if bounds.upper.is_false() { Value::default() } else { subject.narrowed(&bounds.upper) }
    }
}

impl Count {
    /// When a step selects that many nodes from its context node.
    pub fn of_step(self, step: &Step, context: &StaticContext) -> Bounds {
        let path = Path { start: PathStart::Context, steps: vec![step.clone()] };
        let test = counting(&Expr { kind: ExprKind::Path(path), range: step.range }, self);
        translation::with(&test, context, false, |translator| translator.condition(&test))
    }
}

/// The expression that a path or a filter starts from.
fn first_operand(expr: &Expr) -> &Expr {
    match &expr.kind {
        ExprKind::Path(Path { start: PathStart::Expr(inner), .. })
        | ExprKind::Filter { base: inner, .. }
        | ExprKind::Parenthesized(inner) => first_operand(inner),
        ExprKind::Union(operands) => operands.first().map_or(expr, first_operand),
        _ => expr,
    }
}

/// `count(expr) = 0` or `count(expr) > 1`.
fn counting(expr: &Expr, count: Count) -> Expr {
    let range = TextRange::default();
    let name = QName { prefix: "".into(), local: "count".into(), namespace: Some(namespace::FN.into()), range };
    let call = ExprKind::Call(Box::new(Call { name, arguments: vec![expr.clone()], arrow: false }));
    let (relation, value) = if count == Count::None { (Relation::Equal, 0.0) } else { (Relation::Greater, 1.0) };
    let [left, right] = [call, ExprKind::Number(Number { kind: NumberKind::Integer, value })]
        .map(|kind| Box::new(Expr { kind, range }));
    Expr { kind: ExprKind::Comparison { operator: Comparison::General(relation), left, right }, range }
}
