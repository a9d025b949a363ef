//! Goals for strings, and the values that meet them.

use super::Aim;
use crate::draft::{Choice, Id};

#[derive(Clone, PartialEq)]
pub enum Text {
    Is(String),
    Not(String),
    Has(String),
    Lacks(String),
    Starts(String),
    Ends(String),
    /// It has this at its start or after a space.
    Word(String),
}

impl Text {
    pub fn holds(&self, text: &str) -> bool {
        match self {
            Self::Is(own) => text == own,
            Self::Not(own) => text != own,
            Self::Has(own) => text.contains(own),
            Self::Lacks(own) => !text.contains(own),
            Self::Starts(own) => text.starts_with(own),
            Self::Ends(own) => text.ends_with(own),
            Self::Word(own) => text.starts_with(own) || text.contains(&format!(" {own}")),
        }
    }

    /// The string that is to be there, if there is one.
    pub fn part(&self) -> Option<&str> {
        match self {
            Self::Is(own) | Self::Has(own) | Self::Starts(own) | Self::Ends(own) | Self::Word(own) => Some(own),
            Self::Not(_) | Self::Lacks(_) => None,
        }
    }

    /// Strings that meet the goal, in place of `old`. With `keeps`, those that hold `old` come first.
    fn candidates(&self, old: &str, keeps: bool) -> Vec<String> {
        let filler = if old.is_empty() || !keeps { "1" } else { old };
        match self {
            Self::Is(own) => vec![own.clone()],
            Self::Not(_) | Self::Lacks(_) => Vec::new(),
            // The start of a pseudo-attribute.
            Self::Has(own) | Self::Word(own) if own.ends_with('=') => vec![format!("{old} {own}\"1\"").trim().into()],
            Self::Word(own) if keeps => vec![format!("{old} {own}").trim().into(), own.clone()],
            Self::Word(own) => vec![own.clone(), format!("{old} {own}")],
            Self::Has(own) => {
                vec![format!("{filler}{own}"), own.clone(), format!("{filler}{own}2"), format!("{old}{own}{old}")]
            }
            Self::Starts(own) => vec![format!("{own}{old}"), own.clone(), format!("{own}1")],
            Self::Ends(own) => vec![format!("{filler}{own}"), format!("{old}{own}"), own.clone()],
        }
    }
}

impl Aim<'_, '_> {
    /// Makes the string value of a node meet the goal.
    pub(super) fn set_text(&mut self, node: Id, goal: &Text) -> Option<()> {
        let old = self.editor.draft.string(node);
        if goal.holds(&old) {
            self.editor.draft.pin(node);
            return if goal.part().is_some() { self.keep_text(node, &old) } else { Some(()) };
        }
        let holder = self.editor.holder_of_value(node, matches!(goal, Text::Is(_) | Text::Ends(_)))?;
        let (old, choice) = (self.editor.draft[holder].value.clone(), self.editor.draft[holder].choice);
        // Of two pseudo-attributes with one name, as in `<?layout width="1" width="2"?>`, only the first counts.
        if let Text::Word(new) | Text::Has(new) = goal
            && let Some((name, _)) = new.trim().split_once('=')
            && let Some(earlier) = old.split(' ').find(|word| word.split_once('=').is_some_and(|it| it.0 == name))
        {
            return if choice == Choice::Pinned {
                Some(())
            } else {
                self.editor.set(holder, &old.replacen(earlier, new.trim(), 1))
            };
        }
        let mut candidates = goal.candidates(&old, choice != Choice::Free);
        match choice {
            Choice::Pinned => candidates.retain(|candidate| candidate.contains(old.as_str())),
            _ if matches!(goal, Text::Word(_)) => {}
            _ => candidates = self.editor.shuffled(candidates),
        }
        let others = if choice == Choice::Pinned { Vec::new() } else { self.editor.alternatives(holder) };
        let mut all = candidates.into_iter().chain(others.into_iter().map(String::from)).filter(|it| goal.holds(it));
        all.find_map(|value| self.editor.set(holder, &value))?;
        // A later goal may still say which value it is to be.
        if goal.part().is_none() {
            self.editor.draft[holder].choice = Choice::Chosen;
        }
        Some(())
    }

    /// Notes that the value which a node has is now relied on.
    pub(super) fn keep_text(&mut self, node: Id, value: &str) -> Option<()> {
        let draft = &mut self.editor.draft;
        for holder in draft.subtree(node) {
            if !value.is_empty() && draft[holder].value == value {
                draft[holder].choice = Choice::Pinned;
            }
        }
        Some(())
    }

    /// Changes a string of unknown origin in the first value of the input that has it.
    pub(super) fn replace_text(&mut self, old: &str, goal: &Text) -> Option<()> {
        let holders = self.editor.draft.all().into_iter().filter(|node| self.editor.draft[*node].value.contains(old));
        let holders: Vec<Id> = holders.filter(|_| !old.trim().is_empty()).collect();
        let new =
            goal.candidates(old, false).into_iter().next().unwrap_or_else(|| self.editor.numbered("value-").into());
        self.any(holders, |this, holder| {
            let value = this.editor.draft[holder].value.replacen(old, &new, 1);
            this.editor.set(holder, &value)
        })
    }
}
