//! What `check` says on standard error of its own work: its progress, and `--timings`.

use std::cmp::Reverse;
use std::io::Write;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use xpa_project::Observer;

use crate::trace::{self, Follower, Work, milliseconds};

/// How often a run says what it is working on, where there is no terminal for a bar.
const INTERVAL: Duration = Duration::from_secs(5);

/// Times by name, in the order in which the names first came.
type Times = Vec<(&'static str, Duration)>;

struct Task {
    name: String,
    /// `None` until it ends.
    time: Option<Duration>,
    phases: Times,
}

struct Tasks(Mutex<Vec<Task>>);

static TASKS: Tasks = Tasks(Mutex::new(Vec::new()));

impl Tasks {
    fn all(&self) -> MutexGuard<'_, Vec<Task>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Follower for Tasks {
    fn started(&self, work: &Work) {
        if let (Some(name), None) = (&work.task, work.phase) {
            self.all().push(Task { name: name.clone(), time: None, phases: Times::new() });
        }
    }

    fn ended(&self, work: &Work) {
        let mut tasks = self.all();
        // What another thread does for a task has no name, and counts for the one that started last.
        match (tasks.iter_mut().rfind(|task| work.task.as_ref().is_none_or(|name| *name == task.name)), work.phase) {
            (Some(task), Some(phase)) => add(&mut task.phases, phase, work.time()),
            (Some(task), None) => task.time = Some(work.time()),
            (None, _) => {}
        }
    }
}

fn add(times: &mut Times, name: &'static str, time: Duration) {
    match times.iter_mut().find(|known| known.0 == name) {
        Some(known) => known.1 += time,
        None => times.push((name, time)),
    }
}

/// Shows the progress of `work`, and at its end the time of each part if `with_timings`.
pub fn watching<T>(with_timings: bool, work: impl FnOnce(Observer<'_>) -> T) -> anyhow::Result<T> {
    trace::follow(&TASKS);
    let style = ProgressStyle::with_template("{spinner} Checking {bar:30} {pos}/{len} programs")?;
    // The bar draws itself only on a terminal.
    let (bar, started) = (&ProgressBar::new(0).with_style(style), Instant::now());
    let result = std::thread::scope(|scope| {
        let (_running, ended) = channel::<()>();
        if bar.is_hidden() {
            scope.spawn(move || {
                while ended.recv_timeout(INTERVAL) == Err(RecvTimeoutError::Timeout) {
                    _ = writeln!(std::io::stderr(), "{}", status(bar));
                }
            });
        } else {
            bar.enable_steady_tick(Duration::from_millis(100));
        }
        work(&|programs| {
            bar.set_length(programs as u64);
            bar.inc(1);
        })
    });
    bar.finish_and_clear();
    if with_timings {
        eprint!("{}", timings(started.elapsed()));
    }
    Ok(result)
}

fn status(bar: &ProgressBar) -> String {
    let tasks = TASKS.all();
    let task = tasks.iter().rfind(|task| task.time.is_none()).or(tasks.last());
    let done = bar.length().filter(|all| (bar.position() + 1..).contains(all));
    format!(
        "Still working: {}{}.",
        task.map_or("starting", |task| &task.name),
        done.map(|all| format!(" ({} of {all} programs are done)", bar.position())).unwrap_or_default()
    )
}

/// The slowest task comes last, next to the sums, where a terminal still shows it.
fn timings(total: Duration) -> String {
    let line = |name: &str, time: Duration, phases: &Times| {
        let phases = Vec::from_iter(phases.iter().map(|(phase, time)| format!("{phase} {}", milliseconds(*time))));
        let colon = if phases.is_empty() { "" } else { ": " };
        format!("{:>12}  {name}{colon}{}\n", milliseconds(time), phases.join(", "))
    };
    let mut tasks = TASKS.all();
    let mut sums = Times::new();
    tasks.iter().flat_map(|task| &task.phases).for_each(|(phase, time)| add(&mut sums, phase, *time));
    sums.sort_by_key(|(_, time)| Reverse(*time));
    tasks.sort_by_key(|task| task.time);
    let lines: String =
        tasks.iter().map(|task| line(&task.name, task.time.unwrap_or_default(), &task.phases)).collect();
    lines + &line("in all", total, &sums)
}
