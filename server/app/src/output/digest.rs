//! `--format text`: each cause once, what is assumed, the totals and the next step.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};
use std::fmt::Write;

use rayon::prelude::*;
use xpa_program::{Code, Diagnostic, FixKind, Severity, Sign};
use xpa_project::{Report, Role, SchemaUse};

use super::{count, describe_use, printable, shown, text};

/// How many causes of information are shown, and how many further places of a cause. The rest is counted.
const NOTES: usize = 3;
const PLACES: usize = 3;
/// How many programs, blockers and names a line lists before it counts the rest.
const PROGRAMS: usize = 3;
const BLOCKERS: usize = 2;
const NAMES: usize = 12;

/// The findings of one cause and severity, in the report's order.
type Group<'r> = Vec<&'r Diagnostic>;

pub(super) fn report(report: &Report, all: bool) -> String {
    let groups = if all { report.diagnostics.iter().map(|finding| vec![finding]).collect() } else { chosen(report) };
    let assumptions = Assumptions::of(&groups);
    let mut text: String = groups.par_iter().map(|group| cause(group, &assumptions)).collect();
    text += &assumptions.text();
    text += &wider_vocabulary(report);
    text += &schemas(report);
    let hidden = report.diagnostics.len() - groups.iter().map(Vec::len).sum::<usize>();
    text + &totals(report, hidden) + &next_step(report).map(|step| step + "\n").unwrap_or_default()
}

/// Every cause of an error or a warning, and then the information that is most likely a fault.
fn chosen(report: &Report) -> Vec<Group<'_>> {
    let (mut groups, mut places) = (Vec::<Group<'_>>::new(), HashMap::new());
    for finding in report.diagnostics.iter().filter(|finding| finding.severity > Severity::Hint) {
        let place = *places.entry((finding.severity, finding.cause())).or_insert(groups.len());
        groups.resize_with(groups.len().max(place + 1), Vec::new);
        groups[place].push(finding);
    }
    let (mut loud, mut notes): (Vec<_>, Vec<_>) =
        groups.into_iter().partition(|it| it[0].severity >= Severity::Warning);
    notes.sort_by_key(|group| (group[0].sign != Sign::Slip, group[0].sign != Sign::None, !group[0].proved));
    let slips = notes.iter().filter(|group| group[0].sign == Sign::Slip).count();
    loud.extend(notes.into_iter().take(slips.max(NOTES)));
    loud
}

fn cause(group: &[&Diagnostic], assumptions: &Assumptions<'_>) -> String {
    let (first, others) = (group[0], &group[1..]);
    let mut notes = Vec::new();
    let numbers: Vec<String> = first.assumes.iter().map(|it| format!("[{}]", assumptions.number(it))).collect();
    match &first.blocker {
        Some(_) if !numbers.is_empty() => notes.push(format!("not proved; it assumes {}", numbers.join(" and "))),
        blocker => notes.extend(blocker.iter().map(|blocker| format!("not proved: {blocker}"))),
    }
    if !others.is_empty() {
        let place =
            |it: &&Diagnostic| format!("{}:{}", shown(it.span.path()), it.span.source.line(it.span.range.start()));
        let places: Vec<String> = others.iter().map(place).collect();
        notes.push(format!("the same cause in {}: {}", count(others.len(), "more place"), some(&places, PLACES, ", ")));
    }
    text::with_notes(first, notes)
}

/// "a, b and 3 more".
fn some(items: &[impl AsRef<str>], most: usize, separator: &str) -> String {
    let named: Vec<&str> = items.iter().take(most).map(AsRef::as_ref).collect();
    let more = if items.len() > most { format!(" and {} more", items.len() - most) } else { String::new() };
    named.join(separator) + &more
}

/// Each sentence that a shown finding rests on, with the reasons why there is no proof.
struct Assumptions<'r>(Vec<(&'r str, Vec<&'r str>)>);

