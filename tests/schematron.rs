//! Findings in Schematron schemas, in grammars with rules in them, and in stylesheets compiled from them.

use crate::harness::{Project, Run, SHOP, repository_path, schematron};
use crate::marked::Marked;

const ISO: &str = "http://purl.oclc.org/dsdl/schematron";
const XSLT2: &str = r#"queryBinding="xslt2" xmlns:xsl="http://www.w3.org/1999/XSL/Transform""#;

fn shop(files: &[(&str, &str)]) -> Vec<String> {
    Project::new(&[&[SHOP], files].concat()).check(&["--schema", "shop.dtd", "--root", "shop", "."]).summary()
}

#[test]
fn the_first_matching_rule_of_a_pattern_wins() {
    let body = r#"
<pattern>
  <rule context="book[subtitle]"><assert test="summary"/></rule>
  <rule context="book"><assert test="summary"/></rule>
  <rule context="shelf/book[editor]"><assert test="summary"/></rule>
                 ^^^^^^^^^^^^^^^^^^ shadowed-template:warning never fires
  <rule context="membr"><assert test="@card"/></rule>
                 ^^^^^ dead-template:warning the context `membr` matches nothing
</pattern>
<pattern><rule context="book[editor]"><assert test="summary"/></rule></pattern>
<group>
  <rule context="book"><assert test="summary"/></rule>
  <rule context="book[editor]"><assert test="summary"/></rule>
</group>"#;
    Marked::schematron("", body).check();
}

#[test]
fn repeating_the_grammar_is_no_warning_without_a_slip() {
    let body = r#"
<pattern>
  <rule context="book">
    <assert test="title"/>
                  ^^^^^ constant-test:information the assertion can never fail
    <assert test="not(member)"/>
                      ^^^^^^ empty-path:information selects nothing
    <report test="@legacy"/>
                  ^^^^^^^ empty-path:information selects nothing
    <report test="subtitel"/>
                  ^^^^^^^^ empty-path:warning subtitle
    <assert test="member"/>
                  ^^^^^^ empty-path:warning selects nothing
  </rule>
  <rule context="copy">
    <assert test="@status = 'on loan'"/>
                  ^^^^^^^^^^^^^^^^^^^ constant-test:warning the assertion can never pass
  </rule>
  <rule context="shelf/member"><report test="true()"/></rule>
                 ^^^^^^^^^^^^ dead-template:information matches nothing
</pattern>"#;
    Marked::schematron("", body).check();
}

#[test]
fn the_query_binding_decides_on_type_errors() {
    let rule = r#"
<pattern><rule context="book">
  <assert test="normalize-space(author)"/>"#;
    let mark = "\n                                ^^^^^^ type-mismatch:warning stops validation";
    for binding in ["xslt2", "xslt3", "xpath2", "xpath31"] {
        Marked::schematron(&format!("queryBinding='{binding}'"), &format!("{rule}{mark}\n</rule></pattern>")).check();
    }
    for binding in ["", "queryBinding='xslt'", "queryBinding='exslt'", "queryBinding='xpath'"] {
        Marked::schematron(binding, &format!("{rule}</rule></pattern>")).check();
    }
    let other = Marked::schematron("queryBinding='stx'", "<pattern><rule context='?'/></pattern>").report();
    assert_eq!((other.codes(), &*other.diagnostics[0].severity), (vec!["static-error"], "information"));
}

#[test]
fn names_must_be_declared() {
    let body = r#"
<ns prefix="f" uri="urn:f"/>
<let name="most" value="3"/>
<phase id="quick"><let name="least" value="1"/><active pattern="boks"/></phase>
                                                                ^^^^ static-error books
<pattern id="books">
  <let name="shelves" value="//shelf"/>
  <rule context="book">
    <let name="copies" value="count(copy)"/>
    <assert test="$copies le $most and $copies ge $least and $shelves and xs:string(@isbn)"/>
    <assert test="$copeis"/>
                   ^^^^^^ static-error copies
    <assert test="g:title" diagnostics="gone"/>
                  ^ static-error prefix
                                        ^^^^ static-error no diagnostic
    <asert test="summary"/>
     ^^^^^ static-error assert
    <report/>
     ^^^^^^ static-error `test`
  </rule>
  <rule context="copy"><extends rule="lent"/><assert test="$its"/></rule>
                                      ^^^^ static-error no abstract rule
</pattern>
<pattern is-a="absent"/>
               ^^^^^^ static-error no pattern
<pattern is-a="books"/>
               ^^^^^ static-error not abstract"#;
    Marked::schematron(XSLT2, body).check();
}

