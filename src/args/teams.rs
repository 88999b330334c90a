//! The file that lists a coordinator's teams.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use kmac_coordinator::Team;
use kmac_job::Spelling;
use kmac_job::failure::{Failure, Outcome};
use kmac_job::request::{read_file, token};
use serde::Deserialize;

use super::values;

/// One table of the file. The quotas are named as the coordinator's flags are.
#[derive(Deserialize)]
#[serde(
    deny_unknown_fields,
    rename_all = "kebab-case",
    expecting = "a table under a [team-name]"
)]
struct Entry {
    token: Option<String>,
    token_file: Option<PathBuf>,
    max_active_jobs: Option<usize>,
    max_active_candidates: Option<usize>,
    max_state_size: Option<String>,
    max_streams: Option<usize>,
    max_retained_jobs: Option<usize>,
    retention: Option<Span>,
}

/// A string, with a better complaint about a bare number.
#[derive(Deserialize)]
#[serde(untagged, expecting = "give a span in quotes, such as '30d'")]
enum Span {
    Words(String),
}

pub(crate) fn read_teams(path: &Path) -> Outcome<Vec<Team>> {
    let shown = path.display();
    let bytes = read_file(Some(path))?.unwrap_or_default();
    let text = String::from_utf8_lossy(&bytes);
    let entries: BTreeMap<String, Entry> = toml::from_str(&text).map_err(|error| {
        let before = &text.as_bytes()[..error.span().map_or(0, |span| span.start)];
        let line = before.split(|&byte| byte == b'\n').count();
        Failure::Usage(format!(
            "{shown}, line {line}: {}",
            without_quotes(error.message())
        ))
    })?;
    if entries.is_empty() {
        return Err(Failure::Usage(format!(
            "{shown} lists no team; add a [name] with a token"
        )));
    }
    let mut teams = Vec::new();
    for (name, entry) in entries {
        let dir = path.parent().unwrap_or(path);
        teams.push(entry.team(&name, dir).map_err(|failure| {
            let why = failure.words(Spelling::Flags);
            Failure::Usage(format!("{shown}, team {name:?}: {why}"))
        })?);
    }
    Ok(teams)
}

/// Removes quoted strings from a parser's error message, since a misplaced string may be a token.
fn without_quotes(message: &str) -> String {
    match (message.split_once('"'), message.rsplit_once('"')) {
        (Some((before, _)), Some((_, after))) => format!("{before}\"…\"{after}"),
        _ => message.to_owned(),
    }
}

impl Entry {
    /// A relative `token-file` is resolved against `dir`.
    fn team(self, name: &str, dir: &Path) -> Outcome<Team> {
        let file = self.token_file.map(|file| dir.join(file));
        let has_both = self.token.is_some() && file.is_some();
        let token = token(self.token.as_deref(), file.as_deref())?.filter(|_| !has_both);
        let token = token.ok_or_else(|| Failure::usage("give either token or token-file"))?;
        let bad = |key: &str, why| Failure::Usage(format!("{key}: {why}"));
        let size = self
            .max_state_size
            .as_deref()
            .map(values::bytes)
            .transpose();
        let retention = self
            .retention
            .map(|Span::Words(words)| values::duration(&words));
        let mut team = Team::new(name, token);
        team.active_jobs = self.max_active_jobs;
        team.active_candidates = self.max_active_candidates;
        team.state_bytes = size.map_err(|why| bad("max-state-size", why))?;
        team.streams = self.max_streams;
        team.retained_jobs = self.max_retained_jobs;
        team.retention = retention.transpose().map_err(|why| bad("retention", why))?;
        Ok(team)
    }
}
