//! The candidates of a design space: every combination of its attributes' levels.

use kmac_engine::{Categories, Decimal};
use kmac_input::{Factor, Levels, ReadOptions, Source, nearest, read_levels};
use kmac_present::words::amount;

use crate::error::{DesignError, JobError};

/// An error lists this many of the names that there are.
const LISTED_NAMES: usize = 12;

/// A design space, less the combinations that are ruled out.
///
/// ```
/// use kmac_job::{Design, ReadOptions, Source};
///
/// let options = "attribute,level,price\nram,8,500\nram,32,800\nscreen,11,0\nscreen,15,99.5";
/// let source = Source::reader("made up", options.as_bytes());
/// let design = Design::read(source, &ReadOptions::default())?
///     .forbid([("ram", "32"), ("screen", "11")])?;
/// assert_eq!(design.columns(), ["id", "ram", "screen", "price"]);
/// assert_eq!(design.rows().last().unwrap(), ["ram=32 screen=15", "32", "15", "899.5"]);
/// assert_eq!(design.rows().count(), 3);
/// # Ok::<(), kmac_job::JobError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Design {
    levels: Levels,
    /// The attributes that get a column: all except those that are replaced by a sum of the same
    /// name.
    shown: Vec<usize>,
    /// Per sum, the power of ten that all its terms are whole multiples of.
    exponents: Vec<i32>,
    /// The forbidden combinations. Each lists pairs of an attribute's position and a level's
    /// position.
    rules: Vec<Vec<(usize, usize)>>,
}

impl Design {
    /// The most combinations, before any is ruled out.
    pub const MAX_COMBINATIONS: u64 = 10_000_000;

    /// Reads a table with a row for each attribute and level. Its other columns of numbers are
    /// summed over a candidate's levels.
    pub fn read(source: impl Into<Source>, options: &ReadOptions) -> Result<Self, JobError> {
        let levels = read_levels(source, options)?;
        check_size(&levels.factors)?;
        let mut shown = Vec::new();
        for (place, factor) in levels.factors.iter().enumerate() {
            if is_same(&factor.name, "id") {
                return Err(DesignError::NamedId.into());
            }
            let mut earlier = levels.factors[..place].iter().map(|other| &other.name);
            if let Some(name) = earlier.find(|name| is_alike(name, &factor.name)) {
                return Err(DesignError::AlikeAttributes(name.clone(), factor.name.clone()).into());
            }
            let is_summed = |(name, _): &(String, String)| is_same(name, &factor.name);
            shown.extend((!levels.sums.iter().any(is_summed)).then_some(place));
        }
        let exponents = (0..levels.sums.len()).map(|sum| common_exponent(&levels, sum));
        Ok(Self {
            exponents: exponents.collect::<Result<_, _>>()?,
            levels,
            shown,
            rules: Vec::new(),
        })
    }

    /// Rules out the combinations that have all of these attributes at these levels. A level may be
    /// named without its unit.
    pub fn forbid<S: AsRef<str>>(
        mut self,
        rule: impl IntoIterator<Item = (S, S)>,
    ) -> Result<Self, JobError> {
        let factors = &self.levels.factors;
        let mut places = Vec::new();
        for (name, level) in rule {
            let name = name.as_ref();
            let Some(factor) = factors.iter().position(|one| is_same(&one.name, name)) else {
                let hint = hint(name, factors.iter().map(|one| one.name.as_str()));
                let name = name.to_owned();
                return Err(DesignError::UnknownAttribute { name, hint }.into());
            };
            if places.iter().any(|&(other, _)| other == factor) {
                return Err(DesignError::RepeatedAttribute(name.to_owned()).into());
            }
            places.push((factor, find_level(&factors[factor], level.as_ref())?));
        }
        self.rules.extend((!places.is_empty()).then_some(places));
        Ok(self)
    }

    /// The decisions that were made while reading the table, for the user to check.
    pub fn notes(&self) -> &[String] {
        &self.levels.notes
    }

    /// The number of combinations, before any is ruled out.
    pub fn combinations(&self) -> u64 {
        let factors = self.levels.factors.iter();
        factors.map(|factor| factor.levels.len() as u64).product()
    }

    /// The names of the columns: `id`, the attributes and the sums.
    pub fn columns(&self) -> Vec<&str> {
        let mut names = vec!["id"];
        names.extend(
            self.shown
                .iter()
                .map(|&i| self.levels.factors[i].name.as_str()),
        );
        names.extend(self.levels.sums.iter().map(|(name, _)| name.as_str()));
        names
    }

    /// For each column, whether all its cells are plain numbers.
    pub fn numeric_columns(&self) -> Vec<bool> {
        let mut numeric = vec![false];
        for &place in &self.shown {
            let mut levels = self.levels.factors[place].levels.iter();
            numeric.push(levels.all(|level| level.text.parse::<Decimal>().is_ok()));
        }
        numeric.extend(self.levels.sums.iter().map(|(_, unit)| unit.is_empty()));
        numeric
    }

