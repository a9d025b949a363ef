//! The names that the schema declares and that the program uses, and how well the two fit.

use std::path::Path;
use std::sync::{Arc, LazyLock};

use dashmap::DashMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smol_str::SmolStr;
use xpa_engine::{Formula, Kinds};
use xpa_program::{Module, Program, Sign, Span};
use xpa_schema::NameClass;
use xpa_xml::NodeKind;

use super::spelling::{self, Likeness};
use xpa_infer::Schema;
use xpa_infer::flow::Flow;
use xpa_infer::vocabulary::{Word, Words};

/// A name that is tested in this many places is no slip of the fingers.
const HABIT: usize = 5;
/// So many names that the schema lacks, typos aside, show that the code serves another version or an extension.
const VOCABULARY: usize = 5;
/// A test and the selection that it guards often share a slip.
pub const RARE: usize = 2;

static NO_WORDS: LazyLock<Words> = LazyLock::new(Words::default);

#[derive(Default)]
pub struct Lexicon {
    schema: Option<Schema>,
    near_misses: DashMap<Word, Option<Word>, FxBuildHasher>,
    tests: FxHashMap<Word, usize>,
    token_tests: FxHashMap<SmolStr, usize>,
    /// The names that the program constructs, or that its lookup files have.
    elsewhere: FxHashSet<Word>,
    /// How often it tests an element in each namespace, and how often one that the schema declares.
    namespace_tests: FxHashMap<SmolStr, usize>,
    declared_tests: usize,
    /// Whether the code uses hardly more names than the schema has under the chosen roots.
    pub fits: bool,
    /// Whether most of the names that it tests are the schema's in another namespace.
    pub mistakes_namespace: bool,
    /// Whether the schema is a guess, and the code also reads a vocabulary in no namespace that the schema lacks.
    pub has_plain_vocabulary: bool,
    /// Whether it reads documents or parameters of which nothing is known, and so may mean names that only they have.
    pub reads_unknown: bool,
    generated: FxHashSet<Arc<Path>>,
    /// The elements that passes add to the schema's.
    pub added: Option<Formula>,
}

impl Lexicon {
    pub fn new(program: &Program, flow: &Flow) -> Self {
        let generated = program.modules.iter().filter(|it| says_generated(it)).map(|it| it.source.path.clone());
        let mut lexicon =
            Self { schema: flow.schemas.input.clone(), fits: true, generated: generated.collect(), ..Self::default() };
        let mut documents = 0;
        for mentions in flow.core.ids().map(|id| flow.plan(id).mentions()) {
            mentions.tested.iter().for_each(|(word, count)| *lexicon.tests.entry(word.clone()).or_default() += count);
            mentions.tokens.iter().for_each(|token| *lexicon.token_tests.entry(token.clone()).or_default() += 1);
            lexicon.elsewhere.extend(mentions.constructed.iter().cloned());
            documents += mentions.documents;
        }
        for lookup in &flow.schemas.lookups {
            lexicon.elsewhere.extend(lookup.schema.vocabulary().words().iter().cloned());
        }
        if lexicon.schema.is_some() {
            lexicon.measure_fit(flow);
            let added = flow.assumed.added.iter().filter(|word| !lexicon.words().declares(word));
            let added = NameClass::names(added.map(|word| word.name.clone()));
            lexicon.added = Some(Formula::in_class(Kinds::ELEMENT, &added));
            lexicon.reads_unknown = reads_unknown(program, flow, documents);
        }
        lexicon
    }

