//! Whether a step that selects nothing is a slip, or is meant.

use xpa_program::{Binding, Language, Sign};
use xpa_syntax::{Axis, Expr, ExprKind, PathStart};

use super::check::Check;
use super::repair::Repair;
use super::spelling::{Likeness, is_dummy};
use super::suspect::Suspect;
use xpa_infer::flow::{Presence, Selection, TreeId};
use xpa_infer::vocabulary::Word;

impl Suspect<'_> {
    pub fn sign(&self) -> Sign {
        let Some(word) = &self.word else {
            let is_idiom = self.is_anchor
                || is_beside_live(self.check, self.selection)
                || !self.check.lexicon().fits
                || self.is_in_general_rule();
            return if is_idiom { Sign::Idiom } else { Sign::None };
        };
        let lexicon = self.check.lexicon();
        let is_lacking = !lexicon.words().declares(word);
        if is_lacking
            && is_dummy(&word.name.local)
            && !matches!(self.repair, Some(Repair::Variable | Repair::Spelling(_, Likeness::Typo)))
        {
            return Sign::Idiom;
        }
        if self.is_slip() {
            return Sign::Slip;
        } else if self.may_be_plain_vocabulary(word) {
            return Sign::intent("the code also reads documents whose names are in no namespace");
        }
        let is_near = matches!(self.repair, Some(Repair::Spelling(..))) && lexicon.uses(word) == 1;
        match () {
            () if lexicon.is_outside_roots(word) => {
                Sign::intent("the schema has it, though not under the chosen roots")
            }
            () if is_lacking && let Some(habit) = lexicon.habit(lexicon.uses(word)) => habit,
            () if is_lacking && !lexicon.fits && !is_near => Sign::WiderVocabulary,
            () if lexicon.is_beside_schema(&word.name.namespace) && self.repair.is_none() => Sign::WiderVocabulary,
            () if is_lacking && !is_near && self.is_for_other_programs() => {
                Sign::intent("nothing calls this template, so it may serve other documents")
            }
            () if (!is_lacking || lexicon.uses(word) > 1 || !lexicon.words().covers(&word.name.namespace))
                && is_beside_live(self.check, self.selection) =>
            {
                Sign::intent("it stands beside an alternative that selects something")
            }
            () if !is_lacking && self.is_default() => Sign::intent("it is only the default of a parameter"),
            () if !is_lacking && self.step.axis == Axis::SelfAxis && !lexicon.fits => Sign::WiderVocabulary,
            () if self.is_exception_to_fit(word, is_lacking) => lexicon.stray(&self.text().span(self.step.range)),
            () => Sign::None,
        }
    }

    /// Whether the step itself shows a slip, whatever the rest of the code is like.
    pub fn is_slip(&self) -> bool {
        let (Some(word), lexicon) = (&self.word, self.check.lexicon()) else { return false };
        let is_lacking = !lexicon.words().declares(word);
        // Where any node of another tree may be the context, a name that the program has elsewhere is meant for that.
        let is_excused = lexicon.is_elsewhere(word) && self.left != Presence::Absent && !self.is_narrow();
        let is_exception = |meant: &Word| {
            lexicon.is_exception(lexicon.uses(word), lexicon.uses(meant)) && !self.is_tested_too(meant) && !is_excused
        };
        let is_placed = self.is_narrow() || self.has_input() || self.trees.is_empty();
        match &self.repair {
            Some(Repair::Variable | Repair::Namespace(_)) if self.may_be_plain_vocabulary(word) => false,
            Some(Repair::Variable) => is_placed || self.left == Presence::Absent,
            // No nodes are false too, so `false` does what its author meant.
            Some(Repair::Call) => {
                word.name.local == "true" || (word.name.local != "false" && is_placed && lexicon.fits)
            }
            Some(Repair::Namespace(twin)) => {
                let is_from_source = matches!(self.start(), Some(PathStart::Expr(_)));
                // `@lang` beside `@xml:lang` is how versions of a vocabulary differ.
                let is_habit = lexicon.habit(lexicon.uses(word)).is_some() && !lexicon.mistakes_namespace;
                let is_other_version = if word.is_attribute {
                    is_habit || !lexicon.fits
                } else {
                    is_habit && lexicon.is_own(word) && !lexicon.fits
                };
                let is_meant_elsewhere = !word.name.namespace.is_empty()
                    && (lexicon.is_beside_schema(&word.name.namespace) || !(lexicon.fits || lexicon.uses(twin) > 0));
                (is_placed || self.is_anchor || is_from_source)
                    && !(is_other_version
                        || is_meant_elsewhere
                        || self.is_tested_too(twin)
                        || self.has_foreign_company(word))
                    && (!is_excused || lexicon.mistakes_namespace)
            }
            Some(Repair::Kind(meant)) => is_placed && (is_lacking || lexicon.fits) && is_exception(meant),
            Some(Repair::Misplaced(meant)) => !self.is_tested_too(meant),
            Some(Repair::Spelling(meant, likeness)) => {
                let is_alone = is_lacking && lexicon.uses(word) == 1;
                is_exception(meant)
                    && match likeness {
                        Likeness::Typo => is_lacking || lexicon.uses(word) == 1,
                        Likeness::Long => is_lacking && is_placed && !self.trees.is_empty(),
                        Likeness::Short => {
                            is_alone && self.is_narrow() && word.name.local.len() > 3 && lexicon.uses(meant) > 2
                        }
                        Likeness::Loose => is_alone && is_placed && lexicon.fits,
                    }
            }
            Some(Repair::Repeat) => {
                (self.has_input() || !lexicon.is_elsewhere(word))
                    && (self.at + 1 < self.selection.stages.len() || !is_beside_live(self.check, self.selection))
            }
            Some(Repair::Descendant(_, true))
                if lexicon.fits && self.is_narrow_everywhere() && !lexicon.is_elsewhere(word) =>
            {
                !is_beside_live(self.check, self.selection)
            }
            // The author has written the levels around the one that is missing.
            Some(Repair::Descendant(_, true)) if self.at > 0 && self.at + 1 < self.selection.stages.len() => {
                !self.is_anchor && !is_beside_live(self.check, self.selection)
            }
            Some(Repair::Descendant(..)) | None if is_lacking => self.lacks_quotes(),
            Some(Repair::Descendant(..)) | None => self.lacks_slash(word),
        }
    }

    fn may_be_plain_vocabulary(&self, word: &Word) -> bool {
        let is_plain = !word.is_attribute && word.name.namespace.is_empty();
        is_plain && self.check.lexicon().has_plain_vocabulary && !self.is_narrow()
    }

    /// Whether the pattern names nothing, as that of the identity template. Such a rule is written for any node.
    fn is_in_general_rule(&self) -> bool {
        let is_named = |expr: &Expr| {
            let ExprKind::Path(path) = &expr.kind else { return false };
            path.steps.iter().any(|step| step.as_axis().and_then(Word::of).is_some())
        };
        let alternatives = self.check.routine.rule().map_or(&[][..], |rule| &rule.pattern.tree.alternatives);
        alternatives.len() > 1 && !alternatives.iter().any(|alternative| alternative.expr.any(is_named))
    }

    fn start(&self) -> Option<&PathStart> {
        if let ExprKind::Path(path) = &self.selection.expr.kind { Some(&path.start) } else { None }
    }

    /// `/image` for `//image`, where no document can have that root.
    fn lacks_slash(&self, word: &Word) -> bool {
        let Some(whole) = self.check.flow.schemas.input.as_ref().map(|schema| schema.vocabulary().grammar()) else {
            return false;
        };
        self.at == 0
            && self.start() == Some(&PathStart::Root)
            && self.step.axis == Axis::Child
            && self.left == Presence::Absent
            && !whole.named(&word.name).intersects(&whole.standalone())
    }

    /// In code that otherwise keeps to its schema, a name that fails is a slip, unless another tree may have it.
    fn is_exception_to_fit(&self, word: &Word, is_lacking: bool) -> bool {
        let (lexicon, flow) = (self.check.lexicon(), self.check.flow);
        let is_sampled = |(tree, _): &(TreeId, _)| flow.trees[*tree].schema.as_ref().is_none_or(|it| it.is_sampled());
        let is_own = lexicon.is_own(word);
        lexicon.fits
            && self.left != Presence::Wildcard
            && !self.trees.iter().all(is_sampled)
            && !lexicon.is_elsewhere(word)
            && match is_lacking {
                true => is_own || (!lexicon.reads_unknown && (self.has_input() || self.is_narrow())),
                false => self.is_narrow_everywhere() && (is_own || !lexicon.reads_unknown || self.has_input()),
            }
    }

    /// What the alternatives to the selection test for at the same place.
    fn company(&self) -> Vec<Word> {
        let alternatives = alternatives(self.check, self.selection);
        let selections = self.check.facts.selections.iter();
        let others = selections.filter(|one| alternatives.iter().any(|expr| std::ptr::eq(*expr, one.expr)));
        others
            .filter(|one| one.stages.len() == self.selection.stages.len())
            .filter_map(|one| Word::of(one.stages.get(self.at)?.axis_step()?))
            .collect()
    }

    /// Whether the expression also tests for `other`, as `info | d:info` does.
    fn is_tested_too(&self, other: &Word) -> bool {
        self.company().contains(other)
    }

    /// Whether it stands among names that the schema has in no namespace, as `address | div | h1` does.
    fn has_foreign_company(&self, word: &Word) -> bool {
        let words = self.check.lexicon().words();
        self.company()
            .iter()
            .any(|other| other.name.namespace == word.name.namespace && words.with_local(&other.name.local).is_empty())
    }

    /// `select="en_US"` on a variable or a parameter.
    fn lacks_quotes(&self) -> bool {
        let written = self.text().snippet.slice(self.selection.expr.range);
        self.left == Presence::Absent
            && xpa_xml::is_ncname(written)
            && self.word.as_ref().is_some_and(|word| self.check.lexicon().uses(word) == 1)
            && binding_of(self.check, self.selection).is_some()
    }

    fn is_for_other_programs(&self) -> bool {
        let (check, program) = (self.check, self.check.program);
        check.flow.graph.entries.contains(&check.id)
            && program.language == Language::Xslt
            && check.routine.span.path() != &*program.modules[0].source.path
    }

    fn is_default(&self) -> bool {
        let range = self.text().span(self.selection.expr.range);
        let holds =
            |parameter: &Binding| parameter.content.select.as_ref().is_some_and(|it| it.span().contains(&range));
        !self.check.lexicon().fits && self.check.routine.parameters.iter().any(holds)
    }
}

