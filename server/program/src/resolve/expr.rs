//! The scopes of variables inside an expression.

use text_size::{TextRange, TextSize};
use xpa_syntax::{
    Binding, BoundValue, Clause, Expr, ExprKind, Flwor, GroupingKey, InlineFunction, NodeTest, QName, StringLiteral,
    WindowClause, namespace,
};

use super::{Binder, Host, SchemaUse, expanded, is_possible_collation, unknown_collation};
use crate::{Declaration, Snippet, Symbol, SymbolKind};

/// What a handler of errors sees in the `err` namespace. The last two are from XQuery 4.0.
const ERROR_VARIABLES: [&str; 9] =
    ["code", "description", "value", "module", "line-number", "column-number", "additional", "stack-trace", "map"];

/// From the end of `declaration` to `end`.
fn scope_after(declaration: TextRange, end: TextSize) -> TextRange {
    TextRange::new(declaration.end().min(end), end)
}

impl Binder {
    pub(crate) fn expr(&mut self, expr: &Expr, snippet: &Snippet) {
        let (outer, end) = (self.locals.height(), expr.range.end());
        match &expr.kind {
            ExprKind::Variable(name) => self.variable(name, snippet),
            ExprKind::Flwor(flwor) => self.flwor(flwor, end, snippet),
            ExprKind::Quantified(quantified) => {
                quantified.bindings.iter().for_each(|bound| self.bound_value(bound, true, end, snippet));
                self.expr(&quantified.satisfies, snippet);
            }
            ExprKind::CopyModify(copy) => {
                copy.copies.iter().for_each(|bound| self.bound_value(bound, true, end, snippet));
                self.expr(&copy.modify, snippet);
                self.expr(&copy.result, snippet);
            }
            ExprKind::InlineFunction(function) => self.inline_function(function, expr.range, snippet),
            ExprKind::Typeswitch(switch) => {
                self.expr(&switch.operand, snippet);
                for case in switch.cases.iter().chain([&switch.default]) {
                    case.types.iter().for_each(|declared| self.sequence_type(declared, snippet));
                    self.implied(&case.variable, scope_after(case.head_range, case.result.range.end()), snippet);
                    self.expr(&case.result, snippet);
                    self.locals.truncate(outer);
                }
            }
            ExprKind::Try(attempt) => {
                self.expr(&attempt.body, snippet);
                let in_catch = std::mem::replace(&mut self.in_catch, true);
                for catch in &attempt.catches {
                    self.implied(&catch.variables, catch.body.range, snippet);
                    self.expr(&catch.body, snippet);
                    self.locals.truncate(outer);
                }
                self.in_catch = in_catch;
            }
            _ => {
                self.names_in(expr, snippet);
                expr.for_each_child(|child| self.expr(child, snippet));
            }
        }
        self.locals.truncate(outer);
    }

    /// The names of functions and types in the expression itself, not in its operands.
    fn names_in(&mut self, expr: &Expr, snippet: &Snippet) {
        match &expr.kind {
            ExprKind::Call(call) => self.function(&call.name, call.arguments.len(), &call.arguments, snippet),
            ExprKind::FunctionReference { name, arity } => self.function(name, *arity, &[], snippet),
            ExprKind::InstanceOf(_, declared) | ExprKind::Treat(_, declared) => self.sequence_type(declared, snippet),
            ExprKind::Cast(_, target) | ExprKind::Castable(_, target) => {
                self.schema_name(&target.name, SchemaUse::CastTarget, snippet);
            }
            ExprKind::Validate { type_name: Some(name), .. } => {
                self.schema_name(name, SchemaUse::ValidationType, snippet)
            }
            ExprKind::Path(path) => {
                for step in path.steps.iter().filter_map(|step| step.as_axis()) {
                    if let NodeTest::Kind(test) = &step.test {
                        self.kind_test(test, snippet);
                    }
                }
            }
            _ => {}
        }
    }

    fn variable(&mut self, written: &QName, snippet: &Snippet) {
        let Some(name) = expanded(written) else { return };
        let span = snippet.span(written.range);
        match self.locals.find(&name, ..) {
            Some(Some(declaration)) => self.refer(Symbol::Local(declaration.clone()), span),
            Some(None) => {}
            None if self.in_catch
                && name.namespace == namespace::ERR
                && ERROR_VARIABLES.contains(&name.local.as_str()) => {}
            // In eXist-db a function in a variable's value can read that variable.
            None if self.defining.as_ref() == Some(&name)
                && !matches!(self.host, Host::Query(it) if it.is_vendor()) =>
            {
                self.error("XPST0008", span.clone(), format!("`${written}` is not in scope in its own declaration"));
                self.refer(Symbol::global(SymbolKind::Variable, name), span);
            }
            None => self.demand(Symbol::global(SymbolKind::Variable, name), span),
        }
    }

    fn local(
        &mut self,
        kind: SymbolKind,
        name: &QName,
        scope: TextRange,
        snippet: &Snippet,
    ) -> Option<&mut Declaration> {
        Some(self.declare_local(kind, expanded(name)?, snippet.span(name.range), snippet.span(scope)))
    }

