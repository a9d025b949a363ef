//! Past a limit comes a clear finding, and entities reach nothing that they should not.

use crate::harness::{Project, item_rule, stylesheet};

#[track_caller]
fn assert_refused(project: &Project, cause: &str) {
    let report = project.check(&[]);
    assert!(report.diagnostics.iter().any(|it| it.severity == "error" && it.message.contains(cause)), "{report:#?}");
}

fn with_doctype(declarations: &str, body: &str) -> String {
    format!("<!DOCTYPE xsl:stylesheet [{declarations}]>{}", stylesheet("3.0", body))
}

#[test]
fn deep_nesting_is_refused_without_overflowing_the_stack() {
    let nested = |open: &str, close: &str| format!("{}1{}", open.repeat(20_000), close.repeat(20_000));
    assert_refused(&Project::new(&[("a.xsl", &stylesheet("1.0", &nested("<a>", "</a>")))]), "limit of 256");
    assert_refused(&Project::new(&[("a.xsl", &stylesheet("1.0", &item_rule(&nested("a[", "]"))))]), "200");
    for (open, close) in [("(", ")"), ("<a>", "</a>"), ("for $a in ", " return 1"), ("1 + ", ""), ("map{1:", "}")] {
        assert_refused(&Project::new(&[("a.xq", &nested(open, close))]), "200");
    }
}

#[test]
fn deep_nesting_in_a_schema_is_refused() {
    let (open, close) = ("(".repeat(20_000), ")".repeat(20_000));
    for (name, text) in
        [("a.dtd", format!("<!ELEMENT a {open}a{close}>")), ("a.rnc", format!("element a {{ {open}text{close} }}"))]
    {
        let project = Project::new(&[(name, &text), ("a.xq", &format!("(: xpath-analyzer schema='{name}' :) 1"))]);
        assert_refused(&project, "nest");
    }
}

#[test]
fn a_file_past_the_size_limit_is_not_read() {
    let project = Project::new(&[]);
    std::fs::File::create(project.path("a.xsl")).unwrap().set_len(33 << 20).unwrap();
    let run = project.run(&["check", "a.xsl"]);
    assert!(run.status == 1 && run.stdout.contains("larger than the limit of 32 MiB"), "{run:#?}");
    std::fs::File::create(project.path("a.xsd")).unwrap().set_len(257 << 20).unwrap();
    assert!(project.run(&["check", "--schema", "a.xsd"]).stderr.contains("larger than the limit of 256 MiB"));
}

#[test]
fn entity_expansion_is_limited() {
    let first = format!("<!ENTITY e0 '{}'>", "x".repeat(100_000));
    let more = (1..9).map(|level| format!("<!ENTITY e{level} '{}'>", format!("&e{};", level - 1).repeat(10)));
    let text = with_doctype(&(first + &more.collect::<String>()), "<xsl:template match='/'>&e8;</xsl:template>");
    assert_refused(&Project::new(&[("a.xsl", &text)]), "entities expand to more than the limit of 32 MiB");
}

#[test]
fn an_external_entity_must_be_a_local_regular_file() {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("http://{}/part.xml", listener.local_addr().unwrap());
    for (location, cause) in [("folder", "is not a regular file"), (&address, "is not a local file")] {
        let text = with_doctype(&format!("<!ENTITY e SYSTEM '{location}'>"), "&e;");
        let report = Project::new(&[("a.xsl", &text), ("folder/file", "")]).check(&[]);
        let finding = report.only("syntax-error");
        // A processor may fetch what is remote.
        assert!(finding.message.contains(cause) && finding.proved == (location == "folder"), "{finding:#?}");
    }
    listener.set_nonblocking(true).unwrap();
    assert_eq!(listener.accept().unwrap_err().kind(), std::io::ErrorKind::WouldBlock);
}

#[test]
fn the_content_of_an_external_entity_reaches_no_message() {
    let template = "<xsl:template match='/' expand-text='yes'>&e;</xsl:template>";
    for (content, body) in
        [("hunter2 <hunter2", template), ("hunter2", "&e;"), ("{ $hunter2 }", template), ("{1 hunter2}", template)]
    {
        let project =
            Project::new(&[("a.xsl", &with_doctype("<!ENTITY e SYSTEM 'private'>", body)), ("private", content)]);
        for format in ["text", "json"] {
            let run = project.run(&["check", "--format", format]);
            assert!(run.status == 1 && !run.stdout.contains("hunter2"), "{run:#?}");
        }
    }
}
