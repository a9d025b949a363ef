//! `type-mismatch`, and its witnesses in a real processor.

use crate::harness::{Run, repository_path};
use crate::marked::Marked;

/// Each has one fault, so that a run on the witness can raise no other error.
fn faults() -> Vec<Marked> {
    let in_book = |body: &str| Marked::xslt("2.0", &format!("\n<xsl:template match=\"book\">{body}\n</xsl:template>"));
    vec![
        in_book(
            r#"
<xsl:value-of select="upper-case(author)"/>
                                 ^^^^^^ type-mismatch can be several items"#,
        ),
        in_book(
            r#"
<xsl:variable name="v" as="element(summary)" select="summary"/><xsl:copy-of select="$v"/>
                                                     ^^^^^^^ type-mismatch can be empty"#,
        ),
        in_book(
            r#"
<xsl:variable name="v" as="element(author)*" select="author | editor"/><xsl:copy-of select="$v"/>
                                                     ^^^^^^^^^^^^^^^ type-mismatch `editor` element"#,
        ),
        in_book(
            r#"
<xsl:variable name="v" as="element()"><xsl:if test="summary"><p/></xsl:if></xsl:variable><xsl:copy-of select="$v"/>
                    ^ type-mismatch can be empty"#,
        ),
        in_book(
            r#"
<xsl:copy-of select="summary treat as element()"/>
                     ^^^^^^^ type-mismatch"#,
        ),
        in_book(
            r#"
<xsl:if test="copy/@status eq 'missing'">lost</xsl:if>
              ^^^^^^^^^^^^ type-mismatch"#,
        ),
        in_book(
            r#"
<xsl:if test="published/@year eq 2000">new</xsl:if>
              ^^^^^^^^^^^^^^^ type-mismatch untyped"#,
        ),
        in_book(
            r#"
<xsl:value-of select="xs:integer(copy[1]/@status)"/>
                                 ^^^^^^^^^^^^^^^ type-mismatch which is no `xs:integer`"#,
        ),
        in_book(
            r#"
<xsl:value-of select="upper-case(count(copy))"/>
                                 ^^^^^^^^^^^ type-mismatch is a number"#,
        ),
        in_book(
            r#"
<xsl:for-each select="../book"><xsl:sort select="copy/@barcode"/>x</xsl:for-each>
                                                 ^^^^^^^^^^^^^ type-mismatch"#,
        ),
        Marked::xslt(
            "2.0",
            r#"
<xsl:template match="book"><xsl:call-template name="t"><xsl:with-param name="p" select="subtitle"/></xsl:call-template></xsl:template>
                                                                                        ^^^^^^^^ type-mismatch
<xsl:template name="t"><xsl:param name="p" as="xs:string" required="yes"/><xsl:value-of select="$p"/></xsl:template>"#,
        ),
        Marked::xslt(
            "2.0",
            r#"
<xsl:function name="f:due" as="attribute()"><xsl:param name="c" as="element()"/><xsl:sequence select="$c/loan/@due"/></xsl:function>
                                                                                                      ^^^^^^^^^^^^ type-mismatch
<xsl:template match="copy"><xsl:value-of select="f:due(.)"/></xsl:template>"#,
        ),
        Marked::query(
            r#"
declare function local:name($who as element()) { string($who/surname) };
for $book in //book return local:name($book/(author | editor))
                                      ^^^^^^^^^^^^^^^^^^^^^^^ type-mismatch can be several items"#,
        ),
        Marked::query(
            r#"
for $book in //book let $names := $book/author/surname return string-length($names)
                                                                            ^^^^^^ type-mismatch"#,
        ),
    ]
}

#[test]
fn each_kind_of_requirement_is_checked_with_a_valid_witness() {
    for fault in faults() {
        let report = fault.check();
        fault
            .project
            .write("witness.xml", report.only("type-mismatch").witness.as_ref().unwrap()["xml"].as_str().unwrap());
        assert_eq!(fault.project.run(&["validate", "--schema", "library.dtd", "witness.xml"]).status, 0);
    }
}

