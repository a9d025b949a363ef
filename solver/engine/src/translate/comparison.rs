//! Comparisons of names and values with constants.

use smol_str::SmolStr;
use xpa_syntax::{Comparison, Expr, ExprKind, Relation as Operator, StepKind};
use xpa_xml::XML_NAMESPACE;

use super::condition::Sort;
use super::path::context;
use super::position::Rank;
use super::relation::Way;
use super::{Focus, Known, Translator};
use crate::formula::{Bounds, Formula, Kinds, NodeTest, Proposition, Threshold, ValueTest, number};

#[derive(Clone)]
pub(super) enum Constant {
    String(SmolStr),
    Number(f64),
    Boolean(bool),
}

impl Constant {
    pub fn is_true(&self) -> bool {
        match self {
            Constant::String(string) => !string.is_empty(),
            Constant::Number(number) => *number != 0.0 && !number.is_nan(),
            Constant::Boolean(value) => *value,
        }
    }
}

/// A test of a string.
pub(super) enum Check {
    /// It is this string, or with `false` it is another.
    Is(SmolStr, bool),
    Number(Operator, f64),
    Has(Proposition),
}

impl Check {
    pub fn not_empty() -> Check {
        Check::Is(SmolStr::default(), false)
    }

    pub fn on_value(&self) -> Formula {
        let signed = |formula: Formula, positive| if positive { formula } else { !formula };
        match self {
            Check::Is(string, equal) => signed(Formula::value(ValueTest::Equals(string.clone())), *equal),
            Check::Has(proposition) => Formula::proposition(proposition.clone()),
            Check::Number(operator, number) if number.is_nan() => Formula::constant(*operator == Operator::NotEqual),
            Check::Number(operator, number) => {
                let test = |test: fn(Threshold) -> ValueTest| Formula::value(test(Threshold(*number)));
                match operator {
                    Operator::Equal => test(ValueTest::NumberEquals),
                    Operator::NotEqual => !test(ValueTest::NumberEquals),
                    Operator::Less => test(ValueTest::Less),
                    Operator::Greater => test(ValueTest::Greater),
                    Operator::LessOrEqual => test(ValueTest::Less).or(&test(ValueTest::NumberEquals)),
                    Operator::GreaterOrEqual => test(ValueTest::Greater).or(&test(ValueTest::NumberEquals)),
                }
            }
        }
    }

    fn holds(&self, string: &str) -> bool {
        self.on_value().on_value(string) == Some(true)
    }

    /// The nodes for which the result of this function passes.
    fn on_result_of(&self, function: &str) -> Option<Formula> {
        let (string, equal) = match (function, self) {
            ("string", _) | ("number", Check::Number(..)) => return Some(self.on_value()),
            (_, Check::Is(string, equal)) => (string, *equal),
            _ => return None,
        };
        let is_equal = match function {
            "normalize-space" => Formula::proposition(Proposition::Normalized(string.clone())),
            "name" | "local-name" if string.is_empty() => Formula::kind(!Kinds::NAMED),
            "namespace-uri" if string.is_empty() => Formula::kind(!Kinds::NAMED).or(&named(Some(""), None)),
            "namespace-uri" => named(Some(string), None),
            "local-name" => named(None, Some(string)),
            "name" => written_as(string),
            _ => return None,
        };
        Some(if equal { is_equal } else { !is_equal })
    }
}

fn named(namespace: Option<&str>, local: Option<&str>) -> Formula {
    Formula::test(NodeTest { kinds: Kinds::NAMED, namespace: namespace.map(Into::into), local: local.map(Into::into) })
}

/// The nodes whose name is written like this. Only an element can be in a namespace without a prefix.
fn written_as(name: &str) -> Formula {
    let with = |prefix: &str| Formula::proposition(Proposition::Prefix(prefix.into()));
    match name.split_once(':') {
        Some(("xml", local)) => named(Some(XML_NAMESPACE), Some(local)),
        Some((prefix, local)) => Formula::all([named(None, Some(local)), !named(Some(""), None), with(prefix)]),
        None => named(None, Some(name)).and(&named(Some(""), None).or(&Formula::kind(Kinds::ELEMENT).and(&with("")))),
    }
}

