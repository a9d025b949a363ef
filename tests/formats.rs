//! The formats of `check`, and the commands that print documentation.

use serde_json::json;

use crate::harness::{Project, SHOP, item_rule, shop_stylesheet};

fn typo() -> Project {
    Project::new(&[SHOP, ("main.xsl", &shop_stylesheet(&format!("<!-- 𝒳 -->{}", item_rule("titel"))))])
}

#[test]
fn text_shows_an_excerpt_and_the_schema() {
    insta::assert_snapshot!(typo().run(&["check"]).stdout, @r#"
    warning[empty-path]: `titel` selects nothing
     --> main.xsl:2:60
      |
    2 | <!-- 𝒳 --><xsl:template match="item"><xsl:value-of select="titel"/></xsl:template>
      |                                                            ^^^^^ `item` has no such child
      |
      = note: shop.dtd:3: `item` allows `free`, `price` and `title`
      = help: did you mean `title`?

    main.xsl: input schema shop.dtd (root shop): named by the directive in main.xsl
    Checked 1 file: 1 warning.
    Next: mend the warnings. `xpath-analyzer explain empty-path` says more of the first.
    "#);
}

#[test]
fn text_gives_the_true_column_in_a_very_long_line() {
    let output = Project::new(&[("a.xq", &format!("{}$gone", "1, ".repeat(2000)))]).run(&["check"]).stdout;
    assert!(output.contains("--> a.xq:1:600") && output.contains("1, $gone") && output.len() < 1000, "{output}");
}

#[test]
fn json_counts_characters_and_gives_the_smallest_edit() {
    let report = typo().run(&["check", "--format", "json"]).json();
    let edit = json!({"file": "main.xsl", "line": 2, "column": 60, "end_line": 2, "end_column": 65, "text": "title"});
    assert_eq!(
        report["diagnostics"][0]["fixes"],
        json!([{"title": "Change to `title`", "kind": "guess", "edits": [edit]}])
    );
    assert_eq!((&report["stats"]["undecided"], &report["stats"]["skipped"]), (&json!(0), &json!(0)));
}

#[test]
fn sarif_has_rules_locations_and_fixes() {
    let log = typo().run(&["check", "--format", "sarif"]).json();
    let (run, result) = (&log["runs"][0], &log["runs"][0]["results"][0]);
    assert_eq!((&log["version"], &result["level"]), (&json!("2.1.0"), &json!("warning")));
    assert_eq!(run["tool"]["driver"]["rules"][result["ruleIndex"].as_u64().unwrap() as usize]["id"], "empty-path");
    let region = json!({"startLine": 2, "startColumn": 60, "endLine": 2, "endColumn": 65});
    assert_eq!(
        result["locations"][0]["physicalLocation"],
        json!({"artifactLocation": {"uri": "main.xsl"}, "region": region})
    );
    assert_eq!(result["fixes"][0]["artifactChanges"][0]["replacements"][0]["insertedContent"]["text"], "title");
}

#[test]
fn github_has_one_line_for_a_finding() {
    let output = typo().run(&["check", "--format", "github"]).stdout;
    let start =
        "::warning file=main.xsl,line=2,endLine=2,col=60,endColumn=65,title=empty-path::`titel` selects nothing";
    assert!(output.starts_with(start) && output.lines().count() == 2, "{output}");
}

#[test]
#[cfg(unix)]
fn text_from_files_stays_text_in_every_format() {
    let query = "(: xpath-analyzer schema='\u{1b}[2J\n::error::[a](b) {0} 100%' :) 1";
    let project = Project::new(&[("a,\u{1b}b: c.xq", query)]);
    let run = |format| {
        let mut command = project.command(&["check", "--format", format]);
        command.env_remove("NO_COLOR").env("CLICOLOR_FORCE", "1");
        crate::harness::Run::of(command, "")
    };
    let text = run("text").stdout;
    assert!(text.contains("\u{1b}[1m") && !text.contains("\u{1b}[2J") && !text.contains("\u{1b}b"), "{text:?}");
    let github = run("github").stdout;
    assert!(github.starts_with("::error file=a%2C\\u{1b}b%3A c.xq,") && github.lines().count() == 1, "{github:?}");
    assert!(github.contains("%0A::error::[a](b) {0} 100%25"), "{github:?}");
    let result = run("sarif").json()["runs"][0]["results"][0].take();
    assert!(result["message"]["text"].as_str().unwrap().contains(r"\[a\](b) {{0}}"), "{result}");
    assert_eq!(result["locations"][0]["physicalLocation"]["artifactLocation"]["uri"], "a%2C%1Bb%3A%20c.xq");
}

#[test]
fn explain_lists_the_rules_and_prints_each_page() {
    let project = Project::new(&[]);
    let list = project.run(&["explain"]).stdout;
    assert!(
        list.lines().count() == xpa_program::Code::ALL.len() && list.lines().all(|line| line.ends_with('.')),
        "{list}"
    );
    assert!(project.run(&["explain", "empty-path"]).stdout.starts_with("# empty-path\n\n"));
    let unknown = project.run(&["explain", "empty-pth"]);
    assert!(unknown.status == 2 && unknown.stderr.contains("empty-path"), "{unknown:#?}");
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish"] {
        assert!(Project::new(&[]).run(&["completions", shell]).stdout.contains("update-baseline"), "{shell}");
    }
}

#[test]
#[ignore = "needs script, from util-linux"]
fn a_terminal_gets_a_progress_bar() {
    let (project, check) = (typo(), format!("'{}' check", env!("CARGO_BIN_EXE_xpath-analyzer")));
    let mut terminal = std::process::Command::new("script");
    terminal.args(["--quiet", "--command", &check, "typescript"]).current_dir(project.root());
    let screen = terminal.env("TERM", "xterm").env_remove("NO_COLOR").output().unwrap().stdout;
    assert!(String::from_utf8_lossy(&screen).contains("/1 programs"));
    assert_eq!(project.run(&["check"]).stderr, "");
}
