//! The made-up markets that are measured.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tempfile::TempDir;

use crate::support::{Args, written};

/// Flags of `kmac generate`.
pub(crate) const WORKLOADS: [(&str, &str); 6] = [
    ("uniform, 2 attributes", "--dimensions 2"),
    ("uniform, 3 attributes", ""),
    (
        "anti-correlated, 3 attributes",
        "--distribution anti-correlated",
    ),
    ("correlated, 3 attributes", "--distribution correlated"),
    ("uniform, 5 attributes", "--dimensions 5"),
    (
        "uniform, 3 attributes, 1M rows",
        "--products 1000000 --customers 1000000",
    ),
];

const PRODUCTS: usize = 0;
const CUSTOMERS: usize = 1;
const CANDIDATES: usize = 2;

/// What a value depends on.
struct Draw {
    file: usize,
    attribute: usize,
    /// Uniform in 0..1: one for the row, one for the cell.
    row: f64,
    cell: f64,
}

impl Draw {
    fn below(&self, end: f64) -> f64 {
        (self.cell * end).floor()
    }
}

/// A shape of market that could trip a search up.
pub(crate) struct Cliff {
    pub(crate) name: &'static str,
    /// At the large size. At the small size, the largest of these are a tenth.
    pub(crate) rows: [usize; 3],
    dims: usize,
    pub(crate) minimized: bool,
    value: fn(Draw) -> f64,
}

const fn cliff(name: &'static str, rows: [usize; 3], dims: usize, value: fn(Draw) -> f64) -> Cliff {
    Cliff {
        name,
        rows,
        dims,
        minimized: false,
        value,
    }
}

const USUAL: [usize; 3] = [1_000_000, 1_000_000, 1000];
/// For shapes whose answer is most of all pairs.
const FEW: [usize; 3] = [1_000_000, 1_000_000, 100];
const WIDE: [usize; 3] = [200_000, 200_000, 100];
const UNIFORM: fn(Draw) -> f64 = |draw| draw.below(1e6);

pub(crate) const CLIFFS: [Cliff; 16] = [
    cliff("5 values per attribute", USUAL, 4, |draw| draw.below(5.0)),
    cliff("5 values in half the attributes", USUAL, 4, |draw| {
        draw.below([5.0, 1e6][draw.attribute % 2])
    }),
    cliff("all points equal", FEW, 3, |_| 7.0),
    cliff("candidates far outside", USUAL, 3, |draw| {
        if draw.file == CANDIDATES && draw.attribute == (3.0 * draw.row) as usize {
            1e12
        } else {
            draw.below(1e6)
        }
    }),
    Cliff {
        minimized: true,
        ..cliff("every attribute minimized", USUAL, 4, UNIFORM)
    },
    cliff("candidates reach nearly everyone", FEW, 3, |draw| {
        draw.below(1e6) + if draw.file == PRODUCTS { 1.9e6 } else { 0.0 }
    }),
    cliff("50 products", [50, 5_000_000, 100], 3, UNIFORM),
    cliff("100 customers", [1_000_000, 100, 1000], 8, UNIFORM),
    cliff("1M candidates", [10_000, 10_000, 1_000_000], 3, UNIFORM),
    cliff("tight clusters, far outliers", USUAL, 3, |draw| {
        if draw.row < 1e-3 {
            draw.below(1e14)
        } else {
            1e9 * ((8.0 * draw.row).floor() * [1.0, 3.0, 5.0][draw.attribute] % 8.0)
                + draw.below(1e5)
        }
    }),
    cliff(
        "customers just inside a front of products",
        FEW,
        2,
        |draw| {
            let along = if draw.attribute == 0 {
                draw.row
            } else {
                1.0 - draw.row
            };
            (along * [1e8, 0.499e8, 10.0][draw.file]
                + if draw.file == CUSTOMERS {
                    0.0
                } else {
                    draw.cell
                })
            .floor()
        },
    ),
    cliff("wildly different scales", USUAL, 3, |draw| {
        format!("{}e{}", draw.below(1e6), [-15, 0, 20][draw.attribute])
            .parse()
            .unwrap()
    }),
    cliff("full-precision doubles", USUAL, 3, |draw| draw.cell),
    cliff("8 attributes", WIDE, 8, UNIFORM),
    cliff("12 attributes", WIDE, 12, UNIFORM),
    cliff("16 attributes", WIDE, 16, UNIFORM),
];

impl Cliff {
    pub(crate) fn write(&self, divisor: usize) -> (TempDir, Args) {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        let names = Vec::from_iter((0..self.dims).map(|i| format!("a{i}"))).join(",");
        let texts = [PRODUCTS, CUSTOMERS, CANDIDATES]
            .map(|file| format!("{names}\n{}", self.lines(file, divisor, &mut rng)));
        let (dir, mut args) = written([&texts[0], &texts[1], &texts[2]]);
        if self.minimized {
            args.extend(["--minimize".to_owned(), names]);
        }
        (dir, args)
    }

    fn lines(&self, file: usize, divisor: usize, rng: &mut ChaCha8Rng) -> String {
        let mut rows = self.rows[file];
        if Some(&rows) == self.rows.iter().max() {
            rows /= divisor;
        }
        let mut text = String::new();
        for _ in 0..rows {
            let row = rng.random();
            for attribute in 0..self.dims {
                let cell = rng.random();
                text += &(self.value)(Draw {
                    file,
                    attribute,
                    row,
                    cell,
                })
                .to_string();
                text.push(if attribute + 1 < self.dims { ',' } else { '\n' });
            }
        }
        text
    }
}

/// A million rows, written in several ways.
pub(crate) fn spellings() -> impl Iterator<Item = (&'static str, String)> {
    type Spell = fn(u32, [u32; 3]) -> String;
    let kinds: [(&str, &str, Spell); 4] = [
        ("whole numbers", "a,b,c", |_, [a, b, c]| {
            format!("{a},{b},{c}\n")
        }),
        ("decimals", "a,b,c", |_, values| {
            values
                .map(|value| format!("{}.{:02}", value / 100, value % 100))
                .join(",")
                + "\n"
        }),
        ("ids, text and decimals", "id,kind,a,b,c", |row, values| {
            format!(
                "sku-{row},made-up thing,{}\n",
                values
                    .map(|value| (f64::from(value) / 100.0).to_string())
                    .join(",")
            )
        }),
        ("units and thousands marks", "a,b,c", |_, [a, b, c]| {
            format!("{a}GB,{b} g,\"${},{:03}.50\"\n", 1 + c / 1001, c % 1000)
        }),
    ];
    kinds.into_iter().map(|(name, header, spell)| {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        let mut text = format!("{header}\n");
        for row in 0..1_000_000 {
            text += &spell(row, [(); 3].map(|()| rng.random_range(0..1_000_000)));
        }
        (name, text)
    })
}
