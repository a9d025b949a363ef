//! Seeded property tests. `MUTATIONS=n` makes the run over the parsers longer, and `SEED=n` varies all of them.

use std::fs;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::Arc;

use fastrand::Rng;
use serde_json::{Value, json};
use xpa_xml::{Resolver, Source};

use crate::client::Client;
use crate::harness::{Project, SHOP, repository_path, shop_stylesheet};

/// Pieces of each language, so that a mutation often gives something that nearly parses.
const FRAGMENTS: &str = "< > /> </ \" ' & ; &amp; &#x0; %e; <!-- --> <![CDATA[ ]]> <? ?> [ ] ( ) { } (: :) / // :: : @ $ * | , = \
    é 𝒳 \u{feff} \r \n \0 .. -1 1e999 99999999999999999999 title book not( for return <xsl:if> xmlns:a='' ``[ \\x{ # ~";

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

/// A range of `text`, and what to put there.
fn mutation(random: &mut Rng, text: &str) -> (std::ops::Range<usize>, String) {
    let mut range = |longest: usize| {
        let start = text.floor_char_boundary(random.usize(..=text.len()));
        start..text.floor_char_boundary(start + random.usize(..=longest))
    };
    let (short, long, elsewhere) = (range(2), range(60), range(60));
    match random.u8(..4) {
        0 => (long, String::new()),
        1 => (short, text[elsewhere].into()),
        _ => (short, random.choice(FRAGMENTS.split(' ').collect::<Vec<_>>()).unwrap().into()),
    }
}

/// Reads a file as the program would, by its extension.
fn read(name: &str, bytes: Vec<u8>) {
    let source = Arc::new(Source::decode(name, bytes));
    let (resolver, cache) = (Resolver::memory([(name, source.text.clone())]), xpa_program::Cache::default());
    let program = match Path::new(name).extension().unwrap().to_str().unwrap() {
        "xsl" => xpa_program::xslt::load(source.clone(), &resolver, &cache, &Vec::new),
        "xq" => xpa_program::xquery::load(source.clone(), &resolver, &cache, &Vec::new),
        "sch" => xpa_program::schematron::load(source.clone(), &resolver, &cache),
        "xml" => return drop(xpa_xml::Document::parse(source, &resolver).to_xml()),
        _ => return drop(xpa_schema::load(Path::new(name), &resolver)),
    };
    for diagnostic in &program.diagnostics {
        assert!(diagnostic.span.source.text.get(std::ops::Range::<usize>::from(diagnostic.span.range)).is_some());
    }
}

#[test]
fn no_parser_panics_on_mutated_input() {
    let mut random = Rng::with_seed(setting("SEED", 1));
    for entry in fs::read_dir(repository_path("tests/seeds")).unwrap() {
        let path = entry.unwrap().path();
        let (name, seed) = (path.file_name().unwrap().to_str().unwrap(), fs::read_to_string(&path).unwrap());
        for _ in 0..setting("MUTATIONS", 200) {
            let mut text = seed.clone();
            for _ in 0..random.u8(1..5) {
                let (range, replacement) = mutation(&mut random, &text);
                text.replace_range(range, &replacement);
            }
            let mut bytes = text.clone().into_bytes();
            if random.u8(..10) == 0 {
                bytes.insert(random.usize(..=bytes.len()), random.u8(..));
            }
            assert!(catch_unwind(AssertUnwindSafe(|| read(name, bytes))).is_ok(), "{name}:\n{text}");
        }
    }
}

const CODE: [&str; 3] = ["xsl/catalogue.xsl", "xsl/people.xsl", "queries/overdue.xq"];
const SUPPORT: [&str; 2] = ["schema/library.dtd", "xpath-analyzer.toml"];

fn library() -> Project {
    let project = Project::new(&[]);
    for name in CODE.iter().chain(&SUPPORT) {
        project.write(name, fs::read(repository_path("fixtures/library").join(name)).unwrap());
    }
    project
}

/// Makes a mutation, or less often undoes all so far. The test's client knows no lone carriage return.
fn random_edit(client: &mut Client<'_>, random: &mut Rng, name: &str) {
    let text = client.text(name);
    let original = || (0..text.len(), fs::read_to_string(repository_path("fixtures/library").join(name)).unwrap());
    let (range, replacement) = if random.u8(..4) == 0 { original() } else { mutation(random, &text) };
    client.edit(name, range, &replacement.replace(['\r', '\u{feff}'], ""));
}

/// The lines, codes and first lines of the messages of a fresh `check` of the client's buffers.
fn fresh_check(client: &Client<'_>, name: &str) -> Vec<Value> {
    let copy = Project::new(&[]);
    CODE.iter().chain(&SUPPORT).for_each(|file| copy.write(file, client.text(file)));
    let findings = copy.check(&[]).diagnostics.into_iter().filter(|finding| finding.file == name);
    findings.map(|it| json!([it.line - 1, it.code, gist(&it.message)])).collect()
}

fn comparable(diagnostics: &[Value]) -> Vec<Value> {
    // Only an editor repeats a fault of the configuration in the code.
    let is_repeated = |it: &Value| it["message"].as_str().unwrap().starts_with("findings may be missing here");
    let coded = diagnostics.iter().filter(|it| it["code"].is_string() && !is_repeated(it));
    coded.map(|it| json!([it["range"]["start"]["line"], it["code"], gist(it["message"].as_str().unwrap())])).collect()
}

