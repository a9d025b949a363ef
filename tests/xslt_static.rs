//! Static errors of XSLT.

use crate::harness::{Project, Report};

const NAMESPACES: &str = r#"xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:xs="http://www.w3.org/2001/XMLSchema"
    xmlns:err="http://www.w3.org/2005/xqt-errors" xmlns:f="urn:f""#;

fn module(version: &str, declarations: &str) -> String {
    format!(r#"<xsl:stylesheet version="{version}" {NAMESPACES}>{declarations}</xsl:stylesheet>"#)
}

fn package(attributes: &str, declarations: &str) -> String {
    format!(r#"<xsl:package version="3.0" {attributes} {NAMESPACES}>{declarations}</xsl:package>"#)
}

fn in_template(instructions: &str) -> String {
    format!(r#"<xsl:template match="/">{instructions}</xsl:template>"#)
}

/// The syntax errors and static errors of one file, each as its W3C code and its text.
pub fn errors(report: &Report, file: &str) -> Vec<String> {
    let errors = report.diagnostics.iter().filter(|finding| finding.file == file && finding.code.ends_with("-error"));
    errors.map(|error| format!("{} {}", error.spec_code.as_deref().unwrap_or("-"), error.text)).collect()
}

/// Checks each `expectation => source` line as a file of its own beside `others`. The expectation is `ok`, or the
/// one error as [`errors`] gives it.
#[track_caller]
pub fn assert_cases(extension: &str, others: &[(&str, &str)], wrap: impl Fn(&str) -> String, cases: &str) {
    let project = Project::new(others);
    let lines = cases.lines().map(str::trim).filter(|line| !line.is_empty());
    let cases: Vec<_> = lines
        .zip(0..)
        .map(|(line, index)| (format!("{index}.{extension}"), line.split_once(" => ").unwrap()))
        .collect();
    cases.iter().for_each(|(file, (_, source))| project.write(file, wrap(source)));
    let report = project.check(&[]);
    let wrong = cases.iter().filter_map(|(file, (expected, source))| {
        let found = Some(errors(&report, file).join(", ")).filter(|found| !found.is_empty()).unwrap_or("ok".into());
        (found != *expected).then(|| format!("{source}\n  expected {expected}, found {found}"))
    });
    let wrong: Vec<_> = wrong.collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

/// The replacement that the first fix of each error offers.
pub fn suggestions(report: &Report) -> Vec<&str> {
    let errors = report.diagnostics.iter().filter(|finding| finding.severity == "error");
    errors
        .map(|error| error.fixes.first().and_then(|fix| fix["title"].as_str()?.split('`').nth(1)).unwrap_or("-"))
        .collect()
}

#[test]
fn expressions() {
    let cases = r#"
        XPST0003 ] => a[]
        XPST0003 = => a = b = c
        XPST0003 sibling => sibling::a
        XPST0008 v => $v
        XPST0008 v => (for $v in a return $v), $v
        XPST0008 err:code => $err:code
        XPST0008 a => schema-element(a)
        XPST0017 cuont => cuont(a)
        XPST0017 count => count(a, b)
        XPST0017 xs:date => xs:date()
        XPST0051 xs:strng => . instance of xs:strng
        XPST0080 xs:NOTATION => . cast as xs:NOTATION
        XPST0081 p => p:a
        XQST0039 a => function($a, $a) { $a }
        ok => let $f := count#1 return a ! $f(.) => sum() || map { 'a': [1] }?a?1
        ok => f:supplied-by-the-processor(.)"#;
    let wrap = |select: &str| module("3.0", &in_template(&format!(r#"<xsl:sequence select="{select}"/>"#)));
    assert_cases("xsl", &[], wrap, cases);
}

#[test]
fn instructions() {
    let cases = r##"
        XTSE0010 xsl:valueof => <xsl:valueof select="."/>
        XTSE0010 xsl:if => <xsl:if/>
        XTSE0010 xsl:choose => <xsl:choose><xsl:otherwise/></xsl:choose>
        XTSE0010 xsl:when => <xsl:when test="a"/>
        XTSE0010 xsl:param => <a/><xsl:param name="p"/><xsl:value-of select="$p"/>
        XTSE0010 words => <xsl:apply-templates> words </xsl:apply-templates>
        XTSE0010 xsl:on-empty => <xsl:on-empty/><a/>
        XTSE0010 xsl:break => <xsl:break/>
        XTSE0020 up => <xsl:for-each select="a"><xsl:sort order="up"/></xsl:for-each>
        XTSE0020 $v => <xsl:variable name="$v"/>
        XTSE0020 maybe => <xsl:message terminate="maybe"/>
        XTSE0090 selct => <xsl:copy-of selct="a"/>
        XTSE0125 urn:none => <a xsl:default-collation="urn:none"/>
        XTSE0170 xsl:include => <xsl:include href="a.xsl"/>
        XTSE0190 xsl:import => <xsl:import href="a.xsl"/>
        XTSE0260 a => <xsl:copy-of select="."><a/></xsl:copy-of>
        XTSE0280 p:v => <xsl:variable name="p:v"/>
        XTSE0350 { => <a b="{c"/>
        XTSE0370 } => <a xsl:expand-text="yes">}</a>
        XTSE0620 a => <xsl:variable name="v" select="1"><a/></xsl:variable>
        XTSE0650 t => <xsl:call-template name="t"/>
        XTSE0670 p => <xsl:next-match><xsl:with-param name="p"/><xsl:with-param name="p"/></xsl:next-match>
        XTSE0710 s => <a xsl:use-attribute-sets="s"/>
        XTSE0805 xsl:select => <a xsl:select="."/>
        XTSE0808 p => <a xsl:exclude-result-prefixes="xs p"/>
        XTSE0809 #default => <a xsl:exclude-result-prefixes="#default"/>
        XTSE0840 x => <xsl:attribute name="a" select="1">x</xsl:attribute>
        XTSE0870 x => <xsl:value-of select="1">x</xsl:value-of>
        XTSE0880 x => <xsl:processing-instruction name="a" select="1">x</xsl:processing-instruction>
        XTSE0910 xsl:namespace => <xsl:namespace name="a"/>
        XTSE0940 x => <xsl:comment select="1">x</xsl:comment>
        XTSE0975 level => <xsl:number value="1" level="any"/>
        XTSE1015 x => <xsl:for-each select="a"><xsl:sort select=".">x</xsl:sort></xsl:for-each>
        XTSE1017 stable => <xsl:for-each select="a"><xsl:sort/><xsl:sort stable="no"/></xsl:for-each>
        XTSE1040 x => <xsl:perform-sort select="a"><xsl:sort/>x</xsl:perform-sort>
        XTSE1060 current-group => <xsl:number count="a[current-group()]"/>
        XTSE1070 current-grouping-key => <xsl:number count="a[current-grouping-key()]"/>
        XTSE1080 xsl:for-each-group => <xsl:for-each-group select="a"/>
        XTSE1090 composite => <xsl:for-each-group select="a" group-ending-with="b" composite="no"/>
        XTSE1130 xsl:analyze-string => <xsl:analyze-string select="." regex="a"/>
        XTSE1430 p => <a xsl:extension-element-prefixes="p"/>
        XTSE0085 xs => <a xsl:extension-element-prefixes="xs"/>
        XTSE1505 validation => <xsl:copy type="xs:int" validation="lax"/>
        XTSE1520 f:t => <xsl:copy type="f:t"/>
        XTSE1530 xs:anyType => <xsl:attribute name="a" type="xs:anyType"/>
        XTSE3120 xsl:break => <xsl:iterate select="a"><xsl:break/><a/></xsl:iterate>
        XTSE3125 x => <xsl:iterate select="a"><xsl:break select="1">x</xsl:break></xsl:iterate>
        XTSE3130 p => <xsl:iterate select="a"><xsl:next-iteration><xsl:with-param name="p"/></xsl:next-iteration></xsl:iterate>
        XTSE3140 x => <xsl:try select="1">x<xsl:catch/></xsl:try>
        XTSE3150 x => <xsl:try><xsl:catch select="1">x</xsl:catch></xsl:try>
        XTSE3185 x => <xsl:sequence select="1">x</xsl:sequence>
        XTSE3280 x => <xsl:map-entry key="1" select="1">x</xsl:map-entry>
        XTSE3300 a => <xsl:source-document href="d" use-accumulators="a"/>
        XTSE3470 current-merge-group => <xsl:number count="a[current-merge-group()]"/>
        XTSE3500 current-merge-key => <xsl:number count="a[current-merge-key()]"/>
        XTSE3520 xsl:param => <xsl:iterate select="a"><xsl:param name="p" as="xs:int"/></xsl:iterate>
        XPST0008 v => <a><xsl:variable name="v"/></a><xsl:value-of select="$v"/>
        ok => <xsl:try><xsl:catch select="$err:code"/></xsl:try>
        ok => <xsl:for-each select="a"><xsl:sort order="{@order}"/></xsl:for-each>
        ok => <a xsl:expand-text="yes">{1 + <!-- two --> 2}</a>
        ok => <xsl:iterate select="a"><xsl:if test="b"><xsl:break/></xsl:if></xsl:iterate>"##;
    assert_cases("xsl", &[], |body| module("3.0", &in_template(body)), cases);
}

#[test]
fn merging() {
    let cases = r#"
        XTSE2200 xsl:merge-source => select="b"><xsl:merge-key/>
        XTSE3190 a => select="b" name="a">
        XTSE3195 for-each-source => select="b" for-each-item="c" for-each-source="'d'">
        XTSE3200 x => select="b"><xsl:merge-key select="1">x</xsl:merge-key></xsl:merge-source><xsl:merge-source select="c">
        ok => select="b" name="b">"#;
    let first = r#"<xsl:merge-source name="a" select="a"><xsl:merge-key/></xsl:merge-source>"#;
    let merge = |rest: &str| {
        format!(
            "<xsl:merge>{first}<xsl:merge-source {rest}<xsl:merge-key/></xsl:merge-source><xsl:merge-action/></xsl:merge>"
        )
    };
    assert_cases("xsl", &[], |rest| module("3.0", &in_template(&merge(rest))), cases);
}

#[test]
fn declarations() {
    let cases = r##"
        XTSE0010 xsl:if => <xsl:if test="a"/>
        XTSE0010 required => <xsl:param name="p" required="yes" select="1"/>
        XTSE0020 tunnel => <xsl:param name="p" tunnel="yes"/>
        XTSE0080 xs:t => <xsl:template name="xs:t"/>
        XTSE0110 one => <xsl:template name="t" version="one"/>
        XTSE0120 words => words
        XTSE0130 data => <data/>
        XTSE0215 schema-location => <xsl:import-schema schema-location="s.xsd"><xs:schema/></xsl:import-schema>
        XTSE0220 types.xsd => <xsl:import-schema schema-location="types.xsd"/>
        XTSE0270 a => <xsl:strip-space elements="a"/><xsl:preserve-space elements="b a"/>
        XTSE0340 .. => <xsl:template match="a/.."/>
        XTSE0500 mode => <xsl:template name="t" mode="m"/>
        XTSE0530 high => <xsl:template match="a" priority="high"/>
        XTSE0545 fail => <xsl:mode on-no-match="deep-copy"/><xsl:mode on-no-match="fail"/>
        XTSE0550 #all => <xsl:template match="a" mode="m #all"/>
        XTSE0580 p => <xsl:template name="t"><xsl:param name="p"/><xsl:param name="p"/></xsl:template>
        XTSE0630 v => <xsl:variable name="v"/><xsl:param name="v"/>
        XTSE0660 t => <xsl:template name="t"/><xsl:template name="t"/>
        XTSE0680 p => <xsl:template name="t"><xsl:call-template name="t"><xsl:with-param name="p"/></xsl:call-template></xsl:template>
        XTSE0690 t => <xsl:template name="t"><xsl:param name="p" required="yes"/><xsl:call-template name="t"/></xsl:template>
        XTSE0720 a => <xsl:attribute-set name="a" use-attribute-sets="b"/><xsl:attribute-set name="b" use-attribute-sets="a"/>
        XTSE0730 b => <xsl:attribute-set name="a" streamable="yes" use-attribute-sets="b"/><xsl:attribute-set name="b"/>
        XTSE0740 g => <xsl:function name="g"/>
        XTSE0760 xsl:param => <xsl:function name="f:g"><xsl:param name="p" select="1"/></xsl:function>
        XTSE0770 f:g => <xsl:function name="f:g"/><xsl:function name="f:g"/>
        XTSE0810 err => <xsl:namespace-alias stylesheet-prefix="f" result-prefix="xs"/><xsl:namespace-alias stylesheet-prefix="f" result-prefix="err"/>
        XTSE0812 p => <xsl:namespace-alias stylesheet-prefix="p" result-prefix="xs"/>
        XTSE1205 xsl:key => <xsl:key name="k" match="a"/>
        XTSE1210 urn:none => <xsl:key name="k" match="a" use="." collation="urn:none"/>
        XTSE1220 k => <xsl:key name="k" match="a" use="." collation="http://www.w3.org/2013/collation/UCA"/><xsl:key name="k" match="b" use="."/>
        XTSE1222 yes => <xsl:key name="k" match="a" use="."/><xsl:key name="k" match="b" use="." composite="yes"/>
        XTSE1290 b => <xsl:decimal-format NaN="a"/><xsl:decimal-format NaN="b"/>
        XTSE1295 zero-digit => <xsl:decimal-format zero-digit="a"/>
        XTSE1300 , => <xsl:decimal-format decimal-separator=","/>
        XTSE1560 no => <xsl:output indent="yes"/><xsl:output indent="no"/>
        XTSE1570 htlm => <xsl:output method="htlm"/>
        XTSE1580 m => <xsl:character-map name="m"/><xsl:character-map name="m"/>
        XTSE1590 m => <xsl:output use-character-maps="m"/>
        XTSE1600 m => <xsl:character-map name="m" use-character-maps="m"/>
        XTSE3080 t => <xsl:template name="t" visibility="abstract"/><xsl:template name="u"><xsl:call-template name="t"/></xsl:template>
        XTSE3350 a => <xsl:accumulator name="a" initial-value="0"><xsl:accumulator-rule match="a"/></xsl:accumulator><xsl:accumulator name="a" initial-value="0"><xsl:accumulator-rule match="b"/></xsl:accumulator>
        XTSE3087 xsl:global-context-item => <xsl:global-context-item/><xsl:global-context-item/>
        XTSE3088 as => <xsl:template name="t"><xsl:context-item use="absent" as="node()"/></xsl:template>
        XTSE3089 as => <xsl:global-context-item use="absent" as="node()"/>
        XTSE3105 a => <xsl:mode typed="strict"/><xsl:template match="a"/>
        XTSE3155 streamability => <xsl:function name="f:g" streamability="filter"/>
        XPST0008 v => <xsl:variable name="v" select="$v"/>
        XPST0017 f:g => <xsl:function name="f:g"><xsl:sequence select="f:g(1)"/></xsl:function>
        XPST0051 f:cdoe => <xsl:import-schema namespace="urn:f" schema-location="types.xsd"/><xsl:param name="p" as="f:cdoe?"/>
        ok => <xsl:import-schema namespace="urn:f" schema-location="types.xsd"/><xsl:param name="p" as="f:code?"/>
        ok => <xsl:import-schema namespace="urn:f"/><xsl:param name="p" as="f:anything?"/>
        ok => <xsl:output indent="yes"/><xsl:output indent="true"/><f:data><xsl:anything/></f:data>
        ok => <xsl:accumulator name="a" initial-value="0"><xsl:accumulator-rule match="a" select="$value + 1"/></xsl:accumulator>"##;
    let types = r#"<schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="urn:f">
        <simpleType name="code"><restriction base="string"/></simpleType></schema>"#;
    assert_cases("xsl", &[("types.xsd", types)], |body| module("3.0", body), cases);
}

#[test]
fn xslt_1_allows_what_later_versions_do_not() {
    let cases = r#"
        ok => <xsl:if test="a = b = c and 6div 2"/>
        ok => <xsl:call-template name="t"><xsl:with-param name="surplus"/></xsl:call-template>
        ok => <xsl:number value="1" level="any"/>
        ok => <xsl:if test="function-available('node-set')"><xsl:copy-of select="node-set(.)"/></xsl:if>
        XPST0017 node-set => <xsl:copy-of select="node-set(.)"/>"#;
    assert_cases("xsl", &[], |body| module("1.0", &format!(r#"<xsl:template name="t">{body}</xsl:template>"#)), cases);
}

#[test]
fn extensions_are_never_errors() {
    let cases = r#"
        ok => <xsl:copy-of select="exsl:node-set(.) | saxon:evaluate('a') | f:half()"/>
        ok => <exsl:document href="{@a}" anything="}"><a/></exsl:document>
        ok => <saxon:call-template name="{@a}"><xsl:with-param name="p"/></saxon:call-template>
        XPST0008 v => <exsl:document href="a"><xsl:value-of select="$v"/></exsl:document>
        XPST0017 f:hafl => <xsl:value-of select="f:hafl(1)"/>"#;
    let function =
        r#"<func:function name="f:half"><xsl:param name="n"/><func:result select="$n div 2"/></func:function>"#;
    let prefixes = r#"xmlns:exsl="http://exslt.org/common" xmlns:func="http://exslt.org/functions"
        xmlns:saxon="http://icl.com/saxon" extension-element-prefixes="exsl func saxon" version"#;
    assert_cases(
        "xsl",
        &[],
        |body| module("1.0", &(in_template(body) + function)).replacen("version", prefixes, 1),
        cases,
    );
}

#[test]
fn a_function_can_be_declared_for_each_kind_of_processor() {
    let body = r#"<func:function xmlns:func="http://exslt.org/functions" name="f:g"/><xsl:function name="f:g"/>"#;
    assert_cases("xsl", &[], |body| module("1.0", body), &format!("ok => {body}"));
}

#[test]
fn forwards_compatible_mode() {
    let cases = r#"
        ok => <xsl:declaration-of-the-future/>
        ok => <xsl:template match="a" colour="red"><xsl:value-of select="a otherwise later-function()"/></xsl:template>
        ok => <xsl:template match="a"><xsl:new><xsl:fallback/></xsl:new></xsl:template>
        XTSE0010 xsl:new => <xsl:template match="a"><xsl:new/></xsl:template>
        XPST0008 v => <xsl:template match="a"><xsl:value-of select="$v"/></xsl:template>"#;
    assert_cases("xsl", &[], |body| module("4.0", body), cases);
}

#[test]
fn conditional_inclusion() {
    let cases = r#"
        ok => <xsl:nonsense use-when="false()"/><xsl:include href="absent.xsl" use-when="$off"/>
        ok => <xsl:variable name="v" use-when="$off"/><xsl:variable name="v" use-when="not($off)"/>
        ok => <xsl:variable name="v" select="(" use-when="system-property('xsl:vendor') = 'Other'"/>
        ok => <xsl:template _name="{$name}"/><xsl:template match="/"><xsl:call-template name="t"/></xsl:template>
        XPST0008 v => <xsl:variable name="v" use-when="1 = 2"/><xsl:variable name="w" select="$v"/>
        XPST0008 v => <xsl:variable name="v"/><xsl:template name="t" use-when="$v"/>
        XPST0008 v => <xsl:variable name="w" select="$v" use-when="not($off)"/>
        XPST0008 ${$name} => <xsl:variable name="w" _select="${$name}"/>
        XPST0017 current => <xsl:template name="t" use-when="current()"/>
        XTSE0020 {$name} => <xsl:output _indent="{$name}"/>"#;
    let statics =
        r#"<xsl:param name="off" static="yes" select="false()"/><xsl:variable name="name" static="yes" select="'t'"/>"#;
    assert_cases("xsl", &[], |body| module("3.0", &format!("{statics}{body}")), cases);
}

#[test]
fn code_that_a_static_parameter_can_switch_on_is_not_dead() {
    let body = r#"<xsl:param name="on" static="yes" select="true()"/>
        <xsl:template match="a" priority="1" use-when="$on"/><xsl:template match="a"/>"#;
    let summary = |body: &str| {
        Project::new(&[("main.xsl", &module("3.0", body))]).check(&[]).with_code("shadowed-template").len()
    };
    assert_eq!((summary(body), summary(&body.replace("xsl:param", "xsl:variable"))), (0, 1));
}

#[test]
fn modules() {
    let library = module("3.0", r#"<xsl:variable name="s" static="yes" select="1"/><xsl:template name="t"/>"#);
    let simplified = format!(r#"<html xsl:version="1.0" {NAMESPACES}><xsl:value-of select="a"/></html>"#);
    let others = [("lib/a.xsl", library.as_str()), ("simple.xsl", &simplified), ("data.xml", "<a/>")];
    let cases = r#"
        XTSE0180 0.xsl => <xsl:include href="0.xsl"/>
        XTSE0210 1.xsl => <xsl:import href="1.xsl"/>
        XTSE0165 absent.xsl => <xsl:include href="absent.xsl"/><xsl:variable name="v" select="$from-there"/>
        XTSE0165 data.xml => <xsl:include href="data.xml"/>
        XTSE0660 t => <xsl:include href="lib/a.xsl"/><xsl:template name="t"/>
        XTSE3450 s => <xsl:import href="lib/a.xsl"/><xsl:variable name="s" static="yes" select="2"/>
        ok => <xsl:import href="a.xsl" xml:base="lib/"/><xsl:template name="t"/>
        ok => <xsl:import href="simple.xsl"/>"#;
    assert_cases("xsl", &others, |body| module("3.0", body), cases);
}

#[test]
fn an_error_can_lie_in_an_imported_module() {
    let annotating =
        |value, body| module("3.0", body).replacen("version", &format!("input-type-annotations='{value}' version"), 1);
    let main = annotating("strip", r#"<xsl:import href="part.xsl"/>"#);
    let part = annotating("preserve", r#"<xsl:use-package name="urn:lib"/>"#);
    let report = Project::new(&[("main.xsl", &main), ("part.xsl", &part)]).check(&["main.xsl"]);
    assert_eq!(errors(&report, "part.xsl"), ["XTSE0265 preserve", "XTSE3008 urn:lib"]);
}

#[test]
fn outermost_elements() {
    let cases = r#"
        XTSE0150 html => <html NAMESPACES/>
        XTSE0010 xsl:template => <xsl:template match="/" NAMESPACES/>
        XTSE0010 xsl:transform => <xsl:transform NAMESPACES/>
        XPST0008 v => <html xsl:version="1.0" NAMESPACES><xsl:value-of select="$v"/></html>"#;
    assert_cases("xsl", &[], |text| text.replace("NAMESPACES", NAMESPACES), cases);
}

#[test]
fn modules_that_multiply_reach_a_limit() {
    let project = Project::new(&[("40.xsl", &module("1.0", ""))]);
    for level in 0..40 {
        project.write(
            &format!("{level}.xsl"),
            module("1.0", &format!(r#"<xsl:import href="{}.xsl"/>"#, level + 1).repeat(2)),
        );
    }
    assert!(project.check(&["0.xsl"]).with_code("static-error")[0].message.contains("limit"));
}

#[test]
fn packages() {
    let library = package(
        r#"name="urn:lib" package-version="2.1""#,
        r#"<xsl:expose component="template" names="open" visibility="public"/>
           <xsl:template name="open"/><xsl:template name="inner"/><xsl:template name="fixed" visibility="final"/>
           <xsl:attribute-set name="s" visibility="public"/><xsl:attribute-set name="s" visibility="public"/>
           <xsl:mode name="closed" visibility="final"/><xsl:function name="f:g" as="xs:int" visibility="abstract"/>"#,
    );
    let cases = r##"
        ok => USE/><xsl:template name="t"><xsl:call-template name="open"/></xsl:template>
        ok => USE package-version="1, 2.*"><xsl:override><xsl:template name="open"><xsl:call-template name="xsl:original"/></xsl:template></xsl:override></xsl:use-package>
        ok => <xsl:use-package name="urn:elsewhere"/><xsl:template name="t"><xsl:call-template name="any"/></xsl:template>
        XTSE0650 inner => USE/><xsl:template name="t"><xsl:call-template name="inner"/></xsl:template>
        XTSE3000 urn:lib => USE package-version="3+"/>
        XTSE3010 t => <xsl:expose component="template" names="t" visibility="public"/><xsl:template name="t" visibility="private"/>
        XTSE3020 t => <xsl:expose component="template" names="t" visibility="public"/>
        XTSE3022 t => <xsl:expose component="*" names="t" visibility="public"/><xsl:template name="t"/>
        XTSE3025 t => <xsl:expose component="template" names="t" visibility="abstract"/><xsl:template name="t"/>
        XTSE3030 inner => USE><xsl:accept component="template" names="inner" visibility="public"/></xsl:use-package>
        XTSE3032 open => USE><xsl:accept component="*" names="open" visibility="public"/></xsl:use-package>
        XTSE3040 fixed => USE><xsl:accept component="template" names="fixed" visibility="public"/></xsl:use-package>
        XTSE3050 urn:lib => USE/><xsl:template name="open"/>
        XTSE3051 open => USE><xsl:accept component="template" names="open" visibility="public"/><xsl:override><xsl:template name="open"/></xsl:override></xsl:use-package>
        XTSE3055 open => USE><xsl:override><xsl:template name="open"/></xsl:override></xsl:use-package><xsl:template name="open"/>
        XTSE3058 inner => USE><xsl:override><xsl:template name="inner"/></xsl:override></xsl:use-package>
        XTSE3060 fixed => USE><xsl:override><xsl:template name="fixed"/></xsl:override></xsl:use-package>
        XTSE3060 a => USE><xsl:override><xsl:template match="a" mode="closed"/></xsl:override></xsl:use-package>
        XTSE0020 #unnamed => <xsl:expose component="mode" names="#unnamed" visibility="public"/>
        XTSE3070 f:g => USE><xsl:override><xsl:function name="f:g" as="xs:date"/></xsl:override></xsl:use-package>
        XTSE3070 open => USE><xsl:override><xsl:template name="open"><xsl:param name="p" required="yes"/></xsl:template></xsl:override></xsl:use-package>
        XTSE3075 xsl:original => USE><xsl:override><xsl:function name="f:g" as="xs:int"><xsl:sequence select="xsl:original()"/></xsl:function></xsl:override></xsl:use-package>
        XTSE3085 m => <xsl:template match="a" mode="m"/>
        XTSE3440 xsl:template => <xsl:mode/>USE><xsl:override><xsl:template match="a"/></xsl:override></xsl:use-package>
        XTSE3460 xsl:apply-imports => USE><xsl:override><xsl:template name="open"><xsl:apply-imports/></xsl:template></xsl:override></xsl:use-package>"##;
    let wrap = |body: &str| package("", &body.replace("USE", r#"<xsl:use-package name="urn:lib""#));
    assert_cases("xsl", &[("library.xsl", &library)], wrap, cases);
}

#[test]
fn packages_that_use_each_other() {
    let using =
        |own: &str, other: &str| package(&format!(r#"name="{own}""#), &format!(r#"<xsl:use-package name="{other}"/>"#));
    let project = Project::new(&[("a.xsl", &using("urn:a", "urn:b")), ("b.xsl", &using("urn:b", "urn:a"))]);
    assert_eq!(errors(&project.check(&["a.xsl"]), "a.xsl"), ["XTSE3005 urn:b"]);
}

#[test]
fn a_misspelt_name_gets_a_fix() {
    let body = r#"<xsl:function name="f:total"/>
        <xsl:template name="heading"><xsl:param name="price"/>
          <xsl:value-of select="$prize, f:totla(), normalise-space()"/>
          <xsl:call-template name="headng"/>
          <xsl:copy-of selct="."/>
          <xsl:fro-each select="a"></xsl:fro-each>
        </xsl:template>"#;
    let report = Project::new(&[("main.xsl", &module("3.0", body))]).check(&[]);
    assert_eq!(suggestions(&report), ["price", "total", "normalize-space", "heading", "select", "for-each"]);
    let renamed = report.diagnostics.iter().find(|finding| finding.text == "xsl:fro-each").unwrap();
    assert_eq!(renamed.fixes[0]["edits"].as_array().unwrap().len(), 2, "the end tag changes too");
}

#[test]
fn broken_xml_gives_its_own_error_and_no_guesses() {
    let body = r#"<xsl:template match="/"><xsl:choose><xsl:when test="$v"></xsl:choose><a b="{(}"/></xsl:template>"#;
    let report = Project::new(&[("main.xsl", &module("1.0", body))]).check(&[]);
    assert_eq!((report.with_code("syntax-error").len(), report.with_code("static-error").len()), (2, 0));
}
