//! Adds a study to a job's details: the scenarios, and the settings and file hashes that the report
//! records.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use kmac_engine::{Attribute, Categories, Decimal, Preference};
use kmac_input::{ReadOptions, Sources, read_amount, read_sources};
use kmac_present::study_words;
use kmac_present::words::shorten;
use kmac_proto::v1::{Details, Scenario, Sellers, change};
use kmac_proto::{message, v1};
use ring::digest::{Context, SHA256};

use super::{Notice, Session};
use crate::failure::{Failure, Outcome};
use crate::job::Job;
use crate::price::price_attribute;
use crate::request::{Draft, Request};

/// Files up to this size are hashed even if no report is requested, since one may be requested
/// after the run. With a report in the request, files of any size are hashed.
const ALWAYS_HASHED_BYTES: u64 = 4 << 20;
const HASHED_AT_ONCE: usize = 1 << 16;

impl Session {
    /// Reads a request's tables for a lineup, with its scenarios.
    pub(super) fn read_study(&self, request: &mut Request) -> Outcome<Job> {
        let mut job = self.read(request)?;
        request.convert_budget(job.details())?;
        request.reading.known_categories = job.market().categories();
        let attributes = job.market().attributes().to_vec();
        self.add_study(job.details_mut(), request, || Ok(attributes))?;
        match (job.check_scenarios(), request.goal.uses_scenarios()) {
            (Ok(cautions), true) => {
                for caution in cautions {
                    self.tell(Notice::Warning(caution));
                }
            }
            (Err(error), false) => {
                self.note_left_out(error.into());
                job.details_mut().scenarios.clear();
            }
            // A goal that uses faulty scenarios is refused when it is solved.
            (Err(_), true) | (Ok(_), false) => {}
        }
        Ok(job)
    }

    /// Completes the details of a job on a market with these attributes.
    pub(super) fn add_study(
        &self,
        details: &mut Details,
        request: &Request,
        attributes: impl FnOnce() -> Outcome<Vec<Attribute>>,
    ) -> Outcome {
        details.settings = request.recorded_settings();
        let most_bytes = request
            .report
            .as_ref()
            .map_or(ALWAYS_HASHED_BYTES, |_| u64::MAX);
        for input in &mut details.inputs {
            let hash = request
                .path_of(&input.role)
                .and_then(|path| sha256(path, most_bytes));
            input.sha256 = hash.unwrap_or_default();
        }
        let is_used = request.goal.uses_scenarios();
        let scenarios = request.drafts().and_then(|drafts| {
            let attributes = if drafts.is_empty() {
                Vec::new()
            } else {
                attributes()?
            };
            let complete = |draft| self.complete(draft, request, &attributes, details);
            drafts
                .into_iter()
                .map(complete)
                .collect::<Outcome<Vec<_>>>()
        });
        match scenarios {
            Ok(scenarios) => details.scenarios = scenarios,
            Err(failure) if is_used => return Err(failure),
            Err(failure) => self.note_left_out(failure),
        }
        for scenario in details.scenarios.iter().filter(|_| is_used) {
            self.tell(Notice::Note(study_words::scenario(scenario)));
        }
        if is_used && details.scenarios.is_empty() && request.source_job_id.is_none() {
            self.tell(Notice::Warning(format!(
                "there are no scenarios, so only today's market counts; write them in a file for {}",
                self.settings.spelling.name("study")
            )));
        }
        Ok(())
    }

    /// Notes that faulty scenarios are dropped. The goal does not use them and only a report would
    /// show them, so the run goes on.
    fn note_left_out(&self, failure: Failure) {
        let why = failure.words(self.settings.spelling);
        self.tell(Notice::Note(format!(
            "a report will leave the scenarios out; {why}"
        )));
    }

