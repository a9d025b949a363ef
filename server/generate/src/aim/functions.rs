//! Goals for calls of standard functions, as goals for their arguments.

use rustc_hash::FxHashSet;
use xpa_ir::{NodeTest, Term, TermId};
use xpa_syntax::{Comparison, Relation};
use xpa_xml::{NodeKind, XML_NAMESPACE};

use super::{Aim, At, Goal, MET, Met, Text};
use crate::draft::{Slot, Wanted};

/// The longest string that is made for its length.
const LONGEST: usize = 4_000;

impl<'p> Aim<'_, 'p> {
    pub(super) fn function(
        &mut self,
        at: &At<'p>,
        call: TermId,
        name: &str,
        arguments: &[TermId],
        goal: &Goal,
    ) -> Option<Met> {
        let text = |this: &mut Self, term: &TermId, text: Text| this.want(at, *term, &Goal::Text(text));
        match (name, arguments, goal) {
            ("not", [one], Goal::Truth(holds)) => self.want(at, *one, &Goal::Truth(!holds)),
            ("boolean", [one], Goal::Truth(_)) => self.want(at, *one, goal),
            ("exists" | "empty", [one], Goal::Truth(holds)) => match *holds == (name == "exists") {
                true => self.want(at, *one, &Goal::Node(Wanted::default())),
                false => self.want(at, *one, &Goal::Truth(false)),
            },
            ("deep-equal", [left, right, ..], Goal::Truth(holds)) => {
                self.compare(at, Comparison::Value(Relation::Equal), [*left, *right], *holds)
            }
            ("count", [one], _) => self.count(at, *one, whole(goal)?),
            ("string-length", [one], _) => {
                text(self, one, Text::Is("1".repeat(whole(goal).filter(|it| *it <= LONGEST)?)))
            }
            ("number" | "sum" | "avg" | "min" | "max" | "round" | "floor" | "ceiling" | "abs", [one, ..], _) => {
                self.want(at, *one, &goal.as_number().map_or_else(|| goal.clone(), Goal::Number))
            }
            ("position" | "last", [], _) => {
                let (node, wanted) = (at.node?, whole(goal).unwrap_or(2).min(super::nodes::MOST_NODES));
                let present = self.number(at, call).unwrap_or(1.0) as usize;
                (present < wanted).then_some(())?;
                (present..wanted).try_for_each(|_| self.editor.twin(node, name == "last").map(drop)).and(MET)
            }
            ("contains" | "starts-with" | "ends-with" | "contains-token", [whole, part, ..], Goal::Truth(holds)) => {
                self.containment(at, name, *whole, *part, *holds)
            }
            ("matches", [whole, pattern, ..], Goal::Truth(true)) => {
                let sample = super::regex::sample(&self.string(at, *pattern)?, &mut self.editor.random)?;
                text(self, whole, Text::Is(sample))
            }
            ("matches", [whole, ..], Goal::Truth(false)) => {
                self.any(["#", "no match", "0"], |this, other| text(this, whole, Text::Is(other.into())))
            }
            ("name" | "local-name" | "namespace-uri" | "node-name", [one], _) => self.named(at, name, *one, goal),
            ("lang", [language, ..], Goal::Truth(true)) => {
                let (namespace, local) = (Some(XML_NAMESPACE.into()), Some("lang".into()));
                let test = NodeTest { kind: Some(NodeKind::Attribute), namespace, local, ..NodeTest::default() };
                let (wanted, around) = (
                    Wanted { test, ..Wanted::default() },
                    Vec::from_iter(self.editor.draft.ancestors_or_self(at.node?)),
                );
                let attribute =
                    around.into_iter().find_map(|element| self.editor.add(element, &wanted, &Slot::LAST))?;
                let language = Text::Is(self.string(at, *language)?);
                self.set_text(attribute, &language).and(MET)
            }
            ("key", [_, value, ..], Goal::Truth(false)) if self.editor.random.bool() => {
                text(self, value, Text::Is(String::new()))
            }
            ("key", [key, value, ..], _) => {
                let key = at.scope.body.context(call).expand(self.string(at, *key)?.trim()).ok()?;
                self.through_nodes(at, call, goal, |this, wanted| this.keyed(at, &key, *value, wanted))
            }
            ("id", [value, ..], _) => {
                self.through_nodes(at, call, goal, |this, wanted| this.identified(at, *value, wanted))
            }
            ("root", [_], Goal::Node(_)) | ("doc" | "collection", _, Goal::Node(_)) => self.of_value(at, call, goal),
            ("concat", _, _) => self.concatenation(at, arguments, goal.as_text()),
            ("substring-before" | "substring-after", [whole, separator, ..], _) => {
                let separator = self.string(at, *separator).filter(|it| !it.is_empty()).unwrap_or("\"".into());
                let wanted = match (name, goal.as_text()) {
                    (_, Text::Is(part)) if part.is_empty() => Text::Lacks(separator),
                    ("substring-before", wanted) => Text::Starts(self.example(&wanted) + &separator),
                    (_, wanted @ (Text::Is(_) | Text::Ends(_))) => Text::Ends(separator + &self.example(&wanted)),
                    (_, wanted) => Text::Has(separator + &self.example(&wanted)),
                };
                text(self, whole, wanted)
            }
            ("substring", [whole, start, length @ ..], _) => {
                let (wanted, body) = (goal.as_text(), at.scope.body);
                let part = self.example(&wanted);
                let skipped =
                    self.number(at, *start).map_or(0, |start| (start as usize).saturating_sub(1).min(LONGEST));
                // What is skipped stays, as the `#` of a link does. Before a quoted value it is the opening quote.
                let (present, filler) =
                    (self.string(at, *whole).unwrap_or_default(), if part.ends_with('"') { '"' } else { '1' });
                let padded = String::from_iter(present.chars().chain(std::iter::repeat(filler)).take(skipped)) + &part;
                let wanted = match wanted {
                    Text::Is(_) if !matches!(body[*start], Term::Number(_) | Term::Local(_)) => Text::Ends(part),
                    Text::Is(_) if length.is_empty() || part.is_empty() => Text::Is(padded),
                    _ => Text::Starts(padded),
                };
                text(self, whole, wanted)
            }
            // A token stands for all of the string, which is then that one token.
            ("split" | "tokenize", [whole, ..], Goal::Node(wanted)) if wanted.is_new => {
                let separator = arguments.get(1).and_then(|it| self.string(at, *it)).filter(|it| it.len() == 1);
                let more = format!("{}{}", separator.as_deref().unwrap_or(" "), self.editor.numbered("token-"));
                text(self, whole, Text::Ends(more))
            }
            ("split" | "tokenize", [whole, ..], Goal::Node(_)) => self
                .attempt(|this| this.want(at, *whole, &Goal::Node(Wanted::default())))
                .or_else(|| text(self, whole, goal.as_text())),
            (
                "string" | "normalize-space" | "translate" | "upper-case" | "lower-case" | "string-join" | "replace"
                | "split" | "tokenize",
                [one, ..],
                _,
            ) => text(self, one, goal.as_text()),
            (
                "head" | "data" | "copy-of" | "node-set" | "reverse" | "distinct-values" | "distinct" | "zero-or-one"
                | "one-or-more" | "exactly-one" | "unordered" | "subsequence" | "difference" | "generate-id",
                [one, ..],
                _,
            ) => self.want(at, *one, goal),
            ("current-group", [], _) => self.of_value(at, call, goal),
            _ => None,
        }
    }

    /// A string that meets the goal.
    fn example(&mut self, goal: &Text) -> String {
        match goal.part() {
            Some(part) => part.into(),
            None if self.editor.random.bool() => "2".into(),
            None => self.editor.numbered("value-").into(),
        }
    }

    fn containment(&mut self, at: &At<'p>, name: &str, whole: TermId, part: TermId, holds: bool) -> Option<Met> {
        let of_whole = |this: &mut Self| {
            let part = this.string(at, part).filter(|part| !part.is_empty())?;
            let wanted = match name {
                _ if !holds => Text::Lacks(part),
                "starts-with" => Text::Starts(part),
                "ends-with" => Text::Ends(part),
                "contains-token" => Text::Word(part),
                _ => Text::Has(part),
            };
            this.want(at, whole, &Goal::Text(wanted))
        };
        self.attempt(of_whole).or_else(|| {
            // The whole is a list of the values that are allowed.
            let list = self.string(at, whole)?;
            let mut words = if holds { list.split_whitespace().collect() } else { vec!["unlisted", "99999"] };
            let draft = &self.editor.draft;
            let used: FxHashSet<_> = draft.all().into_iter().map(|node| draft[node].value.clone()).collect();
            words = self.editor.shuffled(words);
            // Codes that are in the document already often have to agree.
            if self.editor.shapes.repeats_values {
                words.sort_by_key(|word| !used.contains(*word) || word.parse::<f64>().is_ok());
            }
            let forms =
                words.into_iter().take(4).flat_map(|word| [format!(" {word} "), word.into()]).collect::<Vec<_>>();
            let is_spaced = matches!(at.scope.body[part].standard_call(), Some(("concat", _)));
            let mut forms = forms.into_iter().filter(|form| is_spaced || !form.starts_with(' '));
            forms.find_map(|form| self.attempt(|this| this.want(at, part, &Goal::Text(Text::Is(form)))))
        })
    }

    /// One operand gets what the goal has beside the strings of the others.
    fn concatenation(&mut self, at: &At<'p>, operands: &[TermId], goal: Text) -> Option<Met> {
        let strings: Vec<String> =
            operands.iter().map(|operand| self.string(at, *operand).unwrap_or_default()).collect();
        let open = (0..operands.len()).filter(|index| !matches!(at.scope.body[operands[*index]], Term::String(_)));
        self.any(open, |this, index| {
            let (before, after) = (strings[..index].concat(), strings[index + 1..].concat());
            let inner = |part: &str| {
                let rest = part.strip_prefix(&before).unwrap_or(part);
                rest.strip_suffix(&after).unwrap_or(rest).to_owned()
            };
            let wanted = match &goal {
                Text::Is(all) => Text::Is(all.strip_prefix(&before)?.strip_suffix(&after)?.into()),
                Text::Has(part) if before == " " && part.starts_with(' ') => Text::Word(inner(part)),
                Text::Has(part) if !before.is_empty() && part.starts_with(&before) => Text::Starts(inner(part)),
                Text::Has(part) => Text::Has(inner(part)),
                Text::Lacks(part) => Text::Lacks(inner(part)),
                Text::Starts(part) => Text::Starts(part.strip_prefix(&before)?.into()),
                Text::Ends(part) if before == " " && part.starts_with(' ') => Text::Word(inner(part)),
                Text::Not(all) => Text::Not(inner(all)),
                other => other.clone(),
            };
            this.want(at, operands[index], &Goal::Text(wanted))
        })
    }

    /// A goal for `name()` and its like.
    fn named(&mut self, at: &At<'p>, function: &str, argument: TermId, goal: &Goal) -> Option<Met> {
        let (shapes, goal) = (self.editor.shapes, goal.as_text());
        let mut wanted = Wanted { renames: true, ..Wanted::default() };
        match (function, &goal) {
            ("namespace-uri", Text::Is(uri)) => wanted.test.namespace = Some(uri.into()),
            (_, Text::Is(name)) if name.is_empty() => return self.want(at, argument, &Goal::Truth(false)),
            (_, Text::Is(name)) => wanted.test.local = name.rsplit(':').next().map(Into::into),
            _ => {
                let fits = |name: &xpa_xml::Name| {
                    goal.holds(if function == "namespace-uri" { &name.namespace } else { &name.local })
                };
                let types =
                    shapes.usable.iter().filter(|id| shapes.grammar[*id].names.sample().is_some_and(|it| fits(&it)));
                wanted.types = Some(types.collect());
            }
        }
        self.want(at, argument, &Goal::Node(wanted))
    }
}

fn whole(goal: &Goal) -> Option<usize> {
    goal.as_number().filter(|number| *number >= 0.0 && number.fract() == 0.0).map(|number| number as usize)
}
