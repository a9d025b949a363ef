//! Calls, references to functions, inline functions and annotations.

use super::Parser;
use super::cursor::after;
use super::name::{Role, after_name};
use crate::{Annotation, Binding, Call, Expr, ExprKind, InlineFunction, NumberKind, QName};

/// The names that no unprefixed function may have (XQuery 3.1, A.3).
const RESERVED: [&str; 18] = [
    "array",
    "attribute",
    "comment",
    "document-node",
    "element",
    "empty-sequence",
    "function",
    "if",
    "item",
    "map",
    "namespace-node",
    "node",
    "processing-instruction",
    "schema-attribute",
    "schema-element",
    "switch",
    "text",
    "typeswitch",
];

impl Parser<'_> {
    pub(super) fn function_name(&mut self) -> QName {
        let is_reserved = RESERVED.contains(&self.keyword());
        let name = self.name(Role::Function);
        if is_reserved {
            let message = match name.local.as_str() {
                "if" | "switch" | "typeswitch" => format!("`{name}` cannot stand here without parentheses around it"),
                _ => format!("`{name}` is reserved, and cannot name a function"),
            };
            self.error(name.range, message);
        }
        name
    }

    pub(super) fn call(&mut self) -> ExprKind {
        let name = self.function_name();
        self.call_of(name, None)
    }

    fn call_of(&mut self, name: QName, first: Option<Expr>) -> ExprKind {
        let arrow = first.is_some();
        let mut has_keywords = false;
        let mut arguments = self.delimited("(", ")", |parser| {
            // `name := value` of XQuery 4.0.
            if parser.has_extensions() && after_name(parser.rest()).is_some_and(|rest| rest.starts_with(":=")) {
                has_keywords = true;
                parser.name(Role::Plain);
                parser.bump(2);
            }
            parser.argument()
        });
        arguments.splice(0..0, first);
        if has_keywords {
            // The arguments are not in the order of the parameters, so they must not pass for a plain call.
            let reference = ExprKind::FunctionReference { name: name.clone().into(), arity: arguments.len() };
            arguments.insert(0, Expr { kind: reference, range: name.range });
            return ExprKind::Vendor(arguments);
        }
        ExprKind::Call(Box::new(Call { name, arguments, arrow }))
    }

    pub(super) fn arguments(&mut self) -> Vec<Expr> {
        self.delimited("(", ")", Self::argument)
    }

    fn argument(&mut self) -> Expr {
        let start = self.position;
        if self.byte() == b'?' && self.at_pair("?", &[",", ")"]) {
            self.bump(1);
            return self.leaf(start, ExprKind::Placeholder);
        }
        self.expr_single()
    }

    /// `=> f(…)`, and `=!> f(…)` of XQuery 4.0, which calls it on each item.
    pub(super) fn arrow(&mut self, first: Expr) -> ExprKind {
        let start = usize::from(first.range.start());
        let maps = self.eat_any(&["=>", "=!>"]) == Some("=!>");
        let is_dynamic = matches!(self.byte(), b'$' | b'(') || self.at_pair("function", &["(", "{"]) || self.at("fn");
        let call = if let Some(function) = self.nested(|parser| is_dynamic.then(|| parser.primary())?, |_| None) {
            let mut arguments = self.arguments();
            arguments.insert(0, first);
            ExprKind::DynamicCall { function: function.into(), arguments }
        } else {
            let name = self.name(Role::Function);
            self.call_of(name, Some(first))
        };
        if maps { ExprKind::Vendor(vec![self.node(start, call)]) } else { call }
    }

    pub(super) fn function_reference(&mut self) -> ExprKind {
        let name = self.function_name().into();
        self.expect("#");
        match self.at_number().then(|| self.number().kind) {
            Some(ExprKind::Number(number)) if number.kind == NumberKind::Integer => {
                ExprKind::FunctionReference { name, arity: number.value as usize }
            }
            _ => {
                self.expected("the number of arguments");
                ExprKind::Error
            }
        }
    }

    pub(super) fn inline_function(&mut self) -> ExprKind {
        let annotations = self.annotations();
        if !(self.has_extensions() && self.eat("fn")) {
            self.expect("function");
        }
        let is_focus_function = self.has_extensions() && self.byte() == b'{';
        let parameters = if is_focus_function { Vec::new() } else { self.delimited("(", ")", Self::binding) };
        let result = self.type_declaration();
        ExprKind::InlineFunction(Box::new(InlineFunction { annotations, parameters, result, body: self.enclosed() }))
    }

    /// A function whose argument is the focus of `body`.
    pub(super) fn focus_function(&mut self, start: usize, body: Expr) -> Expr {
        let function = InlineFunction { annotations: Vec::new(), parameters: Vec::new(), result: None, body };
        self.node(start, ExprKind::InlineFunction(function.into()))
    }

    /// `$name as type`
    pub(super) fn binding(&mut self) -> Binding {
        Binding { name: self.variable_name(), declared_type: self.type_declaration() }
    }

    pub(super) fn annotations(&mut self) -> Vec<Annotation> {
        let mut annotations = Vec::new();
        while self.is_xquery() && self.eat("%") {
            let name = self.name(Role::Annotation);
            let is_empty = self.dialect.is_vendor() && self.eat_all(&["(", ")"]);
            let arguments = if !is_empty && self.eat("(") { self.annotation_arguments() } else { Vec::new() };
            annotations.push(Annotation { name, arguments });
        }
        annotations
    }

    fn annotation_arguments(&mut self) -> Vec<Expr> {
        let arguments = self.separated(|parser| {
            let is_literal = parser.at_string() || parser.at_number();
            let is_constant = |rest| ["-", "true", "false"].iter().any(|token| after(rest, token).is_some());
            if is_literal {
                return if parser.at_string() { parser.string() } else { parser.number() };
            }
            if !(parser.dialect.is_vendor() && is_constant(parser.rest())) {
                parser.expected("a string or a number");
            }
            parser.expr_single()
        });
        self.close(")");
        arguments
    }
}