    /// The candidates' cells. The last attribute changes fastest.
    pub fn rows(&self) -> impl Iterator<Item = Vec<String>> {
        let factors = &self.levels.factors;
        let mut choice = vec![0; factors.len()];
        (0..self.combinations()).filter_map(move |mut number| {
            for (level, factor) in choice.iter_mut().zip(factors).rev() {
                *level = (number % factor.levels.len() as u64) as usize;
                number /= factor.levels.len() as u64;
            }
            let holds = |rule: &Vec<(usize, usize)>| rule.iter().all(|&(i, at)| choice[i] == at);
            (!self.rules.iter().any(holds)).then(|| self.row(&choice))
        })
    }

    fn row(&self, choice: &[usize]) -> Vec<String> {
        let factors = &self.levels.factors;
        let level = |place: usize| &factors[place].levels[choice[place]];
        let mut id = String::new();
        for (place, factor) in factors.iter().enumerate() {
            if factor.levels.len() > 1 || self.combinations() == 1 {
                let space = if id.is_empty() { "" } else { " " };
                id.extend([space, &factor.name, "=", &level(place).text]);
            }
        }
        let mut cells = vec![id];
        cells.extend(self.shown.iter().map(|&place| level(place).text.clone()));
        for (sum, (_, unit)) in self.levels.sums.iter().enumerate() {
            let exponent = self.exponents[sum];
            let terms = (0..factors.len()).filter_map(|i| units(level(i).adds[sum], exponent));
            let total = Decimal::new(terms.sum(), exponent).unwrap_or_default();
            cells.push(format!("{total} {unit}").trim_end().to_owned());
        }
        cells
    }
}

fn is_same(first: &str, second: &str) -> bool {
    Categories::key(first) == Categories::key(second)
}

/// Whether two names differ only in case, spacing and punctuation. Such a typing error would
/// otherwise create a second attribute.
fn is_alike(first: &str, second: &str) -> bool {
    let bare = |name: &str| name.replace([' ', '.', ',', ':', '-', '_'], "");
    is_same(&bare(first), &bare(second))
}

fn check_size(factors: &[Factor]) -> Result<(), DesignError> {
    let counts = factors.iter().map(|factor| factor.levels.len());
    let size: f64 = counts.clone().map(|count| count as f64).product();
    if size <= Design::MAX_COMBINATIONS as f64 {
        return Ok(());
    }
    let mut listed = Vec::from_iter(counts.take(LISTED_NAMES).map(|count| count.to_string()));
    listed.extend((factors.len() > LISTED_NAMES).then(|| "…".to_owned()));
    Err(DesignError::TooLarge {
        size: amount(size.min(f64::MAX)),
        factors: listed.join(" × "),
        limit: amount(Design::MAX_COMBINATIONS as f64),
    })
}

/// A value as a count of `10^exponent`, if that has at most 27 digits, so that sums cannot
/// overflow.
fn units(value: Decimal, exponent: i32) -> Option<i128> {
    if value.digits() == 0 {
        return Some(0);
    }
    let scale = 10i128.checked_pow(u32::try_from(value.exponent() - exponent).ok()?)?;
    let units = i128::from(value.digits()).checked_mul(scale)?;
    (units.abs() < 10i128.pow(27)).then_some(units)
}

fn common_exponent(levels: &Levels, sum: usize) -> Result<i32, DesignError> {
    let all = levels.factors.iter().flat_map(|factor| &factor.levels);
    let mut terms = all
        .map(|level| level.adds[sum])
        .filter(|term| term.digits() != 0);
    let exponent = terms.clone().map(Decimal::exponent).min().unwrap_or(0);
    if terms.all(|term| units(term, exponent).is_some()) {
        Ok(exponent)
    } else {
        Err(DesignError::Unsummable(levels.sums[sum].0.clone()))
    }
}

/// The level with this text, or else the only one with this number.
fn find_level(factor: &Factor, wanted: &str) -> Result<usize, DesignError> {
    let texts = factor.levels.iter().map(|level| level.text.as_str());
    if let Some(place) = texts.clone().position(|text| is_same(text, wanted)) {
        return Ok(place);
    }
    let number = |text: &str| {
        let start = text.find(|c: char| c.is_ascii_digit() || c == '-')?;
        let (number, _) = Decimal::parse_prefix(&text.as_bytes()[start..]).ok()?;
        Some(number)
    };
    let wanted_number = wanted.replace(',', ".").parse::<Decimal>().ok();
    let has_it =
        |&(_, text): &(usize, &str)| wanted_number.is_some() && number(text) == wanted_number;
    match Vec::from_iter(texts.clone().enumerate().filter(has_it))[..] {
        [(place, _)] => Ok(place),
        _ => Err(DesignError::UnknownLevel {
            attribute: factor.name.clone(),
            level: wanted.to_owned(),
            hint: hint("", texts),
        }),
    }
}

/// The end of a sentence about an unknown name.
fn hint<'a>(name: &str, choices: impl Iterator<Item = &'a str> + Clone) -> String {
    match nearest(name, choices.clone()) {
        Some(choice) => format!("; did you mean {choice:?}?"),
        None => format!(
            "; there are {:?}",
            Vec::from_iter(choices.take(LISTED_NAMES))
        ),
    }
}
