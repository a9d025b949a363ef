//! The units of code: templates, functions, global variables and the like.

use std::sync::Arc;

use xpa_ir::Body;
use xpa_xml::Name;

use crate::{Binding, Content, DeclaredType, MatchPattern, ModeName, Precedence, Span};

/// A module that is included or imported several times gives its routines once, at its highest precedence.
#[derive(Clone, Debug)]
pub struct Routine {
    pub kind: RoutineKind,
    /// The name as written, or else the pattern, or else the start of the declaration.
    pub span: Span,
    /// The whole declaration.
    pub extent: Span,
    pub parameters: Arc<[Binding]>,
    /// The type of the result or of the variable.
    pub declared: Option<DeclaredType>,
    /// The body. XQuery has only a `select`, and nothing at all for an external function. Shared, so that a front end
    /// can keep it while the file is unchanged.
    pub content: Arc<Content>,
    /// The same code, with its parameters, in the core language.
    pub body: Arc<Body>,
    pub precedence: Precedence,
    /// Whether code that is not in the program may call it: a public function of a library module that is the entry,
    /// a RESTXQ function, a public component of a package, or one that overrides a package's component.
    pub public: bool,
    /// Whether it is part of the program only for some processors or static parameters.
    pub conditional: bool,
}

#[derive(Clone, Debug)]
pub enum RoutineKind {
    Template {
        name: Option<Name>,
        rule: Option<TemplateRule>,
    },
    /// An `xsl:function` or XQuery function has no focus, while EXSLT's `func:function` keeps its caller's.
    Function {
        name: Name,
        keeps_focus: bool,
    },
    /// A global variable; `external` for a stylesheet parameter or external variable, whose content is a default.
    Variable {
        name: Name,
        external: bool,
    },
    /// The content is `Attribute` instructions.
    AttributeSet {
        name: Name,
        uses: Vec<Name>,
    },
    /// The content is the `use` expression.
    Key {
        name: Name,
        pattern: Arc<MatchPattern>,
    },
    /// One rule of an accumulator, with `$value` in scope. The initial value is a rule without a pattern.
    AccumulatorRule {
        name: Name,
        pattern: Option<Arc<MatchPattern>>,
    },
    /// The body of an XQuery main module.
    Main,
}

#[derive(Clone, Debug)]
pub struct TemplateRule {
    pub pattern: Arc<MatchPattern>,
    /// `None` for `#all`.
    pub modes: Option<Vec<ModeName>>,
    /// The explicit priority.
    pub priority: Option<f64>,
}

impl Routine {
    pub fn name(&self) -> Option<&Name> {
        match &self.kind {
            RoutineKind::Template { name, .. } => name.as_ref(),
            RoutineKind::Function { name, .. }
            | RoutineKind::Variable { name, .. }
            | RoutineKind::AttributeSet { name, .. }
            | RoutineKind::Key { name, .. }
            | RoutineKind::AccumulatorRule { name, .. } => Some(name),
            RoutineKind::Main => None,
        }
    }

    pub fn rule(&self) -> Option<&TemplateRule> {
        match &self.kind {
            RoutineKind::Template { rule, .. } => rule.as_ref(),
            _ => None,
        }
    }
}
