//! XPath on a document: `eval`, and the editor's `evaluate`.

use std::process::Command;

use serde_json::json;

use crate::client::Client;
use crate::harness::{Project, Run, stylesheet};

const SHELF: &str = r#"<!DOCTYPE shelf [<!ATTLIST book id ID #IMPLIED>]><?sort title?><shelf xmlns:d="urn:d" xml:lang="en-GB"
><book id="a" year="1999" see="c b"><title>Tides &amp; Times</title><price>12.5</price></book
><!--sold--><book id="b" year="2004"><title xml:lang="de"> Zwei  Städte </title><price>7</price><d:note>worn</d:note></book
><book id="c"><title>Maps</title>loose<book><title>Inset</title></book></book></shelf>"#;

/// Expressions of XPath 1.0 with their values.
const VALUES: &[(&str, &str)] = &[
    ("count(//book/ancestor-or-self::*)", "5"),
    ("count(//price/following::node())", "15"),
    ("count(//price/preceding::*)", "4"),
    ("count(//title/following-sibling::node() | //book/preceding-sibling::comment())", "6"),
    ("count(//book[not(descendant::price[. > 10])][title/following::title])", "2"),
    ("string(//book[last()]/@id)", "c"),
    ("string((//title)[last()])", "Inset"),
    ("string(//book[@id = 'c']/preceding-sibling::book[1]/@id)", "b"),
    ("string(//book[price][position() = 2]/@year)", "2004"),
    ("count(//book[1])", "2"),
    ("name(//title[. = 'Inset']/ancestor::*[3])", "shelf"),
    (
        "concat(name(//*[. = 'worn']), ' ', local-name(//*[. = 'worn']), ' ', namespace-uri(//*[. = 'worn']))",
        "d:note note urn:d",
    ),
    ("name(/processing-instruction('sort'))", "sort"),
    ("count(id(//@see))", "2"),
    ("count(//title[lang('EN')])", "3"),
    ("sum(//price) * 2 - 1 div 2", "38.5"),
    ("-7 mod 3", "-1"),
    ("concat(round(2.5), round(-2.5), floor(-0.5), ceiling(0.2), round(-0.2))", "3-2-110"),
    ("concat(1 div 0, ' ', number('x'), ' ', number(' 1.50 '), ' ', number(true()))", "Infinity NaN 1.5 1"),
    ("normalize-space(//book[2]/title)", "Zwei Städte"),
    ("string-length(//book[2]/title)", "14"),
    (
        "concat(substring('12345', 1.5, 2.6), substring('12345', 0 div 0), substring('12345', -1 div 0), substring('äb', 2))",
        "23412345b",
    ),
    ("concat(substring-before('a-b-c', '-'), substring-after('a-b-c', '-'), substring-after('ab', ''))", "ab-cab"),
    ("translate('--aaa--', 'abc-', 'ABC')", "AAA"),
    ("contains(//title, '&') and starts-with(//title, 'Tides') and not(boolean(''))", "true"),
    ("//price = 7 and //price != 7 and //price < //@year and not(//none != 1)", "true"),
    ("//none = false() and '1.0' = 1 and not('1.0' = '1') and '10' > '9' and 2 = true()", "true"),
];

fn eval(arguments: &[&str]) -> Run {
    Project::new(&[("shelf.xml", SHELF)]).run(&[&["eval", arguments[0], "shelf.xml"], &arguments[1..]].concat())
}

#[test]
fn all_of_xpath_1() {
    for (expression, value) in VALUES {
        assert_eq!(eval(&[expression]).stdout, format!("{value}\n"), "{expression}");
    }
}

#[test]
#[ignore = "needs xmllint"]
fn xmllint_gives_the_same_values() {
    let project = Project::new(&[("shelf.xml", SHELF)]);
    for (expression, value) in VALUES {
        let mut xmllint = Command::new("xmllint");
        xmllint.args(["--xpath", &format!("string({expression})")]).arg(project.path("shelf.xml"));
        assert_eq!(Run::of(xmllint, "").stdout.trim_end(), *value, "{expression}");
    }
}

#[test]
fn later_operators_that_need_no_types() {
    for (expression, lines) in [
        ("(//book except //book[price]) ! count(ancestor::*)", "1\n2\n"),
        ("(//@id intersect //book[@year]/@*)/string()", "a\nb\n"),
        ("for $b in //book[@year] return if ($b/price > 10) then 'dear' else $b/@id", "dear\nid=\"b\"\n"),
        ("every $t in //title satisfies $t/.. instance of element(book)", "true\n"),
        ("(//book)[1] << (//book)[2] and (//book)[1] is id('a')", "true\n"),
    ] {
        assert_eq!(eval(&[expression]).stdout, lines, "{expression}");
    }
}

#[test]
fn nodes_print_as_xml_or_as_paths_in_document_order() {
    let arguments = ["//n:note | //comment() | //book[2]/@year | //book[3]/text()", "--namespace", "n=urn:d"];
    assert_eq!(eval(&arguments).stdout, "<!--sold-->\nyear=\"2004\"\n<d:note xmlns:d=\"urn:d\">worn</d:note>\nloose\n");
    let paths = ["/*[1]/comment()[1]", "/*[1]/*[2]/@year", "/*[1]/*[2]/*[3]", "/*[1]/*[3]/text()[1]"];
    assert_eq!(eval(&[&arguments[..], &["--format", "json"]].concat()).json(), json!({"nodes": paths}));
    let none = eval(&["//none"]);
    assert_eq!((none.status, &*none.stdout), (0, ""));
}

