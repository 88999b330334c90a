//! A lineup, an explanation or a skyline, in each format.

use std::io::{self, Write};

use kmac_engine::Spelling;
use kmac_proto::v1;

use crate::page::{Block, Format, Page};
use crate::values::has_names;
use crate::{comparison, explanation, lineup, skyline};

#[derive(Clone, Copy)]
pub enum Answer<'a> {
    /// A lineup, or its comparison if one was asked for. The spelling is for sentences that name
    /// options.
    Lineup(&'a v1::Lineup, Spelling),
    Explanation(&'a v1::ExplainResponse),
    Skyline(&'a v1::GetSkylineResponse),
}

impl Answer<'_> {
    pub fn write(self, out: &mut dyn Write, format: Format) -> io::Result<()> {
        match format {
            Format::Json => writeln!(out, "{}", self.json()?),
            Format::Table => self.page(format).write(out),
            Format::Csv => self.page(format).write_csv(out),
        }
    }

    pub fn json(self) -> io::Result<String> {
        Ok(match self {
            Self::Lineup(lineup, _) if lineup.is_comparison() => {
                serde_json::to_string(&comparison::json(lineup))
            }
            Self::Lineup(lineup, _) => serde_json::to_string(&lineup::json::Lineup::new(lineup)),
            Self::Explanation(response) => explanation::json(response),
            Self::Skyline(response) => serde_json::to_string(&skyline::json(response)),
        }?)
    }

    /// The answer for a table or for CSV, whose columns differ.
    pub fn page(self, format: Format) -> Page {
        match self {
            Self::Lineup(lineup, _) if lineup.is_comparison() => comparison::page(lineup, format),
            Self::Lineup(lineup, _) if format == Format::Csv => {
                Page(vec![Block::Grid(lineup::csv::grid(lineup))])
            }
            Self::Lineup(lineup, spelling) => lineup::table::page(lineup, spelling),
            Self::Explanation(response) => explanation::page(response, format),
            Self::Skyline(response) => skyline::page(response, format),
        }
    }

    /// The attributes whose values are categories or grades.
    pub fn named_attributes(self) -> Vec<String> {
        let attributes = match self {
            Self::Lineup(lineup, _) => &lineup.attributes,
            Self::Explanation(response) => &response.attributes,
            Self::Skyline(response) => &response.attributes,
        };
        let named = attributes.iter().filter(|attribute| has_names(attribute));
        named.map(|attribute| attribute.name.clone()).collect()
    }
}
