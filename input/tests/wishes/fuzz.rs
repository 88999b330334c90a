//! Mutated wishes under any flags give an error, or tables that make a market. `KMAC_FUZZ_ROUNDS`
//! sets the number of rounds.

use kmac_engine::Market;
use kmac_input::{Blank, ReadOptions, inspect_source};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{options, read, source};

const ITEMS: &str =
    "size\tdata\tos\tcpu\n13\t5 GB\tx\ti3\n14,5\tUnlimited\ty\ti7\n15\t1 TB\tx\ti5\n";
const CUSTOMERS: &str = "size\tdata\tos\tcpu
13-14,5\tat least 2 GB\tx|y\ti5+
any\t1-2 TB\tx;y\ti3 to i7
14\t∞\tany\ti5
";
const SPLICES: &str = "[~]~(~)~'~{~}~c(~np.str_(~NA~/~-~–~+~|~;~,~.~\t~\n~ ~\u{a0}~≥~<~ to ~ max~ min~\
    any~inf~yes~none~0~9~e-400~ GB~€~\"~i7~ß~[";

fn mutate(text: &str, rng: &mut ChaCha8Rng) -> String {
    let splices: Vec<_> = SPLICES.split('~').collect();
    let mut chars: Vec<_> = text.chars().collect();
    for _ in 0..rng.random_range(1..4) {
        let at = rng.random_range(0..=chars.len());
        let end = (at + rng.random_range(0..4)).min(chars.len());
        chars.splice(at..end, splices.choose(rng).unwrap().chars());
    }
    chars.into_iter().collect()
}

fn flags(rng: &mut ChaCha8Rng) -> ReadOptions {
    let mut options = options().with_at_least(["data"]);
    if rng.random() {
        options = options.with_categories(["os"]);
    }
    if rng.random() {
        options = options.with_order([("cpu", ["i3", "i5", "i7"])]);
    }
    match rng.random_range(0..6) {
        0 => options = options.with_within([("size", "0,5")]),
        1 => options = options.with_minimize(["size"]).with_at_most(["size"]),
        2 => options.at_least.clear(),
        _ => {}
    }
    options.blank = rng.random::<bool>().then_some(Blank::Any);
    options.with_skip_incomplete(rng.random())
}

#[test]
fn no_wish_causes_a_panic_or_a_table_that_the_engine_refuses() {
    let rounds = std::env::var("KMAC_FUZZ_ROUNDS").map_or(1000, |rounds| rounds.parse().unwrap());
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut accepted = 0;
    for _ in 0..rounds {
        let mut tables = [ITEMS, CUSTOMERS, ITEMS].map(str::to_owned);
        let changed = rng.random_range(0..tables.len());
        tables[changed] = mutate(&tables[changed], &mut rng);
        _ = inspect_source(source("t", &tables[changed]), &options());
        let Ok(input) = read(&tables, &flags(&mut rng)) else {
            continue;
        };
        accepted += 1;
        let market = Market::new(
            input.attributes,
            input.products.unwrap(),
            input.customers.unwrap(),
        );
        let checked = market.and_then(|market| market.check_candidates(&input.candidates.unwrap()));
        assert!(checked.is_ok(), "{checked:?}: {tables:?}");
    }
    assert!(
        (rounds / 20..rounds * 19 / 20).contains(&accepted),
        "{accepted} of {rounds}"
    );
}
