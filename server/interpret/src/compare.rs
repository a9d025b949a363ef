//! Comparisons and arithmetic (XPath 3.1, 3.5 and 3.7).

use std::cmp::Ordering;

use xpa_ir::Collation;
use xpa_syntax::{Arithmetic, Comparison, Relation};

use crate::item::{Outcome, Stop, effective_boolean, error, known, provided};
use crate::number::Number;
use crate::{Atomic, Hole, Interpreter, Item, Items};

/// `None` if one is NaN. An untyped value counts as a string.
pub fn order(left: &Atomic, right: &Atomic, collation: Collation) -> Outcome<Option<Ordering>> {
    use Atomic::*;
    Ok(Some(match (left, right) {
        (Number(left), Number(right)) => return Ok(left.compare(*right)),
        (Boolean(left), Boolean(right)) => left.cmp(right),
        (String(left, _), String(right, _)) => known(collate(left, right, collation))?,
        (Identifier(_) | String(..), Identifier(_) | String(..)) => known((left == right).then_some(Ordering::Equal))?,
        _ => {
            return error(
                "XPTY0004",
                format!("an `xs:{}` does not compare with an `xs:{}`", left.type_name(), right.type_name()),
            );
        }
    }))
}

/// The order of two strings, where all collations of the kind agree on it.
fn collate(left: &str, right: &str, collation: Collation) -> Option<Ordering> {
    if left == right || collation == Collation::Codepoint {
        return Some(left.cmp(right));
    }
    let shared = left.bytes().zip(right.bytes()).take_while(|(one, other)| one == other).count();
    let is_plain = match [left, right].map(|text| text.as_bytes().get(shared)) {
        [Some(b'a'..=b'z'), Some(b'a'..=b'z')] | [Some(b'A'..=b'Z'), Some(b'A'..=b'Z')] => true,
        [Some(b'0'..=b'9'), Some(b'0'..=b'9')] => true,
        [None, Some(next)] | [Some(next), None] => next.is_ascii_alphanumeric(),
        _ => false,
    };
    (is_plain && collation == Collation::Alphabetic).then(|| left.cmp(right))
}