#[test]
fn macros_are_judged_over_all_their_uses() {
    let body = r#"
<rules>
  <rule abstract="true" id="person">
    <report test="given = $own"/>
    <assert test="surnme"/>
                  ^^^^^^ empty-path:warning all 2 uses
  </rule>
  <rule abstract="true" id="circle"><extends rule="circle"/></rule>
                                                   ^^^^^^ static-error extends itself
</rules>
<pattern>
  <rule context="author"><let name="own" value="."/><extends rule="person"/></rule>
  <rule context="member"><let name="own" value="."/><extends rule="person"/><extends rule="circle"/></rule>
  <rule context="book"><assert test="summary" diagnostics="which" properties="year"/></rule>
  <rule context="copy"><assert test="loan" diagnostics="which"><name path="lone"/></assert></rule>
                                                                           ^^^^ empty-path selects nothing
</pattern>
<diagnostics><diagnostic id="which"><value-of select="@isbn"/></diagnostic></diagnostics>
<properties><property id="year"><value-of select="published/@yaer"/></property></properties>
                                                            ^^^^^ empty-path year"#;
    Marked::schematron("", body).check();
}

#[test]
fn a_fault_in_a_parameter_is_shown_at_the_parameter() {
    let base = format!(
        "<pattern xmlns='{ISO}' abstract='true' id='base'>\n<rule context='$holder'>\n\
         <assert test='$holder-part or ../$holder[@skuu]'/><assert test='$other'/></rule></pattern>"
    );
    let body = "<include href='base.sch'/>\n<pattern is-a='base'><param name='holder ' value='item'/>\n\
                <param name='holder-part' value='. = \"é\" and pirce'/>\n<param name='other' value='fre'/></pattern>";
    assert_eq!(
        shop(&[("main.sch", &schematron("", body)), ("base.sch", &base)]),
        ["base.sch:3 empty-path @skuu", "main.sch:3 empty-path pirce", "main.sch:4 empty-path fre"]
    );
}

#[test]
fn a_missing_include_or_a_broken_rule_is_one_error() {
    let rest = "\n<pattern><rule context='itme'><assert test='free'/></rule></pattern>";
    let missing =
        format!("<include href='gone.sch'/><pattern is-a='there'/><pattern><rule context='p:a[$b]'/></pattern>{rest}");
    assert_eq!(
        shop(&[("a.sch", &schematron("", &missing))]),
        ["a.sch:1 static-error gone.sch", "a.sch:2 dead-template itme"]
    );
    let broken =
        format!("<pattern><rule context='item[['><assert test='free'/></rule><rule context='item'/></pattern>{rest}");
    let found = shop(&[("a.sch", &schematron("", &broken))]);
    assert!(found.len() == 2 && found[0].contains("syntax-error") && found[1].contains("itme"), "{found:?}");
    let circle = schematron("", &format!("<include href='a.sch'/>{rest}"));
    assert_eq!(shop(&[("a.sch", &circle)]), ["a.sch:1 static-error a.sch", "a.sch:2 dead-template itme"]);
}

#[test]
fn an_inclusion_can_name_an_element_by_its_id() {
    let library = format!(
        "<library xmlns='{ISO}'><rule id='a' context='item'><assert test='pirce'/></rule>\n\
         <rule id='b' context='item'><assert test='fre'/></rule></library>"
    );
    let body = "<pattern><include href='l.sch#a'/></pattern><pattern><rule context='item'><extends href='l.sch#b'/></rule></pattern>";
    let found = shop(&[("main.sch", &schematron("", body)), ("l.sch", &library)]);
    assert_eq!(found, ["l.sch:1 empty-path pirce", "l.sch:2 empty-path fre"]);
}

