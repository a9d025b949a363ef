//! Evaluation of static expressions, as far as real ones go. Whatever else they do has an unknown value.

use std::cmp::Ordering;

use xpa_syntax::{Arithmetic, Comparison, Expr, ExprKind, Relation, functions, namespace};
use xpa_xml::Name;

use crate::StaticContext;
use crate::resolve::expanded;
use crate::xslt::vocabulary;

#[derive(Clone, Debug, PartialEq)]
enum Atom {
    String(String),
    Number(f64),
    Boolean(bool),
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Value {
    /// For an XSLT 3.0 processor, with the defaults of static parameters. `None` if that is not known.
    atoms: Option<Vec<Atom>>,
    /// It is the same for every processor and every parameter.
    pub is_fixed: bool,
}

impl Atom {
    fn string(&self) -> Option<String> {
        match self {
            Atom::String(text) => Some(text.clone()),
            Atom::Boolean(value) => Some(value.to_string()),
            // Other numbers are written according to their type.
            Atom::Number(value) => (value.fract() == 0.0 && value.abs() < 1e6).then(|| value.to_string()),
        }
    }

    fn compare(&self, other: &Atom) -> Option<Ordering> {
        match (self, other) {
            (Atom::String(left), Atom::String(right)) => Some(left.cmp(right)),
            (Atom::Number(left), Atom::Number(right)) => left.partial_cmp(right),
            (Atom::Boolean(left), Atom::Boolean(right)) => Some(left.cmp(right)),
            _ => None,
        }
    }
}

impl Value {
    pub(super) const UNKNOWN: Self = Self { atoms: None, is_fixed: false };
    pub(super) const EMPTY: Self = Self { atoms: Some(Vec::new()), is_fixed: true };

    pub(super) fn of_string(text: &str) -> Self {
        Self::derived(Some(Atom::String(text.into())), &[])
    }

    fn derived(atom: Option<Atom>, operands: &[Value]) -> Self {
        Self {
            is_fixed: atom.is_some() && operands.iter().all(|operand| operand.is_fixed),
            atoms: atom.map(|atom| vec![atom]),
        }
    }

    pub(super) fn concatenation(parts: impl Iterator<Item = Value>) -> Self {
        let parts: Vec<_> = parts.collect();
        // Each variable could double the length of the one before.
        let text = parts.iter().map(Value::string).collect::<Option<String>>().filter(|text| text.len() <= 1 << 16);
        Self::derived(text.map(Atom::String), &parts)
    }

    /// The items with spaces between them, as in a value template.
    pub(super) fn string(&self) -> Option<String> {
        Some(self.atoms.as_ref()?.iter().map(Atom::string).collect::<Option<Vec<_>>>()?.join(" "))
    }

    pub(super) fn truth(&self) -> Option<bool> {
        match self.atoms.as_deref()? {
            [] => Some(false),
            [Atom::Boolean(value)] => Some(*value),
            [Atom::String(text)] => Some(!text.is_empty()),
            [Atom::Number(value)] => Some(*value != 0.0 && !value.is_nan()),
            _ => None,
        }
    }

    fn number(&self) -> Option<f64> {
        match self.atoms.as_deref()? {
            [Atom::Number(value)] => Some(*value),
            [Atom::String(text)] => text.trim().parse().ok().filter(|value: &f64| value.is_finite()),
            _ => None,
        }
    }

    pub(super) fn differs_from(&self, other: &Value) -> bool {
        self.atoms.is_some() && other.atoms.is_some() && self.atoms != other.atoms
    }
}

pub(super) struct Evaluator<'a> {
    context: &'a StaticContext,
    variable: &'a dyn Fn(&Name) -> Value,
}

impl<'a> Evaluator<'a> {
    pub(super) fn new(context: &'a StaticContext, variable: &'a dyn Fn(&Name) -> Value) -> Self {
        Self { context, variable }
    }

    pub(super) fn value(&self, expr: &Expr) -> Value {
        let all = |operands: &[Expr]| operands.iter().map(|operand| self.value(operand)).collect::<Vec<_>>();
        match &expr.kind {
            ExprKind::Empty => Value::EMPTY,
            ExprKind::String(text) => Value::of_string(text),
            ExprKind::Number(number) => Value::derived(Some(Atom::Number(number.value)), &[]),
            ExprKind::Variable(name) => expanded(name).map_or(Value::UNKNOWN, |name| (self.variable)(&name)),
            ExprKind::Parenthesized(inner) => self.value(inner),
            ExprKind::Sequence(items) => {
                let items = all(items);
                let atoms =
                    items.iter().map(|item| item.atoms.clone()).collect::<Option<Vec<_>>>().map(|all| all.concat());
                let atoms = atoms.filter(|atoms| atoms.len() <= 256);
                Value { is_fixed: atoms.is_some() && items.iter().all(|item| item.is_fixed), atoms }
            }
            ExprKind::Concat(parts) => Value::concatenation(all(parts).into_iter()),
            ExprKind::Or(operands) => connective(true, &all(operands)),
            ExprKind::And(operands) => connective(false, &all(operands)),
            ExprKind::Comparison {
                operator: Comparison::General(relation) | Comparison::Value(relation),
                left,
                right,
            } => {
                let operands = [self.value(left), self.value(right)];
                Value::derived(compare(*relation, &operands[0], &operands[1]).map(Atom::Boolean), &operands)
            }
            ExprKind::Arithmetic { operator, left, right } => {
                let operands = [self.value(left), self.value(right)];
                Value::derived(compute(*operator, &operands[0], &operands[1]).map(Atom::Number), &operands)
            }
            ExprKind::If(conditional) => {
                let mut otherwise = self.value(&conditional.otherwise);
                for branch in conditional.branches.iter().rev() {
                    let condition = self.value(&branch.condition);
                    otherwise = match condition.truth() {
                        Some(true) => self.value(&branch.then),
                        Some(false) => otherwise,
                        None => Value::UNKNOWN,
                    };
                    otherwise.is_fixed &= condition.is_fixed;
                }
                otherwise
            }
            ExprKind::Call(call) if call.name.is_in(namespace::FN) || call.name.is_in(namespace::XS) => {
                self.call(&call.name.local, &all(&call.arguments))
            }
            _ => Value::UNKNOWN,
        }
    }

