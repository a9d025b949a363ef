//! What the rules for one routine share.

use std::sync::OnceLock;

use text_size::TextRange;
use xpa_program::{Diagnostic, Program, Routine, RoutineId};
use xpa_schema::Basis;

use super::Lexicon;
use crate::describe;
use crate::flow::{Cause, Facts, Flow, Presence, Prover, Text, TreeId, Value};

pub struct Check<'c, 'p> {
    pub prover: &'c Prover<'c>,
    pub flow: &'c Flow,
    pub program: &'p Program,
    pub id: RoutineId,
    pub routine: &'p Routine,
    pub facts: &'c Facts<'p>,
    pub found: Vec<Diagnostic>,
    /// Set once the whole routine is reported, so that nothing in it is.
    pub is_dead: bool,
    /// The code that a finding is about, or that is empty on purpose.
    explained: Vec<(Text<'p>, TextRange)>,
    lexicon: &'c OnceLock<Lexicon>,
}

impl<'c, 'p> Check<'c, 'p> {
    pub fn new(
        prover: &'c Prover<'c>,
        program: &'p Program,
        lexicon: &'c OnceLock<Lexicon>,
        id: RoutineId,
        facts: &'c Facts<'p>,
    ) -> Self {
        let (flow, routine) = (prover.flow, program.routine(id));
        Self {
            prover,
            flow,
            program,
            id,
            routine,
            facts,
            found: Vec::new(),
            is_dead: false,
            explained: Vec::new(),
            lexicon,
        }
    }

    pub fn lexicon(&self) -> &'c Lexicon {
        self.lexicon.get_or_init(|| Lexicon::new(self.program, &self.flow.trees[TreeId::INPUT]))
    }

    /// Whether nodes of this kind of tree are sent to one of the rule's modes.
    pub fn reaches_modes(&self, tree: TreeId) -> bool {
        self.flow.index.modes_of(self.id).iter().any(|mode| self.flow.sent(*mode, tree).is_some())
    }

    /// Notes that the rule is never run, which ends its check unless it is also called by name.
    pub fn never_matches(&mut self) {
        self.is_dead = self.flow.value(&crate::flow::Cell::Called(self.id)).is_nothing();
    }

    pub fn explain(&mut self, text: Text<'p>, range: TextRange) {
        self.explained.push((text, range));
    }

    /// Whether the range is in or around explained code, or in an expression that does not parse.
    pub fn is_explained(&self, text: Text, range: TextRange) -> bool {
        let overlaps = |known: TextRange| known.contains_range(range) || range.contains_range(known);
        text.broken || self.explained.iter().any(|(known_text, known)| known_text.is(text) && overlaps(*known))
    }

    pub fn report(&mut self, finding: Diagnostic) {
        let finding = if finding.code.is_universal() { finding } else { doubted(self.flow, finding) };
        if !self.found.iter().any(|known| known.code == finding.code && known.span == finding.span) {
            self.found.push(finding);
        }
    }

    /// Reports a claim that there are no `items`, which is as sure as their `presence` allows.
    pub fn report_absence(&mut self, finding: Diagnostic, presence: Presence, items: &Value) {
        self.report(match presence {
            Presence::Absent => finding,
            Presence::Unknown => blocked(self.flow, finding, items),
            Presence::Wildcard | Presence::Present => {
                finding.unproved("the schema leaves some content open, where it may differ")
            }
        });
    }
}

/// Lowers a finding with a witness if the input schema is only a guess.
pub fn doubted(flow: &Flow, finding: Diagnostic) -> Diagnostic {
    match flow.doubt(TreeId::INPUT) {
        Some(doubt) if finding.proved => finding.unproved(doubt),
        _ => finding,
    }
}

/// Lowers a finding that would be proved if `items` had none of an unknown tree.
fn blocked(flow: &Flow, mut finding: Diagnostic, items: &Value) -> Diagnostic {
    let tree = match items.blocker.as_ref().map(|blocker| blocker.cause) {
        Some(Cause::Guess(tree)) => tree,
        _ => TreeId::INPUT,
    };
    if let Some(doubt) = flow.doubt(tree) {
        if let Basis::Samples(count) = flow.trees[tree].grammar().basis() {
            let label = finding.label.take().map(|label| format!("{label}; ")).unwrap_or_default();
            finding.label = Some(format!("{label}it is in none of the {count} samples"));
        }
        return finding.unproved(doubt);
    }
    let finding = finding.unproved(format!("it may also run on {}", describe::unknown_origin(items)));
    let Some(blocker) = &items.blocker else { return finding };
    let finding = finding.with_related(blocker.span.clone(), "nodes of an unknown tree come from here");
    match blocker.cause {
        Cause::Document => finding.with_note("a `[[document]]` entry in xpath-analyzer.toml gives such trees a schema"),
        Cause::ExternalParameter | Cause::EntryParameter | Cause::Built => {
            finding.with_note("a `[[parameter]]` entry in xpath-analyzer.toml gives such trees a schema")
        }
        Cause::Guess(_) | Cause::Unapplied | Cause::Gap | Cause::Opaque => finding,
    }
}
