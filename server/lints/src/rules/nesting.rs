//! What stands around and inside a term.

use xpa_ir::{Body, LocalId, Term, TermId};

/// The term that each term of a routine is a part of.
pub struct Nesting(Vec<Option<TermId>>);

impl Nesting {
    pub fn of(body: &Body) -> Self {
        let mut parents = vec![None; body.code.terms.len()];
        for (id, term) in body.terms() {
            term.parts().into_iter().for_each(|part| parents[part.0 as usize] = Some(id));
        }
        Self(parents)
    }

    /// Each term around this one, innermost first, with the part of it that leads here.
    pub fn around(&self, id: TermId) -> impl Iterator<Item = (TermId, TermId)> {
        let above = |part: TermId| Some((self.0[part.0 as usize]?, part));
        std::iter::successors(above(id), move |(outer, _)| above(*outer))
    }

    /// Whether the term is in the test of a conditional.
    pub fn is_in_test(&self, body: &Body, id: TermId) -> bool {
        self.around(id)
            .any(|(outer, part)| matches!(&body[outer], Term::If(arms, _) if arms.iter().any(|arm| arm.test == part)))
    }
}

/// The term and all that is in it.
pub fn inside(body: &Body, id: TermId) -> impl Iterator<Item = &Term> {
    let mut pending = vec![id];
    std::iter::from_fn(move || {
        let term = &body[pending.pop()?];
        pending.extend(term.parts());
        Some(term)
    })
}

/// The value of a local variable. A parameter has none.
pub fn definition(body: &Body, local: LocalId) -> Option<TermId> {
    body.terms().find_map(|(_, term)| match term {
        Term::Bind(own, value) if *own == local => Some(*value),
        Term::Flwor(clauses, _) => clauses.iter().find_map(|clause| match clause {
            xpa_ir::Clause::Let(own, value) if *own == local => Some(*value),
            _ => None,
        }),
        _ => None,
    })
}

/// The term without the conversion to a declared type.
pub fn bare(body: &Body, id: TermId) -> TermId {
    match body[body.unwrapped(id)] {
        Term::Require { operand, .. } => bare(body, operand),
        _ => body.unwrapped(id),
    }
}
