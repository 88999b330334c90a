//! `kmac backup`.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use bytesize::ByteSize;
use clap::Args;
use kmac_job::Cancel;
use kmac_job::failure::{Failure, Outcome};
use kmac_job::remote::Remote;
use kmac_proto::v1;
use tonic::{Code, Streaming};

use crate::args::{Flags, asks};
use crate::terminal::say;

const DATABASE: &str = "kmac.db";
const MARKETS: &str = "markets";

/// Copy a running coordinator's state, and check the copy
///
/// To restore a backup, copy it and give that copy as --state-dir.
#[derive(Args)]
#[command(after_help = "Example:\n  kmac backup kmac-monday --coordinator 127.0.0.1:7411")]
pub(crate) struct Backup {
    /// The directory for the backup, which must be new or empty
    dir: PathBuf,
    #[command(flatten)]
    flags: Flags<Self>,
}

asks!(Backup, CLIENT);

impl Backup {
    pub(crate) fn run(self) -> Outcome {
        let dir = &self.dir;
        let cannot_write = |error| Failure::writing(dir, error);
        let is_new = !dir.exists();
        if !is_new && !fs::read_dir(dir).is_ok_and(|mut entries| entries.next().is_none()) {
            let message = format!("{} is there already; name a new directory", dir.display());
            return Err(Failure::Usage(message));
        }
        let remote = self.flags.request.access.connect(&Cancel::default())?;
        let begin = || async {
            remote
                .client
                .backups()
                .backup(v1::BackupRequest::default())
                .await
        };
        let pieces = remote.run(async {
            remote.client.retry(begin).await.map_err(|status| match status.code() {
                Code::Unimplemented => tonic::Status::unimplemented(
                    "the coordinator is of an older release; stop it, and copy its state directory",
                ),
                _ => status,
            })
        })?;
        kmac_node::machine::create_private_dirs(&dir.join(MARKETS)).map_err(cannot_write)?;
        let (bytes, damage) = receive(&remote, pieces, dir).inspect_err(|_| {
            _ = fs::remove_dir_all(dir.join(MARKETS));
            if is_new {
                _ = fs::remove_dir(dir);
            }
        })?;
        if !damage.is_empty() {
            return Err(Failure::Other(format!(
                "the backup in {} is kept, but some of it is damaged: {}. Back up again; if that \
                 finds the same, the damage is in the coordinator's own state",
                dir.display(),
                damage.join(", ")
            )));
        }
        say(format!(
            "backed up {} to {}, and checked it",
            ByteSize(bytes),
            dir.display()
        ));
        Ok(())
    }
}

/// Returns the number of bytes, and the records and files that are damaged. The database is renamed
/// into place last, so that no coordinator mistakes a partial backup for a complete one.
fn receive(
    remote: &Remote,
    mut pieces: Streaming<v1::BackupResponse>,
    dir: &Path,
) -> Outcome<(u64, Vec<String>)> {
    let cannot_write = |error| Failure::writing(dir, error);
    let markets = dir.join(MARKETS);
    let mut database = tempfile::NamedTempFile::new_in(&markets).map_err(cannot_write)?;
    let mut market: Option<(String, File)> = None;
    let mut bytes = 0;
    while let Some(v1::BackupResponse { path, piece, .. }) = remote.run(pieces.message())? {
        bytes += piece.len() as u64;
        if path != DATABASE && market.as_ref().is_none_or(|(open, _)| *open != path) {
            let file = File::create_new(markets.join(market_id(&path)?)).map_err(cannot_write)?;
            if let Some((_, whole)) = market.replace((path.clone(), file)) {
                whole.sync_all().map_err(cannot_write)?;
            }
        }
        let file = match &mut market {
            Some((open, file)) if *open == path => file,
            _ => database.as_file_mut(),
        };
        file.write_all(&piece).map_err(cannot_write)?;
    }
    let damage = kmac_coordinator::find_damage(database.path(), &markets).map_err(|why| {
        Failure::Other(format!("the copy failed its check, and is not kept: {why}"))
    })?;
    let finish = || {
        market.map_or(Ok(()), |(_, whole)| whole.sync_all())?;
        database.as_file().sync_all()?;
        sync_dir(&markets)?;
        database.persist(dir.join(DATABASE))?;
        sync_dir(dir)
    };
    finish().map_err(cannot_write)?;
    Ok((bytes, damage))
}

/// The market's id in a path that the coordinator sent. Any other path is refused, so that the
/// coordinator cannot choose where files are written.
fn market_id(path: &str) -> Outcome<&str> {
    let is_id = |id: &&str| !id.is_empty() && id.bytes().all(|byte| byte.is_ascii_hexdigit());
    let id = path.strip_prefix("markets/").filter(is_id);
    let message = "the coordinator sent a file that this release does not know; use its release";
    id.ok_or_else(|| Failure::other(message))
}

fn sync_dir(dir: &Path) -> io::Result<()> {
    if cfg!(unix) {
        File::open(dir)?.sync_all()?;
    }
    Ok(())
}
