//! The search by candidate: finds the customers that one candidate reaches. It serves *plain*
//! customers, who have an ideal in every attribute and no limits.
//!
//! # The idea
//!
//! A product `p` beats the candidate `q` for a customer `c` when it lies in the closed box between
//! `q` and its mirror image `2c - q`, and is not a corner of that box. The box is the customer's
//! *window*. With `q` as the origin, the window runs from 0 to `2(c - q)`. So the search works on
//! offsets from `q`, and doubles those of customers.
//!
//! As in the paper's RSA, a few products near `q` lie in almost every window, and so rule out most
//! customers. The customers that remain lie close to the axis-parallel planes through `q`. The rest
//! of the product tree matters only for them.
//!
//! 1. **Seed** (`seeds`). A beam search finds a few product leaves near `q` in every orthant.
//! 2. **Fill the sieve** (`sieve`). The best of their products become *witnesses*. A table tests
//!    whether a point or a box lies behind any witness.
//! 3. **Filter the products** (`filter`). A product behind a witness beats `q` only where the
//!    witness does too, so it is dropped. The products that remain are the *rivals*.
//! 4. **Filter the customers** (`filter`). A customer whose mirror image lies behind a witness is
//!    not reached.
//! 5. **Join** (`join`). Each remaining customer is compared with the rivals in the same orthant
//!    (`orthants`).
//!
//! `search` runs these steps. It uses one window query per customer instead when few customers are
//! left.
//!
//! # Why the result is exact
//!
//! The sieve and the join compare 16-bit *codes* of the offsets. Codes are rounded but monotone, so
//! a strict inequality between two codes also holds between the offsets. Equal codes prove nothing,
//! except that the code 0 is exactly the offset 0. A customer is settled on codes only if strict
//! inequalities show that a product beats `q`, or that every rival is outside the window. A product
//! that ties with `q` is on a corner of the window, where neither can be shown. It therefore always
//! goes to the exact integer test, `beats`.
//!
//! # Example
//!
//! Let `q` be (10, 10), and let A and B be the witnesses.
//!
//! ```text
//! product   at         offset
//! A         (12, 14)   (2, 4)
//! B         (15, 11)   (5, 1)
//! C         (15, 17)   (5, 7)   behind A: dropped
//!
//! customer  at         doubled  sieve     join
//! s         (12, 13)   (4, 6)   behind A                                  not reached
//! t         (12, 11)   (4, 2)   passes    no rival is in the window       reached
//! u         (11, 13)   (2, 6)   passes    A is on an edge, and beats q    not reached
//! v         (11, 12)   (2, 4)   passes    A is on a corner, and ties      reached
//! ```
//!
//! Only u and v need the exact test.

mod filter;
mod join;
mod orthants;
mod search;
mod seeds;
mod sieve;

pub use self::search::Scratch;
pub(crate) use self::search::reached;
