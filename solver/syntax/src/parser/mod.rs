//! A recursive-descent parser that reads characters directly, because what a token is depends on where it stands.

mod computed;
mod control;
mod cursor;
mod direct;
mod flwor;
mod full_text;
mod function;
mod literal;
mod name;
mod operator;
mod path;
mod pattern;
mod primary;
mod prolog;
mod recovery;
mod setter;
mod template;
#[cfg(test)]
mod tests;
mod types;
mod update;

use rustc_hash::FxHashMap;
use smol_str::SmolStr;
use text_size::TextRange;

use crate::{
    Dialect, Expr, Module, NamespaceAttribute, Namespaces, Parsed, Pattern, SequenceType, SyntaxError, ValueTemplate,
    namespace,
};

/// The greatest height of a tree.
pub const MAX_DEPTH: usize = 200;

/// Parses an expression of XPath 1.0 to 3.1.
pub fn parse_xpath(text: &str, namespaces: &dyn Namespaces) -> Parsed<Expr> {
    Parser::new(text, Some(namespaces)).run(Parser::whole_expr)
}

/// Parses a pattern of XSLT 1.0 to 3.0.
pub fn parse_pattern(text: &str, namespaces: &dyn Namespaces) -> Parsed<Pattern> {
    Parser::new(text, Some(namespaces)).run(Parser::pattern)
}

/// Parses an attribute or text value template.
pub fn parse_value_template(text: &str, namespaces: &dyn Namespaces) -> Parsed<ValueTemplate> {
    let mut parser = Parser::new(text, Some(namespaces));
    let tree = parser.value_template();
    parser.finish(tree)
}

/// Parses a sequence type, as in an `as` attribute.
pub fn parse_sequence_type(text: &str, namespaces: &dyn Namespaces) -> Parsed<SequenceType> {
    Parser::new(text, Some(namespaces)).run(|parser| {
        let tree = parser.sequence_type();
        if !parser.at_end() {
            parser.expected("the end of the type");
        }
        tree
    })
}

/// Parses a main or library module. Only MarkLogic puts several in one file, with semicolons between them.
pub fn parse_xquery(text: &str) -> Parsed<Vec<Module>> {
    Parser::new(text, None).run(Parser::modules)
}

/// Like [`parse_xquery`], for a file that is known to be for a vendor's processor whether it shows that or not.
pub fn parse_vendor_xquery(text: &str) -> Parsed<Vec<Module>> {
    Parser { dialect: Dialect::Vendor, ..Parser::new(text, None) }.run(Parser::modules)
}

struct Parser<'a> {
    text: &'a str,
    /// The start of the next token. Only direct constructors and templates stop before white space.
    position: usize,
    /// The end of the last token.
    end: usize,
    /// The namespaces of the host language. XQuery has none.
    host: Option<&'a dyn Namespaces>,
    dialect: Dialect,
    /// What the prolog and the enclosing constructors declare, innermost last.
    bindings: Vec<(SmolStr, SmolStr)>,
    function_namespace: SmolStr,
    /// The target namespace of a MarkLogic library, which its unprefixed functions and variables are in.
    own_namespace: Option<SmolStr>,
    preserves_boundary_space: bool,
    /// The declarations of the start tags that had to be read twice, by position.
    late_namespaces: FxHashMap<usize, Vec<NamespaceAttribute>>,
    /// How many calls of `nested` are running, and a bound on the height of what the innermost one has built.
    depth: usize,
    height: usize,
    /// An error was reported in this declaration or expression, so that further ones are likely to be its echo.
    recovering: bool,
    errors: Vec<SyntaxError>,
    obsolete: Vec<SyntaxError>,
    unbound_prefixes: Vec<TextRange>,
    comments: Vec<TextRange>,
}

impl<'a> Parser<'a> {
    fn new(text: &'a str, host: Option<&'a dyn Namespaces>) -> Self {
        Self {
            text,
            position: 0,
            end: 0,
            host,
            dialect: Dialect::Standard,
            bindings: Vec::new(),
            function_namespace: SmolStr::new_static(namespace::FN),
            own_namespace: None,
            preserves_boundary_space: false,
            late_namespaces: FxHashMap::default(),
            depth: 0,
            height: 0,
            recovering: false,
            errors: Vec::new(),
            obsolete: Vec::new(),
            unbound_prefixes: Vec::new(),
            comments: Vec::new(),
        }
    }

    fn is_xquery(&self) -> bool {
        self.host.is_none()
    }

    /// Whether syntax beyond the W3C's is read.
    fn has_extensions(&self) -> bool {
        self.dialect != Dialect::Standard
    }

    fn run<T>(mut self, read: impl FnOnce(&mut Self) -> T) -> Parsed<T> {
        self.skip_trivia();
        let tree = read(&mut self);
        self.finish(tree)
    }

    fn finish<T>(self, tree: T) -> Parsed<T> {
        let Self { errors, obsolete, unbound_prefixes, comments, .. } = self;
        Parsed { tree, errors, obsolete, unbound_prefixes, comments }
    }
}
