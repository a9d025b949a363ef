//! From a draft to a complete document, which is then checked.

mod check;
mod rewrite;
mod writer;

use smol_str::{SmolStr, format_smolstr};
use xpa_schema::TypeId;
use xpa_xml::{Document, Node, NodeId};

pub(crate) use check::Checker;
pub(crate) use rewrite::with_subtree;
pub(crate) use writer::FreeValues;
use writer::Writer;

use crate::draft::{Draft, Fact, Sort};
use crate::flow::Flow;
use crate::formula::{Formula, Proposition, Shape};

/// A valid document, and a node of it at which a formula holds.
pub struct Witness {
    pub document: Document,
    pub node: NodeId,
    /// The nodes that are marked or chosen.
    pub(crate) marked: Vec<NodeId>,
    /// False if the document touches a widened part of the grammar, or if the formula holds only by an opaque
    /// proposition or once the node's tree is cut off from its parent.
    pub exact: bool,
    /// Why the schema itself may refuse the document.
    pub(crate) doubt: Option<String>,
}

/// Completes the draft, and keeps the document if the formula holds in it.
pub(crate) fn realise(flow: &Flow, draft: &Draft, formula: &Formula, values: FreeValues) -> Option<Witness> {
    let grammar = &flow.catalogue.grammar;
    let mut writer = Writer::new(flow, draft, formula, values);
    let sketch = writer.sketch()?;
    let mut completed = grammar.complete(&sketch).ok()?;
    if formula.uses().propositions {
        let written = |node: usize| Some((completed.node(writer.ids[node]?)?, &draft.nodes[node].facts));
        let wanted = (0..draft.nodes.len()).filter_map(written);
        let prefixes: Vec<_> =
            wanted.filter_map(|(id, facts)| Some((id, new_prefix(completed.document.node(id), facts)?))).collect();
        if !prefixes.is_empty() {
            completed.document = rewrite::with_prefixes(&completed.document, &prefixes);
            grammar.validate(&completed.document).is_valid().then_some(())?;
        }
    }
    let made = |node: usize| completed.node(writer.ids[node]?);
    let with = |atom: Formula| {
        let has = move |&node: &usize| draft.nodes[node].facts.iter().any(|fact| fact.holds && *fact.formula == atom);
        (0..draft.nodes.len()).filter(has).filter_map(made)
    };
    let mut checker = Checker {
        mark: with(Formula::mark()).next(),
        chosen: with(Formula::proposition(Proposition::Chosen)).collect(),
        top: made(draft.top).filter(|&top| top != NodeId::DOCUMENT),
        ..Checker::default()
    };
    if formula.uses().types {
        let validation = grammar.validate(&completed.document);
        let validated = completed.document.nodes().filter_map(|node| Some((node.id(), validation.type_of(node.id())?)));
        let drafted = draft.nodes.iter().enumerate().filter_map(|(index, node)| match node.sort {
            Sort::Parent(id) => Some((made(index)?, id)),
            _ => None,
        });
        checker.types = validated.chain(drafted).chain([(NodeId::DOCUMENT, TypeId::DOCUMENT)]).collect();
    }
    let target = completed.document.node(made(draft.target)?);
    let truth_at = |node: Node| (node.id(), checker.holds(node, formula));
    let (node, truth) =
        [target].into_iter().chain(target.attributes()).map(truth_at).find(|found| found.1 != Some(false))?;
    let exact = completed.exact && truth.is_some() && checker.top.is_none();
    let doubt = (!completed.exact)
        .then(|| grammar.validate(&completed.document).doubt(grammar).unwrap_or("it is incomplete").to_owned());
    checker.chosen.extend(checker.mark);
    Some(Witness { document: completed.document, node, marked: checker.chosen, exact, doubt })
}

/// The prefix that a name needs for its facts to hold, if it has another.
fn new_prefix(node: Node, facts: &[Fact]) -> Option<SmolStr> {
    let prefixes = facts.iter().filter_map(|fact| match fact.formula.shape() {
        Shape::Proposition(Proposition::Prefix(prefix)) => Some((prefix, fact.holds)),
        _ => None,
    });
    let fits = |chosen: &SmolStr| prefixes.clone().all(|(prefix, holds)| (prefix == chosen) == holds);
    let invented = (1..=facts.len() + 1).map(|number| format_smolstr!("p{number}"));
    let is_free = !node.name().namespace.is_empty() && !fits(&node.qname().prefix);
    prefixes.clone().map(|prefix| prefix.0.clone()).chain(invented).find(|prefix| is_free && fits(prefix))
}
