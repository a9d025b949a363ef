//! Each rule on a few lines of code, and the causes and fixes that it finds.

use crate::harness::{Project, repository_path};
use crate::marked::Marked;

#[test]
fn a_path_is_reported_at_its_first_empty_step() {
    Marked::xslt(
        "1.0",
        r#"
<xsl:template match="book">
  <xsl:value-of select="auther/surname"/>
                        ^^^^^^ empty-path `book` has no such child
  <xsl:value-of select="author/../editor"/>
                                  ^^^^^^ empty-path rule that out
  <xsl:value-of select="copy/following-sibling::title"/>
                             ^^^^^^^^^^^^^^^^^^^^^^^^ empty-path no such later sibling
  <xsl:value-of select="title[2]"/>
                        ^^^^^^^^ empty-path position `2`
  <a href="{ancestor::member}"/>
            ^^^^^^^^^^^^^^^^ empty-path no such ancestor
  <xsl:value-of select="copy[@status = 'lost']"/>
                        ^^^^^^^^^^^^^^^^^^^^^^ empty-path can only be `available`, `on-loan` or `missing`
  <xsl:for-each select="copy"><xsl:value-of select="title | ../title"/></xsl:for-each>
                                                    ^^^^^ empty-path occurs in `book`
  <xsl:value-of select="author[2] | comment() | text() | preceding::book/copy/loan/@due"/>
</xsl:template>"#,
    )
    .check();
}

#[test]
fn without_a_schema_only_faults_on_every_document_show() {
    Marked::xslt(
        "1.0",
        r#"
<xsl:template match="/">
  <xsl:copy-of select="//a[b and not(b)]"/>
                         ^^^^^^^^^^^^^^^ empty-path
  <xsl:copy-of select="//@id/name"/>
                             ^^^^ empty-path
  <xsl:copy-of select="//a[b/c][b]"/>
                               ^^^ redundant-predicate
  <xsl:copy-of select="//anything/goes[here]"/>
</xsl:template>"#,
    )
    .with_arguments(&[])
    .check();
}

#[test]
fn one_cause_gives_one_finding() {
    Marked::xslt(
        "1.0",
        r#"
<xsl:template match="shelf">
  <xsl:copy-of select="book[titel]/nothing"/>
                            ^^^^^ empty-path
  <xsl:copy-of select="book[not(titel)]"/>
                                ^^^^^ empty-path
  <xsl:if test="bok"><xsl:value-of select="nothing"/></xsl:if>
                ^^^ empty-path
  <xsl:apply-templates select="boook"/>
                               ^^^^^ empty-path
</xsl:template>
<xsl:template match="book"/>
<xsl:template match="books"><xsl:value-of select="nothing"/></xsl:template>
                     ^^^^^ dead-template"#,
    )
    .check();
}

#[test]
fn what_is_empty_or_constant_on_purpose_is_left_alone() {
    Marked::xslt(
        "1.0",
        r#"
<xsl:template match="book">
  <xsl:param name="none" select="/.."/>
  <xsl:copy-of select="$none/anything | copy[false()] | copy[true()]"/>
  <xsl:if test="false()">off</xsl:if>
  <xsl:if test="author and false()">off</xsl:if>
  <xsl:choose><xsl:when test="true()">on</xsl:when><xsl:otherwise>off</xsl:otherwise></xsl:choose>
</xsl:template>"#,
    )
    .check();
}

#[test]
fn a_position_may_equal_a_count() {
    let test = "<xsl:if test=\"position() = count(../copy)\">last</xsl:if>";
    Marked::xslt("1.0", &format!("<xsl:template match=\"copy\">{test}</xsl:template>")).check();
}

