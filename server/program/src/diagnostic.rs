//! Findings and their fixes.

use smol_str::SmolStr;
use xpa_xml::Location;

use crate::{Edit, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Severity {
    Hint,
    Information,
    Warning,
    Error,
}

impl Severity {
    pub fn name(self) -> &'static str {
        match self {
            Self::Hint => "hint",
            Self::Information => "information",
            Self::Warning => "warning",
            Self::Error => "error",
        }
    }
}

macro_rules! codes {
    ($($variant:ident $name:literal $severity:ident,)*) => {
        /// The rule that a finding belongs to.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Code {
            $($variant,)*
        }

        impl Code {
            pub const ALL: &[Code] = &[$(Code::$variant,)*];

            pub fn name(self) -> &'static str {
                match self {
                    $(Code::$variant => $name,)*
                }
            }

            /// The severity of a proved finding, unless the configuration changes it.
            pub fn severity(self) -> Severity {
                match self {
                    $(Code::$variant => Severity::$severity,)*
                }
            }
        }
    };
}

codes! {
    SyntaxError "syntax-error" Error,
    StaticError "static-error" Error,
    SchemaError "schema-error" Error,
    EmptyPath "empty-path" Warning,
    DeadTemplate "dead-template" Warning,
    DeadPattern "dead-pattern" Warning,
    ShadowedTemplate "shadowed-template" Warning,
    UnreachableTemplate "unreachable-template" Warning,
    AmbiguousMatch "ambiguous-match" Warning,
    UnreachableBranch "unreachable-branch" Warning,
    ConstantTest "constant-test" Warning,
    UnhandledMode "unhandled-mode" Warning,
    RedundantPredicate "redundant-predicate" Information,
    TypeMismatch "type-mismatch" Warning,
    InvalidOutput "invalid-output" Warning,
    IgnoredParameter "ignored-parameter" Warning,
    DroppedParameter "dropped-parameter" Warning,
    UndeclaredKey "undeclared-key" Warning,
    MisplacedAttribute "misplaced-attribute" Warning,
    MissingBraces "missing-braces" Warning,
    EndlessRecursion "endless-recursion" Warning,
    ContextFreePredicate "context-free-predicate" Warning,
    SchemaChange "schema-change" Warning,
    UnusedDeclaration "unused-declaration" Hint,
    InternalError "internal-error" Error,
}

impl Code {
    pub fn from_name(name: &str) -> Option<Code> {
        Self::ALL.iter().copied().find(|code| code.name() == name)
    }

    /// Whether the rule claims something of every run, so that in a module that several programs share a finding
    /// stands only if it holds in each. The other rules show one run that goes wrong.
    pub fn is_universal(self) -> bool {
        use Code::*;
        self.severity() != Severity::Error
            && !matches!(self, AmbiguousMatch | TypeMismatch | InvalidOutput | SchemaChange)
            && !matches!(self, DroppedParameter | MisplacedAttribute | EndlessRecursion)
    }
}

/// What the code shows of whether its author would change it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Sign {
    /// Such as a near miss of a name, or a branch that repeats another.
    Slip,
    #[default]
    None,
    /// With the reason, as a clause.
    Intent(String),
    /// Intent, shown by code that serves more names than the schema has.
    WiderVocabulary,
    /// A common way to write something, such as `@*|node()`.
    Idiom,
}

