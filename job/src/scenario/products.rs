//! A table of products that a scenario can edit.

use std::collections::BTreeMap;

use kmac_engine::{Attribute, Categories, Cells, Column, Decimal, Ids, Table};
use kmac_input::nearest;
use kmac_present::words::shorten;
use kmac_proto::FieldError;
use kmac_proto::v1::{Change, Scenario, Sellers, change};

use crate::error::JobError;
use crate::goal::rows;
use crate::job::Job;
use crate::terms::own_margins;

/// A value of this many times today's highest was probably written in another unit.
const FAR_OFF: f64 = 30.0;

/// Why an edit cannot be made, in words that follow the scenario's name.
type Refusal = String;

#[derive(Clone)]
pub(super) struct Products {
    pub(super) ids: Ids,
    /// A column for each attribute.
    pub(super) columns: Vec<Cells>,
    /// The rows of our products, with their margins. The margins are 0 in a job that has none.
    pub(super) own: BTreeMap<usize, Decimal>,
}

/// What a change does to a number.
#[derive(Clone, Copy)]
enum Arithmetic {
    Add(Decimal),
    Multiply(Decimal),
    Set(Decimal),
}

impl Products {
    pub(super) fn of(job: &Job) -> Result<Self, JobError> {
        let (market, details) = (job.market(), job.details());
        let ids = market.product_ids().clone();
        let own_rows = rows(&ids, &details.own_ids).map_err(JobError::UnknownProduct)?;
        let mut margins = Vec::new();
        if !details.margin_column.is_empty() {
            margins.extend(own_margins(details)?.iter());
        }
        margins.resize(own_rows.len(), Decimal::default());
        let column = |attribute| market.product_cells(0..ids.len(), attribute);
        Ok(Self {
            columns: (0..market.attributes().len()).map(column).collect(),
            own: own_rows
                .iter()
                .map(|&row| row as usize)
                .zip(margins)
                .collect(),
            ids,
        })
    }

    pub(super) fn into_table(self, attributes: &[Attribute]) -> Result<Table, FieldError> {
        let names = attributes.iter().map(|attribute| attribute.name.clone());
        super::table(self.ids, names.zip(self.columns).collect())
    }

    pub(super) fn edited(mut self, scenario: &Scenario, job: &Job) -> Result<Self, Refusal> {
        for change in &scenario.changes {
            self.change(change, job)?;
        }
        self.remove(&scenario.removed_ids)?;
        if let Some(added) = Self::added_by(scenario, job)? {
            let known = self.ids.positions(&Vec::from_iter(added.ids.iter()));
            if let Some(row) = known.iter().position(Option::is_some) {
                return Err(format!(
                    "it adds {:?}, which is on the market already; rename it, or remove the old one",
                    shorten(&added.ids.get(row))
                ));
            }
            self.append(&added);
        }
        Ok(self)
    }

    /// Describes an implausible value, if there is one: a negative value where `today` has none, or
    /// a value far above all of today's.
    pub(super) fn oddity(&self, today: &Self, attributes: &[Attribute]) -> Option<String> {
        for (attribute, columns) in attributes
            .iter()
            .zip(self.columns.iter().zip(&today.columns))
        {
            let (Cells::Numbers(new), Cells::Numbers(old)) = columns else {
                continue;
            };
            let Some((low, high)) = old.finite_range() else {
                continue;
            };
            let is_odd =
                |value: f64| value < 0.0 || (high.digits() > 0 && value > FAR_OFF * high.to_f64());
            let row = new
                .iter()
                .position(|value| !value.is_unlimited() && is_odd(value.to_f64()));
            if let Some(row) = row.filter(|_| low.digits() >= 0) {
                return Some(format!(
                    "{:?} has a {:?} of {}, where today's products have {low} to {high}; check the amount and its unit",
                    shorten(&self.ids.get(row)),
                    attribute.name,
                    new.get(row)
                ));
            }
        }
        None
    }

    /// Adds the rows of a table with the same kinds of column.
    pub(super) fn append(&mut self, other: &Self) {
        for (&row, &margin) in &other.own {
            self.own.insert(self.ids.len() + row, margin);
        }
        self.ids.append(&other.ids);
        for both in self.columns.iter_mut().zip(&other.columns) {
            match both {
                (Cells::Numbers(column), Cells::Numbers(more)) => column.append(more),
                (Cells::Categories(column), Cells::Categories(more)) => {
                    for name in more.iter() {
                        column.push(name);
                    }
                }
                _ => {}
            }
        }
    }

