//! Fills in the texts of the folder `templates`.

/// The names that templates use. `@NAME@` stands for a value. Lines between `@IF name@` or `@UNLESS name@` and `@END@`
/// are there only with, or without, the feature of that name. Behind an `@ELSE@` it is the other way round.
#[derive(Clone, Debug, Default)]
pub(super) struct Template {
    values: Vec<(&'static str, String)>,
    features: Vec<(&'static str, bool)>,
}

impl Template {
    pub(super) fn value(&mut self, name: &'static str, value: impl ToString) -> &mut Self {
        self.values.push((name, value.to_string()));
        self
    }

    pub(super) fn feature(&mut self, name: &'static str, is_on: bool) -> &mut Self {
        self.features.push((name, is_on));
        self
    }

    /// The latest setting of a feature counts.
    pub(super) fn has(&self, feature: &str) -> bool {
        let found = self.features.iter().rfind(|(name, _)| *name == feature);
        found.unwrap_or_else(|| panic!("a template asks for the unknown feature {feature}")).1
    }

    pub(super) fn fill(&self, template: &str) -> String {
        let (mut text, mut conditions) = (String::new(), Vec::<bool>::new());
        for line in template.lines() {
            let directive = line.strip_prefix('@').and_then(|rest| rest.strip_suffix('@')).unwrap_or_default();
            let is_shown = !conditions.contains(&false);
            match directive.split_once(' ').unwrap_or((directive, "")) {
                ("IF", feature) => conditions.push(is_shown && self.has(feature)),
                ("UNLESS", feature) => conditions.push(is_shown && !self.has(feature)),
                ("ELSE", _) => *conditions.last_mut().expect("an ELSE follows an IF") ^= true,
                ("END", _) => drop(conditions.pop()),
                _ if is_shown => text.extend([line, "\n"]),
                _ => {}
            }
        }
        self.values.iter().fold(text, |text, (name, value)| text.replace(&format!("@{name}@"), value.trim_end()))
    }
}

/// Each line of `text`, behind so many `spaces`.
pub(super) fn indented(text: &str, spaces: usize) -> String {
    text.lines().map(|line| format!("{:spaces$}{line}\n", "")).collect()
}

/// `DeriveSoftware` as `DERIVE_SOFTWARE`.
pub(super) fn constant_name(variant: impl std::fmt::Debug) -> String {
    let mut name = String::new();
    for letter in format!("{variant:?}").chars() {
        name.extend((letter.is_uppercase() && !name.is_empty()).then_some('_'));
        name.push(letter.to_ascii_uppercase());
    }
    name
}