impl<'r> Assumptions<'r> {
    fn of(groups: &[Group<'r>]) -> Self {
        let mut all = Self(Vec::new());
        for finding in groups.iter().map(|group| group[0]) {
            for (at, sentence) in finding.assumes.iter().enumerate() {
                let place = all.number(sentence) - 1;
                if place == all.0.len() {
                    all.0.push((sentence, Vec::new()));
                }
                let blockers = &mut all.0[place].1;
                // The blocker is the reason for the first assumption.
                let new = finding.blocker.as_deref().filter(|blocker| at == 0 && !blockers.contains(blocker));
                blockers.extend(new);
            }
        }
        all
    }

    fn number(&self, sentence: &str) -> usize {
        self.0.iter().position(|(known, _)| *known == sentence).unwrap_or(self.0.len()) + 1
    }

    fn text(&self) -> String {
        let mut text = String::new();
        for (at, (sentence, blockers)) in self.0.iter().enumerate() {
            _ = writeln!(text, "[{}] Assumed: {}.", at + 1, printable(sentence));
            if !blockers.is_empty() {
                _ = writeln!(text, "    There is no proof because {}.", printable(&some(blockers, BLOCKERS, "; ")));
            }
        }
        text
    }
}

/// The names that the code uses on purpose and the schema lacks, the most used first.
fn wider_names(report: &Report) -> Vec<String> {
    let mut names = BTreeMap::<String, usize>::new();
    for finding in report.diagnostics.iter().filter(|finding| finding.sign == Sign::WiderVocabulary) {
        if let Some(name) = &finding.lacking {
            let local = name.rsplit(['}', '@']).next().unwrap_or(name);
            *names.entry(format!("`{}{local}`", if name.starts_with('@') { "@" } else { "" })).or_default() += 1;
        }
    }
    let mut names = Vec::from_iter(names);
    names.sort_by_key(|(_, places)| Reverse(*places));
    names.into_iter().map(|(name, _)| name).collect()
}

fn wider_vocabulary(report: &Report) -> String {
    match wider_names(report).as_slice() {
        [] => String::new(),
        names => format!(
            "The code serves {} that the schema lacks, which are no warnings: {}.\n",
            count(names.len(), "name"),
            printable(&some(names, NAMES, ", "))
        ),
    }
}

/// One line for each schema. Where its programs have it for different reasons, that of the first stands for all.
fn schemas(report: &Report) -> String {
    let mut groups: Vec<Vec<&SchemaUse>> = Vec::new();
    let key = |used: &SchemaUse| (used.role, used.name.clone(), used.roots.clone(), used.is_guess);
    for used in &report.schemas {
        match groups.iter_mut().find(|group| key(group[0]) == key(used)) {
            Some(group) => group.push(used),
            None => groups.push(vec![used]),
        }
    }
    let mut lines = String::new();
    for group in groups {
        let (mut first, entries) = (group[0].clone(), Vec::from_iter(group.iter().map(|used| shown(&used.entry))));
        if group.iter().any(|used| used.reason != first.reason) {
            first.reason.insert_str(0, "for the first, ");
        }
        _ = writeln!(lines, "{}: {}", some(&entries, PROGRAMS, ", "), printable(&describe_use(&first)));
    }
    if !report.without_schema.is_empty() {
        let entries = Vec::from_iter(report.without_schema.iter().map(|entry| shown(entry)));
        _ = writeln!(lines, "{}: no schema", some(&entries, PROGRAMS, ", "));
    }
    lines
}

fn totals(report: &Report, hidden: usize) -> String {
    let kinds = [
        (Severity::Error, "error"),
        (Severity::Warning, "warning"),
        (Severity::Information, "note"),
        (Severity::Hint, "hint"),
    ];
    let counts =
        kinds.map(|(severity, noun)| (report.diagnostics.iter().filter(|it| it.severity == severity).count(), noun));
    let counts: Vec<String> =
        counts.iter().filter(|(number, _)| *number > 0).map(|(number, noun)| count(*number, noun)).collect();
    let found = if counts.is_empty() { "no findings".into() } else { counts.join(", ") };
    let mut text = format!("Checked {}: {found}.", count(report.files.len(), "file"));
    if hidden > 0 {
        _ = write!(text, " `--all` shows the other {hidden}.");
    }
    let fixable =
        report.diagnostics.iter().filter(|it| it.fixes.iter().any(|fix| fix.kind == FixKind::Equivalent)).count();
    if fixable > 0 {
        _ = write!(text, " `--fix` can fix {fixable}.");
    }
    if report.stats.undecided > 0 {
        _ = write!(text, " {} ran out of budget.", count(report.stats.undecided, "question"));
    }
    text + "\n"
}

/// The one thing that would help most. What keeps faults from being found goes before the faults that were.
fn next_step(report: &Report) -> Option<String> {
    /// From this many warnings, a project is better off starting with a baseline.
    const MANY: usize = 20;
    let with = |severity| report.diagnostics.iter().filter(move |finding| finding.severity == severity);
    let inputs = || report.schemas.iter().filter(|used| used.role == Role::Input);
    let (lacking, programs) = (report.without_schema.len(), report.without_schema.len() + inputs().count());
    Some(match () {
        () if with(Severity::Error).any(|error| error.code == Code::InternalError) => {
            "Next: please report the internal error. Findings are missing because of it.".into()
        }
        () if with(Severity::Error).any(|error| error.code == Code::SchemaError) => {
            "Next: mend the schema errors, since what does not load allows anything.".into()
        }
        () if lacking > 0 => format!(
            "With no schema{}, misspelt names and dead templates go unseen. Give one, or a sample document, with \
            `--schema FILE`.",
            if lacking < programs { format!(" for {lacking} of {programs} programs") } else { String::new() }
        ),
        () if with(Severity::Error).next().is_some() => "Next: mend the errors, which stop a processor too.".into(),
        () if inputs().any(|used| used.is_guess) => {
            "Next: if the schema is right, `xpath-analyzer init` records it, and findings can be proved.".into()
        }
        () if with(Severity::Warning).count() >= MANY => {
            "Next: mend the warnings, or keep them in a baseline (`--baseline FILE --update-baseline`) so that only \
            new ones fail."
                .into()
        }
        () if let Some(first) = with(Severity::Warning).next() => {
            format!("Next: mend the warnings. `xpath-analyzer explain {}` says more of the first.", first.code.name())
        }
        () if !wider_names(report).is_empty() => {
            "Next: add the schema of those names with a second `--schema`, or list them in `allow-names`.".into()
        }
        () => return None,
    })
}