#[test]
fn the_usual_slips_are_recognised_and_mended() {
    let slips = Marked::xslt(
        "1.0",
        r#"
<xsl:template match="book">
  <xsl:variable name="lent" select="copy/loan"/>
  <xsl:value-of select="subtitel"/>
                        ^^^^^^^^ empty-path
  <xsl:value-of select="@ibsn"/>
                        ^^^^^ empty-path
  <xsl:value-of select="lent/@due"/>
                        ^^^^ empty-path
  <xsl:value-of select="published/year"/>
                                  ^^^^ empty-path
  <xsl:value-of select="@title"/>
                        ^^^^^^ empty-path
  <xsl:value-of select="loan"/>
                        ^^^^ empty-path descendant
  <xsl:value-of select="surname"/>
                        ^^^^^^^ empty-path
  <xsl:if test="copy/@status = 'on loan'"/>
                ^^^^^^^^^^^^^^^^^^^^^^^^ constant-test
  <xsl:apply-templates select="copy" mode="indx"/>
                                           ^^^^ unhandled-mode
</xsl:template>
<xsl:template match="copy" mode="index"/>"#,
    );
    for (meant, result) in [
        ("subtitle", "select=\"subtitle\""),
        ("@isbn", "select=\"@isbn\""),
        ("$lent", "select=\"$lent/@due\""),
        ("@year", "select=\"published/@year\""),
        ("title", "select=\"title\""),
        ("copy/loan", "<xsl:value-of select=\"copy/loan\""),
        (".//surname", "select=\".//surname\""),
        ("on-loan", "= 'on-loan'"),
        ("index", "select=\"copy\" mode=\"index\""),
    ] {
        assert!(slips.fixed(&format!("Change to `{meant}`")).contains(result), "{meant}");
    }
}

const NOTES: (&str, &str) =
    ("notes.rnc", "default namespace = 'urn:notes' start = element notes { element note { text }* }");

#[test]
fn a_missing_namespace_is_recognised_and_mended() {
    let under_notes = |marked: Marked| marked.with_file(NOTES.0, NOTES.1).with_arguments(&["--schema", NOTES.0]);
    let unbound = under_notes(Marked::xslt(
        "2.0",
        r#"
<xsl:template match="/"><xsl:value-of select="notes"/></xsl:template>
                                              ^^^^^ empty-path namespace `urn:notes`"#,
    ));
    assert!(unbound.fixed("Set `xpath-default-namespace`").contains(" xpath-default-namespace=\"urn:notes\">"));
    assert!(unbound.fixed("Declare a prefix and change to `ns:notes`").contains(" xmlns:ns=\"urn:notes\">"));
    let bound = under_notes(Marked::xslt(
        "1.0",
        r#"
<xsl:template match="note" xmlns:n="urn:notes"/>
                     ^^^^ dead-template"#,
    ));
    assert!(bound.fixed("Change to `n:note`").contains("match=\"n:note\""));
    let query = under_notes(Marked::query("xquery version '3.1';\n/notes\n ^^^^^ empty-path"));
    assert!(
        query
            .fixed("Declare the default element namespace")
            .contains("';\ndeclare default element namespace \"urn:notes\";\n")
    );
}

#[test]
fn a_path_that_only_fits_wildcard_content_is_unproved() {
    let schema = "namespace o = 'urn:o' start = element a { element b { text }, element extra { any* } } any = element * { any* }";
    Marked::xslt(
        "1.0",
        r#"
<xsl:template match="/" xmlns:o="urn:o">
  <xsl:copy-of select="//bb"/>
                         ^^ empty-path? leaves some content open
  <xsl:copy-of select="a/bb"/>
                         ^^ empty-path
  <xsl:copy-of select="a/extra/thing/part | //o:other | a/extra/*/extre"/>
                                                                  ^^^^^ empty-path? Change to `extra`
</xsl:template>"#,
    )
    .with_file("open.rnc", schema)
    .with_arguments(&["--schema", "open.rnc"])
    .check();
}

#[test]
fn dead_templates_and_patterns_are_reported_by_alternative() {
    Marked::xslt(
        "2.0",
        r#"
<xsl:key name="k" match="shelf/copy" use="@barcode"/>
                         ^^^^^^^^^^ dead-pattern
<xsl:template match="summary/em | title/em"/>
                                  ^^^^^^^^ dead-template
<xsl:template match="book[author and editor]"/>
                     ^^^^^^^^^^^^^^^^^^^^^^^ dead-template
<xsl:template match="/shelf"/>
                     ^^^^^^ dead-template
<xsl:template match="member">
  <xsl:number count="member | membre"/>
                              ^^^^^^ dead-pattern Change to `member`
  <xsl:for-each-group select="key('k', 1), ../*" group-starting-with="shelve"/>
                                                                      ^^^^^^ dead-pattern
</xsl:template>"#,
    )
    .check();
}

