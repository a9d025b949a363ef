//! Generic traversal.

use super::{Clause, ConstructedName, Expr, ExprKind, PathStart, StepKind};

impl Expr {
    /// Calls `visit` on this expression and all that are inside it, parents first.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        visit(self);
        self.for_each_child(|child| child.walk(visit));
    }

    /// Whether `test` holds of this expression or of one inside it.
    pub fn any(&self, mut test: impl FnMut(&Expr) -> bool) -> bool {
        let mut found = false;
        self.walk(&mut |expr| found = found || test(expr));
        found
    }

    /// Calls `visit` on each expression directly inside this one, predicates included, from left to right.
    pub fn for_each_child<'a>(&'a self, mut visit: impl FnMut(&'a Expr)) {
        self.visit_children(&mut visit);
    }

    fn visit_children<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr)) {
        match &self.kind {
            ExprKind::Error
            | ExprKind::Empty
            | ExprKind::String(_)
            | ExprKind::Number(_)
            | ExprKind::Variable(_)
            | ExprKind::ContextItem
            | ExprKind::Placeholder
            | ExprKind::FunctionReference { .. } => {}
            ExprKind::Parenthesized(operand)
            | ExprKind::Unary { operand, .. }
            | ExprKind::InstanceOf(operand, _)
            | ExprKind::Treat(operand, _)
            | ExprKind::Castable(operand, _)
            | ExprKind::Cast(operand, _)
            | ExprKind::Validate { operand, .. }
            | ExprKind::Block { body: operand, .. } => visit(operand),
            ExprKind::Intersect(left, right)
            | ExprKind::Except(left, right)
            | ExprKind::Comparison { left, right, .. }
            | ExprKind::Arithmetic { left, right, .. }
            | ExprKind::Range(left, right)
            | ExprKind::TransformWith { source: left, modify: right } => {
                visit(left);
                visit(right);
            }
            ExprKind::Sequence(operands)
            | ExprKind::Union(operands)
            | ExprKind::Or(operands)
            | ExprKind::And(operands)
            | ExprKind::Concat(operands)
            | ExprKind::SimpleMap(operands)
            | ExprKind::Array { members: operands, .. }
            | ExprKind::Update(operands)
            | ExprKind::Otherwise(operands)
            | ExprKind::Vendor(operands) => operands.iter().for_each(visit),
            ExprKind::DynamicCall { function: first, arguments: rest }
            | ExprKind::ContainsText { source: first, operands: rest } => {
                visit(first);
                rest.iter().for_each(visit);
            }
            ExprKind::Path(path) => {
                if let PathStart::Expr(start) = &path.start {
                    visit(start);
                }
                for step in &path.steps {
                    if let StepKind::Expr(expr) = &step.kind {
                        visit(expr);
                    }
                    step.predicates.iter().for_each(|predicate| visit(&predicate.expr));
                }
            }
            ExprKind::Filter { base, predicates } => {
                visit(base);
                predicates.iter().for_each(|predicate| visit(&predicate.expr));
            }
            ExprKind::Call(call) => call.arguments.iter().for_each(visit),
            ExprKind::InlineFunction(function) => visit(&function.body),
            ExprKind::If(conditional) => {
                for branch in &conditional.branches {
                    visit(&branch.condition);
                    visit(&branch.then);
                }
                visit(&conditional.otherwise);
            }
            ExprKind::Flwor(flwor) => {
                flwor.clauses.iter().for_each(|clause| clause.for_each_expr(&mut *visit));
                visit(&flwor.result);
            }
            ExprKind::Quantified(quantified) => {
                quantified.bindings.iter().for_each(|bound| visit(&bound.value));
                visit(&quantified.satisfies);
            }
            ExprKind::Map(entries) => entries.iter().flat_map(|(key, value)| [key, value]).for_each(visit),
            ExprKind::Lookup { base, key } => base.iter().chain(key).for_each(|operand| visit(operand)),
            ExprKind::Switch(switch) => {
                visit(&switch.operand);
                switch.cases.iter().flat_map(|case| case.values.iter().chain([&case.result])).for_each(&mut *visit);
                visit(&switch.default);
            }
            ExprKind::Typeswitch(switch) => {
                visit(&switch.operand);
                switch.cases.iter().chain([&switch.default]).for_each(|case| visit(&case.result));
            }
            ExprKind::Try(attempt) => {
                visit(&attempt.body);
                attempt.catches.iter().for_each(|catch| visit(&catch.body));
            }
            ExprKind::DirectElement(element) => {
                let values = element.attributes.iter().map(|attribute| &attribute.value);
                values.chain([&element.content]).flat_map(|value| value.expressions()).for_each(visit);
            }
            ExprKind::Computed(constructor) => {
                if let Some(ConstructedName::Computed(name)) = &constructor.name {
                    visit(name);
                }
                visit(&constructor.content);
            }
            ExprKind::CopyModify(copy) => {
                copy.copies.iter().for_each(|bound| visit(&bound.value));
                visit(&copy.modify);
                visit(&copy.result);
            }
        }
    }
}

impl Clause {
    /// Calls `visit` on each expression directly inside this clause.
    pub fn for_each_expr<'a>(&'a self, mut visit: impl FnMut(&'a Expr)) {
        match self {
            Clause::For(clause) => visit(&clause.value),
            Clause::Let(bound) => visit(&bound.value),
            Clause::Window(window) => {
                visit(&window.value);
                window.conditions.iter().for_each(|condition| visit(&condition.when));
            }
            Clause::Where(condition) => visit(condition),
            Clause::GroupBy(keys) => keys.iter().filter_map(|key| key.value.as_ref()).for_each(visit),
            Clause::OrderBy(keys) => keys.iter().for_each(|key| visit(&key.value)),
            Clause::Count(_) => {}
        }
    }
}
