//! The expressions that bind variables, and those that only XQuery has.

use std::sync::Arc;

use xpa_ir::{Arm, Catch, Clause, Collation, LocalId, NodeName, NodeTest, SequenceType, SortKey, Term, TermId};
use xpa_syntax::{
    Binding, BoundValue, ComputedConstructor, ConstructedKind, ConstructedName, DirectElement, Expr, ExprKind,
    Occurrence, OrderingKey, QName, Quantified, Switch, TemplatePart, Typeswitch,
};
use xpa_xml::NodeKind;

use super::Terms;
use crate::resolve::{CODEPOINT_COLLATION, expanded};

impl Terms {
    pub(super) fn query_form(&mut self, expr: &Expr) -> TermId {
        use ExprKind::*;
        let term = match &expr.kind {
            Flwor(flwor) => {
                let first = self.scope.len();
                let clauses = flwor.clauses.iter().map(|clause| self.clause(clause, first)).collect();
                Term::Flwor(clauses, self.expr(&flwor.result))
            }
            Quantified(quantified) => {
                let found = self.quantified(quantified, &quantified.bindings);
                return if quantified.every { self.call("not", &[found]) } else { found };
            }
            Switch(switch) => self.switch(switch),
            Typeswitch(switch) => self.typeswitch(switch),
            Try(attempt) => {
                let body = self.expr(&attempt.body);
                let catch = |catch: &xpa_syntax::Catch| {
                    let errors = catch.errors.iter().map(|test| NodeTest::named(NodeKind::Element, test)).collect();
                    Catch { errors, body: self.with_unknown(&catch.variables, &catch.body) }
                };
                Term::Try(body, attempt.catches.iter().map(catch).collect())
            }
            Block { pragmas, body } if pragmas.is_empty() => Term::Sequence(vec![self.expr(body)]),
            DirectElement(element) => return self.direct_element(element),
            Computed(constructor) => return self.computed(constructor),
            InlineFunction(function) => {
                let body =
                    self.with_unknown(function.parameters.iter().map(|parameter| &parameter.name), &function.body);
                Term::Opaque { operands: Vec::new(), refocused: vec![body] }
            }
            TransformWith { source, modify } => {
                Term::Opaque { operands: vec![self.expr(source)], refocused: vec![self.expr(modify)] }
            }
            CopyModify(copy) => {
                let names = || copy.copies.iter().map(|bound| &bound.binding.name);
                let mut parts = Vec::new();
                for (at, bound) in copy.copies.iter().enumerate() {
                    parts.push(self.with_unknown(names().take(at), &bound.value));
                }
                parts.extend([&copy.modify, &copy.result].map(|part| self.with_unknown(names(), part)));
                return self.opaque(parts);
            }
            _ => {
                let item = match &expr.kind {
                    FunctionReference { name, arity } => Some((&**name, *arity)),
                    Call(partial) => Some((&partial.name, partial.arguments.len())),
                    _ => None,
                };
                self.escapes
                    .extend(item.and_then(|(name, arity)| Some(xpa_ir::Escape::Function(expanded(name)?, arity))));
                let mut operands = Vec::new();
                expr.for_each_child(|operand| operands.push(self.expr(operand)));
                let is_strict = matches!(expr.kind, Map(_) | Array { .. } | DynamicCall { .. } | Lookup { .. });
                return if is_strict { self.opaque(operands) } else { self.opaque_around(operands) };
            }
        };
        self.push(term)
    }

    fn declare_written(&mut self, name: &QName) -> LocalId {
        self.declare(expanded(name).unwrap_or_default())
    }

