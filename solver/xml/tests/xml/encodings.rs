use xpa_xml::Source;

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn files_are_decoded_and_stored_again_byte_for_byte() {
    for (name, bytes, word) in [
        ("a.xml", b"\xef\xbb\xbf<caf\xc3\xa9/>".to_vec(), "café"),
        ("a.xml", utf16("\u{feff}<café/>", u16::to_le_bytes), "café"),
        ("a.xml", utf16("<?xml version='1.0' encoding='UTF-16'?><café/>", u16::to_be_bytes), "café"),
        ("a.xml", b"<?xml version='1.0' encoding='ISO-8859-1'?><caf\xe9/>".to_vec(), "café"),
        ("a.xml", b"<?xml version='1.0' encoding='Shift_JIS'?><\x8f\xa4\x95\x69/>".to_vec(), "商品"),
        ("a.xq", b"(: a :) xquery version '3.1' encoding 'windows-1252'; '\x80'".to_vec(), "€"),
        ("a.dtd", b"<!-- caf\xe9 -->".to_vec(), "café"),
        ("a.XQ", b"/caf\xe9".to_vec(), "café"),
        ("a.toml", b"root = '\x8f\xa4\x95\x69'".to_vec(), "商品"),
    ] {
        let source = Source::decode(name, bytes.clone());
        assert!(source.text.contains(word) && !source.text.contains('\u{feff}'), "{}", source.text);
        assert_eq!(source.fault, None);
        assert_eq!(source.encode(&source.text).unwrap(), bytes);
    }
}

#[test]
fn bytes_that_contradict_the_declaration_are_reported() {
    let declared =
        |label: &str, rest: &[u8]| [format!("<?xml version='1.0' encoding='{label}'?>").as_bytes(), rest].concat();
    for (bytes, message) in [
        (declared("UTF-8", b"<caf\xe9/>"), "declares the encoding `UTF-8`, but these bytes are not in it"),
        (declared("US-ASCII", b"<caf\xe9/>"), "declares the encoding `US-ASCII`, but these bytes are not in it"),
        (declared("UTF-16", b"<a/>"), "declares the encoding `UTF-16`, but has one byte a character"),
        (declared("klingon", b"<a/>"), "the declared encoding `klingon` is not known"),
        (utf16("\u{feff}<?xml version='1.0' encoding='UTF-8'?><a/>", u16::to_le_bytes), "its bytes are UTF-16LE"),
        (b"<caf\xe9/>".to_vec(), "not UTF-8, and the file declares no other encoding"),
    ] {
        let fault = Source::decode("a.xml", bytes).fault.unwrap();
        assert!(fault.message.contains(message), "{fault}");
    }
}

#[test]
fn an_unknown_encoding_is_reported_in_a_buffer_as_in_a_file() {
    let text = "<?xml version='1.0' encoding='UT-8'?><a/>";
    assert_eq!(Source::new("a.xml", text).fault.unwrap(), Source::decode("a.xml", text.into()).fault.unwrap());
}

#[test]
fn a_character_outside_the_encoding_is_refused() {
    let source = Source::decode("a.xml", b"<?xml version='1.0' encoding='ISO-8859-1'?><a/>".to_vec());
    assert!(source.encode("商").is_err());
}