#[test]
fn xslt_and_quick_fixes_can_stand_in_a_schema() {
    let body = r#"
<ns prefix="f" uri="urn:f"/>
<xsl:key name="members" match="member" use="@crad"/>
                                            ^^^^^ empty-path card
<xsl:function name="f:due"><xsl:param name="loan"/><xsl:sequence select="$loan/@deu"/></xsl:function>
                                                                               ^^^^ empty-path due
<pattern><rule context="loan">
  <assert test="key('members', @member)/nmae"/>
                                        ^^^^ empty-path name
  <assert test="f:due(.)"/>
  <assert test="f:dew(.)"/>
                ^^^^^ static-error not declared
</rule></pattern>
<pattern xmlns:sqf="http://www.schematron-quickfix.com/validator/process">
  <rule context="copy"><let name="old" value="@status"/><assert test="loan" sqf:fix="add"/>
    <sqf:fix id="add"><sqf:param name="p"/><sqf:add select="$p, $old"><value-of select="$p"/></sqf:add></sqf:fix>
  </rule>
</pattern>"#;
    let (with_fix, plain) = (body.replace("@deu", "@due"), body.split("<pattern xmlns:sqf").next().unwrap());
    Marked::schematron(XSLT2, plain).check();
    let report = Marked::schematron(XSLT2, &with_fix).report();
    assert_eq!(report.codes(), ["empty-path", "empty-path", "static-error"]);
}

#[test]
fn rules_can_be_about_other_documents_and_other_items() {
    let body = r#"
<param name="limit" value="2"/>
<pattern documents="/library/name"><rule context="order"><assert test="line"/></rule></pattern>
<pattern><rule context="book" visit-each="copy">
  <assert test="loan or $limit"/>
  <assert test="title"/>
                ^^^^^ empty-path `copy` has no such child
</rule></pattern>"#;
    Marked::schematron(XSLT2, body).check();
}

#[test]
fn version_1_5_is_read_and_other_files_are_not() {
    let old = "<s:schema xmlns:s='http://www.ascc.net/xml/schematron'><s:pattern name='Old rules'>\
               <s:rule context='item'><s:assert test='pirce'/></s:rule></s:pattern></s:schema>";
    assert_eq!(shop(&[("old.sch", old), ("board.sch", "EESchema Schematic File")]), ["old.sch:1 empty-path pirce"]);
    let report = Project::new(&[("a.sch", "<schema/>")]).check(&["a.sch"]);
    assert!(report.only("static-error").message.contains("not a Schematron schema"));
}

#[test]
fn embedded_rules_are_checked_against_their_grammar() {
    let rules = format!(
        "<s:ns xmlns:s='{ISO}' prefix='o' uri='urn:o'/><s:pattern xmlns:s='{ISO}'><s:rule context='o:order'>\n\
         <s:assert test='o:totl'/></s:rule></s:pattern>"
    );
    let xsd = format!(
        "<schema xmlns='http://www.w3.org/2001/XMLSchema' targetNamespace='urn:o' elementFormDefault='qualified'>\
         <element name='order'><annotation><appinfo>{rules}</appinfo></annotation><complexType><sequence>\
         <element name='total' type='string' minOccurs='0'/></sequence></complexType></element></schema>"
    );
    let rng = format!(
        "<element xmlns='http://relaxng.org/ns/structure/1.0' name='order' ns='urn:o'>{rules}\
         <optional><element name='total'><text/></element></optional></element>"
    );
    for (name, text) in [("a.xsd", xsd), ("a.rng", rng)] {
        assert_eq!(Project::new(&[(name, &text)]).check(&[name]).summary(), [format!("{name}:2 empty-path o:totl")]);
    }
}

#[test]
fn the_grammar_is_found_by_xml_model_or_by_fit() {
    let rules =
        schematron("", "<pattern><rule context='shop/item'><assert test='title = price or pirce'/></rule></pattern>");
    let document = "<?xml-model href='rules.sch'?><?xml-model href='shop.dtd'?><shop/>";
    for (files, reason) in [(vec![("a.xml", document)], "names rules.sch by xml-model"), (vec![], "")] {
        let report = Project::new(&[vec![SHOP, ("rules.sch", &rules)], files].concat()).check(&["."]);
        assert_eq!(report.summary(), ["rules.sch:1 empty-path pirce (unproved)"]);
        assert!(report.schemas.to_string().contains(reason), "{}", report.schemas);
    }
}

#[test]
fn the_boilerplate_of_a_compiled_schema_is_no_warning() {
    let body = r#"
<xsl:template match="/"><xsl:apply-templates select="/" mode="M1"/></xsl:template>
<xsl:template match="@isbn" priority="1000" mode="M1"><fired-rule xmlns="http://purl.oclc.org/dsdl/svrl"/>
  <xsl:if test="../subtitel"/><xsl:apply-templates select="@*|*" mode="M1"/></xsl:template>
<xsl:template match="@*|node()" priority="-2" mode="M1"><xsl:apply-templates select="@*|*" mode="M1"/></xsl:template>"#;
    assert_eq!(Marked::xslt("1.0", body).report().summary(), ["main.xsl:4 empty-path subtitel"]);
    assert_eq!(Marked::xslt("1.0", &body.replace("fired-rule", "other")).report().summary().len(), 3);
}

