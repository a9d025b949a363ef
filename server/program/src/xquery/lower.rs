//! One file, from its syntax tree to routines, expressions and symbols.

use std::sync::Arc;

use text_size::{TextRange, TextSize};
use xpa_ir::{Parameter, Role, Term, TermId};
use xpa_syntax::{
    Annotation, DeclarationKind, Expr, FunctionDeclaration, Import, SequenceType, VariableDeclaration, namespace,
};
use xpa_xml::Source;

use super::comments::Comments;
use super::file::{File, Member};
use super::prolog;
use crate::resolve::{Binder, Host, expanded};
use crate::terms::{Terms, sequence_type};
use crate::{
    Binding, Code, Content, Declaration, DeclaredType, Diagnostic, Expression, Located, Module, Precedence, Routine,
    RoutineKind, SchemaImport, Snippet, Symbol, SymbolKind,
};

pub(super) fn file(source: Arc<Source>) -> File {
    let parsed = xpa_syntax::parse_xquery(&source.text);
    let snippet = Snippet {
        splices: None,
        source: source.clone(),
        value: None,
        context: prolog::static_context(&parsed.tree).into(),
    };
    let comments = Comments { snippet: &snippet, ranges: &parsed.comments };
    let first = parsed.tree.first();
    let dialect = first.map(|module| module.dialect).unwrap_or_default();
    let target = first.and_then(|module| Some(module.target.as_ref()?.uri.value.clone()));
    let mut faults: Vec<_> =
        parsed.errors.iter().filter(|error| error.is_grammatical()).map(|error| error.range).collect();
    faults.sort_by_key(|fault| fault.end());
    let mut lowerer = Lowerer {
        snippet: &snippet,
        comments: &comments,
        faults,
        sound: Vec::new(),
        is_library: target.is_some(),
        binder: Binder { host: Host::Query(dialect), ..Binder::default() },
        module: Module {
            directives: comments.directives(&parsed.tree),
            comments: parsed.comments.clone(),
            ..Module::new(source.clone())
        },
        routines: Vec::new(),
        members: Vec::new(),
        imports: Vec::new(),
        context_item: None,
    };
    // A name that is malformed, or written with references, is judged with the prolog.
    let declared = first.and_then(|module| module.encoding.as_ref());
    let is_plain =
        declared.is_none_or(|name| prolog::is_encoding_name(snippet.slice(name.range).trim_matches(['"', '\''])));
    if let Some(fault) = source.fault.as_ref().filter(|_| is_plain) {
        lowerer.binder.report(Diagnostic::new(Code::SyntaxError, snippet.span(fault.range), &fault.message));
    }
    lowerer.binder.parse_errors(&parsed, &snippet);
    let types = (parsed.tree.iter().flat_map(|module| &module.declarations))
        .filter_map(|declaration| match &declaration.kind {
            DeclarationKind::Type(name) => expanded(name),
            _ => None,
        })
        .collect();
    parsed.tree.into_iter().for_each(|module| lowerer.module(module));
    let Lowerer { binder, module, routines, members, imports, context_item, faults, sound, .. } = lowerer;
    let ends = [TextSize::default()].into_iter().chain(sound.iter().map(|part| part.end()));
    let starts = sound.iter().map(|part| part.start()).chain([TextSize::of(&source.text)]);
    let between = ends.zip(starts).filter(|(end, start)| end < start && !faults.is_empty());
    let doubtful_text = between.map(|(end, start)| snippet.slice(TextRange::new(end, start))).collect();
    let Binder { symbols, demands, schema_demands, diagnostics, .. } = binder;
    let (module, gap) = (Arc::new(Module { symbols, ..module }), faults.first().map(|fault| snippet.span(*fault)));
    File {
        module,
        target,
        types,
        dialect,
        imports,
        routines,
        members,
        context_item,
        demands,
        schema_demands,
        gap,
        doubtful_text,
        diagnostics,
    }
}

struct Lowerer<'a> {
    snippet: &'a Snippet,
    comments: &'a Comments<'a>,
    faults: Vec<TextRange>,
    /// The declarations and bodies that have no fault, in order.
    sound: Vec<TextRange>,
    is_library: bool,
    binder: Binder,
    module: Module,
    routines: Vec<Routine>,
    members: Vec<Member>,
    imports: Vec<Import>,
    context_item: Option<Arc<Expression>>,
}