impl Translator<'_> {
    pub(super) fn constant(&self, expr: &Expr, focus: Focus) -> Option<Constant> {
        match &expr.unparenthesized().kind {
            ExprKind::String(string) => Some(Constant::String(string.clone())),
            // A longer decimal may differ from one that has the same double.
            ExprKind::Number(number) => {
                (u32::from(expr.unparenthesized().range.len()) <= f64::DIGITS).then_some(Constant::Number(number.value))
            }
            ExprKind::Unary { negative, operand } => match self.constant(operand, focus)? {
                Constant::Number(number) => Some(Constant::Number(if *negative { -number } else { number })),
                _ => None,
            },
            ExprKind::Variable(name) => match self.known(name, focus) {
                Known::String(string) => Some(Constant::String(string)),
                Known::Number(number) => Some(Constant::Number(number)),
                Known::Boolean(value) => Some(Constant::Boolean(value)),
                _ => None,
            },
            _ => match expr.as_standard_call()? {
                (name @ ("true" | "false"), []) => Some(Constant::Boolean(name == "true")),
                _ => None,
            },
        }
    }

    pub(super) fn comparison(&self, comparison: Comparison, left: &Expr, right: &Expr, focus: Focus) -> Bounds {
        let (Comparison::General(operator) | Comparison::Value(operator)) = comparison else {
            return self.needs_operands(left, right, focus).loosened("a comparison of nodes");
        };
        // Only general comparisons convert their operands as XPath 1.0 does.
        let converts = self.environment.is_xpath1() && matches!(comparison, Comparison::General(_));
        self.compare_quantities(operator, left, right, focus)
            .or_else(|| self.compare_with_constants((operator, converts), left, right, focus))
            .or_else(|| self.compare_with_constants((operator.mirrored(), converts), right, left, focus))
            .unwrap_or_else(|| self.needs_operands(left, right, focus).loosened("a comparison of two computed values"))
    }

    /// A comparison with no node is false, unless XPath 1.0 turns the empty set into a boolean.
    fn needs_operands(&self, left: &Expr, right: &Expr, focus: Focus) -> Bounds {
        Bounds::all([(left, right), (right, left)].into_iter().filter_map(|(operand, other)| {
            let to_boolean = self.environment.is_xpath1()
                && matches!(self.sort(other, focus), Sort::Boolean | Sort::NotNumeric | Sort::Anything);
            (!to_boolean && self.sort(operand, focus) == Sort::Nodes).then(|| self.relation(operand, focus).exists())
        }))
    }

    fn compare_with_constants(
        &self,
        (operator, converts): (Operator, bool),
        operand: &Expr,
        constants: &Expr,
        focus: Focus,
    ) -> Option<Bounds> {
        let constants = match &constants.unparenthesized().kind {
            ExprKind::Sequence(items) => items.as_slice(),
            _ => std::slice::from_ref(constants),
        };
        let is_equality = matches!(operator, Operator::Equal | Operator::NotEqual);
        let compare = |constant: &Expr| {
            let check = match self.constant(constant, focus)? {
                Constant::Number(number) => Check::Number(operator, number),
                Constant::String(string) if is_equality => Check::Is(string, operator == Operator::Equal),
                Constant::String(string) if converts => Check::Number(operator, number(&string)),
                Constant::Boolean(value) if is_equality && converts && constants.len() == 1 => {
                    let truth = self.truth(operand, focus);
                    return Some(if value == (operator == Operator::Equal) { truth } else { !truth });
                }
                _ => return None,
            };
            self.some_item_passes(operand, &check, focus)
        };
        constants.iter().map(compare).collect::<Option<Vec<_>>>().map(Bounds::any)
    }

    fn some_item_passes(&self, operand: &Expr, check: &Check, focus: Focus) -> Option<Bounds> {
        if self.sort(operand, focus) == Sort::Nodes {
            return Some(self.relation(operand, focus).travel(Way::Backward, &check.on_value().into()));
        }
        if let ExprKind::Path(path) = &operand.unparenthesized().kind
            && let Some(StepKind::Expr(last)) = path.steps.last().map(|step| &step.kind)
        {
            let passes = self.some_item_passes(last, check, focus.inner(Rank::Unknown))?;
            return Some(self.path(path, path.steps.len() - 1, focus).travel(Way::Backward, &passes));
        }
        self.string_passes(operand, check, focus)
    }

    /// Where `expr`, taken as one string, passes the check. Of several nodes the first counts, and none is `''`.
    pub(super) fn string_passes(&self, expr: &Expr, check: &Check, focus: Focus) -> Option<Bounds> {
        if let Some(Constant::String(string)) = self.constant(expr, focus) {
            return Some(Bounds::constant(check.holds(&string)));
        }
        let (function, argument) = match expr.as_standard_call() {
            _ if self.sort(expr, focus) == Sort::Nodes => ("string", Some(expr)),
            Some((function, [])) => (function, None),
            Some((function, [argument])) if self.sort(argument, focus) == Sort::Nodes => (function, Some(argument)),
            _ => return None,
        };
        let passes: Bounds = check.on_result_of(function)?.into();
        let nodes = argument.map_or_else(|| context(focus), |argument| self.relation(argument, focus));
        let mut first_passes = nodes.travel(Way::Backward, &passes);
        // Since XPath 2.0, several nodes are an error.
        if self.environment.is_xpath1() && !nodes.is_functional() {
            let all_pass = nodes.exists().and(&!nodes.travel(Way::Backward, &!passes));
            first_passes = all_pass.or(&first_passes.loosened("the first of several nodes"));
        }
        Some(if check.holds("") { first_passes.or(&!nodes.exists()) } else { first_passes })
    }
}
