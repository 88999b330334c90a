//! Who is calling, and what they may use.
//!
//! Accounts are fixed at the start. Jobs and markets are stored under a team's name and not its
//! token, so the token can change across a restart. The operator is the account with the
//! coordinator's own client token, and sees everything.

use std::sync::Arc;

use kmac_proto::Token;
use tokio::sync::Semaphore;
use tonic::metadata::MetadataMap;

use crate::config::{Config, Limits};
use crate::cpu::Cpu;
use crate::memory::{Budget, Memory};
use crate::scheduler::TeamId;
use crate::store::{Owner, Quota};
use crate::team::Team;

const MAX_NAME_BYTES: usize = 64;

/// A team, or the operator.
pub(crate) struct Account {
    pub(crate) owner: Owner,
    pub(crate) id: TeamId,
    /// The coordinator's limits, overridden by a team's quotas and retention.
    pub(crate) quota: Limits,
    /// The limits on this account's writes to the store.
    pub(crate) storage: Quota,
    pub(crate) cpu: Cpu,
    pub(crate) streams: Arc<Semaphore>,
    /// Caps a team's open-ended selections, together, at half of the memory for those.
    pub(crate) open_ended: Option<Arc<Budget>>,
    /// Without one, anyone is admitted.
    token: Option<Token>,
}

/// The operator's account, and then the teams'.
pub(crate) struct Accounts(Vec<Arc<Account>>);

impl Accounts {
    /// Fails with a message if the teams are misconfigured.
    pub(crate) fn new(config: &Config, memory: &Memory) -> Result<Self, String> {
        let cpu = Cpu::new();
        let mut accounts = Vec::new();
        let mut add = |owner: Owner, quota: Limits, cpu, token| {
            accounts.push(Arc::new(Account {
                open_ended: (!owner.is_operator()).then(|| memory.open_ended.half()),
                storage: Quota {
                    owner: owner.clone(),
                    team_bytes: quota.state_bytes,
                    state_bytes: config.limits.state_bytes,
                },
                owner,
                id: accounts.len(),
                streams: Arc::new(Semaphore::new(quota.streams.min(Semaphore::MAX_PERMITS))),
                quota,
                cpu,
                token,
            }));
        };
        let token = config.tokens.as_ref().map(|(client, _)| client.clone());
        add(Owner::default(), config.limits.clone(), cpu.whole(), token);
        for (place, team) in config.teams.iter().enumerate() {
            check(team, &config.teams[..place], config)
                .map_err(|why| format!("team {:?}: {why}", team.name))?;
            let quota = quota(team, &config.limits, config.teams.len());
            add(
                Owner::named(&team.name),
                quota,
                cpu.half(),
                Some(team.token.clone()),
            );
        }
        Ok(Self(accounts))
    }

    /// The account whose token a request carries.
    pub(crate) fn admit(&self, metadata: &MetadataMap) -> Option<&Arc<Account>> {
        let admits = |token: &Token| token.admits(metadata);
        self.0
            .iter()
            .find(|account| account.token.as_ref().is_none_or(admits))
    }

    pub(crate) fn all(&self) -> &[Arc<Account>] {
        &self.0
    }

    pub(crate) fn listed(&self, owner: &Owner) -> Option<&Arc<Account>> {
        self.0.iter().find(|account| account.owner == *owner)
    }

    /// The jobs of a team that is no longer listed run as the operator's would.
    pub(crate) fn of(&self, owner: &Owner) -> &Arc<Account> {
        self.listed(owner).unwrap_or(&self.0[0])
    }
}

fn check(team: &Team, earlier: &[Team], config: &Config) -> Result<(), String> {
    let Some((client, worker)) = &config.tokens else {
        return Err("teams need the client token and the worker token to be set too".into());
    };
    let is_allowed = |byte: u8| byte.is_ascii_alphanumeric() || b"-_".contains(&byte);
    if !(1..=MAX_NAME_BYTES).contains(&team.name.len()) || !team.name.bytes().all(is_allowed) {
        return Err(format!(
            "a name has 1 to {MAX_NAME_BYTES} ASCII letters, digits, - and _"
        ));
    }
    if earlier.iter().any(|other| other.name == team.name) {
        return Err("it is listed twice".into());
    }
    let mut others = earlier
        .iter()
        .map(|other| &other.token)
        .chain([client, worker]);
    if others.any(|other| *other == team.token) {
        return Err("its token is someone else's too; give each their own".into());
    }
    Ok(())
}

fn quota(team: &Team, limits: &Limits, teams: usize) -> Limits {
    let part = |own: Option<usize>, all: usize| own.unwrap_or(all.div_ceil(teams));
    Limits {
        active_jobs: part(team.active_jobs, limits.active_jobs),
        active_candidates: part(team.active_candidates, limits.active_candidates),
        streams: part(team.streams, limits.streams),
        state_bytes: team
            .state_bytes
            .unwrap_or(limits.state_bytes / teams as u64),
        retained_jobs: team.retained_jobs.unwrap_or(limits.retained_jobs),
        retention: team.retention.unwrap_or(limits.retention),
        ..limits.clone()
    }
}
