//! Every customer's rivals, found once and kept with the index.

use std::sync::OnceLock;

use kmac_kernel::tree::Trees;
use kmac_kernel::vector::{Kernel, Value};
use rayon::prelude::*;

use super::customer::Customer;
use super::rivals::{Effort, Finder};
use crate::cancel::{Cancel, Cancelled, build_once};
use crate::market::Market;

/// Up to this many products, a whole skyline costs little more than the near leaves do.
const FEW_PRODUCTS: usize = 1 << 14;
/// With fewer candidates than one per this many products, window queries for those that the near
/// leaves leave in doubt cost less than whole skylines.
const PRODUCTS_PER_CANDIDATE: usize = 4;
/// All customers together keep at most this many rivals, which are half a gigabyte. Each keeps
/// enough to rule most candidates out, and no more than are quicker than window queries.
const ALL_RIVALS: usize = 1 << 27;
const LEAST_RIVALS: usize = 32;
const MOST_RIVALS: usize = 2048;
/// Profiles that one thread takes together.
const CHUNK: usize = 256;
/// The profile of a customer outside the audience.
const NONE: u32 = u32::MAX;

/// The customers that a search is about.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::search) enum Audience {
    /// Those with an ideal everywhere and no limit, whom the other search can take too.
    Plain,
    Wishful,
}

impl Audience {
    /// One row for each profile. Neighbours have similar ideals, and so meet the same batches.
    pub(super) fn representatives<T: Value>(
        self,
        market: &Market,
        trees: &Trees<T>,
        cancel: &Cancel,
    ) -> Vec<u32> {
        match self {
            Self::Plain => {
                let positions = 0..trees.customers.len() as u32;
                positions.map(|at| trees.customers.rows(at)[0]).collect()
            }
            Self::Wishful => {
                let rows = market.wishful.iter().collect();
                T::tree_order(&market.customers.columns, rows, &|| cancel.is_cancelled())
            }
        }
    }
}

/// The effort that pays for this many candidates.
pub(super) fn effort(products: usize, profiles: usize, candidates: usize) -> Effort {
    Effort {
        thorough: products <= FEW_PRODUCTS.max(PRODUCTS_PER_CANDIDATE * candidates),
        max_rivals: (ALL_RIVALS / profiles.max(1)).clamp(LEAST_RIVALS, MOST_RIVALS),
    }
}

/// A *profile* is a customer, or several equal ones, with their rivals.
pub(super) struct Profiles {
    /// Per profile, the row of one of its customers.
    rows: Vec<u32>,
    /// Per customer of the market, their profile.
    profile_of: Vec<u32>,
    chunks: Vec<Chunk>,
}

struct Chunk {
    /// Each profile's rivals, end to end, as positions in the product tree.
    rivals: Vec<u32>,
    starts: Vec<u32>,
    complete: Vec<bool>,
}

impl Profiles {
    /// The profiles of the customers in `rows`, each by itself.
    pub(super) fn find<T: Value>(
        kernel: impl Kernel,
        market: &Market,
        trees: &Trees<T>,
        rows: Vec<u32>,
        effort: Effort,
        cancel: &Cancel,
    ) -> Result<Self, Cancelled> {
        let finder = || Finder::new(market, &trees.products, effort);
        let chunks = rows.par_chunks(CHUNK).map_init(finder, |finder, rows| {
            kernel.run(
                #[inline(always)]
                || Chunk::find(kernel, market, finder, rows, cancel),
            )
        });
        Ok(Self {
            chunks: chunks.collect::<Result<_, _>>()?,
            rows,
            profile_of: Vec::new(),
        })
    }

    fn assign<T: Value>(&mut self, audience: Audience, market: &Market, trees: &Trees<T>) {
        self.profile_of = vec![NONE; market.customers.len()];
        for (profile, own) in (0..).zip(&self.rows) {
            let rows = match audience {
                Audience::Plain => trees.customers.rows(profile),
                Audience::Wishful => std::slice::from_ref(own),
            };
            for &row in rows {
                self.profile_of[row as usize] = profile;
            }
        }
    }

