//! The severity policy: slips are warnings, and what is probably meant is not.

use crate::harness::{Project, SHOP, item_rule, repository_path, shop_stylesheet};
use crate::marked::Marked;

/// Lets an unknown document into the unnamed mode, so that nothing there is proved.
const ANNEX: &str =
    r#"<xsl:template match="/"><xsl:apply-templates select="/* | document(/*/name)/*"/></xsl:template>"#;

fn with_annex(body: &str) -> Marked {
    Marked::xslt("2.0", &format!("{ANNEX}{body}"))
}

#[test]
fn a_slip_is_a_warning_although_another_tree_gets_there() {
    let report = with_annex(
        r#"
<xsl:template match="book">
  <xsl:param name="label" select="'x'"/>
  <xsl:value-of select="titel, Summary"/>
                        ^^^^^ empty-path?:warning did you mean `title`
                               ^^^^^^^ empty-path?:warning did you mean `summary`
  <xsl:value-of select="isbn, label"/>
                        ^^^^ empty-path?:warning did you mean `@isbn`
                              ^^^^^ empty-path?:warning did you mean `$label`
  <xsl:value-of select="book/subtitle"/>
                        ^^^^ empty-path?:warning did you mean `.`
  <xsl:value-of select="true"/>
                        ^^^^ empty-path?:warning did you mean `true()`
  <xsl:value-of select="shelfmark"/>
                        ^^^^^^^^^ empty-path?:information
  <xsl:if test="copy/@status = 'on loan'">lent</xsl:if>
                ^^^^^^^^^^^^^^^^^^^^^^^^ constant-test?:warning did you mean `on-loan`
</xsl:template>
<xsl:template match="membre"/>
                     ^^^^^^ dead-template?:warning did you mean `member`"#,
    )
    .check();
    for finding in report.diagnostics.iter().filter(|finding| finding.severity == "warning") {
        let [assumption] = finding.assumes.as_slice() else { panic!("{finding:#?}") };
        assert!(assumption.contains("follow library.dtd") && assumption.contains("`[[document]]`"), "{assumption}");
    }
}

#[test]
fn what_is_proved_and_probably_meant_is_no_warning() {
    Marked::xslt(
        "1.0",
        r#"
<xsl:template match="book">
  <xsl:param name="next" select="NoSuchNode"/>
                                 ^^^^^^^^^^ empty-path:hint
  <xsl:if test="title"><xsl:apply-templates select="published" mode="m"/></xsl:if>
                ^^^^^ constant-test:information guards against
  <xsl:choose>
    <xsl:when test="author">written</xsl:when>
    <xsl:when test="author[2]">written together</xsl:when>
     ^^^^^^^^ unreachable-branch:warning
    <xsl:when test="editor">edited</xsl:when>
    <xsl:otherwise>anonymous</xsl:otherwise>
     ^^^^^^^^^^^^^ unreachable-branch:information common guard
  </xsl:choose>
  <xsl:value-of select="title | surname"/>
                                ^^^^^^^ empty-path:information beside an alternative
  <xsl:value-of select="shelfmark"/>
                        ^^^^^^^^^ empty-path:warning
</xsl:template>
<xsl:template match="published" mode="m"><xsl:apply-templates select="@* | *" mode="m"/></xsl:template>
                                                                           ^ empty-path:hint idiom
<xsl:template match="text()" mode="m"/>
                     ^^^^^^ unreachable-template:hint idiom"#,
    )
    .check();
}

#[test]
fn only_a_tie_of_equal_patterns_with_different_rules_is_a_warning() {
    Marked::xslt(
        "1.0",
        r#"
<xsl:template match="copy[loan]">lent</xsl:template>
                     ^^^^^^^^^^ ambiguous-match:information
<xsl:template match="copy[@status = 'missing']">lost</xsl:template>
<xsl:template match="title"><h1/></xsl:template>
                     ^^^^^ ambiguous-match:warning
<xsl:template match="title"><h2/></xsl:template>
<xsl:template match="em"><i/></xsl:template>
                     ^^ ambiguous-match:information do the same
<xsl:template match="em"><i/></xsl:template>"#,
    )
    .check();
}

