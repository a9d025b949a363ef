manual! {
    /// Some valid input breaks a declared or required type, which the witness shows.
    ///
    /// The number and the kind of the items are checked against `as` declarations, parameters, `treat as`, casts, value
    /// comparisons, arithmetic, sort keys and the signatures of the standard functions.
    ///
    /// ```xml
    /// <xsl:template match="book">
    ///   <xsl:value-of select="upper-case(author/surname)"/>
    /// </xsl:template>
    /// ```
    ///
    /// It also reports a cast that the schema's own values fail, such as an enumeration of words used as a number. The
    /// finding is proved when following the code on the witness gets to the expression and sees the fault. XSLT 1.0 and
    /// backwards-compatible mode take the first node, and get no such finding. Without a schema, nothing is claimed
    /// about the number or the kind of nodes.
    ///
    /// Without a proof, it is still a warning where the text itself shows the fault: a string in arithmetic, a branch
    /// of another type, or a lone `xsl:if` as content that must not be empty. So is a fault that a run shows once the
    /// witness is also taken for what `doc()` and `collection()` give, and a path
    /// down to an element that the schema repeats, where only the way to the code is unknown.
}

mod atomic;
mod evident;
mod other_trees;
mod requirement;

use std::sync::Arc;

use xpa_engine::translate::{along, kind_test};
use xpa_engine::{Formula, NodeType, ValueTest};
use xpa_interpret::{Item, Node};
use xpa_ir::{Body, Term, TermId};
use xpa_program::{Code, Diagnostic, InstructionKind, Sign, Span};
use xpa_syntax::{Axis, ItemType, StepKind};
use xpa_xml::{Document, NodeId, NodeKind};

use super::check::Check;
use super::nesting::{self, Nesting};
use crate::{confirmation, describe};
use requirement::{Requirement, Supplier, Wanted};
use xpa_infer::Cap;
use xpa_infer::flow::{Count, Evaluation, Tree, TreeId, Value};

/// A property of some node of a document that may show a fault.
struct Probe {
    nodes: Formula,
    /// What surely goes wrong there if the code is reached.
    fault: Option<String>,
}

pub fn check(check: &mut Check) {
    let first = check.facts.expressions.first();
    if first.is_some_and(|first| first.text.snippet.context.backwards_compatible) && check.routine.declared.is_none() {
        return;
    }
    for requirement in requirement::all(check) {
        let body = &check.routine.body;
        let (span, term) = match requirement.supplier {
            Supplier::Expr(expr, text) if check.is_explained(text, expr.range) => continue,
            Supplier::Expr(expr, text) => (text.span(expr.range), body.term_of(expr)),
            Supplier::Body(_, span) => (span.clone(), content_at(body, span)),
        };
        let term = term.filter(|term| check.facts.focus_of(*term).is_some());
        if let Some(finding) = term.and_then(|term| judge_all(check, &requirement, term, &span)) {
            check.report(finding);
        }
    }
}

/// The content of the declaration that is named at `span`, before its type converts it.
fn content_at(body: &Body, span: &Span) -> Option<TermId> {
    body.terms().find_map(|(id, term)| match term {
        Term::Require { operand, .. } if body.span(id) == *span => Some(*operand),
        _ => None,
    })
}

fn in_input(item: &Item) -> Option<NodeId> {
    item.as_node().and_then(Node::in_input)
}

/// The surest finding of those that the input, the text and other trees give.
fn judge_all(check: &Check, requirement: &Requirement, term: TermId, span: &Span) -> Option<Diagnostic> {
    let on_input = judge(check, requirement, term, span);
    if on_input.as_ref().is_some_and(|finding| finding.proved) {
        return on_input;
    }
    evident::judge(check, requirement, term, span)
        .or(on_input)
        .or_else(|| other_trees::judge(check, requirement, term, span))
}

