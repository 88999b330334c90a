//! Who beats whom, for a customer who has an ideal in every attribute.

/// Whether `product` is at least as close as `candidate` to `customer` in every attribute, and
/// closer in one.
#[inline]
pub fn beats(
    product: impl Iterator<Item = i64>,
    candidate: &[i64],
    customer: impl Iterator<Item = i64>,
) -> bool {
    let mut closer = false;
    for ((p, c), q) in product.zip(customer).zip(candidate) {
        if (p - c).abs() > (q - c).abs() {
            return false;
        }
        closer |= (p - c).abs() < (q - c).abs();
    }
    closer
}

/// The box between the candidate and its mirror image `2c - q`. Products in it beat the candidate,
/// or tie on a corner.
#[inline]
pub fn window(
    candidate: &[i64],
    customer: impl Iterator<Item = i64>,
) -> impl Iterator<Item = (i64, i64)> {
    customer
        .zip(candidate)
        .map(|(c, &q)| (q.min(2 * c - q), q.max(2 * c - q)))
}
