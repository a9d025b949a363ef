//! What hovers say of steps and templates.

use crate::client::Client;
use crate::harness::{Project, SHOP, shop_stylesheet};

const BODY: &str = r#"<xsl:template match="shop"><xsl:apply-templates select="item"/></xsl:template>
<xsl:template match="item"><xsl:value-of select="title | price | @state"/><xsl:call-template name="row"/></xsl:template>
<xsl:template match="item[free]"/>
<xsl:template name="row"><xsl:copy-of select="*"/></xsl:template>"#;

#[track_caller]
fn assert_hover(cursor: &str, expected: &[&str]) {
    let project = Project::new(&[SHOP, ("main.xsl", &shop_stylesheet(BODY))]);
    let mut client = Client::start(&project);
    client.open("main.xsl");
    let hover = client.ask_at("hover", "main.xsl", cursor)["contents"]["value"].as_str().unwrap().replace('\\', "");
    assert!(expected.iter().all(|part| hover.contains(part)), "{hover}");
}

#[test]
fn a_step_shows_its_types_its_number_and_its_values() {
    assert_hover("select=\"it$0em", &["`item`: zero or more", "Something for sale.", "```xml"]);
    assert_hover("ti$0tle", &["`title`: exactly one"]);
    assert_hover("@st$0ate", &["at most one", "`new` or `used`"]);
    assert_hover("select=\"$0*", &["`title`", "`price`", "one or more"]);
}

#[test]
fn a_template_shows_what_reaches_it_and_what_overrides_it() {
    assert_hover(
        "match=\"it$0em\"",
        &["runs on `item`", "reached from `main.xsl:2`", "overridden by `main.xsl:4`", "<!-- matched -->"],
    );
    assert_hover("<xsl:temp$0late name=\"row\"", &["runs on `item`", "reached from `main.xsl:3`"]);
}
