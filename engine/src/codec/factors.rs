//! A round's factors as bytes. A *factor* multiplies one customer's weight in a score.
//!
//! The bytes are a Roaring bitmap of the customers whose factor is not 0, followed by one byte with
//! the factor of each. Those bytes are omitted if all are 1, which is the usual case.

use std::ops::Range;

use super::sets::encode_sets;
use crate::data::{InfluenceSet, nonzero};

/// Members are unpacked this many at a time.
const UNPACKED: usize = 1024;

/// The bytes of these factors, one per customer.
pub fn encode_factors(factors: &[u8]) -> Vec<u8> {
    let counting = nonzero(factors);
    let count = counting.len() as usize;
    let mut bytes = encode_sets(&[counting]);
    if factors.iter().fold(0, |bits, factor| bits | factor) > 1 {
        let mut end = bytes.len();
        bytes.resize(end + count + 1, 0);
        // Every factor is written, but `end` advances only past those that are not 0. This avoids
        // an unpredictable branch.
        for &factor in factors {
            bytes[end] = factor;
            end += usize::from(factor > 0);
        }
        bytes.pop();
    }
    bytes
}

/// Decodes one factor per customer. Returns `None` if the bytes are malformed or do not fit this
/// number of customers.
pub fn decode_factors(bytes: &[u8], customers: usize) -> Option<Vec<u8>> {
    decode_to(bytes, customers, |row| row)
}

/// Splits a market's encoded factors into the encoded factors of each shard. Think of the shards'
/// customers as concatenated: `indexes` gives each market row's index in that list, and `shards`
/// gives each shard's range of it.
pub fn split_factors(
    bytes: &[u8],
    indexes: &[u32],
    shards: impl Iterator<Item = Range<usize>>,
) -> Option<Vec<Vec<u8>>> {
    let by_index = decode_to(bytes, indexes.len(), |row| indexes[row] as usize)?;
    Some(shards.map(|own| encode_factors(&by_index[own])).collect())
}

/// Puts each customer's factor at their `index`.
fn decode_to(
    mut bytes: &[u8],
    customers: usize,
    index: impl Fn(usize) -> usize,
) -> Option<Vec<u8>> {
    let counting = InfluenceSet::deserialize_from(&mut bytes).ok()?;
    let has_stranger = counting.max().is_some_and(|row| row as usize >= customers);
    if has_stranger || (!bytes.is_empty() && bytes.len() as u64 != counting.len()) {
        return None;
    }
    let mut factors = vec![0; customers];
    let mut members = counting.iter();
    let mut given = bytes.iter().copied();
    let mut rows = [0; UNPACKED];
    for _ in (0..counting.len()).step_by(UNPACKED) {
        for &row in members.next_many(&mut rows).iter() {
            factors[index(row as usize)] = given.next().unwrap_or(1);
        }
    }
    Some(factors)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn factors_come_back_and_few_take_little_room() {
        let mut few = vec![0; 1_000_000];
        few[999_999] = 1;
        assert!(encode_factors(&few).len() < 32);
        assert!(encode_factors(&[1; 100_000]).len() < 17_000);
        for factors in [vec![], vec![0; 3], vec![0, 255, 1, 0, 7], few] {
            let bytes = encode_factors(&factors);
            assert_eq!(decode_factors(&bytes, factors.len()), Some(factors));
        }
    }

    #[test]
    fn each_shard_gets_the_factors_of_its_own_customers() {
        // The even rows are one shard, and the odd rows another.
        let indexes = Vec::from_iter((0..5000).map(|row| row / 2 + row % 2 * 2500));
        for most in [1, 2, 256] {
            let factors = Vec::from_iter((0..5000).map(|row| (row * row / 7 % most) as u8));
            let own = |first| Vec::from_iter(factors.iter().copied().skip(first).step_by(2));
            let shards = [0..2500, 2500..5000].into_iter();
            let parts = split_factors(&encode_factors(&factors), &indexes, shards).unwrap();
            for (first, part) in parts.iter().enumerate() {
                assert_eq!(decode_factors(part, 2500), Some(own(first)));
            }
        }
    }

    #[test]
    fn bytes_that_do_not_fit_are_refused() {
        let bytes = encode_factors(&[0, 2, 3]);
        assert_eq!(decode_factors(&bytes, 2), None);
        assert_eq!(decode_factors(&bytes[..bytes.len() - 1], 3), None);
        assert_eq!(decode_factors(&[], 3), None);
    }
}
