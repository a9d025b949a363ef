//! Labels in WS2S: each is a number, whose bits are membership in some sets.

use std::fmt::Write;

use xpa_schema::NameClass;
use xpa_xml::Name;

use super::{all, any};
use crate::draft::{NameTests, Signature, ValueClasses};
use crate::formula::{Formula, Kinds, Proposition, Shape};

/// A number at each node.
pub(super) struct Code {
    pub name: &'static str,
    pub size: usize,
}

impl Code {
    fn bits(&self) -> std::ops::Range<u32> {
        0..self.size.next_power_of_two().trailing_zeros()
    }

    /// Declares the sets, and says that the number is in range.
    pub fn declaration(&self) -> String {
        let sets: String = self.bits().map(|bit| format!("var2 {}{bit};\n", self.name)).collect();
        let unused = self.is("x", self.size..self.size.next_power_of_two());
        format!("{sets}all1 x: ~{unused};\n")
    }

    /// The number at `node` is one of `values`.
    pub fn is(&self, node: &str, values: impl IntoIterator<Item = usize>) -> String {
        let bit = |value: usize, bit| {
            format!("({node} {} {}{bit})", if value >> bit & 1 == 1 { "in" } else { "notin" }, self.name)
        };
        any(values.into_iter().map(|value| all(self.bits().map(|index| bit(value, index)))))
    }
}

/// The names and values that the atoms of a program tell apart.
pub(super) struct Labels<'f> {
    atoms: &'f [Formula],
    pub tests: NameTests<'f>,
    /// A kind, the tests that its names pass, and one of those names.
    pub classes: Vec<(Kinds, Signature, Name)>,
    pub class: Code,
    pub values: ValueClasses,
    pub value: Code,
}

impl<'f> Labels<'f> {
    pub fn new(atoms: &'f [Formula]) -> Self {
        let listed: Vec<&Formula> = atoms.iter().collect();
        let mut classes = Vec::from(
            [Kinds::DOCUMENT, Kinds::TEXT, Kinds::COMMENT].map(|kind| (kind, Signature::new(), Name::default())),
        );
        let named = [
            (Kinds::ELEMENT, NameClass::any()),
            (Kinds::ATTRIBUTE, NameClass::any_attribute()),
            (Kinds::INSTRUCTION, NameClass::namespace("")),
        ];
        for (kind, names) in named {
            classes.extend(
                NameTests::new(&listed, kind).signatures(&names).into_iter().map(|class| (kind, class.0, class.1)),
            );
        }
        let values = ValueClasses::of(&listed);
        let (class, value) =
            (Code { name: "Label", size: classes.len() }, Code { name: "Value", size: values.0.len() });
        Labels { atoms, tests: NameTests::new(&listed, Kinds::ATTRIBUTE), classes, class, values, value }
    }

    /// The node is of one of these kinds, and its class passes the test.
    pub fn is(&self, node: &str, kinds: Kinds, test: impl Fn(&Signature, &Name) -> bool) -> String {
        let passing =
            self.classes.iter().enumerate().filter(|(_, class)| kinds.contains(class.0) && test(&class.1, &class.2));
        self.class.is(node, passing.map(|(index, _)| index))
    }

    /// The node is an element with a name of the class.
    pub fn is_element(&self, node: &str, names: &NameClass) -> String {
        let possible = NameTests::new(&self.atoms.iter().collect::<Vec<_>>(), Kinds::ELEMENT).signatures(names);
        self.is(node, Kinds::ELEMENT, |signature, _| possible.iter().any(|class| class.0 == *signature))
    }

    /// The sets, the predicates for the axes, and one predicate for each atom.
    pub fn definitions(&self) -> String {
        let mut text = format!("var2 Tree;\n{}{}{AXES}", self.class.declaration(), self.value.declaration());
        let kinds = [("attribute", Kinds::ATTRIBUTE), ("text", Kinds::TEXT), ("parent", Kinds::PARENTS)];
        for (name, kinds) in kinds {
            _ = writeln!(text, "pred {name}(var1 x) = {};", self.is("x", kinds, |_, _| true));
        }
        let prefixes: Vec<&Formula> = self
            .atoms
            .iter()
            .filter(|atom| matches!(atom.shape(), Shape::Proposition(Proposition::Prefix(_))))
            .collect();
        let prefix = Code { name: "Prefix", size: prefixes.len() + 1 };
        text += &prefix.declaration();
        for (index, atom) in self.atoms.iter().enumerate() {
            let values = &self.values.0;
            let body = match atom.shape() {
                Shape::Test(test) => self.is("x", test.kinds, |_, name| test.accepts_name(name)),
                Shape::Value(test) => self.value.is("x", (0..values.len()).filter(|&class| values[class].passes(test))),
                _ => prefix.is("x", prefixes.iter().position(|known| *known == atom)),
            };
            _ = writeln!(text, "# {}\npred atom{index}(var1 x) = {body};", atom.to_string().escape_default());
        }
        text
    }
}

const AXES: &str = "\
# The first child of x is x.0 and its next sibling x.1. Attributes come before the children.
pred row(var1 x, var1 y) = x <= y & all1 z: (x <= z & z < y) => z.1 <= y;
pred holder(var1 x, var1 y) = row(x.0, y);
pred beyond(var1 x, var1 y) = x.1 <= y | ex1 z: z.0 <= x & z.1 <= y;
";
