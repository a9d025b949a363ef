//! Help with half-typed code: snippets, tags, skeletons and the first file of a new project. `‸` marks the cursor.

use serde_json::{Value, json};

use crate::client::{Client, apply_edits, position_at};
use crate::harness::{Project, SHOP, item_rule, schematron, shop_stylesheet, stylesheet};

/// Opens `marked` as the file `name`, and sends a request about its cursor.
fn ask(client: &mut Client<'_>, method: &str, name: &str, marked: &str) -> Value {
    client.open_as(name, "", &marked.replace('‸', ""));
    let position = position_at(marked, marked.find('‸').unwrap());
    client.request(method, json!({"textDocument": {"uri": client.uri(name)}, "position": position}))
}

fn offers(client: &mut Client<'_>, name: &str, marked: &str) -> Vec<Value> {
    serde_json::from_value(ask(client, "textDocument/completion", name, marked)).unwrap()
}

/// The text after the offer with this label is taken, with the places of a snippet still in it.
#[track_caller]
fn completed(client: &mut Client<'_>, name: &str, marked: &str, label: &str) -> String {
    let offers = offers(client, name, marked);
    let offer = offers.iter().find(|it| it["label"] == label).unwrap_or_else(|| panic!("no {label} in {marked}"));
    apply_edits(&client.text(name), &json!([offer["textEdit"]]))
}

fn in_rule(content: &str) -> String {
    stylesheet("2.0", &format!("<xsl:template match='/'>{content}</xsl:template>"))
}

#[test]
fn an_element_expands_unless_it_has_attributes_or_an_end_tag() {
    let project = Project::new(&[]);
    let mut client = Client::start(&project);
    let whole = "<xsl:if test=\"$1\">$0</xsl:if>";
    for (typed, expected) in [
        ("<xsl:i‸>", whole),
        ("<‸>\n", &format!("{whole}\n")),
        ("<xsl:i‸/>", whole),
        ("<xsl:i‸ some text", &format!("{whole} some text")),
        ("<xsl:if test='1'><xsl:if‸></xsl:if>", &format!("<xsl:if test='1'>{whole}</xsl:if>")),
        ("<xsl:i‸ test='1'/>", "<xsl:if test='1'/>"),
        ("<xsl:i‸>a</xsl:i>", "<xsl:if>a</xsl:i>"),
    ] {
        assert_eq!(completed(&mut client, "a.xsl", &in_rule(typed), "xsl:if"), in_rule(expected));
    }
    let rule = completed(&mut client, "a.sch", &schematron("", "<pattern><ru‸></pattern>"), "rule");
    assert_eq!(rule, schematron("", "<pattern><rule context=\"$1\">$0</rule></pattern>"));
}

#[test]
fn a_query_completes_names_before_its_return_is_typed() {
    let project = Project::new(&[SHOP, ("xpath-analyzer.toml", "[[input]]\nschema = 'shop.dtd'\nroot = 'shop'")]);
    let mut client = Client::start(&project);
    for query in [
        "for $i in /shop/item/‸",
        "for $i in /shop/item[‸",
        "for $i in /shop/item where $i/‸",
        "for $i in /shop/item\nwhere $i/t‸\n",
        "for $i in /shop/item let $t := $i/‸",
        "for $i in /shop/item order by $i/‸",
        "for $i in /shop/item group by $t := $i/‸",
        "<ul>{ for $i in /shop/item where count($i/‸) }</ul>",
        "declare variable $a := for $i in /shop/item where $i/‸; 1",
        "some $i in /shop/item/‸",
        "if (/shop/item[‸",
    ] {
        let labels = Vec::from_iter(offers(&mut client, "a.xq", query).into_iter().map(|mut it| it["label"].take()));
        assert!(labels.contains(&"title".into()) && !labels.contains(&"shop".into()), "{query}: {labels:?}");
    }
}

/// An attempt counts if the server read the next key before it answered, which `closeTag` shows.
#[test]
fn completion_is_not_lost_when_the_next_key_comes_before_its_answer() {
    let rules: String = (0..200).map(|n| format!("<xsl:template match='item[{n}]/*'/>")).collect();
    let project = Project::new(&[SHOP, ("a.xsl", &shop_stylesheet(&(item_rule("t") + &rules)))]);
    let mut client = Client::start(&project);
    client.open("a.xsl");
    let is_answered = (0..200).any(|attempt| {
        client.replace("a.xsl", "\"/>", "i\"/>");
        let at = client.at("a.xsl", "select=\"t$0");
        let completion = client.begin_request("textDocument/completion", at.clone());
        std::thread::sleep(std::time::Duration::from_millis(attempt));
        client.replace("a.xsl", "\"/>", "i\"/>");
        client.request("xpath-analyzer/closeTag", at);
        let was_pending = client.unread.iter().all(|message| message["id"] != completion);
        client.response(completion)["result"][0]["label"] == "title" && was_pending
    });
    assert!(is_answered);
}

