//! Reads the parts of an xlsx file that calamine passes over.

use std::collections::{HashMap, HashSet};
use std::io::{self, Write};
use std::sync::LazyLock;

use memchr::memmem::Finder;

use super::Spot;
use super::layout::{Layout, Stored, area, spot};
use super::xml::{Element, Step, walk};
use crate::error::{InputError, Problem};
use crate::formats::archive::Archive;

pub(super) const FORMAT: &str = "xlsx";
/// Byte strings that reveal hidden rows or columns, merged cells, tables or formulas. The size
/// check unpacks every part anyway, and searches for these meanwhile. A sheet without any has an
/// empty layout, which saves parsing its XML a second time.
const SIGNS: [&str; 8] = [
    "hidden=\"1",
    "hidden=\"t",
    "hidden='",
    "mergeCell",
    "tablePart",
    "<f",
    ":f>",
    ":f ",
];
static FINDERS: LazyLock<[Finder; 8]> = LazyLock::new(|| SIGNS.map(Finder::new));
/// The bytes kept from one chunk to the next, so that a sign across their boundary is found. It
/// must exceed the longest sign.
const SEAM_BYTES: usize = 16;

pub(super) struct Package {
    archive: Archive,
    /// Each sheet's part.
    sheets: Vec<String>,
    /// The lower-case names of the parts that have none of the `SIGNS`.
    plain: HashSet<String>,
    /// Whether the workbook sets `fullCalcOnLoad`, as programs do that leave the calculating to
    /// Excel.
    awaits_calculation: bool,
}

/// Looks for the signs in a part as it streams by.
#[derive(Default)]
struct Lookout {
    has_signs: bool,
    unsearched: Vec<u8>,
}

impl Write for Lookout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if !self.has_signs {
            let text = &mut self.unsearched;
            text.extend_from_slice(bytes);
            self.has_signs = FINDERS.iter().any(|sign| sign.find(text).is_some());
            *text = text.split_off(text.len().saturating_sub(SEAM_BYTES));
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A part that another refers to.
struct Link {
    kind: String,
    path: String,
}

impl Package {
    /// Also checks the unpacked size.
    pub(super) fn open(mut archive: Archive) -> Result<Self, InputError> {
        let mut plain = HashSet::new();
        for (name, lookout) in archive.check_size::<Lookout>()? {
            if !lookout.has_signs {
                plain.insert(name.to_lowercase());
            }
        }
        let mut roots = links(&mut archive, "")?.into_values();
        let book = roots.find(|link| link.kind.ends_with("/officeDocument"));
        let book = book.ok_or(Problem::damaged(FORMAT, "it has no workbook"))?;
        let links = links(&mut archive, &book.path)?;
        let mut sheets = Vec::new();
        let mut awaits_calculation = false;
        walk(FORMAT, archive.part(&book.path)?, |step| {
            match step {
                Step::Open("sheet", sheet) => {
                    let link = sheet.get("id").and_then(|id| links.get(&id));
                    sheets.push(link.map(|link| link.path.clone()).unwrap_or_default());
                }
                Step::Open("calcPr", asks) => awaits_calculation = asks.is_set("fullCalcOnLoad"),
                _ => {}
            }
            Ok(true)
        })?;
        Ok(Self {
            archive,
            sheets,
            plain,
            awaits_calculation,
        })
    }

