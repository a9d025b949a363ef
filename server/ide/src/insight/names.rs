//! The names and values that the schema allows at the cursor.

use std::path::Path;

use text_size::TextSize;
use xpa_engine::translate::along;
use xpa_engine::{Formula, Kinds};
use xpa_program::Span;
use xpa_syntax::{Axis, ExprKind};
use xpa_xml::Location;

use super::Candidate;
use xpa_infer::flow::StageKind;
use xpa_lints::describe;

use super::Insight;

impl Insight<'_> {
    /// The names that the step at the cursor could have, on its axis and in its context. For an abbreviated child
    /// step, the attributes too. Where there is no step yet, those of a path that would start there.
    pub fn candidates(&self, path: &Path, offset: TextSize) -> Option<Vec<Candidate>> {
        self.at(path, offset, |cursor| {
            let (from, axes, is_anchor) = match cursor.step() {
                Some((selection, at, step)) => {
                    let axes = if step.axis == Axis::Child && step.abbreviated {
                        vec![Axis::Child, Axis::Attribute]
                    } else {
                        vec![step.axis]
                    };
                    (selection.before(at), axes, matches!(selection.stages[at].kind, StageKind::Anchor(_)))
                }
                None => (cursor.focus()?, vec![Axis::Child, Axis::Attribute], false),
            };
            let mut found: Vec<Candidate> = Vec::new();
            for (tree, before) in cursor.known(from) {
                for &axis in &axes {
                    let kind = if axis == Axis::Attribute { Kinds::ATTRIBUTE } else { Kinds::ELEMENT };
                    let reached = if is_anchor { Formula::truth() } else { along(axis, &before) };
                    let names = describe::names(tree, &reached.and(&Formula::kind(kind)));
                    // Conditions rule out a few names at most, so a long list is not worth a question for each.
                    let is_short = names.len() <= 24;
                    for declared in names.iter() {
                        let named = || reached.and(&Formula::named(kind, &declared.name));
                        let is_new = !found
                            .iter()
                            .any(|known| known.name == declared.name && known.is_attribute == declared.is_attribute);
                        if is_new
                            && !(is_short
                                && tree.solver.satisfiable(&named(), cursor.prover.cancel) == xpa_engine::Answer::No)
                        {
                            let (name, documentation) = (declared.name.clone(), declared.documentation.clone());
                            found.push(Candidate { name, is_attribute: declared.is_attribute, documentation });
                        }
                    }
                }
            }
            Some(found)
        })
    }

    /// The enumerated values of the left side of the comparison whose right side is at the cursor.
    pub fn compared_values(&self, path: &Path, offset: TextSize) -> Vec<String> {
        let values = self.at(path, offset, |cursor| {
            cursor.facts.expressions.iter().find_map(|comparison| {
                let ExprKind::Comparison { left, right, .. } = &comparison.expr.kind else { return None };
                let offset = comparison.text.snippet.offset_in(cursor.path, cursor.offset)?;
                // A side that is yet to be typed may stand before the white space that the cursor is after.
                let between = comparison
                    .text
                    .snippet
                    .text()
                    .get(usize::from(right.range.end().min(offset))..usize::from(offset))?;
                let left =
                    cursor.facts.evaluation(left).filter(|_| offset > left.range.end() && between.trim().is_empty())?;
                cursor.known(&left.value).iter().find_map(|(tree, nodes)| describe::enumeration(tree, nodes))
            })
        });
        values.unwrap_or_default()
    }

    /// The span of the step at the cursor, and where the schema declares what it selects.
    pub fn step_declarations(&self, path: &Path, offset: TextSize) -> Option<(Span, Vec<Location>)> {
        self.at(path, offset, |cursor| {
            let (selection, at, step) = cursor.step()?;
            let mut locations: Vec<Location> = Vec::new();
            for (tree, nodes) in cursor.known(&selection.stages[at].value) {
                for location in
                    describe::declarations(tree, &nodes).iter().filter_map(|declared| declared.location.as_ref())
                {
                    if !locations.contains(location) {
                        locations.push(location.clone());
                    }
                }
            }
            Some((selection.text.span(step.range), locations))
        })
    }
}