/// The first line of a message, up to any path in it.
fn gist(message: &str) -> &str {
    message.lines().next().unwrap().split(std::env::temp_dir().to_str().unwrap()).next().unwrap()
}

#[test]
fn after_any_edits_the_diagnostics_equal_a_fresh_check() {
    let (project, mut random) = (library(), Rng::with_seed(setting("SEED", 1)));
    let mut client = Client::start(&project);
    let files = [&CODE[..], &SUPPORT[..1]].concat();
    files.iter().for_each(|name| client.open(name));
    for _ in 0..setting("MUTATIONS", 200) / 10 {
        for _ in 0..random.u8(1..4) {
            let name = random.choice(&files).unwrap();
            random_edit(&mut client, &mut random, name);
        }
        for name in CODE {
            assert_eq!(comparable(&client.diagnostics(name)), fresh_check(&client, name), "{}", client.text(name));
        }
    }
}

#[cfg(target_os = "linux")]
fn resident_kilobytes(client: &Client<'_>) -> u64 {
    let status = fs::read_to_string(format!("/proc/{}/status", client.process_id())).unwrap();
    status.lines().find_map(|line| line.strip_prefix("VmRSS:")?.trim().strip_suffix(" kB")?.parse().ok()).unwrap()
}

#[test]
fn five_thousand_rapid_edits_leave_no_request_open_and_nothing_stale() {
    let (project, mut random, name) = (library(), Rng::with_seed(setting("SEED", 1)), CODE[0]);
    let mut client = Client::start(&project);
    client.open(name);
    let mut requests = Vec::new();
    for _ in 0..5000 {
        random_edit(&mut client, &mut random, name);
        let position = json!({"line": random.u8(..60), "character": random.u8(..80)});
        let at = json!({"textDocument": {"uri": client.uri(name)}, "position": position});
        match random.u8(..20) {
            0 => requests.push(client.begin_request("textDocument/hover", at)),
            1 => requests.push(client.begin_request("textDocument/completion", at)),
            2 => requests.push(client.begin_request("textDocument/diagnostic", at)),
            3 => client.notify("$/cancelRequest", json!({"id": requests.last()})),
            4 => client.send(random.choice(["{", "[]", "null", "{\"method\":\"textDocument/didChange\"}"]).unwrap()),
            _ => {}
        }
    }
    for id in requests {
        let response = client.response(id);
        assert!([Value::Null, json!(-32800), json!(-32801)].contains(&response["error"]["code"]), "{response}");
    }
    let (expected, version) = (fresh_check(&client, name), client.version(name));
    let is_final =
        |message: &Value| message["params"]["diagnostics"].as_array().is_some_and(|it| comparable(it) == expected);
    client.wait_for(|message| message["params"]["version"] == version && is_final(message));
    let versions: Vec<i64> = client.unread.iter().filter_map(|message| message["params"]["version"].as_i64()).collect();
    assert!(versions.is_sorted(), "{versions:?}");
    assert!(client.unread.iter().all(|message| message["method"] != "window/logMessage"), "a query panicked");
    #[cfg(target_os = "linux")]
    assert!(resident_kilobytes(&client) < 300 << 10);
}

#[test]
fn no_code_is_called_dead_that_an_edit_has_brought_to_life() {
    let builder = "<xsl:template name='rows'><row/></xsl:template>";
    let reader = "<xsl:template match='item' version='2.0'><xsl:variable name='v'><xsl:call-template name='rows'/>
        </xsl:variable><xsl:copy-of select='$v/row/cell, prize'/></xsl:template>";
    let project = Project::new(&[SHOP, ("main.xsl", &shop_stylesheet(&[builder, reader].join("\n")))]);
    let mut client = Client::start(&project);
    client.open("main.xsl");
    client.published("main.xsl", &["empty-path", "empty-path"]);
    client.replace("main.xsl", "<row/>", "<row><cell/></row>");
    let first = client.wait_for(|message| message["params"]["version"] == 2);
    assert_eq!(first["params"]["diagnostics"].to_string().matches("selects nothing").count(), 1, "{first}");
}

#[test]
fn an_edit_takes_back_what_the_old_code_sent() {
    let start = "<xsl:template match='/'><xsl:apply-templates select='shop/item/title'/></xsl:template>";
    let rule = "<xsl:template match='title'><xsl:call-template name='show'/></xsl:template>";
    let show = "<xsl:template name='show'><xsl:value-of select='../price'/></xsl:template>";
    let project = Project::new(&[SHOP, ("main.xsl", &shop_stylesheet(&[start, rule, show].join("\n")))]);
    let mut client = Client::start(&project);
    client.open("main.xsl");
    client.published("main.xsl", &[]);
    client.replace("main.xsl", "../price", "../prize");
    assert_eq!(client.published("main.xsl", &["empty-path"])["version"], 2);
    assert!(client.ask_at("completion", "main.xsl", "../$0prize").to_string().contains("\"free\""));
    client.replace("main.xsl", "../prize", "../price");
    client.published("main.xsl", &[]);

    client.replace("main.xsl", "item/title", "item/price");
    assert_eq!(client.published("main.xsl", &["unreachable-template"])["version"], 4);
    project.write("main.xsl", client.text("main.xsl"));
    assert_eq!(project.check(&[]).codes(), ["unreachable-template"]);
}
