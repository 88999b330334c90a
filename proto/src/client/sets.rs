//! Fetching a job's influence sets.

use std::collections::HashMap;

use kmac_engine::{Ids, InfluenceSet};
use tonic::Status;

use super::Client;
use crate::v1;

/// A job's influence sets, in input order.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sets {
    /// The candidates' ids.
    pub candidate_ids: Ids,
    /// Their sets.
    pub sets: Vec<InfluenceSet>,
}

/// One candidate's whole set.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FinishedSet {
    /// The candidate's 0-based row.
    pub row: u32,
    /// Its id.
    pub id: String,
    /// The 0-based rows of its customers.
    pub set: InfluenceSet,
}

impl Client {
    /// All of a job's influence sets, waiting for those that are not finished.
    pub async fn influence_sets(&self, job: &v1::Job) -> Result<Sets, Status> {
        let mut found = vec![FinishedSet::default(); job.candidate_count as usize];
        let keep = |sets: Vec<FinishedSet>| {
            for one in sets {
                let row = one.row as usize;
                found[row] = one;
            }
        };
        self.stream_sets(job, keep).await?;
        let (ids, sets): (Vec<_>, _) = found.into_iter().map(|one| (one.id, one.set)).unzip();
        Ok(Sets {
            candidate_ids: ids.into_iter().collect(),
            sets,
        })
    }

    /// Passes a job's sets to `receiver` as they are finished, several at a time and in no
    /// particular order. Each set is passed once, however often the stream breaks.
    pub async fn stream_sets(
        &self,
        job: &v1::Job,
        mut receiver: impl FnMut(Vec<FinishedSet>),
    ) -> Result<(), Status> {
        let mut assembler = Assembler::new(job.candidate_count);
        let mut request = v1::StreamInfluenceSetsRequest {
            job_id: job.id.clone(),
            encoding: v1::SetEncoding::Roaring.into(),
            resume_token: String::new(),
        };
        let mut backoff = self.backoff();
        loop {
            let receive = async {
                let response = self.jobs().stream_influence_sets(request.clone()).await?;
                let mut messages = response.into_inner();
                while let Some(message) = messages.message().await? {
                    backoff.reset();
                    receiver(assembler.add(message.sets)?);
                    if !message.resume_token.is_empty() {
                        request.resume_token = message.resume_token;
                    }
                }
                Ok(())
            };
            match receive.await {
                Ok(()) if assembler.is_finished.contains(&false) => return Err(damaged()),
                Ok(()) => return Ok(()),
                Err(status) => backoff.wait(status).await?,
            }
        }
    }
}

/// Joins the parts of sets. After a break, some parts come twice.
struct Assembler {
    begun: HashMap<u32, InfluenceSet>,
    is_finished: Vec<bool>,
}

impl Assembler {
    fn new(candidates: u32) -> Self {
        Self {
            begun: HashMap::new(),
            is_finished: vec![false; candidates as usize],
        }
    }

    /// The sets that these parts finish.
    fn add(&mut self, parts: Vec<v1::InfluenceSet>) -> Result<Vec<FinishedSet>, Status> {
        let mut finished = Vec::new();
        for part in parts {
            let row = part.candidate_row;
            let is_finished = self.is_finished.get_mut(row as usize).ok_or_else(damaged)?;
            if *is_finished {
                continue;
            }
            let mut set = self.begun.remove(&row).unwrap_or_default();
            set |=
                InfluenceSet::deserialize_from(part.roaring.as_slice()).map_err(|_| damaged())?;
            *is_finished = set.len() == u64::from(part.size);
            if *is_finished {
                let id = part.candidate_id;
                finished.push(FinishedSet { row, id, set });
            } else {
                self.begun.insert(row, set);
            }
        }
        Ok(finished)
    }
}

fn damaged() -> Status {
    Status::data_loss("the coordinator sent malformed or incomplete sets")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn part(candidate_row: u32, size: u32, customers: &[u32]) -> v1::InfluenceSet {
        let mut roaring = Vec::new();
        let set = InfluenceSet::from_iter(customers);
        set.serialize_into(&mut roaring).unwrap();
        v1::InfluenceSet {
            candidate_row,
            size,
            roaring,
            ..Default::default()
        }
    }

    #[test]
    fn each_set_is_handed_over_whole_and_once() {
        let mut assembler = Assembler::new(2);
        let mut add = |parts| {
            let finished = assembler.add(parts)?.into_iter();
            Ok::<_, Status>(Vec::from_iter(
                finished.map(|one| (one.row, Vec::from_iter(one.set))),
            ))
        };
        let before_a_break = || vec![part(1, 0, &[]), part(0, 3, &[4, 5])];
        assert_eq!(add(before_a_break()).unwrap(), [(1, vec![])]);
        assert_eq!(add(before_a_break()).unwrap(), []);
        assert_eq!(add(vec![part(0, 3, &[9])]).unwrap(), [(0, vec![4, 5, 9])]);
        assert!(add(vec![part(2, 0, &[])]).is_err());
    }
}