#[test]
fn guards_and_the_schema_rule_faults_out() {
    Marked::xslt(
        "2.0",
        r#"
<xsl:function name="f:is-single"><xsl:param name="all"/><xsl:sequence select="count($all) lt 2"/></xsl:function>
<xsl:template match="book">
  <xsl:variable name="a" as="element(title)" select="title"/>
  <xsl:variable name="b" as="element()+" select="author | editor"/>
  <xsl:variable name="s" select="summary"/>
  <xsl:value-of select="$a, $b, upper-case(author[1]), upper-case(subtitle), published/@year + 1"/>
  <xsl:if test="summary"><xsl:value-of select="exactly-one(summary)"/></xsl:if>
  <xsl:if test="$s"><xsl:value-of select="exactly-one($s)"/></xsl:if>
  <xsl:if test="f:is-single(author)"><xsl:value-of select="upper-case(author)"/></xsl:if>
  <xsl:value-of select="count(copy) = 1 and copy/@status eq 'missing'"/>
</xsl:template>"#,
    )
    .check();
}

#[test]
fn a_fault_that_is_caught_or_that_xslt_1_forgives_is_none() {
    let fault = "<xsl:value-of select=\"string-length(author)\"/>";
    Marked::xslt("1.0", &format!("<xsl:template match=\"book\">{fault}</xsl:template>")).check();
    Marked::xslt("2.0", &format!("<xsl:template match=\"book\" version=\"1.0\">{fault}</xsl:template>")).check();
    Marked::xslt("3.0", &format!("<xsl:template match=\"book\"><xsl:try>{fault}<xsl:catch/></xsl:try></xsl:template>"))
        .check();
    let unchecked = Marked::xslt("2.0", &format!("<xsl:template match=\"book\">{fault}</xsl:template>"));
    unchecked.with_file("library.dtd", "").with_arguments(&[]).check();
}

#[test]
fn a_fault_behind_a_test_that_cannot_be_decided_is_unproved() {
    Marked::xslt(
        "2.0",
        r#"
<xsl:template match="book">
  <xsl:if test="doc-available('x.xml')"><xsl:value-of select="upper-case(author)"/></xsl:if>
                                                                         ^^^^^^ type-mismatch?
</xsl:template>"#,
    )
    .check();
}

#[test]
fn a_count_that_the_logic_cannot_take_is_no_ground_for_a_suspicion() {
    Marked::xslt(
        "2.0",
        r#"
<xsl:template match="book">
  <xsl:if test="doc-available('x.xml')">
    <xsl:value-of select="upper-case((/library/shelf/book/title)[1]), upper-case((//author | //editor)[last()])"/>
  </xsl:if>
</xsl:template>"#,
    )
    .check();
}

#[test]
fn a_fault_that_only_the_default_of_a_parameter_hides_is_unproved() {
    Marked::xslt(
        "2.0",
        r#"
<xsl:param name="draft" select="false()"/>
<xsl:template match="book">
  <xsl:if test="$draft"><xsl:value-of select="upper-case(author)"/></xsl:if>
                                                         ^^^^^^ type-mismatch?
</xsl:template>"#,
    )
    .check();
}

#[test]
fn a_witness_is_run_as_a_processor_would_run_it() {
    Marked::xslt(
        "2.0",
        r#"
<xsl:strip-space elements="*"/>
<xsl:template match="book">
  <xsl:variable name="parts" as="element()*" select="* | text()"/>
  <xsl:variable name="one" as="element()"><xsl:if test="sum((0.1, 0.2)) = 0.3 and string(2e6) = '2.0E6'"><a/></xsl:if></xsl:variable>
  <xsl:copy-of select="$parts, $one"/>
</xsl:template>"#,
    )
    .check();
}

/// Runs the file of a test on its `witness.xml` in Saxon.
pub fn saxon(marked: &Marked) -> Run {
    let mut command = std::process::Command::new("python3");
    command
        .arg(repository_path("tests/saxon.py"))
        .args([marked.name, "witness.xml"])
        .current_dir(marked.project.root());
    Run::of(command, "")
}

#[test]
#[ignore = "needs saxonche"]
fn saxon_raises_the_error_on_each_witness() {
    for fault in faults() {
        let report = fault.check();
        let finding = report.only("type-mismatch");
        fault.project.write("witness.xml", finding.witness.as_ref().unwrap()["xml"].as_str().unwrap());
        let run = saxon(&fault);
        assert!(run.status == 1 && run.stderr.contains(finding.spec_code.as_deref().unwrap()), "{finding:#?} {run:#?}");
    }
}
