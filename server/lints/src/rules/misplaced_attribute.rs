manual! {
    /// Some valid input adds an attribute after a child, or to no element.
    ///
    /// That is an error. Processors of XSLT 1.0 may drop the attribute instead.
    ///
    /// ```xml
    /// <xsl:template match="book">
    ///   <li><xsl:apply-templates select="title"/><xsl:attribute name="id" select="@isbn"/></li>
    /// </xsl:template>
    /// ```
    ///
    /// It follows calls of named templates, copies of attributes, and rules that turn an element into an attribute of
    /// its parent. Without a witness it is reported only if nothing ties the tests around the two together.
}

use xpa_engine::{Axis as Relation, Formula, Kinds, ValueTest};
use xpa_infer::flow::{Cell, Flow, TreeId};
use xpa_interpret::{Hole, Item, Observation};
use xpa_ir::{Body, Language, Space, Term, TermId};
use xpa_program::{Code, Diagnostic, Sign};
use xpa_syntax::Axis;
use xpa_xml::NodeKind;

use super::check::Check;
use super::nesting::{self, Nesting};
use super::trial;
use crate::confirmation::Way;

/// How many calls deep a named template is looked into. What deeper ones give goes unseen.
const CALL_DEPTH: usize = 2;

pub fn check(check: &mut Check) {
    let body = check.facts.body;
    for (id, term) in body.terms() {
        let finding = match *term {
            _ if check.facts.focus_of(id).is_none() => None,
            Term::Construct { kind: NodeKind::Element, content, .. } | Term::ShallowCopy { content, .. } => {
                after_child(check, content)
            }
            Term::Construct { kind: NodeKind::Document, content, .. } => in_document(check, id, content),
            _ => None,
        };
        finding.into_iter().for_each(|finding| check.report(finding));
    }
    after_sibling(check).into_iter().for_each(|finding| check.report(finding));
}

/// A term that can give a child or an attribute.
#[derive(Clone, Copy)]
struct Giver {
    term: TermId,
    /// Whether that is what it is there for, as with a constructor.
    is_plain: bool,
    is_conditional: bool,
}

#[derive(Clone, Copy, Default)]
struct Content {
    child: Option<Giver>,
    attribute: Option<Giver>,
    /// A child, and an attribute that can come after it.
    fault: Option<(Giver, Giver)>,
}

impl Content {
    fn or(self, other: Self) -> Self {
        let surer = |one: Option<Giver>, other| {
            one.into_iter().chain(other).min_by_key(|it: &Giver| (!it.is_plain, it.is_conditional))
        };
        let fault = self
            .fault
            .into_iter()
            .chain(other.fault)
            .min_by_key(|(child, attribute)| !(child.is_plain && attribute.is_plain));
        Self { child: surer(self.child, other.child), attribute: surer(self.attribute, other.attribute), fault }
    }

    fn then(self, next: Self) -> Self {
        self.or(Self { fault: self.child.zip(next.attribute), ..Self::default() }).or(next)
    }

    fn map(self, change: impl Fn(Giver) -> Giver) -> Self {
        let fault = self.fault.map(|(child, attribute)| (change(child), change(attribute)));
        Self { child: self.child.map(&change), attribute: self.attribute.map(&change), fault }
    }

