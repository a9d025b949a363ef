//! The places of a program that documents are to run, and the terms whose evaluation shows that one does.

use std::sync::OnceLock;

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;
use xpa_interpret::Mark;
use xpa_ir::{Arm, Body, Clause, ModeName, Role, RoutineId, Space, Span, Term, TermId};
use xpa_program::Program;

/// A site with one outcome. A run gets to a set of points.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Point(u32);

pub type Points = FixedBitSet;

impl Point {
    /// With no outcome, any evaluation of the site.
    pub fn new(site: u32, outcome: Option<bool>) -> Self {
        Self(site * 3 + outcome.map_or(0, |holds| 2 - u32::from(holds)))
    }

    pub fn from_index(index: usize) -> Self {
        Self(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn site(self) -> u32 {
        self.0 / 3
    }

    pub fn outcome(self) -> Option<bool> {
        (!self.0.is_multiple_of(3)).then_some(self.0 % 3 == 1)
    }

    pub fn opposite(self) -> Self {
        Self::new(self.site(), self.outcome().map(|holds| !holds))
    }
}

/// A term that runs are watched for.
pub struct Site {
    pub routine: RoutineId,
    pub term: TermId,
    pub reading: Reading,
    /// What a run must get to first, within the routine.
    pub gate: Option<Point>,
}

/// What the outcome of a site is.
#[derive(Clone, PartialEq)]
pub enum Reading {
    None,
    /// Its effective boolean value. It is evaluated once these earlier tests have failed.
    Test(Vec<TermId>),
    /// Whether it has items.
    Items,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Template,
    Function,
    /// The body of a query.
    Body,
    Branch,
    /// A `for` or `where` of a FLWOR expression, which is run once it lets a tuple through.
    Clause,
    /// A rule of Schematron.
    Rule,
    /// It is run by a document that fails it.
    Assert,
    Report,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Template => "template",
            Self::Function => "function",
            Self::Body => "body",
            Self::Branch => "branch",
            Self::Clause => "clause",
            Self::Rule => "rule",
            Self::Assert => "assert",
            Self::Report => "report",
        }
    }

    pub fn is_assertion(self) -> bool {
        matches!(self, Self::Assert | Self::Report)
    }
}

#[derive(Clone)]
pub struct Place {
    pub kind: Kind,
    pub span: Span,
    /// Its name, pattern or test.
    pub label: String,
    /// The `id` of an assertion.
    pub id: Option<String>,
    pub(crate) extent: Span,
    pub(crate) point: Point,
    pub(crate) routine: RoutineId,
    /// What is evaluated when the place is run.
    pub(crate) term: TermId,
    /// The place around it.
    pub(crate) parent: Option<usize>,
}

#[derive(Default)]
pub struct Places {
    /// Each comes after the one around it.
    pub all: Vec<Place>,
    pub sites: Vec<Site>,
    /// By routine: the point of its start.
    pub entries: Vec<Point>,
    /// The sites of the items that are sent to each mode. `None` is the current mode.
    pub senders: FxHashMap<Option<ModeName>, Vec<u32>>,
    /// The points at which each routine is called by its name.
    pub calls: FxHashMap<RoutineId, Vec<Point>>,
    /// By routine.
    ways: Vec<OnceLock<Option<FixedBitSet>>>,
    /// The routines that hand their node on to other rules.
    passers: Vec<RoutineId>,
    /// By the address of a body: its routine, and a mark for each term.
    by_body: FxHashMap<usize, (RoutineId, Vec<Mark>)>,
}

/// Where a term stands.
#[derive(Clone, Copy)]
struct Within<'p> {
    program: &'p Program,
    routine: RoutineId,
    body: &'p Body,
    gate: Option<Point>,
    place: Option<usize>,
}

