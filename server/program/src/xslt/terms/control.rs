//! The instructions that direct the flow of a transformation.

use xpa_ir::{Argument, Arm, Catch, Collation, Grouping, ItemType, NodeTest, SequenceType, SortKey, Term, TermId};
use xpa_syntax::{Axis, Comparison, Occurrence, Relation, namespace};
use xpa_xml::Name;

use super::{Lowerer, has_body};
use crate::ModeName;
use crate::resolve::CODEPOINT_COLLATION;
use crate::xslt::component::name_test;
use crate::xslt::element::{Element, is_yes};

impl Lowerer<'_> {
    pub(super) fn control(&mut self, element: &Element<'_>) -> TermId {
        let term = match element.name() {
            "sequence" | "fork" => return self.content(element),
            // Its content is not run, but a `use-when` in it is evaluated, and may fail.
            "fallback" if element.elements().any(|child| child.is_conditional) => Term::Emit(self.unknown()),
            "fallback" => Term::EMPTY,
            "if" => Term::If(vec![self.arm(element)], self.terms.empty()),
            "choose" => {
                let arms = self.parts(element, "when", Self::arm);
                let otherwise = self.parts(element, "otherwise", Self::branch);
                Term::If(arms, self.terms.sequence(otherwise))
            }
            "for-each" => {
                let items = self.required(element, "select");
                Term::ForEach(self.sorted(element, items), self.body(element))
            }
            "perform-sort" => {
                let items = self.content(element);
                return self.sorted(element, items);
            }
            "for-each-group" => self.for_each_group(element),
            "apply-templates" => self.apply_templates(element),
            "call-template" => Term::CallTemplate(self.name(element), self.arguments(element)),
            name @ ("next-match" | "apply-imports") => {
                Term::NextMatch { imports_only: name == "apply-imports", arguments: self.arguments(element) }
            }
            "iterate" => self.iterate(element),
            "next-iteration" => self.next_iteration(element),
            "break" => Term::Sequence(vec![self.content(element), self.push(Term::Break)]),
            "analyze-string" => self.analyze_string(element),
            "try" => Term::Try(self.content(element), self.parts(element, "catch", Self::catch)),
            "message" => self.message(element),
            // Whether assertions are checked is the user's choice.
            "assert" => Term::Emit(self.opaque(element, true)),
            name => {
                return self.opaque(element, !matches!(name, "merge" | "source-document"));
            }
        };
        self.push(term)
    }

    fn arm(&mut self, element: &Element<'_>) -> Arm {
        let mut test = self.required(element, "test");
        if element.is_conditional && element.name() == "when" {
            let is_there = self.unknown();
            test = self.push(Term::And(vec![is_there, test]));
        }
        Arm { test, body: self.branch(element) }
    }

    /// The instructions of a branch, in a term that is placed at the branch's element.
    fn branch(&mut self, element: &Element<'_>) -> TermId {
        let body = self.body(element);
        self.push(Term::Sequence(vec![body]))
    }

    fn arguments(&mut self, element: &Element<'_>) -> Vec<Argument> {
        self.parts(element, "with-param", |lowerer, argument| Argument {
            name: lowerer.name(argument),
            tunnel: lowerer.is_yes(argument, "tunnel"),
            value: lowerer.value(argument, "XTTE0570"),
        })
    }

    fn sorted(&mut self, element: &Element<'_>, items: TermId) -> TermId {
        let keys = self.parts(element, "sort", Self::sort_key);
        if keys.is_empty() { items } else { self.push(Term::Sort(items, keys)) }
    }

    fn sort_key(&mut self, sort: &Element<'_>) -> SortKey {
        let key = if sort.has("select") || has_body(sort) { self.content(sort) } else { self.push(Term::ContextItem) };
        let key = self.terms.first_if_compatible(key);
        let at_most_one = SequenceType { item: ItemType::Atomic("anyAtomicType"), occurrence: Occurrence::Optional };
        let key = self.terms.require(key, at_most_one, true, "XTTE1020");
        let value = match self.fixed(sort, "data-type") {
            Some("number") => self.terms.call("number", &[key]),
            Some("text") => self.terms.call("string", &[key]),
            _ if sort.has("data-type") => self.terms.opaque(vec![key]),
            _ => key,
        };
        let collation = match (self.fixed(sort, "collation"), self.fixed(sort, "lang")) {
            (Some(CODEPOINT_COLLATION), _) => Collation::Codepoint,
            (_, None) if sort.has("lang") => Collation::Unknown,
            (_, None | Some("en")) if !sort.has("collation") && !self.terms.context.custom_collation => {
                Collation::Alphabetic
            }
            _ => Collation::Unknown,
        };
        // No collation that is modelled tells strings apart by case alone, so `case-order` adds nothing.
        let rest = ["data-type", "collation", "lang", "case-order", "stable"];
        let mut checks: Vec<_> = rest.iter().filter_map(|name| self.computed(sort, name)).collect();
        if !checks.is_empty() {
            let check = self.terms.opaque(checks);
            checks = vec![self.push(Term::Emit(check))];
        }
        checks.push(self.template(sort, "order").unwrap_or_else(|| self.terms.string("ascending")));
        SortKey { value, order: self.terms.sequence(checks), collation, is_empty_least: Some(true) }
    }

    /// Reads a value template, and gives it if it has an expression.
    fn computed(&mut self, element: &Element<'_>, name: &str) -> Option<TermId> {
        if self.fixed(element, name).is_some() { None } else { self.template(element, name) }
    }

    fn for_each_group(&mut self, element: &Element<'_>) -> Term {
        let items = self.required(element, "select");
        let grouping = (self.expression(element, "group-by").map(Grouping::By))
            .or_else(|| self.expression(element, "group-adjacent").map(Grouping::Adjacent))
            .or_else(|| self.pattern(element, "group-starting-with").map(Grouping::StartingWith))
            .or_else(|| self.pattern(element, "group-ending-with").map(Grouping::EndingWith))
            .unwrap_or_else(|| Grouping::By(self.unknown()));
        Term::ForEachGroup {
            items,
            grouping,
            keys: self.parts(element, "sort", Self::sort_key),
            body: self.body(element),
        }
    }

    fn apply_templates(&mut self, element: &Element<'_>) -> Term {
        let items = self.expression(element, "select").unwrap_or_else(|| {
            let node = SequenceType { item: ItemType::Node(NodeTest::default()), occurrence: Occurrence::One };
            let item = self.push(Term::ContextItem);
            let parent = self.terms.require(item, node, false, "XTTE0510");
            let children = self.push(Term::Step(Axis::Child, NodeTest::default(), Vec::new()));
            self.push(Term::Path(parent, vec![children]))
        });
        let mode = match self.attribute(element, "mode").and(element.value("mode")).unwrap_or("#default") {
            "#current" => None,
            "#default" => Some(element.settings.default_mode.clone()),
            "#unnamed" => Some(ModeName::Unnamed),
            name => Some(ModeName::Named(element.settings.context.expand(name).unwrap_or_else(|_| Name::local(name)))),
        };
        Term::Apply { items: self.sorted(element, items), mode, arguments: self.arguments(element) }
    }

    fn iterate(&mut self, element: &Element<'_>) -> Term {
        let (items, scope) = (self.required(element, "select"), self.terms.scope.len());
        let (parameters, mut parts) = (self.parameters(element), Vec::new());
        for parameter in &parameters {
            let initial = parameter.default.unwrap_or_else(|| self.unknown());
            parts.push(self.push(Term::Bind(parameter.local, initial)));
        }
        let outer = std::mem::replace(&mut self.iteration, parameters);
        let (last, body) = (self.parts(element, "on-completion", Self::content), self.body(element));
        let on_completion = self.terms.sequence(last);
        self.iteration = outer;
        self.terms.scope.truncate(scope);
        parts.push(self.push(Term::Iterate { items, body, on_completion }));
        Term::Sequence(parts)
    }

    fn next_iteration(&mut self, element: &Element<'_>) -> Term {
        let mut values = Vec::new();
        for Argument { name, value, .. } in self.arguments(element) {
            let Some(parameter) = self.iteration.iter().find(|parameter| parameter.name == name) else { continue };
            let (local, declared) = (parameter.local, parameter.declared.clone());
            values.push((
                local,
                declared.map_or(value, |required| self.terms.require(value, required, true, "XTTE0590")),
            ));
        }
        Term::NextIteration(values)
    }

    fn analyze_string(&mut self, element: &Element<'_>) -> Term {
        let string = SequenceType { item: ItemType::Atomic("string"), occurrence: Occurrence::Optional };
        let select = self.required(element, "select");
        let select = self.terms.require(select, string, true, "XPTY0004");
        let regex = self.template(element, "regex").unwrap_or_else(|| self.unknown());
        let flags = self.template(element, "flags").unwrap_or_else(|| self.terms.string(""));
        let [matching, non_matching] = ["matching-substring", "non-matching-substring"].map(|name| {
            let parts = self.parts(element, name, Self::body);
            self.terms.sequence(parts)
        });
        Term::AnalyzeString { operands: [select, regex, flags], matching, non_matching }
    }

    fn catch(&mut self, element: &Element<'_>) -> Catch {
        let written = self.attribute(element, "errors").and(element.value("errors")).unwrap_or("*");
        let test = |token| match name_test(&element.settings.context, token) {
            Ok(name) => super::declarations::element_test(&name),
            Err(_) => NodeTest { is_partial: true, ..NodeTest::default() },
        };
        Catch { errors: written.split_ascii_whitespace().map(test).collect(), body: self.content(element) }
    }

    fn message(&mut self, element: &Element<'_>) -> Term {
        let content = self.content(element);
        let message = self.push(Term::Emit(content));
        let code = self.fixed(element, "error-code").and_then(|code| element.settings.context.expand(code).ok());
        let Name { namespace, local } = code.unwrap_or_else(|| Name::new(namespace::ERR, "XTMM9000"));
        let code = [self.terms.string(namespace), self.terms.string(local)];
        let code = self.terms.call("QName", &code);
        let stop = self.terms.call("error", &[code]);
        let end = match self.computed(element, "terminate") {
            Some(computed) => {
                let yes = ["yes", "true", "1"].map(|word| self.terms.string(word)).to_vec();
                let (value, yes) = (self.terms.call("normalize-space", &[computed]), self.terms.sequence(yes));
                let test = self.push(Term::Compare(Comparison::General(Relation::Equal), value, yes));
                // Any other value than one for "no" is an error.
                let otherwise = self.unknown();
                let end = self.push(Term::If(vec![Arm { test, body: stop }], otherwise));
                self.push(Term::Emit(end))
            }
            None if element.value("terminate").is_some_and(is_yes) => stop,
            None => self.terms.empty(),
        };
        Term::Sequence(vec![message, end])
    }
}