    fn change(&mut self, change: &Change, job: &Job) -> Result<(), Refusal> {
        let is_changed = self.chosen_by(change)?;
        let edit = change.edit.as_ref().ok_or("a change needs `by` or `to`")?;
        let attributes = job.market().attributes();
        let margin_column = &job.details().margin_column;
        let is_named = |name: &str| Categories::key(name) == Categories::key(&change.attribute);
        let place = attributes.iter().position(|one| is_named(&one.name));
        if let Some(place) = place {
            let column = &mut self.columns[place];
            *column = changed(column, &is_changed, edit, &attributes[place])?;
        }
        // A column can be both an attribute and the margin, as price is when revenue is maximized.
        if !margin_column.is_empty() && is_named(margin_column) {
            let arithmetic = Arithmetic::new(edit, &[])?;

            for (_, margin) in self.own.iter_mut().filter(|&(&row, _)| is_changed[row]) {
                *margin = arithmetic.apply(*margin)?;
                if margin.is_unlimited() {
                    return Err("a margin cannot be unlimited".to_owned());
                }
            }
        } else if place.is_none() {
            let mut names = Vec::from_iter(attributes.iter().map(|one| one.name.as_str()));
            names.extend((!margin_column.is_empty()).then_some(margin_column.as_str()));
            let hint = match nearest(&change.attribute, &names) {
                Some(name) => format!("did you mean {name:?}?"),
                None => format!("there are {names:?}"),
            };
            let name = shorten(&change.attribute);
            return Err(format!(
                "{name:?} is no attribute, nor the column of margins; {hint}"
            ));
        }
        Ok(())
    }

    /// For each row, whether a change is for it.
    fn chosen_by(&self, change: &Change) -> Result<Vec<bool>, Refusal> {
        let is_ours = (0..self.ids.len()).map(|row| self.own.contains_key(&row));
        let sellers = Sellers::try_from(change.sellers).map_err(|error| error.to_string())?;
        match (sellers, change.ids.is_empty()) {
            (Sellers::Unspecified, false) => self.listed(&change.ids),
            (Sellers::Rivals, true) => Ok(is_ours.map(|is_ours| !is_ours).collect()),
            (Sellers::Ours, true) if self.own.is_empty() => {
                Err("it changes our products, and none is marked as ours".to_owned())
            }
            (Sellers::Ours, true) => Ok(is_ours.collect()),
            (Sellers::All, true) => Ok(vec![true; self.ids.len()]),
            _ => {
                Err("a change is for the rivals, for ours, for all or for a list of ids".to_owned())
            }
        }
    }

    /// For each row, whether it has one of these ids.
    fn listed(&self, ids: &[String]) -> Result<Vec<bool>, Refusal> {
        let rows = rows(&self.ids, ids).map_err(|id| {
            let hint = match id.as_str() {
                "rivals" | "ours" | "all" => {
                    Some("; in a change, that word goes without brackets".to_owned())
                }
                _ => {
                    nearest(&id, self.ids.iter()).map(|other| format!("; did you mean {other:?}?"))
                }
            };
            format!(
                "no product has the id {:?}{}",
                shorten(&id),
                hint.unwrap_or_default()
            )
        })?;
        let mut is_listed = vec![false; self.ids.len()];
        for row in rows {
            is_listed[row as usize] = true;
        }
        Ok(is_listed)
    }

    fn remove(&mut self, ids: &[String]) -> Result<(), Refusal> {
        if ids.is_empty() {
            return Ok(());
        }
        let is_removed = self.listed(ids)?;
        let kept =
            Vec::from_iter((0..self.ids.len() as u32).filter(|&row| !is_removed[row as usize]));
        let mut own = BTreeMap::new();
        for (new_row, &row) in kept.iter().enumerate() {
            own.extend(
                self.own
                    .get(&(row as usize))
                    .map(|&margin| (new_row, margin)),
            );
        }
        *self = Self {
            ids: kept.iter().map(|&row| self.ids.get(row as usize)).collect(),
            columns: self
                .columns
                .iter()
                .map(|cells| cells.select(&kept))
                .collect(),
            own,
        };
        Ok(())
    }

