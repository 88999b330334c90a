//! What wishes cost: a market of ideals against the same market with wishes written into it.

use std::fmt::Write;
use std::path::Path;

use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::support::{Args, files, generated, words, written};
use crate::timing::{RUNS, header, median, solve};

/// The texts of the products, the customers and the candidates.
type Tables = [String; 3];

/// Most laptops run the first.
const SYSTEMS: [&str; 5] = ["Windows", "Windows", "Windows", "macOS", "Linux"];
const SCREENS: [u32; 10] = [116, 125, 133, 135, 140, 145, 150, 156, 160, 173];
const RAM: [u32; 5] = [4, 8, 12, 16, 32];
/// A design has a screen, RAM, a weight and a price. A limit on the first two is a need, and on the
/// others a budget.
const LIMITS: [&str; 4] = [">=", ">=", "<=", "<="];

/// `workloads` has the folders `design` and `un3`. Without it, markets like them are made up, with
/// their rows divided by `divisor`.
pub(crate) fn compare(workloads: Option<&Path>, divisor: usize) {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let (origin, design, uniform) = match workloads {
        Some(dir) => (
            "",
            read(&files(&dir.join("design"))),
            read(&files(&dir.join("un3"))),
        ),
        None => {
            let rows = 100_000 / divisor;
            let (_dir, uniform) = generated(&format!("--products {rows} --customers {rows}"));
            ("made up like ", designs(divisor, &mut rng), read(&uniform))
        }
    };
    header("market, wishes, plain (s), with wishes (s), ratio, plain pairs, pairs with wishes");
    let name = format!("{origin}design | every customer mixes all kinds");
    print_row(&name, &design, &mixed(&design, &mut rng), "--match os");
    let name = format!("{origin}un3 | a tenth of the cells");
    print_row(&name, &uniform, &sprinkled(&uniform, &mut rng), "");
}

fn read(files: &Args) -> Tables {
    [1, 3, 5].map(|index| std::fs::read_to_string(&files[index]).expect(&files[index]))
}

fn print_row(name: &str, plain: &Tables, wishful: &Tables, flags: &str) {
    let (_plain_dir, plain) = written(plain.each_ref().map(String::as_str));
    let (_wishful_dir, mut wishful) = written(wishful.each_ref().map(String::as_str));
    wishful.extend(words(flags));
    let turns = (0..RUNS).map(|_| (solve(&plain, 1), solve(&wishful, 1)));
    let (plain, wishful): (Vec<_>, Vec<_>) = turns.unzip();
    let plain = median(&plain);
    let wishful = median(&wishful);
    println!(
        "| {name} | {:.3} | {:.3} | {:.2}× | {} | {} |",
        plain["wall"],
        wishful["wall"],
        wishful["wall"] / plain["wall"],
        plain["pairs"],
        wishful["pairs"]
    );
}

/// Every combination of some options, against a catalogue and customers whose ideals are near it.
fn designs(divisor: usize, rng: &mut ChaCha8Rng) -> Tables {
    let mut tables = [(); 3].map(|()| "screen,ram,grams,cents\n".to_owned());
    let [products, customers, candidates] = &mut tables;
    let mut catalogue = Vec::new();
    for _ in 0..1300 {
        let screen = *SCREENS.choose(rng).unwrap();
        let ram = *RAM.choose(rng).unwrap();
        let grams = 22 * screen - 1600 + rng.random_range(0..800);
        let cents = 20_000 + 4000 * ram + rng.random_range(0..80_000);
        writeln!(products, "{screen},{ram},{grams},{cents}").unwrap();
        catalogue.push([screen, ram, grams, cents]);
    }
    for _ in 0..100_000 / divisor {
        let [screen, ram, grams, cents] = *catalogue.choose(rng).unwrap();
        let screen = screen + 5 * rng.random_range(0..3) - 5;
        let grams = grams + rng.random_range(0..600) - 300;
        let cents = cents * rng.random_range(60..120) / 100;
        writeln!(customers, "{screen},{ram},{grams},{cents}").unwrap();
    }
    for screen in SCREENS {
        for ram in RAM {
            for grams in (1000..3000).step_by(50 * divisor) {
                for cents in (29_900..229_900).step_by(4000) {
                    writeln!(candidates, "{screen},{ram},{grams},{cents}").unwrap();
                }
            }
        }
    }
    tables
}

/// Each customer keeps two ideals, and gets a limit, an `any` and a category, in any columns.
fn mixed([products, customers, candidates]: &Tables, rng: &mut ChaCha8Rng) -> Tables {
    let customers = rewritten(customers, |cells| {
        let mut columns = [0, 1, 2, 3];
        columns.shuffle(rng);
        cells[columns[0]].insert_str(0, LIMITS[columns[0]]);
        cells[columns[1]] = "any".into();
    });
    [products, &customers, candidates].map(|table| {
        let mut system = || SYSTEMS.choose(rng).unwrap().to_string();
        rewritten(table, |cells| cells.push(system())).replacen('\n', ",os\n", 1)
    })
}

/// A tenth of the customers' cells become a need, a budget or `any`.
fn sprinkled([products, customers, candidates]: &Tables, rng: &mut ChaCha8Rng) -> Tables {
    let customers = rewritten(customers, |cells| {
        for cell in cells {
            match rng.random_range(0..30) {
                0 => cell.insert_str(0, ">="),
                1 => cell.insert_str(0, "<="),
                2 => *cell = "any".into(),
                _ => {}
            }
        }
    });
    [products.clone(), customers, candidates.clone()]
}

/// A table with each row below the header changed.
fn rewritten(table: &str, mut change: impl FnMut(&mut Vec<String>)) -> String {
    let (header, rows) = table.split_once('\n').unwrap();
    let mut text = format!("{header}\n");
    for row in rows.lines() {
        let mut cells = row.split(',').map(str::to_owned).collect();
        change(&mut cells);
        writeln!(text, "{}", cells.join(",")).unwrap();
    }
    text
}
