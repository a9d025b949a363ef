//! A stylesheet or query with all its modules.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use smol_str::SmolStr;
use text_size::TextRange;
use xpa_ir::{Body, Core, Declarations, Linked};
use xpa_xml::{Document, Source};

use crate::{Diagnostic, Expression, Language, MatchPattern, Mode, ModeName, Routine, RoutineId, Span, Symbols};

#[derive(Debug)]
pub struct Program {
    pub language: Language,
    /// Each file once, the entry first.
    pub modules: Vec<Arc<Module>>,
    /// In declaration order, those that a higher precedence overrides included.
    pub routines: Vec<Routine>,
    /// The `xsl:mode` declarations, merged by precedence.
    pub modes: Vec<Mode>,
    /// The mode in which a transformation starts by default.
    pub initial_mode: ModeName,
    /// The initial value in XQuery's `declare context item`, unless it is external.
    pub context_item: Option<Arc<Expression>>,
    /// A place where code is missing from the program: a module that cannot be read or parsed in full, or a used
    /// package. That code may call anything, and may hold template rules.
    pub gap: Option<Span>,
    /// Syntax errors and static errors.
    pub diagnostics: Vec<Diagnostic>,
    /// Set for a Schematron schema, whose language is that of the stylesheet that it is lowered to.
    pub schematron: Option<crate::schematron::Schematron>,
    pub(crate) declarations: Declarations,
    pub(crate) core: OnceLock<Arc<Core>>,
}

impl Program {
    pub fn new(language: Language) -> Self {
        Self {
            language,
            modules: Vec::new(),
            routines: Vec::new(),
            modes: Vec::new(),
            initial_mode: ModeName::Unnamed,
            context_item: None,
            gap: None,
            diagnostics: Vec::new(),
            schematron: None,
            declarations: Declarations::default(),
            core: OnceLock::new(),
        }
    }

    /// The program in the core language. Its routines have the same ids.
    pub fn core(&self) -> &Arc<Core> {
        self.core.get_or_init(|| {
            let link = |routine: &Routine| Linked {
                body: routine.body.clone(),
                precedence: routine.precedence,
                conditional: routine.conditional,
                public: routine.public,
                span: routine.span.clone(),
                parameters: routine.parameters.iter().map(|parameter| parameter.span.clone()).collect(),
            };
            let mut core = Core::link(self.language, self.routines.iter().map(link).collect());
            (core.modes, core.initial_mode) = (self.modes.clone(), self.initial_mode.clone());
            core.context_item = self.modules.iter().filter_map(|module| module.context_item.clone()).collect();
            core.declarations = self.declarations.clone();
            core.declarations.is_schema_aware |= self.modules.iter().any(|module| !module.schema_imports.is_empty());
            core.gap = self.gap.clone();
            core.declarations.is_opaque |= core.gap_overrides();
            let unfollowed = self.routines.iter().find(|it| it.body.code.escapes.contains(&xpa_ir::Escape::Anything));
            core.gap = core.gap.take().or(unfollowed.map(|routine| routine.span.clone()));
            Arc::new(core)
        })
    }

    pub fn module(&self, path: &Path) -> Option<&Arc<Module>> {
        self.modules.iter().find(|module| *module.source.path == *path)
    }

    pub fn routine(&self, id: RoutineId) -> &Routine {
        &self.routines[id.0 as usize]
    }

    pub fn routines(&self) -> impl Iterator<Item = (RoutineId, &Routine)> {
        (0..).map(RoutineId).zip(&self.routines)
    }
}

#[derive(Clone, Debug)]
pub struct Module {
    pub source: Arc<Source>,
    /// The tree of an XSLT module.
    pub document: Option<Arc<Document>>,
    /// Every expression of the file, those of value templates included. For XQuery, those of the prolog and the body.
    pub expressions: Vec<Arc<Expression>>,
    pub patterns: Vec<Arc<MatchPattern>>,
    /// The comments of an XQuery module.
    pub comments: Vec<TextRange>,
    pub symbols: Symbols,
    pub links: Vec<Link>,
    pub schema_imports: Vec<SchemaImport>,
    pub directives: Vec<Directive>,
    /// What XQuery's `declare context item` makes of the item that is supplied.
    pub(crate) context_item: Option<Arc<Body>>,
}

impl Module {
    pub fn new(source: Arc<Source>) -> Self {
        Self {
            source,
            document: None,
            expressions: Vec::new(),
            patterns: Vec::new(),
            comments: Vec::new(),
            symbols: Symbols::default(),
            links: Vec::new(),
            schema_imports: Vec::new(),
            directives: Vec::new(),
            context_item: None,
        }
    }
}

/// An include or import, and the file that it names.
#[derive(Clone, Debug, PartialEq)]
pub struct Link {
    pub span: Span,
    pub target: PathBuf,
}

/// `xsl:import-schema` or `import schema`.
#[derive(Clone, Debug)]
pub struct SchemaImport {
    pub span: Span,
    pub namespace: SmolStr,
    pub locations: Vec<String>,
    /// Whether it is part of the program only for some processors or static parameters.
    pub conditional: bool,
}

/// An `xpath-analyzer` processing instruction or comment.
#[derive(Clone, Debug)]
pub struct Directive {
    /// Its settings, as written after the word `xpath-analyzer`.
    pub span: Span,
    /// What an `allow` in it silences: the next element, or the next declaration, clause or expression.
    pub target: Option<Span>,
}