#[test]
fn a_name_that_the_code_tests_again_and_again_is_meant() {
    let report = Project::new(&[
        SHOP,
        ("main.xsl", &shop_stylesheet(&item_rule("concat(cost, cost, cost, cost, cost, prcie)"))),
    ])
    .check(&[]);
    let severities: Vec<(&str, &str)> = report.diagnostics.iter().map(|it| (&*it.text, &*it.severity)).collect();
    assert_eq!(severities, [[("cost", "information"); 5].as_slice(), &[("prcie", "warning")]].concat());
}

#[test]
fn dead_rules_are_warnings_only_where_the_code_fits_its_schema() {
    let check = |names: &[&str]| {
        let rules: String =
            names.iter().map(|name| format!("<xsl:template match='{name}'><p/></xsl:template>")).collect();
        let project = Project::new(&[SHOP, ("main.xsl", &shop_stylesheet(&(item_rule("title") + &rules)))]);
        let severities: Vec<String> = project.check(&[]).diagnostics.into_iter().map(|it| it.severity).collect();
        (severities, project.run(&["check"]).stdout)
    };
    assert_eq!(check(&["voucher"]).0, ["warning"]);
    let (severities, text) = check(&["voucher", "basket", "customer", "address", "invoice", "titel"]);
    assert_eq!(severities, [["information"; 5].as_slice(), &["warning"]].concat());
    assert_eq!(text.matches("serves 5 names that the schema lacks").count(), 1, "{text}");
    assert!(text.contains("`address`, `basket`, `customer`, `invoice`, `voucher`"), "{text}");
}

#[test]
fn generated_code_gets_warnings_only_for_slips() {
    let text =
        format!("<!-- Generated automatically: do not edit. -->{}", shop_stylesheet(&item_rule("concat(cost, titel)")));
    let report = Project::new(&[SHOP, ("main.xsl", &text)]).check(&[]);
    let severities: Vec<(&str, &str)> = report.diagnostics.iter().map(|it| (&*it.text, &*it.severity)).collect();
    assert_eq!(severities, [("cost", "information"), ("titel", "warning")]);
}

#[test]
fn under_samples_only_a_slip_is_reported() {
    Marked::xslt(
        "1.0",
        r#"
<xsl:template match="book"><xsl:value-of select="concat(titel, summary)"/></xsl:template>
                                                        ^^^^^ empty-path?:information did you mean `title`
<xsl:template match="member"><p/></xsl:template>"#,
    )
    .with_file("demo.xml", "<library><book><title/></book></library>")
    .with_arguments(&["--sample", "demo.xml"])
    .check();
}

#[test]
fn a_typo_counts_in_code_that_is_overridden() {
    let base = crate::harness::stylesheet("1.0", &item_rule("concat(titel, cost)"));
    let main = shop_stylesheet(&format!("<xsl:import href='base.xsl'/>{}", item_rule("title")));
    let report = Project::new(&[SHOP, ("base.xsl", &base), ("main.xsl", &main)]).check(&["main.xsl"]);
    let typo = report.diagnostics.iter().find(|it| it.text == "titel").unwrap();
    assert!(typo.severity == "warning" && !typo.proved && typo.assumes[0].contains("never runs here"), "{report:#?}");
}

