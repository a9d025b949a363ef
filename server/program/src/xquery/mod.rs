//! The XQuery front end.

/// Reads the query or library whose module is `entry`. `workspace` lists the XQuery files that an import with no
/// usable location may mean; it is called at most once, and only if there is such an import.
pub fn load(
    entry: std::sync::Arc<xpa_xml::Source>,
    _resolver: &xpa_xml::Resolver,
    _cache: &crate::Cache,
    _workspace: &dyn Fn() -> Vec<std::path::PathBuf>,
) -> crate::Program {
    let mut program = crate::Program::new(crate::Language::XQuery);
    program.modules.push(crate::Module::new(entry).into());
    program
}