    /// For each of the audience's profiles, the sum of `weight` over its customers.
    pub(super) fn weights<T: Value>(
        &self,
        audience: Audience,
        trees: &Trees<T>,
        weight: &(dyn Fn(u32) -> u64 + Sync),
    ) -> Vec<u64> {
        let sum = |(profile, &own): (usize, &u32)| match audience {
            Audience::Plain => {
                let rows = trees.customers.rows(profile as u32);
                rows.iter().map(|&row| weight(row)).sum()
            }
            Audience::Wishful => weight(own),
        };
        self.rows.par_iter().enumerate().map(sum).collect()
    }

    /// A customer's profile, if they are in the audience.
    #[inline(always)]
    pub(super) fn of(&self, row: usize) -> Option<usize> {
        let profile = self.profile_of[row];
        (profile != NONE).then_some(profile as usize)
    }

    /// Makes `customer` this profile.
    #[inline(always)]
    pub(super) fn load<'a, T: Value>(
        &self,
        profile: usize,
        market: &'a Market,
        trees: &Trees<T>,
        customer: &mut Customer<'a, T>,
    ) {
        let chunk = &self.chunks[profile / CHUNK];
        let index = profile % CHUNK;
        let rivals = chunk.starts[index] as usize..chunk.starts[index + 1] as usize;
        customer.reset(market, self.rows[profile]);
        customer.load_rivals(&trees.products, &chunk.rivals[rivals]);
        customer.complete = chunk.complete[index];
    }

    fn bytes(&self) -> usize {
        let rivals: usize = self.chunks.iter().map(|chunk| chunk.rivals.len()).sum();
        size_of::<u32>() * (rivals + 2 * self.rows.len() + self.profile_of.len())
    }
}

impl Chunk {
    #[inline(always)]
    fn find<T: Value>(
        kernel: impl Kernel,
        market: &Market,
        finder: &mut Finder<T>,
        rows: &[u32],
        cancel: &Cancel,
    ) -> Result<Self, Cancelled> {
        let mut chunk = Self {
            rivals: Vec::new(),
            starts: vec![0],
            complete: Vec::new(),
        };
        let mut customer = Customer::default();
        for &row in rows {
            cancel.check()?;
            customer.reset(market, row);
            finder.find(kernel, &mut customer);
            chunk.rivals.extend(&customer.rivals.positions);
            chunk.starts.push(chunk.rivals.len() as u32);
            chunk.complete.push(customer.complete);
        }
        chunk.rivals.shrink_to_fit();
        Ok(chunk)
    }
}

/// The profiles found so far, by audience and by whether the search for rivals was thorough.
#[derive(Default)]
pub(in crate::search) struct ProfileCache([[OnceLock<Profiles>; 2]; 2]);

impl ProfileCache {
    /// Profiles that are good enough for this effort, if there are any.
    pub(super) fn get(&self, audience: Audience, thorough: bool) -> Option<&Profiles> {
        let [quick, whole] = &self.0[audience as usize];
        whole.get().or(quick.get().filter(|_| !thorough))
    }

    pub(in crate::search) fn has(&self, audience: Audience) -> bool {
        self.get(audience, false).is_some()
    }

    pub(super) fn get_or_find<T: Value>(
        &self,
        kernel: impl Kernel,
        market: &Market,
        trees: &Trees<T>,
        audience: Audience,
        effort: Effort,
        cancel: &Cancel,
    ) -> Result<&Profiles, Cancelled> {
        if let Some(profiles) = self.get(audience, effort.thorough) {
            return Ok(profiles);
        }
        build_once(
            &self.0[audience as usize][usize::from(effort.thorough)],
            || {
                let rows = audience.representatives(market, trees, cancel);
                let mut profiles = Profiles::find(kernel, market, trees, rows, effort, cancel)?;
                profiles.assign(audience, market, trees);
                Ok(profiles)
            },
        )
    }

    pub(in crate::search) fn bytes(&self) -> usize {
        let found = self.0.iter().flatten().filter_map(OnceLock::get);
        found.map(Profiles::bytes).sum()
    }
}
