//! What a CI service and pre-commit get from `check`.

use std::collections::BTreeSet;
use std::process::Command;

use serde_json::{Value, json};

use crate::harness::{Project, Run, SHOP, item_rule, repository_path, stylesheet};

const CONFIGURATION: (&str, &str) = ("xpath-analyzer.toml", "[[input]]\nschema = 'shop.dtd'\nroot = 'shop'");

fn typo() -> String {
    stylesheet("1.0", &item_rule("titel"))
}

/// The file of the first finding in `sarif`, `github` and `gitlab`, and in `json`.
fn files(project: &Project, folder: &str, path: &str) -> ([String; 3], String) {
    let run = |format| project.run_in(folder, &["check", path, "--format", format]);
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    let sarif = run("sarif").json()["runs"][0]["results"][0].take();
    let uri = &sarif["locations"][0]["physicalLocation"]["artifactLocation"]["uri"];
    assert_eq!(&sarif["fixes"][0]["artifactChanges"][0]["artifactLocation"]["uri"], uri);
    let github = run("github").stdout.split(['=', ',']).nth(1).unwrap().to_owned();
    let gitlab = text(&run("gitlab").json()[0]["location"]["path"]);
    ([text(uri), github, gitlab], text(&run("json").json()["diagnostics"][0]["file"]))
}

#[test]
fn services_get_paths_from_the_top_of_the_repository() {
    let project = Project::new(&[SHOP, CONFIGURATION, ("site/xsl/main.xsl", &typo())]);
    let expect = |for_services: &str, in_json: &str| ([for_services; 3].map(String::from), in_json.to_owned());
    assert_eq!(files(&project, "site", "."), expect("xsl/main.xsl", "xsl/main.xsl"));
    project.write("site/.git/HEAD", "");
    assert_eq!(files(&project, "site/xsl", "."), expect("xsl/main.xsl", "main.xsl"));
    assert_eq!(files(&project, ".", "site"), expect("xsl/main.xsl", "site/xsl/main.xsl"));
    // Now `site` is a submodule.
    project.write(".git/HEAD", "");
    assert_eq!(files(&project, ".", "site"), expect("site/xsl/main.xsl", "site/xsl/main.xsl"));
}

#[test]
fn sarif_gives_a_file_outside_the_repository_by_its_uri() {
    let project = Project::new(&[SHOP, CONFIGURATION, ("a b/.git/HEAD", ""), ("a b/main.xsl", &typo())]);
    let log = project.run_in("a b", &["check", "--format", "sarif"]).json();
    let place = &log["runs"][0]["results"][0]["relatedLocations"][0]["physicalLocation"]["artifactLocation"]["uri"];
    let path = project.path("shop.dtd").to_str().unwrap().replace('\\', "/");
    assert_eq!(*place, format!("file:///{}", path.trim_start_matches('/')));
}

#[test]
fn sarif_describes_each_rule_in_full() {
    let log = Project::new(&[]).run(&["check", "--format", "sarif"]).json();
    let rules = log["runs"][0]["tool"]["driver"]["rules"].as_array().unwrap();
    let texts = rules.iter().map(|rule| ["shortDescription", "fullDescription"].map(|it| rule[it]["text"].as_str()));
    let texts: Vec<_> = texts.map(|texts| texts.map(Option::unwrap)).collect();
    // GitHub takes 1,024 characters.
    assert!(texts.iter().all(|[short, full]| full.starts_with(short) && full.len() <= 1024), "{texts:#?}");
    assert!(texts.iter().any(|[short, full]| full.len() > short.len()));
}

#[test]
fn fingerprints_tell_twins_apart_and_survive_moved_lines() {
    let line = "<xsl:value-of select='titel'/>";
    let twins = stylesheet("1.0", &format!("<xsl:template match='item'>\n{line}\n{line}\n</xsl:template>"));
    let project = Project::new(&[SHOP, CONFIGURATION, (".git/HEAD", ""), ("xsl/main.xsl", &twins)]);
    let fingerprints = |folder| {
        let run = |format| project.run_in(folder, &["check", "--format", format]).json();
        let list = |items: &Value, pointer: &str| -> Vec<String> {
            items.as_array().unwrap().iter().map(|it| it.pointer(pointer).unwrap().as_str().unwrap().into()).collect()
        };
        let sarif = list(&run("sarif")["runs"][0]["results"], "/partialFingerprints/sourceText~1v1");
        assert_eq!(sarif, list(&run("gitlab"), "/fingerprint"));
        sarif
    };
    // A service would take every finding for new if these changed, with a release or with the system.
    let known = ["c05267ff22d602a2:1", "c05267ff22d602a2:2"];
    assert_eq!(fingerprints("."), known);
    project.write("xsl/main.xsl", twins.replace('\n', "\r\n\r\n\t"));
    assert_eq!(fingerprints("xsl"), known);
    project.write("xsl/main.xsl", twins.replacen("titel", "tile", 1));
    assert_eq!(BTreeSet::from_iter(fingerprints(".").iter().map(|it| &it[..16])).len(), 2);
}

