//! From `file:` URIs to paths and back. On Windows one file has many URIs, and clients compare them as strings.

use std::path::{Path, PathBuf};

use tower_lsp_server::ls_types::Uri;

/// How a client writes a drive: VS Code as `file:///c%3A/`, most others as `file:///C:/`.
#[derive(Clone, Copy, Default)]
pub struct DriveSpelling {
    is_lower_case: bool,
    /// Where the colon is escaped.
    escape: Option<&'static str>,
}

impl DriveSpelling {
    pub fn of(uri: &Uri) -> Option<Self> {
        let (letter, rest) = uri.path().as_str().strip_prefix('/')?.split_at_checked(1)?;
        let escape = ["%3A", "%3a"].into_iter().find(|escape| rest.starts_with(escape));
        let is_drive = cfg!(windows) && (escape.is_some() || rest.starts_with(':'));
        is_drive.then_some(Self { is_lower_case: letter != letter.to_ascii_uppercase(), escape })
    }

    pub fn uri(self, path: &Path) -> Option<Uri> {
        let uri = crate::uri::file_uri(path);
        match uri.strip_prefix("file:///").and_then(|path| path.split_once(':')) {
            Some((letter, rest)) => {
                let letter = if self.is_lower_case { letter.to_ascii_lowercase() } else { letter.to_ascii_uppercase() };
                format!("file:///{letter}{}{rest}", self.escape.unwrap_or(":")).parse().ok()
            }
            None => uri.parse().ok(),
        }
    }
}

/// The path of a `file:` URI.
pub fn file_path(uri: &Uri) -> Option<PathBuf> {
    let path = uri.path().decode().to_string_lossy();
    if !uri.scheme().as_str().eq_ignore_ascii_case("file") || path.is_empty() {
        return None;
    }
    let (host, below) = (uri.authority().map_or("", |it| it.host()), path.trim_start_matches('/'));
    let path = match host {
        _ if DriveSpelling::of(uri).is_some() => below.into(),
        "" if cfg!(windows) && path.starts_with("//") => format!("//{below}"),
        host if cfg!(windows) && !host.is_empty() => format!("//{host}/{below}"),
        _ => path.into_owned(),
    };
    Some(xpa_xml::stored_path(Path::new(&path)))
}
