//! Goals for comparisons and arithmetic. One operand keeps its value, and the other gets a goal from it.

use xpa_interpret::{Atomic, Item};
use xpa_ir::{Term, TermId};
use xpa_syntax::{Arithmetic, Comparison, Relation};

use super::nodes::is_selection;
use super::{Aim, At, Goal, Met, Text};

fn negated(relation: Relation) -> Relation {
    match relation {
        Relation::Equal => Relation::NotEqual,
        Relation::NotEqual => Relation::Equal,
        Relation::Less => Relation::GreaterOrEqual,
        Relation::LessOrEqual => Relation::Greater,
        Relation::Greater => Relation::LessOrEqual,
        Relation::GreaterOrEqual => Relation::Less,
    }
}

/// Numbers that stand in the relation to another, the nearest first.
fn related(relation: Relation, other: f64) -> Vec<f64> {
    match relation {
        Relation::Equal => vec![other],
        Relation::NotEqual => vec![other + 1.0, other - 1.0],
        Relation::Less => vec![other - 1.0, other / 2.0],
        Relation::LessOrEqual => vec![other, other - 1.0],
        Relation::Greater => vec![other + 1.0],
        Relation::GreaterOrEqual => vec![other, other + 1.0],
    }
}

impl<'p> Aim<'_, 'p> {
    pub(super) fn compare(
        &mut self,
        at: &At<'p>,
        comparison: Comparison,
        [left, right]: [TermId; 2],
        holds: bool,
    ) -> Option<Met> {
        let (Comparison::General(relation) | Comparison::Value(relation)) = comparison else { return None };
        let relation = if holds { relation } else { negated(relation) };
        let is_literal = |term: TermId| matches!(at.scope.body[term], Term::String(_) | Term::Number(_));
        let sides = [(left, relation, right), (right, relation.mirrored(), left)];
        let related = self
            .any(sides.into_iter().filter(|side| !is_literal(side.0)), |this, (subject, relation, other)| {
                this.relate(at, subject, relation, other, holds)
            });
        // With no node to compare, it is false.
        related.or_else(|| {
            let paths = [left, right].into_iter().filter(|side| !holds && is_selection(at.scope.body, *side));
            self.any(paths, |this, side| this.want(at, side, &Goal::Truth(false)))
        })
    }

    fn relate(&mut self, at: &At<'p>, subject: TermId, relation: Relation, other: TermId, holds: bool) -> Option<Met> {
        let (body, others, own) = (at.scope.body, self.value(at, other), self.value(at, subject));
        let is_number = |item: &Item| matches!(item, Item::Atomic(Atomic::Number(_)));
        let is_counted = |term: TermId| {
            matches!(body[term], Term::Arithmetic(..) | Term::Cast(_, "decimal" | "integer" | "double"))
                || matches!(
                    body[term].standard_call(),
                    Some(("count" | "sum" | "number" | "round" | "string-length", _))
                )
        };
        let is_numeric = !matches!(relation, Relation::Equal | Relation::NotEqual)
            || others.iter().chain(&own).any(is_number)
            || is_counted(subject)
            || is_counted(other);
        let chosen = self.editor.pick(&others);
        if let Some(Item::Atomic(Atomic::Boolean(value))) = chosen {
            let wanted = value == (relation == Relation::Equal);
            let is_cast = is_selection(body, subject) && !body.context(subject).backwards_compatible;
            return self.want(
                at,
                subject,
                &if is_cast { Goal::Text(Text::Is(wanted.to_string())) } else { Goal::Truth(wanted) },
            );
        }
        let known = chosen.and_then(|item| item.text());
        if let Some(earlier) = known.as_ref().filter(|_| is_numeric).and_then(|text| other_year(text, relation)) {
            return self.want(at, subject, &Goal::Text(Text::Is(earlier)));
        } else if known.is_none() && matches!(body[other], Term::Cast(_, "date")) {
            const DATE: &str = "2001-05-31";
            self.want(at, other, &Goal::Text(Text::Is(DATE.into())))?;
            return self.want(at, subject, &Goal::Text(Text::Is(other_year(DATE, relation)?)));
        }
        if is_numeric {
            let number = match known.and_then(|text| text.trim().parse().ok()).filter(|it: &f64| it.is_finite()) {
                Some(number) => number,
                None => [2.0, 0.0]
                    .into_iter()
                    .find(|it| self.attempt(|this| this.want(at, other, &Goal::Number(*it))).is_some())?,
            };
            let numbers = related(relation, number);
            return numbers.into_iter().find_map(|it| self.attempt(|this| this.want(at, subject, &Goal::Number(it))));
        }
        match (known, relation) {
            (Some(text), Relation::Equal) => {
                // `@a != ''` is false for the empty string, where `@a = ''` is true only if there is one.
                if holds && text.is_empty() && own.is_empty() {
                    let node = self.want(at, subject, &Goal::Node(Default::default()))?.0?;
                    return self.set_text(node, &Text::Is(String::new())).and(super::MET);
                }
                self.want(at, subject, &Goal::Text(Text::Is(text.to_string())))
            }
            (Some(text), _) => {
                let goal = Goal::Text(Text::Not(text.to_string()));
                match holds && is_selection(body, subject) && !own.iter().any(|item| item.is_one()) {
                    true => self
                        .want(at, subject, &Goal::Node(Default::default()))?
                        .0
                        .and_then(|node| self.of_node(node, &goal)),
                    false => self.want(at, subject, &goal),
                }
            }
            (None, Relation::Equal) => self.equate((at, other), (at, subject)),
            (None, _) => {
                let [one, another] = [(); 2].map(|()| Goal::Text(Text::Is(self.editor.numbered("value-").into())));
                self.want(at, other, &one)?;
                self.want(at, subject, &another)
            }
        }
    }

    /// Gives two terms one string: that of either, or a new one.
    pub(super) fn equate(&mut self, one: (&At<'p>, TermId), other: (&At<'p>, TermId)) -> Option<Met> {
        let from = |this: &mut Self, (at, term): (&At<'p>, TermId), (to_at, to): (&At<'p>, TermId)| {
            let node = is_selection(at.scope.body, term).then(|| this.want(at, term, &Goal::Node(Default::default())));
            let text = match node.flatten() {
                Some(Met(Some(node))) => {
                    Some(this.editor.draft.string(node)).inspect(|it| _ = this.keep_text(node, it))
                }
                _ => this.string(at, term),
            };
            this.want(to_at, to, &Goal::Text(Text::Is(text.filter(|text| !text.is_empty())?)))
        };
        self.attempt(|this| from(this, other, one)).or_else(|| self.attempt(|this| from(this, one, other))).or_else(
            || {
                let word = Goal::Text(Text::Is(self.editor.numbered("value-").into()));
                self.want(one.0, one.1, &word)?;
                self.want(other.0, other.1, &word)
            },
        )
    }

    pub(super) fn arithmetic(
        &mut self,
        at: &At<'p>,
        operator: Arithmetic,
        [left, right]: [TermId; 2],
        goal: &Goal,
    ) -> Option<Met> {
        let wanted = goal.as_number()?;
        self.any([(left, right, true), (right, left, false)], |this, (subject, other, is_left)| {
            let other = match this.number(at, other) {
                Some(number) => number,
                None => this.want(at, other, &Goal::Number(1.0)).map(|_| 1.0)?,
            };
            let number = match (operator, is_left) {
                (Arithmetic::Add, _) => wanted - other,
                (Arithmetic::Subtract | Arithmetic::Modulo, true) => wanted + other,
                (Arithmetic::Subtract, false) => other - wanted,
                (Arithmetic::Multiply, _) => wanted / other,
                (Arithmetic::Divide | Arithmetic::IntegerDivide, true) => wanted * other,
                (Arithmetic::Divide | Arithmetic::IntegerDivide, false) => other / wanted,
                (Arithmetic::Modulo, false) => return None,
            };
            // Sums of money must not show the error of binary fractions.
            let rounded = Some((number * 1e9).round() / 1e9 + 0.0).filter(|number| number.is_finite())?;
            this.want(at, subject, &Goal::Number(rounded))
        })
    }
}

impl Goal {
    /// The same for a term that gives a number.
    pub(super) fn as_number(&self) -> Option<f64> {
        match self {
            Self::Number(number) => Some(*number),
            Self::Truth(holds) => Some(f64::from(u8::from(*holds))),
            Self::Text(Text::Is(text)) => text.parse().ok(),
            Self::Text(Text::Not(_)) | Self::Node(_) => Some(2.0),
            Self::Text(_) => None,
        }
    }
}

/// A date that stands in the relation to this one, such as `2001-05-31`.
fn other_year(date: &str, relation: Relation) -> Option<String> {
    let (year, rest) = date.split_once('-').filter(|(year, rest)| year.len() == 4 && rest.len() >= 5)?;
    Some(format!("{:04}-{rest}", related(relation, year.parse().ok()?).first()?))
}
