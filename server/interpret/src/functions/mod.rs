//! The standard functions. To add one, add an arm to the file of its family: its arguments come converted to the types
//! of its signature, with the focus made an argument and the codepoint collation left out. Any other is a hole.

mod exslt;
mod nodes;
mod numbers;
mod sequences;
mod strings;

use xpa_ir::functions::Function;
use xpa_ir::{Collation, ItemType, Span};
use xpa_syntax::Occurrence;

pub use nodes::KeyIndex;

use crate::item::{Outcome, Stop, known, provided};
use crate::{Hole, Interpreter, Item, Items};

const CODEPOINT_COLLATION: &str = "http://www.w3.org/2005/xpath-functions/collation/codepoint";

/// The functions that compare strings, each with the place of its collation among the arguments.
const COLLATING: [(&str, usize); 12] = [
    ("compare", 2),
    ("contains", 2),
    ("contains-token", 2),
    ("deep-equal", 2),
    ("distinct-values", 1),
    ("ends-with", 2),
    ("index-of", 2),
    ("max", 1),
    ("min", 1),
    ("starts-with", 2),
    ("substring-after", 2),
    ("substring-before", 2),
];

/// `None` if the function is not of the family.
type Answer = Outcome<Option<Items>>;

/// Gives the place of a call, which few functions need.
type Origin<'a> = &'a dyn Fn() -> Span;

fn one(item: Item) -> Answer {
    Ok(Some(vec![item]))
}

impl Interpreter<'_> {
    pub(crate) fn standard(&mut self, function: &Function, arguments: Vec<Items>, span: Origin<'_>) -> Items {
        let outcome = self.answer(function, arguments, span);
        let shape = match (&function.result.item, function.result.occurrence) {
            (ItemType::Atomic(_), Occurrence::One) => Hole::Atomic,
            (ItemType::Atomic(_), _) => Hole::Leaves,
            _ => Hole::Items,
        };
        self.settle(outcome, shape)
    }

    fn answer(&mut self, function: &Function, arguments: Vec<Items>, span: Origin<'_>) -> Outcome<Items> {
        let (name, types) =
            (function.name.as_str(), function.parameters.iter().chain(function.parameters.last().into_iter().cycle()));
        let converted = arguments.into_iter().zip(types).map(|(items, required)| self.argument(items, required));
        let mut arguments: Vec<Items> = converted.collect::<Outcome<_>>()?;
        if let Some(items) = self.despite_holes(name, &arguments, span)? {
            return Ok(items);
        }
        provided(!arguments.iter().flatten().any(Item::is_hole))?;
        if let Some((_, place)) = COLLATING.iter().find(|(own, _)| *own == name) {
            let named = arguments.split_off(*place).pop().and_then(|uri| uri[0].text());
            if self.collation() != Collation::Codepoint || named.is_some_and(|uri| *uri != *CODEPOINT_COLLATION) {
                return Err(Stop::Unknown);
            }
        }
        for family in [Self::on_sequences, Self::on_strings, Self::on_numbers, Self::on_sets] {
            if let Some(items) = family(self, name, &arguments)? {
                return Ok(items);
            }
        }
        known(self.on_nodes(name, &arguments, span)?.or_else(|| self.host.call(name, &arguments, self.context?)))
    }

    /// The value of an argument of type `xs:double` or `xs:integer`.
    fn double(&mut self, argument: &[Item]) -> Outcome<f64> {
        self.number(argument.first())
    }

    /// The value of an argument of type `xs:string?`.
    fn text_of(&mut self, argument: &[Item]) -> Outcome<std::rc::Rc<str>> {
        argument.first().map_or(Ok("".into()), |item| self.text(item))
    }

    /// The positions that `substring` and `subsequence` keep.
    fn positions(&mut self, start: &[Item], length: &[Items]) -> Outcome<std::ops::Range<f64>> {
        let start = crate::number::round(self.double(start)?);
        let length = length.first().map(|length| self.double(length)).transpose()?;
        Ok(start..length.map_or(f64::INFINITY, |length| start + crate::number::round(length)))
    }
}
