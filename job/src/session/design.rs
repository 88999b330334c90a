//! Makes the candidates of a design space, and writes them.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use kmac_engine::Spelling;
use kmac_input::Source;
use kmac_present::csv_row;

use super::{Notice, Session};
use crate::design::Design;
use crate::failure::{Failure, Outcome};
use crate::request::{FileFormat, Request, is_among};

impl Session {
    /// Reads a table of options, and rules out what the request forbids.
    pub fn design(&self, table: Source, request: &Request) -> Outcome<Design> {
        self.tell(Notice::Begun("designing"));
        let mut design = Design::read(table, &self.read_options(request))?;
        for levels in &request.forbidden {
            design = design.forbid(levels.iter().cloned())?;
        }
        for note in design.notes() {
            self.tell(Notice::Note(note.clone()));
        }
        if design.rows().next().is_none() {
            return Err(Failure::usage(match self.settings.spelling {
                Spelling::Keywords => "forbid rules out every combination",
                _ => "--forbid rules out every combination",
            }));
        }
        Ok(design)
    }

    /// Writes the candidates to a file, by default in the format that its name ends in, and returns
    /// their number.
    pub fn save_design(&self, design: &Design, path: &Path, request: &Request) -> Outcome<u64> {
        let spelling = self.settings.spelling;
        let refuse = |why| Failure::Usage(format!("{} {why}", spelling.name("output")));
        if is_among(path, &request.inputs) {
            return Err(refuse("names the table of options itself"));
        }
        let ending = path.extension().unwrap_or_default().to_ascii_lowercase();
        let format = match (request.output_format, ending.to_str(), spelling) {
            (Some(format), ..) => format,
            (_, Some("parquet" | "pq"), _) => FileFormat::Parquet,
            (_, Some("" | "csv" | "txt"), _) => FileFormat::Csv,
            (.., Spelling::Keywords) => return Err(refuse("must end in .csv or .parquet")),
            _ => return Err(refuse("must end in .csv or .parquet; or give --format")),
        };
        File::create(path)
            .and_then(|mut file| write_design(&mut file, design, format))
            .map_err(|error| Failure::writing(path, error))
    }
}

/// Returns the number of candidates.
pub fn write_design(
    out: &mut (dyn Write + Send),
    design: &Design,
    format: FileFormat,
) -> io::Result<u64> {
    let mut out = BufWriter::new(out);
    let mut written = 0;
    let rows = &mut design.rows().inspect(|_| written += 1);
    match format {
        FileFormat::Csv => {
            csv_row(&mut out, design.columns())?;
            for row in rows {
                csv_row(&mut out, row)?;
            }
        }
        #[cfg(feature = "parquet")]
        FileFormat::Parquet => {
            let columns = design.columns().into_iter().zip(design.numeric_columns());
            kmac_present::parquet::write(&mut out, &Vec::from_iter(columns), rows)?;
        }
        #[cfg(not(feature = "parquet"))]
        FileFormat::Parquet => return Err(io::Error::other("this build lacks Parquet")),
    }
    out.flush()?;
    Ok(written)
}