impl Lowerer<'_> {
    fn module(&mut self, module: xpa_syntax::Module) {
        self.binder.muted = false;
        prolog::check(&module, self.snippet, &self.faults, &mut self.binder);
        for declaration in module.declarations {
            self.enter(declaration.range);
            match declaration.kind {
                DeclarationKind::Function(function) => self.function(*function, declaration.range),
                DeclarationKind::Variable(variable) => self.variable(*variable, declaration.range),
                DeclarationKind::ContextItem(item) => {
                    let declared = self.declared_type(item.declared_type);
                    self.context_item = item.value.map(|value| self.expression(value)).filter(|_| !item.external);
                    let mut terms = self.terms(declaration.range);
                    let value = match &self.context_item {
                        Some(value) => terms.expression(value),
                        None => terms.push(Term::ContextItem),
                    };
                    let value = typed(&mut terms, value, declared.as_ref(), false);
                    self.module.context_item = Some(terms.finish(Role::Anonymous, Vec::new(), value));
                }
                DeclarationKind::ImportModule(import) if !self.binder.muted => self.imports.push(import),
                DeclarationKind::ImportSchema(Import { binding, locations, .. }) => {
                    self.module.schema_imports.push(SchemaImport {
                        conditional: false,
                        span: self.snippet.span(locations.first().unwrap_or(&binding.uri).range),
                        namespace: binding.uri.value,
                        locations: locations.iter().map(|location| location.value.to_string()).collect(),
                    })
                }
                // The parser and the static context have taken these in. What else they set, such as a base URI, a
                // decimal format or the namespaces of a copy, bears only on what is opaque.
                DeclarationKind::Setter { .. }
                | DeclarationKind::Namespace(_)
                | DeclarationKind::DecimalFormat { .. }
                | DeclarationKind::Type(_)
                | DeclarationKind::Option { .. }
                | DeclarationKind::ImportModule(_) => {}
            }
        }
        if let Some(body) = module.body {
            let range = body.range;
            self.enter(range);
            self.routine(RoutineKind::Main, TextRange::empty(range.start()), range, Some(body), Vec::new(), None);
        }
    }

    /// Mutes the binder for a part that has a syntax error, which may be reported at the token after it.
    fn enter(&mut self, range: TextRange) {
        let is_near = |fault: &TextRange| {
            fault.start() <= range.end()
                || !self.snippet.slice(TextRange::new(range.end(), fault.start())).contains(';')
        };
        self.binder.muted = prolog::first_fault_from(&self.faults, range).is_some_and(is_near);
        self.sound.extend((!self.binder.muted).then_some(range));
        self.binder.locals.truncate(0);
    }

    fn expression(&mut self, tree: Expr) -> Arc<Expression> {
        self.binder.expr(&tree, self.snippet);
        let expression = Located { tree, snippet: self.snippet.clone(), broken: self.binder.muted };
        self.module.expressions.push_mut(expression.into()).clone()
    }

    fn declared_type(&mut self, declared: Option<SequenceType>) -> Option<DeclaredType> {
        let tree = declared?;
        self.binder.sequence_type(&tree, self.snippet);
        Some(Located { tree, snippet: self.snippet.clone(), broken: self.binder.muted })
    }

    fn terms(&self, range: TextRange) -> Terms {
        Terms::new(&self.snippet.span(range), self.snippet.context.clone())
    }

    fn routine(
        &mut self,
        kind: RoutineKind,
        name: TextRange,
        extent: TextRange,
        value: Option<Expr>,
        parameters: Vec<Binding>,
        declared: Option<DeclaredType>,
    ) -> &mut Routine {
        let content = Content { select: value.map(|value| self.expression(value)), body: Vec::new() };
        let mut terms = self.terms(name);
        let parameter = |Binding { name, declared, .. }: &Binding| {
            let (local, declared) = (terms.declare(name.clone()), declared.as_ref().map(sequence_type));
            Parameter { name: name.clone(), local, tunnel: false, declared, default: None }
        };
        let lowered = parameters.iter().map(parameter).collect();
        let role = match &kind {
            RoutineKind::Function { name, .. } => Role::Function { name: name.clone(), is_exslt: false },
            RoutineKind::Variable { name, external } => Role::Variable { name: name.clone(), external: *external },
            _ => Role::Main,
        };
        let value = if let Some(value) = &content.select { terms.expression(value) } else { terms.push(Term::UNKNOWN) };
        let result = typed(&mut terms, value, declared.as_ref(), matches!(role, Role::Function { .. }));
        self.routines.push_mut(Routine {
            kind,
            span: self.snippet.span(name),
            extent: self.snippet.span(extent),
            parameters: parameters.into(),
            declared,
            content: content.into(),
            body: terms.finish(role, lowered, result),
            precedence: Precedence::default(),
            public: false,
            conditional: false,
        })
    }

    /// Declares a member, and tells whether an annotation hands it to the processor, as those of RESTXQ do.
    fn declare(
        &mut self,
        mut declaration: Declaration,
        annotations: &[Annotation],
        extent: TextRange,
        optional: usize,
    ) -> bool {
        self.binder.annotations(annotations, self.snippet);
        let is_private = annotations.iter().any(|annotation| annotation.name.is(namespace::XQUERY, "private"));
        let is_called_from_outside = annotations.iter().any(|annotation| !annotation.name.is_in(namespace::XQUERY));
        declaration.extent = self.snippet.span(extent);
        declaration.documentation = self.comments.documentation(extent);
        declaration.exported |= is_called_from_outside || optional > 0 || (self.is_library && !is_private);
        self.binder.symbols.declarations.push(declaration.clone());
        self.members.push(Member { declaration, is_private, optional });
        is_called_from_outside
    }

    fn variable(&mut self, variable: VariableDeclaration, extent: TextRange) {
        let VariableDeclaration { annotations, binding, external, value } = variable;
        let Some(name) = expanded(&binding.name) else { return };
        let (symbol, span) =
            (Symbol::global(SymbolKind::Variable, name.clone()), self.snippet.span(binding.name.range));
        let kind = if external { SymbolKind::Parameter } else { SymbolKind::Variable };
        let detail = binding.declared_type.as_ref().map(|declared| self.snippet.slice(declared.range).into());
        self.declare(
            Declaration { detail, exported: external, ..Declaration::new(symbol, kind, name.clone(), span) },
            &annotations,
            extent,
            0,
        );
        let declared = self.declared_type(binding.declared_type);
        self.binder.defining = Some(name.clone());
        self.routine(RoutineKind::Variable { name, external }, binding.name.range, extent, value, Vec::new(), declared);
        self.binder.defining = None;
    }

    fn function(&mut self, function: FunctionDeclaration, extent: TextRange) {
        let Some(name) = expanded(&function.name) else { return };
        let typed = |declared: &Option<SequenceType>| {
            declared.as_ref().map(|declared| format!(" as {}", self.snippet.slice(declared.range))).unwrap_or_default()
        };
        let listed: Vec<_> = function
            .parameters
            .iter()
            .map(|parameter| format!("${}{}", parameter.name, typed(&parameter.declared_type)))
            .collect();
        let detail = Some(format!("{}({}){}", function.name, listed.join(", "), typed(&function.result)));
        let (symbol, span) = (Symbol::function(name.clone(), listed.len()), self.snippet.span(function.name.range));
        let declaration = Declaration { detail, ..Declaration::new(symbol, SymbolKind::Function, name.clone(), span) };
        let public = self.declare(declaration, &function.annotations, extent, function.defaults.len());
        function.defaults.iter().for_each(|default| self.binder.expr(default, self.snippet));
        self.binder.parameters(&function.parameters, extent, self.snippet);
        let parameter = |parameter: xpa_syntax::Binding| Binding {
            name: expanded(&parameter.name).unwrap_or_default(),
            span: self.snippet.span(parameter.name.range),
            declared: parameter.declared_type.map(|tree| Located {
                tree,
                snippet: self.snippet.clone(),
                broken: self.binder.muted,
            }),
            content: Content::default(),
            tunnel: false,
            required: true,
        };
        let parameters = function.parameters.into_iter().map(parameter).collect();
        let declared = self.declared_type(function.result);
        let kind = RoutineKind::Function { name, keeps_focus: false };
        // A call that leaves out arguments is not linked to the routine, so it counts as one from outside.
        self.routine(kind, function.name.range, extent, function.body, parameters, declared).public =
            public || !function.defaults.is_empty();
    }
}

fn typed(terms: &mut Terms, value: TermId, declared: Option<&DeclaredType>, converts: bool) -> TermId {
    declared.map_or(value, |declared| terms.require(value, sequence_type(declared), converts, "XPTY0004"))
}
