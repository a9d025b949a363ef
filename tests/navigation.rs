//! Completion, signature help and navigation, through the language server.

use serde_json::{Value, json};

use crate::client::{Client, apply_edits};
use crate::harness::{Project, stylesheet};

const DTD: &str = r#"<!ELEMENT shelf (book*)>
<!-- One title in stock. -->
<!ELEMENT book (title, note?)>
<!ATTLIST book state (new | used) #REQUIRED>
<!ELEMENT title (#PCDATA)>
<!ELEMENT note (em | ref)*>
<!ELEMENT em (#PCDATA)>
<!ELEMENT ref EMPTY>
<!ATTLIST ref to CDATA #IMPLIED>"#;
const CONFIGURATION: &str = "[[input]]\nfiles = [\"*\"]\nschema = [\"shelf.dtd\"]\nroot = [\"shelf\"]\n";

const MAIN: &str = r#"<xsl:import href="parts.xsl"/>
<xsl:template match="/">
  <xsl:apply-templates select="shelf/book" mode="list"/>
  <xsl:call-template name="row"><xsl:with-param name="width" select="$margin"/></xsl:call-template>
</xsl:template>
<xsl:template match="book" mode="list">
  <xsl:variable name="label" select="title"/>
  <xsl:value-of select="concat($label, 'x', 1) or @state"/>
</xsl:template>
<xsl:template match="note" mode="list"/>"#;
const PARTS: &str = r#"<!-- Space around a row. -->
<xsl:variable name="margin" select="2" as="item()"/>
<xsl:key name="by-state" match="book" use="@state"/>
<xsl:template name="row"><xsl:param name="width"/><xsl:value-of select="$width + $margin"/></xsl:template>"#;
const QUERY: &str = r#"import module namespace p = "urn:price" at "price.xqm";
for $book in //book
let $net := 2
return p:gross($net, $book/title)"#;
const LIBRARY: &str = r#"module namespace price = "urn:price";
(:~
 : Adds the tax.
 :)
declare function price:gross($net as xs:decimal, $item as element()) as xs:decimal {
  $net * price:rate()
};
declare %private function price:rate() { 1.2 };"#;

fn project() -> Project {
    Project::new(&[
        ("shelf.dtd", DTD),
        ("xpath-analyzer.toml", CONFIGURATION),
        ("main.xsl", &stylesheet("3.0", MAIN)),
        ("parts.xsl", &stylesheet("3.0", PARTS)),
        ("main.xq", QUERY),
        ("price.xqm", LIBRARY),
    ])
}

fn start(project: &Project) -> Client<'_> {
    let mut client = Client::start(project);
    ["main.xsl", "parts.xsl", "main.xq", "price.xqm"].into_iter().for_each(|name| client.open(name));
    client
}

/// Asks for a feature at the `$0` in `text`, which becomes the whole of the file `name`.
fn ask_in(client: &mut Client, feature: &str, name: &str, text: &str) -> Value {
    let length = client.text(name).len();
    client.edit(name, 0..length, &text.replace("$0", ""));
    client.ask_at(feature, name, text)
}

fn in_book_rule(code: &str) -> String {
    stylesheet(
        "3.0",
        &format!("<xsl:import href=\"parts.xsl\"/>\n<xsl:template match=\"book\">\n  {code}\n</xsl:template>"),
    )
}

fn items(completions: &Value) -> Vec<Value> {
    completions.get("items").unwrap_or(completions).as_array().cloned().unwrap_or_default()
}

/// Checks each `labels => code` line. `*` after the labels allows more, and `!label` must not be among those.
/// Axes and node tests, which fit at any step, are left out.
#[track_caller]
fn assert_completions(name: &str, wrap: impl Fn(&str) -> String, cases: &str) {
    let project = project();
    let mut client = start(&project);
    let mut wrong = Vec::new();
    for (expected, code) in cases.lines().filter_map(|line| line.trim_start().split_once("=> ")) {
        let offered = items(&ask_in(&mut client, "completion", name, &wrap(code)));
        let mut labels: Vec<_> = offered.iter().filter_map(|item| item["label"].as_str()).collect();
        let expected: Vec<_> = expected.split_whitespace().collect();
        let fits = if expected.contains(&"*") {
            let is_met =
                |word: &&str| word.strip_prefix('!').map_or(labels.contains(word), |absent| !labels.contains(&absent));
            expected.iter().filter(|word| **word != "*").all(is_met)
        } else {
            labels.retain(|label| !label.ends_with("::") && !label.ends_with("()"));
            labels.sort_unstable();
            labels == expected
        };
        if !fits {
            wrong.push(format!("{code}\n  expected {expected:?}, found {:?}", &labels[..labels.len().min(20)]));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

/// Each location as its file and its text.
fn places(client: &Client, locations: &Value) -> Vec<String> {
    let place = |location: &Value| {
        let name = location["uri"].as_str().unwrap().rsplit('/').next().unwrap();
        format!("{name} {}", client.text_in(name, &location["range"]))
    };
    locations.as_array().into_iter().flatten().map(place).collect()
}

pub fn rename(client: &mut Client, name: &str, cursor: &str, new_name: &str) -> Value {
    let mut parameters = client.at(name, cursor);
    parameters["newName"] = new_name.into();
    let request = client.begin_request("textDocument/rename", parameters);
    client.response(request)
}

pub fn renamed(client: &Client, response: &Value, name: &str) -> String {
    apply_edits(&client.text(name), &response["result"]["changes"][client.uri(name)])
}

#[test]
fn a_step_is_offered_only_the_names_that_are_possible_there() {
    let cases = r#"
        em ref => <xsl:value-of select="note/$0"/>
        em ref => <xsl:value-of select="note/e$0"/>
        em ref => <xsl:value-of select="count(note/ $0) + 1"/>
        to => <xsl:value-of select="note/ref/@$0"/>
        @to => <a href="{note/ref/$0}"/>
        shelf => <xsl:value-of select="ancestor::$0"/>
        note => <xsl:value-of select="title/following-sibling::$0"/>
        * em ref !title => <xsl:for-each select="note"><xsl:if test="$0"/></xsl:for-each>
        * em ref !title => <xsl:value-of select="note[$0"/>
        * title @state !em => <xsl:value-of select="count($0)"/>
        * title @state !em => <a xsl:expand-text="yes">{$0}</a>
        em ref => <xsl:value-of select="note/$0
        em ref => <xsl:number count="note/$0"/>
        * book !count => <xsl:number count="$0"/>"#;
    assert_completions("main.xsl", in_book_rule, cases);
}

#[test]
fn xslt_expressions_are_offered_values_variables_functions_and_keys() {
    let cases = r#"
        * 'new' 'used' => <xsl:if test="@state = $0"/>
        new used => <xsl:if test="@state = '$0'"/>
        a margin => <xsl:variable name="a"/><xsl:value-of select="$$0"/><xsl:variable name="b"/>
        margin x => <xsl:value-of select="for $x in 1 return $$0"/>
        * $margin count current following-sibling:: => <xsl:value-of select="$0"/>
        * and or !title => <xsl:if test="title $0"/>
        by-state => <xsl:value-of select="key('$0')"/>
        => <a href="plain $0">{title}</a>"#;
    assert_completions("main.xsl", in_book_rule, cases);
}

#[test]
fn xslt_markup_is_offered_elements_attributes_and_their_values() {
    let cases = r##"
        xsl:otherwise xsl:when => <xsl:choose><xsl:$0</xsl:choose>
        * xsl:if xsl:iterate !xsl:template !xsl:when => <a><$0</a>
        * xsl:if !xsl:iterate => <a xsl:version="1.0"><$0</a>
        * mode !select => <xsl:apply-templates select="*" $0/>
        * select => <xsl:copy-of se$0
        row => <xsl:call-template name="$0"/>
        width => <xsl:call-template name="row"><xsl:with-param name="$0"/></xsl:call-template>
        #current #default #unnamed toc => <xsl:apply-templates mode="toc"/><xsl:apply-templates mode="$0"/>
        ascending descending => <xsl:for-each select="*"><xsl:sort order="$0"/></xsl:for-each>
        => <!-- <xsl:$0 -->"##;
    assert_completions("main.xsl", in_book_rule, cases);
}

#[test]
fn xquery_is_completed_in_half_typed_code() {
    let cases = r#"
        em ref => for $n in //note return $n/$0
        em ref => for $n in //note/$0 return $n
        em ref => declare function local:f($n) { $n/$0 }; local:f(//note)
        state => <a>{ //book/@$0 }</a>
        new used => //book[@state = "$0"]
        a b => let $a := 1 for $b in 2 return $$0
        * $a p:gross !p:rate string-join !current => let $a := 1 return $0
        * return where => for $a in //book $0
        * xs:integer => declare function local:f($a as $0
        => <a>text $0</a>
        => 1 (: a $0 comment :)"#;
    assert_completions("main.xq", |code| format!("{}\n{code}", QUERY.lines().next().unwrap()), cases);
}

#[test]
fn a_completion_has_documentation_and_replaces_what_is_typed() {
    let project = project();
    let mut client = start(&project);
    let offered = items(&ask_in(&mut client, "completion", "main.xq", "/shelf/bo$0"));
    assert!(offered[0]["documentation"].to_string().contains("One title in stock."), "{offered:?}");
    assert_eq!(apply_edits(&client.text("main.xq"), &json!([offered[0]["textEdit"]])), "/shelf/book");
}

#[test]
fn signature_help_follows_the_cursor() {
    let project = project();
    let mut client = start(&project);
    let help = client.ask_at("signatureHelp", "main.xq", "$net, $0$book");
    assert_eq!(help["signatures"][0]["label"], "price:gross($net as xs:decimal, $item as element()) as xs:decimal");
    assert_eq!(help["activeParameter"], 1);
    let mut position = |select: &str| {
        let help = ask_in(
            &mut client,
            "signatureHelp",
            "main.xsl",
            &in_book_rule(&format!("<xsl:value-of select=\"{select}\"/>")),
        );
        let label = help["signatures"][help["activeSignature"].as_u64()? as usize]["label"].as_str()?;
        Some(format!("{} {}", label.split('(').next()?, help["activeParameter"]))
    };
    assert_eq!(position("substring(name($0), 1)").unwrap(), "name 0");
    assert_eq!(position("substring(name(), 1, $0").unwrap(), "substring 2");
    assert_eq!(position("title => substring($0)").unwrap(), "substring 1");
    assert_eq!(position("name()$0"), None);
}

#[test]
fn hover_describes_variables_and_functions() {
    let project = project();
    let mut client = start(&project);
    for (name, cursor, expected) in [
        ("main.xsl", "$mar$0gin", "variable $margin as item()"),
        ("main.xsl", "$mar$0gin", "Space around a row"),
        ("main.xsl", "con$0cat", "Joins its arguments"),
        ("main.xsl", "xsl:val$0ue-of", "Writes a value as text"),
        ("main.xq", "p:gr$0oss", "Adds the tax"),
    ] {
        let hover = client.ask_at("hover", name, cursor).to_string();
        assert!(hover.contains(expected), "{cursor}: {hover}");
    }
}

#[test]
fn definition_leads_to_declarations_rules_and_the_schema() {
    let project = project();
    let mut client = start(&project);
    for (name, cursor, expected) in [
        ("main.xsl", "$0$margin", &["parts.xsl margin"][..]),
        ("main.xsl", "\"r$0ow", &["parts.xsl row"]),
        ("main.xsl", "\"w$0idth", &["parts.xsl width"]),
        ("main.xsl", "par$0ts.xsl", &["parts.xsl "]),
        ("main.xsl", "xsl:apply$0-templates", &["main.xsl book"]),
        ("main.xsl", "mode=\"l$0ist", &["main.xsl book", "main.xsl note"]),
        ("main.xsl", "select=\"ti$0tle", &["shelf.dtd title"]),
        ("main.xq", "p:gr$0oss", &["price.xqm price:gross"]),
        ("main.xq", "$bo$0ok/", &["main.xq book"]),
        ("main.xq", "//bo$0ok", &["shelf.dtd book"]),
    ] {
        let found = client.ask_at("definition", name, cursor);
        assert_eq!(places(&client, &found), expected, "{cursor}");
    }
}

#[test]
fn references_cross_files_and_highlights_do_not() {
    let project = project();
    let mut client = start(&project);
    let mut parameters = client.at("parts.xsl", "mar$0gin");
    parameters["context"] = json!({"includeDeclaration": false});
    let references = client.request("textDocument/references", parameters);
    assert_eq!(places(&client, &references), ["main.xsl margin", "parts.xsl margin"]);
    assert_eq!(client.ask_at("documentHighlight", "parts.xsl", "mar$0gin").as_array().unwrap().len(), 2);
}

#[test]
fn renaming_a_parameter_renames_its_arguments() {
    let project = project();
    let mut client = start(&project);
    let response = rename(&mut client, "parts.xsl", "$wi$0dth", "size");
    for name in ["main.xsl", "parts.xsl"] {
        assert_eq!(renamed(&client, &response, name), client.text(name).replace("width", "size"));
    }
}

#[test]
fn renaming_keeps_each_modules_prefix() {
    let project = project();
    let mut client = start(&project);
    let response = rename(&mut client, "price.xqm", "price:gr$0oss", "total");
    assert_eq!(renamed(&client, &response, "main.xq"), QUERY.replace("p:gross", "p:total"));
    assert_eq!(renamed(&client, &response, "price.xqm"), LIBRARY.replace("price:gross", "price:total"));
}

#[test]
fn a_rename_that_would_break_the_program_is_refused() {
    let project = project();
    let mut client = start(&project);
    for (name, cursor, new_name, reason) in [
        ("parts.xsl", "$wi$0dth", "margin", "already in use"),
        ("parts.xsl", "mar$0gin", "width", "already in use"),
        ("main.xq", "$n$0et", "book", "already in use"),
        ("price.xqm", "$it$0em", "net", "already in use"),
        ("main.xq", "$n$0et", "two words", "not a valid name"),
    ] {
        let response = rename(&mut client, name, cursor, new_name);
        assert!(
            response["error"]["message"].as_str().is_some_and(|message| message.contains(reason)),
            "{cursor}: {response}"
        );
    }
}

#[test]
fn files_have_outlines_folds_and_links() {
    let project = project();
    let mut client = start(&project);
    let column =
        |list: &Value, key: &str| Value::from_iter(list.as_array().unwrap().iter().map(|item| item[key].clone()));
    let outline = client.ask("documentSymbol", "main.xsl");
    assert_eq!(column(&outline, "name"), json!(["/", "book", "note"]));
    assert_eq!(column(&outline[1]["children"], "name"), json!(["label"]));
    assert_eq!(column(&client.ask("documentSymbol", "price.xqm"), "name"), json!(["price:gross", "price:rate"]));
    assert_eq!(column(&client.request("workspace/symbol", json!({"query": "gross"})), "name"), json!(["price:gross"]));
    assert_eq!(column(&client.ask("foldingRange", "main.xsl"), "startLine"), json!([0, 2, 6]));
    assert_eq!(column(&client.ask("foldingRange", "price.xqm"), "startLine"), json!([1, 4]));
    assert_eq!(column(&client.ask("documentLink", "main.xsl"), "target"), json!([client.uri("parts.xsl")]));
    assert_eq!(column(&client.ask("documentLink", "main.xq"), "target"), json!([client.uri("price.xqm")]));
}

#[test]
fn xpath_in_attributes_has_semantic_tokens() {
    let project = project();
    let mut client = start(&project);
    let tokens: Vec<usize> =
        serde_json::from_value(client.ask("semanticTokens/full", "main.xsl")["data"].take()).unwrap();
    let legend = &client.server_description["capabilities"]["semanticTokensProvider"]["legend"]["tokenTypes"];
    let text = client.text("main.xsl");
    let (mut line, mut column, mut found) = (0, 0, Vec::new());
    for token in tokens.chunks(5) {
        (line, column) = (line + token[0], if token[0] == 0 { column + token[1] } else { token[1] });
        let written = text.lines().nth(line).unwrap();
        let kind = legend[token[3]].as_str().unwrap();
        if written.contains("concat") && kind != "operator" {
            found.push(format!("{} {kind}", &written[column..column + token[2]]));
        }
    }
    assert_eq!(
        found,
        ["concat function", "$label variable", "'x' string", "1 number", "or keyword", "@state property"]
    );
}
