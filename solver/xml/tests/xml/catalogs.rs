use std::path::Path;
use std::sync::Arc;

use xpa_xml::{Catalogs, Memory, ReadError, Resolver};

fn catalog(entries: &str) -> String {
    format!("<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'>{entries}</catalog>")
}

fn resolve(reference: &str, public_id: Option<&str>) -> Result<String, ReadError> {
    let main = catalog(
        "<system systemId='http://example.org/a.dtd' uri='dtd/a.dtd'/>\
         <rewriteURI uriStartString='http://example.org/' rewritePrefix='gone/'/>\
         <rewriteURI uriStartString='http://example.org/v2/' rewritePrefix='file:///c/dtd/'/>\
         <delegatePublic publicIdStartString='-//B//' catalog='b/catalog.xml'/><nextCatalog catalog='catalog.xml'/>",
    );
    let delegate = catalog("<group xml:base='../dtd/'><public publicId='-//B//DTD b//EN' uri='b.dtd'/></group>");
    let empty = ["/c/dtd/a.dtd", "/c/dtd/b.dtd", "/p/main.xsl", "/p/near.xsd", "/p/a b/é.xsl"]
        .map(|path| (path, String::new()));
    let files = Memory::new(empty.into_iter().chain([("/c/catalog.xml", main), ("/c/b/catalog.xml", delegate)]));
    let resolver = Resolver::new(Arc::new(files), Arc::new(Catalogs::new(vec!["/c/catalog.xml".into()])));
    Ok(resolver.resolve(Path::new("/p/main.xsl"), reference, public_id)?.to_string_lossy().replace('\\', "/"))
}

#[test]
fn catalogs_map_identifiers_to_files() {
    assert_eq!(resolve("http://example.org/a.dtd", None).unwrap(), "/c/dtd/a.dtd");
    assert_eq!(resolve("http://example.org/v2/b.dtd", None).unwrap(), "/c/dtd/b.dtd");
    assert_eq!(resolve("b.dtd", Some("-//B//DTD  b//EN")).unwrap(), "/c/dtd/b.dtd");
}

#[test]
fn a_remote_location_is_a_local_file_of_that_name_or_nothing() {
    assert_eq!(resolve("https://example.net/near.xsd", None).unwrap(), "/p/near.xsd");
    for remote in ["https://example.net/main.xsl", "file://example.net/far.xsd", "\\\\example.net\\far.xsd", "urn:far"]
    {
        assert_eq!(resolve(remote, None), Err(ReadError::Remote(remote.into())));
    }
}

#[test]
fn local_references_may_be_escaped_or_use_backslashes() {
    for reference in ["a b/é.xsl", "a%20b/%C3%A9.xsl", ".\\a b\\é.xsl", "file:///p/a%20b/é.xsl#part"] {
        assert_eq!(resolve(reference, None).unwrap(), "/p/a b/é.xsl");
    }
}
