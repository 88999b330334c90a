use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use kmac_engine::*;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::cases::{Case, Cell, Shape};

fn shape(dims: usize, products: usize, customers: usize, candidates: usize) -> Shape {
    Shape {
        dims,
        products,
        customers,
        candidates,
    }
}

/// Skips the samples that estimate the work, so that each method in turn runs out of its budget.
fn changing_over() -> SearchOptions {
    let mut options = SearchOptions::default();
    options.skips_samples = true;
    options
}

/// Each method on each kernel, kmac's own choice, and a search that changes over.
fn every_way() -> Vec<SearchOptions> {
    let mut ways = vec![SearchOptions::default(), changing_over()];
    for &method in Method::ALL {
        for portable in [false, true] {
            ways.push(
                SearchOptions::default()
                    .with_method(method)
                    .with_portable(portable),
            );
        }
    }
    ways
}

/// Returns the number of pairs found, so that a test can check that its market was not trivial.
fn check(seed: u64, shape: Shape) -> u64 {
    check_case(&Case::random(seed, shape), seed)
}

fn check_case(case: &Case, seed: u64) -> u64 {
    let expected = case.influence();
    let candidates = case.table(&case.candidates);
    let order = hilbert_order(&candidates);
    let factors: Vec<u8> = (0..case.customers.len())
        .map(|c| [0, 1, 255, 6][c % 4])
        .collect();
    for options in every_way() {
        let index = case.index();
        let reported = Arc::new(AtomicUsize::new(0));
        let counter = reported.clone();
        let watched = options.clone().with_progress(move |more| {
            counter.fetch_add(more, Ordering::Relaxed);
        });
        let found = index.influence(&candidates, &watched).unwrap();
        let wrong = (0..expected.len()).find(|&row| found.sets[row] != expected[row]);
        assert_eq!(wrong, None, "seed {seed}, {options:?}");
        assert_eq!(reported.load(Ordering::Relaxed), candidates.len());

        let weights = index.market().weights();
        let weight = |c: u32| weights.units(c) * u64::from(factors[c as usize]);
        let score = |&row: &u32| expected[row as usize].iter().map(weight).sum::<u64>();
        let scores = index.scores(&candidates, &order, Some(&factors), &options);
        assert!(
            scores.unwrap().into_iter().eq(order.iter().map(score)),
            "seed {seed}"
        );
    }
    expected.iter().map(InfluenceSet::len).sum()
}

#[test]
fn every_method_equals_the_definition() {
    let mut pairs = 0;
    for seed in 0..400 {
        let dims = [1, 2, 3, 3, 4, 4, 6, 9, 32, 2][seed as usize % 10];
        let products = [0, 1, 7, 33, 60, 128, 300][seed as usize % 7];
        let customers = if seed % 50 == 49 { 0 } else { 70 };
        pairs += check(
            seed,
            shape(dims, products, customers, 1 + seed as usize % 80),
        );
    }
    assert!(pairs > 100_000, "{pairs}");
}

#[test]
fn brute_force_equals_the_definition() {
    for seed in 0..90 {
        let case = Case::random(seed, shape(1 + seed as usize % 5, 40, 50, 20));
        let brute = SearchOptions::default().with_algorithm(Algorithm::Brute);
        let found = case
            .index()
            .influence(&case.table(&case.candidates), &brute);
        assert_eq!(found.unwrap().sets, case.influence(), "seed {seed}");
    }
}

#[test]
fn many_batches_and_many_customers_equal_the_definition() {
    for seed in 0..12 {
        assert!(check(seed, shape(2 + seed as usize % 4, 200, 40, 3500)) > 0);
        assert!(check(seed, shape(2 + seed as usize % 3, 30, 3000, 40)) > 0);
    }
}

/// Enough for the root of a group's tree to be tested, and for several groups.
#[test]
fn very_many_candidates_equal_the_definition() {
    for seed in [0, 1, 2, 11] {
        assert!(check(seed, shape(3, 25, 6, 170_000)) > 0);
    }
}

/// With so many products for so few candidates, skylines stay incomplete.
#[test]
fn many_products_equal_the_definition() {
    let pairs = (0..18).map(|seed| check(seed, shape(2 + seed as usize % 5, 40_000, 25, 30)));
    assert!(pairs.sum::<u64>() > 500);
}

