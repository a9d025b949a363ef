//! Seeded random edits, after each of which the server must come to the findings of a fresh `check`.

use std::collections::BTreeSet;

use crate::client::Client;
use crate::harness::{Project, SHOP, shop_stylesheet};

/// The lines of a stylesheet, each with the forms that it can take.
const LINES: &[&[&str]] = &[
    &[
        "<xsl:template match='/'><xsl:apply-templates select='shop/item'/></xsl:template>",
        "<xsl:template match='/'><xsl:apply-templates select='shop/item/title'/></xsl:template>",
        "<xsl:template match='/'><xsl:apply-templates select='shop/item[free] | shop' mode='m'/></xsl:template>",
        "<xsl:template match='/'><xsl:apply-templates select='shop/item'</xsl:template>",
    ],
    &[
        "<xsl:template match='item'><xsl:call-template name='show'/></xsl:template>",
        "<xsl:template match='item[price]'><xsl:call-template name='show'/></xsl:template>",
        "<xsl:template match='item'><xsl:apply-templates/></xsl:template>",
        "<xsl:template match='item'><xsl:for-each select='..'><xsl:call-template name='show'/></xsl:for-each></xsl:template>",
    ],
    &[
        "<xsl:template name='show'><xsl:value-of select='free'/></xsl:template>",
        "<xsl:template name='show'><xsl:value-of select='item'/><xsl:value-of select='$all/title'/></xsl:template>",
        "<xsl:template name='show'><xsl:value-of select='price['/></xsl:template>",
    ],
    &["<xsl:variable name='all' select='//item'/>", "<xsl:variable name='all' select='/shop'/>"],
    &[
        "<xsl:template name='rows'><row/></xsl:template>",
        "<xsl:template name='rows'><row><cell/></row></xsl:template>",
        "<xsl:template name='rows'><xsl:copy-of select='.'/></xsl:template>",
    ],
    &[
        "<xsl:template match='*' mode='m'><xsl:value-of select='price'/></xsl:template>",
        "<xsl:template match='item' mode='m' version='2.0'><xsl:variable name='v'><xsl:call-template name='rows'/>\
         </xsl:variable><xsl:copy-of select='$v/row/cell, $v/item'/></xsl:template>",
    ],
    &["<xsl:template match='title'>a</xsl:template>", "<xsl:template match='shop/title'>a</xsl:template>"],
];

/// The line, the column and the rule of each finding.
type Places = BTreeSet<(u64, u64, String)>;

#[test]
fn after_any_edit_the_server_shows_nothing_but_the_findings_of_check_and_then_all_of_them() {
    let mut lines: Vec<&str> = LINES.iter().map(|forms| forms[0]).collect();
    let project = Project::new(&[SHOP, ("main.xsl", &shop_stylesheet(&lines.join("\n")))]);
    let mut client = Client::start(&project);
    client.open("main.xsl");
    let (mut random, mut outcomes) = (fastrand::Rng::with_seed(1), BTreeSet::new());
    for _ in 0..60 {
        let at = random.usize(..LINES.len());
        let new = *random.choice(LINES[at]).unwrap();
        client.replace("main.xsl", std::mem::replace(&mut lines[at], new), new);
        project.write("main.xsl", client.text("main.xsl"));
        let report = project.check(&[]);
        let exact: Places =
            report.diagnostics.iter().map(|it| (it.line as u64, it.column as u64, it.code.clone())).collect();
        let (version, text) = (client.version("main.xsl"), lines.join("\n"));
        let place = |it: &serde_json::Value| {
            let [line, column] = ["line", "character"].map(|key| it["range"]["start"][key].as_u64().unwrap() + 1);
            (line, column, it["code"].as_str().unwrap().to_owned())
        };
        // While code does not parse, what is pushed keeps the earlier findings.
        if report.codes().contains(&"syntax-error") {
            assert_eq!(Places::from_iter(client.diagnostics("main.xsl").iter().map(place)), exact, "{text}");
            continue;
        }
        client.wait_for(|message| {
            let Some(found) = message["params"]["diagnostics"].as_array() else { return false };
            let shown: Places = found.iter().map(place).collect();
            let is_current = message["params"]["version"] == version;
            assert!(!is_current || shown.is_subset(&exact), "{shown:?} against {exact:?} in\n{text}");
            is_current && shown == exact
        });
        outcomes.insert(exact);
    }
    assert!(outcomes.len() > 10, "{outcomes:?}");
}
