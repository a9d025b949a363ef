//! What clients send that the protocol does not quite allow, and how the server ends.

use serde_json::{Value, json};

use crate::client::{Client, apply_edits, file_uri, usual_capabilities};
use crate::harness::{Project, SHOP, item_rule, shop_stylesheet};
use crate::lsp::typo;

#[test]
fn a_uri_with_raw_characters_is_served_and_comes_back_as_it_was_sent() {
    let text = shop_stylesheet(&item_rule("titel"));
    for name in ["a b.xsl", "[1].xsl", "é.xsl", "50%.xsl"] {
        let project = Project::new(&[SHOP, (name, &text)]);
        let (mut client, uri) = (Client::start(&project), format!("{}/{name}", file_uri(project.root())));
        client.open_as(&uri, "xsl", &text);
        let range = client.published(&uri, &["empty-path"])["diagnostics"][0]["range"].take();
        let parameters = json!({"textDocument": {"uri": uri}, "range": range, "context": {"diagnostics": []}});
        let fix = client.request("textDocument/codeAction", parameters)[0].take();
        assert_eq!(apply_edits(&text, &fix["edit"]["changes"][&uri]), text.replace("titel", "title"));
    }
}

#[test]
fn an_unknown_request_that_may_be_ignored_as_a_notification_gets_an_error() {
    let project = typo();
    let mut client = Client::start(&project);
    client.notify("$/unknown", json!({}));
    let id = client.begin_request("$/unknown", json!({}));
    assert_eq!(client.response(id)["error"]["code"], -32601);
    assert!(client.unread.iter().all(|message| message.get("error").is_none()));
}

#[test]
fn positions_count_a_byte_order_mark_only_where_the_client_sent_one() {
    let text = shop_stylesheet(&item_rule("titel")).replace('\n', "");
    let project = Project::new(&[SHOP, ("main.xsl", &format!("\u{feff}{text}"))]);
    let mut client = Client::start(&project);
    for text in [text, project.read("main.xsl")] {
        client.open_as("main.xsl", "xsl", &text);
        let range = client.diagnostics("main.xsl")[0]["range"].take();
        assert_eq!(client.text_in("main.xsl", &range), "titel");
        let hover = client.ask_at("hover", "main.xsl", "match=\"item$0");
        assert_eq!(client.text_in("main.xsl", &hover["range"]), "item");
        client.close("main.xsl");
    }
}

#[test]
fn the_server_ends_with_the_process_of_its_client() {
    let project = typo();
    let editor = Client::start(&project);
    let mut client = Client::start_with(&project, json!({"capabilities": {}, "processId": editor.process_id()}));
    client.open("main.xsl");
    client.published("main.xsl", &["empty-path"]);
    drop(editor);
    assert_eq!(client.ended(), Some(1));
}

/// Opens the witness of `main.xsl`, and gives the result of the command.
fn witness(client: &mut Client<'_>) -> Value {
    client.open("main.xsl");
    let at = client.at("main.xsl", "match=\"it$0em");
    crate::editor::execute(client, "openWitness", json!([at]))
}

#[test]
fn a_client_that_shows_texts_itself_is_given_no_file() {
    let project = typo();
    let parameters = json!({"capabilities": usual_capabilities(), "initializationOptions": {"showsTexts": true}});
    let shown = witness(&mut Client::start_with(&project, parameters));
    assert!(shown["uri"].is_null() && shown["xml"].as_str().unwrap().starts_with("<shop><item "), "{shown}");
}

#[cfg(unix)]
#[test]
fn pages_go_when_they_are_closed_when_the_server_is_ended_and_after_it_was_killed() {
    let project = typo();
    let start = || {
        let mut client = Client::start(&project);
        let uri = witness(&mut client)["uri"].as_str().unwrap().to_owned();
        let path = std::path::PathBuf::from(uri.strip_prefix("file://").unwrap());
        assert!(path.exists());
        (client, uri, path)
    };
    let (killed, _, left) = start();
    let (mut client, uri, path) = start();
    assert!(left.exists());
    drop(killed);
    start().0.exit();
    assert!(!left.parent().unwrap().exists());

    client.open_as(&uri, "xml", "");
    client.close(&uri);
    client.diagnostics("main.xsl");
    assert!(!path.exists() && path.parent().unwrap().exists());
    std::process::Command::new("sh").args(["-c", &format!("kill -TERM {}", client.process_id())]).status().unwrap();
    assert_eq!(client.ended(), Some(1));
    assert!(!path.parent().unwrap().exists());
}
