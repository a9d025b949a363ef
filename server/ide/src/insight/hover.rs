//! What a step, a path or a template stands for.

use std::path::Path;

use text_size::TextSize;
use xpa_program::{StaticContext, Witness};

use super::{Block, Cursor, Hover, listed, quotable};
use xpa_infer::Schema;
use xpa_infer::flow::{Cause, Count, Presence, Selection, StageKind, TreeId, Value};
use xpa_lints::describe;

use super::Insight;

impl Insight<'_> {
    /// About the step, or else the path or the template, at the cursor.
    pub fn hover(&self, path: &Path, offset: TextSize) -> Option<Hover> {
        self.at(path, offset, |cursor| {
            cursor.hover_on_path().or_else(|| cursor.hover_on_assertion()).or_else(|| cursor.hover_on_template())
        })
    }
}

impl Cursor<'_> {
    fn hover_on_path(&self) -> Option<Hover> {
        let (selection, at) = match self.step() {
            Some((selection, at, _)) => (selection, Some(at)),
            None => (self.facts.selections.iter().find(|selection| self.is_on_punctuation(selection))?, None),
        };
        let step = at.and_then(|at| selection.stages[at].step);
        let last_of_step =
            selection.stages.iter().rfind(|stage| stage.step.zip(step).is_some_and(|(a, b)| std::ptr::eq(a, b)));
        let value = last_of_step.map_or(selection.end(), |stage| &stage.value);
        let range = step.map_or(selection.expr.range, |step| step.range);
        let is_pattern = self
            .facts
            .patterns
            .iter()
            .flat_map(|used| &used.pattern.tree.alternatives)
            .any(|one| std::ptr::eq(&one.expr, selection.expr));
        let (verb, mark) = if is_pattern { ("matches", "matched") } else { ("selects", "selected") };
        let written = quotable(&describe::excerpt(selection.text.snippet.slice(range)));
        let context = &*selection.text.snippet.context;

        let (presence, input) = (self.prover.presence(value), &self.prover.flow.trees[TreeId::INPUT]);
        let count =
            at.filter(|_| !is_pattern && presence == Presence::Present).and_then(|at| self.cardinality(selection, at));
        let items = self.items(value, context);
        let is_absent_by_guess = value.blocker.as_ref().is_some_and(|it| matches!(it.cause, Cause::Guess(_)))
            && describe::item_tests(self.prover.flow, value, context).is_empty();
        let line = match count {
            _ if is_absent_by_guess => {
                let is_sampled = input.schema.as_ref().is_some_and(Schema::is_sampled);
                let basis = if is_sampled { "in the sample documents" } else { "under the guessed schema" };
                Some(format!("`{written}` {verb} nothing {basis}."))
            }
            // A finding says so already.
            _ if presence == Presence::Absent => None,
            Some(count) if items == format!("`{written}`") => Some(format!("{items}: {count}.")),
            Some(count) => Some(format!("`{written}` {verb} {items}: {count}.")),
            None => (items != format!("`{written}`")).then(|| format!("`{written}` {verb} {items}.")),
        };
        let mut blocks: Vec<Block> = line.into_iter().map(Block::Line).collect();
        blocks.extend(self.declared(value).into_iter().filter(|_| presence != Presence::Absent));
        if is_pattern && self.program.routine(self.id).rule().is_some() {
            blocks.extend(self.reach());
        }
        if input.schema.is_none() && value.on(TreeId::INPUT).is_some() {
            blocks.push(Block::Line("The input has no schema, so its names are not checked.".into()));
        }
        let witness = self.witness(selection.end(), mark).or_else(|| self.witness(value, mark));
        (!blocks.is_empty() || witness.is_some()).then(|| Hover { span: selection.text.span(range), blocks, witness })
    }

    /// Whether the cursor is in the path, and in none of the other expressions that are part of it.
    fn is_on_punctuation(&self, selection: &Selection) -> bool {
        let mut is_in_part = false;
        selection.expr.for_each_child(|part| is_in_part |= self.is_in(selection.text, part.range));
        self.is_in(selection.text, selection.expr.range) && !is_in_part
    }

    fn hover_on_template(&self) -> Option<Hover> {
        let routine = self.program.routine(self.id);
        let tag = self
            .program
            .module(routine.span.path())?
            .document
            .as_ref()?
            .node_at(routine.extent.range.start() + TextSize::new(1));
        let span = [routine.span.clone(), routine.span.with_range(tag.name_range())]
            .into_iter()
            .find(|span| span.range.contains_inclusive(self.offset))?;
        let blocks =
            Some(self.reach()).filter(|_| matches!(routine.kind, xpa_program::RoutineKind::Template { .. }))?;
        Some(Hover { span, blocks, witness: self.witness(&self.facts.focus, "context") })
    }

    /// "`a` or `b`, or nodes from …"
    pub(super) fn items(&self, value: &Value, context: &StaticContext) -> String {
        let known = describe::list(&describe::item_tests(self.prover.flow, value, context), "or");
        match (known.is_empty(), value.on(TreeId::UNKNOWN).is_some()) {
            (true, _) => describe::unknown_origin(value),
            (false, true) => format!("{known}, or {}", describe::unknown_origin(value)),
            (false, false) => known,
        }
    }

    /// How many nodes the step selects from each node before it.
    fn cardinality(&self, selection: &Selection, at: usize) -> Option<&'static str> {
        let stage = &selection.stages[at];
        let step = stage.step.filter(|_| matches!(stage.kind, StageKind::Axis(_)))?;
        let may_be = |count: Count| {
            let nodes = selection.before(at).narrowed(&count.of_step(step, &selection.text.snippet.context).upper);
            self.prover.presence(&nodes) > Presence::Unknown
        };
        Some(match (may_be(Count::None), may_be(Count::Several)) {
            (false, false) => "exactly one",
            (true, false) => "at most one",
            (false, true) => "one or more",
            (true, true) => "zero or more",
        })
    }

    /// The values and the documentation that the schema gives, where the nodes have one name.
    fn declared(&self, value: &Value) -> Vec<Block> {
        let Some((tree, nodes)) = self.prover.main_tree(value) else { return Vec::new() };
        let tree = &self.prover.flow.trees[tree];
        let values = describe::enumeration(tree, nodes)
            .map(|values| Block::Line(format!("Its value is {}.", listed(&values, "or"))));
        let declarations = describe::declarations(tree, nodes);
        let has_one_name = declarations.windows(2).all(|pair| pair[0].name == pair[1].name);
        let documentation =
            declarations.iter().find_map(|declared| declared.documentation.as_ref()).filter(|_| has_one_name);
        values.into_iter().chain(documentation.map(|text| Block::Prose(text.to_string()))).collect()
    }

    fn witness(&self, value: &Value, mark: &str) -> Option<Witness> {
        // Without a schema, a document would only repeat the names of the code, misspelt or not.
        let has_schema = |tree: TreeId| self.prover.flow.trees[tree].schema.is_some();
        let mut trees =
            value.nodes().filter(|(tree, _)| ![TreeId::UNKNOWN, TreeId::BUILT].contains(tree) && has_schema(*tree));
        let witness = trees.find_map(|(tree, nodes)| self.prover.flow.trees[tree].documents().witness(nodes))?;
        Some(describe::witness(&witness.document, witness.document.root().id(), witness.node, mark))
    }
}