impl Sign {
    pub fn intent(reason: impl Into<String>) -> Self {
        Self::Intent(reason.into())
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Diagnostic {
    pub code: Code,
    pub severity: Severity,
    /// The claim holds for every valid input, or a checked witness shows it.
    pub proved: bool,
    /// What keeps it from being proved, as a clause.
    pub blocker: Option<String>,
    /// The sentences under which it would be proved, each with the setting that overrides it.
    pub assumes: Vec<String>,
    /// It has no proof under any assumption that a user would share, as when it rests on samples.
    pub suspected: bool,
    pub sign: Sign,
    /// What the places with one cause share, if that is not their message.
    pub cause: Option<String>,
    /// The name that the schema lacks, as `allow-names` spells it.
    pub lacking: Option<String>,
    pub span: Span,
    /// What is wrong, such as "`titel` selects nothing".
    pub message: String,
    /// Why, shown under the span, such as "`item` has no such child".
    pub label: Option<String>,
    pub notes: Vec<String>,
    pub help: Option<String>,
    pub related: Vec<Related>,
    pub fixes: Vec<Fix>,
    /// The W3C error code, such as `XPST0008`.
    pub spec_code: Option<SmolStr>,
    pub witness: Option<Witness>,
    /// The code that never runs or has no effect, for an editor to grey out.
    pub unnecessary: Option<Span>,
}

impl Diagnostic {
    /// A proved finding with the rule's own severity.
    pub fn new(code: Code, span: Span, message: impl Into<String>) -> Self {
        Self {
            code,
            severity: code.severity(),
            proved: true,
            blocker: None,
            assumes: Vec::new(),
            suspected: false,
            sign: Sign::None,
            cause: None,
            lacking: None,
            span,
            message: message.into(),
            label: None,
            notes: Vec::new(),
            help: None,
            related: Vec::new(),
            fixes: Vec::new(),
            spec_code: None,
            witness: None,
            unnecessary: None,
        }
    }

    pub fn static_error(spec_code: &str, span: Span, message: impl Into<String>) -> Self {
        Self::new(Code::StaticError, span, message).with_spec_code(spec_code)
    }

    pub fn with_spec_code(mut self, spec_code: &str) -> Self {
        self.spec_code = Some(spec_code.into());
        self
    }

    pub fn with_label(mut self, label: impl Into<String>) -> Self {
        self.label = Some(label.into());
        self
    }

    pub fn with_note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    pub fn with_related(mut self, place: impl Into<Place>, message: impl Into<String>) -> Self {
        self.related.push(Related { place: place.into(), message: message.into() });
        self
    }

    pub fn with_fix(mut self, fix: Fix) -> Self {
        self.fixes.push(fix);
        self
    }

    pub fn with_sign(mut self, sign: Sign) -> Self {
        self.sign = sign;
        self
    }

    /// No fix of an unproved finding is known to keep the result.
    pub fn unproved(mut self, blocker: impl Into<String>) -> Self {
        self.proved = false;
        self.blocker.get_or_insert_with(|| blocker.into());
        self.unnecessary = None;
        for fix in &mut self.fixes {
            fix.kind = FixKind::Guess;
        }
        self
    }

    /// What the places with one cause share. Each syntax error has a cause of its own.
    pub fn cause(&self) -> String {
        match &self.cause {
            Some(cause) => cause.clone(),
            None if self.code == Code::SyntaxError => {
                let file = self.span.path().file_name().unwrap_or_default().to_string_lossy();
                format!("{} at {file}:{}", self.code.name(), u32::from(self.span.range.start()))
            }
            None => format!("{} {}", self.code.name(), self.full_message()),
        }
    }

    /// Why it is probably meant, if it is.
    pub fn intent(&self) -> Option<String> {
        match &self.sign {
            Sign::Intent(reason) => Some(format!("probably meant: {reason}")),
            Sign::WiderVocabulary => Some("probably meant: the code serves more names than the schema has".into()),
            Sign::Idiom => Some("probably meant: this is a common idiom".into()),
            Sign::Slip | Sign::None => None,
        }
    }

    /// All that is said beside the message, for formats that say everything at every place.
    pub fn remarks(&self) -> Vec<String> {
        let blocker = self.blocker.iter().map(|blocker| format!("not proved: {blocker}"));
        let assumes = self.assumes.iter().map(|sentence| format!("assumed: {sentence}"));
        self.notes.iter().cloned().chain(blocker).chain(assumes).chain(self.intent()).chain(self.help.clone()).collect()
    }

    /// The message and the label in one line, for formats that show no excerpt.
    pub fn full_message(&self) -> String {
        match &self.label {
            Some(label) => format!("{}: {label}", self.message),
            None => self.message.clone(),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Related {
    pub place: Place,
    pub message: String,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Place {
    Code(Span),
    Schema(Location),
}

impl From<Span> for Place {
    fn from(span: Span) -> Self {
        Self::Code(span)
    }
}

impl From<Location> for Place {
    fn from(location: Location) -> Self {
        Self::Schema(location)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Fix {
    pub title: String,
    pub kind: FixKind,
    pub edits: Vec<Edit>,
}

impl Fix {
    /// A fix of one edit. `text` is as it must stand in the file, so already escaped.
    pub fn replace(kind: FixKind, title: impl Into<String>, span: Span, text: impl Into<String>) -> Self {
        Self { title: title.into(), kind, edits: vec![Edit { span, text: text.into() }] }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FixKind {
    /// Keeps the result on every valid input. Two such fixes in one expression may depend on each other.
    Equivalent,
    /// What the author probably meant.
    Guess,
}

/// A valid document that shows a finding.
#[derive(Clone, Debug, PartialEq)]
pub struct Witness {
    /// The exact document, unindented.
    pub xml: String,
    /// Paths without prefixes that each select one node of it.
    pub context: String,
    pub target: String,
    /// The document indented, with those nodes marked.
    pub display: String,
}
