//! From an XSLT entry file to the program model, with the static errors found on the way.

pub mod vocabulary;

/// Reads the stylesheet whose principal module is `entry`.
pub fn load(
    entry: std::sync::Arc<xpa_xml::Source>,
    _resolver: &xpa_xml::Resolver,
    _cache: &crate::Cache,
) -> crate::Program {
    let mut program = crate::Program::new(crate::Language::Xslt);
    program.modules.push(crate::Module::new(entry).into());
    program
}
