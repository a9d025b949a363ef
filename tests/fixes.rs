//! `--fix` keeps the tree, the priorities, the rules and the errors.

use crate::marked::Marked;

/// The file after `--fix`, in which a redundant predicate must have been found.
#[track_caller]
fn fixed(marked: Marked) -> String {
    assert!(!marked.report().with_code("redundant-predicate").is_empty());
    marked.project.run(&["check", "--fix", "--schema", "library.dtd", "--root", "library", marked.name]);
    marked.project.read(marked.name)
}

#[track_caller]
fn fixed_rule(start_tag: &str, body: &str) -> String {
    let text = fixed(Marked::xslt("3.0", &format!("<xsl:template {start_tag}>{body}</xsl:template>")));
    text.split("<xsl:template ").nth(1).unwrap().split('>').next().unwrap().to_owned()
}

#[test]
fn the_tokens_around_a_predicate_stay_apart() {
    assert_eq!(fixed(Marked::query("//book ! map{title[..]:summary}")), "//book ! map{title :summary}");
    assert_eq!(fixed(Marked::query("//book[title[..]-1]")), "//book[title -1]");
    assert_eq!(fixed(Marked::query("(//book[title]/copy, 1)")), "(//book/copy, 1)");
}

#[test]
fn a_rule_keeps_its_priority() {
    assert_eq!(fixed_rule(r#"match="book[title]""#, "a"), r#"match="book" priority="0.5""#);
    assert_eq!(fixed_rule(r#"match="shelf/book[title]""#, "a"), r#"match="shelf/book""#);
    assert_eq!(
        fixed_rule(r#"match="book[title] except *[editor]""#, "a"),
        r#"match="book except *[editor]" priority="0.5""#
    );
}

#[test]
fn alternatives_stay_separate_rules_for_next_match() {
    let union = r#"match="book[title] | *[editor]""#;
    assert_eq!(fixed_rule(union, "a"), r#"match="book | *[editor]" priority="0.5""#);
    let rule = format!("<xsl:template {union}>a<xsl:next-match/></xsl:template>");
    assert!(Marked::xslt("3.0", &rule).report().with_code("redundant-predicate").is_empty());
}

#[test]
fn a_predicate_that_may_raise_an_error_stays() {
    let query = "//published[@year > 0 or not(@year > 0)]";
    assert_eq!(fixed(Marked::query(query)), query);
    assert_eq!(fixed(Marked::query("//published[@year = '0' or not(@year = '0')]")), "//published");
}
