//! Mutated files of every format give a table or an error, and never a panic. `KMAC_FUZZ_ROUNDS`
//! sets the number of rounds.

use std::io::{Cursor, Read, Write};

use kmac_input::{ReadOptions, inspect};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::archives::{zip, zstd};
use crate::formats::{CLEAN, JSON_LINES, gzip, parquet, workbook};
use crate::headers::{QUALTRICS, SURVEY_MONKEY};
use crate::read_all;
use crate::sheets::{ODS, XLS, dressed};

const SPLICES: [&str; 38] = [
    "\\",
    "k",
    "/mo",
    "８",
    "Total",
    "]",
    "#",
    "4294967295",
    ",",
    ";",
    "\t",
    " ",
    "\"",
    "\r",
    "\n",
    "\0",
    ".",
    "-",
    "−",
    "e",
    "e-400",
    "9",
    "000",
    "99999999999999999999",
    "'",
    "€",
    "$",
    "%",
    "kg",
    " TiB",
    "(",
    ")",
    "{",
    "[",
    "id",
    "?",
    "sep=",
    "\u{feff}",
];

fn mutate(mut bytes: Vec<u8>, rng: &mut ChaCha8Rng) -> Vec<u8> {
    for _ in 0..rng.random_range(1..6) {
        let at = rng.random_range(0..=bytes.len());
        let end = (at + rng.random_range(0..12)).min(bytes.len());
        match rng.random_range(0..8) {
            0 => _ = bytes.drain(at..end),
            1 => bytes.extend_from_within(at..end),
            2 | 3 => bytes[at..end]
                .iter_mut()
                .take(1)
                .for_each(|byte| *byte = rng.random()),
            _ => _ = bytes.splice(at..at, SPLICES.choose(rng).unwrap().bytes()),
        }
    }
    bytes
}

/// Usually mutates the contents of a zip archive and keeps the archive valid. Otherwise its
/// checksums would reject the file before any parser saw the damage.
fn mutate_within(original: &[u8], rng: &mut ChaCha8Rng) -> Vec<u8> {
    if rng.random_ratio(1, 4) {
        return mutate(original.to_vec(), rng);
    }
    if original == XLS {
        let mut bytes = XLS.to_vec();
        for _ in 0..rng.random_range(1..20) {
            bytes[rng.random_range(0..XLS.len())] = rng.random();
        }
        return bytes;
    }
    let Ok(mut archive) = zip::ZipArchive::new(Cursor::new(original)) else {
        return mutate(original.to_vec(), rng);
    };
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let stored =
        zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    for index in 0..archive.len() {
        let mut part = archive.by_index(index).unwrap();
        let name = part.name().unwrap().into_owned();
        let is_read = [
            "sheet",
            "xl/styles",
            "workbook",
            "content",
            "rels",
            "Strings",
            "csv",
        ];
        if !is_read.iter().any(|word| name.contains(word)) {
            continue;
        }
        let mut bytes = Vec::new();
        part.read_to_end(&mut bytes).unwrap();
        if rng.random_ratio(1, 3) {
            bytes = mutate(bytes, rng);
        }
        writer.start_file(name, stored).unwrap();
        writer.write_all(&bytes).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

#[test]
fn no_file_causes_a_panic() {
    let texts = [
        CLEAN,
        JSON_LINES,
        "T\na;b (kg)\n1.299,5 €;2 lb\n3 €;900 g\n",
        "1 2\n3 4\n5 6\n7 8\n9 10\n11 12\n",
        "a,b\n1,2\n30,-4\n5,6\n7,8\n9,10\n",
        "[1, 2]\n[3, 4]\n",
        "[{\"a\": \"$1.2k/mo\"},\n{\"a\": 899}]",
        "\"a\" \"b\"\n\"x\\\"\" 1 8192MB\n\"y\" 2 1MB\n",
        "name,a,b\n,kg,GB\nx,1.5,2\ny,2,8\nx total,3,3\n",
        QUALTRICS,
        SURVEY_MONKEY,
    ];
    let mut seeds: Vec<_> = texts.iter().map(|text| text.as_bytes().to_vec()).collect();
    seeds.extend([
        gzip(CLEAN.as_bytes()),
        zstd(CLEAN.as_bytes()),
        zip(&[("a.csv", CLEAN.as_bytes())]),
        workbook(&["S"]),
        dressed(),
        ODS.to_vec(),
        XLS.to_vec(),
        parquet(parquet::basic::Compression::UNCOMPRESSED),
    ]);
    seeds.push(CLEAN.encode_utf16().flat_map(u16::to_le_bytes).collect());
    let rounds = std::env::var("KMAC_FUZZ_ROUNDS").map_or(600, |rounds| rounds.parse().unwrap());
    let (rng, file, mut accepted) = (
        &mut ChaCha8Rng::seed_from_u64(1),
        tempfile::NamedTempFile::new().unwrap(),
        0,
    );
    for round in 0..rounds {
        let original = &seeds[round % seeds.len()];
        let bytes = mutate_within(original, rng);
        let files = if rng.random() {
            [bytes.as_slice(), original]
        } else {
            [original.as_slice(), &bytes]
        };
        accepted += usize::from(
            read_all(&files, |options| options.skip_incomplete = round % 3 == 0).is_ok(),
        );
        std::fs::write(&file, &bytes).unwrap();
        _ = inspect(file.path(), &ReadOptions::default());
    }
    assert!(
        (rounds / 20..rounds * 19 / 20).contains(&accepted),
        "{accepted} of {rounds} accepted: the mutations exercise only one outcome"
    );
}
