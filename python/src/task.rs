//! Runs work on a separate thread, so that Python's thread stays free to handle Ctrl-C and show
//! progress.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use kmac_job::Cancel;
use kmac_job::failure::Failure;
use kmac_job::session::{Notice, Step};
use kmac_node::heap;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::error::{Error, Outcome};

/// The stack size of a main thread, on which the command does the same work.
const STACK_BYTES: usize = 8 << 20;

/// Makes a value's Python object, once the GIL is held.
type Value = Box<dyn FnOnce(Python<'_>) -> PyResult<Py<PyAny>> + Send>;

enum Event {
    Value(Value),
    End(Outcome),
}

/// Something to say beside a result: a `note`, a `warning`, or a line of `log` or `stats`.
#[pyclass(frozen, get_all, module = "kmac._native")]
pub(crate) struct Remark {
    kind: &'static str,
    text: String,
}

/// The working thread's end of a task.
#[derive(Clone)]
pub(crate) struct Reporter {
    events: SyncSender<Event>,
    progress: Arc<Mutex<Step>>,
    pub(crate) cancel: Cancel,
    pub(crate) interrupt: Cancel,
}

impl Reporter {
    /// Waits until Python takes the value, or has dropped the task.
    pub(crate) fn give<T: for<'py> IntoPyObject<'py> + Send + 'static>(&self, value: T) {
        let convert = Box::new(move |py: Python<'_>| value.into_py_any(py));
        _ = self.events.send(Event::Value(convert));
    }

    pub(crate) fn hear(&self, notice: Notice) {
        let (kind, text) = match notice {
            Notice::Note(text) => ("note", text),
            Notice::Attributes(text) => ("note", format!("attributes: {text}")),
            Notice::Warning(text) => ("warning", text),
            Notice::Stats(line) => ("stats", line),
            Notice::Submitted(job_id) => ("log", format!("job: {job_id}")),
            Notice::Waiting(line) => ("log", line),
            Notice::Progress(step) => return self.show(step),
            Notice::Begun(doing) => {
                let doing = doing.to_owned();
                return self.show(Step {
                    doing,
                    ..Step::default()
                });
            }
        };
        self.give(Remark { kind, text });
    }

    fn show(&self, step: Step) {
        *self.progress.lock().unwrap_or_else(PoisonError::into_inner) = step;
    }
}

/// Python's end of a task. Dropping it cancels the work.
#[pyclass(frozen, generic, module = "kmac._native")]
pub(crate) struct Task {
    events: Mutex<Receiver<Event>>,
    reporter: Reporter,
    has_ended: AtomicBool,
}

impl Task {
    pub(crate) fn start(work: impl FnOnce(&Reporter) -> Outcome + Send + 'static) -> Outcome<Self> {
        // With no queue, work that streams is never more than one value ahead of its reader.
        let (sender, events) = sync_channel(0);
        let reporter = Reporter {
            events: sender,
            progress: Arc::default(),
            cancel: Cancel::default(),
            interrupt: Cancel::default(),
        };
        let own = reporter.clone();
        let run = move || {
            let panicked = |_| Err(Error::other("kmac has a fault; standard error says where"));
            let outcome = catch_unwind(AssertUnwindSafe(|| work(&own))).unwrap_or_else(panicked);
            _ = own.events.send(Event::End(outcome));
            heap::release_soon();
        };
        let thread = std::thread::Builder::new()
            .name("kmac".into())
            .stack_size(STACK_BYTES);
        thread.spawn(run).map_err(Failure::no_threads)?;
        Ok(Self {
            events: Mutex::new(events),
            reporter,
            has_ended: AtomicBool::new(false),
        })
    }

    fn latest(&self) -> Step {
        let progress = self.reporter.progress.lock();
        progress.unwrap_or_else(PoisonError::into_inner).clone()
    }

    fn receive(&self, patience: Duration) -> Result<Event, RecvTimeoutError> {
        let events = self.events.lock().unwrap_or_else(PoisonError::into_inner);
        events.recv_timeout(patience)
    }
}

#[pymethods]
impl Task {
    /// The next value or remark, if one comes in time. It raises what the work has failed with.
    fn next(&self, py: Python<'_>, milliseconds: u64) -> PyResult<Option<Py<PyAny>>> {
        match py.detach(|| self.receive(Duration::from_millis(milliseconds))) {
            Ok(Event::Value(convert)) => convert(py).map(Some),
            Ok(Event::End(outcome)) => {
                self.has_ended.store(true, Ordering::Relaxed);
                outcome?;
                Ok(None)
            }
            Err(_) => Ok(None),
        }
    }

    #[getter]
    fn has_ended(&self) -> bool {
        self.has_ended.load(Ordering::Relaxed)
    }

    #[getter]
    fn is_proving(&self) -> bool {
        self.latest().is_proving
    }

    /// The step in words, and the finished and total numbers of candidates in its pass.
    fn progress(&self) -> (String, Option<usize>, Option<usize>) {
        let step = self.latest();
        let (done, total) = step.counts.unzip();
        (step.waiting.unwrap_or(step.doing), done, total)
    }

    fn cancel(&self) {
        self.reporter.cancel.cancel();
    }

    /// Ends an exact search with the best lineup so far.
    fn interrupt(&self) {
        self.reporter.interrupt.cancel();
    }
}

impl Drop for Task {
    fn drop(&mut self) {
        self.cancel();
    }
}
