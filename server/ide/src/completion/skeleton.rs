//! What an empty file can start with.

use text_size::TextSize;
use xpa_program::xslt::vocabulary::NAMESPACE;
use xpa_xml::Node;

use super::{CompletionKind, Offers, is_in_name};

const SCHEMATRON: &str = "<schema xmlns=\"http://purl.oclc.org/dsdl/schematron\" queryBinding=\"xslt2\">
\t<pattern>
\t\t<rule context=\"$1\">
\t\t\t<assert test=\"$2\">$0</assert>
\t\t</rule>
\t</pattern>
</schema>
";
const QUERY: &str = "xquery version \"3.1\";\n\n$0\n";
const LIBRARY: &str = "xquery version \"3.1\";

module namespace $1 = \"$2\";

declare function $1:$3() {
\t$0
};
";

fn stylesheet(version: &str) -> String {
    let types = match version {
        "1.0" => "",
        _ => "\n\txmlns:xs=\"http://www.w3.org/2001/XMLSchema\" exclude-result-prefixes=\"xs\"",
    };
    format!(
        "<xsl:stylesheet version=\"{version}\" xmlns:xsl=\"{NAMESPACE}\"{types}>

\t<xsl:template match=\"/\">
\t\t$0
\t</xsl:template>

</xsl:stylesheet>
"
    )
}

impl Offers<'_> {
    /// Offers a whole file, if there is nothing in this one but a prolog and the word being typed.
    pub(super) fn skeletons(&mut self) {
        let typed = &self.module.source.text[..self.offset.into()];
        let (lead, rest) = (typed.trim_end_matches(is_in_name), self.after());
        let (lead, rest) = match lead.strip_suffix('<').filter(|_| self.module.document.is_some()) {
            Some(lead) => (lead, rest.strip_prefix('>').unwrap_or(rest)),
            None => (lead, rest),
        };
        let start = TextSize::of(lead);
        let is_first = match &self.module.document {
            Some(document) => {
                let is_earlier = |node: Node<'_>| node.range().start() < start;
                !document.root_element().is_some_and(is_earlier)
                    && (lead.trim().is_empty() || lead.trim_end().ends_with('>'))
            }
            None => lead.trim().is_empty(),
        };
        if !is_first || !rest.trim().is_empty() {
            return;
        }
        let skeletons: Vec<(&str, String, String)> = match &self.module.document {
            None => vec![("xquery", "main module".into(), QUERY.into()), ("module", "library".into(), LIBRARY.into())],
            Some(_) if self.analysis.program().schematron.is_some() => {
                vec![("<schema>", "Schematron".into(), SCHEMATRON.into())]
            }
            Some(_) => {
                ["3.0", "2.0", "1.0"].map(|it| ("<xsl:stylesheet>", format!("XSLT {it}"), stylesheet(it))).into()
            }
        };
        let overwritten = TextSize::of(self.after()) - TextSize::of(rest);
        self.start = start;
        for (opener, kind, snippet) in skeletons {
            if let Some(offer) = self.add(CompletionKind::Skeleton, format!("{opener} ({kind})")) {
                offer.text =
                    ["$0", "$1", "$2", "$3"].iter().fold(snippet.replace('\t', "  "), |it, at| it.replace(at, ""));
                offer.documentation = Some(offer.text.clone());
                (offer.snippet, offer.overwritten) = (Some(snippet), overwritten);
            }
        }
    }
}
