//! The options of one question, and which of them go together.

use kmac_engine::Spelling;

use super::option::{Opt, Section};
use crate::failure::{Failure, Outcome};

/// Options that are alternatives to each other. A rule that names the group means any of them.
pub struct Group {
    pub name: &'static str,
    pub members: &'static [&'static str],
    /// Whether at most one may be given.
    pub is_exclusive: bool,
    /// What to say if a question needs one, and has none.
    pub(super) missing: &'static str,
}

pub struct Form {
    /// The sections, in slices that several forms can share.
    pub(super) parts: &'static [&'static [Section]],
    pub groups: &'static [Group],
    /// The group of which one must be given.
    pub required: Option<&'static str>,
}

impl Form {
    pub fn sections(&self) -> impl Iterator<Item = &'static Section> {
        self.parts.iter().copied().flatten()
    }

    pub fn options(&self) -> impl Iterator<Item = &'static Opt> {
        self.sections().flat_map(|section| section.1)
    }

    pub fn option(&self, name: &str) -> Option<&'static Opt> {
        self.options().find(|option| option.name == name)
    }

    /// Whether either of two options rules the other out.
    pub(super) fn clash(&self, one: &str, other: &str) -> bool {
        let rules_out = |one: &str, other: &str| {
            let conflicts = self.option(one).map_or(&[][..], |option| option.conflicts);
            conflicts
                .iter()
                .any(|name| self.named(name).contains(&other))
        };
        rules_out(one, other) || rules_out(other, one)
    }

    /// The options of this form that a name in a rule stands for.
    pub fn named(&self, name: &'static str) -> Vec<&'static str> {
        let group = self.groups.iter().find(|group| group.name == name);
        let mut names = group.map_or(vec![name], |group| group.members.to_vec());
        names.retain(|&name| self.options().any(|option| option.name == name));
        names
    }

    /// Applies the rules to the keywords that are given. The command hands the same rules to its
    /// parser, which also shows the usage.
    pub fn check_keywords(&self, given: &[String]) -> Outcome {
        let is_given = |name: &&str| given.contains(&Spelling::keyword(name));
        let options = Vec::from_iter(self.options().filter(|option| is_given(&option.name)));
        for group in self.groups.iter().filter(|group| group.is_exclusive) {
            if let [one, other, ..] =
                Vec::from_iter(group.members.iter().copied().filter(is_given))[..]
            {
                return Err(conflict(one, other));
            }
        }
        for option in &options {
            let mut others = option.conflicts.iter().flat_map(|name| self.named(name));
            if let Some(other) = others.find(is_given) {
                return Err(conflict(option.name, other));
            }
        }
        for option in &options {
            let needed = option.needs.map_or(Vec::new(), |name| self.named(name));
            if !needed.is_empty() && !needed.iter().any(is_given) {
                return Err(lack(option.name, &needed));
            }
        }
        for group in self.groups {
            if self.required == Some(group.name) && !group.members.iter().any(is_given) {
                return Err(Failure::usage(group.missing));
            }
        }
        Ok(())
    }
}

impl Opt {
    pub fn keyword(&self) -> String {
        Spelling::keyword(self.name)
    }
}

fn conflict(one: &str, other: &str) -> Failure {
    let mut both = [one, other].map(Spelling::keyword);
    // `k` comes before the keywords in a call, so name it first.
    both.sort_by_key(|name| name != "k");
    let [one, other] = both;
    Failure::Usage(format!("{one} does not go with {other}; leave one out"))
}

fn lack(option: &str, needed: &[&str]) -> Failure {
    let needed = match needed {
        ["coordinator"] => "a coordinator".to_owned(),
        _ => Spelling::keyword(&needed.join(" or ")),
    };
    Failure::Usage(format!("{} needs {needed}", Spelling::keyword(option)))
}