fn judge(check: &Check, requirement: &Requirement, term: TermId, span: &Span) -> Option<Diagnostic> {
    let solver = check.flow.trees[TreeId::INPUT].documents().without_wildcards();
    let is_outright = refused_family(check, requirement).is_some() || requirement.item.refuses_nodes();
    let mut unconfirmed = None;
    for probe in check.flow.caps.take(Cap::Probes, probes(check, requirement, term)) {
        let Some(witness) = solver.witness(&probe.nodes) else { continue };
        let document = Arc::new(witness.document);
        let (seen, note) =
            confirmation::observe(check.flow, check.program, &document, (check.id, term), witness.node, is_outright);
        let shown = |finding: Diagnostic, context: NodeId, node: NodeId| Diagnostic {
            witness: Some(describe::witness(&document, context, node, "here")),
            ..finding
        };
        for observation in &seen.observations {
            if let Some((fault, node, code)) = fault_in(check, requirement, &observation.items) {
                let context = observation.context.as_ref().and_then(in_input).unwrap_or(NodeId::DOCUMENT);
                let mut finding =
                    shown(finding(requirement, span, &fault).with_spec_code(code), context, node.unwrap_or(context));
                finding.notes.extend(note.map(String::from));
                if is_avoidable(check, term, &document, witness.node, is_outright) {
                    unconfirmed = Some(finding.unproved("on the witness, another operand settles the test as well"));
                    break;
                }
                return Some(if witness.exact { finding } else { finding.unproved(confirmation::INEXACT) });
            }
        }
        if let Some(fault) = probe.fault.filter(|_| !seen.was_reached && seen.was_skipped && unconfirmed.is_none()) {
            let mut finding = finding(requirement, span, &fault).with_spec_code(requirement.spec_code);
            if fault == SEVERAL && only_descends(check, term) {
                finding.sign = Sign::Slip;
                finding.assumes.push(confirmation::REACHED.into());
            }
            unconfirmed = Some(
                shown(finding, witness.node, witness.node)
                    .unproved("it is not known whether the witness gets to this code"),
            );
        }
    }
    unconfirmed
}

/// Whether the term is in an `and` or an `or` that has a value without it. A processor may take the operands in any order.
fn is_avoidable(check: &Check, term: TermId, document: &Arc<Document>, node: NodeId, any_caller: bool) -> bool {
    let body = check.facts.body;
    let is_settled = |test: TermId| {
        let (seen, _) = confirmation::observe(check.flow, check.program, document, (check.id, test), node, any_caller);
        !seen.observations.is_empty() && seen.observations.iter().all(|it| xpa_interpret::truth(&it.items).is_some())
    };
    Nesting::of(body)
        .around(term)
        .any(|(outer, _)| matches!(body[outer], Term::And(_) | Term::Or(_)) && is_settled(outer))
}

/// Whether the term is a path down to named nodes, and no test around it counts anything. An element that the schema
/// repeats is then repeated in real documents too, which is seldom so of ancestors or text nodes.
fn only_descends(check: &Check, term: TermId) -> bool {
    let body = check.facts.body;
    let Term::Path(_, steps) = &body[term] else { return false };
    let descends = |step: &TermId| {
        matches!(body[*step], Term::Step(Axis::Child | Axis::Descendant | Axis::DescendantOrSelf | Axis::Attribute, ..))
    };
    let counts = |test: TermId| nesting::inside(body, test).any(|it| matches!(it.standard_call(), Some(("count", _))));
    let is_counted = |outer: &Term| match outer {
        Term::If(arms, _) => arms.iter().any(|arm| counts(arm.test)),
        Term::And(tests) | Term::Or(tests) => tests.iter().any(|test| counts(*test)),
        _ => false,
    };
    steps.iter().all(descends)
        && steps.last().is_some_and(|last| matches!(&body[*last], Term::Step(_, test, _) if test.local.is_some()))
        && !Nesting::of(body).around(term).any(|(outer, _)| is_counted(&body[outer]))
}