    fn measure_fit(&mut self, flow: &Flow) {
        let (mut own, mut twins, mut foreign, mut plain) = (0, 0, 0, 0);
        for (word, count) in self.tests.iter().filter(|(word, _)| !word.is_attribute) {
            *self.namespace_tests.entry(word.name.namespace.clone()).or_default() += count;
            match () {
                () if self.rooted().declares(word) => {
                    (own, self.declared_tests) = (own + 1, self.declared_tests + count)
                }
                () if self.elsewhere.contains(word) => {}
                () if self.rooted().with_local(&word.name.local).iter().any(|twin| !twin.is_attribute) => twins += 1,
                () if word.name.namespace.is_empty() && !self.words().covers("") => plain += 1,
                () => {
                    foreign += usize::from(self.words().covers(&word.name.namespace) && self.near_miss(word).is_none())
                }
            }
        }
        if let Some(tokens) = flow.tokens().map(|tokens| tokens.all()) {
            let known = self.token_tests.keys().filter(|token| tokens.contains(token.as_str())).count();
            (own, foreign) = (own + known, foreign + self.token_tests.len() - known);
        }
        self.mistakes_namespace = twins > own.max(1);
        self.fits = foreign < VOCABULARY;
        let is_guess = self.schema.as_ref().is_some_and(|schema| schema.guess.is_some());
        self.has_plain_vocabulary = is_guess && plain >= VOCABULARY && !self.mistakes_namespace;
    }

    /// The names that the schema declares under any root. It has none if there is no schema.
    pub fn words(&self) -> &Words {
        self.schema.as_ref().map_or(&NO_WORDS, |schema| schema.vocabulary().words())
    }

    fn rooted(&self) -> &Words {
        self.schema.as_ref().map_or(&NO_WORDS, Schema::rooted_words)
    }

    pub fn uses(&self, word: &Word) -> usize {
        self.tests.get(word).copied().unwrap_or(0)
    }

    /// All that the signs take from the program as a whole.
    pub fn fit(&self) -> [bool; 4] {
        [self.fits, self.mistakes_namespace, self.has_plain_vocabulary, self.reads_unknown]
    }

    /// All that they take from its uses of one name.
    pub fn standing(&self, word: &Word) -> (usize, bool) {
        (self.uses(word).min(HABIT), self.is_elsewhere(word))
    }

    pub fn token_uses(&self, token: &str) -> usize {
        self.token_tests.get(token).copied().unwrap_or(0)
    }

    /// Whether the program constructs the name, or a lookup file has it.
    pub fn is_elsewhere(&self, word: &Word) -> bool {
        self.elsewhere.contains(word)
    }

    /// Whether its namespace shows that it is meant for the schema's vocabulary.
    pub fn is_own(&self, word: &Word) -> bool {
        !word.name.namespace.is_empty() && self.words().covers(&word.name.namespace)
    }

    pub fn is_outside_roots(&self, word: &Word) -> bool {
        self.words().declares(word) && !self.rooted().declares(word)
    }

    /// Whether a spelling with `written` uses is the exception, beside one with `meant` uses.
    pub fn is_exception(&self, written: usize, meant: usize) -> bool {
        written <= RARE || (written < HABIT && meant > written) || (self.fits && meant == 0)
    }

    /// The name that one which nothing has is very likely a typo for, wherever it stands: one of the schema, or one
    /// that the code uses again and again.
    pub fn near_miss(&self, word: &Word) -> Option<Word> {
        if self.schema.is_none() || self.words().declares(word) || self.is_elsewhere(word) || self.uses(word) > RARE {
            return None;
        }
        self.near_misses.entry(word.clone()).or_insert_with(|| self.likeliest(word).cloned()).clone()
    }

    fn likeliest(&self, word: &Word) -> Option<&Word> {
        let habits =
            self.tests.iter().filter(|(_, uses)| **uses >= RARE && self.uses(word) == 1).map(|(known, _)| known);
        // Vocabularies differ in their hyphens, so that is a typo only where the context is known.
        let separators = |word: &Word| word.name.local.matches(['-', '_', '.']).count();
        let alike = self.words().iter().chain(habits).filter(|known| {
            known.is_attribute == word.is_attribute
                && known.name.namespace == word.name.namespace
                && spelling::likeness(&word.name.local, &known.name.local) == Some(Likeness::Typo)
                && separators(known) == separators(word)
        });
        let is_likely = |meant: &&Word| self.uses(word) == 1 || (meant.name.local.len() > 5 && self.uses(meant) > RARE);
        alike.max_by_key(|known| (self.uses(known), *known)).filter(is_likely)
    }

