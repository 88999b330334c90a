//! The form of each question: its options in the order of its help. Options that only one question
//! takes are declared here.

use super::goal_options::*;
use super::option::Takes::*;
use super::option::{Opt, Section, named, option, switch};
use super::rules::{Form, Group};
use super::run_options::*;
use super::table_options::*;
use super::{FileFormat, Request, values};
use crate::explain::Question;

const fn form(parts: &'static [&'static [Section]]) -> Form {
    Form { parts, groups: &[], required: None }
}

const PRINTED: Section = Section(None, &[FORMAT]);
const SCORES_ONLY: Opt = switch("scores-only", |r| r.scores_only = true);
const CUSTOMER: Opt = option("customer", "ID", Text(|r, id| r.customer = Some(id))).no_keyword();

const LAUNCHABLE: Opt = CANDIDATES.required().help("The candidates that could be launched");

const OF_A_LINEUP: Section = Section(None, &[
    LAUNCHABLE,
    option("report", "FILE.html", Path(|r, path| r.report = Some(path)))
        .help("Also write the result as one self-contained HTML page"),
]);

const LAUNCH: &[Section] = &[OURS, AIM, NAMES, SCALE];
const SELECTING: &[Section] = &[PRINTED, SEARCH, MACHINE, ANY_CLUSTER];

pub static SOLVE: Form = Form {
    parts: &[
        MARKET, &[OF_A_LINEUP, ASSURANCE, PROOF], LAUNCH, SELECTING, CREDENTIALS,
        &[CLUSTER_DEADLINE, SIZE, INCLUDE],
    ],
    groups: &[SIZES],
    required: Some(SIZES.name),
};

pub static EVALUATE: Form = Form {
    parts: &[
        MARKET, &[OF_A_LINEUP, ASSURANCE, PROOF], LAUNCH, SELECTING, CREDENTIALS,
        &[CLUSTER_DEADLINE, Section(None, &[LINEUP])],
    ],
    groups: &[SIZES],
    required: None,
};

pub static COMPARE: Form = Form {
    parts: &[
        MARKET, &[Section(None, &[LAUNCHABLE, COMPARED]), PROOF, OURS, AIM, SCALE], SELECTING, CREDENTIALS,
        &[CLUSTER_DEADLINE, SIZE, INCLUDE],
    ],
    groups: &[SIZES],
    required: Some(SIZES.name),
};

const OF_INFLUENCE: Section = Section(None, &[
    CANDIDATES,
    WHERE,
    SCORES_ONLY.help("Give only each candidate's reach, which is far quicker on a large market"),
    option("top", "N", Parsed("int", |r, text| values::top(text).map(|count| r.top = Some(count))))
        .help("List only the N that reach the most: most first, and ties in input order")
        .takes_minus(),
    FORMAT,
]);

pub static INFLUENCE: Form =
    form(&[MARKET, &[OF_INFLUENCE, SEARCH, MACHINE, ANY_CLUSTER], CREDENTIALS, &[CLUSTER_DEADLINE]]);

const OF_EXPLAIN: Section = Section(None, &[
    CANDIDATES.required().help("The candidates"),
    option("candidate", "ID", Text(|r, id| r.candidate = id))
        .help("The candidate to explain")
        .required()
        .no_keyword(),
    CUSTOMER.help("The customer to ask about. Without one, the candidate's strongest competitors are listed"),
    option("limit", "N", Whole(1, Some(Question::MAX_LIMIT), |r, limit| r.limit = Some(limit as u32)))
        .help("List at most this many products")
        .default(|| Question::DEFAULT_LIMIT.to_string()),
    FORMAT,
]);

pub static EXPLAIN: Form = form(&[MARKET, &[OF_EXPLAIN, ANY_CLUSTER], CREDENTIALS]);

const OF_SKYLINE: Section = Section(None, &[CUSTOMER.required().help("The customer"), FORMAT]);

pub static SKYLINE: Form = form(&[MARKET, &[OF_SKYLINE, ANY_CLUSTER], CREDENTIALS]);

