//! What is assumed of trees that have no schema: lookup files, documents, arguments, copies and class tokens.

use crate::marked::Marked;

const LABELS: &str = "<labels><label for='lost'><caption>Gone</caption><icon src='x.png'/></label></labels>";

#[test]
fn a_lookup_file_gives_its_own_names() {
    for opening in ["document('labels.xml')", "document($labels)", "document(concat($folder, 'labels.xml'))"] {
        let body = r#"
<xsl:param name="labels" select="'labels.xml'"/><xsl:variable name="folder" select="'./'"/>
<xsl:template match="copy">
  <xsl:apply-templates select="OPENING/labels/label"/>
  <xsl:value-of select="laon"/>
                        ^^^^ empty-path:warning did you mean `loan`
</xsl:template>
<xsl:template match="label">
  <xsl:value-of select="concat(captoin, icon/@src, tooltip)"/>
                               ^^^^^^^ empty-path?:warning labels.xml keeps the names
</xsl:template>"#;
        let body = body.replace("OPENING", opening).replace(
            "\n<xsl:template match=\"label\">",
            "<xsl:template match=\"icon\"/>\n<xsl:template match=\"label\">",
        );
        Marked::xslt("1.0", &body).with_file("labels.xml", LABELS).check();
    }
}

#[test]
fn a_lookup_file_with_a_schema_is_judged_by_that() {
    Marked::xslt(
        "2.0",
        r#"
<xsl:template match="/"><xsl:value-of select="doc('rates.xml')/rates/rate/(@to, @since, @colour)"/></xsl:template>
                                                                                        ^^^^^^^ empty-path?:warning rates.xml keeps the names"#,
    )
    .with_file("rates.xml", "<!DOCTYPE rates SYSTEM 'rates.dtd'><rates><rate to='x'/></rates>")
    .with_file("rates.dtd", "<!ELEMENT rates (rate*)><!ELEMENT rate EMPTY><!ATTLIST rate to CDATA #REQUIRED since CDATA #IMPLIED>")
    .check();
}

#[test]
fn a_table_in_the_stylesheet_is_a_lookup_file() {
    Marked::xslt(
        "1.0",
        r#"
<f:months><f:month number="1">January</f:month></f:months>
<xsl:template match="/"><xsl:value-of select="document('')/*/f:months/f:month[@nubmer = 1]"/></xsl:template>
                                                                              ^^^^^^^ empty-path?:warning did you mean `@number`"#,
    )
    .check();
}

