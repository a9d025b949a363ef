//! Nodes are followed through the whole program, and each is known to come from the input, a built tree or elsewhere.

use crate::harness::{Project, Run, repository_path};
use crate::marked::Marked;

#[test]
fn a_named_template_has_the_context_and_the_arguments_of_its_calls() {
    Marked::xslt(
        "1.0",
        r#"
<xsl:template match="/">
  <xsl:for-each select="//book[author]">
    <xsl:call-template name="credit"><xsl:with-param name="of" select="copy"/></xsl:call-template>
  </xsl:for-each>
</xsl:template>
<xsl:template name="credit">
  <xsl:param name="of"/>
  <xsl:param name="who" select="author"/>
  <xsl:value-of select="editor"/>
                        ^^^^^^ empty-path
  <xsl:value-of select="$of/title | $of/loan"/>
                            ^^^^^ empty-path
  <xsl:value-of select="$who/name | $who/surname"/>
                             ^^^^ empty-path
</xsl:template>"#,
    )
    .check();
}

#[test]
fn a_condition_reaches_down_a_chain_of_calls() {
    Marked::xslt(
        "1.0",
        r#"
<xsl:template match="book"><xsl:if test="author"><xsl:call-template name="first"/></xsl:if></xsl:template>
<xsl:template name="first"><xsl:call-template name="second"/></xsl:template>
<xsl:template name="second"><xsl:value-of select="author | editor"/></xsl:template>
                                                           ^^^^^^ empty-path"#,
    )
    .check();
}

