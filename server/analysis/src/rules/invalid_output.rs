manual! {
    /// Some valid input makes invalid output.
}
pub fn check(_: &crate::flow::Prover, _: &xpa_program::Program, _: &mut crate::Stats) -> Vec<xpa_program::Diagnostic> {
    Vec::new()
}
