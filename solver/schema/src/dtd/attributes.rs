//! Attribute lists.

use rustc_hash::FxHashMap;
use xpa_xml::Name;
use xpa_xml::dtd::{AttributeDecl, AttributeDefault, AttributeType};

use super::namespaces::{declared_prefix, fixed_on, placeholder};
use super::{Compiler, split};
use crate::datatype::Datatype;
use crate::grammar::{AttributeUse, Attributes, NamespaceAttribute};

/// Most attributes are repeated on many elements.
pub(super) type Datatypes<'a> = FxHashMap<&'a AttributeType, Datatype>;

impl<'a> Compiler<'a> {
    /// The attributes of an element, and its namespace declarations. `default` is the default namespace inside it.
    pub(super) fn attributes(&mut self, element: &str, default: &str) -> (Attributes, Vec<NamespaceAttribute>) {
        let (mut parts, mut declarations) = (Vec::new(), Vec::new());
        for declaration in self.dtd.attributes_of(element) {
            let (datatype, required) = (self.datatype(declaration), declaration.default == AttributeDefault::Required);
            if let Some(prefix) = declared_prefix(&declaration.name) {
                let namespace = if prefix.is_empty() {
                    default.into()
                } else {
                    let known = fixed_on(self.dtd, element, prefix).or_else(|| self.namespaces.known(prefix));
                    known.unwrap_or_else(|| placeholder(prefix))
                };
                declarations.push(NamespaceAttribute { prefix: prefix.into(), datatype, namespace, required });
                continue;
            }
            let (prefix, local) = split(&declaration.name);
            let namespace = match prefix {
                "" => Default::default(),
                _ => fixed_on(self.dtd, element, prefix).unwrap_or_else(|| self.namespaces.bound_to(prefix)),
            };
            let name = Name::new(namespace, local);
            let attribute = AttributeUse {
                default: declaration.default.value().map(ToString::to_string),
                prefix: (!prefix.is_empty()).then(|| prefix.into()),
                location: Some(declaration.location.clone()),
                documentation: declaration.comment.clone(),
                ..AttributeUse::new(name, datatype)
            };
            parts.push(Attributes::One { attribute: attribute.into(), required });
        }
        (Attributes::all(parts), declarations)
    }

    fn datatype(&mut self, declaration: &'a AttributeDecl) -> Datatype {
        // The xml:id recommendation allows no colon, and parsers enforce it.
        if let Some(id) =
            Datatype::xsd("ID").filter(|_| declaration.name == "xml:id" && declaration.kind == AttributeType::Id)
        {
            return id;
        }
        let datatype = self.datatypes.entry(&declaration.kind).or_insert_with_key(|kind| Datatype::dtd(kind));
        match &declaration.default {
            AttributeDefault::Fixed(value) => datatype.dtd_fixed(value),
            _ => datatype.clone(),
        }
    }
}
