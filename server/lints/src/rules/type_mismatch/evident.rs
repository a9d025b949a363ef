//! Faults that the text suggests by itself: `(a, b)` for one item, a result that is declared optional, or a branch of
//! another type. No formula says when they happen, so the ways through the code are tried in turn.

use xpa_infer::flow::{Count, TreeId};
use xpa_ir::{Body, Space, Term, TermId};
use xpa_program::{Diagnostic, Sign, Span};
use xpa_syntax::Occurrence;

use super::requirement::{Requirement, Supplier};
use super::{EMPTY, SEVERAL, atomic, fault_in, finding, refused_family};
use crate::confirmation::Way;
use crate::rules::check::Check;
use crate::rules::{nesting, trial};

/// What the text suggests.
struct Suspicion {
    fault: String,
    /// The code whose tests and paths decide whether it happens.
    source: TermId,
    /// Whether no input could excuse the text.
    is_slip: bool,
}

pub fn judge(check: &Check, requirement: &Requirement, term: TermId, span: &Span) -> Option<Diagnostic> {
    let (facts, suspicion) = (check.facts, suspect(check, requirement, term)?);
    let variations = facts.variations(&facts.body.extent(suspicion.source));
    let varied = variations.iter().filter_map(|value| value.on(TreeId::INPUT).cloned());
    let probes = [trial::probe(facts.focus_of(term)?)].into_iter().chain(varied);
    // Without a schema any document is valid, and shows nothing about those that the code is meant for.
    let probes = probes.filter(|_| suspicion.is_slip || check.flow.schemas.input.is_some());
    let shown =
        trial::run(check, (check.id, term), Way::default(), probes, |seen| fault_in(check, requirement, &seen.items));
    match shown {
        Some(shown) => {
            let (fault, _, code) = &shown.fault;
            let finding = finding(requirement, span, fault).with_spec_code(code);
            Some(shown.prove(finding))
        }
        None => suspicion.is_slip.then(|| {
            let finding = finding(requirement, span, &suspicion.fault).with_spec_code(requirement.spec_code);
            trial::unshown(finding.with_sign(Sign::Slip))
        }),
    }
}

fn suspect(check: &Check, requirement: &Requirement, term: TermId) -> Option<Suspicion> {
    let (body, occurrence) = (check.facts.body, requirement.occurrence);
    if let Some(family) = refused_family(check, requirement) {
        let is_caught = body.terms().any(|(_, term)| matches!(term, Term::Try(..)));
        return Some(Suspicion { fault: format!("is {}", family.noun()), source: term, is_slip: !is_caught });
    }
    let source = origin(body, term);
    if let Supplier::Expr(expr, _) = requirement.supplier
        && let Some((_, family)) =
            atomic::branch_families(check, expr).into_iter().find(|(_, family)| requirement.item.refuses(*family))
    {
        return Some(Suspicion {
            fault: format!("can be {}", family.noun()),
            source,
            is_slip: !is_guarded(body, term),
        });
    }
    let counts = [(Count::Several, occurrence.allows_many(), SEVERAL), (Count::None, occurrence.allows_empty(), EMPTY)];
    let (count, _, fault) =
        counts.into_iter().find(|(count, allowed, _)| !allowed && suggests(check, source, *count))?;
    let is_slip = count == Count::None && matches!(requirement.supplier, Supplier::Body(..)) && is_lone_if(body, term);
    Some(Suspicion { fault: fault.into(), source, is_slip })
}

/// The term that gives a variable its value.
fn origin(body: &Body, id: TermId) -> TermId {
    let id = nesting::bare(body, id);
    match body[id] {
        Term::Local(local) => nesting::definition(body, local).map_or(id, |value| origin(body, value)),
        _ => id,
    }
}

/// Whether a test around the term may tell the branches of its value apart.
fn is_guarded(body: &Body, id: TermId) -> bool {
    let read =
        |test: TermId| nesting::inside(body, test).filter(|term| matches!(term, Term::Local(_) | Term::Step(..)));
    let mut deciding = vec![&body[nesting::bare(body, id)]];
    if let Term::If(arms, _) = &body[origin(body, id)] {
        deciding.extend(arms.iter().flat_map(|arm| read(arm.test)));
    }
    nesting::Nesting::of(body).around(id).any(|(outer, part)| {
        let before: Vec<TermId> = match &body[outer] {
            Term::If(arms, _) => arms.iter().map(|arm| arm.test).take_while(|test| *test != part).collect(),
            Term::And(operands) | Term::Or(operands) => operands.iter().copied().take_while(|it| *it != part).collect(),
            term => return matches!(term, Term::Try(..)),
        };
        before.into_iter().flat_map(read).any(|term| deciding.contains(&term))
    })
}

/// The parts of a sequence that can give items.
fn giving(body: &Body, parts: &[TermId]) -> Vec<TermId> {
    parts
        .iter()
        .copied()
        .filter(|part| !matches!(body[*part], Term::Bind(..) | Term::Emit(_)) && body[*part] != Term::EMPTY)
        .collect()
}

/// Whether the content is one `xsl:if`, whose author therefore expects its test to fail at times. Only a test of a
/// variable counts, since a witness shows how one of the input fails.
fn is_lone_if(body: &Body, id: TermId) -> bool {
    match &body[id] {
        Term::Sequence(parts) => matches!(giving(body, parts)[..], [only] if is_lone_if(body, only)),
        Term::If(arms, _) => {
            let is_variable = |term: &Term| matches!(term, Term::Local(_) | Term::Global(_));
            body.span(id).local_part().text() == "if" && nesting::inside(body, arms[0].test).any(is_variable)
        }
        _ => false,
    }
}

fn suggests(check: &Check, id: TermId, count: Count) -> bool {
    let (core, body) = (&check.flow.core, check.facts.body);
    let allows = |occurrence: Occurrence| {
        if count == Count::None { occurrence.allows_empty() } else { occurrence.allows_many() }
    };
    match &body[origin(body, id)] {
        Term::Sequence(parts) => match giving(body, parts)[..] {
            [] => count == Count::None,
            [only] => suggests(check, only, count),
            _ => count == Count::Several && body.tree(origin(body, id)).is_some(),
        },
        Term::If(arms, otherwise) => {
            let mut branches = arms.iter().map(|arm| arm.body).chain([*otherwise]);
            branches.any(|branch| check.facts.focus_of(branch).is_some() && suggests(check, branch, count))
        }
        term @ Term::Call(name, arguments) => match core.in_force(Space::Function(arguments.len()), name) {
            Some(callee) => {
                check.program.routine(callee).declared.as_ref().is_some_and(|it| allows(it.tree.occurrence))
            }
            None => match term.standard_call() {
                Some(("tokenize" | "distinct-values" | "index-of", _)) => true,
                Some(("min" | "max" | "avg", _)) => count == Count::None,
                _ => false,
            },
        },
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use xpa_program::Code::TypeMismatch;

    use crate::rules::testing::in_query;

    #[test]
    fn a_sequence_for_one_item() {
        assert_eq!(in_query(TypeMismatch, "//book/upper-case((@state, 'none'))"), ["(@state, 'none')"]);
        assert_eq!(in_query(TypeMismatch, "//book/upper-case((@state, 'none')[1])"), [""; 0]);
    }

    #[test]
    fn a_branch_of_another_type() {
        let with = |other: &str| {
            in_query(TypeMismatch, &format!("//book/(let $n := if (note) then 1 else {other} return $n gt 0)"))
        };
        assert_eq!(with("'0'"), ["$n"]);
        assert_eq!(with("0"), [""; 0]);
    }
}