fn finding(requirement: &Requirement, span: &Span, fault: &str) -> Diagnostic {
    let subject = match requirement.supplier {
        Supplier::Expr(expr, text) => format!("`{}`", describe::excerpt(text.snippet.slice(expr.range))),
        Supplier::Body(..) => "the content".to_owned(),
    };
    let written = &requirement.written;
    let label = match requirement.item {
        Wanted::Comparable(family) if !fault.contains("several") => {
            format!("{} compares it with {}", requirement.asker, family.noun())
        }
        _ if requirement.spec_code.starts_with("FORG") => format!("{} does not allow that", requirement.asker),
        _ if written.starts_with("one ") => format!("{} takes {written}", requirement.asker),
        _ => format!("{} needs `{written}`", requirement.asker),
    };
    let mut finding = Diagnostic::new(Code::TypeMismatch, span.clone(), format!("{subject} {fault}")).with_label(label);
    if let Some(declaration) = requirement.declaration.clone().filter(|at| {
        at.path() != span.path() || at.source.line(at.range.start()) != span.source.line(span.range.start())
    }) {
        finding = finding.with_related(declaration, "the type is declared here");
    }
    match fault {
        SEVERAL => finding.with_help("take the first with `[1]`, or handle each in turn"),
        UNTYPED => finding.with_help("convert it first, such as with `number()` or `xs:string()`"),
        _ => finding,
    }
}

const SEVERAL: &str = "can be several items";
const EMPTY: &str = "can be empty";
const UNTYPED: &str = "is an untyped node";

/// Whether a processor that reads a schema gives the nodes types.
fn is_schema_aware(check: &Check) -> bool {
    check.program.core().declarations.is_schema_aware
}

/// What is wrong with a value, the input node to show, and the error's code.
fn fault_in(
    check: &Check,
    requirement: &Requirement,
    items: &[Item],
) -> Option<(String, Option<NodeId>, &'static str)> {
    let known: Vec<&Item> = items.iter().filter(|item| item.is_one()).collect();
    let code = requirement.spec_code;
    if items.is_empty() && !requirement.occurrence.allows_empty() {
        return Some((EMPTY.into(), None, code));
    }
    if known.len() > 1 && !requirement.occurrence.allows_many() {
        return Some((SEVERAL.into(), in_input(known[1]), code));
    }
    if let Some(family) = refused_family(check, requirement).filter(|_| !known.is_empty()) {
        return Some((format!("is {}", family.noun()), None, code));
    }
    // A general comparison stops at the first pair that holds.
    let checked =
        if requirement.occurrence.allows_many() && matches!(requirement.item, Wanted::Number) { 1 } else { usize::MAX };
    known.into_iter().take(checked).find_map(|item| {
        let fault = match (requirement.item, item.as_node().map(|node| (node.kind(), node.name()))) {
            (Wanted::Type { item: ItemType::Node(test), .. }, node)
                if item.is_of(&xpa_ir::ItemType::Node(test.into())) == Some(false) =>
            {
                match node {
                    Some((NodeKind::Element, Some(name))) => format!("can be a `{}` element", name.local),
                    Some((NodeKind::Attribute, Some(name))) => format!("can be the attribute `{}`", name.local),
                    Some((NodeKind::Document, _)) => "can be a document node".to_owned(),
                    Some((NodeKind::Text, _)) => "can be a text node".to_owned(),
                    Some(_) => "can be a comment or a processing instruction".to_owned(),
                    None => "can be an atomic value".to_owned(),
                }
            }
            (wanted, None) => {
                let Item::Atomic(value) = item else { return None };
                let family = atomic::Family::of_name(value.type_name()).filter(|family| wanted.refuses(*family))?;
                format!("can be {}", family.noun())
            }
            _ if is_schema_aware(check) => return None,
            (wanted, _) if wanted.refuses_nodes() => UNTYPED.to_owned(),
            (wanted, _) => {
                let ((name, datatype), value) = (wanted.cast_target()?, item.text()?);
                let is_listed = misfits(check, requirement).iter().any(|(_, listed)| **listed == *value);
                let code = if code.starts_with("XTTE") { code } else { "FORG0001" };
                let fault = format!("can be `{}`, which is no `xs:{name}`", describe::excerpt(&value));
                return (is_listed && !datatype.accepts(&value)).then_some((fault, in_input(item), code));
            }
        };
        Some((fault, in_input(item), code))
    })
}

