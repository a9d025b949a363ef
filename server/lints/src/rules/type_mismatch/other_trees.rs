//! Counts of the nodes of `doc()`, `collection()` and the like, which are assumed to follow the input's schema.

use xpa_engine::{Formula, Kinds};
use xpa_infer::flow::{Count, TreeId};
use xpa_ir::TermId;
use xpa_program::{Diagnostic, Sign, Span};

use super::requirement::{Requirement, Supplier};
use super::{EMPTY, SEVERAL, fault_in, finding};
use crate::confirmation::Way;
use crate::describe;
use crate::rules::check::Check;
use crate::rules::{assumption, trial};

pub fn judge(check: &Check, requirement: &Requirement, term: TermId, span: &Span) -> Option<Diagnostic> {
    let (flow, Supplier::Expr(expr, _)) = (check.flow, requirement.supplier) else { return None };
    let evaluation = check
        .facts
        .evaluation(expr)
        .filter(|it| it.value.on(TreeId::ALIKE).is_some() && it.value.on(TreeId::INPUT).is_none())?;
    let occurrence = requirement.occurrence;
    let counts = [(Count::Several, occurrence.allows_many(), SEVERAL), (Count::None, occurrence.allows_empty(), EMPTY)];
    counts.into_iter().filter(|(_, allowed, _)| !allowed).find_map(|(count, _, fault)| {
        let (subject, bounds) = check.facts.when(evaluation, count);
        let (alike, nodes) = (&flow.trees[TreeId::ALIKE], subject.on(TreeId::ALIKE)?);
        if bounds.lower.is_false() || bounds.lower.uses().propositions || !alike.is_narrow(nodes) {
            return None;
        }
        // The two grammars number their types differently, and share only the names.
        let names = describe::names(alike, nodes);
        let named = names.iter().filter(|it| !it.is_attribute).map(|it| Formula::named(Kinds::ELEMENT, &it.name));
        let probe = Formula::any(named).and(&bounds.lower);
        if !check.prover.may_hold(TreeId::INPUT, &probe) {
            return None;
        }
        let way = Way { is_every_document: true, ..Way::default() };
        let shown = trial::run(check, (check.id, term), way, [probe], |seen| fault_in(check, requirement, &seen.items));
        let finding = match shown {
            Some(shown) => {
                let (fault, _, code) = &shown.fault;
                let finding = finding(requirement, span, fault).with_spec_code(code).with_sign(Sign::Slip);
                shown.prove(finding)
            }
            // An argument of a function that only outside code calls has no run to show it.
            None if flow.graph.entries.contains(&check.id) && check.facts.choices.is_empty() => {
                finding(requirement, span, fault).with_spec_code(requirement.spec_code)
            }
            None => return None,
        };
        Some(assumption::absence(check.prover, finding, &subject, None))
    })
}

#[cfg(test)]
mod tests {
    use xpa_program::Code::TypeMismatch;

    use crate::rules::testing::in_query;

    #[test]
    fn a_collection_is_assumed_to_follow_the_schema() {
        assert_eq!(in_query(TypeMismatch, "collection('all')//book/upper-case(author)"), ["author?"]);
        assert_eq!(in_query(TypeMismatch, "collection('all')//book/upper-case(title)"), [""; 0]);
    }
}
