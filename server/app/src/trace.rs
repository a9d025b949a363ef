//! Follows the `tracing` spans of the analysis. A span of level `INFO` is a task, such as one program, and a span of
//! level `DEBUG` is a phase of the task that it is in.

use std::fmt::Debug;
use std::path::Path;
use std::time::{Duration, Instant};

use tracing::field::Field;
use tracing::span::{Attributes, Id};
use tracing::{Level, Subscriber};
use tracing_subscriber::layer::{Context, SubscriberExt};
use tracing_subscriber::registry::LookupSpan;
use tracing_subscriber::{Layer, Registry};

use crate::output::{printable, shown};

#[derive(Clone)]
pub struct Work {
    /// The name of the task. Work that one thread hands to another has none.
    pub task: Option<String>,
    /// `None` for the task as a whole.
    pub phase: Option<&'static str>,
    started: Instant,
}

impl Work {
    pub fn time(&self) -> Duration {
        self.started.elapsed()
    }
}

pub trait Follower: Send + Sync + 'static {
    fn started(&self, _: &Work) {}
    fn ended(&self, work: &Work);
}

/// Tells `follower` of all work from now on. A process has one follower, the first.
pub fn follow(follower: &'static dyn Follower) {
    _ = tracing::subscriber::set_global_default(Registry::default().with(Spans(follower)));
}

pub fn milliseconds(time: Duration) -> String {
    format!("{:.1} ms", time.as_secs_f64() * 1e3)
}

struct Spans(&'static dyn Follower);

impl<S: Subscriber + for<'s> LookupSpan<'s>> Layer<S> for Spans {
    fn on_new_span(&self, attributes: &Attributes<'_>, id: &Id, context: Context<'_, S>) {
        let is_ours = |target: &str| target.starts_with("xpa_") || target.starts_with(env!("CARGO_CRATE_NAME"));
        let Some(span) = context.span(id).filter(|span| is_ours(span.metadata().target())) else { return };
        let (task, phase) = if *span.metadata().level() == Level::INFO {
            let mut task = span.name().to_owned();
            attributes.record(&mut |_: &Field, path: &dyn Debug| {
                task = printable(&shown(Path::new(&format!("{path:?}"))));
            });
            (Some(task), None)
        } else {
            (span.parent().and_then(|parent| parent.extensions().get::<Work>()?.task.clone()), Some(span.name()))
        };
        let work = Work { task, phase, started: Instant::now() };
        self.0.started(&work);
        span.extensions_mut().insert(work);
    }

    fn on_close(&self, id: Id, context: Context<'_, S>) {
        if let Some(work) = context.span(&id).and_then(|span| span.extensions_mut().remove::<Work>()) {
            self.0.ended(&work);
        }
    }
}