impl Places {
    pub fn of(program: &Program) -> Self {
        let mut places = Self::default();
        for (id, routine) in program.routines() {
            let body = &*routine.body;
            let mut within = Within { program, routine: id, body, gate: None, place: None };
            let entry = Point::new(places.site(within, body.code.result, Reading::None), None);
            places.entries.push(entry);
            places.ways.push(OnceLock::new());
            within.gate = Some(entry);
            let kind = match (&body.code.role, program.schematron.is_some()) {
                (Role::Template { .. }, true) => Some(Kind::Rule),
                (Role::Template { .. }, _) => Some(Kind::Template),
                (Role::Function { .. }, false) => Some(Kind::Function),
                (Role::Main, false) => Some(Kind::Body),
                _ => None,
            };
            if let Some(kind) = kind {
                let mut label = if kind == Kind::Body { "main".into() } else { one_line(routine.span.text()) };
                if let Some([ModeName::Named(mode), ..]) = routine.rule().and_then(|rule| rule.modes.as_deref()) {
                    label.extend((kind == Kind::Template).then(|| format!(" in mode {}", mode.local)));
                }
                within = places.place(within, kind, entry, body.code.result, label);
                if let Some(place) = places.all.last_mut() {
                    (place.span, place.extent) = (routine.span.clone(), routine.extent.clone());
                }
            }
            let defaults = body.code.parameters.iter().filter_map(|parameter| parameter.default);
            defaults.chain([body.code.result]).for_each(|term| places.walk(within, term));
            places.mark_ways(id, body);
        }
        places
    }

    pub fn no_points(&self) -> Points {
        Points::with_capacity(self.sites.len() * 3)
    }

    /// Marks the terms that hold a site or may get to one.
    fn mark_ways(&mut self, routine: RoutineId, body: &Body) {
        let Some((_, marks)) = self.by_body.get_mut(&std::ptr::from_ref(body).addr()) else { return };
        for (id, term) in body.terms() {
            let is_passer = matches!(term, Term::NextMatch { .. });
            self.passers.extend(is_passer.then_some(routine));
            marks[id.0 as usize].leads_on = marks[id.0 as usize].site.is_some()
                || is_passer
                || matches!(term, Term::AttributeSet(_) | Term::Global(_))
                || term.parts().iter().any(|part| marks[part.0 as usize].leads_on);
        }
    }

    pub fn marks_in(&self, body: &Body) -> Option<&(RoutineId, Vec<Mark>)> {
        self.by_body.get(&std::ptr::from_ref(body).addr())
    }

    /// The routines that can be on the way to this one. `None` if any can.
    pub fn ways_to(&self, program: &Program, goal: RoutineId) -> Option<FixedBitSet> {
        self.ways[goal.0 as usize].get_or_init(|| self.find_ways_to(program, goal)).clone()
    }

    fn find_ways_to(&self, program: &Program, goal: RoutineId) -> Option<FixedBitSet> {
        let (mut found, mut pending) = (FixedBitSet::with_capacity(self.entries.len()), vec![goal]);
        let (mut modes, routine_of) = (FxHashSet::default(), |site: u32| self.sites[site as usize].routine);
        while let Some(routine) = pending.pop() {
            if found.put(routine.0 as usize) {
                continue;
            }
            pending.extend(self.calls.get(&routine).into_iter().flatten().map(|call| routine_of(call.site())));
            let own = match &program.routine(routine).body.code.role {
                Role::Template { modes, rules, .. } if !rules.is_empty() => modes.as_ref()?,
                Role::Template { .. } | Role::Function { .. } | Role::Main => continue,
                _ => return None,
            };
            for mode in own.iter().map(Some).chain([None]) {
                if modes.insert(mode) {
                    pending
                        .extend(self.senders.get(&mode.cloned()).into_iter().flatten().map(|site| routine_of(*site)));
                    pending.extend(self.passers.iter().filter(|_| mode.is_none()));
                }
            }
        }
        Some(found)
    }

    pub fn site_of(&self, point: Point) -> &Site {
        &self.sites[point.site() as usize]
    }

    /// The points at which an assertion fails.
    pub fn failures(&self) -> Points {
        let mut points = self.no_points();
        points.extend(self.all.iter().filter(|place| place.kind.is_assertion()).map(|place| place.point.index()));
        points
    }

    fn site(&mut self, within: Within<'_>, term: TermId, reading: Reading) -> u32 {
        let Within { routine, body, gate, .. } = within;
        let unmarked = || (routine, vec![Mark::default(); body.code.terms.len()]);
        let (_, marks) = self.by_body.entry(std::ptr::from_ref(body).addr()).or_insert_with(unmarked);
        let site = *marks[term.0 as usize].site.get_or_insert_with(|| {
            self.sites.push(Site { routine, term, reading: Reading::None, gate });
            self.sites.len() as u32 - 1
        });
        if reading != Reading::None {
            self.sites[site as usize].reading = reading;
        }
        site
    }

