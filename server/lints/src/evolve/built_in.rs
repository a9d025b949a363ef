//! Elements that fall to a built-in rule under the new schema, and not under the old one.

use rustc_hash::FxHashSet;
use xpa_engine::{Formula, Kinds, NodeTypes};
use xpa_program::{BuiltIn, Code, Diagnostic, Program, Span};
use xpa_schema::{TypeId, TypeSet};
use xpa_xml::Name;

use crate::describe;
use xpa_infer::flow::{Cell, Flow, ModeId, TreeId, passed_on};

/// How many built-in rules in a row are followed from an instruction.
const DEPTH: usize = 8;

/// One mode under the new schema.
struct Mode<'a> {
    program: &'a Program,
    flow: &'a Flow,
    id: ModeId,
    /// The types that newly fall to its built-in rule.
    new: TypeSet,
    reported: FxHashSet<&'a Name>,
    found: Vec<Diagnostic>,
}

pub(super) fn check(program: &Program, before: &Flow, after: &Flow) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    for (id, _) in after.index.modes().filter(|(_, mode)| consequence(mode.built_in).is_some()) {
        let old: FxHashSet<&Name> = falling(before, id).map(|(_, name)| name).collect();
        let new: TypeSet = falling(after, id).filter(|(_, name)| !old.contains(name)).map(|(id, _)| id).collect();
        if new.is_empty() {
            continue;
        }
        let mut mode = Mode { program, flow: after, id, new, reported: FxHashSet::default(), found: Vec::new() };
        mode.follow_senders();
        found.append(&mut mode.found);
    }
    found
}

/// What the built-in rule does to an element. A mode that copies what it does not know is ready for new elements.
fn consequence(built_in: BuiltIn) -> Option<&'static str> {
    match built_in {
        BuiltIn::TextOnlyCopy => Some("drops its tags and copies its text"),
        BuiltIn::ShallowSkip | BuiltIn::DeepSkip => Some("skips it"),
        BuiltIn::Fail => Some("stops with an error"),
        BuiltIn::ShallowCopy | BuiltIn::DeepCopy | BuiltIn::Unknown => None,
    }
}

/// The declared elements on which the built-in rule of a mode can be run.
fn falling(flow: &Flow, mode: ModeId) -> impl Iterator<Item = (TypeId, &Name)> {
    let types = flow
        .sent(mode, TreeId::INPUT)
        .map(|sent| sent.intersection(&flow.table(mode, TreeId::INPUT).unmatched))
        .unwrap_or_default();
    let elements = flow.trees[TreeId::INPUT].grammar().types().filter(move |(id, _)| types.elements().contains(*id));
    elements.filter_map(|(id, element)| Some((id, element.names.as_single()?)))
}

impl Mode<'_> {
    /// Goes down from all instructions at once, so that each element is reported at one of the nearest.
    fn follow_senders(&mut self) {
        let start =
            self.program.modules.first().and_then(|entry| {
                Some(Span::new(&entry.source, entry.document.as_ref()?.root_element()?.name_range()))
            });
        let senders = self.flow.sources(&Cell::Sent(self.id)).iter().filter_map(|source| {
            let nodes = source.value.on(TreeId::INPUT)?;
            // Of what comes from outside, only the document that a run starts on is certain.
            let span = source.span.clone().or_else(|| start.clone().filter(|_| nodes.kinds() == Kinds::DOCUMENT))?;
            Some((span, nodes.clone()))
        });
        let mut senders: Vec<(Span, Formula)> = senders.collect();
        senders.sort_by(|left, right| left.0.cmp(&right.0));
        for _ in 0..DEPTH {
            for (span, nodes) in &mut senders {
                self.report(span, nodes);
                // What lies inside a new element falls with it, which is one cause.
                let known = self.unmatched(&nodes.and(&!Formula::types(self.new.clone())));
                *nodes = passed_on(self.flow.index.mode(self.id).built_in, &known);
            }
            senders.retain(|(_, nodes)| !self.flow.trees[TreeId::INPUT].types(nodes).is_empty());
        }
    }

    /// Those of the nodes that no rule matches.
    fn unmatched(&self, nodes: &Formula) -> Formula {
        let (tree, table) = (&self.flow.trees[TreeId::INPUT], self.flow.table(self.id, TreeId::INPUT));
        let types = tree.types(nodes).intersection(&table.unmatched);
        let types = NodeTypes::of_elements(types.elements().clone());
        let rules = self.flow.ranking(self.id).contenders.iter().zip(&table.matches);
        let missed = rules.filter(|(_, matches)| matches.intersects(&types)).map(|(rule, _)| !&rule.bounds.upper);
        Formula::all([nodes.clone(), tree.solver.formula(&types)].into_iter().chain(missed))
    }

    fn report(&mut self, span: &Span, nodes: &Formula) {
        let tree = &self.flow.trees[TreeId::INPUT];
        for id in tree.types(nodes).elements().intersection(&self.new).iter() {
            let element = &tree.grammar()[id];
            let Some(name) = element.names.as_single().filter(|name| !self.reported.contains(name)) else { continue };
            let Some(witness) =
                tree.documents().witness(&self.unmatched(&nodes.and(&Formula::types(TypeSet::single(id)))))
            else {
                continue;
            };
            self.reported.insert(name);
            let mode = self.flow.index.mode(self.id);
            let place = describe::mode(&mode.name);
            let label = element.label();
            let mut finding = Diagnostic::new(
                Code::SchemaChange,
                span.clone(),
                format!("under the new schema, `{label}` falls to a built-in rule of {place}"),
            )
            .with_label(format!(
                "no template matches it, and the built-in rule {}",
                consequence(mode.built_in).unwrap_or_default()
            ))
            .with_help(format!("add a template that matches `{label}` in {place}"));
            if let Some(location) = element.location.clone() {
                finding = finding.with_related(location, format!("`{label}` is declared here"));
            }
            finding.witness = Some(describe::witness(
                &witness.document,
                witness.document.root().id(),
                witness.node,
                "no template matches",
            ));
            self.found.push(match &self.program.gap {
                Some(gap) => finding.unproved(format!(
                    "the code that cannot be read at {} may have a template for it",
                    describe::place(gap)
                )),
                None if !witness.exact => finding.unproved(crate::confirmation::INEXACT),
                None => finding,
            });
        }
    }
}