    /// A declared name that one which is used once is an edit away from. That is worth a note where the code fits.
    pub fn neighbour(&self, word: &Word) -> Option<(&Word, Likeness)> {
        let is_stray = self.fits && self.uses(word) == 1 && !self.is_elsewhere(word) && !self.words().declares(word);
        let known = self
            .words()
            .iter()
            .take_while(|_| is_stray && word.name.local.len() > 3)
            .filter(|known| known.is_attribute == word.is_attribute && known.name.namespace == word.name.namespace);
        let near = known.filter_map(|known| Some((known, spelling::likeness(&word.name.local, &known.name.local)?)));
        near.max_by_key(|(_, likeness)| *likeness).map(|(known, likeness)| (known, likeness.min(Likeness::Long)))
    }

    /// The declared name that a name which is used once is, but for a lost prefix or `@`.
    pub fn unmarked(&self, word: &Word) -> Option<&Word> {
        let is_bare = !word.is_attribute && word.name.namespace.is_empty() && self.uses(word) == 1;
        let twins =
            self.words().with_local(&word.name.local).iter().filter(|_| is_bare && !self.words().declares(word));
        twins.filter(|twin| self.uses(twin) > 0).max_by_key(|twin| self.uses(twin))
    }

    /// Whether names in a namespace that the schema lacks are more likely meant for other trees than bound wrongly:
    /// the program tests more names that the schema does have.
    pub fn is_beside_schema(&self, namespace: &str) -> bool {
        !namespace.is_empty()
            && !self.words().covers(namespace)
            && self.namespace_tests.get(namespace).copied().unwrap_or(0) < self.declared_tests
    }

    /// What it says of a name that the schema lacks that the code tests it in `uses` places.
    pub fn habit(&self, uses: usize) -> Option<Sign> {
        match () {
            () if uses < HABIT => None,
            () if self.fits => Some(Sign::intent(format!("the code tests for it in {uses} places"))),
            () => Some(Sign::WiderVocabulary),
        }
    }

    /// The sign of a name or a value that fails for no evident reason. Where the code otherwise fits, it is a slip.
    pub fn stray(&self, span: &Span) -> Sign {
        if self.fits && !self.is_generated(span) { Sign::Slip } else { Sign::None }
    }

    /// The sign of code that is dead with no sign of a slip.
    pub fn dead_code(&self) -> Sign {
        if self.fits { Sign::None } else { Sign::WiderVocabulary }
    }

    pub fn is_generated(&self, span: &Span) -> bool {
        self.generated.contains(span.path())
    }
}

/// `calls` is how many open a document.
fn reads_unknown(program: &Program, flow: &Flow, calls: usize) -> bool {
    let looked_up: usize = flow.schemas.lookups.iter().map(|lookup| lookup.calls.len()).sum();
    let is_foreign = |routine: &xpa_program::Routine| {
        matches!(&routine.kind, xpa_program::RoutineKind::Variable { name, external: true }
            if flow.assumed.variable_speaks(&name.local) == Some(false))
    };
    calls > looked_up || program.gap.is_some() || program.routines.iter().any(is_foreign)
}

/// Whether a comment before the first declaration says that a program wrote the file.
fn says_generated(module: &Module) -> bool {
    const PHRASES: [&str; 9] = [
        "do not edit",
        "automatically generated",
        "generated automatically",
        "created automatically",
        "auto-generated",
        "autogenerated",
        "file is generated",
        "file was generated",
        "stylesheet was generated",
    ];
    let says = |comment: &str| {
        let words = comment.to_lowercase().split_whitespace().collect::<Vec<_>>().join(" ");
        PHRASES.iter().any(|phrase| words.contains(phrase))
    };
    match &module.document {
        Some(document) => {
            let inside = document.root_element().into_iter().flat_map(|root| root.children());
            let leading = document.root().children().chain(inside.take_while(|node| !node.is_element()));
            leading.filter(|node| node.kind() == NodeKind::Comment).any(|node| says(node.value()))
        }
        None => module.comments.first().is_some_and(|range| says(&module.source.text[*range])),
    }
}