#[test]
fn proved_only_keeps_what_is_unproved_at_information() {
    let marked = with_annex(r#"<xsl:template match="book"><xsl:value-of select="titel"/></xsl:template>"#);
    let run = |flags: &[&str]| {
        let arguments = [&["--schema", "library.dtd"], flags].concat();
        let status = marked.project.run(&[&["check"], arguments.as_slice()].concat()).status;
        (marked.project.check(&arguments).only("empty-path").severity.clone(), status)
    };
    assert_eq!(run(&[]), ("warning".into(), 1));
    assert_eq!(run(&["--proved-only"]), ("information".into(), 0));
    marked.project.write("xpath-analyzer.toml", "[rules]\nempty-path = 'error'");
    assert_eq!(run(&[]), ("error".into(), 1));
    marked.project.write("xpath-analyzer.toml", "proved-only = true\n[rules]\nempty-path = 'error'");
    assert_eq!(run(&[]), ("information".into(), 0));
}

#[test]
fn a_name_can_be_allowed_for_the_whole_project() {
    let project =
        Project::new(&[SHOP, ("main.xsl", &shop_stylesheet(&item_rule("concat(cost, @cost, @size, titel)")))]);
    project.write("xpath-analyzer.toml", "allow-names = ['cost', '@size']");
    assert_eq!(project.check(&[]).summary(), ["main.xsl:2 empty-path @cost", "main.xsl:2 empty-path titel"]);
}

/// The baseline was written by version 0.1.0, in which several of these findings had another severity.
#[test]
fn a_baseline_of_the_first_release_silences_the_same_findings() {
    let read =
        |name: &'static str| (name, std::fs::read_to_string(repository_path("fixtures/baseline").join(name)).unwrap());
    let files = ["main.xsl", "known.json"].map(read);
    let project = Project::new(&[SHOP, (files[0].0, &files[0].1), (files[1].0, &files[1].1)]);
    let all = project.check(&[]);
    let has =
        |severity: &str, proved: bool| all.diagnostics.iter().any(|it| it.severity == severity && it.proved == proved);
    assert!(has("warning", false) && has("warning", true) && has("information", true) && has("hint", true), "{all:#?}");
    assert_eq!(project.check(&["--baseline", "known.json"]).diagnostics, []);
}

#[test]
fn messages_name_the_real_cause_and_suggest_only_what_selects() {
    let report = Marked::xslt(
        "2.0",
        r#"
<xsl:template match="book">
  <xsl:for-each select="*[not(self::title)]"><xsl:value-of select="self::title"/></xsl:for-each>
                                                                   ^^^^^^^^^^^ empty-path:warning rule that out
  <xsl:value-of select="@stauts"/>
                        ^^^^^^^ empty-path:warning does not occur there either
  <xsl:value-of select="cope/surname"/>
                        ^^^^ empty-path:warning
  <xsl:value-of select="title/text()//em"/>
                                      ^^ empty-path
</xsl:template>"#,
    )
    .check();
    for finding in &report.diagnostics {
        assert!(finding.fixes.is_empty() && !finding.message.contains("``"), "{finding:#?}");
    }
    let body = r#"<xsl:template match="a"><xsl:for-each select="*[not(self::b)]"><xsl:value-of select="self::b"/></xsl:for-each></xsl:template>"#;
    let report = Project::new(&[("main.xsl", &crate::harness::stylesheet("2.0", body))]).check(&[]);
    assert!(report.only("empty-path").message.ends_with("rule that out"), "{report:#?}");
}

#[test]
fn the_identity_template_is_no_fault_where_only_text_gets_to_it() {
    let copy = r#"<xsl:copy><xsl:apply-templates select="@* | node()"/></xsl:copy>"#;
    let body = format!(
        r#"<xsl:template match="/"><xsl:apply-templates select="//title/text()"/></xsl:template>
        <xsl:template match="@* | node()">{copy}</xsl:template>"#
    );
    let report = Marked::xslt("1.0", &body).check();
    assert_eq!(report.with_code("empty-path").len(), 2);
}

#[test]
fn a_mode_that_is_applied_often_has_its_rules_in_the_missing_module() {
    let severities = |uses: usize| {
        let applied = r#"<xsl:apply-templates mode="side-note"/>"#.repeat(uses);
        let body = format!(
            r#"<xsl:import href="plugin:base.xsl"/><xsl:template match="book">{applied}</xsl:template>
            <xsl:template match="title" mode="sidenote"/>"#
        );
        Marked::xslt("2.0", &body).report().with_code("unhandled-mode")[0].severity.clone()
    };
    assert_eq!([severities(1), severities(3)], ["warning", "hint"]);
}

#[test]
fn under_a_guessed_schema_a_bare_name_may_be_of_another_vocabulary_that_the_code_reads() {
    let schema = r#"default namespace = "urn:text"
        start = element text { element part { element label { text }, element note { text }* }+ }"#;
    let warnings = |others: &str| {
        let query = format!(
            "declare namespace t = 'urn:text';
            collection('a')/t:text/t:part/(t:label, t:note), collection('b')//label, collection('c')/({others})"
        );
        let project = crate::harness::Project::new(&[("text.rnc", schema), ("main.xq", &query)]);
        project.check(&[]).diagnostics.iter().filter(|finding| finding.severity == "warning").count()
    };
    assert_eq!([warnings("person"), warnings("person, office, country, term, rank")], [1, 0]);
}
