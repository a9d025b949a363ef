use xpa_xml::Document;

#[track_caller]
fn assert_recovers(text: &str, tree: &str, at: &str, message: &str) {
    let document = Document::parse_str(text);
    let errors: Vec<_> = document.errors().iter().map(|error| (&text[error.range], error.message.as_str())).collect();
    assert_eq!(errors, [(at, message)]);
    assert_eq!(document.to_xml().replace([' ', '\n'], ""), tree.replace(' ', ""));
}

#[test]
fn an_open_quote_ends_with_its_line() {
    let never_closed = "this quote is never closed";
    assert_recovers("<a>\n <b s=\"x/y\n <c t=\"z\"/>\n</a>", "<a><b s=\"x/y\"/><c t=\"z\"/></a>", "\"", never_closed);
    assert_recovers("<a><b s=\"x/><c t=\"z\"/></a>", "<a><b s=\"x\"/><c t=\"z\"/></a>", "\"", never_closed);
    assert_recovers("<a s=\"x m=\"y\"/>", "<a s=\"x\" m=\"y\"/>", "\"", never_closed);
}

#[test]
fn an_unescaped_comparison_stays_in_its_value() {
    assert_recovers("<a t='1 < 2'/>", "<a t=\"1 &lt; 2\"/>", "<", "an attribute must not hold `<`; write `&lt;`");
}

#[test]
fn indentation_tells_whether_an_unfinished_tag_has_content() {
    let message = "this tag is not closed by `>` or `/>`";
    assert_recovers("<a>\n <b\n <c/>\n</a>", "<a><b/><c/></a>", "<b", message);
    assert_recovers("<a>\n <b\n  <c/>\n </b>\n</a>", "<a><b><c/></b></a>", "<b", message);
}

#[test]
fn unmatched_tags_give_one_error() {
    assert_recovers("<a><b><c/></a>", "<a><b><c/></b></a>", "b", "`<b>` is never closed");
    assert_recovers("<a><b></c></a>", "<a><b/></a>", "c", "expected `</b>`, not `</c>`");
    assert_recovers("<a><b>", "<a><b/></a>", "b", "`<b>` is never closed");
}

#[test]
fn other_faults_leave_the_rest_intact() {
    assert_recovers("<a b c='1'/>", "<a c=\"1\"/>", "b", "an attribute must have the form `name=\"value\"`");
    assert_recovers("<a b='1' b='2'/>", "<a b=\"1\"/>", "b", "the attribute `b` is given twice");
    assert_recovers("<a><<b/></a>", "<a><b/></a>", "<", "`<` must start a tag; write `&lt;` for the character");
    assert_recovers("<a><!-- -- --><b/></a>", "<a><b/></a>", "<!--", "a comment must not hold `--`");
    assert_recovers("<!DOCTYPE a [<!ENTITY e 'x'> <a>&e;</a>", "<a>x</a>", "<", "expected `]`");
    assert_recovers("<p:a/>", "<p:a/>", "p:a", "the prefix `p` is not declared; add `xmlns:p=\"…\"`");
}

#[test]
fn every_prefix_of_a_document_is_read_and_reported() {
    let text = "<?xml version='1.0'?><!DOCTYPE é [<!ENTITY % p '<!ENTITY e \"<b/>\">'>%p;<!ATTLIST é k (x|y) 'x'>]>\
        <é xmlns:p='u' p:q=\"&#233;\"><![CDATA[é]]>&e;<!--é--><?p é?></é>";
    assert_eq!(Document::parse_str(text).errors(), []);
    for (end, _) in text.char_indices() {
        assert!(!Document::parse_str(&text[..end]).errors().is_empty(), "{}", &text[..end]);
    }
}