    fn of(flow: &Flow, body: &Body, term: TermId, depth: usize) -> Self {
        let of = |part: &TermId| Self::of(flow, body, *part, depth);
        let giver = |is_plain| Some(Giver { term, is_plain, is_conditional: false });
        let perhaps = |content: Self| content.map(|giver| Giver { is_conditional: true, ..giver });
        match &body[term] {
            Term::Construct { kind: NodeKind::Attribute, .. } | Term::Step(Axis::Attribute, ..) => {
                Self { attribute: giver(true), ..Self::default() }
            }
            Term::Construct { kind: NodeKind::Text, content, .. } if is_blank(body, *content) => Self::default(),
            Term::Construct { .. } | Term::Step(Axis::Child | Axis::Descendant, ..) => {
                Self { child: giver(true), ..Self::default() }
            }
            Term::Sequence(parts) => parts.iter().map(of).fold(Self::default(), Self::then),
            Term::Set(xpa_ir::SetOperator::Union, parts) => parts.iter().map(of).fold(Self::default(), Self::or),
            Term::If(arms, otherwise) => perhaps(arms.iter().map(|arm| of(&arm.body)).fold(of(otherwise), Self::or)),
            Term::ForEach(_, each) | Term::Flwor(_, each) | Term::ForEachGroup { body: each, .. } => perhaps(of(each)),
            Term::Enclosed(inner) | Term::Filter(inner, _) | Term::Require { operand: inner, .. } => of(inner),
            Term::Path(_, steps) => steps.last().map(of).unwrap_or_default().map(|giver| Giver { term, ..giver }),
            // The rule for an attribute may give anything, and that for one kind of child may give an attribute.
            Term::Apply { items, .. } => {
                let is_plain = selects_every_element(body, *items);
                let selected = of(items).map(|_| Giver { term, is_plain: false, is_conditional: false });
                Self { child: if is_plain { giver(true) } else { selected.child }, ..selected }
            }
            Term::CallTemplate(name, _) if let Some(depth) = depth.checked_sub(1) => {
                let Some(callee) = flow.core.in_force(Space::Template, name).map(|id| flow.body(id)) else {
                    return Self::default();
                };
                let called = Self::of(flow, callee, callee.code.result, depth);
                // Which of the two a template gives is often up to its caller.
                let is_single = called.child.is_none() || called.attribute.is_none();
                called.map(|giver| Giver {
                    term,
                    is_plain: giver.is_plain && is_single && !giver.is_conditional,
                    ..giver
                })
            }
            other if let Some(("copy-of", [items])) = other.standard_call() => {
                of(items).map(|giver| Giver { term, ..giver })
            }
            _ => Self::default(),
        }
    }
}

fn is_blank(body: &Body, text: TermId) -> bool {
    match &body[text] {
        Term::String(text) => text.is_empty(),
        Term::Sequence(parts) => parts.is_empty(),
        Term::Join { items, .. } => is_blank(body, *items),
        _ => false,
    }
}

/// Whether the items are `*` or `node()`, alone or among others.
fn selects_every_element(body: &Body, items: TermId) -> bool {
    match &body[body.unwrapped(items)] {
        Term::Set(xpa_ir::SetOperator::Union, parts) | Term::Sequence(parts) => {
            parts.iter().any(|part| selects_every_element(body, *part))
        }
        Term::Path(_, steps) => matches!(steps[..], [only] if selects_every_element(body, only)),
        Term::Step(Axis::Child, test, predicates) => {
            predicates.is_empty() && test.local.is_none() && test.kind.is_none_or(|kind| kind == NodeKind::Element)
        }
        _ => false,
    }
}

fn shows_attribute_after_child(observation: &Observation) -> Option<()> {
    let is_attribute = |item: &Item| item.as_node().is_some_and(|node| node.kind() == NodeKind::Attribute);
    let is_child = |item: &Item| match item.as_node().map(|node| node.kind()) {
        Some(NodeKind::Attribute | NodeKind::Document) => false,
        Some(NodeKind::Text) | None => item.text().is_some_and(|text| !text.is_empty()),
        Some(_) => true,
    };
    let items = &observation.items;
    let is_late = items.iter().skip_while(|item| !is_child(item)).any(is_attribute);
    (is_late && observation.error.is_none() && !items.contains(&Item::Hole(Hole::Order))).then_some(())
}

fn finding(check: &Check, attribute: TermId, message: &str, codes: [&str; 2]) -> Diagnostic {
    Diagnostic::new(Code::MisplacedAttribute, check.facts.body.span(attribute), message)
        .with_spec_code(codes[usize::from(check.program.language == Language::XQuery)])
        .with_sign(Sign::Slip)
}