/// Beyond 65,536 distinct products, a rival's position no longer fits 16 bits.
#[test]
fn rivals_far_along_the_product_tree_equal_the_definition() {
    let mut case = Case::random(0, shape(3, 80_000, 12, 40));
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    for value in case
        .products
        .iter_mut()
        .chain(&mut case.candidates)
        .flatten()
    {
        *value = 10 * rng.random_range(0..1000);
    }
    for (cells, near) in case.customers.iter_mut().zip(&case.candidates) {
        for (cell, &value) in cells.iter_mut().zip(near) {
            if let Cell::Number(ideal) = cell {
                *ideal = value + 10;
            }
        }
    }
    assert!(check_case(&case, 0) > 0);
}

#[test]
fn a_skyline_too_large_to_keep_is_searched_exactly() {
    let numbers = |values: Vec<i32>| values.into_iter().map(Decimal::from).collect::<Column>();
    let table = |points: Vec<(i32, i32)>| {
        let ids = Ids::numbered(points.len());
        let (x, y) = points.into_iter().unzip();
        Table::new(
            ids,
            vec![("x".into(), numbers(x)), ("y".into(), numbers(y))],
        )
        .unwrap()
    };
    let attributes = ["x", "y"].map(|name| Attribute::new(name, Preference::Minimize));
    let staircase = table((0..5000).map(|x| (x, 5000 - x)).collect());
    let market = Market::new(attributes.into(), staircase, table(vec![(0, 0)])).unwrap();
    // In turn just inside the staircase, on it, and just behind it.
    let candidates = table((0..4998).map(|x| (x, 4999 - x + x % 3)).collect());
    let options = SearchOptions::default().with_method(Method::ByCustomer);
    let found = Index::new(market.into()).influence(&candidates, &options);
    let reached = found.unwrap().sets.into_iter().map(|set| set.len());
    assert!(reached.eq((0..4998).map(|x| u64::from(x % 3 < 2))));
}

#[test]
fn a_raised_flag_cancels_every_method() {
    let case = Case::random(1, shape(3, 100, 100, 100));
    for options in every_way() {
        let index = case.index();
        index.prepare(&options).unwrap();
        options.cancel.cancel();
        let found = index.influence(&case.table(&case.candidates), &options);
        assert_eq!(found.unwrap_err(), SearchError::Cancelled);
    }
}

#[test]
fn paged_algorithms_refuse_wishes() {
    let case = Case::random(1, shape(3, 10, 100, 5));
    let index = case.index();
    let candidates = case.table(&case.candidates);
    for &algorithm in Algorithm::ALL.iter().filter(|a| !a.takes_wishes()) {
        let options = SearchOptions::default().with_algorithm(algorithm);
        let error = match algorithm {
            Algorithm::BbRsa => index
                .branch_and_bound(&candidates, &Goal::top(1), &options)
                .err(),
            _ => index.influence(&candidates, &options).err(),
        };
        assert_eq!(error, Some(SearchError::NeedsIdeals(algorithm)));
        assert!(index.progressive(&candidates, 0, &options).is_err());
    }
}

/// Few values of products and candidates, and ideals that are finer, and often at a midpoint.
#[test]
fn customers_whom_options_cannot_tell_apart_count_as_they_do_alone() {
    for seed in (0..24).step_by(3) {
        let mut case = Case::random(seed, shape(2 + seed as usize % 2, 20, 5000, 60));
        for value in case
            .products
            .iter_mut()
            .chain(&mut case.candidates)
            .flatten()
        {
            *value = 40 * (*value / 10).rem_euclid(5);
        }
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        for cell in case.customers.iter_mut().flatten() {
            if let Cell::Number(ideal) = cell {
                *ideal = rng.random_range(-10..170);
            }
        }
        assert!(check_case(&case, seed) > 0);
    }
}

#[test]
fn an_index_gives_selection_what_its_stored_sets_do() {
    for seed in 0..30 {
        let case = Case::random(seed, shape(3, 30, 120, [50, 1500][seed as usize % 2]));
        let index = case.index();
        let weights = index.market().weights();
        let mut wide = SelectOptions::default();
        wide.held_pairs = Some(0);
        let goal = Goal::top(4);
        let expected = select_from(
            &StoredSets::new(&case.influence(), weights),
            weights,
            &goal,
            &wide,
        );
        for options in every_way() {
            let source = IndexSource::new(&index, &case.table(&case.candidates), options).unwrap();
            assert_eq!(
                select_from(&source, weights, &goal, &wide),
                expected,
                "seed {seed}"
            );
            let repeated = vec![0; case.candidates.len()];
            let sets = vec![case.influence()[0].clone(); repeated.len()];
            assert_eq!(source.sets(&repeated).unwrap(), sets, "seed {seed}");
        }
    }
}

