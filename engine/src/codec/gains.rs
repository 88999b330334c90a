//! 128-bit gains as pairs of 64-bit numbers, the widest that protobuf has. Most gains are small and
//! may be negative, so they are zigzag coded.

/// The low and the high half of each gain.
pub fn encode_gains(gains: &[i128]) -> Vec<u64> {
    let mut halves = Vec::with_capacity(2 * gains.len());
    for gain in gains {
        let zigzag = ((gain << 1) ^ (gain >> (i128::BITS - 1))) as u128;
        halves.extend([zigzag as u64, (zigzag >> u64::BITS) as u64]);
    }
    halves
}

/// The gains of these halves.
pub fn decode_gains(halves: &[u64]) -> impl Iterator<Item = i128> {
    halves.as_chunks().0.iter().map(|&[low, high]| {
        let zigzag = u128::from(high) << u64::BITS | u128::from(low);
        (zigzag >> 1) as i128 ^ -((zigzag & 1) as i128)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gains_come_back_and_small_ones_stay_small() {
        let gains = [0, -1, 1, 1 << 100, -(1 << 100), i128::MIN, i128::MAX];
        let halves = encode_gains(&gains);
        assert_eq!(halves[..6], [0, 0, 1, 0, 2, 0]);
        assert_eq!(Vec::from_iter(decode_gains(&halves)), gains);
    }
}
