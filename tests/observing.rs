//! What the program says of its own work: progress, timings, the log, caps and its own failures.

use serde_json::json;
use xpa_project::{Options, Workspace};

use crate::client::{Client, file_uri, usual_capabilities};
use crate::harness::{Project, stylesheet};
use crate::marked::Marked;

fn two_programs() -> Project {
    let text = stylesheet("1.0", r#"<xsl:template match="a"><xsl:value-of select="@b/c"/></xsl:template>"#);
    Project::new(&[("one.xsl", &text), ("two.xsl", &text)])
}

#[test]
fn timings_name_each_program_and_phase_and_leave_the_report_alone() {
    let project = two_programs();
    let (plain, timed) = (project.run(&["check"]), project.run(&["check", "--timings"]));
    assert_eq!((&plain.stdout, &*plain.stderr), (&timed.stdout, ""));
    for name in ["one.xsl", "two.xsl", "in all"] {
        let line = timed.stderr.lines().find(|line| line.contains(&format!(" ms  {name}: "))).expect(&timed.stderr);
        assert!(["schemas", "lowering", "summaries", "flow", "rules"].iter().all(|it| line.contains(it)), "{line}");
    }
    assert!(timed.stderr.lines().last().unwrap().contains("reading"), "{}", timed.stderr);
}

/// The run is made long by letting it work only for moments.
#[cfg(unix)]
#[test]
fn a_long_run_says_what_it_works_on() {
    use std::process::{Command, Stdio};
    let project = Project::new(&[]);
    let rules: String = (0..100).map(|n| format!(r#"<xsl:template match="a{n}[b]/c"/>"#)).collect();
    (0..1000).for_each(|n| project.write(&format!("{n}.xsl"), stylesheet("1.0", &rules)));
    let log = std::fs::File::create(project.path("log")).unwrap();
    let mut run = project.command(&["check"]).stdout(Stdio::null()).stderr(log).spawn().unwrap();
    while !project.read("log").ends_with('\n') && run.try_wait().unwrap().is_none() {
        let moment = format!("kill -CONT {0}; sleep 0.02; kill -STOP {0}; sleep 1", run.id());
        Command::new("sh").args(["-c", &moment]).status().unwrap();
    }
    run.kill().unwrap();
    run.wait().unwrap();
    let log = project.read("log");
    assert!(log.starts_with("Still working: ") && (log.contains(".xsl") || log.contains("the programs")), "{log}");
}

#[test]
fn the_server_logs_as_much_as_its_level_says() {
    let project = two_programs();
    let log_at = |level: &str| {
        let parameters = json!({
            "capabilities": usual_capabilities(),
            "rootUri": file_uri(project.root()),
            "initializationOptions": {"logLevel": level},
        });
        let log = std::fs::File::create(project.path("log")).unwrap();
        let mut client = Client::start_logging(&project, parameters, log.into());
        client.open("one.xsl");
        client.published("one.xsl", &["empty-path"]);
        drop(client);
        project.read("log")
    };
    assert_eq!(log_at("error"), "");
    let (info, debug) = (log_at("info"), log_at("debug"));
    assert!(info.contains("one.xsl took ") && !info.contains("flow"), "{info}");
    assert!(debug.contains("one.xsl: flow took "), "{debug}");
}

/// No input is known that panics, so the test brings a rule that does.
#[test]
fn a_panic_costs_one_program_and_is_a_finding() {
    let project = two_programs();
    let options = Options { base: project.root().into(), ..Options::default() };
    let report = Workspace::new(options, vec![project.root().into()])
        .check_with(&[project.root().into()], |analysis| {
            assert!(analysis.program().module(&project.path("one.xsl")).is_none(), "a faulty rule");
            analysis.diagnostics(&Default::default()).unwrap()
        })
        .unwrap();
    let found = Vec::from_iter(report.diagnostics.iter().map(|it| (it.span.path().to_owned(), it.code.name())));
    assert_eq!(found, [(project.path("one.xsl"), "internal-error"), (project.path("two.xsl"), "empty-path")]);
    assert!(report.diagnostics[0].message.ends_with("a faulty rule"));
}

#[test]
fn the_statistics_count_what_a_cap_loses() {
    let callers_capped = |count: usize| {
        let call = |n| format!(r#"<xsl:template match="book[{n}]"><xsl:call-template name="t"/></xsl:template>"#);
        let calls: String = (1..=count).map(call).collect();
        let body = calls + r#"<xsl:template name="t"><xsl:value-of select="title"/></xsl:template>"#;
        let run = Marked::xslt("1.0", &body).project.run(&["check", "--schema", "library.dtd", "--format", "json"]);
        run.json()["stats"]["capped"]["callers"].as_u64()
    };
    assert_eq!(callers_capped(2), None);
    assert!(callers_capped(9) >= Some(1));
}
