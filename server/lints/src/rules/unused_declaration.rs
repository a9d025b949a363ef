manual! {
    /// Nothing refers to a variable, parameter, function, template, key or attribute set.
    ///
    /// ```xml
    /// <xsl:template match="book">
    ///   <xsl:variable name="year" select="published/@year"/>
    /// </xsl:template>
    /// ```
    ///
    /// What belongs to a library's interface is not reported: stylesheet parameters, public functions and the like.
    /// Nor is anything global while a module is missing, or where the code evaluates expressions that it computes.
}

use std::path::Path;

use rustc_hash::FxHashSet;
use xpa_program::{Code, Diagnostic, Program, Symbol, SymbolKind};

pub fn check(program: &Program, wanted: &dyn Fn(&Path) -> bool) -> Vec<Diagnostic> {
    let references = program.modules.iter().flat_map(|module| {
        let is_wanted = wanted(&module.source.path);
        module
            .symbols
            .references
            .iter()
            .filter(move |reference| is_wanted || matches!(reference.symbol, Symbol::Global { .. }))
    });
    let used: FxHashSet<&Symbol> = references.map(|reference| &reference.symbol).collect();
    let has_unseen_uses =
        |kind| program.gap.is_some() || program.modules.iter().any(|module| module.symbols.computed.contains(&kind));
    let mut found = Vec::new();
    for module in program.modules.iter().filter(|module| wanted(&module.source.path)) {
        let is_whole = module.expressions.iter().all(|expression| !expression.broken);
        for declaration in &module.symbols.declarations {
            let is_global = matches!(declaration.symbol, Symbol::Global { .. });
            if declaration.exported
                || used.contains(&declaration.symbol)
                || !is_whole
                || (is_global && has_unseen_uses(declaration.kind))
            {
                continue;
            }
            let message = format!("the {} `{}` is never used", declaration.kind.noun(), declaration.span.text());
            let mut finding = Diagnostic::new(Code::UnusedDeclaration, declaration.span.clone(), message);
            // Callers may still pass a parameter, and the clause that binds a variable may hold others.
            let can_go = declaration.kind != SymbolKind::Parameter && (is_global || module.document.is_some());
            let is_element = !declaration.extent.text().starts_with('$');
            finding.unnecessary = (can_go && is_element).then(|| declaration.extent.clone());
            found.push(finding);
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use xpa_program::Code::UnusedDeclaration;

    use crate::rules::testing::in_book;

    #[test]
    fn a_variable_that_nothing_reads() {
        assert_eq!(in_book(UnusedDeclaration, "<xsl:variable name='a' select='1'/>"), ["a"]);
        assert_eq!(
            in_book(UnusedDeclaration, r#"<xsl:variable name='a' select='1'/><xsl:value-of select="$a"/>"#),
            [""; 0]
        );
    }
}