#[test]
fn modes_and_built_in_rules_decide_what_reaches_a_rule() {
    Marked::xslt("3.0", r#"
<xsl:mode name="copy" on-no-match="shallow-copy"/>
<xsl:mode name="skip" on-no-match="deep-skip"/>
<xsl:template match="/">
  <xsl:apply-templates select="library/shelf" mode="toc"/>
  <xsl:apply-templates select="library" mode="copy"/>
  <xsl:apply-templates select="library" mode="skip"/>
  <xsl:apply-templates select="library/name" mode="head"/>
</xsl:template>
<xsl:template match="book" mode="toc"><xsl:apply-templates select="title" mode='#current'/></xsl:template>
<xsl:template match="*" mode="toc" priority="-1"><xsl:value-of select="book | @isbn"/><xsl:apply-templates mode="toc"/></xsl:template>
                                                                              ^^^^^ empty-path
<xsl:template match="copy" mode="toc"/>
                     ^^^^ unreachable-template
<xsl:template match="@subject" mode="toc"/>
                     ^^^^^^^^ unreachable-template
<xsl:template match="@isbn" mode="copy"/>
<xsl:template match="book" mode="skip"/>
                     ^^^^ unreachable-template
<xsl:template match="member/name" mode="head"/>
                     ^^^^^^^^^^^ unreachable-template"#).check();
}

#[test]
fn what_nothing_calls_is_an_entry_point() {
    Marked::xslt(
        "1.0",
        r#"
<xsl:template match="copy" mode="outside"><xsl:apply-templates select="loan | title" mode="outside"/></xsl:template>
                                                                              ^^^^^ empty-path
<xsl:template name="library">
  <xsl:param name="given"/>
  <xsl:value-of select="title | loan | $given/anything | titel"/>
                                                         ^^^^^ empty-path
  <xsl:for-each select="title"><xsl:call-template name="library"/></xsl:for-each>
</xsl:template>"#,
    )
    .check();
}

#[test]
fn functions_globals_and_tunnel_parameters_carry_nodes() {
    Marked::xslt("2.0", r#"
<xsl:variable name="members" select="/library/member"/>
<xsl:function name="f:loans"><xsl:param name="book"/><xsl:sequence select="$book/copy/loan"/></xsl:function>
<xsl:function name="f:top"><xsl:param name="n"/><xsl:sequence select="if ($n/parent::*) then f:top($n/..) else $n"/></xsl:function>
<xsl:template match="shelf">
  <xsl:apply-templates><xsl:with-param name="shelf" select="." tunnel="yes"/></xsl:apply-templates>
</xsl:template>
<xsl:template match="book">
  <xsl:value-of select="f:loans(.)/(@due, @barcode)"/>
                                          ^^^^^^^^ empty-path
  <xsl:value-of select="f:top(.)/(member, loan)"/>
                                          ^^^^ empty-path
  <xsl:value-of select="$members/title"/>
                                 ^^^^^ empty-path
  <xsl:apply-templates select="copy"/>
</xsl:template>
<xsl:template match="copy">
  <xsl:param name="shelf" tunnel="yes"/>
  <xsl:value-of select="$shelf/@subject, $shelf/@isbn"/>
                                                ^^^^^ empty-path
</xsl:template>"#).check();
}

#[test]
fn keys_groups_and_the_expressions_of_xpath_3_carry_nodes() {
    Marked::xslt(
        "3.0",
        r#"
<xsl:key name="member" match="member" use="@card"/>
<xsl:template match="book" expand-text="yes">
  <xsl:value-of select="key('member', copy/loan/@member)/(name, title)"/>
                                                                ^^^^^ empty-path
  <xsl:value-of select="id(copy/loan/@member)/(name, nothing)"/>
                                                     ^^^^^^^ empty-path
  <xsl:value-of select="../book[title = current()/name]"/>
                                                  ^^^^ empty-path
  <xsl:for-each-group select="copy" group-by="@status">{current-group()/title}</xsl:for-each-group>
                                                                        ^^^^^ empty-path
  <xsl:iterate select="copy">
    <xsl:param name="last" select="title"/>
    <xsl:value-of select="$last/loan, $last/em"/>
                                            ^^ empty-path
    <xsl:next-iteration><xsl:with-param name="last" select="."/></xsl:next-iteration>
  </xsl:iterate>
  <xsl:value-of select="for $c in copy return let $l := $c/loan return $l/@status"/>
                                                                          ^^^^^^^ empty-path
  <xsl:value-of select="(author => reverse()) ! name"/>
                                                ^^^^ empty-path
</xsl:template>"#,
    )
    .check();
}

#[test]
fn a_second_pass_is_checked_against_what_the_first_builds() {
    Marked::xslt(
        "1.0",
        r#"
<xsl:template match="/">
  <xsl:variable name="rows"><xsl:apply-templates select="//book" mode="first"/></xsl:variable>
  <xsl:apply-templates select="exsl:node-set($rows)/row" mode="second"/>
  <xsl:copy-of select="exsl:node-set($rows)/rows"/>
                                            ^^^^ empty-path
</xsl:template>
<xsl:template match="book" mode="first"><row code="{@isbn}"><xsl:copy-of select="copy"/></row></xsl:template>
<xsl:template match="row" mode="second">
  <xsl:value-of select="@code | /row/copy/loan/@due"/>
  <xsl:value-of select="@cod"/>
                        ^^^^ empty-path Change to `@code`
  <xsl:value-of select="copy/title"/>
                             ^^^^^ empty-path
  <xsl:apply-templates mode="second"/>
</xsl:template>
<xsl:template match="row/copy" mode="second"/>
<xsl:template match="cell" mode="second"/>
                     ^^^^ dead-template"#,
    )
    .check();
}

#[test]
fn a_pass_that_copies_keeps_the_structure_of_the_input() {
    Marked::xslt(
        "3.0",
        r#"
<xsl:mode name="first" on-no-match="shallow-copy"/>
<xsl:template match="summary" mode="first"><abstract/></xsl:template>
<xsl:template match="/">
  <xsl:variable name="clean"><xsl:apply-templates mode="first"/></xsl:variable>
  <xsl:value-of select="$clean//book/(abstract, title, @isbn, summary)"/>
                                                              ^^^^^^^ empty-path
  <xsl:variable name="one" as="element()"><a><xsl:element name="{name(*)}"/></a></xsl:variable>
  <xsl:value-of select="$one/whatever, $one/.."/>
                                            ^^ empty-path
</xsl:template>"#,
    )
    .check();
}

#[test]
fn a_finding_on_code_that_also_sees_other_trees_is_unproved_and_names_the_call() {
    Marked::xslt(
        "1.0",
        r#"
<xsl:param name="extra" select="/.."/>
<xsl:template match="/">
  <xsl:apply-templates select="//book | document('more.xml')/*"/>
  <xsl:apply-templates select="document('rates.xml')/*" mode="foreign"/>
  <xsl:value-of select="$extra/whatever | $extra/subtitel"/>
                                                 ^^^^^^^^ empty-path? parameter `extra`
  <xsl:value-of select="library/nme"/>
                                ^^^ empty-path
</xsl:template>
<xsl:template match="book"><xsl:value-of select="titel | copy[@barcode]"/></xsl:template>
                                                 ^^^^^ empty-path? `document('more.xml')` at main.xsl:4
<xsl:template match="magazine"/>
                     ^^^^^^^^ dead-template?
<xsl:template match="rates" mode="foreign"><xsl:value-of select="/rates/rate[@to]"/></xsl:template>"#,
    )
    .check();
}

#[test]
fn a_tree_built_from_unknown_parts_blocks_a_proof_until_it_has_a_schema() {
    let merging = |mark: &str| {
        Marked::xslt(
            "1.0",
            &format!(
                r#"
<xsl:template match="/">
  <xsl:variable name="merged"><xsl:copy-of select="document('more.xml')"/></xsl:variable>
  <xsl:apply-templates select="* | exsl:node-set($merged)/*"/>
</xsl:template>
<xsl:template match="book"><xsl:value-of select="titel"/></xsl:template>
                                                 ^^^^^ {mark}"#
            ),
        )
    };
    merging("empty-path? the tree that `merged` at main.xsl:3 builds").check();
    merging("empty-path")
        .with_file("xpath-analyzer.toml", "[[parameter]]\nname = 'merged'\nschema = 'library.dtd'")
        .check();
}

#[test]
fn other_trees_that_only_reach_a_branch_which_the_schema_rules_out_block_nothing() {
    Marked::xslt(
        "1.0",
        r#"
<xsl:template match="/">
  <xsl:if test="namespace-uri(/*) = 'urn:old'"><xsl:apply-templates select="document('new.xml')/*"/></xsl:if>
                ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^ constant-test
  <xsl:apply-templates/>
</xsl:template>
<xsl:template match="book"><xsl:value-of select="titel"/></xsl:template>
                                                 ^^^^^ empty-path"#,
    )
    .check();
}

#[test]
fn nodes_that_pass_through_maps_or_function_items_are_unknown() {
    Marked::xslt(
        "3.0",
        r#"
<xsl:function name="f:name"><xsl:param name="n"/><xsl:sequence select="$n/name, $n/title"/></xsl:function>
                                                                          ^^^^ empty-path?
<xsl:template match="book">
  <xsl:value-of select="f:name(.), for-each(//member, f:name#1), map { 'a': . }?a/anything"/>
</xsl:template>"#,
    )
    .check();
}

#[test]
fn a_query_is_followed_through_clauses_conditions_and_functions() {
    Marked::query(
        r#"
declare function local:year($book) { $book/published/(@year, @month) };
                                                             ^^^^^^ empty-path
declare function local:walk($n as node()) {
  typeswitch ($n)
    case element(book) return $n/(title, name)
                                         ^^^^ empty-path
    case element(member) return ()
    ^^^^^^^^^^^^^^^^^^^^ unreachable-branch
    default return $n/* ! local:walk(.)
};
for $book in //book[@isbn]
                   ^^^^^^^ redundant-predicate
let $copies := $book/copy
where $book/author
return <row>{
  local:year($book), local:walk($book/..), $book/editor,
                                                 ^^^^^^ empty-path
  if ($book/summary) then $book/summary/em else $book/summary,
                                                      ^^^^^^^ empty-path
  if ($book/title) then 1 else 2,
      ^^^^^^^^^^^ constant-test
  $copies/title
          ^^^^^ empty-path
}</row>"#,
    )
    .check();
}

#[test]
fn a_query_tells_built_trees_from_the_input_and_from_unknown_ones() {
    Marked::query(
        r#"
declare variable $other external;
let $made := <row><cell n="1"/>{ //book/title }</row>
return ($made/cell/@n, $made/title/.., $other/anything, $made/cel)
                                                              ^^^ empty-path Change to `cell`"#,
    )
    .check();
}

#[test]
fn a_query_is_followed_into_its_library() {
    let library = "module namespace l = 'urn:l'; declare function l:who($book) { $book/author };";
    Marked::query(
        r#"
import module namespace l = "urn:l" at "l.xqm";
l:who(//book)/(surname, title)
                        ^^^^^ empty-path"#,
    )
    .with_file("l.xqm", library)
    .check();
}

#[test]
fn a_typo_on_an_unknown_tree_shows_in_the_public_functions_of_a_library() {
    let schema = "default namespace = 'urn:t' start = element text { element title { text } }";
    Marked::query(
        r#"module namespace l = "urn:l";
declare namespace t = "urn:t";
declare function l:title($doc) { $doc//t:title, $doc/other, $doc//t:titel };
                                                                  ^^^^^^^ empty-path? Change to `t:title`"#,
    )
    .with_file("t.rnc", schema)
    .with_arguments(&["--schema", "t.rnc"])
    .check();
}

#[test]
#[ignore = "needs lxml"]
fn no_run_of_a_random_stylesheet_refutes_a_proof() {
    let project = Project::new(&[]);
    let mut command = std::process::Command::new("python3");
    command.arg(repository_path("tests/soundness.py")).args([env!("CARGO_BIN_EXE_xpath-analyzer"), "0", "25"]);
    command.current_dir(project.root());
    let run = Run::of(command, "");
    assert_eq!(run.status, 0, "{}{}", run.stdout, run.stderr);
}
