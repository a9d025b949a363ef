use crate::{module, run};

fn transform(version: &str, declarations: &str) -> String {
    run(&[("/main.xsl", &module(version, declarations))])
}

fn at_root(body: &str) -> String {
    transform("3.0", &format!(r#"<xsl:template match="/" expand-text="yes">{body}</xsl:template>"#))
}

#[test]
fn white_space_is_stripped_by_the_test_that_wins_and_kept_by_xml_space() {
    let count =
        r#"<xsl:template match="/"><xsl:value-of select="count(stock/text()), count(//part/text())"/></xsl:template>"#;
    assert_eq!(transform("2.0", count), "3 3");
    assert_eq!(transform("2.0", &format!(r#"<xsl:strip-space elements="*"/>{count}"#)), "0 3");
    assert_eq!(
        transform("2.0", &format!(r#"<xsl:preserve-space elements="stock"/><xsl:strip-space elements="*"/>{count}"#)),
        "3 3"
    );
}

#[test]
fn an_error_in_a_pattern_is_no_match() {
    let rules = r#"<xsl:template match="text()"/>
        <xsl:template match="part[@n > 9]">many </xsl:template>
        <xsl:template match="part[not(@n > 9)]">few </xsl:template>
        <xsl:template match="part">odd</xsl:template>"#;
    assert_eq!(transform("2.0", rules), "many few odd");
}

#[test]
fn a_pattern_counts_positions_among_the_siblings_that_passed() {
    let rules = r#"<xsl:template match="text()"/>
        <xsl:template match="/stock/part[@kind = 'bolt'][2] | *[@kind = current()/@kind][. = 'M5']"><xsl:value-of select="@n"/></xsl:template>"#;
    assert_eq!(transform("2.0", rules), "9x");
}

#[test]
fn rules_pass_nodes_on_with_their_tunnel_parameters() {
    let main = module(
        "2.0",
        r#"<xsl:import href="base.xsl"/>
        <xsl:variable name="global"><xsl:call-template name="show"/></xsl:variable>
        <xsl:template match="/"><xsl:apply-templates select="//part[1]"><xsl:with-param name="t" select="1" tunnel="yes"/></xsl:apply-templates></xsl:template>
        <xsl:template match="part" priority="2"><a><xsl:next-match/></a></xsl:template>
        <xsl:template match="part"><b><xsl:apply-imports/></b></xsl:template>
        <xsl:template match="*">never</xsl:template>"#,
    );
    let base = module(
        "2.0",
        r#"<xsl:template match="part"><xsl:call-template name="show"/><xsl:value-of select="$global"/></xsl:template>
        <xsl:template name="show"><xsl:param name="t" tunnel="yes" select="0"/><xsl:value-of select="$t"/></xsl:template>"#,
    );
    assert_eq!(run(&[("/main.xsl", &main), ("/base.xsl", &base)]), "<a><b>10</b></a>");
}

#[test]
fn each_way_of_grouping_gives_its_groups() {
    let groups = |how: &str| {
        at_root(&format!(
            r#"<xsl:for-each-group select="//part[position() > 0]" {how}>[{{current-group()/@n}}]</xsl:for-each-group>"#
        ))
    };
    assert_eq!(groups(r#"group-by="@kind""#), "[10 x][9]");
    assert_eq!(groups(r#"group-adjacent="@kind""#), "[10][9][x]");
    assert_eq!(groups(r#"group-by="tokenize(.)""#), "[10][9]");
    assert_eq!(groups(r#"group-starting-with="*[@n = '9']""#), "[10][9 x]");
    assert_eq!(groups(r#"group-ending-with="*[@n = '9']""#), "[10 9][x]");
    assert_eq!(groups(r#"group-by="@kind, @n" composite="yes""#), "?");
}

#[test]
fn a_sort_is_known_where_all_collations_agree() {
    let sorted = |items: &str, sort: &str| {
        at_root(&format!(r#"<xsl:for-each select="{items}"><xsl:sort {sort}/>{{.}};</xsl:for-each>"#))
    };
    assert_eq!(sorted("//@n", r#"data-type="number" order="descending""#), "10;9;x;");
    assert_eq!(sorted("//@kind", ""), "bolt;bolt;nut;");
    assert_eq!(sorted("'a', 'B'", ""), "?");
    assert_eq!(sorted("'a', 'B'", r#"collation="http://www.w3.org/2005/xpath-functions/collation/codepoint""#), "B;a;");
}

#[test]
fn simple_content_has_its_separator_and_types_convert() {
    assert_eq!(
        at_root(r#"<a><xsl:attribute name="b" separator="-"><xsl:sequence select="1, 2"/></xsl:attribute></a>"#),
        r#"<a b="1-2"/>"#
    );
    assert_eq!(at_root(r#"<xsl:variable name="v" as="xs:integer" select="//part[2]/@n"/>{$v idiv 2}"#), "4");
    assert_eq!(at_root(r#"<xsl:variable name="v" as="element()" select="//part"/>{$v}"#), "XTTE0570");
    assert_eq!(at_root(r#"<xsl:result-document><a/></xsl:result-document>"#), "<a/>");
}

#[test]
fn loops_and_attempts_run() {
    let iteration = r#"<xsl:iterate select="1 to 9"><xsl:param name="sum" select="0"/>{$sum},<xsl:choose>
        <xsl:when test="$sum > 4"><xsl:break/></xsl:when>
        <xsl:otherwise><xsl:next-iteration><xsl:with-param name="sum" select="$sum + ."/></xsl:next-iteration></xsl:otherwise>
        </xsl:choose></xsl:iterate>"#;
    assert_eq!(at_root(iteration), "0,1,3,6,");
    let analysis = r#"<xsl:analyze-string select="'a=1'" regex="(\w)="><xsl:matching-substring>{regex-group(1)}:</xsl:matching-substring>
        <xsl:non-matching-substring>{.}!</xsl:non-matching-substring></xsl:analyze-string>"#;
    assert_eq!(at_root(analysis), "a:1!");
    assert_eq!(at_root(r#"<xsl:try><a/><xsl:message terminate="yes"/><xsl:catch><b/></xsl:catch></xsl:try>"#), "<b/>");
}

#[test]
fn a_message_ends_the_run_if_its_value_template_says_so() {
    assert_eq!(at_root(r#"<xsl:message terminate="{count(//part) = 3}"/>on"#), "XTMM9000");
    assert_eq!(at_root(r#"<xsl:message terminate="{count(//part) = 2}"/>on"#), "on");
}

#[test]
fn a_key_is_known_unless_it_has_options() {
    let with = |options: &str| {
        let first = "//part[generate-id() = generate-id(key('k', @kind)[1])]/@n";
        transform(
            "3.0",
            &format!(
                r#"<xsl:key name="k" match="part" use="@kind" {options}/><xsl:template match="/"><xsl:value-of select="{first}"/></xsl:template>"#
            ),
        )
    };
    assert_eq!(with(""), "10 9");
    assert_eq!(with(r#"composite="yes""#), "?");
}

#[test]
fn xslt_1_takes_the_first_node_and_what_its_processors_differ_on_is_unknown() {
    let value = |select: &str| {
        transform("1.0", &format!(r#"<xsl:template match="/"><xsl:value-of select="{select}"/></xsl:template>"#))
    };
    assert_eq!(
        [value("//part"), value("//@n + 1"), value("'10' > '9'"), value("'10' gt '9'")],
        ["M4", "11", "true", "false"]
    );
    assert_eq!([value("1 div 0"), value("1000 * 1000"), value("0.1 + 0.2")], ["?"; 3]);
}

#[test]
fn static_expressions_run_in_the_interpreter() {
    let when = |test: &str| {
        let declarations = r#"<xsl:variable name="v" static="yes" select="tokenize('a b')"/><xsl:param name="p" static="yes" select="1"/>"#;
        module("3.0", &format!(r#"{declarations}<xsl:template match="/">[<a xsl:use-when="{test}"/>]</xsl:template>"#))
    };
    assert_eq!(run(&[("/main.xsl", &when("0.1 + 0.2 = 0.3 and upper-case($v[2]) = 'B'"))]), "[<a/>]");
    assert_eq!(run(&[("/main.xsl", &when("count($v) = 3 and $p"))]), "[]");
    assert_eq!(run(&[("/main.xsl", &when("$p"))]), "?");
    assert_eq!(run(&[("/main.xsl", &when("exists((1, $v + 1))"))]), "?");
}

#[test]
fn exslt_splits_strings_and_compares_sets() {
    let value = |select: &str| {
        let prefixes = r#"xmlns:str="http://exslt.org/strings" xmlns:set="http://exslt.org/sets" xmlns:math="http://exslt.org/math""#;
        transform(
            "1.0",
            &format!(r#"<xsl:template match="/" {prefixes}><xsl:value-of select="{select}"/></xsl:template>"#),
        )
    };
    assert_eq!(value("str:split('a, b, c', ', ')[2]"), "b");
    assert_eq!(value("count(str:tokenize('2001-06-03T11', '-T'))"), "4");
    assert_eq!(value("count(set:distinct(//@kind))"), "2");
    assert_eq!(value("set:trailing(//part, //part[2])/@n"), "x");
    assert_eq!(value("count(set:leading(//part, /stock))"), "0");
    assert_eq!(value("math:max(//part[position() != 3]/@n) + math:power(2, 3)"), "18");
    assert_eq!(value("math:random()"), "?");
}

#[test]
fn a_double_slash_counts_positions_within_each_parent() {
    assert_eq!(at_root("{count(//*[1])} {//part[last()]/@n} {count(//@*)} {count(//@n//@n)}"), "2 x 8 0");
}