    fn added_by(scenario: &Scenario, job: &Job) -> Result<Option<Self>, Refusal> {
        let wire = scenario.added.clone().unwrap_or_default();
        let attributes = job.market().attributes();
        let mut table = wire
            .check_against("added", attributes)
            .and_then(|_| Table::try_from(&wire))
            .map_err(|error| error.message)?;
        if table.is_empty() && scenario.added_own.is_empty() {
            return Ok(None);
        }
        let mut added = Self {
            ids: table.ids().clone(),
            columns: Vec::new(),
            own: BTreeMap::new(),
        };
        // Rows without ids count from 1, as the market's own may.
        if added.ids.is_numbered() {
            added.ids = (1..=table.len())
                .map(|row| format!("added row {row}"))
                .collect();
        }
        for attribute in attributes {
            let has_categories = attribute.preference == kmac_engine::Preference::Match;
            added.columns.push(match table.take_cells(&attribute.name) {
                Some(cells @ Cells::Numbers(_)) if !has_categories => cells,
                Some(cells @ Cells::Categories(_)) if has_categories => cells,
                _ => {
                    return Err(format!(
                        "what it adds needs a value of {:?}",
                        attribute.name
                    ));
                }
            });
        }
        let margin_column = &job.details().margin_column;
        for own in &scenario.added_own {
            let row = own.row as usize;
            if row >= added.ids.len() {
                return Err(format!(
                    "added_own names the row {row}, which it does not add"
                ));
            }
            let margin = match own.margin.parse() {
                _ if margin_column.is_empty() => Decimal::default(),
                Ok(margin) => margin,
                Err(_) => {
                    let id = shorten(&added.ids.get(row));
                    return Err(format!(
                        "{id:?} is ours, and so needs a margin in {margin_column:?}"
                    ));
                }
            };
            added.own.insert(row, margin);
        }
        Ok(Some(added))
    }
}

fn changed(
    cells: &Cells,
    is_changed: &[bool],
    edit: &change::Edit,
    attribute: &Attribute,
) -> Result<Cells, Refusal> {
    let name = &attribute.name;
    match (cells, edit) {
        (Cells::Categories(_), change::Edit::To(new)) if new.trim().is_empty() => {
            Err(format!("`to` must name a category of {name:?}"))
        }
        (Cells::Categories(old), change::Edit::To(new)) => {
            let pick = |(old, &is_changed)| if is_changed { new.as_str() } else { old };
            Ok(Cells::Categories(
                old.iter().zip(is_changed).map(pick).collect(),
            ))
        }
        (Cells::Numbers(old), _) => {
            let arithmetic = Arithmetic::new(edit, &attribute.grades)?;
            let grades = 1..=attribute.grades.len() as i32;
            let mut column = Column::default();
            for (value, &is_changed) in old.iter().zip(is_changed) {
                let value = if is_changed {
                    arithmetic.apply(value)?
                } else {
                    value
                };
                let is_grade = || grades.clone().any(|grade| value == grade.into());
                if is_changed && !grades.is_empty() && !is_grade() {
                    return Err(format!(
                        "the change leaves a product with no grade of {name:?}"
                    ));
                }
                column.push(value);
            }
            Ok(Cells::Numbers(column))
        }
        _ => Err(format!("{name:?} has categories, so change it with `to`")),
    }
}

impl Arithmetic {
    fn new(edit: &change::Edit, grades: &[String]) -> Result<Self, Refusal> {
        let number = |text: &str| {
            let number = text.trim().parse::<Decimal>();
            number.map_err(|_| format!("{:?} is no number; write it as in -1234.5", shorten(text)))
        };
        Ok(match edit {
            change::Edit::By(amount) => Self::Add(number(amount)?),
            change::Edit::ByPercent(percent) => {
                let percent = number(percent)?;
                let share = Decimal::new(percent.digits().into(), percent.exponent() - 2);
                let factor = share.and_then(|share| share.plus(1.into()));
                Self::Multiply(factor.map_err(|error| error.to_string())?)
            }
            change::Edit::To(value) if !grades.is_empty() => {
                let is_it = |grade: &String| Categories::key(grade) == Categories::key(value);
                let place = grades.iter().position(is_it);
                let place =
                    place.ok_or_else(|| format!("{:?} is none of {grades:?}", shorten(value)))?;
                Self::Set((place as i32 + 1).into())
            }
            change::Edit::To(value) if value.eq_ignore_ascii_case("unlimited") => {
                Self::Set(Decimal::UNLIMITED)
            }
            change::Edit::To(value) => Self::Set(number(value)?),
            _ => return Err("it has a kind of change that this release does not know".to_owned()),
        })
    }

    fn apply(self, value: Decimal) -> Result<Decimal, Refusal> {
        let result = match self {
            Self::Add(amount) => value.plus(amount),
            Self::Multiply(factor) => value.times(factor),
            Self::Set(new) => Ok(new),
        };
        result.map_err(|error| format!("a changed value is {error}"))
    }
}
