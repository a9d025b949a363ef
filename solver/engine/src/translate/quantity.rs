//! Positions, sizes and counts, compared with constants.

use xpa_syntax::{Arithmetic, Expr, ExprKind, Relation as Operator};

use super::comparison::{Check, Constant};
use super::condition::Sort;
use super::position::Side;
use super::{Focus, Subject, Translator};
use crate::formula::Bounds;

/// The greatest count that is told apart from all greater ones.
const LIMIT: usize = 12;

/// A sum of multiples of the numbers that the logic can count.
#[derive(Clone, Copy, Default)]
struct Linear<'e> {
    constant: f64,
    /// The factor of the number of items before the context item.
    before: i32,
    after: i32,
    /// A call of `count` or `string-length`, and its factor.
    call: Option<(&'e Expr, i32)>,
}

const POSITION: Linear = Linear { constant: 1.0, before: 1, after: 0, call: None };

impl Linear<'_> {
    fn plus(self, factor: i32, other: Self) -> Option<Self> {
        // Decimals add up exactly, which doubles do only for small integers.
        let is_exact = |constant: f64| constant.fract() == 0.0 && constant.abs() < 1e9;
        let constants = [self.constant, other.constant];
        if !constants.contains(&0.0) && !constants.into_iter().all(is_exact) {
            return None;
        }
        Some(Linear {
            constant: self.constant + f64::from(factor) * other.constant,
            before: self.before + factor * other.before,
            after: self.after + factor * other.after,
            call: match (self.call, other.call) {
                (Some(_), Some(_)) => return None,
                (ours, theirs) => ours.or(theirs.map(|(call, sign)| (call, factor * sign))),
            },
        })
    }
}

impl Translator<'_> {
    /// Where a number is the context position, if `expr` is such a number.
    pub(super) fn is_position(&self, expr: &Expr, focus: Focus) -> Option<Bounds> {
        self.compare_with_zero(Operator::Equal, POSITION.plus(-1, self.linear(expr, focus)?)?, focus)
    }

    pub(super) fn is_not_zero(&self, expr: &Expr, focus: Focus) -> Option<Bounds> {
        self.compare_with_zero(Operator::NotEqual, self.linear(expr, focus)?, focus)
    }

    pub(super) fn compare_quantities(
        &self,
        operator: Operator,
        left: &Expr,
        right: &Expr,
        focus: Focus,
    ) -> Option<Bounds> {
        self.compare_with_zero(operator, self.linear(left, focus)?.plus(-1, self.linear(right, focus)?)?, focus)
    }

    fn linear<'e>(&self, expr: &'e Expr, focus: Focus) -> Option<Linear<'e>> {
        if let Some(Constant::Number(constant)) = self.constant(expr, focus) {
            return constant.is_finite().then_some(Linear { constant, ..Linear::default() });
        }
        if let ExprKind::Arithmetic { operator, left, right } = &expr.unparenthesized().kind {
            let sign =
                [(Arithmetic::Add, 1), (Arithmetic::Subtract, -1)].into_iter().find(|known| known.0 == *operator);
            return self.linear(left, focus)?.plus(sign?.1, self.linear(right, focus)?);
        }
        match expr.as_standard_call()? {
            ("position" | "last", _) if matches!(focus.subject, Subject::Variable(_)) => None,
            ("position", []) => Some(POSITION),
            ("last", []) => Some(Linear { after: 1, ..POSITION }),
            ("count" | "string-length", [_]) => Some(Linear { call: Some((expr, 1)), ..Linear::default() }),
            _ => None,
        }
    }

    fn compare_with_zero(&self, operator: Operator, sum: Linear, focus: Focus) -> Option<Bounds> {
        let factors = [sum.before, sum.after, sum.call.map_or(0, |call| call.1)];
        if factors.iter().all(|&factor| factor <= 0) && factors != [0; 3] {
            return self.compare_with_zero(operator.mirrored(), Linear::default().plus(-1, sum)?, focus);
        }
        // A difference of two counts can be any number.
        if factors.iter().any(|&factor| factor < 0) {
            return None;
        }
        let rank = |side, count| focus.rank.at_least(side, count);
        let exactly_counted = |count: usize| match (factors, sum.call) {
            ([0, 0, 0], _) => Some(Bounds::constant(false)),
            ([1, 0, 0], _) => Some(rank(Side::Before, count)),
            ([0, 1, 0], _) => Some(rank(Side::After, count)),
            ([1, 1, 0], _) => Some(Bounds::any(
                (0..=count).map(|part| rank(Side::Before, part).and(&rank(Side::After, count - part))),
            )),
            ([0, 0, 1], Some((call, _))) => self.call_gives_at_least(call, count, focus),
            _ => None,
        };
        let at_least = |count: f64| match count as usize {
            0 => Some(Bounds::constant(true)),
            count @ ..=LIMIT => exactly_counted(count),
            _ => Some(exactly_counted(2)?.loosened(format!("a count above {LIMIT}"))),
        };
        let (reaches, exceeds) = (|| at_least((-sum.constant).ceil()), || at_least((-sum.constant).floor() + 1.0));
        let equals = || Some(reaches()?.and(&!exceeds()?));
        match operator {
            Operator::GreaterOrEqual => reaches(),
            Operator::Greater => exceeds(),
            Operator::Less => reaches().map(|bounds| !bounds),
            Operator::LessOrEqual => exceeds().map(|bounds| !bounds),
            Operator::Equal => equals(),
            Operator::NotEqual => equals().map(|bounds| !bounds),
        }
    }

    /// `count` is not zero.
    fn call_gives_at_least(&self, call: &Expr, count: usize, focus: Focus) -> Option<Bounds> {
        let (function, [argument]) = call.as_standard_call()? else { return None };
        if function == "string-length" {
            let not_empty = self.string_passes(argument, &Check::not_empty(), focus)?;
            return Some(if count == 1 { not_empty } else { not_empty.loosened("the length of a string") });
        }
        // A sequence that is not a set can hold a node twice.
        let is_set = super::position::is_in_document_order(argument) && self.sort(argument, focus) == Sort::Nodes;
        let nodes = self.relation(argument, focus);
        let is_countable = count == 1 || is_set || matches!(argument.kind, ExprKind::ContextItem);
        Some(if is_countable {
            nodes.selects_at_least(count)
        } else {
            nodes.exists().loosened("a count of a sequence")
        })
    }
}
