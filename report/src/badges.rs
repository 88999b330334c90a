//! Moves the picks' badges on a map apart, so that none hides another.

use std::f64::consts::TAU;

/// Pixels.
pub(crate) const RADIUS: f64 = 8.0;
const SPACING: f64 = 2.0 * RADIUS + 1.5;
/// Free places are sought on this many rings around a pick, which have room for every badge.
const RINGS: u32 = 8;
/// The places on the first ring. Ring n has n times as many.
const PLACES_PER_RING: u32 = 6;

type Point = (f64, f64);

/// For each pick, the nearest free place for its badge, within the frame from `low` to `high`.
pub(crate) fn spread(picks: &[Point], low: Point, high: Point) -> Vec<Point> {
    let mut badges: Vec<Point> = Vec::new();
    for &(x, y) in picks {
        let is_free = |&(x, y): &Point| {
            let is_inside = (low.0..=high.0).contains(&x) && (low.1..=high.1).contains(&y);
            let is_apart = |other: &Point| (x - other.0).hypot(y - other.1) >= 2.0 * RADIUS + 1.0;
            is_inside && badges.iter().all(is_apart)
        };
        let mut places = vec![(x, y)];
        for ring in 1..=RINGS {
            for step in 0..ring * PLACES_PER_RING {
                let angle = TAU * f64::from(step) / f64::from(ring * PLACES_PER_RING);
                let distance = f64::from(ring) * SPACING;
                let place = (x + distance * angle.cos(), y - distance * angle.sin());
                places.push((place.0.round(), place.1.round()));
            }
        }
        let badge = places.into_iter().find(is_free).unwrap_or((x, y));
        badges.push(badge);
    }
    badges
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thirty_picks_in_one_corner_all_show() {
        let badges = spread(&[(0.0, 0.0); 30], (0.0, 0.0), (278.0, 246.0));
        assert_eq!(badges[0], (0.0, 0.0));
        for (index, a) in badges.iter().enumerate() {
            assert!(a.0 >= 0.0 && a.1 >= 0.0);
            let covers = |b: &Point| (a.0 - b.0).hypot(a.1 - b.1) < 2.0 * RADIUS;
            assert!(!badges[..index].iter().any(covers), "{badges:?}");
        }
    }
}
