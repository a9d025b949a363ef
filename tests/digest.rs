//! The text format shows each cause once.

use crate::harness::{Project, SHOP, shop_stylesheet, stylesheet};

fn flood() -> Project {
    let mut body = String::from(
        "<xsl:template match='/'><xsl:apply-templates select='* | document(name(*))/*'/></xsl:template>\n",
    );
    body += "<xsl:template match='item'>\n<xsl:value-of select='prcie'/>\n";
    body += &"<xsl:value-of select='titel'/>\n".repeat(6);
    body.extend(["alpha", "bravo", "charlie", "delta"].map(|name| format!("<xsl:value-of select='@{name}'/>\n")));
    Project::new(&[SHOP, ("main.xsl", &shop_stylesheet(&(body + "</xsl:template>")))])
}

#[test]
fn text_shows_each_cause_and_each_assumption_once() {
    let text = flood().run(&["check"]).stdout;
    assert_eq!(text.matches("warning[empty-path]: `titel`").count(), 1, "{text}");
    assert!(text.contains("the same cause in 5 more places: main.xsl:6, main.xsl:7, main.xsl:8 and 2 more"), "{text}");
    assert_eq!(text.matches("information[").count(), 3, "{text}");
    assert_eq!((text.matches("`[[document]]`").count(), text.matches("it may also run on").count()), (1, 1), "{text}");
    assert!(text.contains("`--all` shows the other 1."), "{text}");
    assert!(text.lines().last().unwrap().starts_with("Next: mend the warnings"), "{text}");
}

#[test]
fn all_and_the_other_formats_keep_every_place() {
    let project = flood();
    let report = project.check(&[]);
    let typos: Vec<_> = report.diagnostics.iter().filter(|it| it.text == "titel").collect();
    assert!(typos.len() == 6 && typos.iter().all(|it| it.cause == typos[0].cause), "{report:#?}");
    assert_eq!(report.diagnostics.iter().filter(|it| it.cause == typos[0].cause).count(), 6);
    assert_eq!(project.run(&["check", "--all"]).stdout.matches("[empty-path]").count(), report.diagnostics.len());
    let sarif = project.run(&["check", "--format", "sarif"]).json();
    assert_eq!(sarif["runs"][0]["results"].as_array().unwrap().len(), report.diagnostics.len());
}

#[test]
fn with_no_schema_the_last_line_says_what_that_costs() {
    let text = Project::new(&[("main.xsl", &stylesheet("1.0", "<xsl:template match='a'/>"))]).run(&["check"]).stdout;
    let last = text.lines().last().unwrap();
    assert!(last.contains("misspelt names") && last.contains("--schema FILE"), "{text}");
}