    /// Adds a place, and gives what lies inside it.
    fn place<'p>(&mut self, within: Within<'p>, kind: Kind, point: Point, term: TermId, label: String) -> Within<'p> {
        let Within { routine, body, place: parent, .. } = within;
        let (span, extent) = (body.span(term), body.extent(term));
        self.all.push(Place { kind, span, label, id: None, extent, point, routine, term, parent });
        Within { gate: Some(point), place: Some(self.all.len() - 1), ..within }
    }

    /// Gives what is evaluated only if the term has items.
    fn items<'p>(&mut self, within: Within<'p>, items: TermId) -> Within<'p> {
        let site = self.site(within, items, Reading::Items);
        self.walk(within, items);
        Within { gate: Some(Point::new(site, Some(true))), ..within }
    }

    /// A branch that no test leads to.
    fn untested(&mut self, within: Within<'_>, term: TermId, label: &str) {
        let point = Point::new(self.site(within, term, Reading::None), None);
        let is_written = within.program.schematron.is_none() && within.body[term] != Term::EMPTY;
        let inside = if is_written { self.place(within, Kind::Branch, point, term, label.into()) } else { within };
        self.walk(inside, term);
    }

    fn walk(&mut self, within: Within<'_>, id: TermId) {
        let (body, core) = (within.body, within.program.core());
        let mut walked = Vec::new();
        match &body[id] {
            Term::If(arms, otherwise) if arms.iter().all(|arm| is_written(body, arm.test)) => {
                return self.conditional(within, arms, *otherwise);
            }
            Term::Flwor(clauses, result) if within.program.schematron.is_none() => {
                let inside = clauses.iter().fold(within, |within, clause| self.clause(within, clause));
                return self.walk(inside, *result);
            }
            Term::ForEach(items, each)
            | Term::ForEachGroup { items, body: each, .. }
            | Term::Iterate { items, body: each, .. } => {
                let inside = self.items(within, *items);
                self.walk(inside, *each);
                walked = vec![*items, *each];
            }
            Term::Apply { items, mode, .. } => {
                let sent = self.items(within, *items).gate;
                self.senders.entry(mode.clone()).or_default().extend(sent.map(Point::site));
                self.site(within, id, Reading::None);
                walked = vec![*items];
            }
            Term::AnalyzeString { matching, non_matching, .. } => {
                self.untested(within, *matching, "matching-substring");
                self.untested(within, *non_matching, "non-matching-substring");
                walked = vec![*matching, *non_matching];
            }
            Term::Try(_, catches) => {
                walked = catches.iter().map(|catch| catch.body).collect();
                walked.iter().for_each(|catch| self.untested(within, *catch, "catch"));
            }
            Term::CallTemplate(name, _) => self.call(within, id, core.candidates(Space::Template, name)),
            Term::Call(name, all) => self.call(within, id, core.candidates(Space::Function(all.len()), name)),
            _ => {}
        }
        body[id].parts().into_iter().filter(|part| !walked.contains(part)).for_each(|part| self.walk(within, part));
    }

    fn call(&mut self, within: Within<'_>, id: TermId, callees: &[RoutineId]) {
        for callee in callees {
            let site = self.site(within, id, Reading::None);
            self.calls.entry(*callee).or_default().push(Point::new(site, None));
        }
    }

    fn conditional(&mut self, mut within: Within<'_>, arms: &[Arm], otherwise: TermId) {
        let (body, schematron) = (within.body, within.program.schematron.as_ref());
        for (at, arm) in arms.iter().enumerate() {
            let site = self.site(within, arm.test, Reading::Test(arms[..at].iter().map(|arm| arm.test).collect()));
            self.walk(within, arm.test);
            let (point, mut label) = (Point::new(site, Some(true)), text_of(body, arm.test));
            let rule = schematron.and_then(|schema| schema.rule(within.routine));
            if let Some(assertion) = rule.and_then(|rule| rule.assertions.iter().find(|it| it.term == arm.test)) {
                let kind = if assertion.is_report { Kind::Report } else { Kind::Assert };
                label = one_line(assertion.test.snippet.slice(assertion.test.tree.range));
                self.place(within, kind, Point::new(site, Some(assertion.is_report)), arm.body, label);
                if let Some(place) = self.all.last_mut() {
                    place.term = if assertion.is_report { arm.body } else { otherwise };
                    place.id = id_at(within.program, &assertion.span);
                }
            } else if schematron.is_none() {
                if body.tree(body.unwrapped(arm.test)).is_none() && body.tree(arm.body).is_some() {
                    label = "case".into();
                }
                let inside = self.place(within, Kind::Branch, point, arm.body, label);
                self.walk(inside, arm.body);
                self.extend_back(inside.place, body.span(arm.test));
            } else {
                self.walk(Within { gate: Some(point), ..within }, arm.body);
            }
            within.gate = Some(point.opposite());
        }
        let is_element = body.span(otherwise).local_part().text() == "otherwise";
        if let Some(point) = within.gate.filter(|_| schematron.is_none() && !arms.is_empty())
            && (is_element || body.tree(otherwise).is_some())
        {
            let is_switch = body.tree(body.unwrapped(arms[0].test)).is_none();
            let label = if is_element {
                "otherwise"
            } else if is_switch {
                "default"
            } else {
                "else"
            };
            within = self.place(within, Kind::Branch, point, otherwise, label.into());
        }
        self.walk(within, otherwise);
    }

    /// Lets a cursor in the test of a branch mean that branch.
    fn extend_back(&mut self, place: Option<usize>, test: Span) {
        if let Some(place) = place.map(|place| &mut self.all[place]).filter(|place| place.extent.path() == test.path())
        {
            place.extent.range = place.extent.range.cover(test.range);
        }
    }

    fn clause<'p>(&mut self, within: Within<'p>, clause: &Clause) -> Within<'p> {
        let (keyword, term, reading) = match clause {
            Clause::For { items, .. } => ("for", *items, Reading::Items),
            Clause::Where(test) => ("where", *test, Reading::Test(Vec::new())),
            _ => {
                let parts = Term::Flwor(vec![clause.clone()], TermId(0)).parts();
                parts[1..].iter().for_each(|part| self.walk(within, *part));
                return within;
            }
        };
        let point = Point::new(self.site(within, term, reading), Some(true));
        self.walk(within, term);
        self.place(within, Kind::Clause, point, term, format!("{keyword} {}", text_of(within.body, term)))
    }
}

