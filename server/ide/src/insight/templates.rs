//! What reaches a template.

use std::path::Path;
use std::sync::atomic::AtomicBool;

use rayon::prelude::*;
use text_size::TextSize;
use xpa_ir::Term;
use xpa_program::{RoutineKind, Span, StaticContext};

use super::{Block, ContextHint, Cursor};
use xpa_infer::flow::{Cell, Prover, TreeId, Value, Walker};
use xpa_lints::describe;

use super::Insight;

impl Insight<'_> {
    /// For named templates and loops, whose text does not say what their context is.
    pub fn context_hints(&self, path: &Path) -> Vec<ContextHint> {
        let (program, never) = (&**self.0.program(), AtomicBool::new(false));
        let (Some(flow), Some(document)) =
            (self.0.flow(&never), program.module(path).and_then(|module| module.document.as_ref()))
        else {
            return Vec::new();
        };
        let hint = |extent: &Span, focus: &Value, context: &StaticContext| {
            let mut tests = describe::item_tests(flow, focus, context);
            if tests.len() > 3 {
                tests.splice(3.., [format!("{} more", tests.len() - 3)]);
            }
            tests.extend(focus.on(TreeId::UNKNOWN).map(|_| "unknown".to_owned()));
            let tag = document.node_at(extent.range.start() + TextSize::new(1)).start_tag_range();
            (!tests.is_empty()).then(|| ContextHint { span: extent.with_range(tag), text: tests.join(" | ") })
        };
        let routines: Vec<_> = program.routines().filter(|(_, routine)| routine.span.path() == path).collect();
        let hints = routines.into_par_iter().flat_map_iter(|(id, routine)| {
            let prover = Prover::new(flow, &never);
            let facts = Walker::judge(&prover, id);
            let context = facts.expressions.first().map(|first| first.text.snippet.context.clone()).unwrap_or_default();
            let is_named = matches!(routine.kind, RoutineKind::Template { name: Some(_), .. });
            let loops = facts.instructions().filter_map(|(id, _)| match &facts.body[id] {
                Term::ForEach(items, _) | Term::ForEachGroup { items, .. } | Term::Iterate { items, .. } => {
                    hint(&facts.body.extent(id), facts.value_of(*items)?, &context)
                }
                _ => None,
            });
            hint(&routine.extent, &facts.focus, &context)
                .filter(|_| is_named)
                .into_iter()
                .chain(loops)
                .collect::<Vec<_>>()
        });
        let mut hints: Vec<ContextHint> = hints.collect();
        hints.sort_by(|a, b| a.span.cmp(&b.span));
        hints
    }
}

impl Cursor<'_> {
    /// What reaches the template, from where, and which rules override it.
    pub(super) fn reach(&self) -> Vec<Block> {
        let (flow, program) = (self.prover.flow, self.program);
        let focus = flow.carried_matches(self.id).or(&flow.carried_value(&Cell::Called(self.id)));
        let context = program.routine(self.id).rule().map(|rule| rule.pattern.snippet.context.clone());
        let context = context
            .or_else(|| self.facts.expressions.first().map(|first| first.text.snippet.context.clone()))
            .unwrap_or_default();
        if program.schematron.as_ref().is_some_and(|schema| schema.rule(self.id).is_some()) {
            return vec![Block::Line(match self.prover.is_empty(&focus) {
                true => "The rule never fires.".into(),
                false => format!("The rule fires on {}.", self.items(&focus, &context)),
            })];
        }
        let mut lines = vec![if self.prover.is_empty(&focus) {
            "No node reaches this template.".to_owned()
        } else {
            format!("The template runs on {}.", self.items(&focus, &context))
        }];

        let mut sources: Vec<String> = flow
            .sources(&Cell::Called(self.id))
            .iter()
            .filter_map(|call| call.span.as_ref())
            .map(describe::place)
            .collect();
        let (mut overriding, mut by_built_in) = (Vec::new(), false);
        for &mode in flow.index.modes_of(self.id) {
            for (tree, nodes) in focus.nodes() {
                for (source, _) in flow.senders(mode, tree, &flow.trees[tree].types(nodes)) {
                    by_built_in |= source.is_none();
                    sources.extend(source.and_then(|source| source.span.as_ref()).map(describe::place));
                }
            }
            let (ranking, table) = (flow.ranking(mode), flow.table(mode, TreeId::INPUT));
            for &place in ranking.places_of(self.id) {
                let own = &ranking.contenders[place];
                let rivals = ranking
                    .rivals(place, table)
                    .into_iter()
                    .map(|at| &ranking.contenders[at])
                    .filter(|rival| rival.rule != self.id);
                let overlapping = rivals
                    .take(64)
                    .filter(|rival| self.prover.may_hold(TreeId::INPUT, &rival.bounds.upper.and(&own.bounds.upper)));
                overriding.extend(overlapping.map(|rival| describe::place(&program.routine(rival.rule).span)));
            }
        }
        for places in [&mut sources, &mut overriding] {
            let mut seen = rustc_hash::FxHashSet::default();
            places.retain(|place| seen.insert(place.clone()));
        }
        match (sources.is_empty(), by_built_in) {
            (true, false) => {}
            (true, true) => lines.push("It is reached from a built-in rule.".into()),
            (false, _) => {
                let built_in = if by_built_in { ", and from a built-in rule" } else { "" };
                lines.push(format!("It is reached from {}{built_in}.", super::listed(&sources, "and")));
            }
        }
        if !overriding.is_empty() {
            lines.push(format!("On some of its nodes it is overridden by {}.", super::listed(&overriding, "and")));
        }
        lines.into_iter().map(Block::Line).collect()
    }
}
