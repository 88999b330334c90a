//! Connects the engine's synchronous selection to the job's asynchronous rounds.
//!
//! Selection runs on its own thread, and sees an ordinary `SetSource` and `GainSource`. Each call
//! sends its question to the loop in `Selector::select`, and blocks until the answer comes back.
//!
//! Batches arrive in whatever order the workers or the store give them. The relay puts the answers
//! in row order, so selection cannot tell the difference. The replay in `rounds` depends on that.

use std::sync::Arc;

use kmac_engine::codec::{decode_gains, decode_sets, encode_factors};
use kmac_engine::{GainSource, InfluenceSet, Margins, SearchError, SelectError, SetSource, Since};
use tokio::sync::{mpsc, oneshot};

use super::ask::{Ask, scores_by_row};
use crate::cluster::{Lineup, Question};
use crate::store::Batch;

pub(super) struct Relay {
    /// Unbounded, but a selection asks one question at a time.
    pub(super) questions: mpsc::UnboundedSender<(Ask, oneshot::Sender<Vec<Batch>>)>,
    pub(super) candidates: usize,
    pub(super) customers: u32,
}

impl Relay {
    /// Blocks until the answer comes. If the job's task drops the channel, the job was cancelled or
    /// has failed, and that task reports the cause.
    fn ask(&self, question: Question, rows: &[u32]) -> Result<Vec<Batch>, SelectError> {
        let (reply, answer) = oneshot::channel();
        let rows = rows.to_vec();
        _ = self.questions.send((Ask { question, rows }, reply));
        answer.blocking_recv().map_err(|_| SelectError::Cancelled)
    }
}

impl SetSource for Relay {
    fn candidates(&self) -> usize {
        self.candidates
    }

    fn scores(&self, rows: &[u32], factors: Option<&[u8]>) -> Result<Vec<u64>, SelectError> {
        let factors = factors.map(|factors| encode_factors(factors).into());
        let mut batches = self.ask(Question::Scores(factors), rows)?;
        if let Some(whole) = batches.pop_if(|last| last.rows == rows) {
            return Ok(whole.scores);
        }
        let scores = scores_by_row(&batches, self.candidates);
        Ok(rows.iter().map(|&row| scores[row as usize]).collect())
    }

    fn sets(&self, rows: &[u32]) -> Result<Vec<InfluenceSet>, SelectError> {
        let mut found = Vec::with_capacity(rows.len());
        for batch in self.ask(Question::Sets, rows)? {
            let sets = decode_sets(&batch.sets, batch.rows.len(), self.customers)
                .expect("sets are checked on arrival, and stored with a checksum");
            found.extend(batch.rows.into_iter().zip(sets));
        }
        found.sort_unstable_by_key(|&(row, _)| row);
        Ok(found.into_iter().map(|(_, set)| set).collect())
    }
}

impl GainSource for Relay {
    fn gains(
        &self,
        margins: &Margins,
        lineup: &[u32],
        since: Since,
    ) -> Result<Vec<i128>, SearchError> {
        let question = Question::Gains(Arc::new(Lineup {
            rows: lineup.to_vec(),
            margins: margins.clone(),
            since,
        }));
        let mut gains = vec![0; self.candidates];
        for batch in self.ask(question, &Vec::from_iter(0..self.candidates as u32))? {
            for (&row, gain) in batch.rows.iter().zip(decode_gains(&batch.scores)) {
                gains[row as usize] = gain;
            }
        }
        Ok(gains)
    }
}
