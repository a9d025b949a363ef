//! URIs that a client sends with raw characters, such as `file:///a b/[é].xsl`. They are escaped on the way in, and
//! spelt as the client did on the way out, since it may compare them as strings.

use std::cell::RefCell;
use std::collections::HashMap;

use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use serde_json::Value;
use tower_lsp_server::ls_types::Uri;

/// What a path must not hold, by RFC 3986, section 3.3, besides a `%` that starts no escape.
const FORBIDDEN: &AsciiSet = &CONTROLS
    .add(b' ')
    .add(b'"')
    .add(b'#')
    .add(b'<')
    .add(b'>')
    .add(b'?')
    .add(b'[')
    .add(b'\\')
    .add(b']')
    .add(b'^')
    .add(b'`')
    .add(b'{')
    .add(b'|')
    .add(b'}');

/// For each repaired URI, what the client wrote.
#[derive(Default)]
pub struct Spellings(RefCell<HashMap<String, String>>);

impl Spellings {
    pub fn repair(&self, value: &mut Value) {
        let Some(members) = value.as_object_mut() else {
            return value.as_array_mut().into_iter().flatten().for_each(|item| self.repair(item));
        };
        for (key, member) in members {
            match member {
                Value::String(uri) if key == "uri" || key.ends_with("Uri") => self.repair_uri(uri),
                Value::Array(arguments) if key == "arguments" => {
                    for argument in arguments {
                        match argument {
                            Value::String(uri) if uri.starts_with("file:/") => self.repair_uri(uri),
                            other => self.repair(other),
                        }
                    }
                }
                other => self.repair(other),
            }
        }
    }

    fn repair_uri(&self, uri: &mut String) {
        if uri.parse::<Uri>().is_ok() {
            return;
        }
        let mut escaped = String::new();
        for (index, part) in uri.split('%').enumerate() {
            let is_escape = part.get(..2).is_some_and(|digits| digits.bytes().all(|it| it.is_ascii_hexdigit()));
            escaped.extend((index > 0).then_some(if is_escape { "%" } else { "%25" }));
            escaped.extend(utf8_percent_encode(part, FORBIDDEN));
        }
        if escaped.parse::<Uri>().is_err() {
            escaped.insert_str(0, if uri.starts_with('/') { "file://" } else { "untitled:" });
        }
        self.0.borrow_mut().insert(escaped.clone(), std::mem::replace(uri, escaped));
    }

    pub fn restore(&self, body: Vec<u8>) -> Vec<u8> {
        let parsed = (!self.0.borrow().is_empty()).then(|| serde_json::from_slice(&body).ok()).flatten();
        parsed.map_or(body, |message| self.restored(message).to_string().into_bytes())
    }

    fn restored(&self, value: Value) -> Value {
        let spelt = |text: String| self.0.borrow().get(&text).cloned().unwrap_or(text);
        match value {
            Value::String(text) => spelt(text).into(),
            Value::Array(items) => items.into_iter().map(|item| self.restored(item)).collect(),
            Value::Object(members) => members.into_iter().map(|(key, it)| (spelt(key), self.restored(it))).collect(),
            other => other,
        }
    }
}
