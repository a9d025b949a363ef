//! Questions as programs for MONA, in the logic WS2S (*Logics for XML*, chapter 3).
//!
//! Paths and set operators become relations between two nodes, without help from the translation that the solver uses.
//! So MONA judges that translation as well as the search. Only positions, counts and comparisons go by way of formulas.

mod documents;
mod labels;

use xpa_schema::Grammar;
use xpa_syntax::{Axis as Step, Expr, ExprKind, Path, PathStart, Predicate, StepKind};

use super::Question;
use crate::formula::{Axis, Bounds, Formula, Kinds, Proposition, Shape};
use crate::translate::{Standalone, Translator, node_test};
use labels::Labels;

/// The greatest length of the claim, in bytes.
const LENGTH: usize = 4 << 20;

/// A part of the program, or the construct that it cannot express.
type Text = Result<String, String>;

impl Question<'_> {
    /// A program that is satisfiable exactly when the question has an example.
    pub fn mona(&self, grammar: &Grammar) -> Text {
        let mut writer = Writer { translator: Translator::new(&Standalone), atoms: Vec::new(), variables: 0 };
        let mut cases = Vec::new();
        for case in self.cases() {
            let mut parts = Vec::new();
            for (expressions, sign) in [(case.selecting, ""), (case.missing, "~")] {
                for expression in expressions {
                    let selects = writer.selects(&expression.tree, "context", "target");
                    parts.push(format!("{sign}{}", selects.map_err(|what| format!("WS2S cannot express {what}"))?));
                }
            }
            cases.push(all(parts));
        }
        let labels = Labels::new(&writer.atoms);
        let (atoms, documents) = (labels.definitions(), documents::valid(grammar, &labels)?);
        let claim = any(cases);
        Ok(format!("ws2s;\n{atoms}{documents}\nvar1 context, target;\ncontext in Tree & target in Tree &\n{claim};\n"))
    }
}

fn all(parts: impl IntoIterator<Item = String>) -> String {
    joined(parts, " & ", "true")
}

fn any(parts: impl IntoIterator<Item = String>) -> String {
    joined(parts, " | ", "false")
}

fn joined(parts: impl IntoIterator<Item = String>, operator: &str, neutral: &str) -> String {
    let mut parts: Vec<String> = parts.into_iter().filter(|part| part != neutral).collect();
    if parts.len() > 1 { format!("({})", parts.join(operator)) } else { parts.pop().unwrap_or(neutral.to_owned()) }
}

/// `y` is on the axis of `x`.
fn on_axis(axis: Step, x: &str, y: &str) -> String {
    match axis {
        Step::SelfAxis | Step::Namespace => format!("({x} = {y})"),
        Step::Child => format!("(holder({x}, {y}) & ~attribute({y}))"),
        Step::Attribute => format!("(holder({x}, {y}) & attribute({y}))"),
        Step::Parent => format!("holder({y}, {x})"),
        Step::Descendant => format!("({x}.0 <= {y} & ~attribute({y}))"),
        Step::Ancestor => format!("({y}.0 <= {x})"),
        Step::DescendantOrSelf => format!("({x} = {y} | {})", on_axis(Step::Descendant, x, y)),
        Step::AncestorOrSelf => format!("({x} = {y} | {})", on_axis(Step::Ancestor, x, y)),
        Step::FollowingSibling => format!("(row({x}.1, {y}) & ~attribute({x}))"),
        Step::PrecedingSibling => format!("(row({y}.1, {x}) & ~attribute({y}))"),
        Step::Following => format!("(beyond({x}, {y}) & ~attribute({y}))"),
        Step::Preceding => format!("(beyond({y}, {x}) & ~attribute({y}))"),
    }
}

struct Writer<'a> {
    translator: Translator<'a>,
    /// The predicate `atomN` stands for the one at index N.
    atoms: Vec<Formula>,
    variables: usize,
}

