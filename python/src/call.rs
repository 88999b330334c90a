//! What every question needs: threads, a place to run, and a way to report.

use std::num::NonZeroUsize;
use std::sync::{Mutex, PoisonError};

use kmac::binding::{self, Remark, Stats};
use kmac_job::remote::{Event, Remote, is_proving};
use kmac_job::{Job, ReadOptions, Run, SelectStep};
use kmac_proto::v1;

use crate::cluster::Cluster;
use crate::error::{Error, Outcome};
use crate::keywords::Keywords;
use crate::source::Tables;
use crate::task::{Progress, Reporter, Task, no_threads};

/// How and where a call is to run.
#[derive(Clone, Default)]
pub(crate) struct Plan {
    run: Run,
    threads: Option<NonZeroUsize>,
    has_stats: bool,
    remote: Option<Remote>,
}

/// A call, as its working thread sees it.
pub(crate) struct Call<'a> {
    pub(crate) plan: &'a Plan,
    pub(crate) reporter: &'a Reporter,
    pub(crate) stats: Stats,
    pub(crate) run: Run,
    /// The cluster to ask, unless the work is done here.
    pub(crate) remote: Option<Remote>,
}

impl Plan {
    pub(crate) fn new(keywords: &Keywords, cluster: Option<&Cluster>) -> Outcome<Self> {
        let deadline = keywords.parsed("deadline", binding::duration)?;
        let remote = cluster.map(Cluster::remote).transpose()?;
        Ok(Self {
            run: keywords.run()?,
            threads: keywords.parsed("threads", binding::threads)?,
            has_stats: keywords.switch("stats")?,
            remote: remote.map(|remote| remote.with_deadline(deadline)),
        })
    }

    pub(crate) fn on(mut self, cluster: Option<&Cluster>) -> Outcome<Self> {
        self.remote = cluster.map(Cluster::remote).transpose()?;
        Ok(self)
    }

    /// For a result to keep. It has no connection, since a program may keep thousands.
    pub(crate) fn for_later(&self) -> Self {
        Self {
            run: self.run.clone(),
            threads: self.threads,
            ..Self::default()
        }
    }

    /// Each call has a pool of its own. A shared one would have no threads after a fork.
    pub(crate) fn start(
        self,
        work: impl FnOnce(&Call) -> Outcome + Send + 'static,
    ) -> Outcome<Task> {
        Task::start(move |reporter| {
            let threads = self.threads.map_or(0, usize::from);
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
            let call = Call::new(&self, reporter);
            pool.map_err(no_threads)?.install(|| work(&call))?;
            call.stats.finish();
            Ok(())
        })
    }
}

impl<'a> Call<'a> {
    fn new(plan: &'a Plan, reporter: &'a Reporter) -> Self {
        let printer = reporter.clone();
        let print = move |line| printer.remark("stats", line);
        let stats = Stats::with_sink(plan.has_stats.then_some(print));
        let run = plan.run.clone().with_cancel(reporter.cancel.clone());
        let run = run.with_interrupt(reporter.interrupt.clone());
        let follow = |remote: Remote| {
            remote
                .with_run(run.clone())
                .with_watcher(watcher(reporter, &stats))
        };
        Self {
            remote: plan.remote.clone().map(follow),
            plan,
            reporter,
            stats,
            run,
        }
    }

    /// For what only a cluster can do.
    pub(crate) fn cluster(&self) -> Outcome<&Remote> {
        self.remote
            .as_ref()
            .ok_or_else(|| Error::usage("this needs a coordinator"))
    }

    /// The options, for a read that ends with this call.
    pub(crate) fn cancellable(&self, options: ReadOptions) -> ReadOptions {
        options.with_cancel(self.reporter.cancel.clone())
    }

    pub(crate) fn read(&self, tables: Tables, options: ReadOptions) -> Outcome<Job> {
        self.reporter.begin("reading");
        let job = Job::read(tables.open(), &self.cancellable(options))?;
        self.tell(binding::remarks_on_job(&job));
        self.stats.phase("read");
        self.reporter.begin(if self.remote.is_some() {
            "uploading"
        } else {
            "searching"
        });
        Ok(job)
    }

    pub(crate) fn tell(&self, remarks: Vec<Remark>) {
        for remark in remarks {
            match remark {
                Remark::Note(text) => self.reporter.remark("note", text),
                Remark::Attributes(text) => {
                    self.reporter.remark("note", format!("attributes: {text}"))
                }
                Remark::Warning(text) => self.reporter.remark("warning", text),
            }
        }
    }

    /// The run, with its progress shown. `length` is that of the lineup, if it is known.
    pub(crate) fn showing(&self, job: &Job, length: Option<usize>) -> Run {
        let reporter = self.reporter.clone();
        let market = job.market().clone();
        self.run.clone().with_progress(move |progress| {
            let counts = (progress.searched, progress.candidates);
            reporter.show(Progress {
                doing: binding::doing(progress, length, market.weights()),
                counts: binding::is_counting(progress).then_some(counts),
                is_proving: progress.step.is_some_and(SelectStep::is_proving),
            });
        })
    }
}

fn watcher(reporter: &Reporter, stats: &Stats) -> impl Fn(Event) + Send + Sync + 'static {
    let reporter = reporter.clone();
    let stats = stats.clone();
    let waiting_for = Mutex::new(String::new());
    move |event| {
        stats.follow(event);
        match event {
            Event::Submitted(job) => reporter.remark("log", format!("job: {}", job.id)),
            Event::Changed(job) => {
                let mut last = waiting_for.lock().unwrap_or_else(PoisonError::into_inner);
                if job.waiting_for != *last && !job.waiting_for.is_empty() {
                    reporter.remark("log", format!("waiting for {}", job.waiting_for));
                }
                last.clone_from(&job.waiting_for);
                reporter.show(cluster_progress(job));
            }
            Event::Ended(_) => reporter.begin("fetching"),
        }
    }
}

pub(crate) fn cluster_progress(job: &v1::Job) -> Progress {
    let (finished, all) = binding::cluster_counts(job);
    let doing = match job.waiting_for.as_str() {
        "" => binding::cluster_doing(job),
        cause => format!("waiting for {cause}"),
    };
    Progress {
        doing,
        counts: (finished < all).then_some((finished as usize, all as usize)),
        is_proving: is_proving(job),
    }
}
