//! What the rules for one routine share.

use std::cell::RefCell;
use std::sync::OnceLock;

use rustc_hash::FxHashMap;
use text_size::TextRange;
use xpa_program::visit::{Part, Visitor};
use xpa_program::{Binding, Diagnostic, Program, Routine, RoutineId, Sign};
use xpa_syntax::Expr;

use super::repair::Repair;
use super::{Lexicon, assumption};
use xpa_infer::flow::{Facts, Flow, Presence, Prover, TreeId, Value};
use xpa_program::Text;

/// A path, one of its stages, and what that leaves.
type Failing = (*const Expr, usize, Presence);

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
    /// Several rules ask about one step.
    pub repairs: RefCell<FxHashMap<Failing, Option<Repair>>>,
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
            repairs: RefCell::default(),
        }
    }

    pub fn lexicon(&self) -> &'c Lexicon {
        self.lexicon.get_or_init(|| Lexicon::new(self.program, self.flow))
    }

    /// The routine's variables, parameters and arguments, as they are written.
    pub fn bindings(&self) -> Vec<&'p Binding> {
        let mut bindings = Vec::new();
        Visitor(&mut |part| bindings.extend(if let Part::Binding(binding) = part { Some(binding) } else { None }))
            .routine(self.routine);
        bindings
    }

    /// Whether nodes of this kind of tree are sent to one of the rule's modes.
    pub fn reaches_modes(&self, tree: TreeId) -> bool {
        self.flow.index.modes_of(self.id).iter().any(|mode| self.flow.sent(*mode, tree).is_some())
    }

    /// The functions that a call can mean.
    pub fn callees(&self, call: &xpa_syntax::Call) -> &'c [RoutineId] {
        let name = xpa_infer::flow::expanded(&call.name);
        name.map_or(&[], |name| self.flow.core.candidates(xpa_ir::Space::Function(call.arguments.len()), &name))
    }

    /// Notes that the rule is never run, which ends its check unless it is also called by name.
    pub fn never_matches(&mut self) {
        self.is_dead = self.flow.value(&xpa_infer::flow::Cell::Called(self.id)).is_nothing();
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
        let mut finding =
            if finding.code.is_universal() { finding } else { assumption::doubted(self.flow, TreeId::INPUT, finding) };
        if finding.sign == Sign::None && finding.code.is_universal() && self.lexicon().is_generated(&finding.span) {
            finding.sign = Sign::intent("the file says that it is generated");
        }
        if !self.found.iter().any(|known| known.code == finding.code && known.span == finding.span) {
            self.found.push(finding);
        }
    }

    /// Reports a claim that there are no `items`, which is as sure as their `presence` allows.
    pub fn report_absence(&mut self, finding: Diagnostic, presence: Presence, items: &Value) {
        self.report_absence_in(finding, presence, items, None);
    }

    /// The same, with the kind of tree that they were looked for in.
    pub fn report_absence_in(&mut self, finding: Diagnostic, presence: Presence, items: &Value, tree: Option<TreeId>) {
        self.report(match presence {
            Presence::Absent => finding,
            _ => assumption::absence(self.prover, finding, items, tree),
        });
    }
}