#[test]
fn a_predicate_is_redundant_by_the_schema_the_context_or_the_rest_of_the_path() {
    Marked::xslt(
        "1.0",
        r#"
<xsl:template match="/">
  <xsl:copy-of select="//book[title]"/>
                             ^^^^^^^ redundant-predicate
  <xsl:copy-of select="//book[author or editor]"/>
                             ^^^^^^^^^^^^^^^^^^ redundant-predicate
  <xsl:copy-of select="//loan[ancestor::shelf]"/>
                             ^^^^^^^^^^^^^^^^^ redundant-predicate
  <xsl:copy-of select="//book[summary]/summary"/>
                             ^^^^^^^^^ redundant-predicate rest of the path
  <xsl:copy-of select="//book[author][not(editor)]"/>
                                     ^^^^^^^^^^^^^ redundant-predicate
  <xsl:copy-of select="//book[summary][1]/summary | //book/title[1] | //book[summary] | //book[title = 'x']"/>
</xsl:template>"#,
    )
    .check();
}

#[test]
fn removing_a_predicate_keeps_the_priority_of_a_pattern() {
    let rule = Marked::xslt(
        "1.0",
        r#"
<xsl:template match="book[title]"/>
                         ^^^^^^^ redundant-predicate"#,
    );
    assert!(rule.fixed("Remove `[title]`").contains("<xsl:template match=\"book\" priority=\"0.5\"/>"));
}

#[test]
fn a_rule_is_shadowed_by_one_rule_or_by_several_together() {
    let report = Marked::xslt(
        "2.0",
        r#"
<xsl:template match="book"/>
                     ^^^^ shadowed-template 2 rules
<xsl:template match="book[author]"><xsl:apply-templates/></xsl:template>
<xsl:template match="book[editor]"><xsl:apply-templates/></xsl:template>
<xsl:template match="copy[loan]"/>
                     ^^^^^^^^^^ shadowed-template Give this rule priority 2
<xsl:template match="copy" priority="1"/>
<xsl:template match="title"/>
<xsl:template match="title" priority="1"><xsl:next-match/></xsl:template>"#,
    )
    .check();
    assert_eq!(report.diagnostics[0].related.len(), 2);
}

#[test]
fn overriding_an_import_is_intended_and_apply_imports_keeps_it_alive() {
    let base = crate::harness::stylesheet(
        "1.0",
        r#"<xsl:template match="book"><xsl:apply-templates select="title"/></xsl:template>
<xsl:template match="member"/>"#,
    );
    Marked::xslt(
        "1.0",
        r#"
<xsl:import href="base.xsl"/>
<xsl:template match="book"><xsl:apply-imports/></xsl:template>
<xsl:template match="member"/>
<xsl:template match="title"/>
<xsl:template match="subtitle"/>
                     ^^^^^^^^ unreachable-template"#,
    )
    .with_file("base.xsl", &base)
    .check();
}

#[test]
fn a_tie_has_a_witness_and_a_fix() {
    let tie = Marked::xslt(
        "1.0",
        r#"
<xsl:template match="copy[loan]"/>
                     ^^^^^^^^^^ ambiguous-match
<xsl:template match="copy[@status = 'missing']"/>
<xsl:template match="library/name"/>
<xsl:template match="member/name"/>"#,
    );
    let report = tie.check();
    let witness = report.only("ambiguous-match").witness.as_ref().unwrap();
    tie.project.write("witness.xml", witness["xml"].as_str().unwrap());
    assert_eq!(tie.project.run(&["validate", "--schema", "library.dtd", "witness.xml"]).status, 0);
    let both = format!("count({}[loan][@status = 'missing'])", witness["target"].as_str().unwrap());
    assert_eq!(tie.project.run(&["eval", &both, "witness.xml"]).stdout.trim(), "1");
    assert!(tie.fixed("Let this rule win, with priority 1").contains("match=\"copy[loan]\" priority=\"1\""));
}

#[test]
fn a_tie_that_a_stronger_rule_settles_or_the_mode_allows_is_none() {
    Marked::xslt(
        "3.0",
        r#"
<xsl:mode name="last" on-multiple-match="use-last"/>
<xsl:template match="copy[loan]" mode='#default last'/>
<xsl:template match="copy[@status = 'missing']" mode='#default last'/>
<xsl:template match="copy[loan][@status = 'missing']" priority="1"/>"#,
    )
    .check();
}