const OF_DESIGN: Section = Section(None, &[
    option("forbid", "A=LEVEL,B=LEVEL", Combinations(|r, levels| r.forbidden.push(levels)))
        .help("Rule out the combinations that have all of these levels. Repeat it for each rule")
        .in_python(r#"A combination of levels to rule out, as {"ram": 32, "screen": 11}, or a list of such"#),
    option("output", "FILE", Path(|r, path| r.output = Some(path)))
        .short('o')
        .help("Write to this file [default: standard output]")
        .in_python("Also write the candidates to this .csv or .parquet file"),
    option("format", "FORMAT", OneOf(|| named(["csv", "parquet"]), output_format))
        .help("What to write [default: as the file's name ends, else csv]")
        .no_keyword(),
]);

fn output_format(request: &mut Request, place: usize) {
    request.output_format = Some([FileFormat::Csv, FileFormat::Parquet][place]);
}

const UNIT_OF_DESIGN: Opt = UNIT.help("The unit of a column's bare numbers, where other cells state theirs");

pub static DESIGN: Form = form(&[&[OF_DESIGN, Section(Some("Files"), &[UNIT_OF_DESIGN]), FILES]]);

/// The options that conflict with `--from-job`. All but the first two also conflict with
/// `--market`, since a stored market has already fixed them.
const SETTLED: &[&str] = &[
    "market", "candidates", "attributes", "minimize", "maximize", "at-least", "at-most", "match", "within",
    "order", "blank", "weight-column", "where",
];

const OF_SUBMIT: Section = Section(None, &[
    PRODUCTS.help("The products on the market. With --market or --from-job, needed only for --own"),
    CUSTOMERS.help("The customers' ideal products. With --market or --from-job, needed only for --by"),
    option("market", "ID", Text(|r, id| r.market_id = Some(id)))
        .help("In place of those files, a market that is uploaded already")
        .in_python("In place of products and customers, the id of a market that is uploaded already")
        .conflicts(SETTLED.split_at(2).1),
    option("from-job", "ID", Text(|r, id| r.source_job_id = Some(id)))
        .help("In place of all files, select again from this finished job's sets or scores")
        .typed("str | HasId")
        .needs("size")
        .conflicts(SETTLED),
    CANDIDATES,
    WHERE,
    SCORES_ONLY.help("Find only how many customers each candidate reaches, and keep no sets").conflicts(&["size"]),
    option("request-id", "TEXT", Text(|r, id| r.request_id = id))
        .help("Submitting again under this id gives the same job, so that a script can retry safely"),
    DEADLINE.help("Fail the job if it has not ended after this long. An exact search instead returns its best lineup so far"),
]);

const SOURCES: Group = Group {
    name: "input",
    members: &["market", "from-job", "products"],
    is_exclusive: false,
    missing: "give products and customers, a market or from_job",
};

pub static SUBMIT: Form = Form {
    parts: &[
        &[OF_SUBMIT, SIZE, STUDY, ASSURANCE, INCLUDE, PROOF], LAUNCH, &[COLUMNS, WISHES, FILES, SEARCH, CLUSTER],
        CREDENTIALS,
    ],
    groups: &[SIZES, SOURCES],
    required: Some(SOURCES.name),
};

pub static UPLOAD: Form = form(&[MARKET]);
pub static INSPECT: Form = form(&[&[PRINTED, FILES]]);
/// The options for reading a catalogue, from which a synthetic market is generated.
pub static CATALOGUE: Form = form(&[&[COLUMNS, WISHES, FILES]]);
/// The options of calls that only a cluster can answer. `LISTING` adds the output format.
pub static CLIENT: Form = form(&[&[CLUSTER], CREDENTIALS]);
pub static LISTING: Form = form(&[&[PRINTED, CLUSTER], CREDENTIALS]);
pub static WORKER: Form = form(&[&[TLS]]);

/// An upload together with the options that reach the cluster, all of which a study may set.
pub static REMOTE_UPLOAD: Form = form(&[MARKET, &[CLUSTER], CREDENTIALS]);

/// Forms that together have every option.
pub(super) static ALL: [&Form; 7] = [&SOLVE, &EVALUATE, &INFLUENCE, &EXPLAIN, &SUBMIT, &COMPARE, &DESIGN];

/// The options that decide a lineup, for the report to record. Those in `LASTING` carry over to a
/// job that selects again from this one, and those in `GOAL` do not.
pub(super) static LASTING: Form = form(&[&[TABLES, Section(None, &[CANDIDATES, WHERE]), COLUMNS, WISHES, FILES, OURS, NAMES]]);
pub(super) static GOAL: Form = form(&[&[SIZE, INCLUDE, PROOF, AIM, SCALE, ASSURANCE, Section(None, &[LINEUP])]]);
