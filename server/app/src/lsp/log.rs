//! The server's log, on standard error, which editors keep.

use std::io::Write;
use std::sync::atomic::{AtomicU8, Ordering};

use serde::Deserialize;

use crate::trace::{self, Follower, Work, milliseconds};

#[derive(Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum LogLevel {
    /// Only panics.
    #[default]
    Error,
    /// The time that the findings of each file take.
    Info,
    /// That of each phase too.
    Debug,
}

struct Log(AtomicU8);

static LOG: Log = Log(AtomicU8::new(LogLevel::Error as u8));

pub fn set_level(level: LogLevel) {
    LOG.0.store(level as u8, Ordering::Relaxed);
    if level != LogLevel::Error {
        trace::follow(&LOG);
    }
}

impl Follower for Log {
    fn ended(&self, work: &Work) {
        let level = if work.phase.is_some() { LogLevel::Debug } else { LogLevel::Info };
        if self.0.load(Ordering::Relaxed) >= level as u8 {
            let what = Vec::from_iter(work.task.as_deref().into_iter().chain(work.phase)).join(": ");
            _ = writeln!(std::io::stderr(), "{what} took {}", milliseconds(work.time()));
        }
    }
}
