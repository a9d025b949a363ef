manual! {
    /// The `match` of a template, or one alternative of it, matches nothing.
    ///
    /// The nodes that it was written for fall to another rule, often the built-in one, which copies their text.
    ///
    /// ```xml
    /// <xsl:template match="title/em">
    ///   <i><xsl:apply-templates/></i>
    /// </xsl:template>
    /// ```
    ///
    /// A pattern that fits a tree that the stylesheet builds and sends to the rule's mode is alive. Nothing more is
    /// reported inside a dead template.
}

use xpa_program::Code;

use super::check::Check;
use super::dead_pattern::report_dead;

pub fn check(check: &mut Check) {
    if let Some(pattern) = check.facts.patterns.iter().find(|pattern| pattern.is_rule)
        && report_dead(check, pattern, Code::DeadTemplate)
    {
        check.never_matches();
    }
}

#[cfg(test)]
mod tests {
    use xpa_program::Code::DeadTemplate;

    use crate::rules::testing::in_stylesheet;

    #[test]
    fn a_pattern_that_no_valid_node_matches() {
        assert_eq!(in_stylesheet(DeadTemplate, "<xsl:template match='shelf/title'/>"), ["shelf/title"]);
        assert_eq!(in_stylesheet(DeadTemplate, "<xsl:template match='book[price][gift]'/>"), ["book[price][gift]"]);
    }

    #[test]
    fn a_pattern_that_some_node_matches() {
        assert_eq!(
            in_stylesheet(
                DeadTemplate,
                "<xsl:template match='shelf//title'/><xsl:template match='book[price][note]'/>"
            ),
            [""; 0]
        );
    }
}
