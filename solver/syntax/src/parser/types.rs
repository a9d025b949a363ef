//! Sequence types and kind tests.

use super::Parser;
use super::cursor::ncname;
use super::literal::collapse;
use super::name::{Role, after_name};
use crate::{Dialect, FunctionTest, ItemType, KindTest, NameTest, NamedKindTest, Occurrence, SequenceType, SingleType};

impl Parser<'_> {
    /// `as type`
    pub(super) fn type_declaration(&mut self) -> Option<SequenceType> {
        self.eat("as").then(|| self.sequence_type())
    }

    pub(super) fn single_type(&mut self) -> SingleType {
        SingleType { name: self.name(Role::Element), optional: !self.at("??") && !self.at("?:") && self.eat("?") }
    }

    pub(super) fn sequence_type(&mut self) -> SequenceType {
        let start = self.position;
        if self.eat_all(&["empty-sequence", "("]) || (self.dialect.is_vendor() && self.eat_all(&["empty", "("])) {
            self.close(")");
            return SequenceType { item: None, occurrence: Occurrence::Optional, range: self.since(start) };
        }
        let item = Some(self.item_type());
        let occurrence = match self.rest().as_bytes() {
            // BaseX's ternary operator.
            [b'?', b'?', ..] if self.position > self.end => Occurrence::One,
            [b'?', ..] => Occurrence::Optional,
            [b'*', ..] => Occurrence::ZeroOrMore,
            [b'+', ..] => Occurrence::OneOrMore,
            _ => Occurrence::One,
        };
        if occurrence != Occurrence::One {
            self.bump(1);
        }
        SequenceType { item, occurrence, range: self.since(start) }
    }

    pub(super) fn item_type(&mut self) -> ItemType {
        self.nested(Self::nested_item_type, |_| ItemType::Item)
    }

    fn nested_item_type(&mut self) -> ItemType {
        if let Some(test) = self.kind_test() {
            return ItemType::Node(test);
        }
        if self.eat("(") {
            let mut item = self.item_type();
            // A choice of types in XQuery 4.0.
            while self.has_extensions() && self.eat("|") {
                self.item_type();
                item = ItemType::Item;
            }
            self.close(")");
            return item;
        }
        let is_call = after_name(self.rest()).is_some_and(|rest| rest.starts_with('('));
        match if is_call { self.keyword() } else { "" } {
            "function" => self.function_test(),
            "fn" if self.has_extensions() => self.function_test(),
            "" if self.byte() == b'%' => self.function_test(),
            "item" => self.arguments_of(|_| ItemType::Item),
            "map" => self.arguments_of(|parser| {
                // eXist-db reads `map()` as `map(*)`.
                let is_any = parser.eat("*") || (parser.dialect.is_vendor() && parser.at(")"));
                ItemType::Map((!is_any).then(|| {
                    let key = parser.name(Role::Element);
                    parser.expect(",");
                    Box::new((key, parser.sequence_type()))
                }))
            }),
            "array" => {
                self.arguments_of(|parser| ItemType::Array((!parser.eat("*")).then(|| parser.sequence_type().into())))
            }
            "record" | "enum" if self.has_extensions() => {
                self.bump_word();
                self.skip_parenthesized();
                ItemType::Item
            }
            _ => Some(self.name(Role::Element))
                .filter(|name| !name.is_missing())
                .map_or(ItemType::Item, ItemType::Atomic),
        }
    }

    pub(super) fn skip_parenthesized(&mut self) {
        let mut depth = 0;
        while !self.at_boundary() {
            match self.byte() {
                b'"' | b'\'' => drop(self.string_literal()),
                byte => {
                    depth += i32::from(byte == b'(') - i32::from(byte == b')');
                    self.bump(self.rest().chars().next().map_or(0, char::len_utf8));
                }
            }
            if depth <= 0 {
                return;
            }
        }
        self.expected("`)`");
    }

    /// Reads `keyword(…)`.
    fn arguments_of<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> T {
        self.bump_word();
        self.expect("(");
        let inside = read(self);
        self.close(")");
        inside
    }

    fn function_test(&mut self) -> ItemType {
        let annotations = self.annotations();
        if !self.eat("fn") {
            self.expect("function");
        }
        let signature = (!self.eat_all(&["(", "*", ")"])).then(|| {
            let parameters = self.delimited("(", ")", Self::sequence_type);
            self.expect("as");
            (parameters, self.sequence_type())
        });
        ItemType::Function(Box::new(FunctionTest { annotations, signature }))
    }

    pub(super) fn is_kind_test(&self, keyword: &str) -> bool {
        match keyword {
            "node"
            | "text"
            | "comment"
            | "namespace-node"
            | "processing-instruction"
            | "document-node"
            | "element"
            | "attribute"
            | "schema-element"
            | "schema-attribute" => true,
            "binary" | "object-node" | "array-node" | "number-node" | "boolean-node" | "null-node" => {
                self.has_extensions()
            }
            _ => false,
        }
    }

    pub(super) fn kind_test(&mut self) -> Option<KindTest> {
        let keyword = self.word();
        if !self.is_kind_test(keyword) || !self.at_all(&[keyword, "("]) {
            return None;
        }
        let is_marklogic = self.dialect == Dialect::MarkLogic;
        let test = self.arguments_of(|parser| match keyword {
            "node" if !(is_marklogic && parser.at_string()) => KindTest::Node,
            "text" if !(is_marklogic && parser.at_string()) => KindTest::Text,
            "comment" => KindTest::Comment,
            "namespace-node" => KindTest::NamespaceNode,
            "processing-instruction" if parser.at_string() => {
                KindTest::ProcessingInstruction(Some(collapse(&parser.string_literal().value)))
            }
            "processing-instruction" => {
                KindTest::ProcessingInstruction((!parser.at(")")).then(|| parser.local_name().local))
            }
            "document-node" => KindTest::Document(parser.document_element_test().map(Box::new)),
            "element" => KindTest::Element(parser.named_kind_test(Role::Element)),
            "attribute" => KindTest::Attribute(parser.named_kind_test(Role::Plain)),
            "schema-element" => KindTest::SchemaElement(parser.name(Role::Element).into()),
            "schema-attribute" => KindTest::SchemaAttribute(parser.name(Role::Plain).into()),
            _ => {
                if parser.at_string() {
                    parser.string_literal();
                }
                KindTest::Vendor(keyword.into())
            }
        });
        Some(test)
    }

    fn document_element_test(&mut self) -> Option<KindTest> {
        let keyword = ncname(self.rest());
        let is_json = self.dialect == Dialect::MarkLogic && matches!(keyword, "object-node" | "array-node");
        if matches!(keyword, "element" | "schema-element") || is_json { self.kind_test() } else { None }
    }

    fn named_kind_test(&mut self, role: Role) -> Box<NamedKindTest> {
        let mut test = NamedKindTest { name: NameTest::Any, type_name: None, nillable: false };
        if self.at(")") {
            return test.into();
        }
        if self.has_extensions() {
            test.name = self.name_test(role);
            while self.eat("|") {
                self.name_test(role);
                test.name = NameTest::Any;
            }
        } else if !self.eat("*") {
            test.name = NameTest::Name(self.name(role));
        }
        if self.eat(",") {
            test.type_name = Some(self.name(Role::Element));
            test.nillable = role == Role::Element && self.eat("?");
        }
        test.into()
    }
}