/// Enough candidates, and few enough values, for scores to be summed on a lattice.
#[test]
fn combinations_of_few_values_equal_the_definition() {
    let mut pairs = 0;
    for seed in 0..60 {
        let dims = 2 + seed as usize % 3;
        let mut case = Case::random(seed, shape(dims, [12, 150][seed as usize % 2], 12, 4000));
        let models = case.candidates[..9].to_vec();
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        for candidate in &mut case.candidates {
            for (i, value) in candidate.iter_mut().enumerate() {
                let values = [9, 2, 7, 3][(i + seed as usize) % 4];
                *value = models[rng.random_range(0..values)][i];
            }
        }
        pairs += check_case(&case, seed);
    }
    assert!(pairs > 100_000, "{pairs}");
}

/// The products lie on a front, so that each customer has more crosses than a word has bits.
#[test]
fn long_skylines_on_a_lattice_equal_the_definition() {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    let names = ["x", "y", "z", "w"];
    let table = |rows: &[[i32; 4]]| {
        let column = |i: usize| rows.iter().map(|row| Decimal::from(row[i])).collect();
        let columns = (0..4).map(|i| (names[i].to_owned(), column(i)));
        Table::new(Ids::numbered(rows.len()), columns.collect()).unwrap()
    };
    let mut few = |most: i32| rng.random_range(0..=most);
    let products = Vec::from_iter((0..90).map(|x| [x + 5, 95 - x, few(2), few(1)]));
    let customers = Vec::from_iter((0..8).map(|_| [few(9), few(9), few(2), few(1)]));
    let candidates = Vec::from_iter((0..20_000).map(|_| [few(99), few(99), few(2), few(1)]));
    let candidates = table(&candidates);
    let rows = Vec::from_iter(0..20_000);
    for limit in [None, Some(Limit::AtLeast)] {
        let mut attributes = names.map(|name| Attribute::new(name, Preference::Ideal));
        attributes[3].limit = limit;
        let market = Market::new(attributes.into(), table(&products), table(&customers));
        let index = Index::new(market.unwrap().into());
        let plain = SearchOptions::default().with_algorithm(Algorithm::Brute);
        let sets = index.search(&candidates, &rows, &plain).unwrap().sets;
        let options = SearchOptions::default().with_method(Method::ByCustomer);
        let scores = index.scores(&candidates, &rows, None, &options).unwrap();
        assert!(scores.iter().copied().eq(sets.iter().map(|set| set.len())));
        assert!(scores.contains(&0) && scores.contains(&8));
    }
}

#[test]
fn sets_that_hold_nearly_everyone_equal_the_definition() {
    assert!(check(3, shape(6, 1, 9000, 1100)) > 8_000_000);
}

/// The sample has only candidates that reach nobody. The other candidates reach everybody, and are
/// far quicker to search by customer.
#[test]
fn a_search_that_falls_far_behind_its_estimate_changes_over() {
    let table = |points: Vec<[i32; 2]>| {
        let column = |i: usize| points.iter().map(|point| Decimal::from(point[i])).collect();
        let columns = vec![("x".into(), column(0)), ("y".into(), column(1))];
        Table::new(Ids::numbered(points.len()), columns).unwrap()
    };
    let customers = table((0..10_000).map(|i| [i % 100 * 7, i / 100 * 7]).collect());
    let products = table((0..200).map(|i| [-9000 - i, 300]).collect());
    let attributes = ["x", "y"].map(|name| Attribute::new(name, Preference::Ideal));
    let index = Index::new(
        Market::new(attributes.into(), products, customers)
            .unwrap()
            .into(),
    );
    let rows = Vec::from_iter(0..190);
    let options = SearchOptions::default();
    // More threads would each have begun a candidate before the first was counted.
    let one_thread = rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .build()
        .unwrap();
    for (quick, method) in [(190, Method::ByCandidate), (120, Method::ByCustomer)] {
        let point = |i: i32| [if i < quick { i - 20_000 } else { i }, 300];
        let candidates = table((0..190).map(point).collect());
        let order = hilbert_order(&candidates);
        assert_eq!(
            index.method(&candidates, &order, &options),
            Ok(Method::ByCandidate)
        );
        let source = IndexSource::new(&index, &candidates, options.clone()).unwrap();
        let scores = one_thread.install(|| source.scores(&rows, None)).unwrap();
        assert!(
            scores
                .into_iter()
                .eq((0..190).map(|i| 10_000 * u64::from(i >= quick)))
        );
        assert_eq!(source.method(), Some(method));
    }
}
