//! A lineup's validation as JSON.

use kmac_proto::v1;
use serde::Serialize;

use crate::sales_words::objective;
use crate::values::Number;

#[derive(Serialize)]
pub(super) struct Validation<'a> {
    #[serde(flatten)]
    value: Estimate,
    level: Number,
    picks: Vec<Frequency<'a>>,
    runners_up: Vec<Frequency<'a>>,
    /// Absent for reach, where it would equal the value.
    #[serde(skip_serializing_if = "Option::is_none")]
    gain: Option<Estimate>,
}

#[derive(Serialize)]
struct Estimate {
    in_sample: Number,
    expected: Number,
    low: Number,
    high: Number,
}

#[derive(Serialize)]
struct Frequency<'a> {
    id: &'a str,
    frequency: Number,
}

impl<'a> Validation<'a> {
    pub(super) fn new(lineup: &'a v1::Lineup) -> Option<Self> {
        let validation = lineup.validation.as_ref()?;
        let gain = validation
            .gain
            .as_ref()
            .filter(|_| objective(lineup).is_sales());
        Some(Self {
            value: Estimate::new(validation.value.as_ref()?),
            level: validation.level.into(),
            picks: validation.picks.iter().map(Frequency::new).collect(),
            runners_up: validation.runners_up.iter().map(Frequency::new).collect(),
            gain: gain.map(Estimate::new),
        })
    }
}

impl Estimate {
    fn new(estimate: &v1::Estimate) -> Self {
        Self {
            in_sample: estimate.in_sample.into(),
            expected: estimate.expected.into(),
            low: estimate.low.into(),
            high: estimate.high.into(),
        }
    }
}

impl<'a> Frequency<'a> {
    fn new(chosen: &'a v1::Frequency) -> Self {
        Self {
            id: &chosen.id,
            frequency: chosen.frequency.into(),
        }
    }
}
