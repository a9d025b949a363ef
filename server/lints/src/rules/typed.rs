//! Schema-aware code. The solver compares the string of a node, where such a processor compares each item of a list,
//! and finds none in a nilled element.

use xpa_infer::flow::Flow;
use xpa_ir::Term;
use xpa_program::{Code, Diagnostic};
use xpa_schema::{Datatype, ElementType};

pub fn may_compare_typed_values(flow: &Flow) -> bool {
    let differs = |element: &ElementType| {
        let is_nil = |names: &xpa_schema::NameClass| names.as_single().is_some_and(|name| name.local == "nil");
        element.content.text.datatype().is_some_and(Datatype::has_lists)
            || element.attributes.uses().iter().any(|attribute| {
                let is_instance = |name: &xpa_xml::Name| name.namespace == xpa_xml::XSI_NAMESPACE;
                if attribute.names.as_single().is_some_and(is_instance) {
                    is_nil(&attribute.names) && attribute.datatype.accepts("true")
                } else {
                    attribute.datatype.has_lists()
                }
            })
    };
    let mut terms = flow.core.routines.iter().flat_map(|routine| routine.body.terms());
    flow.core.declarations.is_schema_aware
        && terms.any(|(_, term)| matches!(term, Term::Compare(..)))
        && flow.schemas.input.as_ref().is_none_or(|input| input.grammar().types().any(|(_, element)| differs(element)))
}

pub fn assuming_untyped(mut finding: Diagnostic) -> Diagnostic {
    if !finding.proved || finding.code == Code::UnusedDeclaration {
        return finding;
    }
    finding.assumes.push("comparisons see a list or a nilled element as one string; `allow` silences it".into());
    finding.unproved("the code imports a schema, so that its nodes may have types")
}
