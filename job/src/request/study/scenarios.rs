//! Scenarios as people write them, in a study or in Python.

use std::path::{Path, PathBuf};

use kmac_input::nearest;
use kmac_present::words::shorten;
use kmac_proto::v1::{Change, Scenario, Sellers, change};
use toml::{Table, Value};

use super::value::{list, number_or_text, scalar};
use super::{any_option, beside};

const SCENARIO_KEYS: [&str; 5] = ["name", "weight", "change", "remove", "add"];
const CHANGE_KEYS: [&str; 4] = ["products", "attribute", "by", "to"];
const SELLERS: [(&str, Sellers); 3] = [
    ("rivals", Sellers::Rivals),
    ("ours", Sellers::Ours),
    ("all", Sellers::All),
];
const A_CHANGE: &str = r#"{ products = "rivals", attribute = "price", by = "-5%" }"#;

/// A scenario as it was written, before it is resolved against the market. Its amounts may have
/// units, and its file has not been read.
#[derive(Clone, Default)]
pub struct Draft {
    pub(crate) scenario: Scenario,
    pub(crate) added: Option<PathBuf>,
}

/// Reads an array of tables, whose paths start from `folder`.
pub fn read_scenarios(value: &Value, folder: &Path) -> Result<Vec<Draft>, String> {
    let tables = tables(value).ok_or("each scenario is a table of its own, under [[scenario]]")?;
    let mut drafts = Vec::new();
    for (number, table) in (1..).zip(tables) {
        let name = table.get("name").and_then(|name| scalar(name).ok());
        let which = name.map_or(format!("number {number}"), |name| {
            format!("{:?}", shorten(&name))
        });
        drafts.push(
            read_scenario(table, folder)
                .map_err(|why| format!("in the scenario {which}: {why}"))?,
        );
    }
    Ok(drafts)
}

/// The tables of an array, or one table by itself.
fn tables(value: &Value) -> Option<Vec<&Table>> {
    match value {
        Value::Array(all) => all.iter().map(Value::as_table).collect(),
        _ => Some(vec![value.as_table()?]),
    }
}

/// The value of a key, if the table has it.
fn field<T>(
    table: &Table,
    key: &str,
    read: fn(&Value) -> Result<T, String>,
) -> Result<Option<T>, String> {
    table
        .get(key)
        .map(read)
        .transpose()
        .map_err(|why| format!("`{key}` {why}"))
}

fn read_scenario(table: &Table, folder: &Path) -> Result<Draft, String> {
    check_keys(table, &SCENARIO_KEYS)?;
    let mut scenario = Scenario::default();
    scenario.name = field(table, "name", scalar)?.ok_or("it needs a `name`")?;
    if let Some(weight) = field(table, "weight", scalar)? {
        let weight = weight.parse().ok().filter(|weight: &f64| *weight >= 0.0);
        scenario.weight = Some(weight.ok_or("`weight` must be a number, 0 or more")?);
    }
    if let Some(changes) = table.get("change") {
        for change in tables(changes).ok_or(format!("write each change as {A_CHANGE}"))? {
            scenario.changes.push(read_change(change)?);
        }
    }
    scenario.removed_ids = field(table, "remove", list)?.unwrap_or_default();
    let added = field(table, "add", scalar)?.map(|path| beside(folder, &path));
    Ok(Draft { scenario, added })
}

fn read_change(table: &Table) -> Result<Change, String> {
    check_keys(table, &CHANGE_KEYS)?;
    let lack = |what: &str| format!("a change needs {what}, as in {A_CHANGE}");
    let mut change = Change::default();
    change.attribute = field(table, "attribute", scalar)?.ok_or_else(|| lack("an `attribute`"))?;
    let word = table.get("products").and_then(Value::as_str);
    match SELLERS.iter().find(|(name, _)| Some(*name) == word) {
        Some(&(_, sellers)) => change.set_sellers(sellers),
        None => change.ids = field(table, "products", list)?.ok_or_else(|| lack("`products`"))?,
    }
    change.edit = Some(
        match (field(table, "by", scalar)?, field(table, "to", scalar)?) {
            (None, Some(value)) => change::Edit::To(value),
            (Some(amount), None) => {
                let amount = amount.trim().replace('−', "-");
                match amount.strip_suffix('%') {
                    Some(percent) => change::Edit::ByPercent(percent.trim_end().to_owned()),
                    None => change::Edit::By(amount),
                }
            }
            _ => return Err(lack("either `by` or `to`")),
        },
    );
    Ok(change)
}

fn check_keys(table: &Table, known: &[&str]) -> Result<(), String> {
    let Some(key) = table.keys().find(|key| !known.contains(&key.as_str())) else {
        return Ok(());
    };
    let hint = match nearest(key, known) {
        Some(other) => format!("did you mean {other:?}?"),
        None if any_option(key).is_some() => {
            "the settings of a study go above its first scenario".to_owned()
        }
        None => format!("there are {known:?}"),
    };
    Err(format!("there is no key {:?}; {hint}", shorten(key)))
}

impl Draft {
    /// Its lines in a study, which names its file as `added`.
    pub(super) fn to_toml(&self, added: Option<String>) -> String {
        let Scenario {
            name,
            weight,
            changes,
            removed_ids,
            ..
        } = &self.scenario;
        let mut text = format!("[[scenario]]\nname = {}\n", Value::from(name.as_str()));
        if let Some(weight) = weight {
            text += &format!("weight = {}\n", number_or_text(&weight.to_string()));
        }
        if !changes.is_empty() {
            let lines = changes
                .iter()
                .map(|change| format!("    {},\n", change_to_toml(change)));
            text += &format!("change = [\n{}]\n", String::from_iter(lines));
        }
        if !removed_ids.is_empty() {
            text += &format!("remove = {}\n", Value::from(removed_ids.clone()));
        }
        if let Some(path) = added {
            text += &format!("add = {}\n", Value::from(path));
        }
        text
    }
}

fn change_to_toml(change: &Change) -> String {
    let products = match SELLERS
        .iter()
        .find(|(_, sellers)| *sellers == change.sellers())
    {
        Some(&(word, _)) => Value::from(word),
        None => Value::from(change.ids.clone()),
    };
    let (key, value) = match &change.edit {
        Some(change::Edit::By(amount)) => ("by", number_or_text(amount)),
        Some(change::Edit::ByPercent(percent)) => ("by", Value::from(format!("{percent}%"))),
        Some(change::Edit::To(value)) => ("to", number_or_text(value)),
        _ => ("by", Value::from(0)),
    };
    let attribute = Value::from(change.attribute.as_str());
    format!("{{ products = {products}, attribute = {attribute}, {key} = {value} }}")
}
