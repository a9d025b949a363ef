//! The names of types and of schema declarations.

use xpa_syntax::{BuiltInType, ItemType, KindTest, QName, SequenceType, Variety, namespace};

use super::{Binder, Host, SchemaDemand, SchemaUse, expanded, with_suggestion};
use crate::{Diagnostic, Snippet, Span};
use xpa_xml::Name;

impl Binder {
    pub(crate) fn sequence_type(&mut self, declared: &SequenceType, snippet: &Snippet) {
        match &declared.item {
            None | Some(ItemType::Item | ItemType::Map(None) | ItemType::Array(None)) => {}
            Some(ItemType::Node(test)) => self.kind_test(test, snippet),
            Some(ItemType::Atomic(name)) => self.schema_name(name, SchemaUse::ItemType, snippet),
            Some(ItemType::Map(Some(entry))) => {
                self.schema_name(&entry.0, SchemaUse::ItemType, snippet);
                self.sequence_type(&entry.1, snippet);
            }
            Some(ItemType::Array(Some(member))) => self.sequence_type(member, snippet),
            Some(ItemType::Function(test)) => {
                self.annotations(&test.annotations, snippet);
                let types = test.signature.iter().flat_map(|(parameters, result)| parameters.iter().chain([result]));
                types.for_each(|declared| self.sequence_type(declared, snippet));
            }
        }
    }

    pub(super) fn kind_test(&mut self, test: &KindTest, snippet: &Snippet) {
        match test {
            KindTest::Document(Some(element)) => self.kind_test(element, snippet),
            KindTest::Element(named) | KindTest::Attribute(named) => {
                named.type_name.iter().for_each(|name| self.schema_name(name, SchemaUse::Annotation, snippet));
            }
            KindTest::SchemaElement(name) => self.schema_name(name, SchemaUse::Element, snippet),
            KindTest::SchemaAttribute(name) => self.schema_name(name, SchemaUse::Attribute, snippet),
            _ => {}
        }
    }

    pub(super) fn schema_name(&mut self, written: &QName, usage: SchemaUse, snippet: &Snippet) {
        if let Some(name) = expanded(written) {
            self.demand_of_schema(name, usage, snippet.span(written.range));
        }
    }

    pub(crate) fn demand_of_schema(&mut self, name: Name, usage: SchemaUse, span: Span) {
        let code = usage.code(matches!(self.host, Host::Query(_)));
        let is_type = !matches!(usage, SchemaUse::Element | SchemaUse::Attribute);
        if name.namespace != namespace::XS || !is_type {
            // Vendors have types of their own, and MarkLogic finds schemas without an import.
            let is_built_in = xpa_syntax::is_vendor_namespace(&name.namespace)
                || name.namespace == namespace::FN
                || self.host == Host::Query(xpa_syntax::Dialect::MarkLogic);
            if !self.muted && !is_built_in {
                self.schema_demands.push(SchemaDemand { name, usage, span, code });
            }
            return;
        }
        let written = span.text().to_owned();
        let Some(known) = BuiltInType::find(&name.local) else {
            let error = Diagnostic::static_error(code, span.clone(), format!("there is no type `{written}`"));
            let known = BuiltInType::all().iter().map(|known| known.local);
            return self.report(with_suggestion(error, span.local_part(), &name.local, known));
        };
        match usage {
            _ if self.host == Host::Query(xpa_syntax::Dialect::MarkLogic) => {}
            SchemaUse::ItemType if !known.is_item_type() => {
                self.error(code, span, format!("`{written}` is not an atomic type"));
            }
            SchemaUse::CastTarget if !known.is_cast_target() => {
                let code = if known.variety == Variety::Complex { code } else { "XPST0080" };
                self.error(code, span, format!("nothing can be cast to `{written}`"));
            }
            SchemaUse::AttributeType if known.variety == Variety::Complex => {
                self.error("XTSE1530", span, format!("an attribute cannot have the complex type `{written}`"));
            }
            _ => {}
        }
    }
}