    pub(super) fn layout(&mut self, sheet: usize) -> Result<Layout, InputError> {
        let path = self.sheets.get(sheet).map_or("", String::as_str);
        if self.plain.contains(&path.to_lowercase()) {
            return Ok(Layout::default());
        }
        let mut scan = Scan {
            awaits_calculation: self.awaits_calculation,
            ..Scan::default()
        };
        walk(FORMAT, self.archive.part(path)?, |step| {
            scan.take(step);
            Ok(true)
        })?;
        for link in links(&mut self.archive, path)?.values() {
            if !link.kind.ends_with("/table") {
                continue;
            }
            walk(FORMAT, self.archive.part(&link.path)?, |step| {
                if let Step::Open("table", table) = step
                    && table.is_set("totalsRowCount")
                    && let Some((_, last)) = table.get("ref").and_then(|text| area(&text))
                {
                    scan.layout.totals.insert(last.0);
                }
                Ok(true)
            })?;
        }
        Ok(scan.layout)
    }
}

/// What a part refers to, by id. The package itself has the empty path.
fn links(archive: &mut Archive, path: &str) -> Result<HashMap<String, Link>, InputError> {
    let (folder, name) = path.split_at(path.rfind('/').map_or(0, |slash| slash + 1));
    let list = format!("{folder}_rels/{name}.rels");
    let mut links = HashMap::new();
    if !archive.has(&list) {
        return Ok(links);
    }
    walk(FORMAT, archive.part(&list)?, |step| {
        if let Step::Open("Relationship", link) = step {
            let [id, kind, target] =
                ["Id", "Type", "Target"].map(|key| link.get(key).unwrap_or_default());
            let path = resolve(folder, &target);
            links.insert(id, Link { kind, path });
        }
        Ok(true)
    })?;
    Ok(links)
}

fn resolve(folder: &str, target: &str) -> String {
    let folder = if target.starts_with('/') { "" } else { folder };
    let mut steps = Vec::new();
    for step in folder.split('/').chain(target.split('/')) {
        match step {
            "" | "." => {}
            ".." => _ = steps.pop(),
            _ => steps.push(step),
        }
    }
    steps.join("/")
}

/// A pass over a sheet's XML.
#[derive(Default)]
struct Scan {
    layout: Layout,
    awaits_calculation: bool,
    /// The position of the next cell. Rows and cells may omit their own.
    next: Spot,
    /// Whether the current cell's type is other than a number.
    is_text: bool,
    formula: Option<String>,
    value: Option<String>,
}

impl Scan {
    fn take(&mut self, step: Step) {
        match step {
            Step::Open(name, element) => self.open(name, &element),
            Step::Text(text) => {
                if let Some(open) = self.value.as_mut().or(self.formula.as_mut()) {
                    open.push_str(text.trim());
                }
            }
            Step::Close("c") => self.close_cell(),
            Step::Close("row") => self.next = (self.next.0.saturating_add(1), 0),
            Step::Close(_) => {}
        }
    }

    fn open(&mut self, name: &str, element: &Element) {
        let index = |key| element.number(key)?.checked_sub(1);
        match name {
            "row" => {
                self.next.0 = index("r").unwrap_or(self.next.0);
                if element.is_set("hidden") {
                    self.layout.hidden_rows.push(self.next.0..=self.next.0);
                }
            }
            "c" => {
                let stated = element.get("r").and_then(|text| spot(&text));
                self.next = stated.unwrap_or(self.next);
                self.is_text = element.get("t").is_some_and(|kind| kind != "n");
                self.formula = None;
                self.value = None;
            }
            "f" => self.formula = Some(String::new()),
            "v" | "is" if self.formula.is_some() => self.value = Some(String::new()),
            "col" if element.is_set("hidden") => {
                let columns = index("min").zip(index("max"));
                let columns = columns.map(|(first, last)| first..=last);
                self.layout.hidden_columns.extend(columns);
            }
            "mergeCell" => {
                let merged = element.get("ref").and_then(|text| area(&text));
                self.layout.merged.extend(merged);
            }
            _ => {}
        }
    }

    fn close_cell(&mut self) {
        if let Some(formula) = self.formula.take() {
            let stored = match self.value.take().as_deref() {
                None => Stored::Nothing,
                Some("") if !self.is_text => Stored::Nothing,
                Some("0") if self.awaits_calculation => Stored::Placeholder,
                Some(_) => Stored::Value,
            };
            self.layout.add_formula(self.next, &formula, stored);
        }
        self.next.1 = self.next.1.saturating_add(1);
    }
}