#[test]
fn a_tag_is_closed_only_where_it_needs_to_be() {
    let project = Project::new(&[]);
    let mut client = Client::start(&project);
    let both = [
        ("<p>‸", Some("<p></p>")),
        ("<p a='>' b=\"c\">‸", Some("<p a='>' b=\"c\"></p>")),
        ("<div><div>‸</div>", Some("<div><div></div></div>")),
        ("<div><b>x<br/></‸</div>", Some("<div><b>x<br/></b></div>")),
        ("\n <ul>\n   <li>a</li>\n   </‸\n", Some("\n <ul>\n   <li>a</li>\n </ul>\n")),
        ("<p/>‸", None),
        ("<p>‸a</p>", None),
        ("<p>a >‸", None),
        ("<p a='1 >‸'", None),
        ("<p>a</‸</p>", None),
        ("<p>a</p>‸", None),
        ("<p><!-- <b>‸ -->", None),
        ("<p><![CDATA[</‸]]>", None),
    ];
    let in_query = |content: &str| format!("for $a in 1 return {content}");
    let cases = both.iter().flat_map(|(typed, closed)| {
        [("a.xsl", in_rule(typed), closed.map(in_rule)), ("a.xq", in_query(typed), closed.map(in_query))]
    });
    let others = [("a.xq", "$a <b or $c >‸"), ("a.xq", "'<b>‸'"), ("data.xml", "<a>‸")];
    for (name, typed, closed) in cases.chain(others.map(|(name, typed)| (name, typed.into(), None))) {
        let edit = ask(&mut client, "xpath-analyzer/closeTag", name, &typed);
        assert_eq!((!edit.is_null()).then(|| apply_edits(&client.text(name), &json!([edit]))), closed, "{typed}");
    }
}

#[test]
fn completion_gives_the_end_tag() {
    let project = Project::new(&[]);
    let mut client = Client::start(&project);
    for typed in ["<p><em>a</‸</p>", "<p><em>a</e‸></p>"] {
        assert_eq!(completed(&mut client, "a.xsl", &in_rule(typed), "/em"), in_rule("<p><em>a</em></p>"));
        assert_eq!(completed(&mut client, "a.xq", typed, "/em"), "<p><em>a</em></p>");
    }
}

#[test]
fn both_ends_of_an_element_are_edited_together() {
    let project = Project::new(&[]);
    let mut client = Client::start(&project);
    for (typed, renamed) in [
        ("<a‸><a/><a>{1}</a></a >", Some("<b><a/><a>{1}</a></b >")),
        ("<a><a/><a>{1}</‸a></a>", Some("<a><a/><b>{1}</b></a>")),
        ("<a><‸ c='1'>{1}</></a>", Some("<a><b c='1'>{1}</b></a>")),
        ("<a><c:>1</c:‸></a>", Some("<a><b>1</b></a>")),
        ("<a><a‸/></a>", None),
        ("<a‸><a></a>", None),
        ("<a>‸</a>", None),
    ] {
        for (name, within) in [("a.xsl", in_rule as fn(&str) -> String), ("a.xq", str::to_owned)] {
            let linked = ask(&mut client, "textDocument/linkedEditingRange", name, &within(typed));
            let edits = linked["ranges"].as_array().map(|it| it.iter().map(|it| json!({"range": it, "newText": "b"})));
            let edited = edits.map(|edits| apply_edits(&client.text(name), &edits.collect()));
            assert_eq!(edited, renamed.map(within), "{typed}");
        }
    }
}

#[test]
fn rename_on_a_tag_changes_both_ends() {
    let project = Project::new(&[("a.xsl", &in_rule("<p><p/></p>"))]);
    let mut client = Client::start(&project);
    client.open("a.xsl");
    let name = client.ask_at("prepareRename", "a.xsl", "</$0p>");
    assert_eq!(client.text_in("a.xsl", &name), "p");
    let mut parameters = client.at("a.xsl", "</$0p>");
    parameters["newName"] = "h:div".into();
    let edits = client.request("textDocument/rename", parameters.clone())["changes"][client.uri("a.xsl")].take();
    assert_eq!(apply_edits(&client.text("a.xsl"), &edits), in_rule("<h:div><p/></h:div>"));
    parameters["newName"] = "a b".into();
    let id = client.begin_request("textDocument/rename", parameters);
    assert_eq!(client.response(id)["error"]["message"], "`a b` is not a name that XML allows.");
}

