//! `invalid-output`, and its witnesses in a real processor and validator.

use crate::harness::Run;
use crate::marked::Marked;

const REPORT: &str = "<!ELEMENT report (heading, list*)>
<!ELEMENT heading (#PCDATA)>
<!ELEMENT list (entry+)>
<!ELEMENT entry (#PCDATA | em | title)*>
<!ATTLIST entry key CDATA #REQUIRED state (available | missing) #IMPLIED>
<!ELEMENT em (#PCDATA)>
<!ELEMENT title (#PCDATA)>";

fn with_report(marked: Marked) -> Marked {
    marked.with_output("report.dtd", REPORT)
}

/// A report with the body in it for each book.
fn for_each_book(body: &str) -> Marked {
    let root =
        "<xsl:template match=\"/\"><report><heading/><xsl:apply-templates select=\"//book\"/></report></xsl:template>";
    with_report(Marked::xslt(
        "2.0",
        &format!(
            "{root}\n<xsl:attribute-set name=\"keyed\"><xsl:attribute name=\"key\"/></xsl:attribute-set>\n<xsl:template match=\"book\">{body}\n</xsl:template>"
        ),
    ))
}

fn faults() -> Vec<Marked> {
    vec![
        for_each_book(
            r#"
<list><xsl:for-each select="author"><entry key="a"/></xsl:for-each></list>
 ^^^^ invalid-output can lack `entry`"#,
        ),
        for_each_book(
            r#"
<list><entry><xsl:if test="subtitle"><xsl:attribute name="key"/></xsl:if></entry></list>
       ^^^^^ invalid-output can lack the attribute `key`"#,
        ),
        for_each_book(
            r#"
<list><entry key="a"><xsl:if test="editor[2]"><b/></xsl:if></entry></list>
                                               ^ invalid-output `b` is not allowed in `entry`"#,
        ),
        for_each_book(
            r#"
<list><entry key="a" state="lost"/></list>
                     ^^^^^ invalid-output `lost` is not a valid `state`"#,
        ),
        for_each_book(
            r#"
<list><xsl:for-each select="copy"><entry key="a" state="{@status}"/></xsl:for-each></list>
                                                 ^^^^^ invalid-output `on-loan`"#,
        ),
        for_each_book(
            r#"
<list><entry key="a"><xsl:copy-of select="title | subtitle"/></entry></list>
                      ^^^^^^^^^^^ invalid-output `subtitle` is not allowed"#,
        ),
        for_each_book(
            r#"
<list><entry key="a"><xsl:for-each select="@isbn"><xsl:copy/></xsl:for-each></entry></list>
                                                   ^^^^^^^^ invalid-output the attribute `isbn`"#,
        ),
        for_each_book(
            r#"
<list><entry key="a"/><xsl:value-of select="@isbn"/></list>
                       ^^^^^^^^^^^^ invalid-output text is not allowed"#,
        ),
        for_each_book(
            r#"
<xsl:element name="heading"/>
 ^^^^^^^^^^^ invalid-output wrong place"#,
        ),
        with_report(Marked::query(
            r#"
<report><heading/>{ for $shelf in //shelf return <list>{ $shelf/book ! <entry key="{@isbn}"/> }</list> }</report>
                                                  ^^^^ invalid-output can lack `entry`"#,
        )),
        with_report(Marked::query(
            r#"
declare function local:entry($book) { element entry { $book/title } };
                                              ^^^^^ invalid-output the attribute `key`
<report><heading/>{ //book ! <list>{ local:entry(.) }</list> }</report>"#,
        )),
    ]
}

#[test]
fn each_cause_is_named_at_its_constructor() {
    for fault in faults() {
        assert!(fault.check().only("invalid-output").witness.is_some());
    }
}

#[test]
fn what_the_input_and_the_conditions_guarantee_is_used() {
    let report = for_each_book(r#"
<list><xsl:for-each select="copy"><entry key="{@barcode}"/></xsl:for-each></list>
<list><xsl:apply-templates select="author | editor" mode="entry"/></list>
<xsl:if test="author"><list><xsl:apply-templates select="author" mode="entry"/></list></xsl:if>
<list><entry xsl:use-attribute-sets="keyed"><xsl:copy-of select="title, summary/em"/><xsl:call-template name="t"/></entry></list>
</xsl:template>
<xsl:template name="t"><em/></xsl:template>
<xsl:template match="*" mode="entry"><entry><xsl:attribute name="key" select="surname"/></entry>"#).check();
    assert_eq!((&report.stats["constructors"], &report.stats["unmodelled"]), (&14.into(), &0.into()));
}

#[test]
fn the_path_that_sends_nodes_says_which_rules_get_them() {
    for_each_book(
        r#"
<list><entry key="a"/><xsl:apply-templates select="author/surname" mode="entry"/></list>
<xsl:message><xsl:apply-templates select="editor/surname" mode="entry"/></xsl:message>
</xsl:template>
<xsl:template match="editor/surname" mode="entry"><table/></xsl:template>
<xsl:template match="/library//author/surname" mode="entry"><entry key="b"/>"#,
    )
    .check();
}

#[test]
fn a_variable_with_a_type_keeps_the_number_and_order_of_its_content() {
    with_report(Marked::xslt(
        "2.0",
        r#"
<xsl:template match="/">
  <xsl:variable name="parts" as="element()*"><heading/><xsl:apply-templates select="./library"/></xsl:variable>
  <report><xsl:sequence select="$parts"/></report>
</xsl:template>
<xsl:template match="library"><list><entry key="a"/></list></xsl:template>"#,
    ))
    .check();
}

#[test]
fn markup_that_is_written_as_text_leaves_a_fault_unproved() {
    for_each_book(
        r#"
<xsl:value-of select="'&lt;list>'" disable-output-escaping="yes"/><entry key="a"/>
                                                                   ^^^^^ invalid-output?
<xsl:value-of select="'&lt;/list>'" disable-output-escaping="yes"/>"#,
    )
    .check();
}

#[test]
fn output_that_cannot_be_modelled_is_counted_and_not_reported() {
    let report = for_each_book(r#"<list><xsl:copy-of select="document('entries.xml')/*"/></list>"#).check();
    assert_eq!(report.stats["unmodelled"], 1);
}

#[test]
fn a_name_that_is_taken_from_the_context_node_is_modelled() {
    let report = for_each_book(r#"
<list><entry key="a"><xsl:for-each select="title | subtitle"><xsl:element name="{name()}"/></xsl:for-each></entry></list>
                                                              ^^^^^^^^^^^ invalid-output `subtitle` is not allowed"#).check();
    assert_eq!(report.stats["unmodelled"], 0);
}

#[test]
fn a_fault_that_no_witness_shows_is_unproved() {
    for_each_book(
        r#"
<xsl:if test="doc-available('x.xml')"><table/></xsl:if>
                                       ^^^^^ invalid-output?"#,
    )
    .check();
}

#[test]
fn an_upgrade_that_copies_is_checked_for_each_type_that_it_copies() {
    let old = std::fs::read_to_string(crate::harness::repository_path("fixtures/library/schema/library.dtd")).unwrap();
    let new =
        old.replace("subtitle?, ", "").replace("summary?", "abstract?").replace("ELEMENT summary", "ELEMENT abstract");
    Marked::xslt(
        "1.0",
        r#"
<xsl:template match="@* | node()"><xsl:copy><xsl:apply-templates select="@* | node()"/></xsl:copy></xsl:template>
                                   ^^^^^^^^ invalid-output `subtitle` is not allowed in `book`
<xsl:template match="summary"><abstract><xsl:apply-templates/></abstract></xsl:template>"#,
    )
    .with_output("new.dtd", &new)
    .check();
}

#[test]
#[ignore = "needs saxonche and xmllint"]
fn xmllint_refuses_the_output_made_from_each_witness() {
    for fault in faults() {
        let report = fault.check();
        fault
            .project
            .write("witness.xml", report.only("invalid-output").witness.as_ref().unwrap()["xml"].as_str().unwrap());
        let output = crate::types::saxon(&fault);
        assert_eq!(output.status, 0, "{output:#?}");
        let judge = |schema: &str, document: &str| {
            let mut xmllint = std::process::Command::new("xmllint");
            xmllint.args(["--noout", "--dtdvalid", schema, "-"]).current_dir(fault.project.root());
            Run::of(xmllint, document)
        };
        assert_eq!(judge("library.dtd", &fault.project.read("witness.xml")).status, 0);
        assert!(judge("report.dtd", &output.stdout).stderr.contains("validity error"), "{output:#?}");
    }
}