impl Interpreter<'_> {
    pub(crate) fn collation(&self) -> Collation {
        if self.context.is_some_and(|context| context.custom_collation) {
            Collation::Unknown
        } else {
            Collation::Codepoint
        }
    }

    fn relates(&self, left: &Atomic, relation: Relation, right: &Atomic) -> Outcome<bool> {
        let is_equal = match (left, right) {
            _ if !matches!(relation, Relation::Equal | Relation::NotEqual) => None,
            (Atomic::QName(left), Atomic::QName(right)) => Some(left.name == right.name),
            _ if self.collation() != Collation::Codepoint => None,
            (Atomic::Identifier(left), Atomic::Identifier(right)) => Some(left == right),
            (Atomic::Identifier(_), Atomic::String(text, _)) | (Atomic::String(text, _), Atomic::Identifier(_)) => {
                text.is_empty().then_some(false)
            }
            _ => None,
        };
        if let Some(is_equal) = is_equal {
            return Ok(is_equal == (relation == Relation::Equal));
        }
        Ok(order(left, right, self.collation())?.map_or(relation == Relation::NotEqual, |order| match relation {
            Relation::Equal => order.is_eq(),
            Relation::NotEqual => order.is_ne(),
            Relation::Less => order.is_lt(),
            Relation::LessOrEqual => order.is_le(),
            Relation::Greater => order.is_gt(),
            Relation::GreaterOrEqual => order.is_ge(),
        }))
    }

    /// `eq`, where values that do not compare are different.
    pub(crate) fn is_equal(&mut self, left: &Item, right: &Item) -> Outcome<bool> {
        self.spend(1)?;
        match self.relates(left.atomic()?, Relation::Equal, right.atomic()?) {
            Err(Stop::Error(_)) => Ok(false),
            outcome => outcome,
        }
    }

    /// The same, where NaN equals itself, as in `distinct-values` and in grouping.
    pub(crate) fn is_same(&mut self, left: &Item, right: &Item) -> Outcome<bool> {
        Ok(self.is_equal(left, right)? || (is_nan(left) && is_nan(right)))
    }

    pub(crate) fn compare(&mut self, comparison: Comparison, left: Items, right: Items) -> Outcome<Items> {
        let sides = match comparison {
            Comparison::General(relation) => return Ok(vec![Item::boolean(self.general(left, relation, right)?)]),
            Comparison::Value(_) => [self.atomized(left)?, self.atomized(right)?],
            _ => [left, right],
        };
        let Some((left, right)) = operands(&sides)? else { return Ok(Vec::new()) };
        let holds = match (comparison, left, right) {
            (_, Item::Hole(_), _) | (.., Item::Hole(_)) => Err(Stop::Unknown),
            (Comparison::Value(relation), ..) => self.relates(left.atomic()?, relation, right.atomic()?),
            (Comparison::Is, Item::Node(left), Item::Node(right)) => Ok(left == right),
            (Comparison::Precedes, Item::Node(left), Item::Node(right)) => Ok(left < right),
            (_, Item::Node(left), Item::Node(right)) => Ok(left > right),
            _ => error("XPTY0004", "a node comparison needs nodes"),
        };
        Ok(self.settle(holds.map(|holds| vec![Item::boolean(holds)]), Hole::Atomic))
    }

    fn general(&mut self, left: Items, relation: Relation, right: Items) -> Outcome<bool> {
        let is_boolean = |side: &Items| matches!(side[..], [Item::Atomic(Atomic::Boolean(_))]);
        // In XPath 1.0 a hole may be one boolean, and then the other side counts as one too.
        if self.is_compatible()
            && [&left, &right].iter().any(|side| is_boolean(side) || side.first().is_some_and(Item::is_hole))
        {
            provided(is_boolean(&left) || is_boolean(&right))?;
            let [left, right] = [effective_boolean(&left)?, effective_boolean(&right)?].map(Atomic::Boolean);
            return self.relates(&left, relation, &right);
        }
        let (left, right) = (self.atomized(left)?, self.atomized(right)?);
        let mut outcome = Ok(false);
        for (left, right) in left.iter().flat_map(|left| right.iter().map(move |right| (left, right))) {
            self.spend(1)?;
            match self.pair(left, relation, right) {
                Ok(false) => {}
                Err(Stop::Error(_)) if outcome.is_err() => {}
                Err(Stop::Unknown) => outcome = Err(Stop::Unknown),
                decided => return decided,
            }
        }
        outcome
    }

    fn pair(&mut self, left: &Item, relation: Relation, right: &Item) -> Outcome<bool> {
        let (one, other) = (left.atomic()?, right.atomic()?);
        let is_numeric = matches!(one, Atomic::Number(_)) || matches!(other, Atomic::Number(_));
        if self.is_compatible() && (is_numeric || !matches!(relation, Relation::Equal | Relation::NotEqual)) {
            let [one, other] =
                [self.number(Some(left))?, self.number(Some(right))?].map(|it| Atomic::Number(Number::Double(it)));
            return self.relates(&one, relation, &other);
        }
        let mut like = |value: &Atomic, model: &Atomic| match model {
            Atomic::Number(_) if value.is_untyped() => self.cast(value, "double"),
            Atomic::Boolean(_) | Atomic::QName(_) | Atomic::String(_, "anyURI") if value.is_untyped() => {
                self.cast(value, model.type_name())
            }
            _ => Ok(value.clone()),
        };
        let (one, other) = (like(one, other)?, like(other, one)?);
        self.relates(&one, relation, &other)
    }

    /// An operand of arithmetic.
    pub(crate) fn numeric(&mut self, item: &Item) -> Outcome<Number> {
        match item.atomic()? {
            Atomic::Number(number) => Ok(*number),
            Atomic::String(text, "untypedAtomic") => Number::parse(text, "double"),
            other => error("XPTY0004", format!("an `xs:{}` is no number", other.type_name())),
        }
    }

    pub(crate) fn arithmetic(&mut self, operator: Arithmetic, left: Items, right: Items) -> Outcome<Items> {
        let mut sides = [self.atomized(left)?, self.atomized(right)?];
        if self.is_compatible() {
            for side in &mut sides {
                let number = self.number(side.first());
                *side = self.settle(number.map(|number| vec![Number::Double(number).into()]), Hole::Atomic);
            }
        }
        let Some((left, right)) = operands(&sides)? else { return Ok(Vec::new()) };
        let result = match left.is_hole() || right.is_hole() {
            true => Err(Stop::Unknown),
            false => self.numeric(left)?.compute(operator, self.numeric(right)?),
        };
        Ok(self.settle(result.map(|number| vec![number.into()]), Hole::Atomic))
    }
}

pub fn is_nan(item: &Item) -> bool {
    matches!(item, Item::Atomic(Atomic::Number(number)) if number.double().is_nan())
}

/// The one item of each side. `None` if one is empty, which makes the result empty.
pub fn operands(sides: &[Items; 2]) -> Outcome<Option<(&Item, &Item)>> {
    if sides.iter().any(|side| side.iter().filter(|item| item.is_one()).count() > 1) {
        // If the other is empty, a processor need not look at this one.
        provided(sides.iter().all(|side| side.iter().any(Item::is_one)))?;
        return error("XPTY0004", "an operand is several items");
    }
    provided(sides.iter().flatten().all(Item::is_one))?;
    Ok(sides[0].first().zip(sides[1].first()))
}
