//! Attributes, algorithms, counters and job states.

use kmac_engine::{
    Algorithm, Attribute, Counters, DEFAULT_BATCH_SIZE, Limit, Method, Preference, SearchOptions,
    Spelling,
};

use super::column::check_names;
use crate::{FieldError, v1};

const PREFERENCES: [(v1::Preference, Preference); 5] = [
    (v1::Preference::Ideal, Preference::Ideal),
    (v1::Preference::Unspecified, Preference::Ideal),
    (v1::Preference::Minimize, Preference::Minimize),
    (v1::Preference::Maximize, Preference::Maximize),
    (v1::Preference::Match, Preference::Match),
];

const LIMITS: [(v1::Limit, Option<Limit>); 3] = [
    (v1::Limit::Unspecified, None),
    (v1::Limit::AtLeast, Some(Limit::AtLeast)),
    (v1::Limit::AtMost, Some(Limit::AtMost)),
];

const ALGORITHMS: [(v1::Algorithm, Algorithm); 6] = [
    (v1::Algorithm::BatchRsa, Algorithm::BatchRsa),
    (v1::Algorithm::Unspecified, Algorithm::BatchRsa),
    (v1::Algorithm::BatchRsaPaged, Algorithm::BatchRsaPaged),
    (v1::Algorithm::Rsa, Algorithm::Rsa),
    (v1::Algorithm::Brs, Algorithm::Brs),
    (v1::Algorithm::Brute, Algorithm::Brute),
];

const METHODS: [(v1::Method, Option<Method>); 3] = [
    (v1::Method::Unspecified, None),
    (v1::Method::ByCandidate, Some(Method::ByCandidate)),
    (v1::Method::ByCustomer, Some(Method::ByCustomer)),
];

/// An unknown number is an error, since the getters' silent default would change the question.
fn decode<W: Into<i32> + Copy, E: Copy>(
    pairs: &[(W, E)],
    number: i32,
    field: &str,
) -> Result<E, FieldError> {
    let known = pairs.iter().find(|(wire, _)| (*wire).into() == number);
    known
        .map(|&(_, value)| value)
        .ok_or_else(|| FieldError::new(field, format!("{number} is unknown to this release")))
}

fn encode<W: Into<i32> + Copy, E: PartialEq>(pairs: &[(W, E)], value: E) -> Option<i32> {
    pairs
        .iter()
        .find(|(_, other)| *other == value)
        .map(|&(wire, _)| wire.into())
}

impl From<&Attribute> for v1::Attribute {
    fn from(attribute: &Attribute) -> Self {
        let within = attribute.within.map(|distance| distance.to_string());
        Self {
            name: attribute.name.clone(),
            preference: encode(&PREFERENCES, attribute.preference).unwrap_or(-1),
            unit: attribute.unit.clone(),
            limit: encode(&LIMITS, attribute.limit).unwrap_or(-1),
            within: within.unwrap_or_default(),
            grades: attribute.grades.clone(),
        }
    }
}

impl TryFrom<&v1::Attribute> for Attribute {
    type Error = FieldError;

    fn try_from(wire: &v1::Attribute) -> Result<Self, FieldError> {
        let preference = decode(&PREFERENCES, wire.preference, "preference")?;
        check_names(wire.grades.iter().map(String::as_str))
            .map_err(|why| FieldError::new("grades", why))?;
        if wire.grades.iter().any(String::is_empty) {
            return Err(FieldError::new("grades", "every grade needs a name"));
        }
        let mut attribute = Self::new(&wire.name, preference)
            .with_unit(&wire.unit)
            .with_grades(&wire.grades);
        attribute.limit = decode(&LIMITS, wire.limit, "limit")?;
        if !wire.within.is_empty() {
            let distance = wire.within.parse();
            attribute.within = Some(distance.map_err(|why| FieldError::new("within", why))?);
        }
        Ok(attribute)
    }
}

impl TryFrom<&SearchOptions> for v1::SearchSettings {
    type Error = FieldError;

    fn try_from(options: &SearchOptions) -> Result<Self, FieldError> {
        let name = options.algorithm;
        let Some(algorithm) = encode(&ALGORITHMS, name) else {
            let message = format!("{name} does not work by batches, so workers cannot run it");
            return Err(FieldError::new("algorithm", message));
        };
        Ok(Self {
            algorithm,
            batch_size: options.batch_size.get().try_into().unwrap_or(u32::MAX),
            method: encode(&METHODS, options.method).unwrap_or_default(),
        })
    }
}

impl TryFrom<v1::SearchSettings> for SearchOptions {
    type Error = FieldError;

    fn try_from(settings: v1::SearchSettings) -> Result<Self, FieldError> {
        let mut options = Self::default();
        options.algorithm = decode(&ALGORITHMS, settings.algorithm, "algorithm")?;
        options.method = decode(&METHODS, settings.method, "method")?;
        options.batch_size = (settings.batch_size as usize)
            .try_into()
            .unwrap_or(DEFAULT_BATCH_SIZE);
        Ok(options)
    }
}

impl From<Option<Method>> for v1::Method {
    fn from(method: Option<Method>) -> Self {
        let known = METHODS.iter().find(|(_, other)| *other == method);
        known.map_or(Self::Unspecified, |&(wire, _)| wire)
    }
}

impl From<v1::Method> for Option<Method> {
    fn from(wire: v1::Method) -> Self {
        METHODS.iter().find(|(other, _)| *other == wire)?.1
    }
}

impl From<Spelling> for v1::Spelling {
    fn from(spelling: Spelling) -> Self {
        match spelling {
            Spelling::Keywords => Self::Keywords,
            _ => Self::Unspecified,
        }
    }
}

impl From<v1::Spelling> for Spelling {
    fn from(wire: v1::Spelling) -> Self {
        match wire {
            v1::Spelling::Keywords => Self::Keywords,
            v1::Spelling::Unspecified => Self::Flags,
        }
    }
}

impl From<Counters> for v1::Counters {
    fn from(counters: Counters) -> Self {
        Self {
            product_reads: counters.product_reads,
            customer_reads: counters.customer_reads,
            dominance_checks: counters.dominance_checks,
        }
    }
}

impl From<v1::Counters> for Counters {
    fn from(wire: v1::Counters) -> Self {
        Self::new(
            wire.product_reads,
            wire.customer_reads,
            wire.dominance_checks,
        )
    }
}

impl v1::JobState {
    /// Whether a job in this state will never change again.
    pub fn has_ended(self) -> bool {
        matches!(self, Self::Succeeded | Self::Failed | Self::Cancelled)
    }

    /// The state as one lower-case word.
    pub fn word(self) -> String {
        self.as_str_name()
            .trim_start_matches("JOB_STATE_")
            .to_lowercase()
    }
}

impl v1::SelectionStep {
    /// The step as one lower-case word.
    pub fn word(self) -> String {
        self.as_str_name()
            .trim_start_matches("SELECTION_STEP_")
            .to_lowercase()
    }
}

#[cfg(feature = "cluster")]
impl v1::Job {
    /// Why the job gave no result, if it ended without one.
    pub fn error(&self) -> Option<tonic::Status> {
        match (self.state(), &self.failure) {
            (v1::JobState::Cancelled, _) => Some(tonic::Status::cancelled(format!(
                "job {} was cancelled",
                self.id
            ))),
            (_, Some(failure)) => Some(tonic::Status::new(
                failure.code.into(),
                format!("job {} failed: {}", self.id, failure.message),
            )),
            (_, None) => None,
        }
    }
}