    /// Variables that the syntax asks for or hands out, so that leaving one unused is no fault.
    fn implied<'a>(&mut self, names: impl IntoIterator<Item = &'a QName>, scope: TextRange, snippet: &Snippet) {
        for name in names {
            if let Some(declaration) = self.local(SymbolKind::Variable, name, scope, snippet) {
                declaration.exported = true;
            }
        }
    }

    fn binding(&mut self, kind: SymbolKind, binding: &Binding, exported: bool, scope: TextRange, snippet: &Snippet) {
        binding.declared_type.iter().for_each(|declared| self.sequence_type(declared, snippet));
        if let Some(declaration) = self.local(kind, &binding.name, scope, snippet) {
            // By convention, `$_` takes a value that is computed for its effect.
            declaration.exported = exported || binding.name.local.starts_with('_');
            declaration.detail = binding.declared_type.as_ref().map(|declared| snippet.slice(declared.range).into());
        }
    }

    fn bound_value(&mut self, bound: &BoundValue, exported: bool, end: TextSize, snippet: &Snippet) {
        self.expr(&bound.value, snippet);
        // A vendor's function may be called for its effect alone.
        let is_vendors = |expr: &Expr| {
            matches!(&expr.kind, ExprKind::Call(call) if call.standard_name().is_none_or(|name| matches!(name, "trace" | "error")))
                || matches!(expr.kind, ExprKind::Update(_))
        };
        let has_effect =
            matches!(self.host, Host::Query(dialect) if dialect.is_vendor()) && bound.value.any(is_vendors);
        self.binding(
            SymbolKind::Variable,
            &bound.binding,
            exported || has_effect,
            scope_after(bound.value.range, end),
            snippet,
        );
    }

    /// Declares the parameters of a function whose text ends where `range` does.
    pub(crate) fn parameters(&mut self, parameters: &[Binding], range: TextRange, snippet: &Snippet) {
        self.distinct(parameters.iter().map(|parameter| &parameter.name), "XQST0039", snippet);
        for parameter in parameters {
            let scope = scope_after(parameter.name.range, range.end());
            self.binding(SymbolKind::Parameter, parameter, true, scope, snippet);
        }
    }

    fn distinct<'a>(&mut self, names: impl IntoIterator<Item = &'a QName>, code: &str, snippet: &Snippet) {
        let mut seen = rustc_hash::FxHashSet::default();
        for name in names {
            if expanded(name).is_some_and(|expanded| !seen.insert(expanded)) {
                self.error(code, snippet.span(name.range), format!("`${name}` is declared twice here"));
            }
        }
    }

    fn inline_function(&mut self, function: &InlineFunction, range: TextRange, snippet: &Snippet) {
        self.annotations(&function.annotations, snippet);
        for name in function.annotations.iter().map(|annotation| &annotation.name) {
            if name.is(namespace::XQUERY, "public") || name.is(namespace::XQUERY, "private") {
                self.error("XQST0125", snippet.span(name.range), format!("an inline function cannot be `%{name}`"));
            }
        }
        self.parameters(&function.parameters, range, snippet);
        function.result.iter().for_each(|declared| self.sequence_type(declared, snippet));
        self.expr(&function.body, snippet);
    }

    fn flwor(&mut self, flwor: &Flwor, end: TextSize, snippet: &Snippet) {
        let first = self.locals.height();
        for clause in &flwor.clauses {
            match clause {
                Clause::For(clause) => {
                    self.expr(&clause.value, snippet);
                    let (scope, further) =
                        (scope_after(clause.value.range, end), clause.position.iter().chain(&clause.score));
                    self.distinct(further.clone().chain([&clause.binding.name]), "XQST0089", snippet);
                    self.binding(SymbolKind::Variable, &clause.binding, true, scope, snippet);
                    self.implied(further, scope, snippet);
                }
                Clause::Let(bound) => self.bound_value(bound, false, end, snippet),
                Clause::Window(window) => self.window(window, end, snippet),
                Clause::Where(condition) => self.expr(condition, snippet),
                Clause::GroupBy(keys) => self.group_by(keys, first, end, snippet),
                Clause::OrderBy(keys) => {
                    for key in keys {
                        self.expr(&key.value, snippet);
                        self.collation(&key.collation, snippet);
                    }
                }
                Clause::Count(name) => self.implied([name], scope_after(name.range, end), snippet),
            }
        }
        self.expr(&flwor.result, snippet);
    }

    fn window(&mut self, window: &WindowClause, end: TextSize, snippet: &Snippet) {
        self.expr(&window.value, snippet);
        let scope = scope_after(window.value.range, end);
        let mut names = vec![&window.binding.name];
        for condition in &window.conditions {
            let declared = condition.items.iter().chain(&condition.position);
            names.extend(declared.clone());
            self.implied(declared, scope, snippet);
            self.expr(&condition.when, snippet);
        }
        self.distinct(names, "XQST0103", snippet);
        self.binding(SymbolKind::Variable, &window.binding, true, scope, snippet);
    }

    /// `first` is the place in `locals` of the first variable of this FLWOR.
    fn group_by(&mut self, keys: &[GroupingKey], first: usize, end: TextSize, snippet: &Snippet) {
        for key in keys {
            self.collation(&key.collation, snippet);
            if let Some(value) = &key.value {
                self.expr(value, snippet);
                self.binding(SymbolKind::Variable, &key.binding, true, scope_after(value.range, end), snippet);
            }
        }
        for written in keys.iter().filter(|key| key.value.is_none()).map(|key| &key.binding.name) {
            if expanded(written).is_none_or(|name| self.locals.find(&name, first..).is_some()) {
                self.variable(written, snippet);
            } else {
                let message = format!("`${written}` is not bound by an earlier clause of this expression");
                self.error("XQST0094", snippet.span(written.range), message);
            }
        }
    }

    fn collation(&mut self, collation: &Option<StringLiteral>, snippet: &Snippet) {
        if let Some(uri) = collation.as_ref().filter(|uri| !is_possible_collation(&uri.value, self.has_base_uri)) {
            self.report(unknown_collation("XQST0076", snippet.span(uri.range)));
        }
    }
}
