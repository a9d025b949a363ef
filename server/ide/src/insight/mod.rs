//! What the flow tells an editor.

mod assertion;
mod dispatch;
mod hover;
mod names;
mod templates;

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use text_size::{TextRange, TextSize};
use xpa_engine::{Formula, Shape};
use xpa_program::{Program, RoutineId, Span, Witness};
use xpa_syntax::AxisStep;
use xpa_xml::Name;

use xpa_infer::flow::{Facts, Prover, Selection, Tree, TreeId, Value, Walker};
use xpa_lints::Analysis;
use xpa_program::Text;

#[derive(Clone, Debug)]
pub struct Hover {
    pub span: Span,
    pub blocks: Vec<Block>,
    /// A small valid document in which the path or pattern selects a node.
    pub witness: Option<Witness>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Block {
    /// A sentence of ours, with the user's names between backticks. A backtick of the user's is [`Block::BACKTICK`].
    Line(String),
    /// Plain text from the user's files.
    Prose(String),
    /// An XML document.
    Document(String),
}

impl Block {
    /// A character that XML does not allow.
    pub const BACKTICK: &str = "\u{ffff}";
}

/// The user's text, made fit to stand between backticks in a [`Block::Line`].
fn quotable(text: &str) -> String {
    text.replace('`', Block::BACKTICK)
}

/// Such texts, as a list in a sentence.
fn listed(texts: &[String], conjunction: &str) -> String {
    xpa_lints::describe::list(&Vec::from_iter(texts.iter().map(|text| quotable(text))), conjunction)
}

/// A name that a step can select.
#[derive(Clone, Debug)]
pub struct Candidate {
    pub name: Name,
    pub is_attribute: bool,
    pub documentation: Option<Arc<str>>,
}

/// The nodes that are the context of a template's or a loop's body.
#[derive(Clone, Debug)]
pub struct ContextHint {
    /// The hint stands after this.
    pub span: Span,
    pub text: String,
}

/// The questions that an editor asks of an analysis.
#[derive(Clone, Copy)]
pub struct Insight<'a>(pub &'a Analysis);

impl Insight<'_> {
    /// Looks at all the code of the routine that has the cursor in it.
    fn at<T>(&self, path: &Path, offset: TextSize, look: impl FnOnce(&Cursor) -> Option<T>) -> Option<T> {
        let (program, never) = (&**self.0.program(), AtomicBool::new(false));
        let around = crate::navigation::hierarchy::routine_around(program, path, offset);
        let id = around.or_else(|| program.schematron.as_ref()?.rule_with(path, offset))?;
        let prover = Prover::new(self.0.flow(&never)?, &never);
        look(&Cursor { program, prover: &prover, id, facts: Walker::explore(&prover, id), path, offset })
    }
}

struct Cursor<'c> {
    program: &'c Program,
    prover: &'c Prover<'c>,
    id: RoutineId,
    facts: Facts<'c>,
    path: &'c Path,
    offset: TextSize,
}

impl<'c> Cursor<'c> {
    fn is_in(&self, text: Text, range: TextRange) -> bool {
        text.snippet.offset_in(self.path, self.offset).is_some_and(|offset| range.contains_inclusive(offset))
    }

    /// The axis step at the cursor: its selection, and its place among the stages.
    fn step(&self) -> Option<(&Selection<'c>, usize, &'c AxisStep)> {
        let stages = self
            .facts
            .selections
            .iter()
            .flat_map(|selection| (0..selection.stages.len()).map(move |at| (selection, at)));
        let steps = stages.filter_map(|(selection, at)| Some((selection, at, selection.stages[at].axis_step()?)));
        let is_written =
            |selection: &Selection, at: usize| !selection.stages[at].step.is_some_and(|step| step.is_double_slash());
        let here =
            steps.filter(|(selection, at, step)| is_written(selection, *at) && self.is_in(selection.text, step.range));
        // Each part that the text still lacks is an empty step at its end, as the result is in `for $a in b/`.
        here.reduce(|earlier, later| if later.2.range.is_empty() { earlier } else { later })
    }

    /// The context item of the innermost expression or instruction at the cursor.
    fn focus(&self) -> Option<&Value> {
        let expression =
            self.facts.expressions.iter().find(|one| self.is_in(one.text, one.expr.range)).map(|one| &*one.focus);
        let extent = |id| self.facts.body.extent(id).range;
        // Of the terms of one instruction, the last is the instruction itself.
        let around = self.facts.instructions().rev().filter(|(id, _)| extent(*id).contains_inclusive(self.offset));
        let innermost = around.min_by_key(|(id, _)| extent(*id).len()).map(|(_, focus)| focus);
        expression.or(innermost).or(Some(&self.facts.focus))
    }

    /// The trees that have a grammar, or else the input's guess at nodes of unknown trees.
    fn known(&self, value: &Value) -> Vec<(&'c Tree, Formula)> {
        let trees = &self.prover.flow.trees;
        let mut known: Vec<_> = value.all_nodes().filter(|(id, _)| *id != TreeId::UNKNOWN).collect();
        // What is assumed of other trees would drown what is known of the input, unless it knows the tokens.
        match (value.on(TreeId::INPUT), value.on(TreeId::ALIKE), self.prover.flow.tokens()) {
            (Some(_), Some(_), Some(_)) => known.retain(|(id, _)| *id != TreeId::INPUT),
            (Some(_), _, _) => known.retain(|(id, _)| *id != TreeId::ALIKE),
            (None, ..) => {}
        }
        let known: Vec<_> = known.into_iter().map(|(id, nodes)| (&trees[id], nodes.clone())).collect();
        match value.on(TreeId::UNKNOWN) {
            Some(nodes) if known.is_empty() => {
                let tests = nodes.conjuncts().iter().filter(|part| matches!(part.shape(), Shape::Test(_)));
                vec![(&trees[TreeId::INPUT], Formula::all(tests.cloned()))]
            }
            _ => known,
        }
    }
}
