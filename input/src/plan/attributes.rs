//! The attributes that the options name, and where each is in the files.

use std::collections::HashSet;

use kmac_engine::{Attribute, Categories, Limit, Preference};

use super::file::File;
use crate::columns::has_labels;
use crate::error::{InputError, Problem, Quoted};
use crate::names::same_name;
use crate::options::ReadOptions;

/// An attribute, or a column that will be one if it turns out to hold numbers.
#[derive(Clone)]
pub(crate) struct Planned {
    /// Its `unit` and `within` are filled in once the files are read.
    pub(crate) attribute: Attribute,
    /// The distance from `--within`, as written.
    pub(crate) within: Option<String>,
    pub(crate) asked_for: bool,
    /// Its position in each file that needs it.
    pub(crate) columns: Vec<Option<usize>>,
}

impl Planned {
    fn asked(attribute: Attribute) -> Self {
        Self {
            attribute,
            within: None,
            asked_for: true,
            columns: Vec::new(),
        }
    }

    /// A column that no option names.
    pub(super) fn unasked(name: &str) -> Self {
        Self {
            asked_for: false,
            ..Self::asked(Attribute::new(name, Preference::Ideal))
        }
    }

    pub(crate) fn name(&self) -> &str {
        &self.attribute.name
    }

    pub(crate) fn is_named(&self, name: &str) -> bool {
        same_name(self.name(), name)
    }

    pub(crate) fn holds_labels(&self) -> bool {
        has_labels(&self.attribute)
    }

    /// Fills in [`columns`](Self::columns).
    pub(super) fn locate(&mut self, files: &[File]) -> Result<(), InputError> {
        for file in files {
            if !file.needs(&self.attribute) {
                self.columns.push(None);
                continue;
            }
            let name = self.name();
            let column = Some(file.require(name)?);
            let clash = |roles| {
                let quoted = Quoted::new(name);
                file.refuse(
                    Problem::TwoRoles {
                        name: quoted,
                        roles,
                    },
                    name,
                )
            };
            if column == file.id {
                return Err(clash("the id and an attribute"));
            }
            if column == file.weight {
                return Err(clash("the customers' weight and their ideal"));
            }
            self.columns.push(column);
        }
        Ok(())
    }

    fn apply(&mut self, setting: Setting) -> Result<(), InputError> {
        let attribute = &mut self.attribute;
        match setting {
            Setting::Used => {}
            Setting::Minimize => attribute.preference = Preference::Minimize,
            Setting::Maximize => attribute.preference = Preference::Maximize,
            Setting::AtLeast => attribute.limit = Some(Limit::AtLeast),
            Setting::AtMost => attribute.limit = Some(Limit::AtMost),
            Setting::Match => attribute.preference = Preference::Match,
            Setting::Within(distance) => self.within = Some(distance.to_owned()),
            Setting::Order(grades) => {
                attribute.grades = grades.iter().map(|grade| grade.trim().into()).collect();
                check_grades(&attribute.grades)
                    .map_err(|problem| InputError::from(problem).in_column(&attribute.name))?;
            }
        }
        Ok(())
    }
}

/// What one option says of one attribute.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Setting<'a> {
    Used,
    Minimize,
    Maximize,
    AtLeast,
    AtMost,
    Match,
    Within(&'a str),
    Order(&'a [String]),
}

impl Setting<'_> {
    fn option(self) -> &'static str {
        match self {
            Self::Used => "attributes",
            Self::Minimize => "minimize",
            Self::Maximize => "maximize",
            Self::AtLeast => "at-least",
            Self::AtMost => "at-most",
            Self::Match => "match",
            Self::Within(_) => "within",
            Self::Order(_) => "order",
        }
    }

    /// If the two settings contradict each other, the words for that. `later` must follow `self` in
    /// the order of [`settings`].
    fn clash(self, later: Self) -> Option<&'static str> {
        match (self, later) {
            _ if self == later => None,
            (Self::Used, _) => None,
            (Self::Minimize, Self::Maximize) => Some("minimized and maximized"),
            (Self::AtLeast, Self::AtMost) => Some("a need and a budget"),
            (Self::Match, _) | (_, Self::Match) => Some("a category and a quantity"),
            (Self::Within(_), Self::Within(_)) => Some("within one distance and within another"),
            (Self::Minimize | Self::Maximize, Self::Within(_)) => {
                Some("the same for all and near each customer's ideal")
            }
            (_, Self::Within(_)) => Some("a limit and near an ideal"),
            (Self::Order(_), Self::Order(_)) => Some("in one order and in another"),
            _ => None,
        }
    }
}

fn settings(options: &ReadOptions) -> Vec<(&String, Setting<'_>)> {
    let mut settings = Vec::new();
    for (names, setting) in [
        (&options.attributes, Setting::Used),
        (&options.minimize, Setting::Minimize),
        (&options.maximize, Setting::Maximize),
        (&options.at_least, Setting::AtLeast),
        (&options.at_most, Setting::AtMost),
        (&options.categories, Setting::Match),
    ] {
        settings.extend(names.iter().map(|name| (name, setting)));
    }
    for (name, distance) in &options.within {
        settings.push((name, Setting::Within(distance)));
    }
    for (name, grades) in &options.order {
        settings.push((name, Setting::Order(grades)));
    }
    settings
}

pub(super) fn asked_for(options: &ReadOptions) -> Result<Vec<Planned>, InputError> {
    if let Some(market) = &options.market {
        return Ok(market.iter().cloned().map(Planned::asked).collect());
    }
    let mut asked: Vec<(Planned, Vec<Setting>)> = Vec::new();
    for (name, setting) in settings(options) {
        let known = asked.iter().position(|(other, _)| other.is_named(name));
        let index = known.unwrap_or(asked.len());
        if known.is_none() {
            let attribute = Attribute::new(name, Preference::Ideal);
            asked.push((Planned::asked(attribute), Vec::new()));
        }
        let (planned, earlier) = &mut asked[index];
        for other in earlier.iter() {
            if let Some(roles) = other.clash(setting) {
                let problem = Problem::contradiction(
                    Quoted::new(name),
                    roles,
                    [other.option(), setting.option()],
                );
                return Err(InputError::from(problem).about_column(name));
            }
        }
        planned.apply(setting)?;
        earlier.push(setting);
    }
    Ok(asked.into_iter().map(|(planned, _)| planned).collect())
}

fn check_grades(grades: &[String]) -> Result<(), Problem> {
    if grades.len() < 2 || grades.iter().any(String::is_empty) {
        return Err(Problem::too_few_grades());
    }
    let mut seen = HashSet::new();
    for grade in grades {
        if !seen.insert(Categories::key(grade)) {
            return Err(Problem::repeated_grade(Quoted::new(grade)));
        }
    }
    Ok(())
}
