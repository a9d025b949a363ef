//! Paths as URIs.

use std::path::{MAIN_SEPARATOR, Path};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

const ESCAPED_IN_PATHS: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

/// A path with slashes as the path of a URI.
pub fn uri_path(path: &str) -> String {
    utf8_percent_encode(path, ESCAPED_IN_PATHS).to_string()
}

/// The URI of an absolute path, as RFC 8089 writes it: `file:///C:/a` for a drive, and `file://host/share` for a share.
pub fn file_uri(path: &Path) -> String {
    let path = uri_path(&path.to_string_lossy().replace(MAIN_SEPARATOR, "/"));
    match path.as_bytes() {
        [b'/', b'/', ..] => format!("file:{path}"),
        [b'/', ..] => format!("file://{path}"),
        _ => format!("file:///{}", path.replacen("%3A", ":", 1)),
    }
}
