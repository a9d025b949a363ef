//! The faults that maintainers most often mend: parameters, keys, attributes, modes, braces and recursion.

use crate::marked::Marked;

#[test]
fn a_misspelt_argument_is_ignored() {
    let text = Marked::xslt(
        "1.0",
        r#"
<xsl:template match="book"><xsl:apply-templates select="title">
  <xsl:with-param name="levle" select="2"/>
                        ^^^^^ ignored-parameter:warning did you mean `level`?
</xsl:apply-templates></xsl:template>
<xsl:template match="title"><xsl:param name="level" select="1"/><xsl:value-of select="$level"/></xsl:template>"#,
    )
    .fixed("Change to `level`");
    assert!(text.contains(r#"<xsl:with-param name="level""#));
}

#[test]
fn a_tunnel_needs_both_sides() {
    Marked::xslt(
        "2.0",
        r#"
<xsl:template match="shelf"><xsl:apply-templates>
  <xsl:with-param name="level" select="2" tunnel="yes"/>
                        ^^^^^ ignored-parameter:warning without `tunnel`
</xsl:apply-templates></xsl:template>
<xsl:template match="book"><xsl:apply-templates select="title"/></xsl:template>
<xsl:template match="title"><xsl:param name="level"/><xsl:value-of select="$level"/></xsl:template>"#,
    )
    .fixed("Tunnel the `xsl:param`");
}

#[test]
fn a_parameter_does_not_override_a_template() {
    let base = r#"<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
        <xsl:template match="/"><xsl:call-template name="footer"/></xsl:template><xsl:template name="footer"/>
        </xsl:stylesheet>"#;
    Marked::xslt(
        "1.0",
        r#"
<xsl:import href="base.xsl"/>
<xsl:param name="footer">Open daily</xsl:param>
                 ^^^^^^ ignored-parameter:warning is a template"#,
    )
    .with_file("base.xsl", base)
    .check();
}

#[test]
fn a_parameter_is_lost_in_a_template_or_a_built_in_rule() {
    let report = Marked::xslt(
        "1.0",
        r#"
<xsl:template match="shelf">
  <xsl:apply-templates select="book"><xsl:with-param name="on" select="@subject"/></xsl:apply-templates>
   ^^^^^^^^^^^^^^^^^^^ dropped-parameter?:warning does not declare it
  <xsl:apply-templates select="book" mode="m"><xsl:with-param name="on" select="@subject"/></xsl:apply-templates>
   ^^^^^^^^^^^^^^^^^^^ dropped-parameter?:information a built-in rule
</xsl:template>
<xsl:template match="book"><xsl:apply-templates select="title"/></xsl:template>
<xsl:template match="title"><xsl:param name="on"/><xsl:value-of select="$on"/></xsl:template>
<xsl:template match="title" mode="m"><xsl:param name="on"/><xsl:value-of select="$on"/></xsl:template>"#,
    )
    .check();
    assert_eq!(report.with_code("dropped-parameter").len(), 2);
}

#[test]
fn a_recursion_leaves_its_parameter_out() {
    let text = Marked::xslt(
        "1.0",
        r#"
<xsl:template match="shelf">
  <xsl:apply-templates select="book[1]"><xsl:with-param name="on" select="@subject"/></xsl:apply-templates>
</xsl:template>
<xsl:template match="book"><xsl:param name="on"/><xsl:value-of select="$on"/>
  <xsl:apply-templates select="following-sibling::book[1]"/>
   ^^^^^^^^^^^^^^^^^^^ dropped-parameter?:warning does not hand it on
</xsl:template>"#,
    )
    .fixed("Pass `$on`");
    assert!(text.contains(r#"[1]"><xsl:with-param name="on" select="$on"/></xsl:apply-templates>"#));
}

#[test]
fn a_key_is_undeclared_or_used_on_another_tree() {
    Marked::xslt(
        "2.0",
        r#"
<xsl:key name="members" match="member" use="@card"/>
<xsl:variable name="cards"><card>a</card></xsl:variable>
<xsl:template match="loan">
  <xsl:value-of select="key('member', @member), key('members', @member)"/>
                             ^^^^^^ undeclared-key:warning
  <xsl:for-each select="$cards/card"><xsl:value-of select="key('members', .)"/></xsl:for-each>
                                                           ^^^^^^^^^^^^^^^^^ empty-path:warning third argument
</xsl:template>"#,
    )
    .fixed("Change to `members`");
}

#[test]
fn an_attribute_comes_too_late() {
    Marked::xslt(
        "2.0",
        r#"
<xsl:param name="marks" select="0"/>
<xsl:template name="identify"><xsl:attribute name="id" select="@isbn"/></xsl:template>
<xsl:template match="book">
  <li><h1/><xsl:call-template name="identify"/></li>
            ^^^^^^^^^^^^^^^^^ misplaced-attribute:warning
  <li><xsl:if test="$marks = 1"><b/></xsl:if><xsl:copy-of select="@isbn"/></li>
                                              ^^^^^^^^^^^ misplaced-attribute?:warning
  <li><xsl:if test="$marks = 1"><b/></xsl:if><xsl:if test="$marks = 0"><xsl:copy-of select="@isbn"/></xsl:if></li>
</xsl:template>"#,
    )
    .check();
}

#[test]
fn a_rule_makes_an_attribute_of_a_later_sibling() {
    Marked::xslt(
        "2.0",
        r#"
<xsl:template match="*"><xsl:copy><xsl:apply-templates/></xsl:copy></xsl:template>
<xsl:template match="published"><xsl:copy-of select="@year"/></xsl:template>
                                 ^^^^^^^^^^^ misplaced-attribute:warning an element before this one"#,
    )
    .check();
}

#[test]
fn a_mode_is_misspelt_on_a_rule() {
    Marked::xslt(
        "1.0",
        r#"
<xsl:template match="book"><xsl:apply-templates mode="index"/></xsl:template>
<xsl:template match="title" mode="index"/>
<xsl:template match="summary" mode="indxe"/>
                                    ^^^^^ unreachable-template?:warning"#,
    )
    .fixed("Change to `index`");
}

#[test]
fn a_tree_is_always_true() {
    let text = Marked::xslt(
        "1.0",
        r#"
<xsl:template match="book">
  <xsl:variable name="more"><xsl:value-of select="subtitle"/></xsl:variable>
  <xsl:if test="$more">:</xsl:if>
                ^^^^^ constant-test:warning holds a tree
</xsl:template>"#,
    )
    .fixed("Test its text");
    assert!(text.contains("string($more)"));
}

#[test]
fn braces_are_forgotten_or_misplaced() {
    let marked = Marked::xslt(
        "1.0",
        r##"
<xsl:template match="book">
  <xsl:variable name="title" select="@isbn"/>
  <a href="#$title" title="$5 a day" onclick="$title.show()"/>
            ^^^^^^ missing-braces?:warning
  <a href="${title}"/>
           ^^^^^^^^ missing-braces?:warning
  <a><xsl:attribute name="id">{$title}</xsl:attribute></a>
                              ^^^^^^^^ missing-braces?:warning
</xsl:template>"##,
    );
    assert!(marked.fixed("Add braces").contains("#{$title}"));
    marked.fixed("Move `$` into the braces");
    marked.fixed("Use `xsl:value-of`");
}

#[test]
fn a_recursion_has_no_end() {
    Marked::xslt(
        "1.0",
        r#"
<xsl:template match="summary"><p><xsl:apply-templates select="."/></p></xsl:template>
                                  ^^^^^^^^^^^^^^^^^^^ endless-recursion:warning"#,
    )
    .fixed("Apply templates to the children");
}

#[test]
fn a_predicate_starts_at_the_root() {
    let text = Marked::query(
        "
count(/library/shelf[//loan])
                     ^^^^^^ context-free-predicate:warning",
    )
    .fixed("Search below the node");
    assert!(text.contains("[.//loan]"));
}

#[test]
fn sequences_results_and_branches_break_types() {
    Marked::query(
        "
declare function local:place($b as element(book)) as xs:string? { $b/published/@place };
declare function local:show($s as xs:string) { $s };
//book ! (
  upper-case((subtitle, 'none')),
             ^^^^^^^^^^^^^^^^^^ type-mismatch:warning several
  local:show(local:place(.)),
             ^^^^^^^^^^^^^^ type-mismatch:warning empty
  let $n := if (summary) then 1 else '0' return $n gt 0
                                                ^^ type-mismatch:warning a string
)",
    )
    .check();
}

#[test]
fn other_documents_break_types() {
    Marked::query(
        "
collection('branches')//book/upper-case(author)
                                        ^^^^^^ type-mismatch?:warning several",
    )
    .check();
}

#[test]
fn one_fault_of_an_element_hides_no_other() {
    Marked::query(
        "
<card>{ (//subtitle)[1] ! <head/> }<body/>{ (//summary)[1] ! <body/> }</card>
 ^^^^ invalid-output can lack `head`
                                                              ^^^^ invalid-output wrong place",
    )
    .with_output("card.dtd", "<!ELEMENT card (head, body)><!ELEMENT head EMPTY><!ELEMENT body EMPTY>")
    .check();
}

#[test]
fn a_prefix_is_lost_where_there_is_no_schema() {
    Marked::query(
        "
declare namespace t = 'urn:t';
//t:p, //t:label[parent::p], //t:list/t:item, //other/thing
                 ^^^^^^^^^ empty-path?:warning `t:p`",
    )
    .with_arguments(&[])
    .with_file("library.dtd", "")
    .fixed("Change to `t:p`");
}

#[test]
fn a_rule_shows_the_prefix_of_its_paths() {
    Marked::xslt(
        "2.0",
        r#"
<xsl:template match="f:w"/>
<xsl:template match="f:lb"><xsl:if test="not(ancestor::w)">-</xsl:if></xsl:template>
                                             ^^^^^^^^^^^ empty-path?:warning `f:w`"#,
    )
    .with_arguments(&[])
    .with_file("library.dtd", "")
    .check();
}

#[test]
fn a_value_is_misspelt_in_one_place() {
    Marked::xslt(
        "1.0",
        r#"
<xsl:param name="style"/>
<xsl:template match="title"><xsl:if test="$style = 'compact'">.</xsl:if></xsl:template>
<xsl:template match="author"><xsl:if test="$style = 'compact'">,</xsl:if></xsl:template>
<xsl:template match="editor"><xsl:if test="$style = 'compact'">,</xsl:if></xsl:template>
<xsl:template match="copy"><xsl:if test="$style = 'compcat'">;</xsl:if></xsl:template>
                                                  ^^^^^^^^^ constant-test?:warning"#,
    )
    .fixed("Change to `compact`");
}

#[test]
#[ignore = "needs saxonche"]
fn saxon_fails_on_each_witness() {
    for (code, content, error) in [
        ("misplaced-attribute", "<xsl:apply-templates/><xsl:copy-of select='@isbn'/>", "XTDE0410"),
        ("misplaced-attribute", "<xsl:document><xsl:attribute name='a'/></xsl:document>", "XTDE0420"),
        ("endless-recursion", "<xsl:if test='summary'><xsl:apply-templates select='.'/></xsl:if>", "SXLM0001"),
    ] {
        let marked = Marked::xslt("2.0", &format!("<xsl:template match='book'><li>{content}</li></xsl:template>"));
        let report = marked.report();
        let finding = report.only(code);
        marked.project.write("witness.xml", finding.witness.as_ref().unwrap()["xml"].as_str().unwrap());
        let run = crate::types::saxon(&marked);
        assert!(finding.proved && run.status == 1 && run.stderr.contains(error), "{finding:#?} {run:#?}");
    }
}

#[test]
fn an_argument_from_outside_breaks_a_type() {
    let found = |child: &str| {
        let library = format!(
            "module namespace m = 'urn:m'; declare function m:shout($b as element(book)) {{ upper-case($b/{child}) }};"
        );
        Marked::query(&library).report().with_code("type-mismatch").len()
    };
    assert_eq!([found("author"), found("title")], [1, 0]);
}
