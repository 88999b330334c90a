//! Keeps each tile with the worker that has its shard and the shard's skylines.
//!
//! A job asks about the same shards and ranges in round after round. Each such pair is a *seat*, and
//! has a *home*: the worker that last finished a tile of it. A tile waits for its home, as in delay
//! scheduling, unless that worker is gone, has turned the job down, or holds the job up while others
//! are idle.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap, VecDeque};

use kmac_node::level::Level;

use super::{Job, Scheduler, Sizing, Span, TilingId, Worker, WorkerId};

#[derive(Default)]
pub(super) struct Homes {
    /// By seat: the first range of every shard, then the second, and so on.
    seats: Vec<Option<WorkerId>>,
    /// The last worker that had joined by the last round. Their ids only grow.
    newest: Option<WorkerId>,
}

impl Scheduler {
    /// The tiles of a pass, in the order of their homes. Each shard has a run of as many positions
    /// as there are candidates.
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

    /// The home of each of a tiling's seats, of which this round has `seats`. Workers get them in
    /// proportion to their threads.
    fn find_homes(&mut self, id: TilingId, seats: usize, level: Level) -> Vec<Option<WorkerId>> {
        let mut homes = self.tilings.remove(&id).unwrap_or_default();
        homes.seats.resize(seats.max(homes.seats.len()), None);
        let threads = self.threads_of(level);
        // Only newcomers take seats off a worker. Otherwise one that it has taken over from a
        // straggler would go back there.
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

    /// Each vacant seat goes to the worker that would finish it first, given the seats that it has
    /// `held` so far. Among equals, it goes to the one that other jobs use least.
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

    /// Lets any worker take the tiles that should wait for their homes no longer.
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

    /// How many workers could take over tiles, if the job has waited too long for their homes.
    fn idle_helpers(&self, job: &Job) -> usize {
        let waiting = job.pending.back().filter(|tile| tile.home.is_some());
        if waiting.is_none_or(|tile| self.now - job.advanced < job.patience(tile)) {
            return 0;
        }
        let idle = self.idle_for(job);
        idle.filter(|&worker| self.suits(worker, job)).count()
    }

    /// The place of a pending span that a worker may take: a tile that waits for it, or else a span
    /// that waits for nobody.
    pub(super) fn place_for(&self, worker: WorkerId, job: &Job) -> Option<usize> {
        let own = job.pending.partition_point(|span| span.home < Some(worker));
        if job.pending.get(own).and_then(|span| span.home) == Some(worker) {
            return Some(own);
        }
        let mut homeless = job.pending.iter().take_while(|span| span.home.is_none());
        homeless.position(|span| self.may_take(worker, job, span))
    }
}
