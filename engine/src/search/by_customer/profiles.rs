//! Every customer's rivals, found once and kept with the index.
//!
//! A rival is stored as its position in the product tree: two bytes, or four if the positions do
//! not fit 16 bits. A customer's rivals fall short of their whole skyline in two cases:
//!
//! - There are many products and comparatively few candidates. Then only the leaves near the
//!   customer are read (`is_thorough`).
//! - The skyline is too long. If a sample shows that all skylines together would exceed their
//!   memory limit, the longest are cut short (`max_rivals`).
//!
//! In both cases the profile is marked incomplete, and `verify` settles the candidates that its
//! rivals let through. The result is the same.

use std::ops::Range;
use std::sync::OnceLock;

use kmac_kernel::tree::Trees;
use kmac_kernel::vector::{Kernel, Value};
use kmac_kernel::{Step, Work};
use rayon::prelude::*;

use super::customer::Customer;
use super::pass::Pass;
use super::rivals::{Effort, Finder};
use crate::cancel::{Cancel, Cancelled, build_once};
use crate::market::Market;
use crate::sample::spaced;
use crate::search::budget::Budget;

/// Up to this many products, a whole skyline costs little more than the near leaves do.
const FEW_PRODUCTS: usize = 1 << 14;
/// With more than this many products per candidate, it is cheaper to read only the near leaves, and
/// run window queries for the candidates left in doubt, than to find whole skylines.
const PRODUCTS_PER_CANDIDATE: usize = 4;
/// The rivals of all customers together may take this much memory, or this much for each customer
/// if that is more. A skyline that is cut short to fit costs window queries in every pass.
const ALL_RIVALS_BYTES: usize = 512 << 20;
const BYTES_PER_PROFILE: usize = 128;
/// The bounds of the limit on one customer's rivals. The least is enough to rule most candidates
/// out. Beyond the most, window queries are faster than more rivals.
const LEAST_RIVALS: usize = 32;
const MOST_RIVALS: usize = 2048;
/// How many customers' skylines are sampled to set that limit.
const SAMPLED_SKYLINES: usize = 128;
/// Profiles that one thread takes together.
const CHUNK: usize = 256;
/// The profile of a customer outside the audience.
const NONE: u32 = u32::MAX;

/// The customers that a search is about.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::search) enum Audience {
    /// The customers with an ideal in every attribute and no limit. The search by candidate can
    /// serve them too.
    Plain,
    /// All other customers.
    Wishful,
}

impl Audience {
    /// One *member* for each profile: a plain customer's position in their tree, or else a row.
    /// Neighbours have similar ideals, and so meet the same batches.
    fn members<T: Value>(self, market: &Market, trees: &Trees<T>, cancel: &Cancel) -> Vec<u32> {
        match self {
            Self::Plain => (0..trees.customers.len() as u32).collect(),
            Self::Wishful => {
                let rows = market.wishful.iter().collect();
                T::tree_order(&market.customers.columns, rows, &|| cancel.is_cancelled())
            }
        }
    }

    /// The rows that a member stands for.
    fn rows<'a, T: Value>(self, member: &'a u32, trees: &'a Trees<T>) -> &'a [u32] {
        match self {
            Self::Plain => trees.customers.rows(*member),
            Self::Wishful => std::slice::from_ref(member),
        }
    }
}

/// A *profile* is a customer, or several equal ones, with their rivals.
pub(super) struct Profiles {
    /// Per profile, its [member](Audience::members).
    members: Vec<u32>,
    /// Per customer of the market, their profile.
    profile_of: Vec<u32>,
    chunks: Vec<Chunk>,
}

/// The rivals of some profiles, end to end, as positions in the product tree.
#[derive(Default)]
struct Chunk {
    /// The low and the high 16 bits of each position. `high` is empty if all positions fit 16 bits.
    low: Vec<u16>,
    high: Vec<u16>,
    starts: Vec<u32>,
    complete: Vec<bool>,
}

impl<'a, T: Value, K: Kernel> Pass<'a, T, K> {
    /// Whether whole skylines pay for this many candidates.
    pub(super) fn is_thorough(&self) -> bool {
        self.trees.products.len() <= FEW_PRODUCTS.max(PRODUCTS_PER_CANDIDATE * self.candidates())
    }

