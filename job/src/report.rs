//! Gathers what the report shows beyond the lineup.

use kmac_engine::InfluenceSet;
use kmac_proto::v1::Lineup;
use kmac_report::Context;

use crate::describe;
use crate::error::JobError;
use crate::job::Job;
use crate::run::Run;
use crate::solve::Solution;

impl Job {
    /// One of this job's solutions as a self-contained HTML page.
    pub fn report(&self, solution: &Solution, run: &Run) -> Result<String, JobError> {
        let lineup = &solution.lineup;
        let terms = self.terms(&solution.goal)?;
        let sets = match solution.sets() {
            Some(sets) => sets,
            None => &self.sets_to_report(lineup, terms.is_for_reach(), run)?,
        };
        let mut context = Context::default();
        context.cautions = self.cautions();
        context.spelling = self.spelling;
        context.inputs.clone_from(&self.details().inputs);
        context.prices = self.price_variants(&terms, lineup, sets, run)?;
        let goal = &terms.goal;
        let page = kmac_report::render_in_context(
            self.market(),
            sets,
            goal,
            lineup,
            &context,
            run.cancel(),
        );
        if run.cancel().is_cancelled() {
            return Err(JobError::Cancelled);
        }
        Ok(page)
    }

    /// A set for each candidate. Those that the report will not read are empty.
    fn sets_to_report(
        &self,
        lineup: &Lineup,
        is_for_reach: bool,
        run: &Run,
    ) -> Result<Vec<InfluenceSet>, JobError> {
        // Without these bounds, the report selects again for each shorter lineup.
        if is_for_reach && lineup.bounds_by_length.is_empty() && lineup.picks.len() > 1 {
            return Ok(self.influence(run)?.sets);
        }
        let rows = describe::rows(lineup);
        let found = self
            .index()
            .search(self.candidates(), &rows, run.search_options())?;
        let mut sets = vec![InfluenceSet::new(); self.candidates().len()];
        for (row, set) in rows.into_iter().zip(found.sets) {
            sets[row as usize] = set;
        }
        Ok(sets)
    }
}