#[test]
fn a_query_is_checked_on_collections_and_arguments_that_use_the_schema() {
    Marked::query(
        r#"
module namespace m = "urn:m";
declare variable $m:settings external;
declare function m:titles() { collection('/db')//book/titel };
                                                      ^^^^^ empty-path?:warning did you mean `title`
declare function m:due($book as element(book)) { $book/loan/@due };
                                                       ^^^^ empty-path?:warning did you mean `copy/loan`
declare function m:names($shelf) { for $book in $shelf/book return $book/author/surnmae };
                                                                                ^^^^^^^ empty-path?:warning
declare function m:format() { $m:settings/output/title/@style, doc($m:settings/@href)/menu/entry/name/@lang };"#,
    )
    .check();
}

const NAMESPACED: &str = "default namespace = 'urn:f' start = element zoo { element pen { attribute area { text }, element animal { text }* }+ }";

#[test]
fn a_lost_prefix_is_a_slip_only_on_a_tree_that_uses_the_schema() {
    Marked::query(
        r#"
declare namespace f = "urn:f";
declare variable $zoo external;
declare variable $settings external;
$zoo/f:zoo/pen, $settings//pen, $settings/colours/animal
           ^^^ empty-path?:warning did you mean `f:pen`"#,
    )
    .with_file("zoo.rnc", NAMESPACED)
    .with_arguments(&["--schema", "zoo.rnc"])
    .check();
}

#[test]
fn the_result_of_a_transform_is_assumed_to_be_a_copy() {
    Marked::xslt(
        "3.0",
        r#"
<xsl:template match="/">
  <xsl:apply-templates select="transform(map { 'stylesheet-location': 'tidy.xsl', 'source-node': . })?output/*"/>
</xsl:template>
<xsl:template match="f:zoo">
  <xsl:value-of select="pen, f:animal, f:pen/@aera, f:pen/@area"/>
                        ^^^ empty-path?:warning
                             ^^^^^^^^ empty-path?:warning `f:pen/f:animal`
                                             ^^^^^ empty-path?:warning
</xsl:template>"#,
    )
    .with_file("zoo.rnc", NAMESPACED)
    .with_arguments(&["--schema", "zoo.rnc"])
    .check();
}

#[test]
fn a_pass_adds_the_names_that_it_constructs() {
    for (version, tree) in [("1.0", "exsl:node-set($numbered)"), ("2.0", "$numbered")] {
        let body = r#"
<xsl:param name="more"/>
<xsl:variable name="numbered"><xsl:apply-templates select="/* | document($more)/*" mode="number"/></xsl:variable>
<xsl:template match="@* | node()" mode="number"><xsl:copy><xsl:apply-templates select="@* | node()" mode="number"/></xsl:copy></xsl:template>
<xsl:template match="book" mode="number">
  <xsl:copy><xsl:attribute name="serial">1</xsl:attribute><stamp/><xsl:apply-templates mode="number"/></xsl:copy>
</xsl:template>
<xsl:template match="/"><xsl:apply-templates select="TREE/*"/></xsl:template>
<xsl:template match="book">
  <xsl:value-of select="concat(@serial, stamp, @serail, author/surnme)"/>
                                               ^^^^^^^ empty-path?:warning did you mean `@serial`
                                                               ^^^^^^ empty-path?:warning
</xsl:template>"#;
        Marked::xslt(version, &body.replace("TREE", tree)).check();
    }
}

#[test]
fn a_rule_that_another_tree_can_reach_is_not_called_unreachable_and_is_checked() {
    Marked::xslt(
        "2.0",
        r#"
<xsl:param name="other"/>
<xsl:template match="/"><xsl:apply-templates select="//member, doc($other)/*"/></xsl:template>
<xsl:template match="book"><xsl:value-of select="titel"/></xsl:template>
                                                 ^^^^^ empty-path?:warning"#,
    )
    .check();
}

#[test]
fn a_computed_uri_may_select_an_element() {
    let body = r#"<xsl:template match="loan"><xsl:value-of select="document(@member)/@card"/></xsl:template>"#;
    assert_eq!(Marked::xslt("2.0", body).check().diagnostics, []);
}

#[test]
fn a_declared_attribute_of_open_content_can_be_matched() {
    let schema =
        "namespace f = 'urn:f' start = element f:zoo { guest* } guest = element * - f:* { attribute f:seen { text }? }";
    let body = r#"<xsl:template match="*"><xsl:apply-templates select="@* | *"/></xsl:template><xsl:template match="@f:seen"/>"#;
    assert_eq!(
        Marked::xslt("2.0", body).with_file("s.rnc", schema).with_arguments(&["--schema", "s.rnc"]).check().diagnostics,
        []
    );
}

const CLASSES: &str = r#"<!ELEMENT guide (step+)><!ATTLIST guide class CDATA "- base/guide ">
<!ELEMENT step (#PCDATA | key)*><!ATTLIST step class CDATA "- base/item task/step " optional CDATA #IMPLIED>
<!ELEMENT key (#PCDATA)><!ATTLIST key class CDATA "+ base/phrase ui/key " code CDATA #IMPLIED>"#;

#[test]
fn class_tokens_give_rules_their_element_types() {
    let report = Marked::xslt(
        "3.0",
        r#"
<xsl:template match="*[contains(@class, ' base/guide ')]">
  <xsl:apply-templates select="*[contains(@class, ' task/setp ')] | *"/>
                               ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^ empty-path?:warning did you mean `task/step`
  <xsl:if test="*/key or  contains(*[1]/@class, ' base/itme ')">x</xsl:if>
                          ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^ constant-test?:warning did you mean `base/item`
</xsl:template>
<xsl:template match="*[contains-token(@class, 'base/item')]">
  <xsl:value-of select="@optional, @code"/><xsl:apply-templates/>
                                   ^^^^^ empty-path?:warning `step` has no such attribute
</xsl:template>
<xsl:template match="*[contains-token(@class, 'base/phrsae')]"><b/></xsl:template>
                     ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^ dead-template?:warning did you mean `base/phrase`"#,
    )
    .with_file("guide.dtd", CLASSES)
    .with_arguments(&["--schema", "guide.dtd", "--root", "guide"])
    .check();
    assert!(report.diagnostics.iter().all(|it| it.assumes[0].contains("`@class` has the default")), "{report:#?}");
}
