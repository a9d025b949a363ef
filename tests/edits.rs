//! Seeded random edits, after each of which the server must come to the findings of a fresh `check`.

use std::collections::BTreeSet;

use serde_json::Value;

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

/// The same, where the forms differ only in a name or a literal, as they do from one keystroke to the next.
const NAMES: &[&[&str]] = &[
    &[
        "<xsl:param name='a' select='1'/>",
        "<xsl:param name='a' select='&#10;1000'/>",
        "<xsl:param name='a' select='\n2'/>",
    ],
    &[
        "<xsl:template match='/'><xsl:apply-templates select='shop/item'/><xsl:apply-templates select='$other/*'/></xsl:template>",
        "<xsl:template match='/'><xsl:apply-templates select='shop/ite'/><xsl:apply-templates select='$other/*'/></xsl:template>",
        "<xsl:template match='/'><xsl:apply-templates select='shop/itex'/><xsl:apply-templates select='$other/*'/></xsl:template>",
        "<xsl:template match='/'><xsl:apply-templates select='shop/item'/><xsl:apply-templates select='$all/*'/></xsl:template>",
    ],
    &[
        "<xsl:template match='item'><xsl:for-each select='self::*[free]'><xsl:call-template name='show'/></xsl:for-each></xsl:template>",
        "<xsl:template match='item'><xsl:for-each select='self::*[price]'><xsl:call-template name='show'/></xsl:for-each></xsl:template>",
        "<xsl:template match='item'><xsl:for-each select='self::*[prize]'><xsl:call-template name='show'/></xsl:for-each></xsl:template>",
    ],
    &[
        "<xsl:template name='show'><xsl:value-of select='free'/><xsl:value-of select='$all/title'/></xsl:template>",
        "<xsl:template name='show'><xsl:value-of select='price'/><xsl:value-of select='$all/titel'/></xsl:template>",
        "<xsl:template name='show'><xsl:value-of select='titel'/><xsl:value-of select='$all/tag'/></xsl:template>",
    ],
    &["<xsl:variable name='all' select='//item'/>", "<xsl:variable name='all' select='//shop'/>"],
    &["<xsl:variable name='other' select='document($a)'/>"],
    &[
        "<xsl:template match='item/title'><xsl:value-of select='pirce'/></xsl:template>",
        "<xsl:template match='shop/title'><xsl:value-of select='pirce'/></xsl:template>",
        "<xsl:template match='shob/title'><xsl:value-of select='pirce'/></xsl:template>",
    ],
];

/// A line that makes the program look into a tree that it builds.
const BUILDING: &[&str] = &[
    "<xsl:variable name='v' version='2.0'><row a='x'><cell/></row></xsl:variable><xsl:template match='tag' version='2.0'><xsl:copy-of select=\"$v/row[@a = 'x']/cel\"/></xsl:template>",
    "<xsl:variable name='v' version='2.0'><row a='y'><cell/></row></xsl:variable><xsl:template match='tag' version='2.0'><xsl:copy-of select=\"$v/row[@a = 'x']/cel\"/></xsl:template>",
    "<xsl:variable name='v' version='2.0'><row a='x'><cell/></row></xsl:variable><xsl:template match='tag' version='2.0'><xsl:copy-of select=\"$v/row[@a = 'x']/cell\"/></xsl:template>",
];

/// The line, the column and the rule of each finding.
type Places = BTreeSet<(u64, u64, String)>;

fn place(finding: &Value) -> (u64, u64, String) {
    let [line, column] = ["line", "character"].map(|key| finding["range"]["start"][key].as_u64().unwrap() + 1);
    (line, column, finding["code"].as_str().unwrap().to_owned())
}

/// Edits `main.xsl`, which is imported by so many others. Gives how many different outcomes there were.
fn edit_at_random(forms: &[&[&str]], importers: usize, edits: usize) -> usize {
    let mut lines: Vec<&str> = forms.iter().map(|forms| forms[0]).collect();
    let project = Project::new(&[SHOP, ("main.xsl", &shop_stylesheet(&lines.join("\n")))]);
    let own = [
        "<xsl:template match='price'/>",
        "<xsl:template match='tag'><xsl:call-template name='show'/></xsl:template>",
        "",
    ];
    for (number, own) in own.iter().take(importers).enumerate() {
        project.write(&format!("{number}.xsl"), shop_stylesheet(&format!("<xsl:import href='main.xsl'/>{own}")));
    }
    let mut client = Client::start(&project);
    client.open("main.xsl");
    let (mut random, mut outcomes) = (fastrand::Rng::with_seed(1), BTreeSet::new());
    for _ in 0..edits {
        let at = random.usize(..forms.len());
        let new = *random.choice(forms[at]).unwrap();
        client.replace("main.xsl", std::mem::replace(&mut lines[at], new), new);
        project.write("main.xsl", client.text("main.xsl"));
        let report = project.check(&[]);
        let found = report.diagnostics.iter().filter(|it| it.file == "main.xsl");
        let exact: Places = found.map(|it| (it.line as u64, it.column as u64, it.code.clone())).collect();
        let (version, text) = (client.version("main.xsl"), lines.join("\n"));
        // While code does not parse, what is pushed keeps the earlier findings.
        if !report.codes().contains(&"syntax-error") {
            client.wait_for(|message| {
                let Some(found) = message["params"]["diagnostics"].as_array() else { return false };
                let shown: Places = found.iter().map(place).collect();
                let is_current = message["params"]["version"] == version;
                // With many importers, the findings away from the edit stay until all have answered.
                assert!(
                    !is_current || importers > 1 || shown.is_subset(&exact),
                    "{shown:?} against {exact:?} in\n{text}"
                );
                is_current && shown == exact
            });
        }
        let pulled = client.diagnostics("main.xsl");
        assert_eq!(Places::from_iter(pulled.iter().map(place)), exact, "{text}");
        // The notes name places, which must have moved with the text.
        let mut fresh = Client::start(&project);
        fresh.open("main.xsl");
        let said = |it: &Value| ["range", "severity", "message", "relatedInformation"].map(|key| it[key].clone());
        assert_eq!(
            Vec::from_iter(pulled.iter().map(said)),
            Vec::from_iter(fresh.diagnostics("main.xsl").iter().map(said)),
            "{text}"
        );
        outcomes.insert(exact);
    }
    outcomes.len()
}

#[test]
fn after_any_edit_the_server_shows_nothing_but_the_findings_of_check_and_then_all_of_them() {
    assert!(edit_at_random(LINES, 0, 60) > 10);
}

#[test]
fn an_edit_of_a_name_gives_the_findings_of_check_whether_or_not_it_changes_what_flows() {
    assert!(edit_at_random(NAMES, 0, 50) > 10);
    assert!(edit_at_random(&[NAMES, &[BUILDING]].concat(), 0, 50) > 10);
}

#[test]
fn a_module_of_several_programs_has_the_findings_of_check_too() {
    assert!(edit_at_random(NAMES, 1, 15) > 4);
    assert!(edit_at_random(LINES, 3, 25) > 4);
}
