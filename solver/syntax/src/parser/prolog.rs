//! Modules, imports, and the declarations of variables and functions.

use smol_str::SmolStr;

use super::Parser;
use super::cursor::{after, ncname};
use super::name::Role;
use crate::{
    Annotation, ContextItemDeclaration, Declaration, DeclarationKind, Dialect, Expr, FunctionDeclaration, Import,
    Module, NamespaceBinding, Occurrence, SequenceType, VariableDeclaration, namespace,
};

/// The words that can follow `declare`.
const DECLARED: [&str; 18] = [
    "function",
    "variable",
    "namespace",
    "default",
    "option",
    "context",
    "boundary-space",
    "base-uri",
    "construction",
    "ordering",
    "copy-namespaces",
    "decimal-format",
    "revalidation",
    "updating",
    "private",
    "ft-option",
    "record",
    "type",
];

impl Parser<'_> {
    pub(super) fn modules(&mut self) -> Vec<Module> {
        let mut modules = vec![self.module(true)];
        while !self.at_end() {
            if self.dialect != Dialect::MarkLogic && self.byte() == b';' {
                self.expected("the end of the query");
            }
            if self.eat(";") && self.at_end() {
                break;
            }
            modules.push(self.module(false));
        }
        modules
    }

    fn module(&mut self, is_first: bool) -> Module {
        let mut module = Module::default();
        self.version_declaration(&mut module);
        if is_first && !self.dialect.is_vendor() {
            self.dialect = Dialect::detect(self.text, module.version.as_ref().map(|version| version.value.as_str()));
        }
        module.dialect = self.dialect;
        if self.eat_all(&["module", "namespace"]) {
            let target = self.namespace_binding();
            self.own_namespace = (self.dialect == Dialect::MarkLogic).then(|| target.uri.value.clone());
            module.target = Some(target);
            self.separator();
        }
        let mut is_late = false;
        loop {
            while self.at_declaration() {
                self.declaration(&mut module, &mut is_late);
            }
            if module.target.is_none() {
                // An empty statement of a MarkLogic file, such as a prolog alone, is harmless. eXist-db allows that too.
                let is_absent = self.dialect.is_vendor() && self.at_boundary();
                module.body = (!is_absent).then(|| self.whole_expr());
                if self.at_declaration() {
                    self.expected("the end of the query, since declarations come before its body");
                }
                return module;
            }
            if self.at_end() {
                return module;
            }
            self.expected("a declaration, since a library module has no body");
            self.separator();
        }
    }

    fn version_declaration(&mut self, module: &mut Module) {
        if self.at_pair("xquery", &["version", "encoding"]) {
            self.bump_word();
            module.version = self.eat("version").then(|| self.string_literal());
            module.encoding = self.eat("encoding").then(|| self.string_literal());
            self.separator();
        }
    }

    pub(super) fn at_declaration(&self) -> bool {
        self.is_xquery()
            && match self.byte() {
                b'd' => after(self.rest(), "declare")
                    .is_some_and(|rest| rest.starts_with('%') || DECLARED.contains(&ncname(rest))),
                b'i' => self.at_pair("import", &["module", "schema"]),
                _ => false,
            }
    }

    /// Ends a declaration. After it, errors are reported again.
    fn separator(&mut self) {
        if self.byte() != b';' {
            self.expected("`;`");
            while !self.at_boundary() {
                self.whole_expr();
            }
        }
        // What was given up on, such as an open comment, still explains all that is missing.
        self.recovering &= self.at_end();
        self.eat(";");
    }

    fn declaration(&mut self, module: &mut Module, is_late: &mut bool) {
        use DeclarationKind::*;
        let start = self.position;
        self.height = 0;
        let kind = if self.eat("import") { Some(self.import()) } else { self.declared() };
        let range = self.since(start);
        match kind {
            Some(ContextItem(_) | Variable(_) | Function(_) | Option { .. } | Type(_)) => *is_late = true,
            Some(_) if *is_late && !self.dialect.is_vendor() => {
                self.error(range, "this must come before the declarations of variables, functions and options");
            }
            _ => {}
        }
        module.declarations.extend(kind.map(|kind| Declaration { kind, range }));
        self.separator();
    }

    /// What follows `declare`, unless it has no bearing on the analysis.
    fn declared(&mut self) -> Option<DeclarationKind> {
        self.bump_word();
        let annotations = self.declaration_annotations();
        Some(if self.eat("function") {
            DeclarationKind::Function(self.function_declaration(annotations).into())
        } else if self.eat("variable") {
            let binding = self.binding();
            // Up to version 6, eXist-db reads the `declare variable $v { value }` of the drafts.
            let is_braced = self.dialect.is_vendor() && self.byte() == b'{';
            let (external, value) = if is_braced { (false, Some(self.enclosed())) } else { self.initial_value() };
            DeclarationKind::Variable(Box::new(VariableDeclaration { annotations, binding, external, value }))
        } else if self.has_extensions() && self.eat_any(&["record", "type"]).is_some() {
            let name = self.name(Role::Element);
            self.eat("*");
            if self.type_declaration().is_none() {
                self.skip_parenthesized();
            }
            DeclarationKind::Type(name)
        } else if !annotations.is_empty() {
            self.expected("`function` or `variable`");
            return None;
        } else if self.eat("namespace") {
            DeclarationKind::Namespace(self.namespace_binding())
        } else if self.eat("option") {
            DeclarationKind::Option { name: self.name(Role::Annotation), value: self.string_literal() }
        } else if self.eat("context") {
            DeclarationKind::ContextItem(self.context_item().into())
        } else if self.eat("ft-option") {
            self.match_options();
            return None;
        } else {
            return self.setter();
        })
    }

    fn declaration_annotations(&mut self) -> Vec<Annotation> {
        let mut annotations = self.annotations();
        while self.at("updating") || (self.has_extensions() && self.at("private")) {
            annotations.push(Annotation { name: self.name(Role::Annotation), arguments: Vec::new() });
            annotations.extend(self.annotations());
        }
        annotations
    }

    /// Whether a variable is external, and its value or default.
    fn initial_value(&mut self) -> (bool, Option<Expr>) {
        let external = self.eat("external");
        let has_value = if external { self.eat(":=") } else { self.expect(":=") };
        // eXist-db needs no parentheses around a sequence here.
        (external, has_value.then(|| if self.dialect.is_vendor() { self.expr() } else { self.expr_single() }))
    }

    fn context_item(&mut self) -> ContextItemDeclaration {
        let is_sequence = self.has_extensions() && self.eat("value");
        let declared_type = if is_sequence {
            self.type_declaration()
        } else {
            self.expect("item");
            self.eat("as").then(|| {
                let start = self.position;
                SequenceType { item: Some(self.item_type()), occurrence: Occurrence::One, range: self.since(start) }
            })
        };
        let (external, value) = self.initial_value();
        ContextItemDeclaration { declared_type, external, value }
    }

    fn function_declaration(&mut self, annotations: Vec<Annotation>) -> FunctionDeclaration {
        let mut name = self.function_name();
        if let Some(own) = self.own_namespace.as_ref().filter(|_| name.is_in(namespace::FN)) {
            name.namespace = Some(own.clone());
        }
        let mut defaults = Vec::new();
        let parameters = self.delimited("(", ")", |parser| {
            let parameter = parser.binding();
            if parser.has_extensions() && parser.eat(":=") {
                defaults.push(parser.expr_single());
            }
            parameter
        });
        let result = self.type_declaration();
        let body = (!self.eat("external")).then(|| self.enclosed());
        FunctionDeclaration { annotations, name, parameters, defaults, result, body }
    }

    fn import(&mut self) -> DeclarationKind {
        let is_schema = self.eat_any(&["schema", "module"]) == Some("schema");
        let default_element_namespace = is_schema && self.eat_all(&["default", "element", "namespace"]);
        let binding = if !default_element_namespace && self.eat("namespace") {
            self.namespace_binding()
        } else {
            let uri = self.uri_literal();
            NamespaceBinding { prefix: SmolStr::default(), prefix_range: uri.range, uri }
        };
        if default_element_namespace {
            self.bindings.push((SmolStr::default(), binding.uri.value.clone()));
        }
        let locations = if self.eat("at") { self.separated(Self::uri_literal) } else { Vec::new() };
        let import = Import { binding, default_element_namespace, locations };
        if is_schema { DeclarationKind::ImportSchema(import) } else { DeclarationKind::ImportModule(import) }
    }

    /// `prefix = "uri"`, which holds from here on.
    fn namespace_binding(&mut self) -> NamespaceBinding {
        let prefix = self.local_name();
        self.expect("=");
        let uri = self.uri_literal();
        if !prefix.is_missing() {
            self.bindings.push((prefix.local.clone(), uri.value.clone()));
        }
        NamespaceBinding { prefix: prefix.local, prefix_range: prefix.range, uri }
    }
}