#[test]
fn a_closing_quote_brings_up_no_operators() {
    let project = Project::new(&[]);
    let mut client = Client::start(&project);
    assert!(offers(&mut client, "a.xq", "'a'‸").iter().any(|offer| offer["label"] == "and"));
    let mut parameters = client.at("a.xq", "'a'$0");
    parameters["context"] = json!({"triggerKind": 2, "triggerCharacter": "'"});
    assert_eq!(client.request("textDocument/completion", parameters), json!([]));
}

#[test]
fn an_empty_file_is_offered_skeletons_that_have_no_fault() {
    let project = Project::new(&[]);
    let mut client = Client::start(&project);
    for (name, typed, count) in [
        ("a.xsl", "‸", 3),
        ("a.xsl", "<?xml version='1.0'?>\n<xsl:s‸>", 3),
        ("a.sch", "<‸", 1),
        ("a.xq", "x‸\n", 2),
        ("a.xsl", "<a>‸", 0),
        ("a.xq", "1, ‸", 0),
    ] {
        let skeletons = Vec::from_iter(offers(&mut client, name, typed).into_iter().filter(|it| it["kind"] == 15));
        assert_eq!(skeletons.len(), count, "{typed}");
        for skeleton in skeletons {
            let text = apply_edits(&typed.replace('‸', ""), &json!([skeleton["textEdit"]]));
            project.write(name, ["$0", "$1", "$2", "$3"].iter().fold(text, |text, place| text.replace(place, "a")));
            assert_eq!(project.check(&[name]).summary(), [""; 0], "{}", project.read(name));
        }
    }
}

const ORDERS: (&str, &str) = ("orders.xml", "<orders><order><customer>Ann</customer></order></orders>");

#[test]
fn a_lone_document_gives_its_names_to_a_lone_stylesheet() {
    let rule = |pattern: &str, select: &str| stylesheet("1.0", &item_rule(select).replace("item", pattern));
    let project = Project::new(&[ORDERS]);
    let mut client = Client::start(&project);
    assert_eq!(completed(&mut client, "a.xsl", &rule("/", "o‸"), "orders"), rule("/", "orders"));
    assert_eq!(completed(&mut client, "a.xsl", &rule("order", "‸"), "customer"), rule("order", "customer"));
    let hover = ask(&mut client, "textDocument/hover", "a.xsl", &rule("order", "cus‸tmer")).to_string();
    assert!(hover.contains("nothing in the sample") && !hover.contains("<custmer"), "{hover}");
    let found = client.diagnostics("a.xsl");
    assert!(found[0]["message"].as_str().unwrap().contains("did you mean `customer`"), "{found:?}");

    // Code of another vocabulary is left alone, and has no witness made of its own names.
    let hover = ask(&mut client, "textDocument/hover", "a.xsl", &rule("book", "ti‸tel")).to_string();
    assert!(hover.contains("has no schema") && !hover.contains("<titel"), "{hover}");
}

#[test]
fn a_document_can_be_chosen_in_place_of_a_schema() {
    let project = Project::new(&[SHOP, ORDERS, ("a.xq", "//custmer"), ("b.xq", "1")]);
    let mut client = Client::start(&project);
    client.open("a.xq");
    let status = client.request("xpath-analyzer/status", json!({"uri": client.uri("a.xq")}));
    assert_eq!(status["candidates"][1]["label"], ORDERS.0);
    let arguments = json!([client.uri("a.xq"), status["candidates"][1]["uri"]]);
    crate::editor::execute(&mut client, "chooseSchema", arguments);
    let request = client.wait_for(|message| message["method"] == "workspace/applyEdit");
    let text = apply_edits("//custmer", &request["params"]["edit"]["changes"][client.uri("a.xq")]);
    client.replace("a.xq", "//custmer", &text);
    client.published("a.xq", &["empty-path"]);
}

#[test]
fn backticks_in_values_and_code_stay_text_in_a_hover() {
    let schema = "element shop { element item { attribute mark { 'a`b' | '``*c*' } } }";
    let project = Project::new(&[("shop.rnc", schema)]);
    let mut client = Client::start(&project);
    let text = shop_stylesheet(&item_rule("@ma‸rk[. != '`']")).replace("shop.dtd", "shop.rnc");
    let hover = ask(&mut client, "textDocument/hover", "a.xsl", &text)["contents"]["value"].take();
    let parts = ["`` @mark[. != '`'] `` selects `@mark`", "`` a`b `` or ``` ``*c* ```."];
    assert!(parts.iter().all(|part| hover.as_str().unwrap().contains(part)), "{hover}");
}
