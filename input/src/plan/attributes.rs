//! The attributes that the options name, and where each is in the files.

use kmac_engine::Preference;

use super::file::File;
use crate::error::{InputError, Problem, Quoted};
use crate::names::same_name;
use crate::options::ReadOptions;

/// An attribute, or a column that will be one if it turns out to hold numbers.
pub(crate) struct Planned {
    pub(crate) name: String,
    pub(crate) preference: Preference,
    pub(crate) asked_for: bool,
    /// Its position in each file that needs it.
    pub(crate) columns: Vec<Option<usize>>,
}

impl Planned {
    pub(super) fn new(name: &str, preference: Preference, asked_for: bool) -> Self {
        Self {
            name: name.to_owned(),
            preference,
            asked_for,
            columns: Vec::new(),
        }
    }

    pub(super) fn is_named(&self, name: &str) -> bool {
        same_name(&self.name, name)
    }

    /// Fills in [`columns`](Self::columns).
    pub(super) fn locate(&mut self, files: &[File]) -> Result<(), InputError> {
        for file in files {
            if !file.needs(self.preference) {
                self.columns.push(None);
                continue;
            }
            let column = Some(file.require(&self.name)?);
            let clash = |roles| file.refuse(two_roles(&self.name, roles), &self.name);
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
}

pub(super) fn asked_for(options: &ReadOptions) -> Result<Vec<Planned>, InputError> {
    let mut asked = Vec::new();
    if let Some(market) = &options.market {
        for attribute in market {
            asked.push(Planned::new(&attribute.name, attribute.preference, true));
        }
        return Ok(asked);
    }
    for (names, preference) in [
        (&options.attributes, Preference::Ideal),
        (&options.minimize, Preference::Minimize),
        (&options.maximize, Preference::Maximize),
    ] {
        for name in names {
            let Some(earlier) = asked.iter_mut().find(|other| other.is_named(name)) else {
                asked.push(Planned::new(name, preference, true));
                continue;
            };
            if earlier.preference != Preference::Ideal && earlier.preference != preference {
                let problem = two_roles(name, "minimized and maximized");
                return Err(InputError::from(problem).about_column(name));
            }
            earlier.preference = preference;
        }
    }
    Ok(asked)
}

fn two_roles(name: &str, roles: &'static str) -> Problem {
    Problem::TwoRoles {
        name: Quoted::new(name),
        roles,
    }
}
