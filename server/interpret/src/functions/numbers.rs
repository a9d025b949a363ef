//! Functions on numbers, and aggregates.

use std::cmp::Ordering;

use xpa_ir::Collation;
use xpa_syntax::Arithmetic;

use super::{Answer, one};
use crate::compare::{is_nan, order};
use crate::item::{Outcome, Stop, error, known};
use crate::number::Number;
use crate::{Atomic, Interpreter, Item, Items};

impl Interpreter<'_> {
    pub(super) fn on_numbers(&mut self, name: &str, arguments: &[Items]) -> Answer {
        let is_rounding = matches!(name, "abs" | "floor" | "ceiling" | "round" | "round-half-to-even");
        match (name, arguments) {
            ("number", [value]) => one(Number::Double(self.double(value)?).into()),
            ("sum", [values]) if values.is_empty() => one(Item::integer(0)),
            ("sum", [values, zero]) if values.is_empty() => Ok(Some(zero.clone())),
            (_, [values, ..]) if values.is_empty() && (is_rounding || matches!(name, "avg" | "min" | "max")) => {
                Ok(Some(Vec::new()))
            }
            (_, [value, places @ ..]) if is_rounding => {
                let places = places.first().map_or(Ok(0.0), |places| self.double(places))?;
                one(self.numeric(&value[0])?.rounded(name, known((places >= 0.0).then_some(places as u32))?)?.into())
            }
            ("sum" | "avg", [values, ..]) => {
                let mut numbers = self.aggregated(values)?.into_iter().map(|value| match value {
                    Atomic::Number(number) => Ok(number),
                    _ => error("FORG0006", "only numbers can be added"),
                });
                let first = known(numbers.next())??;
                let sum = numbers.try_fold(first, |sum, number| sum.compute(Arithmetic::Add, number?))?;
                one(if name == "sum" {
                    sum
                } else {
                    sum.compute(Arithmetic::Divide, Number::integer(values.len() as i64))?
                }
                .into())
            }
            ("min" | "max", [values]) => {
                one(self.extreme(values, if name == "min" { Ordering::Less } else { Ordering::Greater })?)
            }
            _ => Ok(None),
        }
    }

    /// Untyped values count as doubles.
    fn aggregated(&mut self, values: &[Item]) -> Outcome<Vec<Atomic>> {
        let each = |value: &Item| match value.atomic()? {
            value if value.is_untyped() => self.cast(value, "double"),
            value => Ok(value.clone()),
        };
        values.iter().map(each).collect()
    }

    fn extreme(&mut self, values: &[Item], wanted: Ordering) -> Outcome<Item> {
        let values = self.aggregated(values)?;
        let mut best = &values[0];
        for value in &values {
            match order(value, best, Collation::Codepoint) {
                Ok(order) if order == Some(wanted) || is_nan(&Item::Atomic(value.clone())) => best = value,
                Ok(_) => {}
                Err(Stop::Error(_)) => return error("FORG0006", "the values do not compare"),
                Err(unknown) => return Err(unknown),
            }
        }
        let has = |name: &&str| values.iter().any(|value| value.type_name() == *name);
        let has_string = values.iter().any(|value| value.type_name() != "anyURI");
        let promoted = ["double", "float"]
            .into_iter()
            .find(has)
            .or((best.type_name() == "anyURI" && has_string).then_some("string"));
        promoted.map_or(Ok(best.clone()), |name| self.cast(best, name)).map(Item::Atomic)
    }
}
