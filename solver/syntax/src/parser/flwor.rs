//! FLWOR expressions, and the `for` and `let` of XPath.

use super::Parser;
use crate::{
    Binding, BoundValue, Clause, Expr, ExprKind, Flwor, ForClause, GroupingKey, OrderingKey, QName, StringLiteral,
    WindowClause, WindowCondition,
};

impl Parser<'_> {
    pub(super) fn at_binding_clause(&self) -> bool {
        self.at_all(&["for", "$"])
            || self.at_all(&["let", "$"])
            || (self.is_xquery()
                && (self.at_pair("for", &["tumbling", "sliding"])
                    || self.at_all(&["let", "score", "$"])
                    || ["member", "key", "value"].iter().any(|part| self.at_all(&["for", part, "$"]))))
    }

    pub(super) fn flwor(&mut self) -> ExprKind {
        let mut clauses = Vec::new();
        while self.clause(&mut clauses) && self.is_xquery() {}
        self.expect("return");
        ExprKind::Flwor(Box::new(Flwor { clauses, result: self.expr_single() }))
    }

    /// Reads a clause, if one comes next.
    fn clause(&mut self, clauses: &mut Vec<Clause>) -> bool {
        let start = self.position;
        if self.eat("for") {
            if self.eat_any(&["tumbling", "sliding"]).is_some() {
                let is_sliding = self.text[..self.end].ends_with("sliding");
                clauses.push(Clause::Window(self.window(is_sliding).into()));
            } else {
                self.separated(|parser| parser.for_binding(clauses));
            }
        } else if self.eat("let") {
            clauses.extend(self.separated(|parser| Clause::Let(parser.let_binding().into())));
        } else if self.eat("where") || (self.has_extensions() && self.eat("while")) {
            clauses.push(Clause::Where(self.expr_single()));
        } else if self.eat("group") {
            self.expect("by");
            clauses.push(Clause::GroupBy(self.separated(Self::grouping_key)));
        } else if self.eat("order") || self.eat_all(&["stable", "order"]) {
            self.expect("by");
            clauses.push(Clause::OrderBy(self.separated(Self::ordering_key)));
        } else if self.at_all(&["count", "$"]) {
            self.bump_word();
            clauses.push(Clause::Count(self.variable_name()));
        }
        self.position > start
    }

    /// A variable, which only XQuery lets have a type.
    pub(super) fn clause_binding(&mut self) -> Binding {
        if self.is_xquery() { self.binding() } else { Binding { name: self.variable_name(), declared_type: None } }
    }

    fn optional_variable(&mut self, keyword: &str) -> Option<QName> {
        (self.is_xquery() && self.eat(keyword)).then(|| self.variable_name())
    }

    /// A value that is computed from `operand` in a way that the tree does not tell.
    fn derived_from(&mut self, operand: impl FnOnce(&mut Self) -> Expr) -> Expr {
        self.nested_expr(|parser| {
            let start = parser.position;
            let operand = operand(parser);
            parser.node(start, ExprKind::Vendor(vec![operand]))
        })
    }

    fn for_binding(&mut self, clauses: &mut Vec<Clause>) {
        // XQuery 4.0 iterates over the members of an array, or the keys and values of a map.
        let is_over_parts = self.has_extensions() && self.eat_any(&["member", "key", "value"]).is_some();
        let binding = self.clause_binding();
        let second = (is_over_parts && self.eat("value")).then(|| self.binding());
        let allowing_empty = self.is_xquery() && self.eat_all(&["allowing", "empty"]);
        let position = self.optional_variable("at");
        let score = self.optional_variable("score");
        self.expect("in");
        let value = if is_over_parts { self.derived_from(Self::expr_single) } else { self.expr_single() };
        clauses.push(Clause::For(Box::new(ForClause { binding, allowing_empty, position, score, value })));
        if let Some(binding) = second {
            let value = self.leaf(self.position, ExprKind::Vendor(Vec::new()));
            clauses.push(Clause::Let(Box::new(BoundValue { binding, value })));
        }
    }

    fn let_binding(&mut self) -> BoundValue {
        let Some(name) = self.optional_variable("score") else { return self.bound_value(":=") };
        self.expect(":=");
        BoundValue { binding: Binding { name, declared_type: None }, value: self.derived_from(Self::expr_single) }
    }

    fn window(&mut self, is_sliding: bool) -> WindowClause {
        self.expect("window");
        let BoundValue { binding, value } = self.bound_value("in");
        let mut conditions = Vec::new();
        if self.eat("start") || (!self.dialect.is_vendor() && self.expect("start")) {
            conditions.push(self.window_condition());
        }
        if self.eat("end") || self.eat_all(&["only", "end"]) || (is_sliding && self.expect("end")) {
            conditions.push(self.window_condition());
        }
        WindowClause { binding, value, conditions }
    }

    fn window_condition(&mut self) -> WindowCondition {
        let current = (self.byte() == b'$').then(|| self.variable_name());
        let position = self.optional_variable("at");
        let items = [current, self.optional_variable("previous"), self.optional_variable("next")];
        self.expect("when");
        WindowCondition { items: items.into_iter().flatten().collect(), position, when: self.expr_single() }
    }

    fn grouping_key(&mut self) -> GroupingKey {
        let binding = self.binding();
        let has_value = if binding.declared_type.is_some() { self.expect(":=") } else { self.eat(":=") };
        GroupingKey { binding, value: has_value.then(|| self.expr_single()), collation: self.collation() }
    }

    fn ordering_key(&mut self) -> OrderingKey {
        let value = self.expr_single();
        let descending = !self.eat("ascending") && self.eat("descending");
        let is_empty_least = self.eat("empty").then(|| {
            let is_least = self.at_all(&["least"]);
            self.expect_any(&["greatest", "least"]);
            is_least
        });
        OrderingKey { value, descending, is_empty_least, collation: self.collation() }
    }

    fn collation(&mut self) -> Option<StringLiteral> {
        self.eat("collation").then(|| self.uri_literal())
    }
}
