//! A lineup, an explanation or a skyline, for a program and for a person at once.

use kmac_proto::v1;

use super::page::Page;
use super::stdout::Format;
use super::values::has_names;
use super::{explanation, lineup, skyline};
use crate::failure::{Failure, Outcome};

pub struct Answer {
    /// What `--format json` prints.
    pub json: String,
    /// What `--format table` prints.
    pub page: Page,
    /// The attributes whose values are categories or grades.
    pub named_attributes: Vec<String>,
}

impl Answer {
    pub fn lineup(lineup: &v1::Lineup) -> Outcome<Self> {
        let json = serde_json::to_string(&lineup::json::Lineup::new(lineup));
        let page = lineup::table::page(lineup);
        Ok(Self::new(
            json.map_err(Failure::other)?,
            page,
            &lineup.attributes,
        ))
    }

    pub fn explanation(response: &v1::ExplainResponse) -> Outcome<Self> {
        let page = explanation::page(response, Format::Table)?;
        Ok(Self::new(
            explanation::json(response)?,
            page,
            &response.attributes,
        ))
    }

    pub fn skyline(response: &v1::GetSkylineResponse) -> Outcome<Self> {
        let json = serde_json::to_string(&skyline::json(response));
        let page = skyline::page(response, Format::Table);
        Ok(Self::new(
            json.map_err(Failure::other)?,
            page,
            &response.attributes,
        ))
    }

    fn new(json: String, page: Page, attributes: &[v1::Attribute]) -> Self {
        let named = attributes.iter().filter(|attribute| has_names(attribute));
        Self {
            json,
            page,
            named_attributes: named.map(|attribute| attribute.name.clone()).collect(),
        }
    }
}
