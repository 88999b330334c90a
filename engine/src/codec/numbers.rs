//! Many numbers as bytes, which are fewer and quicker to add up than protobuf's varints.
//!
//! Neighbours on the Hilbert curve have similar scores, so each number is written as its difference
//! from the one before, starting at 0. A block of differences is a byte with a width, and then each
//! difference as a signed little-endian integer of that many bytes.

/// One large difference widens only its own block.
const BLOCK: usize = 32;

/// The bytes of these numbers.
pub fn encode_numbers(numbers: &[u64]) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(2 * numbers.len());
    let mut last = 0;
    for block in numbers.chunks(BLOCK) {
        let mut steps = [0; BLOCK];
        let mut zigzags = 0;
        for (step, &number) in steps.iter_mut().zip(block) {
            *step = number.wrapping_sub(last) as i64;
            zigzags |= (*step << 1 ^ *step >> (i64::BITS - 1)) as u64;
            last = number;
        }
        let steps = &steps[..block.len()];
        match zigzags {
            0 => bytes.push(0),
            1..=0xff => write::<1>(steps, &mut bytes),
            0x100..=0xffff => write::<2>(steps, &mut bytes),
            0x1_0000..=0xffff_ffff => write::<4>(steps, &mut bytes),
            _ => write::<8>(steps, &mut bytes),
        }
    }
    bytes
}

fn write<const WIDTH: usize>(steps: &[i64], bytes: &mut Vec<u8>) {
    let mut block = [[0; WIDTH]; BLOCK];
    for (place, step) in block.iter_mut().zip(steps) {
        place.copy_from_slice(&step.to_le_bytes()[..WIDTH]);
    }
    bytes.push(WIDTH as u8);
    bytes.extend_from_slice(block[..steps.len()].as_flattened());
}

/// Whether the bytes are exactly `count` numbers.
pub fn holds_numbers(mut bytes: &[u8], count: usize) -> bool {
    let mut lengths = (0..count).step_by(BLOCK).map(|at| BLOCK.min(count - at));
    lengths.all(|length| take_block(&mut bytes, length).is_some()) && bytes.is_empty()
}

/// Adds a number to each sum. The bytes must [hold](holds_numbers) as many.
pub fn add_numbers(mut bytes: &[u8], sums: &mut [u64]) {
    let mut last = 0;
    for sums in sums.chunks_mut(BLOCK) {
        let (width, block) = take_block(&mut bytes, sums.len()).expect("the bytes were checked");
        last = match width {
            0 if last == 0 => 0,
            0 => add(&[0; BLOCK], i8::from_le_bytes, last, sums),
            1 => add(block, i8::from_le_bytes, last, sums),
            2 => add(block, i16::from_le_bytes, last, sums),
            4 => add(block, i32::from_le_bytes, last, sums),
            _ => add(block, i64::from_le_bytes, last, sums),
        };
    }
}

/// Adds the numbers that follow `last`, and returns the last of those.
#[inline]
fn add<const WIDTH: usize, Step: Into<i64>>(
    block: &[u8],
    read: impl Fn([u8; WIDTH]) -> Step,
    mut last: u64,
    sums: &mut [u64],
) -> u64 {
    for (sum, &step) in sums.iter_mut().zip(block.as_chunks().0) {
        last = last.wrapping_add_signed(read(step).into());
        *sum = sum.wrapping_add(last);
    }
    last
}

/// The numbers, if the bytes are exactly `count` of them.
pub fn decode_numbers(bytes: &[u8], count: usize) -> Option<Vec<u64>> {
    holds_numbers(bytes, count).then(|| {
        let mut numbers = vec![0; count];
        add_numbers(bytes, &mut numbers);
        numbers
    })
}

/// The width and the bytes of the next block, which has so many numbers.
#[inline]
fn take_block<'a>(bytes: &mut &'a [u8], length: usize) -> Option<(usize, &'a [u8])> {
    let width = usize::from(*bytes.split_off_first()?);
    let block = bytes.split_off(..width * length)?;
    matches!(width, 0 | 1 | 2 | 4 | 8).then_some((width, block))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_of_every_width_come_back_and_add_up() {
        let mut numbers = vec![0; BLOCK];
        for bits in [7, 15, 31, 62] {
            for step in [(1 << bits) - 1, 1 << bits, (1 << bits) + 1] {
                // A block that only rises by this, one that stays, and one that only falls.
                numbers.extend([step; 2 * BLOCK]);
                numbers.extend([0; BLOCK]);
            }
        }
        numbers.extend([u64::MAX, 0, 1 << 63, 5]);
        for count in [0, 1, BLOCK, BLOCK + 1, numbers.len() - 1, numbers.len()] {
            let numbers = &numbers[..count];
            let bytes = encode_numbers(numbers);
            let mut sums = decode_numbers(&bytes, count).unwrap();
            assert_eq!(sums, numbers);
            add_numbers(&bytes, &mut sums);
            let doubled = numbers.iter().map(|one| one.wrapping_mul(2));
            assert!(sums.into_iter().eq(doubled));
        }
        assert_eq!(encode_numbers(&[0; 2 * BLOCK]), [0, 0]);
    }

    #[test]
    fn bytes_that_do_not_fit_are_refused() {
        let bytes = encode_numbers(&[300, 299]);
        assert_eq!(bytes, [2, 44, 1, 255, 255]);
        assert!(!holds_numbers(&bytes, 1) && !holds_numbers(&bytes, 3));
        assert!(!holds_numbers(&[3, 0, 0, 0], 1) && !holds_numbers(&[], 1));
    }
}
