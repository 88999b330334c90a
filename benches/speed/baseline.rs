//! The obvious program: an rstar tree on the products, and one window query per candidate and
//! customer.

use std::time::{Duration, Instant};

use rstar::{AABB, RTree};

/// Pairs are sampled for this long, and the time is scaled up to all of them.
const SAMPLING: Duration = Duration::from_millis(700);

/// What it would take on these files, without reading them.
pub(crate) fn seconds(files: &[String], minimized: bool) -> f64 {
    let texts: Vec<_> = files
        .iter()
        .skip(1)
        .step_by(2)
        .map(|path| std::fs::read_to_string(path).unwrap())
        .collect();
    let run = match texts[0].lines().next().unwrap().split(',').count() {
        2 => run::<2>,
        3 => run::<3>,
        4 => run::<4>,
        5 => run::<5>,
        6 => run::<6>,
        8 => run::<8>,
        12 => run::<12>,
        16 => run::<16>,
        other => panic!("the baseline is not built for {other} attributes"),
    };
    run(&texts, minimized)
}

fn run<const D: usize>(texts: &[String], minimized: bool) -> f64 {
    let point = |line: &str| -> [f64; D] {
        line.split(',')
            .map(|cell| cell.parse().unwrap())
            .collect::<Vec<_>>()
            .try_into()
            .unwrap()
    };
    let [products, customers, candidates] =
        [0, 1, 2].map(|file| texts[file].lines().skip(1).map(point).collect::<Vec<_>>());
    let began = Instant::now();
    let tree = RTree::bulk_load(products);
    let build = began.elapsed().as_secs_f64();
    let began = Instant::now();
    let mut pairs = 0;
    // Runs of customers for one candidate, so that the cache is as warm as in the full loop.
    for (turn, q) in candidates
        .iter()
        .cycle()
        .enumerate()
        .take_while(|_| began.elapsed() < SAMPLING)
    {
        for row in (0..50).map(|step| (50 * turn + step) % customers.len()) {
            let c = if minimized { [0.0; D] } else { customers[row] };
            let window = AABB::from_corners(*q, std::array::from_fn(|i| 2.0 * c[i] - q[i]));
            std::hint::black_box(
                tree.locate_in_envelope(window)
                    .any(|p| (0..D).any(|i| (p[i] - c[i]).abs() < (q[i] - c[i]).abs())),
            );
            pairs += 1;
        }
    }
    build
        + began.elapsed().as_secs_f64() * (customers.len() * candidates.len()) as f64
            / f64::from(pairs)
}