const LATE: [&str; 2] = ["XTDE0410", "XQTY0024"];

fn after_child(check: &Check, content: TermId) -> Option<Diagnostic> {
    let (facts, body) = (check.facts, check.facts.body);
    let (child, attribute) = Content::of(check.flow, body, content, CALL_DEPTH).fault?;
    let (before, after) = (facts.focus_of(child.term)?, facts.focus_of(attribute.term)?);
    let finding = finding(check, attribute.term, "an attribute can come after a child", LATE)
        .with_label("an element gets its attributes before its content")
        .with_related(body.span(child.term), "this gives the child")
        .with_help("move the attribute to the start of the element");
    let [both, own] = [trial::probe(before).and(&trial::probe(after)), trial::probe(after)];
    let words = Formula::kind(Kinds::TEXT).and(&Formula::value(ValueTest::Equals("x".into())));
    let filled =
        [words, Formula::kind(Kinds::ELEMENT)].map(|below| own.and(&Formula::exists(Relation::Descendant, below)));
    let copied = facts.value_of(attribute.term).and_then(|value| value.on(TreeId::INPUT)).cloned();
    let probes = [both].into_iter().chain(copied).chain(filled).chain([own]);
    if let Some(shown) = trial::run(check, (check.id, content), Way::default(), probes, shows_attribute_after_child) {
        return Some(shown.prove(finding));
    }
    let is_plain = child.is_plain && attribute.is_plain && child.term != attribute.term;
    (is_plain && are_independent(body, child.term, attribute.term)).then(|| trial::unshown(finding))
}

/// Whether the tests and loops around only one of two terms read nothing that those around the other do.
fn are_independent(body: &Body, one: TermId, other: TermId) -> bool {
    let nesting = Nesting::of(body);
    let read = |own: TermId, other: TermId| -> Vec<&Term> {
        let apart =
            nesting.around(own).take_while(|(outer, _)| nesting.around(other).all(|(shared, _)| shared != *outer));
        let deciding = apart.flat_map(|(outer, _)| match &body[outer] {
            Term::If(arms, _) => arms.iter().map(|arm| arm.test).collect(),
            Term::ForEach(items, _) => vec![*items],
            _ => Vec::new(),
        });
        let terms = deciding.flat_map(|test| nesting::inside(body, test));
        terms.filter(|term| matches!(term, Term::Local(_) | Term::Global(_) | Term::Step(..))).collect()
    };
    let theirs = read(other, one);
    !read(one, other).iter().any(|term| theirs.contains(term))
}

fn in_document(check: &Check, document: TermId, content: TermId) -> Option<Diagnostic> {
    let body = check.facts.body;
    let attribute = Content::of(check.flow, body, content, CALL_DEPTH).attribute.filter(|giver| giver.is_plain)?;
    let probe = trial::probe(check.facts.focus_of(attribute.term)?);
    let finding = finding(check, attribute.term, "an attribute can be added to no element", ["XTDE0420", "XPTY0004"])
        .with_label("it goes into a document node")
        .with_related(body.span(document), "the document is built here");
    // A processor need not build a tree that nothing reads.
    let local = body.terms().find_map(|(_, term)| match term {
        Term::Bind(local, value) if *value == document => Some(Term::Local(*local)),
        _ => None,
    });
    if local.as_ref().is_some_and(|local| body.terms().all(|(_, term)| term != local)) {
        return None;
    }
    let has_attribute = |seen: &Observation| {
        seen.items.iter().filter_map(Item::as_node).any(|node| node.kind() == NodeKind::Attribute).then_some(())
    };
    let shown = trial::run(check, (check.id, content), Way::default(), [probe], has_attribute);
    Some(match shown {
        Some(shown) if local.is_none() => shown.prove(finding),
        Some(shown) => {
            let mut finding = shown.prove(finding.with_help("declare the variable `as=\"attribute()*\"`"));
            finding.assumes.push("the variable is read; `allow` silences it".into());
            finding.unproved("a processor need not build a tree that nothing reads")
        }
        None => trial::unshown(finding),
    })
}

