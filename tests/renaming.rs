//! Renaming that must not lose a use or make a new one.

use crate::client::Client;
use crate::harness::{Project, stylesheet};
use crate::navigation::{rename, renamed};

#[test]
fn a_parameter_is_not_renamed_to_a_name_that_its_calls_pass_or_reach() {
    let body = r#"<xsl:template match="/">
        <xsl:apply-templates><xsl:with-param name="own"/><xsl:with-param name="beside"/></xsl:apply-templates>
        <xsl:apply-templates><xsl:with-param name="passed"/></xsl:apply-templates>
        <xsl:apply-templates mode="m"><xsl:with-param name="apart"/></xsl:apply-templates>
    </xsl:template>
    <xsl:template match="a"><xsl:param name="own"/></xsl:template>
    <xsl:template match="b"><xsl:param name="reached"/></xsl:template>
    <xsl:template match="a" mode="m"><xsl:param name="apart"/></xsl:template>"#;
    let project = Project::new(&[("a.xsl", &stylesheet("1.0", body))]);
    let mut client = Client::start(&project);
    for (name, line) in [("beside", 3), ("passed", 4), ("reached", 8)] {
        let response = rename(&mut client, "a.xsl", "<xsl:param name=\"$0own", name);
        assert_eq!(response["error"]["message"], format!("`{name}` is already in use at a.xsl:{line}"));
    }
    let response = rename(&mut client, "a.xsl", "<xsl:param name=\"$0own", "apart");
    assert_eq!(renamed(&client, &response, "a.xsl"), project.read("a.xsl").replace("own", "apart"));
}

#[test]
fn a_function_is_renamed_in_the_strings_that_name_it() {
    let body = r#"<xsl:function name="f:old"><xsl:param name="a"/></xsl:function>
    <xsl:variable name="v" select="function-available('f:old'), function-available('Q{urn:f}old', 1),
        function-lookup(xs:QName('f:old'), 1), f:old(1), 'f:old '"/>"#;
    let prefixes = "xmlns:f=\"urn:f\" xmlns:xs=\"http://www.w3.org/2001/XMLSchema\" version";
    let text = stylesheet("3.0", body).replace("version", prefixes);
    let project = Project::new(&[("a.xsl", &text)]);
    let mut client = Client::start(&project);
    let response = rename(&mut client, "a.xsl", "f:o$0ld(1)", "new");
    assert_eq!(renamed(&client, &response, "a.xsl"), text.replacen("old", "new", 5));
}

#[cfg(unix)]
#[test]
fn callers_behind_a_link_are_renamed_and_each_file_once() {
    let library = stylesheet("1.0", "<xsl:template name=\"old\"><xsl:call-template name=\"old\"/></xsl:template>");
    let caller = |href| {
        let call = "<xsl:template match=\"/\"><xsl:call-template name=\"old\"/></xsl:template>";
        stylesheet("1.0", &format!("<xsl:include href=\"{href}\"/>{call}"))
    };
    let (direct, linked, hidden) = (caller("lib/l.xsl"), caller("link/l.xsl"), caller(".l.xsl"));
    let project = Project::new(&[("lib/l.xsl", &library), ("a.xsl", &direct), ("b.xsl", &linked), ("c.xsl", &hidden)]);
    for (target, link) in [("lib", "link"), ("lib/l.xsl", ".l.xsl"), ("a.xsl", "0.xsl")] {
        std::os::unix::fs::symlink(target, project.path(link)).unwrap();
    }
    for (open, start) in [("lib/l.xsl", "lib/l.xsl"), ("link/l.xsl", "link/l.xsl"), ("lib/l.xsl", "b.xsl")] {
        let mut client = Client::start(&project);
        client.open(open);
        client.replace(open, "<xsl:template", "<!-- unsaved -->\n<xsl:template");
        let response = rename(&mut client, start, "name=\"$0old", "new");
        assert_eq!(response["result"]["changes"].as_object().map(|files| files.len()), Some(4), "{response:#}");
        for name in [open, "a.xsl", "b.xsl", "c.xsl"] {
            assert_eq!(renamed(&client, &response, name), client.text(name).replace("old", "new"));
        }
    }
}