    /// The profiles of the whole audience, from the cache or found now.
    pub(super) fn profiles(&self) -> Result<&'a Profiles, Cancelled> {
        let is_thorough = self.is_thorough();
        if let Some(profiles) = self.cache.get(self.audience, is_thorough) {
            return Ok(profiles);
        }
        let find = || {
            let members = self
                .audience
                .members(self.market, self.trees, self.budget.cancel);
            let mut profiles = self.find_profiles(members, self.audience_size())?;
            profiles.profile_of = vec![NONE; self.market.customers.len()];
            for (profile, member) in (0..).zip(&profiles.members) {
                for &row in self.audience.rows(member, self.trees) {
                    profiles.profile_of[row as usize] = profile;
                }
            }
            Ok(profiles)
        };
        build_once(
            &self.cache.0[self.audience as usize][usize::from(is_thorough)],
            find,
        )
    }

    /// Finds the profiles of these members, without caching them or filling `profile_of`. The
    /// memory limit is applied as if `all` profiles shared it.
    pub(super) fn find_profiles(
        &self,
        members: Vec<u32>,
        all: usize,
    ) -> Result<Profiles, Cancelled> {
        let effort = Effort {
            thorough: self.is_thorough(),
            max_rivals: self.max_rivals(&members, all)?,
        };
        let finder = || Finder::new(self.market, &self.trees.products, effort);
        let chunks = members.par_chunks(CHUNK);
        let chunks = chunks.map_init(finder, |finder, members| self.find_chunk(finder, members));
        Ok(Profiles {
            chunks: chunks.collect::<Result<_, _>>()?,
            members,
            profile_of: Vec::new(),
        })
    }

    /// The most rivals that one profile may keep, if `all` profiles share the memory limit. The cap
    /// is halved until the sampled skylines fit on average. Most skylines are far below it.
    fn max_rivals(&self, members: &[u32], all: usize) -> Result<usize, Cancelled> {
        let halves = 1 + usize::from(self.has_high_halves());
        let bytes = BYTES_PER_PROFILE.max(ALL_RIVALS_BYTES / all.max(1));
        let mean = bytes / halves / size_of::<u16>();
        let mut most = MOST_RIVALS;
        if mean < most {
            let effort = Effort {
                thorough: self.is_thorough(),
                max_rivals: most,
            };
            let sample =
                Vec::from_iter(spaced(0..members.len(), SAMPLED_SKYLINES).map(|i| members[i]));
            let finder = &mut Finder::new(self.market, &self.trees.products, effort);
            let budget = &Budget::unlimited(self.budget.cancel);
            let starts = Pass { budget, ..*self }.find_chunk(finder, &sample)?.starts;
            let kept = |most: usize| -> usize {
                let sizes = starts.windows(2).map(|ends| (ends[1] - ends[0]) as usize);
                sizes.map(|size| size.min(most)).sum()
            };
            while most > LEAST_RIVALS && kept(most) > mean * sample.len() {
                most /= 2;
            }
        }
        Ok(most)
    }

    fn has_high_halves(&self) -> bool {
        self.trees.products.len() > 1 << u16::BITS
    }

    #[inline(never)]
    fn find_chunk(&self, finder: &mut Finder<T>, members: &[u32]) -> Result<Chunk, Cancelled> {
        let mut chunk = Chunk::default();
        chunk.starts.push(0);
        let mut customer = Customer::default();
        self.kernel.run(
            #[inline(always)]
            || {
                for &member in members {
                    self.budget.tick(&mut finder.work)?;
                    self.reset(&mut customer, member);
                    finder.find(self.kernel, &mut customer);
                    let positions = customer.rivals.positions.iter();
                    chunk.low.extend(positions.clone().map(|&at| at as u16));
                    if self.has_high_halves() {
                        chunk
                            .high
                            .extend(positions.map(|at| (at >> u16::BITS) as u16));
                    }
                    chunk.starts.push(chunk.low.len() as u32);
                    chunk.complete.push(customer.complete);
                }
                Ok(())
            },
        )?;
        self.budget.charge(&mut finder.work);
        // Shrinking in place could leave the allocator's block as large as it was.
        Ok(Chunk {
            low: chunk.low.clone(),
            high: chunk.high.clone(),
            starts: chunk.starts.clone(),
            ..chunk
        })
    }

    #[inline(always)]
    fn reset(&self, customer: &mut Customer<'a, T>, member: u32) {
        match self.audience {
            Audience::Plain => customer.reset_plain(&self.trees.customers, member),
            Audience::Wishful => customer.reset(self.market, member),
        }
    }

    /// Loads a profile and its rivals into `customer`.
    #[inline(always)]
    pub(super) fn load(
        &self,
        profiles: &Profiles,
        profile: usize,
        customer: &mut Customer<'a, T>,
        work: &mut Work,
    ) {
        let (chunk, rivals) = profiles.rivals(profile);
        self.reset(customer, profiles.members[profile]);
        work.add(Step::Customer, 1);
        work.add(Step::Rival, rivals.len() * customer.ideals.len());
        let positions = &mut customer.rivals.positions;
        positions.extend(chunk.low[rivals.clone()].iter().map(|&low| u32::from(low)));
        for (position, &high) in positions
            .iter_mut()
            .zip(chunk.high.get(rivals).unwrap_or(&[]))
        {
            *position |= u32::from(high) << u16::BITS;
        }
        customer.measure_rivals(&self.trees.products);
        customer.complete = chunk.complete[profile % CHUNK];
    }
}

