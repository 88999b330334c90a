//! Delay scheduling: keeps each tile with the worker that has its shard and the shard's skylines.
//!
//! A job asks about the same shards and ranges in round after round, and loading a shard can cost
//! more than a tile's search. Each pair of a shard and a range is a *seat*. A seat's *home* is the
//! worker that last finished its tile. New seats are dealt to the workers in proportion to their
//! threads.
//!
//! A pending tile waits for its home even while other workers are free. It is released to any
//! worker if its home is gone, is draining or has refused the job. If the job has had no result for
//! the time of `Job::patience`, each tick also releases one tile for each idle worker. The worker
//! that finishes a released tile becomes the seat's home.
//!
//! For example, equal workers A and B have three of six seats each. When C joins, the fair share
//! falls to two, so at the next pass A and B each give one seat to C. If B is then lost, only its
//! two seats move, and A and C keep the shards that they have loaded.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap, VecDeque};

use kmac_node::level::Level;

use super::{Job, Scheduler, Sizing, Span, TilingId, Worker, WorkerId};

#[derive(Default)]
pub(super) struct Homes {
    /// Each seat's home. Seat `range * shards + shard` is that range of that shard.
    seats: Vec<Option<WorkerId>>,
    /// The highest worker id at the previous pass. Ids only grow, so a higher one is a newcomer.
    newest: Option<WorkerId>,
}

impl Scheduler {
    /// The tiles of a pass, sorted by home. With n candidates, shard s has the positions
    /// `s * n..(s + 1) * n`.
    pub(super) fn tiles(
        &mut self,
        tiling: TilingId,
        [shards, ranges]: [u32; 2],
        positions: u32,
        level: Level,
    ) -> VecDeque<Span> {
        let homes = self.find_homes(tiling, (shards * ranges) as usize, level);
        let candidates = positions / shards;
        let mut tiles = Vec::new();
        for seat in 0..shards * ranges {
            let first = seat % shards * candidates;
            let start =
                |range| (u64::from(range) * u64::from(candidates) / u64::from(ranges)) as u32;
            let range = seat / shards;
            tiles.push(Span {
                seat,
                home: homes[seat as usize],
                ..Span::new(first + start(range)..first + start(range + 1), self.now)
            });
        }
        tiles.retain(|tile| !tile.range.is_empty());
        tiles.sort_by_key(|tile| tile.home);
        tiles.into()
    }

    /// The home of each seat of a tiling, for a pass that uses the first `seats` of them. Workers
    /// get seats in proportion to their threads.
    fn find_homes(&mut self, id: TilingId, seats: usize, level: Level) -> Vec<Option<WorkerId>> {
        let mut homes = self.tilings.remove(&id).unwrap_or_default();
        homes.seats.resize(seats.max(homes.seats.len()), None);
        let threads = self.threads_of(level);
        // Seats are rebalanced only when a worker has joined. Otherwise a seat that was taken over
        // from a straggler would return to the straggler.
        let newest = self.serving(level).map(|(id, _)| id).max();
        let has_newcomer = newest > homes.newest;
        homes.newest = homes.newest.max(newest);
        let all_seats = homes.seats.len() as u64;
        let fair_share = |worker: WorkerId| {
            (all_seats * u64::from(self.workers[&worker].threads)).div_ceil(threads.into()) as u32
        };
        let mut held = BTreeMap::from_iter(self.serving(level).map(|(id, _)| (id, 0)));
        for home in &mut homes.seats {
            match home.and_then(|worker| Some((worker, held.get_mut(&worker)?))) {
                Some((worker, count)) if !has_newcomer || *count < fair_share(worker) => {
                    *count += 1
                }
                _ => *home = None,
            }
        }
        if homes.seats.contains(&None) {
            self.fill_seats(&mut homes.seats, held);
        }
        let seats = homes.seats.clone();
        self.tilings.insert(id, homes);
        seats
    }

    /// Gives each vacant seat to the worker that would finish it first, counting the seats that
    /// each worker has `held` so far. A tie goes to the worker that other jobs use least.
    fn fill_seats(&self, seats: &mut [Option<WorkerId>], held: BTreeMap<WorkerId, u32>) {
        let mut elsewhere = BTreeMap::<WorkerId, u32>::new();
        for &worker in self
            .tilings
            .values()
            .flat_map(|other| &other.seats)
            .flatten()
        {
            *elsewhere.entry(worker).or_default() += 1;
        }
        let offer = |id: WorkerId, held: u32| {
            let load = |seats: u32| seats * Worker::BUSY / self.workers[&id].threads;
            let others = elsewhere.get(&id).copied().unwrap_or(0);
            Reverse((load(held + 1), load(others), id, held))
        };
        let mut offers = BinaryHeap::from_iter(held.into_iter().map(|(id, held)| offer(id, held)));
        for seat in seats.iter_mut().filter(|seat| seat.is_none()) {
            if let Some(Reverse((_, _, id, held))) = offers.pop() {
                *seat = Some(id);
                offers.push(offer(id, held + 1));
            }
        }
    }

    /// Makes a worker the home of the seat whose tile it has finished.
    pub(super) fn settle(&mut self, sizing: Sizing, seat: u32, worker: WorkerId) {
        if let Sizing::Tiled { tiling, .. } = sizing
            && let Some(homes) = self.tilings.get_mut(&tiling)
        {
            homes.seats[seat as usize] = Some(worker);
        }
    }

    /// Clears the home of each pending tile that should stop waiting, so that any worker may take
    /// it.
    pub(super) fn release_tiles(&mut self) {
        for id in Vec::from_iter(self.jobs.keys().copied()) {
            let job = &self.jobs[&id];
            let stays = |home: &WorkerId| self.can_serve(*home, job);
            let mut homes = Vec::from_iter(job.pending.iter().map(|tile| tile.home.filter(stays)));
            for home in homes.iter_mut().rev().take(self.idle_helpers(job)) {
                *home = None;
            }
            if let Some(job) = self.jobs.get_mut(&id) {
                for (tile, home) in job.pending.iter_mut().zip(homes) {
                    tile.home = home;
                }
                job.pending.make_contiguous().sort_by_key(|tile| tile.home);
            }
        }
    }

    /// How many idle workers could take over tiles. It is 0 until the job has waited too long for
    /// the tiles' homes.
    fn idle_helpers(&self, job: &Job) -> usize {
        let waiting = job.pending.back().filter(|tile| tile.home.is_some());
        if waiting.is_none_or(|tile| self.now - job.advanced < job.patience(tile)) {
            return 0;
        }
        let idle = self.idle_for(job);
        idle.filter(|&worker| self.suits(worker, job)).count()
    }

    /// The index of a pending span that a worker may take: a tile whose home it is, or else a span
    /// with no home.
    pub(super) fn place_for(&self, worker: WorkerId, job: &Job) -> Option<usize> {
        let own = job.pending.partition_point(|span| span.home < Some(worker));
        if job.pending.get(own).and_then(|span| span.home) == Some(worker) {
            return Some(own);
        }
        let mut homeless = job.pending.iter().take_while(|span| span.home.is_none());
        homeless.position(|span| self.may_take(worker, job, span))
    }
}
