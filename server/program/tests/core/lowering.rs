use std::hash::{BuildHasher, RandomState};

use xpa_ir::{Body, Term};
use xpa_syntax::ExprKind;

use crate::{load, module, run};

#[test]
fn the_code_of_a_routine_does_not_depend_on_where_it_stands() {
    let rule = |name: &str| {
        format!(
            r#"<xsl:template match="a[b]"><xsl:variable name="{name}" select="c"/><d e="{{${name}}}"/></xsl:template>"#
        )
    };
    let other = r#"<xsl:template name="t">more</xsl:template>"#;
    let programs = [rule("v"), format!("{other}\n\n{}", rule("renamed")), rule("v").replace(r#""c""#, r#""x""#)];
    let [first, moved, changed] =
        programs.map(|text| load(&[("/main.xsl", &module("2.0", &text))]).routines.pop().unwrap().body);
    let hasher = RandomState::new();
    assert_eq!((&first.code, hasher.hash_one(&first.code)), (&moved.code, hasher.hash_one(&moved.code)));
    assert_ne!(first.code, changed.code);
}

#[test]
fn each_step_and_predicate_has_its_range_and_its_tree() {
    let text = module("2.0", r#"<xsl:template match="/"><xsl:if test="a[@b &lt; 2]/c">x</xsl:if></xsl:template>"#);
    let program = load(&[("/main.xsl", &text)]);
    let body: &Body = &program.routines[0].body;
    let Term::If(arms, _) = &body[body.code.result] else { panic!("{body:?}") };
    let Term::Path(_, steps) = &body[arms[0].test] else { panic!("{body:?}") };
    let Term::Step(_, _, predicates) = &body[steps[0]] else { panic!("{body:?}") };
    let written = [body.code.result, steps[0], steps[1], predicates[0]].map(|id| body.span(id).text().to_owned());
    assert_eq!(written, ["xsl:if", "a[@b &lt; 2]", "c", "@b &lt; 2"]);
    let ExprKind::Path(path) = &body.syntax(arms[0].test).unwrap().kind else { panic!("{body:?}") };
    assert_eq!(body.term_of(&path.steps[0].predicates[0].expr), Some(predicates[0]));
}

#[test]
fn an_attribute_that_is_not_modelled_makes_its_element_opaque() {
    let result = |body: &str| {
        run(&[("/main.xsl", &module("3.0", &format!(r#"<xsl:template match="/">{body}</xsl:template>"#)))])
    };
    assert_eq!(result(r#"<xsl:element name="a" validation="strip" inherit-namespaces="no"/>"#), "<a/>");
    for body in [
        r#"<xsl:element name="a" validation="lax"/>"#,
        r#"<a xsl:type="xs:string"/>"#,
        r#"<xsl:value-of select="1, 2" _separator="-"/>"#,
        r#"<xsl:for-each select="1, 2"><xsl:sort select="-." use-when="system-property('xsl:vendor') = 'V'"/>a</xsl:for-each>"#,
        r#"<xsl:value-of version="4.0" select="1" later="yes"/>"#,
    ] {
        assert_eq!(result(body), "?", "{body}");
    }
}

#[test]
fn a_declaration_that_is_not_modelled_makes_the_run_unknown() {
    let result = |declaration: &str| {
        run(&[("/main.xsl", &module("3.0", &format!(r#"{declaration}<xsl:template match="/">a</xsl:template>"#)))])
    };
    assert_eq!(result(r#"<xsl:output indent="yes"/><xsl:mode on-multiple-match="fail"/>"#), "a");
    for declaration in [
        r#"<xsl:mode typed="yes"/>"#,
        r#"<xsl:global-context-item use="absent"/>"#,
        r#"<xsl:strip-space elements="*" use-when="system-property('xsl:vendor') = 'V'"/>"#,
        r#"<xsl:mode on-multiple-match="fail"/><xsl:template match="document-node()">b</xsl:template>"#,
    ] {
        assert_eq!(result(declaration), "?", "{declaration}");
    }
}

#[test]
fn every_expression_and_pattern_has_a_term_even_in_opaque_code() {
    let code = r#"
        <xsl:accumulator name="n" initial-value="0"><xsl:accumulator-rule match="a" select="$value + 1"/></xsl:accumulator>
        <xsl:template match="/">
          <xsl:number count="b" from="c" format="{@f}"/>
          <xsl:merge><xsl:merge-source select="d"><xsl:merge-key select="@k" order="{@o}"/></xsl:merge-source>
            <xsl:merge-action><xsl:map-entry key="e" select="function($x) { $x/f }"/></xsl:merge-action></xsl:merge>
          <xsl:for-each-group select="g" group-by="h" collation="{@c}"><xsl:sort select="i" lang="{@l}"/></xsl:for-each-group>
          <xsl:result-document href="{j}"><xsl:where-populated><xsl:copy-of select="k"/></xsl:where-populated></xsl:result-document>
          <xsl:message terminate="{l}" error-code="{m}"/>
          <xsl:evaluate xpath="n"><xsl:with-param name="p" select="o"/></xsl:evaluate>
        </xsl:template>"#;
    let program = load(&[("/main.xsl", &module("3.0", code))]);
    assert!(program.diagnostics.is_empty(), "{:?}", program.diagnostics);
    let module = &program.modules[0];
    let alternatives = module.patterns.iter().flat_map(|pattern| &pattern.tree.alternatives).map(|one| &one.expr);
    let mut all = Vec::new();
    module
        .expressions
        .iter()
        .map(|one| &one.tree)
        .chain(alternatives)
        .for_each(|tree| tree.walk(&mut |expr| all.push(expr)));
    assert!(all.len() > 25);
    for expr in all {
        assert!(program.routines.iter().any(|routine| routine.body.term_of(expr).is_some()), "{expr:?}");
    }
}
