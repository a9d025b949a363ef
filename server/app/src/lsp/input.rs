//! Messages from the client, made fit for `tower-lsp-server`, which stops reading at the first malformed one and drops
//! those with a malformed URI.

use std::io;

use serde::Deserialize;
use serde_json::{Value, json};
use tokio::io::{AsyncBufRead, AsyncBufReadExt, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tower_lsp_server::jsonrpc::{Request, Response};

use super::spellings::Spellings;

/// The requests that stand in for malformed messages, so that the error goes out in order with everything else.
pub const UNPARSABLE: &str = "xpath-analyzer/unparsable";
pub const INVALID: &str = "xpath-analyzer/invalid";
/// Stands in for a request that starts with `$/`, which the library would leave without an answer.
pub const UNKNOWN: &str = "xpath-analyzer/unknown";

/// Copies messages, each as `rewrite` makes it, until the input ends.
pub async fn relay(
    mut input: impl AsyncBufRead + Unpin,
    mut output: impl AsyncWrite + Unpin,
    rewrite: impl Fn(Vec<u8>) -> Vec<u8>,
) -> io::Result<()> {
    while let Some(length) = content_length(&mut input).await? {
        let mut body = Vec::new();
        (&mut input).take(length).read_to_end(&mut body).await?;
        let body = rewrite(body);
        output.write_all(&[format!("Content-Length: {}\r\n\r\n", body.len()).into_bytes(), body].concat()).await?;
        output.flush().await?;
    }
    Ok(())
}

/// Reads to the end of the next header block that gives a length, past anything else.
async fn content_length(input: &mut (impl AsyncBufRead + Unpin)) -> io::Result<Option<u64>> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        if input.read_until(b'\n', &mut line).await? == 0 {
            return Ok(None);
        }
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        if let Some((_, value)) = line.rsplit_once("content-length:") {
            length = value.trim().parse().ok();
        } else if line.trim().is_empty() && length.is_some() {
            return Ok(length);
        }
    }
}

pub fn well_formed(body: &[u8], spellings: &Spellings) -> Value {
    let stand_in = |method, id| json!({"jsonrpc": "2.0", "id": id, "method": method});
    let text = String::from_utf8_lossy(body);
    let parsed = serde_json::from_str(&text).or_else(|_| serde_json::from_str(&without_lone_surrogates(&text)));
    let Ok::<Value, _>(mut message) = parsed else {
        return stand_in(UNPARSABLE, Value::Null);
    };
    // Some clients send empty parameters where the protocol has none.
    let takes_none = message["params"].is_null() || message["method"] == "shutdown" || message["method"] == "exit";
    if takes_none && let Some(members) = message.as_object_mut() {
        members.remove("params");
    }
    let is_valid = match message.get("method") {
        Some(_) => Request::deserialize(&message).is_ok(),
        None => Response::deserialize(&message).is_ok(),
    };
    let id = message.get("id").filter(|id| id.is_i64() || id.is_string()).cloned().unwrap_or_default();
    if !is_valid {
        return stand_in(INVALID, id);
    }
    if !id.is_null() && message["method"].as_str().is_some_and(|method| method.starts_with("$/")) {
        return stand_in(UNKNOWN, id);
    }
    spellings.repair(&mut message);
    message
}

/// An editor's buffer can hold half of a surrogate pair. Dropping that edit would put every later one out of place.
fn without_lone_surrogates(json: &str) -> String {
    let escape = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let mut repaired = String::new();
    let mut rest = json;
    while let Some(backslash) = rest.find('\\') {
        let (plain, escaped) = rest.split_at(backslash);
        let (length, replacement) = match (escape(escaped), escaped.get(6..).and_then(escape)) {
            (Some(0xD800..=0xDBFF), Some(0xDC00..=0xDFFF)) => (12, None),
            (Some(0xD800..=0xDFFF), _) => (6, Some("\\ufffd")),
            _ => (if escaped.starts_with("\\\\") { 2 } else { 1 }, None),
        };
        repaired.extend([plain, replacement.unwrap_or(&escaped[..length])]);
        rest = &escaped[length..];
    }
    repaired + rest
}