#[test]
fn other_values_in_json() {
    for (expression, value) in [
        ("1 + 1", json!(2)),
        ("1 div 4", json!(0.25)),
        ("1 div 0", json!("Infinity")),
        ("'a'", json!("a")),
        ("1 = 1", json!(true)),
    ] {
        assert_eq!(eval(&[expression, "--format", "json"]).json(), json!({"value": value}));
    }
}

/// Node by node, these would take more than 2000 to the power of 20 steps.
#[test]
fn nested_predicates_do_not_multiply_the_work() {
    let project = Project::new(&[("wide.xml", &format!("<r>{}</r>", "<a><b/></a>".repeat(2000)))]);
    let nested =
        format!("count(//b{}[not(c)]{})", "[following::a[preceding::b[ancestor::a".repeat(10), "]]]".repeat(10));
    assert_eq!(project.run(&["eval", &nested, "wide.xml"]).stdout, "1999\n");
    let nested = format!("count(//b{}{})", "[ancestor::a[following::b".repeat(10), "]]".repeat(10));
    assert_eq!(project.run(&["eval", &nested, "wide.xml"]).stdout, "1990\n");
    project.write("few.xml", format!("<r>{}</r>", "<a/>".repeat(20)));
    let counted = format!("count(//a{}{})", "[count(../a".repeat(20), ") > 1]".repeat(20));
    assert_eq!(project.run(&["eval", &counted, "few.xml"]).stdout, "20\n");
}

#[test]
fn a_deep_document_costs_no_stack() {
    let project = Project::new(&[("deep.xml", &format!("{}{}", "<a>".repeat(50_000), "</a>".repeat(50_000)))]);
    assert_eq!(project.run(&["eval", "count(//a[ancestor::a][descendant::a])", "deep.xml"]).stdout, "49998\n");
}

#[test]
fn what_it_cannot_evaluate_gets_a_clear_message() {
    for (expression, message) in [
        ("//book[", "(at character 7"),
        ("//book[matches(title, 'x')]", "cannot evaluate the function `matches` with 2 arguments (at character 8"),
        ("//book/namespace::*", "cannot evaluate the namespace axis (at character 8"),
        ("$x", "the variable `$x` has no value"),
        ("'a'/b", "expected nodes, found a string"),
        ("map {}", "cannot evaluate this kind of expression"),
    ] {
        let run = eval(&[expression]);
        assert!(run.status == 2 && run.stderr.contains(message), "{run:#?}");
    }
    let run = Project::new(&[("bad.xml", "<a>\n<b></a>")]).run(&["eval", "/", "bad.xml"]);
    assert!(run.status == 2 && run.stderr.contains("bad.xml:2:"), "{run:#?}");
}

#[test]
fn the_editor_shows_the_right_value_or_says_that_it_is_not_known() {
    let code = r#"<xsl:strip-space elements="*"/>
        <xsl:function name="f:net" xmlns:f="urn:f"><xsl:param name="n"/><xsl:sequence select="xs:decimal($n) - 0.1"
          xmlns:xs="http://www.w3.org/2001/XMLSchema"/></xsl:function>
        <xsl:template match="price[. > 1]" xmlns:f="urn:f"><xsl:param name="p"/>
          <xsl:if test="$p"><xsl:value-of select="f:net(.), count(../node())"/></xsl:if>
          <xsl:value-of select="current-date(), name()"/>
          <xsl:value-of select="1 idiv (. - 7)"/>
        </xsl:template>"#;
    let document = "<a>\n<price>1.3</price>\n<price>7</price>\n<price>1</price></a>";
    let project = Project::new(&[("main.xsl", &stylesheet("2.0", code)), ("a.xml", document)]);
    let mut client = Client::start(&project);
    client.open("main.xsl");
    let mut evaluate = |cursor| {
        let arguments = json!([client.at("main.xsl", cursor), client.uri("a.xml")]);
        let text = crate::editor::execute(&mut client, "evaluate", arguments)["text"].take();
        Vec::from_iter(text.as_str().unwrap().lines().skip(1).filter(|line| !line.is_empty())).join("|")
    };
    let [first, second] = [2, 3].map(|line| format!("<!-- at price on line {line}:"));
    assert_eq!(evaluate("cou$0nt(../"), format!("{first} 2 items -->|1.2|3|{second} 2 items -->|6.9|3"));
    let unknown = "2 items -->|<!-- not known without a processor -->|price";
    assert_eq!(evaluate("current$0-date"), format!("{first} {unknown}|{second} {unknown}"));
    assert_eq!(evaluate("id$0iv"), format!("{first} 1 item -->|0|{second} division by zero (FOAR0001) -->"));
    assert_eq!(evaluate("pri$0ce[. >"), "<!-- at the document: 2 items -->|<price>1.3</price>|<price>7</price>");
}
