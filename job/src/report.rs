//! Gathers what the report shows beyond the lineup.

use kmac_engine::InfluenceSet;
use kmac_present::words::item_name;
use kmac_proto::market_id;
use kmac_proto::v1::Lineup;
use kmac_report::Context;
use prost::Message;

use crate::describe;
use crate::error::JobError;
use crate::job::Job;
use crate::price::price_attribute;
use crate::run::Run;
use crate::scale::Scale;
use crate::solve::Solution;
use crate::terms::Terms;

impl Job {
    /// One of this job's solutions as a self-contained HTML page. For a
    /// [small sample](Self::SMALL_SAMPLE), it validates the lineup if the goal did not.
    pub fn report(&self, solution: &Solution, run: &Run) -> Result<String, JobError> {
        let terms = self.terms(&solution.goal)?;
        let lineup = &self.with_evidence(solution, &terms, run)?;
        let sets = match solution.sets() {
            Some(sets) => sets,
            None => &self.sets_to_report(lineup, terms.is_for_reach(), run)?,
        };
        let details = self.details();
        let mut context = Context::default();
        context.cautions = self.cautions();
        context
            .cautions
            .extend(self.check_scenarios().unwrap_or_default());
        context.spelling = self.spelling;
        context.inputs.clone_from(&details.inputs);
        context.settings.clone_from(&details.settings);
        context.scenarios.clone_from(&details.scenarios);
        for other in lineup.validation.iter().flat_map(|all| &all.runners_up) {
            let row = self.candidate_row(&other.id)?;
            let candidate = describe::candidate(self.candidates(), self.market().attributes(), row);
            context.runners_up.push(item_name(&candidate, lineup));
        }
        context.fingerprint = self.fingerprint();
        context.price = price_attribute(self.market().attributes());
        context.prices = self.price_variants(&terms, lineup, sets, run)?;
        context.undercuts = self.undercuts(lineup, &terms, sets)?;
        context.cuts = self.price_cuts(lineup, terms.objective, run)?;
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

    /// The lineup, with the validation and the scenarios' outcomes that a report shows even if the
    /// goal did not ask for them.
    fn with_evidence(
        &self,
        solution: &Solution,
        terms: &Terms,
        run: &Run,
    ) -> Result<Lineup, JobError> {
        let mut lineup = solution.lineup.clone();
        let rows = describe::rows(&lineup);
        let scale = Scale::of_objective(&lineup);
        let is_small = self.market().customer_ids().len() <= Self::SMALL_SAMPLE;
        if lineup.validation.is_none() && is_small && !rows.is_empty() {
            scale.validation(lineup.validation.insert(self.validation(
                &solution.goal,
                &rows,
                run,
            )?));
        }
        if terms.compared.is_some() {
            // These fields describe the compared lineup, but the page describes today's best.
            lineup.comparison = None;
            lineup.retirements.clear();
        }
        if lineup.comparison.is_none() && !self.details().scenarios.is_empty() {
            match self
                .check_scenarios()
                .and_then(|_| self.outcomes(&rows, terms, run))
            {
                Ok(outcomes) => scale.comparison(lineup.comparison.insert(outcomes)),
                Err(JobError::Cancelled) => return Err(JobError::Cancelled),
                // The goal did not use the scenarios, so a faulty one must not fail the report.
                Err(_) => {}
            }
        }
        Ok(lineup)
    }

    /// A hash of the tables as they were read, whatever their format: ids, attributes, weights, own
    /// products, margins and scenarios.
    fn fingerprint(&self) -> String {
        let mut hasher = blake3::Hasher::new();
        let mut add = |text: &str| {
            hasher.update(&(text.len() as u64).to_le_bytes());
            hasher.update(text.as_bytes());
        };
        add(&market_id(self.market()));
        let (candidates, details) = (self.candidates(), self.details());
        for (row, id) in candidates.ids().iter().enumerate() {
            add(&id);
            for attribute in self.market().attributes() {
                add(&attribute.spell_row(candidates, row).unwrap_or_default());
            }
        }
        for id in &details.own_ids {
            add(id);
        }
        let margins = details
            .own_margins
            .iter()
            .chain(details.amounts(&details.margin_column));
        for column in margins.filter_map(|column| column.numbers().ok()) {
            for margin in column.iter() {
                add(&margin.to_string());
            }
        }
        for scenario in &details.scenarios {
            hasher.update(&scenario.encode_length_delimited_to_vec());
        }
        hasher.finalize().to_hex().to_string()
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