/// A rule for an element gives an attribute, and its node is sent to it together with the elements before it.
fn after_sibling(check: &Check) -> Option<Diagnostic> {
    let (flow, body) = (check.flow, check.facts.body);
    let attribute = Content::of(flow, body, check.routine.rule().map(|_| body.code.result)?, 0).attribute?;
    let element = Formula::kind(Kinds::ELEMENT);
    let later = element.and(&Formula::exists(Relation::PrecedingSibling, element.clone()));
    let nodes = check.facts.focus_of(attribute.term).filter(|_| attribute.is_plain)?.narrowed(&later);
    if nodes.nodes().next().is_none() || is_in_loop(body, attribute.term) {
        return None;
    }
    let mut sources = flow.index.modes_of(check.id).iter().flat_map(|mode| flow.sources(&Cell::Sent(*mode)));
    let (sender, call) = sources.find_map(|source| {
        let (sender, span) = (flow.body(source.from?), source.span.as_ref()?);
        let (call, _) = sender.terms().find(|(id, term)| {
            matches!(term, Term::Apply { items, .. } if selects_every_element(sender, *items))
                && sender.span(*id) == *span
        })?;
        // Only a copy is sure to make children of the siblings.
        let outer = Nesting::of(sender)
            .around(call)
            .map(|(outer, _)| outer)
            .find(|outer| !matches!(sender[*outer], Term::Sequence(_)))?;
        let sends = || {
            nodes.nodes().any(|(tree, own)| {
                source.value.on(tree).is_some_and(|sent| check.prover.may_hold(tree, &own.and(sent)))
            })
        };
        (matches!(sender[outer], Term::ShallowCopy { .. } | Term::Construct { kind: NodeKind::Element, .. }) && sends())
            .then_some(((source.from?, matches!(sender[outer], Term::ShallowCopy { .. })), call))
    })?;
    let finding = finding(check, attribute.term, "an attribute can come after a child", LATE)
        .with_label("an element before this one may have given the parent a child")
        .with_related(flow.body(sender.0).span(call), "templates are applied to both here");
    match trial::run(check, (sender.0, call), Way::default(), [trial::probe(&nodes)], shows_attribute_after_child) {
        Some(shown) => Some(shown.prove(finding)),
        None => (sender.1 && flow.schemas.input.is_none()).then(|| trial::unshown(finding)),
    }
}

fn is_in_loop(body: &Body, id: TermId) -> bool {
    Nesting::of(body).around(id).any(|(outer, _)| matches!(body[outer], Term::ForEach(..) | Term::ForEachGroup { .. }))
}

#[cfg(test)]
mod tests {
    use xpa_program::Code::MisplacedAttribute;

    use crate::rules::testing::{in_book, in_query};

    #[test]
    fn after_a_child() {
        assert_eq!(in_book(MisplacedAttribute, "<a><b/><xsl:attribute name='c'/></a>"), ["xsl:attribute"]);
        assert_eq!(in_book(MisplacedAttribute, "<a><xsl:attribute name='c'/><b/></a>"), [""; 0]);
        assert_eq!(in_query(MisplacedAttribute, "//book/<a>{ title, @id }</a>"), ["@id"]);
        assert_eq!(in_query(MisplacedAttribute, "//book/<a>{ @id, title }</a>"), [""; 0]);
    }

    #[test]
    fn tests_that_exclude_each_other() {
        let body =
            "<a><xsl:if test='note'><b/></xsl:if><xsl:if test='not(note)'><xsl:attribute name='c'/></xsl:if></a>";
        assert_eq!(in_book(MisplacedAttribute, body), [""; 0]);
    }

    #[test]
    fn in_a_document() {
        assert_eq!(in_query(MisplacedAttribute, "document { /shelf/book/@id, attribute a { 1 } }").len(), 1);
    }
}
