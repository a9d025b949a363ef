//! Which elements may stand where.

use super::Checker;
use crate::Diagnostic;
use crate::resolve::with_suggestion;
use crate::xslt::element::{Child, Element, Kind};
use crate::xslt::statics::Presence;
use crate::xslt::vocabulary::{self, Occurs, Slot};

/// What the drafts of XSLT 4.0 add, and processors already run without a fallback.
const LATER_INSTRUCTIONS: [&str; 6] = ["switch", "array", "array-member", "record", "select", "note"];

fn admits(slot: Slot, child: &Child<'_>) -> bool {
    match (child.as_element(), slot) {
        (None, _) => matches!(slot, Slot::SequenceConstructor | Slot::Text),
        (Some(Element { kind: Kind::Xslt(definition), .. }), _) => slot.admits(definition),
        (Some(element), Slot::Declarations(_)) => !element.node.name().namespace.is_empty(),
        (Some(element), Slot::Schema) => element.node.name().is(xpa_syntax::namespace::XS, "schema"),
        (Some(_), _) => slot == Slot::SequenceConstructor,
    }
}

fn occurs(slot: Slot) -> Occurs {
    match slot {
        Slot::Elements(_, occurs) => occurs,
        Slot::Schema => Occurs::Optional,
        _ => Occurs::Any,
    }
}

impl Checker<'_, '_> {
    pub(super) fn unknown(&mut self, element: &Element<'_>) {
        let (written, local) = (element.node.qname(), element.node.name().local.as_str());
        let is_allowed = match element.settings.version {
            1.1 => local == "script",
            _ => {
                element.is_forwards_compatible()
                    && (self.is_top_level()
                        || element.parts("fallback").next().is_some()
                        || LATER_INSTRUCTIONS.contains(&local))
            }
        };
        if !is_allowed {
            let error =
                Diagnostic::static_error("XTSE0010", element.span(), format!("XSLT has no element `{written}`"));
            let known = vocabulary::Element::all().map(|known| known.name);
            let mut error = with_suggestion(error, element.span().local_part(), local, known);
            // The end tag needs the same change.
            let end = element
                .extent()
                .text()
                .strip_suffix('>')
                .map(str::trim_end)
                .filter(|text| text.ends_with(local))
                .map(str::len);
            if let (Some(fix), Some(end)) = (error.fixes.first_mut(), end) {
                let end = element.node.range().start() + text_size::TextSize::new(end as u32);
                let span =
                    element.span().with_range(text_size::TextRange::new(end - text_size::TextSize::of(local), end));
                fix.edits.push(crate::Edit { span, text: fix.edits[0].text.clone() });
            }
            self.diagnostics.push(error);
        }
    }

    pub(super) fn content(&mut self, element: &Element<'_>, slots: &[Slot]) {
        let is_judged = |child: &&Child<'_>| {
            child.as_element().is_none_or(|child| {
                let is_ignored =
                    child.is_forwards_compatible() && (self.ancestors.is_empty() || element.is_forwards_compatible());
                !matches!(child.kind, Kind::Unknown) && child.presence < Presence::Doubtful && !is_ignored
            })
        };
        let children: Vec<_> = element.children.iter().filter(is_judged).collect();
        let mut counts = vec![0; slots.len()];
        let mut current = 0;
        let mut is_sound = children.len() == element.children.len();
        for child in children {
            let has_room =
                |&index: &usize| admits(slots[index], child) && (counts[index] == 0 || occurs(slots[index]).repeats());
            // `xsl:fallback` fits the sequence constructor of `xsl:try` as well as what follows it.
            match (current..slots.len()).find(has_room) {
                Some(index) => (current, counts[index]) = (index, counts[index] + 1),
                None => {
                    is_sound = false;
                    self.misplaced(element, slots, child);
                }
            }
        }
        for (slot, count) in slots.iter().zip(counts).filter(|_| is_sound) {
            if let (Slot::Elements([name, ..], occurs), 0) = (slot, count)
                && occurs.is_required()
            {
                self.error("XTSE0010", element.span(), format!("`{}` needs an `xsl:{name}`", element.node.qname()));
            }
        }
    }

    fn misplaced(&mut self, parent: &Element<'_>, slots: &[Slot], child: &Child<'_>) {
        let container = parent.node.qname();
        let what = child.as_element().map_or("text".into(), |child| format!("`{}`", child.node.qname()));
        let code = match (slots, child.as_element()) {
            ([], _) => "XTSE0260",
            ([Slot::Declarations(_)], None) => "XTSE0120",
            ([Slot::Declarations(_)], Some(child)) if child.name().is_empty() => "XTSE0130",
            (_, Some(child)) if child.name() == "include" => "XTSE0170",
            (_, Some(child)) if child.name() == "import" => "XTSE0190",
            _ => "XTSE0010",
        };
        let message = match code {
            "XTSE0260" => format!("`{container}` must be empty"),
            "XTSE0130" => format!("{what} needs a namespace to stand among the declarations"),
            _ if slots.iter().any(|slot| admits(*slot, child)) => {
                format!("{what} cannot stand this late in `{container}`")
            }
            _ => format!("{what} cannot stand in `{container}`"),
        };
        self.error(code, child.span(), message);
    }
}
