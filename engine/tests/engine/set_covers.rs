//! Published set-cover instances, from the directory that `KMAC_SET_COVERS` names.

use std::time::Duration;

use kmac_engine::*;

/// Each file gives its two sizes, then for each element the sets that hold it. OR-Library's files
/// also have costs and counts.
fn instance(name: &str) -> (Vec<InfluenceSet>, Weights) {
    let text = std::fs::read_to_string(format!(
        "{}/{name}.txt",
        std::env::var("KMAC_SET_COVERS").unwrap()
    ))
    .unwrap();
    let mut numbers = text
        .split_whitespace()
        .map(|number| number.parse::<usize>().unwrap());
    let mut next = || numbers.next().unwrap();
    let (steiner, sizes) = (name.starts_with("stn"), (next(), next()));
    let (count, elements) = if steiner { sizes } else { (sizes.1, sizes.0) };
    (0..if steiner { 0 } else { count }).for_each(|_| _ = next());
    let mut sets = vec![InfluenceSet::new(); count];
    for element in 0..elements as u32 {
        (0..if steiner { 3 } else { next() }).for_each(|_| _ = sets[next() - 1].insert(element));
    }
    (sets, Weights::equal(elements))
}

fn best(name: &str, k: usize, seconds: Option<u64>) -> (u64, u64) {
    let ((sets, weights), mut goal) = (instance(name), Goal::top(k));
    (goal.exact, goal.time_limit) = (true, seconds.map(Duration::from_secs));
    let lineup = select(&sets, &weights, &goal, &Cancel::default()).unwrap();
    println!(
        "{name}, k = {k}: covers {} of {}, bound {}",
        lineup.reach,
        weights.total(),
        lineup.upper_bound
    );
    (lineup.reach, lineup.upper_bound)
}

#[test]
#[ignore = "needs third-party files"]
fn the_smallest_covers_are_found() {
    assert_eq!(best("stn27", 18, None), (117, 117));
    let (reach, bound) = best("stn27", 17, None);
    assert!(reach == bound && bound < 117);
    assert_eq!(best("scpe1", 5, None), (50, 50));
    // Covers of these sizes exist, so an upper bound below the total would be wrong, however far
    // the search got.
    assert_eq!(
        (best("stn45", 30, Some(10)).1, best("scp41", 38, Some(10)).1),
        (330, 200)
    );
}
