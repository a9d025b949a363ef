//! What a proof must survive. Each case has two forms that differ in one place: in the first the construct is in the
//! way and nothing may be proved, and in the second it is not, so that the finding is.

use crate::harness::{Report, Run, repository_path};
use crate::marked::Marked;

fn proved(report: &Report) -> Vec<&str> {
    let proved = report.diagnostics.iter().filter(|finding| finding.proved && finding.code != "unused-declaration");
    proved.map(|finding| &*finding.code).collect()
}

/// `text` has `«in the way¦not in the way»` once or more.
#[track_caller]
fn differs(code: &str, text: &str, project: impl Fn(&str) -> Marked) {
    let form = |side: usize| -> String {
        let parts = text.split(['«', '»']).enumerate();
        parts.map(|(at, part)| if at % 2 == 0 { part } else { part.split('¦').nth(side).unwrap() }).collect()
    };
    let [blocked, plain] = [0, 1].map(|side| project(&form(side)).report());
    assert_eq!(proved(&blocked), [""; 0], "{blocked:#?}");
    assert!(proved(&plain).contains(&code), "{plain:#?}");
}

#[track_caller]
fn stylesheet(code: &str, text: &str) {
    differs(code, text, |text| Marked::xslt("3.0", text));
}

#[track_caller]
fn in_book(code: &str, body: &str) {
    stylesheet(code, &format!(r#"<xsl:template match="book">{body}</xsl:template>"#));
}

#[track_caller]
fn query(code: &str, text: &str) {
    differs(code, text, Marked::query);
}

#[test]
fn a_pattern_that_raises_an_error_leaves_its_node_to_weaker_rules() {
    stylesheet(
        "shadowed-template",
        r#"<xsl:template match="published[@year = «1900¦'1900'»]">a</xsl:template>
        <xsl:template match="published[not(@year = «1900¦'1900'»)]">b</xsl:template>
        <xsl:template match="published">c</xsl:template>"#,
    );
    stylesheet(
        "shadowed-template",
        r#"<xsl:template match="book[contains(«author¦title», 'a')]">a</xsl:template>
        <xsl:template match="book[not(contains(«author¦title», 'a'))]">b</xsl:template>
        <xsl:template match="book">c</xsl:template>"#,
    );
}

#[test]
fn a_predicate_that_guards_another_from_an_error_is_not_redundant() {
    query("redundant-predicate", "//published[@year != ''][@year = «1900¦'1900'»]");
}

#[test]
fn decimals_are_exact() {
    in_book("constant-test", r#"<xsl:if test="count(title) + «0.1 + 0.2 = 1.3¦1 + 2 = 13»">a</xsl:if>"#);
    in_book("constant-test", r#"<xsl:if test="count(title) != 1.«00000000000000001¦0»">a</xsl:if>"#);
}

#[test]
fn a_value_comparison_takes_strings_in_backwards_compatible_mode_too() {
    let rule = r#"<xsl:template match="book"><xsl:if test="@isbn «gt¦>» 'm'">a</xsl:if></xsl:template>"#;
    differs("constant-test", rule, |text| Marked::xslt("1.0", text));
}

#[test]
fn a_test_is_another_under_another_collation_or_base() {
    in_book(
        "constant-test",
        r#"<xsl:if test="not(title = subtitle)"><xsl:if test="title = subtitle"
          «default-collation="http://www.w3.org/2013/collation/UCA?strength=primary"¦»>a</xsl:if></xsl:if>"#,
    );
    in_book(
        "constant-test",
        r#"<xsl:if test="not(«doc-available¦boolean»(upper-case(@isbn)))">
          <xsl:if test="«doc-available¦boolean»(upper-case(@isbn))" xml:base="other/">a</xsl:if></xsl:if>"#,
    );
}

#[test]
fn two_branches_with_one_test_differ_by_their_collations() {
    in_book(
        "unreachable-branch",
        r#"<xsl:choose «default-collation="http://www.w3.org/2013/collation/UCA?strength=tertiary"¦»>
          <xsl:when test="title = summary">a</xsl:when>
          <xsl:when test="title = summary" «default-collation="http://www.w3.org/2013/collation/UCA?strength=primary"¦»/>
        </xsl:choose>"#,
    );
}

#[test]
fn a_sequence_may_hold_one_node_twice() {
    query("empty-path", "//book[(@isbn «,¦|» @isbn)[2]]");
    in_book("constant-test", r#"<xsl:if test="(@isbn «,¦|» @isbn) instance of attribute()">a</xsl:if>"#);
}

#[test]
fn stripping_white_space_may_make_a_value_invalid() {
    let schema = r#"<element name="code" xmlns="http://relaxng.org/ns/structure/1.0">
        <choice><value type="string"> </value><value type="string">a</value></choice></element>"#;
    differs(
        "constant-test",
        r#"<xsl:«strip¦preserve»-space elements="*"/>
        <xsl:template match="code"><xsl:if test=". = ''">a</xsl:if></xsl:template>"#,
        |text| Marked::xslt("3.0", text).with_file("code.rng", schema).with_arguments(&["--schema", "code.rng"]),
    );
}

#[test]
fn an_array_may_hide_nodes() {
    query("empty-path", "let $a as «array(*) := [//title]¦xs:string := 'a'» return <list>{ $a }</list>/title");
    query(
        "empty-path",
        "let $a := («[//title]¦'a'», //surname)[not(. instance of element())] return <list>{ $a }</list>/title",
    );
}

#[test]
fn a_namespace_node_is_of_none_of_the_other_kinds() {
    stylesheet(
        "shadowed-template",
        r#"<xsl:template match="/" priority="3"><xsl:apply-templates select="*/(namespace::* | node())"/></xsl:template>
        <xsl:template match="node()" priority="2">a</xsl:template>
        <xsl:template match="«namespace-node()¦name»">b</xsl:template>"#,
    );
    stylesheet(
        "unreachable-branch",
        r#"<xsl:function name="f:is-known"><xsl:param name="n" as="node()"/><xsl:choose>
          <xsl:when test="$n/(self::*, self::text(), self::attribute(), self::document-node())">a</xsl:when>
          <xsl:when test="$n instance of comment() or $n instance of processing-instruction()">b</xsl:when>
          <xsl:otherwise>c</xsl:otherwise>
        </xsl:choose></xsl:function>
        <xsl:template match="/"><xsl:copy-of select="(., //node(), //@*«, //namespace::*¦») ! f:is-known(.)"/>
        </xsl:template>"#,
    );
}

#[test]
fn an_item_is_in_as_many_groups_as_it_has_keys() {
    in_book(
        "empty-path",
        r#"<xsl:variable name="index"><xsl:for-each-group select="title" group-«by¦adjacent»="tokenize(.)"><word/>
        </xsl:for-each-group></xsl:variable><xsl:copy-of select="$index/word[3]"/>"#,
    );
}

#[test]
fn paths_and_sorts_rearrange_what_a_call_builds() {
    query("empty-path", "let $a := <a/> return <list>{ /library«/¦!»($a, $a) }</list>[count(*) = 1]/*");
    stylesheet(
        "empty-path",
        r#"<xsl:template name="both"><b>2</b><a>1</a></xsl:template>
        <xsl:template match="/"><xsl:variable name="v">
          «<xsl:perform-sort><xsl:sort/>¦<xsl:sequence>»<xsl:call-template name="both"/>«</xsl:perform-sort>¦</xsl:sequence>»
        </xsl:variable><xsl:copy-of select="$v/*[1]/self::a"/></xsl:template>"#,
    );
}

#[test]
fn the_options_of_a_sort_have_the_focus_of_the_instruction() {
    in_book(
        "empty-path",
        r#"<xsl:for-each select="copy"><xsl:sort «select="." order="{@isbn}"¦select="@isbn"»/>a</xsl:for-each>"#,
    );
}

#[test]
fn a_copy_of_the_context_item_has_its_content() {
    in_book("empty-path", r#"<xsl:copy-of select="(«author¦copy» ! copy-of())/surname"/>"#);
}

#[test]
fn a_template_with_several_rules_may_follow_itself() {
    stylesheet(
        "empty-path",
        r#"<xsl:template match="shelf"><xsl:variable name="v"><xsl:apply-templates select="book"/></xsl:variable>
          <xsl:copy-of select="$v/box/box"/></xsl:template>
        <xsl:template match="book«[subtitle] | book¦»"><box><xsl:next-match/></box></xsl:template>"#,
    );
}

#[test]
fn a_template_may_have_rules_both_above_and_below_another() {
    stylesheet(
        "empty-path",
        r#"<xsl:template match="shelf"><xsl:variable name="v"><xsl:apply-templates select="book"/></xsl:variable>
          <xsl:copy-of select="$v/box/lid"/></xsl:template>
        <xsl:template match="book"><box><xsl:next-match/></box></xsl:template>
        <xsl:template match="library"><xsl:apply-templates select="shelf"/></xsl:template>
        <xsl:template match="book[editor]«|*¦»"><lid/></xsl:template>"#,
    );
}

#[test]
fn a_pattern_in_parentheses_matches_nodes_with_no_parent() {
    stylesheet(
        "dead-template",
        r#"<xsl:template match="/"><xsl:variable name="v" as="element()"><box><lid/></box></xsl:variable>
          <xsl:apply-templates select="$v"/></xsl:template>
        <xsl:template match="(«box¦crate»)/lid">a</xsl:template>"#,
    );
}

#[test]
fn keys_and_accumulators_run_on_the_trees_that_they_are_used_on() {
    stylesheet(
        "dead-pattern",
        r#"<xsl:key name="k" match="box" use="@n"/>
        <xsl:template match="/"><xsl:variable name="v"><box n="1"/></xsl:variable>
          <xsl:copy-of select="«key#3('k', '1', $v)¦key('k', '1'), $v»"/></xsl:template>"#,
    );
    stylesheet(
        "empty-path",
        r#"<xsl:accumulator name="n" initial-value="count(box)"><xsl:accumulator-rule match="*" select="$value"/>
        </xsl:accumulator><xsl:mode use-accumulators="n"/>
        <xsl:template match="/"><xsl:variable name="v"><box/></xsl:variable>
          <xsl:value-of select="«$v¦.»/*/accumulator-after('n'), $v"/></xsl:template>"#,
    );
    stylesheet(
        "dead-pattern",
        r#"<xsl:accumulator name="n" initial-value="0">
          <xsl:accumulator-rule match="«shelf¦name»/book" select="1"/></xsl:accumulator><xsl:mode use-accumulators="n"/>
        <xsl:template match="book"><xsl:value-of select="«copy-of(title)¦title»/accumulator-after('n')"/></xsl:template>"#,
    );
}

#[test]
fn a_shadow_attribute_may_call_anything() {
    stylesheet(
        "empty-path",
        r#"<xsl:function name="f:title"><xsl:param name="of"/><xsl:sequence select="$of/title"/></xsl:function>
        <xsl:template match="shelf"><xsl:copy-of select="f:title(.)"/><xsl:copy-of «_select¦select»="f:title(«book¦.»)"/>
        </xsl:template>"#,
    );
    stylesheet(
        "unreachable-template",
        r#"<xsl:template match="/"><xsl:apply-templates select="//name" mode="m"/>
          <xsl:apply-templates select="//title" «_mode="m"¦»/></xsl:template>
        <xsl:template match="title" mode="m">a</xsl:template><xsl:template match="name" mode="m">b</xsl:template>"#,
    );
}

#[test]
fn an_import_that_may_be_left_out_need_not_load() {
    stylesheet(
        "schema-error",
        r#"<xsl:import-schema namespace="urn:a" schema-location="lost.xsd"
          «use-when="system-property('xsl:is-schema-aware') = 'yes'"¦»/>"#,
    );
}

#[test]
fn the_global_context_item_may_be_declared_an_element() {
    stylesheet(
        "empty-path",
        r#"<xsl:global-context-item as="«element()¦document-node()»"/><xsl:variable name="v" select="title"/>
        <xsl:template match="/"><xsl:copy-of select="$v"/></xsl:template>"#,
    );
}

#[test]
fn a_schema_aware_processor_compares_the_items_of_a_list() {
    let schema = r#"<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema"><xs:element name="a"><xs:complexType>
        <xs:attribute name="tags" type="xs:NMTOKENS"/></xs:complexType></xs:element></xs:schema>"#;
    differs("empty-path", "«import schema '' at 'a.xsd';¦» /a[@tags = 'x' and @tags = 'y']", |text| {
        Marked::query(text).with_file("a.xsd", schema).with_arguments(&["--schema", "a.xsd"])
    });
}

#[test]
fn a_dtd_may_let_a_prefix_mean_several_namespaces() {
    let dtd = |first: &str| {
        format!(
            "<!ELEMENT a (b)> <!ATTLIST a xmlns:p CDATA {first}> <!ELEMENT b EMPTY> <!ATTLIST b p:c CDATA #IMPLIED>"
        )
    };
    differs("empty-path", "«'urn:one'¦#FIXED 'urn:one'»", |first| {
        Marked::query("/a/b/@Q{urn:two}c").with_file("a.dtd", &dtd(first)).with_arguments(&["--schema", "a.dtd"])
    });
}

#[test]
fn the_assertions_alternatives_and_open_content_of_xsd_1_1_widen_a_type() {
    let schema = |in_type: &str| {
        format!(
            r#"<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">
            <xs:complexType name="full"><xs:sequence><xs:element name="c"/></xs:sequence><xs:attribute name="k"/>
            </xs:complexType><xs:element name="a">{in_type}</xs:element></xs:schema>"#
        )
    };
    let project = |in_type: &str| {
        Marked::query("/a/c").with_file("a.xsd", &schema(in_type)).with_arguments(&["--schema", "a.xsd"])
    };
    differs(
        "empty-path",
        r#"<xs:complexType>«<xs:openContent><xs:any processContents="lax"/></xs:openContent>¦»
          <xs:sequence><xs:element name="b"/></xs:sequence><xs:assert test="b"/></xs:complexType>"#,
        project,
    );
    differs("empty-path", r#"«<xs:alternative test="@k" type="full"/>¦<xs:complexType/>»"#, project);
}

#[test]
fn evaluated_expressions_may_call_any_function_with_any_node() {
    stylesheet(
        "empty-path",
        r#"<xsl:function name="f:title" «visibility="final"¦»><xsl:param name="of"/><xsl:sequence select="$of/title"/>
        </xsl:function><xsl:template match="shelf"><xsl:copy-of select="f:title(.)"/>
          «<xsl:evaluate xpath="@subject" context-item="."/>¦»</xsl:template>"#,
    );
}

#[test]
fn the_branches_of_analyze_string_keep_variables_and_lose_the_focus() {
    in_book(
        "empty-path",
        r#"<xsl:variable name="book" select="."/><xsl:analyze-string select="title" regex="a"><xsl:matching-substring>
          <xsl:if test=". = 'a'"><xsl:copy-of select="$book/«subtitle¦shelf»"/></xsl:if>
        </xsl:matching-substring></xsl:analyze-string>"#,
    );
}

#[test]
fn an_initial_template_may_get_any_node() {
    stylesheet(
        "empty-path",
        r#"<xsl:template «name="xsl:initial-template"¦match="/"»><xsl:copy-of select="title"/></xsl:template>"#,
    );
}

#[test]
fn the_witness_of_a_tie_proves_it_only_if_a_run_gets_there() {
    stylesheet(
        "ambiguous-match",
        r#"<xsl:template match="shelf"><xsl:if test="«string-length(@subject) = 77¦book»"><xsl:apply-templates/></xsl:if>
        </xsl:template>
        <xsl:template match="book[subtitle]">a</xsl:template><xsl:template match="book[summary]">b</xsl:template>"#,
    );
}

#[test]
fn a_type_error_is_not_proved_by_a_witness_on_which_another_operand_settles_the_test() {
    query("type-mismatch", "//copy ! (@status > 1 and «string-length(@barcode) = 77¦@barcode»)");
}

#[test]
fn a_witness_that_needs_a_caller_says_so() {
    let notes = |mode: &str| {
        let rule =
            format!(r#"<xsl:template match="book" {mode}><xsl:value-of select="string(author)"/></xsl:template>"#);
        Marked::xslt("3.0", &rule).report().only("type-mismatch").notes.join("\n")
    };
    assert!(notes("mode='m'").contains("a caller must start at an entry point"));
    assert!(!notes("").contains("entry point"));
}

#[test]
#[ignore = "needs the Python packages saxonche and lxml"]
fn no_run_in_saxon_refutes_a_proof_a_witness_or_a_fix() {
    let mut command = std::process::Command::new("python3");
    command.arg(repository_path("tests/saxon_soundness.py")).args([
        env!("CARGO_BIN_EXE_xpath-analyzer"),
        "--count",
        "600",
    ]);
    let run = Run::of(command, "");
    assert_eq!(run.status, 0, "{}{}", run.stdout, run.stderr);
}
