//! The limits that keep the analysis fast, and how often each was met. Each can cost a finding, and none causes one.

use std::sync::atomic::{AtomicUsize, Ordering};

macro_rules! caps {
    ($($(#[doc = $doc:literal])* $variant:ident $name:literal $most:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Cap {
            $($(#[doc = $doc])* $variant,)*
        }

        impl Cap {
            pub const ALL: &[Cap] = &[$(Cap::$variant,)*];

            /// As the statistics give it.
            pub fn name(self) -> &'static str {
                match self {
                    $(Cap::$variant => $name,)*
                }
            }

            pub const fn most(self) -> usize {
                match self {
                    $(Cap::$variant => $most,)*
                }
            }
        }
    };
}

caps! {
    /// The calls whose paths and conditions are carried into a routine. With more, only the types of their nodes are.
    Callers "callers" 4,
    /// The depth of the formula that one such call carries. A deeper one is reduced to its types.
    CarriedDepth "carried-depth" 10,
    /// The depth of any formula, which a long chain of variables would raise without bound. A deeper one is reduced
    /// to its types.
    FormulaDepth "formula-depth" 24,
    /// The stronger rules whose patterns a rule's nodes are known to fail. The others may seem to leave it nodes.
    StrongerRules "stronger-rules" 4,
    /// The failed tests on other nodes that a branch keeps in mind. It forgets the later ones.
    FailedTests "failed-tests" 6,
    /// The matched names that get a type of their own where there is no schema. The rules for others share a type.
    MatchedNames "matched-names" 1000,
    /// The routines that are looked into for the grammar of built trees. What further ones give is unknown.
    BuiltRoutines "built-routines" 200,
    /// The size of the content model of one call. A larger one gives its items in any order and number.
    ModelSize "model-size" 120,
    /// The names that one computed name is followed for. With more, it is any name.
    ComputedNames "computed-names" 32,
    /// The types of context node whose content models are followed. With more, their children come in any order.
    ContextTypes "context-types" 24,
    /// The types below an element whose order a built-in rule keeps. With more, they come in any order.
    Descendants "descendants" 100,
    /// The rules with conditions that are tried for covering a type between them. With more, the built-in rule may run.
    CoveringRules "covering-rules" 8,
    /// The rules that one is compared with for a tie, and the senders that are tried for each. Further ties go unseen.
    TiedRules "tied-rules" 16,
    /// The stronger rules that the witness of a tie must escape. With more, the tie goes unseen.
    RulesAboveTie "rules-above-tie" 24,
    /// The rules that look at other nodes and are tried for shadowing one. With more, only an equal pattern is.
    ShadowingRules "shadowing-rules" 12,
    /// The senders that are tried for reaching a rule. With more, one is taken to reach it.
    Senders "senders" 32,
    /// The documents that are tried for one type error. A fault that only further ones show goes unseen.
    Probes "probes" 6,
    /// The documents that are tried for one fault of the output. A fault that only further ones show stays unproved.
    OutputProbes "output-probes" 12,
    /// Those that are tried for all faults of the output. The faults that are left stay unproved.
    AllOutputProbes "all-output-probes" 1500,
    /// The ways through a content model that are followed at once. A fault on another goes unseen.
    Ways "ways" 64,
    /// The modes, and the routines, that only outside code uses and a witness is run from. The others confirm nothing.
    Entries "entries" 8,
}

/// For each of [`Cap::ALL`], how often it was exceeded.
pub type Losses = [usize; Cap::ALL.len()];

#[derive(Default)]
pub struct Caps([AtomicUsize; Cap::ALL.len()]);

impl Caps {
    /// Whether `count` is more than the cap allows, which counts as a loss.
    pub fn exceeds(&self, cap: Cap, count: usize) -> bool {
        let exceeds = count > cap.most();
        if exceeds {
            self.0[cap as usize].fetch_add(1, Ordering::Relaxed);
        }
        exceeds
    }

    /// As many of the items as the cap allows. It counts as a loss if one more is asked for, and there is one.
    pub fn take<T>(&self, cap: Cap, items: impl IntoIterator<Item = T>) -> impl Iterator<Item = T> {
        items.into_iter().zip(1..).map_while(move |(item, count)| (!self.exceeds(cap, count)).then_some(item))
    }

    pub fn losses(&self) -> Losses {
        self.0.each_ref().map(|count| count.load(Ordering::Relaxed))
    }
}
