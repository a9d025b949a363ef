//! The nodes of constructors, for code that looks into them.

use text_size::{TextRange, TextSize};
use xpa_engine::{Formula, Kinds};
use xpa_ir::{RoutineId, Span, Term};
use xpa_xml::NodeKind;

use super::{Cause, Flow, Site, TreeId, Value};

impl Flow {
    /// The configuration can give a variable's nodes a schema, by its name. Text and attributes have no constructor
    /// of their own, and are placed in `reader`.
    pub(super) fn nodes_of(&self, site: Site, reader: RoutineId) -> Value {
        let (span, is_variable) = match site {
            Site::Parent(id, term) => {
                let body = self.body(id);
                (body.span(term), matches!(body[term], Term::Construct { kind: NodeKind::Document, .. }))
            }
            _ => (self.core.routine(reader).span.clone(), false),
        };
        let span = first_word(span);
        let is_named = |name: &globset::GlobMatcher| is_variable && name.is_match(span.text());
        let configured = self.schemas.parameters.iter().find(|one| one.name.as_ref().is_some_and(is_named));
        match (configured, self.built.as_ref().and_then(|built| built.nodes_of(site))) {
            (Some(one), _) => self.incoming(self.trees.of_schema(&one.schema), Formula::kind(Kinds::DOCUMENT), &span),
            (None, Some((nodes, false))) => Value::of(TreeId::BUILT, nodes),
            (None, Some((nodes, true))) => {
                let alike = Formula::constant(self.schemas.input.is_some()).and(&Formula::kind(nodes.kinds()));
                Value::blocked(TreeId::BUILT, nodes, span, Cause::Built).or(&Value::of(TreeId::ALIKE, alike))
            }
            (None, None) => self.alike(Value::unknown_nodes(Formula::truth(), span, Cause::Built)),
        }
    }
}

/// The name that a constructor starts with.
fn first_word(span: Span) -> Span {
    let word =
        span.text().split(|next: char| next.is_whitespace() || "\"'>/{(".contains(next)).next().unwrap_or_default();
    span.with_range(TextRange::at(span.range.start(), TextSize::of(word)))
}
