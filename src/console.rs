//! A session whose notices go to standard error, and which signals can stop.

use std::io::{self, IsTerminal, Write};
use std::num::NonZeroUsize;
use std::ops::Deref;
use std::sync::Arc;
use std::time::Instant;

use kmac_job::Cancel;
use kmac_job::failure::{Failure, Outcome};
use kmac_job::request::Request;
use kmac_job::session::{Notice, Session};

use crate::interrupt::CtrlC;
use crate::progress::Bar;
use crate::signals::Signals;
use crate::stdout;

pub(crate) struct Console {
    session: Session,
    screen: Arc<Screen>,
}

struct Screen {
    bar: Arc<Bar>,
    /// Handles Ctrl-C for a search in this process. For a job on a cluster this is `None`, and
    /// `signals` handles it.
    ctrl_c: Option<CtrlC>,
    signals: Arc<Signals>,
}

impl Console {
    /// Dials the request's coordinator, if it names one. That comes before any file is read, so that
    /// a wrong address costs no waiting.
    pub(crate) fn open(request: &Request) -> Outcome<Self> {
        let mut settings = request.settings.clone();
        settings.began = Some(Instant::now());
        let access = &request.access;
        let signals = Arc::new(Signals::default());
        let remote = match access.coordinator {
            Some(_) => Some(access.connect(&Cancel::default())?),
            None => None,
        };
        let bar = Arc::new(Bar::default());
        let shown = bar.clone();
        let words = "interrupted; finishing with the best lineup so far, unless Ctrl-C comes again";
        let ctrl_c = CtrlC::new(signals.interrupt.clone(), move || shown.say(words));
        settings.run = settings
            .run
            .with_cancel(signals.cancel.clone())
            .with_interrupt(signals.interrupt.clone());
        let screen = Arc::new(Screen {
            bar,
            ctrl_c: remote.is_none().then_some(ctrl_c),
            signals,
        });
        let listener = screen.clone();
        Ok(Self {
            session: Session::new(settings, remote, move |notice| listener.hear(notice)),
            screen,
        })
    }

    /// Writes the answer to standard output, once the work is over.
    pub(crate) fn print(&self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Outcome {
        self.screen.rest();
        stdout::print(write)
    }

    /// Takes the bar off a terminal while a part of the answer is written to it.
    pub(crate) fn between_steps<T>(&self, write: impl FnOnce() -> T) -> T {
        if io::stdout().is_terminal() {
            self.screen.bar.suspend(write)
        } else {
            write()
        }
    }

    pub(crate) fn say(&self, line: &str) {
        self.screen.bar.say(line);
    }
}

impl Deref for Console {
    type Target = Session;

    fn deref(&self) -> &Session {
        &self.session
    }
}

impl Drop for Console {
    fn drop(&mut self) {
        self.screen.rest();
    }
}

impl Screen {
    fn hear(&self, notice: Notice) {
        match notice {
            Notice::Note(text) => self.bar.say(format!("note: {text}")),
            Notice::Attributes(text) => self.bar.say(format!("attributes: {text}")),
            Notice::Warning(text) => self.bar.say(format!("warning: {text}")),
            Notice::Stats(line) | Notice::Waiting(line) => self.bar.say(line),
            Notice::Submitted(job_id) => {
                self.signals.begin_wait();
                self.bar.say(format!("job: {job_id}"));
            }
            Notice::Begun(_) => self.rest(),
            Notice::Progress(step) => {
                self.set_proving(step.is_proving);
                self.bar.show(step);
            }
        }
    }

    /// Clears the progress bar, and gives signals their usual effect again.
    fn rest(&self) {
        self.set_proving(false);
        self.signals.end_wait();
        self.bar.clear();
    }

    fn set_proving(&self, is_proving: bool) {
        match &self.ctrl_c {
            Some(ctrl_c) => ctrl_c.set_armed(is_proving),
            None => self.signals.set_proving(is_proving),
        }
    }
}

/// Sizes the pool on which a session in this process works.
pub(crate) fn use_threads(threads: Option<NonZeroUsize>) -> Outcome {
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads.map_or(0, usize::from))
        .build_global()
        .map_err(Failure::no_threads)
}