impl Profiles {
    /// For each of the audience's profiles, the sum of `weight` over its customers.
    pub(super) fn weights<T: Value>(
        &self,
        audience: Audience,
        trees: &Trees<T>,
        weight: &(dyn Fn(u32) -> u64 + Sync),
    ) -> Vec<u64> {
        let sum = |member| {
            audience
                .rows(member, trees)
                .iter()
                .map(|&row| weight(row))
                .sum()
        };
        self.members.par_iter().map(sum).collect()
    }

    /// A customer's profile, if they are in the audience.
    #[inline(always)]
    pub(super) fn of(&self, row: usize) -> Option<usize> {
        let profile = self.profile_of[row];
        (profile != NONE).then_some(profile as usize)
    }

    /// Where a profile's rivals are.
    #[inline(always)]
    fn rivals(&self, profile: usize) -> (&Chunk, Range<usize>) {
        let chunk = &self.chunks[profile / CHUNK];
        let index = profile % CHUNK;
        (
            chunk,
            chunk.starts[index] as usize..chunk.starts[index + 1] as usize,
        )
    }

    /// The number of a profile's rivals, if they include its whole skyline.
    pub(super) fn whole_skyline(&self, profile: usize) -> Option<usize> {
        let (chunk, rivals) = self.rivals(profile);
        chunk.complete[profile % CHUNK].then_some(rivals.len())
    }

    fn bytes(&self) -> usize {
        let halves = |chunk: &Chunk| chunk.low.len() + chunk.high.len();
        size_of::<u16>() * self.chunks.iter().map(halves).sum::<usize>()
            + size_of::<u32>() * (2 * self.members.len() + self.profile_of.len())
    }
}

/// The profiles found so far, by audience and by whether the search for rivals was thorough.
#[derive(Default)]
pub(in crate::search) struct ProfileCache([[OnceLock<Profiles>; 2]; 2]);

impl ProfileCache {
    /// The cached profiles, if there are any. Thorough ones also serve a search that needs only
    /// quick ones.
    pub(super) fn get(&self, audience: Audience, thorough: bool) -> Option<&Profiles> {
        let [quick, whole] = &self.0[audience as usize];
        whole.get().or(quick.get().filter(|_| !thorough))
    }

    pub(in crate::search) fn has(&self, audience: Audience) -> bool {
        self.get(audience, false).is_some()
    }

    pub(in crate::search) fn bytes(&self) -> usize {
        let found = self.0.iter().flatten().filter_map(OnceLock::get);
        found.map(Profiles::bytes).sum()
    }
}