    /// Reads a scenario's amounts and its file in the market's units.
    fn complete(
        &self,
        draft: Draft,
        request: &Request,
        attributes: &[Attribute],
        details: &Details,
    ) -> Outcome<Scenario> {
        let Draft {
            mut scenario,
            added,
        } = draft;
        let name = shorten(&scenario.name);
        let refuse = |why: String| Failure::Usage(format!("in the scenario {name:?}: {why}"));
        let margins = details
            .amounts(&details.margin_column)
            .or(details.own_margins.as_ref());
        let margin =
            margins.map(|all| Attribute::new(&all.name, Preference::Maximize).with_unit(&all.unit));
        let mut options = self.read_options(request);
        for change in &mut scenario.changes {
            if let Some(attribute) = attributes
                .iter()
                .chain(&margin)
                .find(|one| is_same(&one.name, &change.attribute))
                && let Some(change::Edit::By(text) | change::Edit::To(text)) = &mut change.edit
            {
                *text = in_units(text, attribute, &options).map_err(refuse)?;
            }
        }
        if request.goal.uses_scenarios()
            && keeps_margin_at_new_price(&scenario, attributes, details)
        {
            self.tell(Notice::Note(format!(
                "the scenario {name:?} changes a price of ours, and leaves its margin as it is; change {:?} too if that moves",
                details.margin_column
            )));
        }
        let Some(path) = added else {
            return Ok(scenario);
        };
        options.market = Some(attributes.to_vec());
        options.adds_products = true;
        options.product_filter = None;
        let input = read_sources(Sources::default().with_products(path), &options);
        let input = input.map_err(|error| refuse(error.spelled(self.settings.spelling)))?;
        for note in input
            .notes
            .into_iter()
            .filter(|_| request.goal.uses_scenarios())
        {
            self.tell(Notice::Note(note));
        }
        let unit = &input.details.own_margin_unit;
        if let Some(usual) = margin.map(|margin| margin.unit)
            && !(unit.is_empty() || usual.is_empty() || *unit == usual)
        {
            return Err(refuse(format!(
                "its margins are in {unit}, and the others in {usual}; convert them"
            )));
        }
        for (place, &row) in input.details.own.iter().enumerate() {
            let margin = input
                .details
                .own_margins
                .as_ref()
                .map(|all| all.get(place).to_string());
            scenario.added_own.push(message!(v1::AddedOwn {
                row,
                margin: margin.unwrap_or_default()
            }));
        }
        scenario.added = input.products.as_ref().map(v1::Table::from);
        Ok(scenario)
    }
}

fn is_same(first: &str, second: &str) -> bool {
    Categories::key(first) == Categories::key(second)
}

/// An amount such as `-$2` or `500 MB` as a plain number, read as a cell of that attribute would be.
fn in_units(text: &str, attribute: &Attribute, usual: &ReadOptions) -> Result<String, String> {
    let has_names = attribute.preference == Preference::Match || !attribute.grades.is_empty();
    if has_names || text.parse::<Decimal>().is_ok() || text.eq_ignore_ascii_case("unlimited") {
        return Ok(text.to_owned());
    }
    match read_amount(text, &attribute.unit, usual) {
        Ok(amount) => Ok(amount.to_string()),
        Err(why) => Err(format!(
            "{:?} is no amount of {:?}; {why}",
            shorten(text),
            attribute.name
        )),
    }
}

/// Whether a scenario changes the price of one of our products but not its margin. The margin is a
/// separate column, which is easy to forget.
fn keeps_margin_at_new_price(
    scenario: &Scenario,
    attributes: &[Attribute],
    details: &Details,
) -> bool {
    let changes_ours = |name: &str| {
        scenario.changes.iter().any(|change| {
            let is_for_ours = match change.sellers() {
                Sellers::Unspecified => change.ids.iter().any(|id| details.own_ids.contains(id)),
                sellers => sellers != Sellers::Rivals && !details.own_ids.is_empty(),
            };
            is_for_ours && is_same(&change.attribute, name)
        })
    };
    let price = price_attribute(attributes).map(|place| &attributes[place].name);
    !details.margin_column.is_empty()
        && price.is_some_and(|name| changes_ours(name))
        && !changes_ours(&details.margin_column)
}

/// The SHA-256 of a file as `sha256sum` prints it. For `book.xlsx#Sheet`, the whole workbook is
/// hashed. A file above `most_bytes` gets no hash, and nor does a pipe, which cannot be read twice.
fn sha256(path: &Path, most_bytes: u64) -> Option<String> {
    let workbook = || Some(Path::new(path.to_str()?.rsplit_once('#')?.0));
    let path = if path.exists() { path } else { workbook()? };
    path.metadata()
        .ok()
        .filter(|about| about.is_file() && about.len() <= most_bytes)?;
    let mut file = File::open(path).ok()?;
    let mut hash = Context::new(&SHA256);
    let mut buffer = vec![0; HASHED_AT_ONCE];
    loop {
        match file.read(&mut buffer).ok()? {
            0 => {
                return Some(
                    hash.finish()
                        .as_ref()
                        .iter()
                        .map(|byte| format!("{byte:02x}"))
                        .collect(),
                );
            }
            length => hash.update(&buffer[..length]),
        }
    }
}