fn refused_family(check: &Check, requirement: &Requirement) -> Option<atomic::Family> {
    let Supplier::Expr(expr, _) = requirement.supplier else { return None };
    atomic::family_of(check, expr).filter(|family| requirement.item.refuses(*family))
}

/// The values that the schema prescribes for the supplied nodes and that the cast refuses, each with those nodes.
fn misfits(check: &Check, requirement: &Requirement) -> Vec<(Formula, String)> {
    let Supplier::Expr(expr, _) = requirement.supplier else { return Vec::new() };
    let nodes = check.facts.evaluation(expr).and_then(|evaluation| evaluation.value.on(TreeId::INPUT));
    let Some((nodes, (_, target))) = nodes.zip(nodes.and_then(|_| requirement.item.cast_target())) else {
        return Vec::new();
    };
    let tree = &check.flow.trees[TreeId::INPUT];
    let values = describe::enumeration(tree, nodes)
        .or_else(|| typed_samples(tree, nodes).filter(|samples| samples.iter().all(|one| !target.accepts(one))));
    let refused = values.into_iter().flatten().filter(|value| !target.accepts(value));
    refused.map(|value| (nodes.and(&Formula::value(ValueTest::Equals(value.as_str().into()))), value)).collect()
}

/// Some values of nodes whose datatype is neither a string nor a number, such as dates.
fn typed_samples(tree: &Tree, nodes: &Formula) -> Option<Vec<String>> {
    let types = tree.types(nodes);
    let datatype = match tree.solver.members(&types).next()? {
        NodeType::Attribute { declaration, .. } => &declaration.datatype,
        NodeType::Element(id) => tree.grammar()[id].content.text.datatype()?,
        _ => return None,
    };
    let primitive = datatype
        .primitive()
        .filter(|primitive| *primitive != xpa_schema::datatype::Primitive::String && !primitive.is_numeric());
    primitive.map(|_| datatype.samples(3))
}

