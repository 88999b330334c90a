//! Scores, streamed sets, and made-up markets whose sets are too many to hold.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use serde_json::json;

use crate::support::{Run, generated, kmac, written};

/// About 20 million pairs.
const WIDE: &str = "--products 6 --customers 4000 --candidates 16000 --dimensions 2";
/// The candidates reach the customers 1, 2 and 5; 1 to 4; nobody; and 3, 4 and 6.
const SMALL: [&str; 3] = [
    "x\n-10\n10\n",
    "id,x,w\n1,-3,1\n2,-3,1\n=c,3,1\n\"d \"\"4\"\"\",3,1\n5,-7,0.5\n6,7,10\n",
    "id,x\nB,-6\nA,0\n\"far, off\",99\nC,6\n",
];

/// The value of a line of `--stats`.
fn stat<'a>(stats: &'a str, name: &str) -> &'a str {
    let mut lines = stats.lines().filter_map(|line| line.split_once(':'));
    lines.find(|line| line.0 == name).expect(stats).1.trim()
}

#[test]
fn no_method_or_thread_changes_a_byte() {
    let (_dir, files) = generated(WIDE);
    for command in [
        "solve -k 3 --format json",
        "influence --scores-only --format csv",
    ] {
        let expected = kmac(command, &files).ok();
        for (flags, batch_size) in [
            ("by-customer --threads 1", "1024"),
            ("by-customer --threads 2 --batch-size 7", "1024"),
            ("by-customer --portable", "1024"),
            ("by-candidate --threads 1", "10"),
            ("by-candidate --threads 2 --batch-size 7 --portable", "7"),
        ] {
            let (_, out, stats) =
                kmac(&format!("{command} --stats --method {flags}"), &files).run();
            assert!(out == expected, "{command} {flags}: {stats}");
            assert!(flags.starts_with(stat(&stats, "method")), "{stats}");
            assert_eq!(stat(&stats, "batch size"), batch_size);
            assert!(stat(&stats, "pairs").parse::<u64>().unwrap() > 16_000_000);
        }
    }
}

#[test]
fn a_wide_job_has_a_report_and_says_what_ended_its_exact_search() {
    let (dir, files) = generated(WIDE);
    let path = dir.path().join("page.html");
    let mut command = kmac(
        "solve -k 6 --exact --memory-limit 100KB --format json",
        &files,
    );
    let (code, out, err) = command.arg("--report").arg(&path).run();
    let lineup: serde_json::Value = out.parse().expect(&err);
    assert_eq!(
        (code, &lineup["cut_short"]),
        (Some(0), &json!("memory_limit"))
    );
    let page = std::fs::read_to_string(path).unwrap();
    assert!(err.contains("raise --memory-limit") && page.contains("raise --memory-limit"));
    assert_eq!(page.matches("<circle class=\"dot\"").count(), 6);
    assert!(page.contains("16,000 candidates were considered"));
}

#[test]
fn scores_come_in_each_format_with_each_algorithm() {
    let (_dir, files) = written(SMALL);
    for algorithm in ["batch-rsa", "batch-rsa-paged", "rsa", "brs", "brute"] {
        let command = format!("influence --scores-only --format csv --algorithm {algorithm}");
        assert_eq!(
            kmac(&command, &files).ok(),
            "id,influence\nB,3\nA,4\n\"far, off\",0\nC,3\n"
        );
    }
    assert_eq!(
        kmac(
            "influence --scores-only --top 3 --weight-column w --format json",
            &files
        )
        .ok(),
        "{\"candidates\":[{\"id\":\"C\",\"influence\":12},{\"id\":\"A\",\"influence\":4},\
         {\"id\":\"B\",\"influence\":2.5}]}\n"
    );
    let table = kmac("influence --scores-only --top 99", &files).ok();
    let rows = [
        "id        reach  reach %",
        "A             4    66.7%",
        "B             3    50.0%",
        "C             3    50.0%",
        "far, off      0       0%",
    ];
    assert!(table.lines().skip(2).eq(rows), "{table}");
}

#[test]
fn the_top_sets_name_their_customers() {
    let (_dir, files) = written(SMALL);
    assert_eq!(
        kmac("influence --top 2 --weight-column w --format json", &files).json(),
        json!({"candidates": [
            {"id": "C", "influence": 12, "customers": ["=c", "d \"4\"", "6"]},
            {"id": "A", "influence": 4, "customers": ["1", "2", "=c", "d \"4\""]},
        ]})
    );
    assert_eq!(
        kmac("influence --top 2 --format csv", &files).ok(),
        "id,influence,customer\nA,4,1\nA,4,2\nA,4,'=c\nA,4,\"d \"\"4\"\"\"\nB,3,1\nB,3,2\nB,3,5\n"
    );
}

#[test]
fn sets_beyond_a_chunk_are_streamed() {
    const CANDIDATES: usize = 26_000;
    // All but the last reach everyone, and so take 8 KB each.
    let customers = format!("x\n{}", "0\n".repeat(4100));
    let candidates = format!("x\n{}10\n", "1\n".repeat(CANDIDATES - 1));
    let (_dir, files) = written(["x\n5\n", &customers, &candidates]);
    let table = kmac("influence", &files).ok();
    let mut expected = vec!["id     reach  reach %  customers".to_owned()];
    for id in 1..CANDIDATES {
        expected.push(format!(
            "{id:<5}  4,100     100%  1, 2, 3, 4, 5, 6, 7, 8, and 4,092 more"
        ));
    }
    expected.push(format!("{CANDIDATES}      0       0%"));
    assert!(table.lines().skip(2).eq(expected));

    let mut command = kmac("influence --format csv", &files);
    let mut child = command
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let line = BufReader::new(child.stdout.take().unwrap()).lines().nth(1);
    assert_eq!(line.unwrap().unwrap(), "1,4100,1");
    assert_eq!(child.wait().unwrap().code(), Some(0));
}

#[test]
fn flags_that_cannot_be_met_are_refused() {
    let (_dir, files) = written(SMALL);
    for (command, cause) in [
        (
            "solve -k 1 --method by-customer --algorithm rsa",
            "leave it out with --algorithm rsa",
        ),
        ("solve -k 1 --method by-hand", "by-candidate, by-customer"),
        ("solve -k 1 --exact --memory-limit 0MB", "above 0"),
        ("solve -k 1 --exact --memory-limit 500", "with its unit"),
        ("influence --top 0", "at least 1"),
        ("influence --top -3", "at least 1"),
        (
            "influence --scores-only --algorithm bb-rsa",
            "not every influence set",
        ),
    ] {
        kmac(command, &files).fails(2, cause);
    }
}