    fn call(&self, function: &str, arguments: &[Value]) -> Value {
        let texts =
            |test: fn(&str, &str) -> bool| Some(Atom::Boolean(test(&arguments[0].string()?, &arguments[1].string()?)));
        let atom = match (function, arguments) {
            ("true" | "false", []) => Some(Atom::Boolean(function == "true")),
            ("not", [value]) => value.truth().map(|truth| Atom::Boolean(!truth)),
            ("exists" | "empty", [value]) => {
                value.atoms.as_ref().map(|atoms| Atom::Boolean(atoms.is_empty() == (function == "empty")))
            }
            ("string", [value]) => value.string().map(Atom::String),
            ("number" | "decimal" | "double", [value]) => value.number().map(Atom::Number),
            ("concat", _) => return Value::concatenation(arguments.iter().cloned()),
            ("contains", [_, _]) => texts(|text, part| text.contains(part)),
            ("starts-with", [_, _]) => texts(|text, part| text.starts_with(part)),
            (_, [_, ..]) => {
                return Value { is_fixed: false, ..Value::derived(self.ask_processor(function, arguments), &[]) };
            }
            _ => None,
        };
        Value::derived(atom, arguments)
    }

    /// What every XSLT 3.0 processor answers.
    fn ask_processor(&self, function: &str, arguments: &[Value]) -> Option<Atom> {
        let name = self.context.expand(&arguments.first()?.string()?).ok()?;
        let is_xslt = name.namespace == vocabulary::NAMESPACE;
        match function {
            "system-property" if is_xslt && name.local == "version" => Some(Atom::String("3.0".into())),
            "element-available" if is_xslt && vocabulary::Element::named(&name.local)?.is_instruction() => {
                Some(Atom::Boolean(true))
            }
            "function-available" if name.namespace.is_empty() => {
                match functions::overloads(namespace::FN, &name.local) {
                    [] => Some(Atom::Boolean(false)),
                    [first, ..] => (!first.xslt_only && arguments.len() == 1).then_some(Atom::Boolean(true)),
                }
            }
            _ => None,
        }
    }
}

/// `or` if `decisive` is true, and otherwise `and`.
fn connective(decisive: bool, operands: &[Value]) -> Value {
    let deciding =
        operands.iter().filter(|operand| operand.truth() == Some(decisive)).max_by_key(|operand| operand.is_fixed);
    match deciding {
        Some(operand) => Value::derived(Some(Atom::Boolean(decisive)), std::slice::from_ref(operand)),
        None => {
            let is_known = operands.iter().all(|operand| operand.truth().is_some());
            Value::derived(is_known.then_some(Atom::Boolean(!decisive)), operands)
        }
    }
}

fn compare(relation: Relation, left: &Value, right: &Value) -> Option<bool> {
    let mut holds = false;
    for left in left.atoms.as_ref()? {
        for right in right.atoms.as_ref()? {
            let order = left.compare(right)?;
            holds |= match relation {
                Relation::Equal => order.is_eq(),
                Relation::NotEqual => order.is_ne(),
                Relation::Less => order.is_lt(),
                Relation::LessOrEqual => order.is_le(),
                Relation::Greater => order.is_gt(),
                Relation::GreaterOrEqual => order.is_ge(),
            };
        }
    }
    Some(holds)
}

/// Only whole numbers, on which decimal and binary arithmetic agree.
fn compute(operator: Arithmetic, left: &Value, right: &Value) -> Option<f64> {
    let whole = |value: &Value| value.number().filter(|number| number.fract() == 0.0 && number.abs() < 1e7);
    let (left, right) = (whole(left)?, whole(right)?);
    match operator {
        Arithmetic::Add => Some(left + right),
        Arithmetic::Subtract => Some(left - right),
        Arithmetic::Multiply => Some(left * right),
        Arithmetic::Divide | Arithmetic::IntegerDivide | Arithmetic::Modulo => None,
    }
}