fn probes(check: &Check, requirement: &Requirement, term: TermId) -> Vec<Probe> {
    let mut probes = Vec::new();
    let mut add = |value: &Value, fault: Option<&str>| {
        probes.extend(
            value.on(TreeId::INPUT).map(|nodes| Probe { nodes: nodes.clone(), fault: fault.map(str::to_owned) }),
        )
    };
    let anywhere = |focus: &Value| {
        if focus.on(TreeId::INPUT).is_some() { focus.clone() } else { Value::of(TreeId::INPUT, Formula::truth()) }
    };
    let has_schema = check.flow.schemas.input.is_some();
    let counts = [
        (Count::Several, requirement.occurrence.allows_many(), SEVERAL),
        (Count::None, requirement.occurrence.allows_empty(), EMPTY),
    ];
    let counts =
        counts.into_iter().filter(|(_, allowed, _)| has_schema && !allowed).map(|(count, _, fault)| (count, fault));
    let expr = match requirement.supplier {
        Supplier::Expr(expr, _) => expr,
        Supplier::Body(content, _) => {
            let is_open = matches!(requirement.item, Wanted::Anything | Wanted::Type { item: ItemType::Item, .. });
            let Some(first) = content.body.first().filter(|_| has_schema && (counts.count() > 0 || !is_open)) else {
                return Vec::new();
            };
            add(&anywhere(check.facts.focus_of(term).unwrap_or(&check.facts.focus)), None);
            if !matches!(content.body.as_slice(), [only] if matches!(only.kind, InstructionKind::Element { .. })) {
                let extent = first
                    .extent
                    .with_range(first.extent.range.cover(content.body[content.body.len() - 1].extent.range));
                check.facts.variations(&extent).iter().for_each(|variation| add(variation, None));
            }
            return probes;
        }
    };
    let evaluation = check.facts.evaluation(expr);
    if let Some(family) = refused_family(check, requirement) {
        add(
            &anywhere(evaluation.map_or(&check.facts.focus, |evaluation| &evaluation.focus)),
            Some(&format!("is {}", family.noun())),
        );
    }
    let Some((evaluation, counted)) =
        evaluation.and_then(|evaluation| Some((evaluation, counted_nodes(check, evaluation)?)))
    else {
        return probes;
    };
    for (count, fault) in counts {
        let (subject, bounds) = check.facts.when(evaluation, count);
        if bounds.upper.is_false() || check.prover.is_empty(&subject.narrowed(&bounds.upper)) {
            continue;
        }
        // A free proposition stands for a count that the logic cannot take, as that of `(//a)[1]`. Any witness has it.
        add(&subject.narrowed(&bounds.lower), Some(fault).filter(|_| !bounds.lower.uses().propositions));
        match count {
            _ if bounds.is_exact() && subject.on(TreeId::INPUT).is_some() => {}
            Count::Several => [Axis::PrecedingSibling, Axis::Preceding]
                .into_iter()
                .for_each(|axis| add(&counted.map(|_, nodes| nodes.and(&along(axis, nodes))), None)),
            Count::None => add(&anywhere(&subject), None),
        }
    }
    match requirement.item {
        Wanted::Type { item: ItemType::Node(test), .. } if has_schema => {
            add(&evaluation.value.narrowed(&!kind_test(test).upper), None)
        }
        wanted if wanted.refuses_nodes() && !is_schema_aware(check) => add(&evaluation.value, Some(UNTYPED)),
        _ => misfits(check, requirement)
            .into_iter()
            .take(2)
            .for_each(|(nodes, _)| add(&Value::of(TreeId::INPUT, nodes), None)),
    }
    probes
}

/// The input nodes that the expression has an item for: its own, or those before a last step such as `string()`.
fn counted_nodes<'c>(check: &Check<'c, '_>, evaluation: &'c Evaluation) -> Option<&'c Value> {
    let selection = || check.facts.selections.iter().find(|selection| std::ptr::eq(selection.expr, evaluation.expr));
    let before_last = || {
        let selection = selection()?;
        let last =
            selection.stages.len().checked_sub(1).filter(|last| {
                selection.stages[*last].step.is_some_and(|step| matches!(step.kind, StepKind::Expr(_)))
            })?;
        Some(selection.before(last))
    };
    let has_input = |value: &&Value| value.on(TreeId::INPUT).is_some();
    Some(&*evaluation.value).filter(has_input).or_else(|| {
        matches!(evaluation.expr.kind, xpa_syntax::ExprKind::Path(_)).then(before_last).flatten().filter(has_input)
    })
}

#[cfg(test)]
mod tests {
    use xpa_program::Code::TypeMismatch;

    use crate::rules::testing::in_book;

    #[test]
    fn several_items_where_one_is_allowed() {
        assert_eq!(in_book(TypeMismatch, r#"<xsl:value-of select="upper-case(author)"/>"#), ["author"]);
        assert_eq!(in_book(TypeMismatch, r#"<xsl:value-of select="upper-case(title)"/>"#), [""; 0]);
    }

    #[test]
    fn a_test_guards_an_optional_item() {
        assert_eq!(
            in_book(
                TypeMismatch,
                r#"<xsl:variable name='n' as='element()' select='note'/><xsl:value-of select="$n"/>"#
            ),
            ["note"]
        );
        assert_eq!(
            in_book(
                TypeMismatch,
                r#"<xsl:if test='note'><xsl:variable name='n' as='element()' select='note'/><xsl:value-of select="$n"/></xsl:if>"#
            ),
            [""; 0]
        );
    }
}