#[test]
fn gitlab_gets_a_list_of_issues() {
    let project = Project::new(&[SHOP, CONFIGURATION]);
    assert_eq!(project.run(&["check", "--format", "gitlab"]).json(), json!([]));
    project.write("main.xsl", typo());
    let run = project.run(&["check", "--format", "gitlab"]);
    let issue = &run.json()[0];
    assert_eq!((run.status, &issue["check_name"], &issue["severity"]), (1, &json!("empty-path"), &json!("major")));
    assert_eq!(issue["location"], json!({"path": "main.xsl", "lines": {"begin": 2, "end": 2}}));
    let description = issue["description"].as_str().unwrap();
    assert!(description.starts_with("`titel` selects nothing") && description.ends_with("; did you mean `title`?"));
}

/// Runs a tool in `project`, with the built program first on the `PATH` and none of the user's settings for Git.
fn tool(project: &Project, line: &str) -> Run {
    let folder = std::path::Path::new(env!("CARGO_BIN_EXE_xpath-analyzer")).with_file_name("");
    let inherited = std::env::var_os("PATH").unwrap();
    let path = std::env::join_paths(std::iter::once(folder).chain(std::env::split_paths(&inherited))).unwrap();
    let mut command = Command::new("sh");
    command.args(["-c", line]).current_dir(project.root()).env("PATH", path);
    command.env("GIT_CONFIG_GLOBAL", "/dev/null").env("PRE_COMMIT_HOME", project.path(".git/pre-commit"));
    command.envs(["GIT_AUTHOR_NAME", "GIT_COMMITTER_NAME", "EMAIL"].map(|name| (name, "test")));
    Run::of(command, "")
}

#[track_caller]
fn succeed(project: &Project, line: &str) -> String {
    let run = tool(project, line);
    assert_eq!(run.status, 0, "{run:#?}");
    run.stdout
}

#[test]
#[ignore = "needs git"]
fn tracked_only_leaves_out_what_git_does_not_track() {
    let project = Project::new(&[SHOP, CONFIGURATION, ("xsl/main.xsl", &typo())]);
    let outside = project.run(&["check", "--tracked-only"]);
    assert!(outside.status == 2 && outside.stderr.contains("cannot list the files"), "{outside:#?}");
    succeed(&project, "git init && git add . && git init xsl/nested");
    project.write("xsl/nested/other.xsl", typo());
    project.write("xsl/é draft.xsl", typo());
    // As an includer, this would keep the finding in `main.xsl` from holding in every program.
    let includer = stylesheet("1.0", "<xsl:include href='xsl/main.xsl'/><xsl:template name='a'><a/></xsl:template>");
    project.write("scratch.xsl", includer);
    assert_eq!(project.check(&[]).with_code("empty-path").len(), 3);
    let report = project.run_in("xsl", &["check", "--tracked-only", "--format", "json"]).json();
    assert_eq!(report["diagnostics"].as_array().unwrap().len(), 1, "{report:#}");
    assert_eq!(
        (&report["diagnostics"][0]["file"], &report["schemas"][0]["entry"]),
        (&json!("main.xsl"), &json!("main.xsl"))
    );
}

#[test]
#[ignore = "needs git and pre-commit"]
fn pre_commit_stops_a_commit_that_only_deletes_a_module_and_ignores_untracked_files() {
    let hooks = std::fs::read_to_string(repository_path(".pre-commit-hooks.yaml")).unwrap();
    let hooks = Project::new(&[(".pre-commit-hooks.yaml", &hooks)]);
    let revision = succeed(&hooks, "git init -q && git add . && git commit -qm hooks && git rev-parse HEAD");
    let settings =
        json!({"repos": [{"repo": hooks.root(), "rev": revision.trim(), "hooks": [{"id": "xpath-analyzer"}]}]});
    let project = Project::new(&[
        SHOP,
        CONFIGURATION,
        (".pre-commit-config.yaml", &settings.to_string()),
        ("main.xsl", &stylesheet("1.0", "<xsl:include href='item.xsl'/>")),
        ("item.xsl", &stylesheet("1.0", &item_rule("title"))),
    ]);
    succeed(&project, "git init && pre-commit install && git add .");
    project.write("untracked.xsl", typo());
    succeed(&project, "git commit -m first");

    let deleting = tool(&project, "git rm -q item.xsl && git commit -m delete");
    assert!(deleting.status == 1 && deleting.stderr.contains("item.xsl` does not exist"), "{deleting:#?}");
    let adding = tool(&project, "git reset -q --hard && git add untracked.xsl && git commit -m add");
    assert!(adding.status == 1 && adding.stderr.contains("did you mean `title`?"), "{adding:#?}");
}
