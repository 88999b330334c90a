//! Jobs that run on a cluster while their caller goes on.

use kmac_proto::{Scores, v1};

use super::lineup::{Origin, Solved};
use super::{Notice, Session, step};
use crate::failure::Outcome;
use crate::remote::Stored;
use crate::request::Request;

/// What a job has found.
pub enum Found {
    Lineup(Box<Solved>),
    Scores(Scores),
    /// Influence sets. They may be large, so the caller chooses how to fetch them.
    Sets,
}

impl Session {
    /// Starts a job. Without a size or a budget, it finds the influence sets or their scores.
    pub fn submit(&self, mut request: Request) -> Outcome<v1::Job> {
        let remote = self.cluster()?;
        // Send the candidates' spare columns too, even though no option names them. A later job
        // that selects from this one's sets may use them for costs, margins, groups or labels.
        request.reading.keep_spare_columns = true;
        let options = self.read_options(&request);
        let (job_id, market_id) = (request.source_job_id.clone(), request.market_id.clone());
        let job = job_id.as_deref().map(Stored::Job);
        if job.is_some() && !options.own.is_empty() && options.margin_column.is_none() {
            self.tell(Notice::Note(format!(
                "no margins are read from the products, so any of the earlier job's stay; give {} to read them",
                request.settings.spelling.name("margin-column")
            )));
        }
        let mut message = match job.or(market_id.as_deref().map(Stored::Market)) {
            Some(stored) => {
                let sources = std::mem::take(&mut request.sources);
                let mut message =
                    remote.request_on(stored, sources, options, |input| self.remark_on(input))?;
                self.add_study(message.details.get_or_insert_default(), &request, || {
                    remote.attributes(stored)
                })?;
                request.convert_budget(message.details.get_or_insert_default())?;
                request.save_study()?;
                message
            }
            None => remote.request(&self.read_study(&mut request)?)?,
        };
        let goal = request.goal;
        message.goal = (goal.size.is_some() || goal.budget.is_some()).then_some(goal);
        message.request_id = request.request_id;
        message.scores_only = request.scores_only;
        remote.submit(message)
    }

    /// Waits until a job has succeeded, and shows it to `watcher` too. No interrupt reaches the job.
    pub fn wait(&self, job_id: &str, watcher: &mut dyn FnMut(&v1::Job)) -> Outcome<v1::Job> {
        let mut last_wait = String::new();
        let ended = self.cluster()?.wait(job_id, |job| {
            step::show(&self.listener, job, false, &mut last_wait);
            watcher(job);
        });
        self.tell(Notice::Begun("fetching"));
        ended
    }

    /// The result of a job that has succeeded. With `wants_sets`, the result is the job's sets,
    /// even if it chose a lineup or only scored. The job's stored warnings are shown again.
    pub fn result(&self, job: &v1::Job, wants_sets: bool) -> Outcome<Found> {
        let remote = self.cluster()?;
        let result = remote.result(&job.id)?;
        for warning in result.warnings {
            self.tell(Notice::Warning(warning));
        }
        if job.scores_only && !wants_sets {
            return Ok(Found::Scores(remote.run(remote.client.scores(job))?));
        }
        let Some(lineup) = result.lineup.filter(|_| !wants_sets) else {
            return Ok(Found::Sets);
        };
        let job_id = job.id.clone();
        let solved = self.solved(lineup, Origin::Cluster { job_id }, Vec::new());
        Ok(Found::Lineup(Box::new(solved)))
    }
}