    /// The body, with these variables bound to anything.
    fn with_unknown<'n>(&mut self, names: impl IntoIterator<Item = &'n QName>, body: &Expr) -> TermId {
        self.at(body.range, |terms| {
            let bind = |name| {
                let (value, local) = (terms.push(Term::UNKNOWN), terms.declare_written(name));
                terms.push(Term::Bind(local, value))
            };
            let mut parts: Vec<_> = names.into_iter().map(bind).collect();
            parts.push(terms.expr(body));
            terms.sequence(parts)
        })
    }

    /// The value of `$name as type := value`, or with `is_each` that of `$name as type in value`.
    fn bound(&mut self, binding: &Binding, value: &Expr, is_each: bool) -> (TermId, LocalId) {
        let mut value = self.expr(value);
        if let Some(mut required) = binding.declared_type.as_ref().map(SequenceType::from) {
            required.occurrence = if is_each { Occurrence::ZeroOrMore } else { required.occurrence };
            value = self.require(value, required, false, "XPTY0004");
        }
        (value, self.declare_written(&binding.name))
    }

    /// The variables of the clauses before it are those of the scope from `first`.
    fn clause(&mut self, clause: &xpa_syntax::Clause, first: usize) -> Clause {
        use xpa_syntax::Clause::*;
        let mut parts = Vec::new();
        match clause {
            For(each) if !each.allowing_empty && each.score.is_none() => {
                let (items, local) = self.bound(&each.binding, &each.value, true);
                let position = each.position.as_ref().map(|name| self.declare_written(name));
                return Clause::For { local, position, items };
            }
            Let(bound) => {
                let (value, local) = self.bound(&bound.binding, &bound.value, false);
                return Clause::Let(local, value);
            }
            Where(test) => return Clause::Where(self.expr(test)),
            OrderBy(keys) => return Clause::OrderBy(keys.iter().map(|key| self.ordering_key(key)).collect()),
            Count(name) => return Clause::Count(self.declare_written(name)),
            For(each) => {
                parts.push(self.bound(&each.binding, &each.value, true).0);
                each.position.iter().chain(&each.score).for_each(|name| _ = self.declare_written(name));
            }
            Window(window) => {
                parts.push(self.expr(&window.value));
                for condition in &window.conditions {
                    condition.items.iter().chain(&condition.position).for_each(|name| _ = self.declare_written(name));
                    parts.push(self.expr(&condition.when));
                }
                self.declare_written(&window.binding.name);
            }
            GroupBy(keys) => {
                let bound = keys.iter().filter_map(|key| Some(self.bound(&key.binding, key.value.as_ref()?, false).0));
                parts.extend(bound);
            }
        }
        Clause::Opaque(self.scope[first..].iter().map(|(_, local)| *local).collect(), parts)
    }

    fn ordering_key(&mut self, key: &OrderingKey) -> SortKey {
        let is_custom =
            key.collation.as_ref().map_or(self.context.custom_collation, |uri| uri.value != CODEPOINT_COLLATION);
        let collation = if is_custom { Collation::Unknown } else { Collation::Codepoint };
        let order = if key.descending { "descending" } else { "ascending" };
        SortKey {
            value: self.expr(&key.value),
            order: self.string(order),
            collation,
            is_empty_least: key.is_empty_least,
        }
    }

    /// Whether some binding satisfies the test of `some`, or fails that of `every`.
    fn quantified(&mut self, quantified: &Quantified, bindings: &[BoundValue]) -> TermId {
        // Thousands of bindings are one level of the parser's tree, so this must not recurse.
        let bound: Vec<_> = bindings.iter().map(|bound| self.bound(&bound.binding, &bound.value, true)).collect();
        let test = self.expr(&quantified.satisfies);
        let test = if quantified.every { self.call("not", &[test]) } else { test };
        bound.into_iter().rfold(test, |test, (items, local)| self.push(Term::Exists { local, items, test }))
    }

    fn switch(&mut self, switch: &Switch) -> Term {
        let one = |terms: &mut Self, expr| {
            let value = terms.expr(expr);
            terms.atomized(value, Occurrence::Optional)
        };
        let (operand, local) = (one(self, &switch.operand), self.local());
        let (bound, operand) = (self.push(Term::Bind(local, operand)), self.push(Term::Local(local)));
        let mut arms = Vec::new();
        for case in &switch.cases {
            let values: Vec<_> = case.values.iter().map(|value| one(self, value)).collect();
            let tests = values.into_iter().map(|value| self.call("deep-equal", &[operand, value])).collect();
            arms.push(Arm { test: self.push(Term::Or(tests)), body: self.expr(&case.result) });
        }
        let otherwise = self.expr(&switch.default);
        Term::Sequence(vec![bound, self.push(Term::If(arms, otherwise))])
    }

    fn typeswitch(&mut self, switch: &Typeswitch) -> Term {
        let (operand, local) = (self.expr(&switch.operand), self.local());
        let (bound, operand) = (self.push(Term::Bind(local, operand)), self.push(Term::Local(local)));
        let mut arm = |case: &xpa_syntax::TypeswitchCase| {
            self.at(case.head_range, |terms| {
                let tests = case.types.iter().map(|one| terms.push(Term::InstanceOf(operand, one.into()))).collect();
                terms.scope.extend(case.variable.as_ref().and_then(expanded).map(|name| (name, local)));
                Arm { test: terms.push(Term::Or(tests)), body: terms.expr(&case.result) }
            })
        };
        let (arms, otherwise) = (switch.cases.iter().map(&mut arm).collect(), arm(&switch.default).body);
        Term::Sequence(vec![bound, self.push(Term::If(arms, otherwise))])
    }

    /// The values of the items, with spaces between them.
    fn spaced(&mut self, expr: &Expr) -> TermId {
        let items = self.expr(expr);
        let values = self.call("data", &[items]);
        self.join(values, " ")
    }

    /// A constructor, placed at its name.
    fn named_node(&mut self, kind: NodeKind, name: &QName, content: TermId) -> TermId {
        let extent = self.origin.extent;
        let id = self.at(name.range, |terms| match expanded(name) {
            Some(expanded) => {
                let name = xpa_xml::QName { prefix: name.prefix.clone(), name: expanded };
                terms.construct(kind, Some(NodeName::Fixed(name)), content)
            }
            None => terms.opaque(vec![content]),
        });
        self.origins[id.0 as usize].extent = extent;
        id
    }

    fn direct_element(&mut self, element: &DirectElement) -> TermId {
        let outer = self.context.clone();
        for declared in &element.namespaces {
            let context = Arc::make_mut(&mut self.context);
            match declared.prefix.is_empty() {
                true => context.default_element_namespace = declared.uri.clone(),
                false => context.prefixes.insert(0, (declared.prefix.clone(), declared.uri.clone())),
            }
        }
        let mut content = Vec::new();
        for attribute in &element.attributes {
            let part = |part: &TemplatePart| match part {
                TemplatePart::Text { value, .. } => self.string(value.clone()),
                TemplatePart::Expr(expr) => self.spaced(expr),
            };
            let strings = attribute.value.parts.iter().map(part).collect();
            let value = self.concatenation(strings);
            content.push(self.named_node(NodeKind::Attribute, &attribute.name, value));
        }
        content.extend(element.content.parts.iter().map(|part| match part {
            TemplatePart::Text { value, range } => self.at(*range, |terms| {
                let text = terms.string(value.clone());
                terms.construct(NodeKind::Text, None, text)
            }),
            TemplatePart::Expr(expr) => self.at(expr.range, |terms| {
                let items = terms.expr(expr);
                terms.push(Term::Enclosed(items))
            }),
        }));
        let content = self.sequence(content);
        self.context = outer;
        self.named_node(NodeKind::Element, &element.name, content)
    }

    fn computed(&mut self, constructor: &ComputedConstructor) -> TermId {
        let (kind, content) = match constructor.kind {
            ConstructedKind::Document => (NodeKind::Document, self.expr(&constructor.content)),
            ConstructedKind::Element => (NodeKind::Element, self.expr(&constructor.content)),
            ConstructedKind::Attribute => (NodeKind::Attribute, self.spaced(&constructor.content)),
            ConstructedKind::Comment => (NodeKind::Comment, self.spaced(&constructor.content)),
            ConstructedKind::ProcessingInstruction => {
                (NodeKind::ProcessingInstruction, self.spaced(&constructor.content))
            }
            ConstructedKind::Text => return self.computed_text(&constructor.content),
            ConstructedKind::Namespace => {
                let prefix = match &constructor.name {
                    Some(ConstructedName::Computed(prefix)) => self.expr(prefix),
                    Some(ConstructedName::Fixed(prefix)) => self.string(prefix.local.clone()),
                    None => self.empty(),
                };
                let uri = self.expr(&constructor.content);
                return self.push(Term::Namespace(prefix, uri));
            }
        };
        let name = match &constructor.name {
            Some(ConstructedName::Fixed(name)) => return self.named_node(kind, name, content),
            Some(ConstructedName::Computed(name)) => {
                let name = self.expr(name);
                Some(NodeName::Computed { name: self.atomized(name, Occurrence::One), namespace: None })
            }
            None => None,
        };
        self.construct(kind, name, content)
    }

    /// `text {…}`, which gives no node for no items.
    fn computed_text(&mut self, content: &Expr) -> TermId {
        let (items, local) = (self.expr(content), self.local());
        let values = self.call("data", &[items]);
        let (bound, values) = (self.push(Term::Bind(local, values)), self.push(Term::Local(local)));
        let (test, text, otherwise) = (self.call("exists", &[values]), self.join(values, " "), self.empty());
        let body = self.construct(NodeKind::Text, None, text);
        let node = self.push(Term::If(vec![Arm { test, body }], otherwise));
        self.sequence(vec![bound, node])
    }
}