#[test]
fn branches_and_tests_are_judged_under_the_earlier_ones() {
    Marked::xslt(
        "1.0",
        r#"
<xsl:param name="p"/>
<xsl:template match="book">
  <xsl:choose>
    <xsl:when test="summary">a</xsl:when>
    <xsl:when test="summary and subtitle">b</xsl:when>
     ^^^^^^^^ unreachable-branch
    <xsl:when test="author"><xsl:value-of select="editor"/></xsl:when>
                                                  ^^^^^^ empty-path
    <xsl:when test="editor">d</xsl:when>
    <xsl:otherwise>e</xsl:otherwise>
     ^^^^^^^^^^^^^ unreachable-branch
  </xsl:choose>
  <xsl:choose>
    <xsl:when test="$p = 1">a</xsl:when>
    <xsl:when test="$p = 1">b</xsl:when>
     ^^^^^^^^ unreachable-branch same test
  </xsl:choose>
  <xsl:if test="title">always</xsl:if>
                ^^^^^ constant-test always true
  <xsl:if test="author and editor">never</xsl:if>
                ^^^^^^^^^^^^^^^^^ constant-test always false
  <xsl:if test="summary or copy/@status = 'lost'">sometimes</xsl:if>
                           ^^^^^^^^^^^^^^^^^^^^^ constant-test
</xsl:template>"#,
    )
    .check();
}

#[test]
fn a_value_outside_an_enumeration_shows_in_a_list_and_in_a_switch() {
    Marked::query(
        r#"
for $copy in //copy[@status = ('missing', 'availble')]
                                          ^^^^^^^^^^ constant-test Change to `available`
return switch ($copy/@status) case 'missing' return 1 case 'onloan' return 2 default return 3
                                                           ^^^^^^^^ unreachable-branch Change to `on-loan`"#,
    )
    .check();
}

#[test]
fn unused_declarations_are_hints() {
    Marked::xslt(
        "2.0",
        r#"
<xsl:param name="for-the-caller"/>
<xsl:variable name="global" select="1"/>
                    ^^^^^^ unused-declaration
<xsl:template match="book">
  <xsl:variable name="used" select="title"/>
  <xsl:variable name="year" select="$used"/>
                      ^^^^ unused-declaration
</xsl:template>"#,
    )
    .check();
}

fn manual_pages() -> Vec<(String, String)> {
    let project = Project::new(&[]);
    let listing = project.run(&["explain"]).stdout;
    let codes = listing.lines().filter_map(|line| line.split_whitespace().next()).filter(|word| word.contains('-'));
    codes.map(|code| (code.to_owned(), project.run(&["explain", code]).stdout)).collect()
}

#[test]
fn the_example_on_each_manual_page_shows_its_rule() {
    let pages = manual_pages();
    let examples: Vec<_> = pages
        .iter()
        .filter_map(|(code, page)| Some((code, page.split("```xml\n").nth(1)?.split("```").next()?)))
        .collect();
    assert!(examples.len() >= 15, "{pages:#?}");
    for (code, example) in examples {
        let marked = Marked::xslt("2.0", example).with_file("out.dtd", "<!ELEMENT ul (li+)><!ELEMENT li EMPTY>");
        let report = marked.project.check(&[
            "--schema",
            "library.dtd",
            "--root",
            "library",
            "--output-schema",
            "out.dtd",
            "main.xsl",
        ]);
        assert!(report.with_code(code).iter().any(|it| it.proved || it.severity == "warning"), "{code}: {report:#?}");
    }
}

/// Run with `UPDATE_DOCS=1` to write the page.
#[test]
fn the_page_of_rules_is_up_to_date() {
    let path = repository_path("docs/rules.md");
    let written = std::fs::read_to_string(&path).unwrap().replace("\r\n", "\n");
    let marker = "<!-- What follows is made from the doc comments in server/lints/src/rules. -->\n";
    let mut expected = format!("{}{marker}", written.split(marker).next().unwrap());
    for code in xpa_program::Code::ALL {
        expected +=
            &format!("\n## {}\n\nSeverity: {}.\n\n{}", code.name(), code.severity().name(), xpa_lints::manual(*code));
    }
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(path, &expected).unwrap();
    } else {
        assert!(written == expected, "docs/rules.md is stale: run this test with UPDATE_DOCS=1");
    }
}