/// The variable or parameter whose whole value the selection is.
pub fn binding_of<'p>(check: &Check<'_, 'p>, selection: &Selection) -> Option<&'p Binding> {
    let is_value = |binding: &&Binding| {
        binding.content.select.as_ref().is_some_and(|select| std::ptr::eq(&select.tree, selection.expr))
    };
    check.bindings().into_iter().find(is_value)
}

/// The other operands of the innermost `|`, `,` or `or` around a selection, or the other alternatives of its pattern.
fn alternatives<'p>(check: &Check<'_, 'p>, selection: &Selection<'p>) -> Vec<&'p Expr> {
    let range = selection.expr.range;
    let others = |operands: &mut dyn Iterator<Item = &'p Expr>| -> Vec<&'p Expr> {
        operands.filter(|operand| !operand.range.contains_range(range)).collect()
    };
    let around = check.facts.expressions.iter().filter(|one| {
        one.text.is(selection.text) && one.expr.range.contains_range(range) && !std::ptr::eq(one.expr, selection.expr)
    });
    let is_filtered = |sequence: &Expr| {
        let mut filters = check.facts.selections.iter().map(|one| &one.expr.kind);
        filters
            .any(|kind| matches!(kind, ExprKind::Filter { base, .. } if std::ptr::eq(base.unparenthesized(), sequence)))
    };
    for one in around {
        match &one.expr.kind {
            ExprKind::Union(operands) | ExprKind::Or(operands) => return others(&mut operands.iter()),
            // `(title, info/title)[1]` offers alternatives, while a bare sequence wants all its parts.
            ExprKind::Sequence(operands) if is_filtered(one.expr) => return others(&mut operands.iter()),
            // What stands in a predicate is no alternative to the path around it.
            ExprKind::Path(_) | ExprKind::Filter { .. } => return Vec::new(),
            _ => {}
        }
    }
    let patterns = check.facts.patterns.iter().map(|used| &used.pattern.tree.alternatives);
    let mut own = patterns.filter(|all| all.iter().any(|one| std::ptr::eq(&one.expr, selection.expr)));
    own.next().map(|all| others(&mut all.iter().map(|one| &one.expr))).unwrap_or_default()
}

/// Whether an alternative to the selection can select something, as `pen` does in `pen | cage`.
pub fn is_beside_live(check: &Check, selection: &Selection) -> bool {
    let alternatives = alternatives(check, selection);
    let is_live = |one: &Selection| {
        one.text.is(selection.text)
            && alternatives.iter().any(|expr| expr.range.contains_range(one.expr.range))
            && check.prover.presence(one.end()) > Presence::Unknown
    };
    check.facts.selections.iter().any(is_live)
}
