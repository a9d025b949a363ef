//! Direct constructors: XML inside XQuery, where white space counts and comments are text.

use rustc_hash::FxHashSet;
use smol_str::SmolStr;

use super::Parser;
use super::cursor::{is_space, range, starts_name};
use super::literal::collapse;
use super::name::{Role, name_length};
use super::template::Parts;
use crate::{
    ComputedConstructor, ConstructedKind, ConstructedName, DirectAttribute, DirectElement, Expr, ExprKind,
    NamespaceAttribute, QName, ValueTemplate, namespace,
};

impl Parser<'_> {
    pub(super) fn direct_in_expr(&mut self) -> ExprKind {
        let kind = self.direct();
        self.skip_trivia();
        kind
    }

    fn direct(&mut self) -> ExprKind {
        if self.rest().starts_with("<!--") {
            self.direct_comment()
        } else if self.rest().starts_with("<?") {
            self.direct_instruction()
        } else if starts_name(&self.rest()[1..]) {
            ExprKind::DirectElement(self.direct_element())
        } else {
            self.advance(1);
            self.error(self.since(self.position - 1), "`<` must be followed by the name of an element here");
            ExprKind::Error
        }
    }

    /// Takes text and the `delimiter` that ends it.
    pub(super) fn take_until(&mut self, delimiter: &str) -> Expr {
        let (start, rest) = (self.position, self.rest());
        let length = rest.find(delimiter);
        let text = &rest[..length.unwrap_or(rest.len())];
        self.advance(text.len());
        let content = self.leaf(start, ExprKind::String(text.into()));
        match length {
            Some(_) => self.advance(delimiter.len()),
            None => self.expected(&format!("`{delimiter}`")),
        }
        content
    }

    fn direct_comment(&mut self) -> ExprKind {
        self.advance(4);
        let content = self.take_until("-->");
        if content.as_string().is_some_and(|text| text.contains("--") || text.ends_with('-')) {
            self.error(content.range, "a comment cannot contain `--` or end with `-`");
        }
        ExprKind::Computed(Box::new(ComputedConstructor { kind: ConstructedKind::Comment, name: None, content }))
    }

    fn direct_instruction(&mut self) -> ExprKind {
        self.advance(2);
        let (start, target) = (self.position, self.word());
        self.advance(target.len());
        let name = QName { local: target.into(), range: self.since(start), ..self.missing_name() };
        if target.eq_ignore_ascii_case("xml") {
            self.error(name.range, "a processing instruction cannot be named `xml`");
        } else if target.is_empty() || !(self.skip_space() || self.rest().starts_with("?>")) {
            self.expected("the target of a processing instruction, then white space or `?>`");
        }
        let (kind, name) = (ConstructedKind::ProcessingInstruction, Some(ConstructedName::Fixed(name)));
        ExprKind::Computed(Box::new(ComputedConstructor { kind, name, content: self.take_until("?>") }))
    }

    fn direct_element(&mut self) -> Box<DirectElement> {
        let outer = self.bindings.len();
        let mut element = self.start_tag();
        if self.rest().starts_with("/>") {
            self.advance(2);
        } else if self.byte() == b'>' {
            self.advance(1);
            element.content = self.content();
            self.end_tag(&element.name);
        } else {
            self.expected("an attribute, `>` or `/>`");
        }
        self.bindings.truncate(outer);
        element
    }

    /// Reads up to the `>`. A declaration holds for the whole tag, so a tag that has one is read again with it known.
    fn start_tag(&mut self) -> Box<DirectElement> {
        let start = self.position;
        let noted = (self.errors.len(), self.unbound_prefixes.len(), self.comments.len(), self.recovering);
        if let Some(known) = self.late_namespaces.get(&start) {
            self.bindings.extend(known.iter().map(|declared| (declared.prefix.clone(), declared.uri.clone())));
        }
        self.advance(1);
        let name = self.tag_name(Role::NewElement);
        let (namespaces, attributes) = (Vec::new(), Vec::new());
        let mut element = Box::new(DirectElement { name, namespaces, attributes, content: ValueTemplate::default() });
        // eXist-db needs no space between attributes.
        while (self.skip_space() || self.dialect.is_vendor()) && starts_name(self.rest()) {
            self.direct_attribute(&mut element);
        }
        if element.namespaces.is_empty() || self.late_namespaces.contains_key(&start) {
            self.check_attributes(&element);
            return element;
        }
        self.late_namespaces.insert(start, element.namespaces);
        self.errors.truncate(noted.0);
        self.unbound_prefixes.truncate(noted.1);
        self.comments.truncate(noted.2);
        (self.recovering, self.position) = (noted.3, start);
        self.start_tag()
    }

    fn tag_name(&mut self, role: Role) -> QName {
        if self.rest().starts_with("Q{") {
            self.expected("a name that XML allows");
        }
        self.bare_name(role, false)
    }

    fn direct_attribute(&mut self, element: &mut DirectElement) {
        let start = self.position;
        let written = &self.rest()[..name_length(self.rest())];
        let declared = if written == "xmlns" { Some("") } else { written.strip_prefix("xmlns:") };
        let name = if declared.is_some() {
            self.advance(written.len());
            self.missing_name()
        } else {
            self.tag_name(Role::Plain)
        };
        self.skip_space();
        if self.byte() != b'=' {
            return self.expected("`=`");
        }
        self.advance(1);
        self.skip_space();
        let value = self.attribute_value();
        let range = self.since(start);
        let Some(prefix) = declared else { return element.attributes.push(DirectAttribute { name, value, range }) };
        match value.as_fixed() {
            Some(uri) => {
                element.namespaces.push(NamespaceAttribute { prefix: prefix.into(), uri: collapse(uri), range })
            }
            None => self.coded_error("XQST0022", range, "a namespace declaration cannot contain an expression"),
        }
    }

    fn attribute_value(&mut self) -> ValueTemplate {
        if !self.at_string() {
            self.expected("a value in quotes");
            return ValueTemplate::default();
        }
        let (start, quote) = (self.position, self.byte());
        self.advance(1);
        let mut parts = Parts::new(self.position);
        loop {
            let mut text = String::new();
            self.take_text(&mut text, |byte| byte == quote || matches!(byte, b'{' | b'}' | b'&' | b'<'));
            parts.text.push_str(&text.replace(['\t', '\n'], " "));
            match self.rest().as_bytes() {
                [] | [b'<', ..] => {
                    self.error(range(start, start + 1), "this value is not closed before `<` or the end of the text");
                    return parts.finish(self.position);
                }
                [b'&', ..] => self.reference(&mut parts.text),
                [b'{' | b'}', ..] => self.brace(&mut parts),
                [_, next, ..] if *next == quote => {
                    parts.text.push(quote.into());
                    self.advance(2);
                }
                _ => {
                    self.advance(1);
                    return parts.finish(self.position - 1);
                }
            }
        }
    }

    fn check_attributes(&mut self, element: &DirectElement) {
        let mut prefixes = FxHashSet::default();
        for NamespaceAttribute { prefix, uri, range } in &element.namespaces {
            if !prefixes.insert(prefix) {
                self.coded_error("XQST0071", *range, "this prefix is declared twice on one element");
            } else if prefix == "xmlns" || uri == namespace::XMLNS || (prefix == "xml") != (uri == namespace::XML) {
                self.coded_error("XQST0070", *range, "the prefixes `xml` and `xmlns` and their namespaces are fixed");
            } else if uri.is_empty() && !prefix.is_empty() {
                self.coded_error("XQST0085", *range, "a prefix cannot be bound to no namespace");
            }
        }
        let mut names = FxHashSet::<(&SmolStr, &SmolStr)>::default();
        for DirectAttribute { name, .. } in &element.attributes {
            if name.namespace.as_ref().is_some_and(|namespace| !names.insert((namespace, &name.local))) {
                self.coded_error("XQST0040", name.range, format!("the attribute `{name}` is given twice"));
            }
        }
    }

    fn content(&mut self) -> ValueTemplate {
        let mut parts = Parts::new(self.position);
        loop {
            self.take_text(&mut parts.text, |byte| matches!(byte, b'{' | b'}' | b'&' | b'<'));
            let rest = self.rest();
            let is_text = ["&", "{{", "}", "<![CDATA["].iter().any(|start| rest.starts_with(start));
            if !is_text
                && !self.preserves_boundary_space
                && self.text[parts.text_start..self.position].bytes().all(is_space)
            {
                parts.text.clear();
            }
            match rest.as_bytes() {
                [] | [b'<', b'/', ..] => return parts.finish(self.position),
                [b'&', ..] => self.reference(&mut parts.text),
                [b'{' | b'}', ..] => self.brace(&mut parts),
                _ if is_text => {
                    self.advance("<![CDATA[".len());
                    parts.text.push_str(self.take_until("]]>").as_string().unwrap_or_default());
                }
                _ => self.push_expr(&mut parts, Self::nested_direct),
            }
        }
    }

    fn nested_direct(&mut self) -> Expr {
        self.nested_expr(|parser| {
            let start = parser.position;
            let kind = parser.direct();
            parser.node(start, kind)
        })
    }

    fn end_tag(&mut self, name: &QName) {
        let opened = &self.text[name.range];
        let Some(rest) = self.rest().strip_prefix("</") else {
            return self.error(name.range, format!("`<{opened}>` is never closed"));
        };
        let closed = &rest[..name_length(rest)];
        let start = self.position;
        self.advance(2 + closed.len());
        if closed != opened {
            let code = if closed.is_empty() { "XPST0003" } else { "XQST0118" };
            self.coded_error(code, self.since(start), format!("expected `</{opened}>`, found `</{closed}>`"));
        }
        self.skip_space();
        if self.byte() == b'>' { self.advance(1) } else { self.expected("`>`") }
    }
}
