//! Declarations of XSLT that stand in a Schematron schema.

use std::sync::Arc;

use xpa_xml::{Document, Node};

use super::{Aliases, Lowerer, xml_error};
use crate::resolve::Binder;
use crate::xslt::element::Element;
use crate::xslt::statics::Settled;
use crate::{Diagnostic, Module, Routine, StaticContext};

/// The file as a module with only these declarations. Their symbols and errors go to `binder`.
pub(crate) fn embedded(
    document: &Arc<Document>,
    declarations: &[Node<'_>],
    context: &StaticContext,
    binder: &mut Binder,
) -> (Module, Vec<Routine>) {
    let (aliases, settled) = (Aliases::new(), Settled::default());
    let mut lowerer = Lowerer { binder: std::mem::take(binder), ..Lowerer::new(document, &aliases) };
    for node in declarations {
        lowerer.declaration(&Element::embedded(*node, context, &settled), None);
    }
    *binder = lowerer.binder;
    (lowerer.module, lowerer.routines.into_iter().map(|(_, routine)| routine).collect())
}

pub(crate) fn xml_errors(document: &Document) -> Vec<Diagnostic> {
    document.errors().iter().map(|error| xml_error(document, error)).collect()
}