/// Whether a test is the user's, and not one that lowering has added.
fn is_written(body: &Body, test: TermId) -> bool {
    body.tree(body.unwrapped(test)).is_some() || matches!(body[test], Term::Or(_) | Term::And(_))
}

fn text_of(body: &Body, term: TermId) -> String {
    let term = body.unwrapped(term);
    match body.text(term).zip(body.origins[term.0 as usize].syntax) {
        Some((text, (_, range))) => one_line(text.snippet.slice(range)),
        None => one_line(body.span(term).text()),
    }
}

fn one_line(text: &str) -> String {
    const LONGEST: usize = 120;
    let line = text.split_whitespace().collect::<Vec<_>>().join(" ");
    line.char_indices().nth(LONGEST).map_or(line.clone(), |(end, _)| format!("{}…", &line[..end]))
}

fn id_at(program: &Program, span: &Span) -> Option<String> {
    let element = program.module(span.path())?.document.as_ref()?.node_at(span.range.start());
    element.attribute_value("id").map(|id| id.trim().into())
}

/// The local names of the stylesheet parameters and external variables that a term reads, at first or second hand.
pub fn parameters_in(program: &Program, body: &Body, term: TermId) -> Vec<(SmolStr, RoutineId)> {
    let (core, mut found) = (program.core(), Vec::new());
    let (mut pending, mut seen) = (vec![(body, term)], Vec::new());
    while let Some((body, term)) = pending.pop() {
        pending.extend(body[term].parts().into_iter().map(|part| (body, part)));
        let Term::Global(name) = &body[term] else { continue };
        let Some(id) = core.in_force(Space::Variable, name).filter(|id| !seen.contains(id)) else { continue };
        seen.push(id);
        let declared = &*core.routine(id).body;
        match declared.code.role {
            Role::Variable { external: true, .. } => found.push((name.local.clone(), id)),
            _ => pending.push((declared, declared.code.result)),
        }
    }
    found.sort();
    found
}
