//! Names, wildcards, and the namespaces that they resolve to.

use smol_str::SmolStr;

use super::Parser;
use super::cursor::{after_trivia, ncname, range, starts_name};
use super::literal::collapse;
use crate::dialect::vendor_namespace;
use crate::{Dialect, NameTest, QName, functions, namespace};

/// What a name stands for, which decides its namespace when it has no prefix.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// An element or a type.
    Element,
    /// The name of an element constructor.
    NewElement,
    Function,
    /// An annotation or an option.
    Annotation,
    Pragma,
    Variable,
    /// An attribute or an error code.
    Plain,
}

/// The length of the name that `text` starts with, or 0.
pub(super) fn name_length(text: &str) -> usize {
    if text.starts_with("Q{") {
        return text.find('}').map_or(0, |close| close + 1 + ncname(&text[close + 1..]).len());
    }
    let first = ncname(text).len();
    match text[first..].strip_prefix(':').map(ncname) {
        Some(local) if first > 0 && !local.is_empty() => first + 1 + local.len(),
        _ => first,
    }
}

/// The text from the token after the name that `text` starts with.
pub(super) fn after_name(text: &str) -> Option<&str> {
    Some(name_length(text)).filter(|&length| length > 0).map(|length| after_trivia(&text[length..]))
}

impl Parser<'_> {
    pub(super) fn name(&mut self, role: Role) -> QName {
        let name = self.bare_name(role, false);
        self.skip_trivia();
        name
    }

    /// `$name`
    pub(super) fn variable_name(&mut self) -> QName {
        if self.expect("$") { self.name(Role::Variable) } else { self.missing_name() }
    }

    /// A name where no prefix is allowed.
    pub(super) fn local_name(&mut self) -> QName {
        let (start, word) = (self.position, self.word());
        if word.is_empty() {
            self.expected("a name");
            return self.missing_name();
        }
        self.bump(word.len());
        QName { local: word.into(), range: self.since(start), ..self.missing_name() }
    }

    pub(super) fn missing_name(&self) -> QName {
        let empty = SmolStr::default;
        QName { prefix: empty(), local: empty(), namespace: Some(empty()), range: range(self.end, self.end) }
    }

    pub(super) fn name_test(&mut self, role: Role) -> NameTest {
        if self.byte() != b'*' {
            let name = self.bare_name(role, true);
            self.skip_trivia();
            return if name.local == "*" { NameTest::Namespace(name) } else { NameTest::Name(name) };
        }
        match self.rest().strip_prefix("*:").map(ncname).filter(|local| !local.is_empty()) {
            Some(local) => {
                self.bump(2 + local.len());
                NameTest::Local(local.into())
            }
            None => {
                self.bump(1);
                NameTest::Any
            }
        }
    }

    /// Reads a name, and not the trivia after it.
    pub(super) fn bare_name(&mut self, role: Role, allows_wildcard: bool) -> QName {
        let start = self.position;
        if self.rest().starts_with("Q{") {
            let namespace = Some(self.braced_uri());
            let local = self.local_part(allows_wildcard);
            return QName { prefix: SmolStr::default(), local, namespace, range: self.since(start) };
        }
        let first = self.word();
        if first.is_empty() || self.at_declaration() {
            self.expected("a name");
            return self.missing_name();
        }
        self.advance(first.len());
        // In a map, `a:` is a key and its colon. Before a bracket or the end it can only be half a name.
        let has_prefix = self.rest().strip_prefix(':').is_some_and(|rest| {
            starts_name(rest)
                || (allows_wildcard && rest.starts_with('*'))
                || rest.is_empty()
                || rest.starts_with([']', ')', '}', ',', ';', '|'])
        });
        if !has_prefix {
            let namespace = Some(self.default_namespace(role, first));
            return QName { prefix: SmolStr::default(), local: first.into(), namespace, range: self.since(start) };
        }
        self.advance(1);
        let local = self.local_part(allows_wildcard);
        let namespace = self.prefix_namespace(first, role);
        if namespace.is_none() {
            self.unbound_prefixes.push(range(start, start + first.len()));
        }
        QName { prefix: first.into(), local, namespace, range: self.since(start) }
    }

    fn local_part(&mut self, allows_wildcard: bool) -> SmolStr {
        let local = if allows_wildcard && self.byte() == b'*' { "*" } else { self.word() };
        if local.is_empty() {
            self.expected("a local name");
        }
        self.advance(local.len());
        local.into()
    }

    fn braced_uri(&mut self) -> SmolStr {
        let start = self.position;
        self.advance(2);
        let (mut uri, is_xquery) = (String::new(), self.is_xquery());
        loop {
            self.take_text(&mut uri, |byte| matches!(byte, b'{' | b'}') || (is_xquery && byte == b'&'));
            match self.byte() {
                b'&' => self.reference(&mut uri),
                b'}' => break self.advance(1),
                _ => break self.expected("`}`"),
            }
        }
        let uri = collapse(&uri);
        if uri == namespace::XMLNS {
            self.coded_error("XQST0070", self.since(start), "no name can be in the namespace of `xmlns`");
        }
        uri
    }

    fn default_namespace(&self, role: Role, local: &str) -> SmolStr {
        match role {
            Role::Element | Role::NewElement => self.bound_namespace("").unwrap_or_default(),
            Role::Function => match &self.own_namespace {
                Some(own)
                    if self.function_namespace == namespace::FN
                        && functions::overloads(namespace::FN, local).is_empty() =>
                {
                    own.clone()
                }
                _ => self.function_namespace.clone(),
            },
            Role::Variable => self.own_namespace.clone().unwrap_or_default(),
            Role::Annotation => SmolStr::new_static(namespace::XQUERY),
            Role::Pragma | Role::Plain => SmolStr::default(),
        }
    }

    fn bound_namespace(&self, prefix: &str) -> Option<SmolStr> {
        match self.host {
            Some(host) => host.resolve(prefix),
            None => self.bindings.iter().rfind(|(bound, _)| bound == prefix).map(|(_, uri)| uri.clone()),
        }
    }

    pub(super) fn prefix_namespace(&self, prefix: &str, role: Role) -> Option<SmolStr> {
        if prefix == "xml" {
            return Some(SmolStr::new_static(namespace::XML));
        }
        // eXist-db does not let the `xmlns` of a constructor hide the prefix of a module.
        let is_of_prolog = self.dialect == Dialect::Vendor && matches!(role, Role::Function | Role::Variable);
        let outermost = self.bindings.iter().find(|(bound, _)| is_of_prolog && bound == prefix);
        let declared = outermost.map(|(_, uri)| uri.clone()).or_else(|| self.bound_namespace(prefix));
        if declared.is_some() || !self.is_xquery() {
            return declared.filter(|uri| !uri.is_empty());
        }
        if let Some(uri) = self.dialect.rebinding(prefix).or_else(|| namespace::predeclared(prefix)) {
            return Some(SmolStr::new_static(uri));
        }
        // `db:para` in a query that shows no vendor lacks a declaration; it does not mean BaseX's `db`.
        let may_be_built_in = self.dialect.is_vendor() || !matches!(role, Role::Element | Role::Plain | Role::Variable);
        vendor_namespace(prefix).filter(|_| may_be_built_in).map(SmolStr::from)
    }
}