#[test]
#[ignore = "needs Python with lxml and saxonche"]
fn a_processor_confirms_the_hovers_and_refutes_no_proof() {
    let mut command = std::process::Command::new("python3");
    command.arg(repository_path("tests/schematron_soundness.py")).args([
        env!("CARGO_BIN_EXE_xpath-analyzer"),
        "0",
        "25",
    ]);
    let run = Run::of(command, "");
    assert_eq!(run.status, 0, "{}{}", run.stdout, run.stderr);
}

#[test]
fn a_parameter_that_one_of_its_uses_needs_is_no_fault() {
    let body = "<pattern abstract='true' id='a'><rule context='item'><assert test='$p'/><report test='title/$p'/></rule></pattern>\
                <pattern is-a='a'><param name='p' value='price'/></pattern>";
    assert_eq!(shop(&[("main.sch", &schematron("", body))]), [""; 0]);
}

#[test]
fn macros_that_multiply_end_in_an_error() {
    let level =
        |at| format!("<rule abstract='true' id='r{at}'>{}</rule>", format!("<extends rule='r{}'/>", at + 1).repeat(2));
    let levels: String = (0..40).map(level).collect();
    let body = format!(
        "<pattern>{levels}<rule abstract='true' id='r40'/><rule context='item'><extends rule='r0'/></rule></pattern>"
    );
    for body in [body.replace("extends rule='", "extends href='#"), body] {
        let report = Project::new(&[("a.sch", &schematron("", &body))]).check(&["a.sch"]);
        assert!(report.only("static-error").message.contains("the limit of"));
    }
}

#[test]
fn embedded_rules_may_be_for_a_schema_that_imports_theirs() {
    let xsd = format!(
        "<schema xmlns='http://www.w3.org/2001/XMLSchema' targetNamespace='urn:c' xmlns:c='urn:c' xmlns:o='urn:o'>\
         <annotation><appinfo><pattern xmlns='{ISO}'><rule context='o:order/c:total'><assert test='text()'/></rule>\
         <rule context='c:totl'/></pattern></appinfo></annotation><element name='total' type='string'/></schema>"
    );
    let report = Project::new(&[("a.xsd", &xsd)]).check(&["a.xsd"]);
    assert_eq!(report.diagnostics.iter().map(|it| &it.severity).collect::<Vec<_>>(), ["information", "warning"]);
}

#[test]
fn xinclude_a_subject_and_a_typed_variable_are_checked() {
    let main = schematron(XSLT2, r#"<xi:include xmlns:xi="http://www.w3.org/2001/XInclude" href="part.sch"/>"#);
    let part = format!(
        r#"<pattern xmlns="{ISO}"><rule context="shop">
        <assert test="item" subject="itme"/>
        <let name="one" value="item" as="element()?"/><report test="$one/free"/></rule></pattern>"#
    );
    assert_eq!(
        shop(&[("main.sch", &main), ("part.sch", &part)]),
        ["part.sch:2 empty-path itme", "part.sch:3 type-mismatch item"]
    );
}

#[test]
fn rules_in_a_module_of_a_grammar_are_checked_against_the_whole() {
    const RNG: &str = "http://relaxng.org/ns/structure/1.0";
    let whole = format!(
        r#"<grammar xmlns="{RNG}"><include href="part.rng"/>
        <start><element name="shop"><oneOrMore><ref name="item"/></oneOrMore></element></start></grammar>"#
    );
    let part = format!(
        r#"<grammar xmlns="{RNG}" xmlns:s="{ISO}"><define name="item"><element name="item"><text/></element></define>
        <s:pattern><s:rule context="shop/item"><s:assert test="string(.)"/></s:rule>
        <s:rule context="shpo"><s:assert test="count(*) > 2"/></s:rule></s:pattern></grammar>"#
    );
    let report = Project::new(&[("whole.rng", &whole), ("part.rng", &part)]).check(&["part.rng"]);
    assert_eq!(report.summary(), ["part.rng:3 dead-template shpo (unproved)"]);
}
