//! Uses every item of the interface as a dependent crate may, so that a breaking change does not compile.
//! Add to this file, and change no line of it.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::Range;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::time::Duration;

use xpath_analyzer_decide::{
    Answer, Decision, Error, ErrorKind, Expression, Formula, Language, Measurement, Question, Schema, Tier, TypedStep,
    Types, Witness,
};

type Outcome<T> = Result<T, Error>;
type Pairs<'a> = &'a [(&'a str, &'a str)];
type Propositions = [(String, Vec<String>)];

const _: fn(&str) -> Outcome<Expression> = Expression::parse;
const _: fn(&str, Pairs) -> Outcome<Expression> = Expression::parse_with_namespaces;
const _: fn(&str) -> Outcome<Formula> = Formula::parse;

const _: fn() = xpath_analyzer_decide::assume_large_stack;
const _: fn() -> Schema = Schema::any;
const _: fn(&'static str) -> Outcome<Schema> = Schema::load;
const _: fn(PathBuf) -> Outcome<Schema> = Schema::load;
const _: fn(&str, Language) -> Outcome<Schema> = Schema::parse;
const _: fn(&Schema, &[Schema]) -> Schema = Schema::or;
const _: fn(&Schema, &[&str]) -> Outcome<Schema> = Schema::with_roots;
const _: fn(&Schema, u64) -> Schema = Schema::with_budget;
const _: fn(&Schema) = Schema::prepare;
const _: fn(&Schema, &Expression) -> Decision = Schema::satisfiable;
const _: [fn(&Schema, &Expression, &Expression) -> Decision; 3] =
    [Schema::overlap, Schema::contains, Schema::equivalent];
const _: fn(&Schema, &Expression, &[Expression]) -> Decision = Schema::covers;
const _: fn(&Schema, &Expression, &Schema) -> Decision = Schema::typecheck;
const _: fn(&Schema, Question) -> Decision = Schema::decide;
const _: fn(&Schema, Question) -> Measurement = Schema::measure;
const _: fn(&Schema, Question) -> Outcome<String> = Schema::to_mona;
const _: fn(&Schema, &Expression, usize) -> Types = Schema::types;

const _: fn(&Decision) -> Answer = Decision::answer;
const _: fn(&Decision) -> Option<&Witness> = Decision::witness;
const _: fn(&Decision) -> Option<&str> = Decision::reason;
const _: fn(&Decision) -> Tier = Decision::tier;
const _: [fn(&Witness) -> &str; 4] = [Witness::xml, Witness::context, Witness::target, Witness::indented];
const _: fn(&Witness) -> Option<&str> = Witness::violation;
const _: fn(&Witness) -> &Propositions = Witness::propositions;

const _: fn(&Error) -> Option<Range<usize>> = Error::range;
const _: fn(&Error) -> ErrorKind = Error::kind;
const _: fn(&Error) -> Option<[String; 2]> = Error::excerpt;

const _: [Answer; 3] = [Answer::Yes, Answer::No, Answer::Unknown];
const _: [Tier; 3] = [Tier::TypeFlow, Tier::CandidateTree, Tier::Fixpoint];
const _: [Language; 4] = [Language::Dtd, Language::Xsd, Language::RelaxNg, Language::RelaxNgCompact];
const _: [ErrorKind; 5] =
    [ErrorKind::Expression, ErrorKind::Unreadable, ErrorKind::Schema, ErrorKind::Root, ErrorKind::Unsupported];
const _: for<'a> fn(&'a [Expression], &'a Schema, &'a Formula) -> [Question<'a>; 6] = |all, schema, formula| {
    [
        Question::Satisfiable(&all[0]),
        Question::Overlap(&all[0], &all[1]),
        Question::Equivalent(&all[0], &all[1]),
        Question::Covers(&all[0], all),
        Question::Typecheck(&all[0], schema),
        Question::Formula(formula),
    ]
};

const _: fn(Measurement) -> ([usize; 3], Duration) = |it| ([it.lean_size, it.rounds, it.bdd_nodes], it.time);
const _: fn(Types) -> Vec<TypedStep> = |it| it.steps;
const _: fn(Types) -> (bool, Option<String>) = |it| (it.has_more, it.doubt);
const _: fn(Types) -> Vec<Vec<Option<String>>> = |it| it.combinations;
const _: fn(TypedStep) -> (Range<usize>, Vec<String>) = |it| (it.range, it.types);

const fn shared<T: Debug + Send + Sync + Unpin>() {}
const fn handle<T: Clone + Debug + Send + Sync + Unpin>() {}
const fn data<T: Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe>() {}
const fn choice<T: Copy + Debug + Eq + Hash + Send + Sync>() {}
const fn error<T: std::error::Error + Display + 'static>() {}

const _: [(); 3] = [shared::<Formula>(), handle::<Schema>(), handle::<Question>()];
const _: [(); 4] = [data::<Expression>(), data::<Decision>(), data::<Witness>(), data::<Error>()];
const _: [(); 4] = [data::<Measurement>(), data::<Types>(), data::<TypedStep>(), error::<Error>()];
const _: [(); 4] = [choice::<Answer>(), choice::<Tier>(), choice::<Language>(), choice::<ErrorKind>()];

#[test]
fn every_public_function_and_field_is_used_in_this_file() {
    let mut checked = 0;
    for entry in std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("src")).unwrap() {
        let (text, mut owner) = (std::fs::read_to_string(entry.unwrap().path()).unwrap(), "");
        for (line, before) in
            text.lines().skip(1).zip(text.lines()).filter(|(_, before)| !before.contains("doc(hidden)"))
        {
            owner = before.strip_prefix("impl ").map_or(owner, |rest| rest.trim_end_matches(" {"));
            let name = |rest: &str| rest.split(['(', '<', ':']).next().unwrap().to_owned();
            let used = match (line.strip_prefix("    pub fn "), line.strip_prefix("    pub ")) {
                (Some(function), _) => format!("{owner}::{}", name(function)),
                (None, Some(field)) => format!("it.{}", name(field)),
                (None, None) => continue,
            };
            assert!(include_str!("interface.rs").contains(&used), "`{used}` is not pinned");
            checked += 1;
        }
    }
    assert!(checked > 40, "only {checked} items were found");
}