impl Writer<'_> {
    /// Some node satisfies what `body` says of its variable.
    fn some(&mut self, body: impl FnOnce(&mut Self, &str) -> Text) -> Text {
        self.variables += 1;
        let node = format!("n{}", self.variables);
        let text = format!("(ex1 {node}: {node} in Tree & {})", body(self, &node)?);
        if text.len() > LENGTH { Err("so large an expression".into()) } else { Ok(text) }
    }

    /// `expr` selects `y` from `x`.
    fn selects(&mut self, expr: &Expr, x: &str, y: &str) -> Text {
        match &expr.unparenthesized().kind {
            ExprKind::ContextItem => Ok(on_axis(Step::SelfAxis, x, y)),
            ExprKind::Union(operands) => {
                Ok(any(operands.iter().map(|one| self.selects(one, x, y)).collect::<Result<Vec<_>, _>>()?))
            }
            ExprKind::Intersect(left, right) => Ok(all([self.selects(left, x, y)?, self.selects(right, x, y)?])),
            ExprKind::Except(left, right) => {
                Ok(all([self.selects(left, x, y)?, format!("~{}", self.selects(right, x, y)?)]))
            }
            ExprKind::Filter { base, predicates } if predicates.iter().all(|one| is_navigation(&one.expr)) => {
                Ok(all([self.selects(base, x, y)?, self.passes(predicates, y)?]))
            }
            ExprKind::Path(path) => self.path(path, path.steps.len(), x, y),
            _ => self.exactly(&self.translator.selection(&Formula::mark(), expr), x, y),
        }
    }

    /// The first `steps` steps lead from `x` to `y`.
    fn path(&mut self, path: &Path, steps: usize, x: &str, y: &str) -> Text {
        let Some(step) = path.steps[..steps].last() else {
            return match &path.start {
                PathStart::Context => Ok(on_axis(Step::SelfAxis, x, y)),
                PathStart::Root => Ok(format!("({y} = root)")),
                PathStart::Expr(start) => self.selects(start, x, y),
            };
        };
        self.some(|this, from| {
            let last = match &step.kind {
                StepKind::Expr(expr) => this.selects(expr, from, y)?,
                StepKind::Axis(axis_step) if step.predicates.iter().all(|one| is_navigation(&one.expr)) => {
                    let test = this.exactly(&node_test(axis_step), from, y)?;
                    all([on_axis(axis_step.axis, from, y), test, this.passes(&step.predicates, y)?])
                }
                StepKind::Axis(_) => {
                    this.exactly(&this.translator.step(&Formula::mark(), step, step.predicates.len()), from, y)?
                }
            };
            Ok(all([this.path(path, steps - 1, x, from)?, last]))
        })
    }

    fn passes(&mut self, predicates: &[Predicate], x: &str) -> Text {
        Ok(all(predicates.iter().map(|predicate| self.is_true(&predicate.expr, x)).collect::<Result<Vec<_>, _>>()?))
    }

    fn is_true(&mut self, expr: &Expr, x: &str) -> Text {
        let mut each =
            |operands: &[Expr]| operands.iter().map(|one| self.is_true(one, x)).collect::<Result<Vec<_>, _>>();
        match (&expr.unparenthesized().kind, expr.as_standard_call()) {
            (ExprKind::And(operands), _) => each(operands).map(all),
            (ExprKind::Or(operands), _) => each(operands).map(any),
            (_, Some(("not", operands))) => Ok(format!("~{}", all(each(operands)?))),
            _ => self.some(|this, y| this.selects(expr, x, y)),
        }
    }

    /// A formula holds at `y`, where `mark` is the marked node.
    fn exactly(&mut self, bounds: &Bounds, mark: &str, y: &str) -> Text {
        let reason = || bounds.reason.as_ref().map_or("a test of a string".to_owned(), ToString::to_string);
        if bounds.lower != bounds.upper {
            return Err(reason());
        }
        let is_free =
            |part: &&Formula| matches!(part.shape(), Shape::Proposition(it) if !matches!(it, Proposition::Prefix(_)));
        if bounds.upper.subformulas().iter().any(is_free) {
            Err(reason())
        } else {
            self.formula(&bounds.upper, Kinds::ALL, mark, y)
        }
    }

    fn formula(&mut self, formula: &Formula, kinds: Kinds, mark: &str, x: &str) -> Text {
        let kinds = kinds & formula.kinds();
        let mut each = |operands: &[Formula]| {
            operands.iter().map(|one| self.formula(one, kinds, mark, x)).collect::<Result<Vec<_>, _>>()
        };
        let (axis, between, goal) = match formula.shape() {
            Shape::True | Shape::False => return Ok(formula.to_string()),
            Shape::Mark => return Ok(on_axis(Step::SelfAxis, x, mark)),
            Shape::Not(operand) => return Ok(format!("~{}", all(each(std::slice::from_ref(operand))?))),
            Shape::And(operands) => return each(operands).map(all),
            Shape::Or(operands) => return each(operands).map(any),
            Shape::Value(_) if !Kinds::ATTRIBUTE.contains(kinds) => {
                return Err("the value of a node other than an attribute".into());
            }
            Shape::Exists(axis, goal) => (*axis, None, goal),
            Shape::Until { axis, between, goal } => (*axis, Some(between), goal),
            _ => {
                let index = self.atoms.iter().position(|atom| atom == formula).unwrap_or_else(|| {
                    self.atoms.push(formula.clone());
                    self.atoms.len() - 1
                });
                return Ok(format!("atom{index}({x})"));
            }
        };
        let step = match axis {
            Axis::Child => Step::Child,
            Axis::Parent => Step::Parent,
            Axis::Attribute => Step::Attribute,
            Axis::Descendant => Step::Descendant,
            Axis::Ancestor => Step::Ancestor,
            Axis::FollowingSibling => Step::FollowingSibling,
            Axis::PrecedingSibling => Step::PrecedingSibling,
        };
        self.some(|this, y| {
            let mut parts = vec![on_axis(step, x, y), this.formula(goal, axis.targets(), mark, y)?];
            if let Some(between) = between {
                let blocked = this.some(|this, z| {
                    Ok(all([on_axis(step, x, z), on_axis(step, z, y), this.formula(&!between, Kinds::ALL, mark, z)?]))
                });
                parts.push(format!("~{}", blocked?));
            }
            Ok(all(parts))
        })
    }
}

/// Whether a predicate only asks whether paths select something.
fn is_navigation(expr: &Expr) -> bool {
    match (&expr.unparenthesized().kind, expr.as_standard_call()) {
        (ExprKind::And(operands) | ExprKind::Or(operands), _) => operands.iter().all(is_navigation),
        (_, Some(("not", operands))) => operands.iter().all(is_navigation),
        (ExprKind::Path(_) | ExprKind::Union(_) | ExprKind::Intersect(..) | ExprKind::Except(..), _) => true,
        _ => false,
    }
}
