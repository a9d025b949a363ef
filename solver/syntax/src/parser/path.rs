//! Paths, steps and predicates.

use super::Parser;
use super::cursor::{after, ncname, range, starts_name};
use super::name::{Role, after_name};
use crate::{
    Axis, AxisStep, Dialect, Expr, ExprKind, KindTest, NameTest, NodeTest, Path, PathStart, Predicate, Step, StepKind,
};

impl Parser<'_> {
    pub(super) fn path(&mut self) -> Expr {
        let start = self.position;
        let mut steps = Vec::new();
        let origin = if self.byte() == b'/' {
            if !self.slash(&mut steps) && !self.at_step() {
                return self.leaf(start, ExprKind::Path(Path { start: PathStart::Root, steps }));
            }
            self.later_step(&mut steps);
            PathStart::Root
        } else if let Some(first) = self.postfix() {
            if self.byte() != b'/' {
                return first;
            }
            PathStart::Expr(first.into())
        } else {
            self.axis_step(&mut steps, "an expression");
            PathStart::Context
        };
        while self.byte() == b'/' {
            self.slash(&mut steps);
            self.later_step(&mut steps);
        }
        self.node(start, ExprKind::Path(Path { start: origin, steps }))
    }

    /// Takes `/` or `//`, and tells whether it was `//`.
    fn slash(&mut self, steps: &mut Vec<Step>) -> bool {
        let is_double = self.rest().starts_with("//");
        if is_double {
            let range = range(self.position, self.position + 2);
            let test = NodeTest::Kind(KindTest::Node);
            let step = AxisStep { axis: Axis::DescendantOrSelf, test, abbreviated: true, range, test_range: range };
            steps.push(Step { kind: StepKind::Axis(step), predicates: Vec::new(), range });
        }
        self.bump(1 + usize::from(is_double));
        is_double
    }

    /// Whether a step can start here, so that a slash before it is not a path of its own (XQuery 3.1, A.1.2).
    pub(super) fn at_step(&self) -> bool {
        match self.byte() {
            b'*' | b'@' | b'.' | b'(' | b'$' | b'"' | b'\'' | b'0'..=b'9' | b'[' | b'?' => true,
            b'<' => self.is_xquery() && !matches!(self.rest().as_bytes(), [_, b'<' | b'=', ..]),
            b'%' | b'`' => self.is_xquery(),
            _ => starts_name(self.rest()),
        }
    }

    fn later_step(&mut self, steps: &mut Vec<Step>) {
        match self.nested(Self::postfix, |_| None) {
            Some(expr) => {
                steps.push(Step { range: expr.range, kind: StepKind::Expr(expr.into()), predicates: Vec::new() });
            }
            None => self.axis_step(steps, "a step"),
        }
    }

    fn axis_step(&mut self, steps: &mut Vec<Step>, expected: &str) {
        let start = self.position;
        let step = if self.eat("..") {
            let (test, range) = (NodeTest::Kind(KindTest::Node), self.since(start));
            AxisStep { axis: Axis::Parent, test, abbreviated: true, range, test_range: range }
        } else {
            if !matches!(self.byte(), b'@' | b'*') && (!starts_name(self.rest()) || self.at_declaration()) {
                self.expected(expected);
            }
            let is_foreign = self.dialect == Dialect::MarkLogic && self.eat_all(&["property", "::"]);
            let step = self.axis_and_test();
            if is_foreign {
                let expr = self.leaf(start, ExprKind::Vendor(Vec::new()));
                steps.push(Step { range: expr.range, kind: StepKind::Expr(expr.into()), predicates: Vec::new() });
                AxisStep { axis: Axis::SelfAxis, ..step }
            } else {
                step
            }
        };
        let mut predicates = Vec::new();
        while self.byte() == b'[' {
            predicates.push(self.predicate());
        }
        steps.push(Step { kind: StepKind::Axis(step), predicates, range: self.since(start) });
    }

    fn axis_and_test(&mut self) -> AxisStep {
        let start = self.position;
        let at_sign = self.eat("@").then_some(Axis::Attribute);
        let named = if at_sign.is_none() { self.axis() } else { None };
        let test_start = self.position;
        let test = self.node_test(at_sign.or(named).unwrap_or(Axis::Child));
        let axis = at_sign.or(named).unwrap_or(match &test {
            NodeTest::Kind(KindTest::Attribute(_) | KindTest::SchemaAttribute(_)) => Axis::Attribute,
            NodeTest::Kind(KindTest::NamespaceNode) => Axis::Namespace,
            _ => Axis::Child,
        });
        if axis == Axis::Namespace && self.is_xquery() && !self.dialect.is_vendor() {
            let code = if named.is_some() { "XPST0003" } else { "XQST0134" };
            self.coded_error(code, self.since(start), "XQuery has no namespace axis");
        }
        AxisStep {
            axis,
            test,
            abbreviated: named.is_none(),
            range: self.since(start),
            test_range: self.since(test_start),
        }
    }

    fn axis(&mut self) -> Option<Axis> {
        let (start, word) = (self.position, self.word());
        after(super::cursor::after_trivia(&self.rest()[word.len()..]), "::").filter(|_| !word.is_empty())?;
        let axis = Axis::from_name(word);
        if axis.is_none() {
            self.error(range(start, start + word.len()), format!("`{word}` is not an axis"));
        }
        self.bump_word();
        self.bump(2);
        axis.or(Some(Axis::Child))
    }

    fn node_test(&mut self, axis: Axis) -> NodeTest {
        let role = if matches!(axis, Axis::Attribute | Axis::Namespace) { Role::Plain } else { Role::Element };
        // `@(a|b)` of XQuery 4.0.
        if self.dialect.is_vendor() && self.eat("(") {
            while {
                self.nested(|parser| Some(parser.node_test(axis)), |_| None);
                self.eat("|")
            } {}
            self.close(")");
            return NodeTest::Kind(KindTest::Vendor("union".into()));
        }
        match self.kind_test() {
            Some(test) => NodeTest::Kind(test),
            None if self.byte() == b'*' || starts_name(self.rest()) => NodeTest::Name(self.name_test(role)),
            None => {
                self.expected("a name or a node test");
                NodeTest::Name(NameTest::Name(self.missing_name()))
            }
        }
    }

    fn predicate(&mut self) -> Predicate {
        let start = self.position;
        self.bump(1);
        let expr = self.nested_sequence();
        self.close("]");
        Predicate { expr, range: self.since(start) }
    }

    /// An expression beside others at this level. Only a sequence needs to be told so.
    pub(super) fn nested_sequence(&mut self) -> Expr {
        let siblings = std::mem::take(&mut self.height);
        let expr = self.expr();
        self.height = self.height.max(siblings);
        expr
    }

    /// A primary expression with its predicates, calls and lookups, unless an axis step comes next.
    fn postfix(&mut self) -> Option<Expr> {
        let start = self.position;
        let mut expr = self.primary()?;
        while let Some(suffix) = self.suffix() {
            let kind = suffix(self, expr);
            expr = self.node(start, kind);
        }
        Some(expr)
    }

    fn suffix(&self) -> Option<fn(&mut Self, Expr) -> ExprKind> {
        Some(match self.rest().as_bytes() {
            [b'[', ..] => |parser, base| {
                let mut predicates = Vec::new();
                while parser.byte() == b'[' {
                    predicates.push(parser.predicate());
                }
                ExprKind::Filter { base: base.into(), predicates }
            },
            [b'(', ..] => {
                |parser, function| ExprKind::DynamicCall { function: function.into(), arguments: parser.arguments() }
            }
            [b'?', b':' | b'?', ..] => return None,
            [b'?', ..] => |parser, base| parser.lookup(Some(base)),
            _ => return None,
        })
    }

    /// Whether `</name>` comes next.
    pub(super) fn at_end_tag(&self) -> bool {
        let name = self.rest().strip_prefix("</").filter(|name| !ncname(name).is_empty());
        name.and_then(after_name).is_some_and(|rest| rest.starts_with('>'))
    }
}
