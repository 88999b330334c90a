//! `solve`, `influence` and their relatives, with no server.

use std::process::Stdio;

use serde_json::{Value, json};

use crate::support::{Run, generated, kmac, laptops, words, written};

/// Candidate A reaches customers 1 to 4, B 1, 2 and 5, and C 3, 4 and 6: greedy's first pick is in
/// no best pair.
const TRAP: [&str; 3] = [
    "x\n-10\n10\n",
    "x,w\n-3,1\n-3,1\n3,1\n3,1\n-7,0.5\n7,10\n",
    "id,x\nA,0\nB,-6\nC,6\n",
];

fn ids(lineup: &Value) -> Vec<&str> {
    lineup["selected"]
        .as_array()
        .unwrap()
        .iter()
        .map(|pick| pick["id"].as_str().unwrap())
        .collect()
}

#[test]
fn the_readmes_first_command_needs_no_release_build_and_prints_what_is_shown() {
    let readme = include_str!("../../README.md").replace("\\\n", "");
    let first = readme.split("```sh\n").nth(1).unwrap().lines().next();
    let command = first.unwrap().strip_prefix("cargo run -- ").unwrap();
    let (code, printed, notes) = kmac(command, &[])
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .run();
    assert!(code == Some(0) && readme.contains(&printed), "{printed}");
    assert!(!notes.contains("warning"), "{notes}");
}

#[test]
fn json_and_csv_keep_their_contracts() {
    let (_dir, files) = written([
        "size\n10\n20\n",
        "size\n11\n13\n15\n17\n25\n",
        "id,size\nmid,16\nlow,10\nfar,99\n",
    ]);
    let sets = json!({"candidates": [
        {"id": "mid", "influence": 3, "customers": ["2", "3", "4"]},
        {"id": "low", "influence": 3, "customers": ["1", "2", "3"]},
        {"id": "far", "influence": 0, "customers": []},
    ]});
    assert_eq!(kmac("influence --format json", &files).json(), sets);
    assert_eq!(
        kmac("influence --format csv", &files).ok(),
        "id,influence,customer\nmid,3,2\nmid,3,3\nmid,3,4\nlow,3,1\nlow,3,2\nlow,3,3\nfar,0,\n"
    );
    let lineup = json!({
        "selected": [{
            "id": "mid", "gain": 3, "influence": 3, "unique": 3, "attributes": {"size": 16},
            "replacement": {"id": "low", "reach": 3},
        }],
        "reach": 3, "customers": 5, "upper_bound": 3, "optimal": true,
        "total_weight": 5, "individual_reach": 3,
    });
    assert_eq!(kmac("solve -k 1 --format json", &files).json(), lineup);
    let (code, csv, notes) = kmac("solve -k 9 --format csv", &files).run();
    assert_eq!(
        csv,
        "id,gain,influence,reach,unique,replacement,replacement_reach,upper_bound,size\n\
         mid,3,3,3,1,,,4,16\nlow,1,3,4,1,,,4,10\nfar,0,0,4,0,,,4,99\n"
    );
    assert!(
        code == Some(0) && notes.contains("attributes: size") && notes.contains("warning: k is 9"),
        "{notes}"
    );
}

#[test]
fn no_setting_changes_a_byte() {
    let (_dir, files) =
        generated("--products 1500 --customers 1500 --candidates 40 --dimensions 4");
    for command in ["solve -k 5 --format json", "influence --format json"] {
        let expected = kmac(command, &files).ok();
        for flags in [
            "--threads 1 --batch-size 1",
            "--threads 3 --batch-size 999",
            "--portable",
            "--algorithm rsa",
            "--algorithm brs",
            "--algorithm batch-rsa-paged",
            "--algorithm brute",
        ] {
            assert_eq!(
                kmac(&format!("{command} {flags}"), &files).ok(),
                expected,
                "{command} {flags}"
            );
        }
    }
    let (_, bounded, stats) = kmac(
        "solve -k 5 --format json --algorithm bb-rsa --stats",
        &files,
    )
    .run();
    assert_eq!(
        ids(&bounded.parse().unwrap()),
        ids(&kmac("solve -k 5 --format json", &files).json())
    );
    assert!(
        [
            "search:",
            "product-node reads:",
            "customer-node reads:",
            "dominance checks:"
        ]
        .iter()
        .all(|line| stats.contains(line)),
        "{stats}"
    );
}

#[test]
fn goals_shape_the_lineup() {
    let (_dir, files) = written(TRAP);
    let run = |command: &str| {
        let lineup = kmac(&format!("{command} --format json"), &files).json();
        format!(
            "{} {} of at most {}",
            ids(&lineup).join(""),
            lineup["reach"],
            lineup["upper_bound"]
        )
    };
    assert_eq!(run("solve -k 2"), "AB 5 of at most 6");
    assert_eq!(run("solve -k 2 --exact"), "BC 6 of at most 6");
    assert_eq!(run("solve -k 2 --include C"), "CB 6 of at most 6");
    assert_eq!(run("solve -k 2 --exclude B"), "AC 5 of at most 5");
    assert_eq!(
        run("solve -k 2 --weight-column w"),
        "CB 14.5 of at most 14.5"
    );
    assert_eq!(run("solve --target-reach 80%"), "AB 5 of at most 6");
    assert_eq!(run("evaluate --lineup C,A"), "CA 5 of at most 6");
    let greedy = kmac("solve -k 2", &files).ok();
    assert!(greedy.contains("At most 16.7% below the best possible"));
    let advice = "would reach more. To find the best lineup, solve with --exact.";
    assert!(greedy.contains(advice), "{greedy}");
    assert!(!kmac("solve -k 2 --exact", &files).ok().contains(advice));
}

#[test]
fn the_report_claims_its_bound_only_for_allowed_lineups() {
    let (dir, files) = written(TRAP);
    let path = dir.path().join("page.html");
    let page = |command: &str| {
        kmac(command, &files).arg("--report").arg(&path).ok();
        std::fs::read_to_string(&path).unwrap()
    };
    let unconditional = [
        "no lineup of as many reaches more",
        "The 2 individually best",
    ];
    for command in ["solve -k 2", "evaluate --lineup A,B"] {
        let page = page(command);
        assert!(
            unconditional.iter().all(|claim| page.contains(claim)),
            "{command}"
        );
    }
    // B and C reach 6, above the bound of 5 that each of these proves.
    for (command, says) in [
        ("solve -k 2 --include A", "starts with the included"),
        (
            "solve -k 2 --exclude B",
            "2 candidates were considered, after excluding 1",
        ),
        ("evaluate --lineup A,C --exclude B", "without the excluded"),
    ] {
        let page = page(command);
        assert!(
            !unconditional.iter().any(|claim| page.contains(claim)),
            "{command}"
        );
        assert!(page.contains("no allowed lineup of as many reaches more") && page.contains(says));
    }
}

#[test]
fn bad_usage_and_input_name_their_cause() {
    let (_dir, files) = written(TRAP);
    let cases = [
        ("solve -k 0", "k must be at least 1"),
        ("solve", "required"),
        ("solve -k 1 --target-reach 5%", "cannot be used with"),
        ("solve --target-reach 80", "at most 100%"),
        (
            "solve --target-reach 100% --exclude C",
            "together reach 5 of 6",
        ),
        (
            "solve -k 2 --include A --exclude A",
            "\"A\" is both included and excluded",
        ),
        (
            "solve -k 1 --include A,B",
            "2 candidates are included but k is 1",
        ),
        ("solve -k 1 --exclude Z", "no candidate has the id \"Z\""),
        ("solve -k 1 --time-limit 5", "--exact"),
        ("solve -k 1 --minimize x --weight-column x", "is negative"),
        ("solve -k 1 --attributes x,z", "no column \"z\""),
        (
            "solve -k 1 --minimize x --maximize x",
            "both minimized and maximized",
        ),
        (
            "solve -k 1 --report no/such/dir.html",
            "directory does not exist",
        ),
        ("influence --algorithm bb-rsa", "not every influence set"),
        (
            "explain --candidate A --customer 9",
            "no customer has the id \"9\"",
        ),
    ];
    for (command, cause) in cases {
        kmac(command, &files).fails(2, cause);
    }
    kmac("solve -k 1", &files)
        .args(["--report", &files[1]])
        .fails(2, "one of the input files");
    kmac("solve -k 1 --products missing.csv", &files[2..]).fails(2, "missing.csv: cannot read it");
}

#[test]
fn explanations_skylines_and_market_analysis_agree_with_the_definition() {
    let (_dir, files) = written([
        "id,brand,x,y\np,us,1,1\nq,them,2,0\nr,us,5,5\n",
        "x,y\n0,0\n6,6\n",
        "id,x,y\nnew,2,1\n",
    ]);
    let verdict = kmac("explain --candidate new --customer 1 --format csv", &files).ok();
    assert_eq!(
        verdict,
        "role,id,x,y,closer_in\ncustomer,1,0,0,\ncandidate,new,2,1,\n\
         product,p,1,1,x\nproduct,q,2,0,y\n"
    );
    let standing = kmac("explain --candidate new --format csv", &files).ok();
    assert!(
        standing.ends_with("product,p,1,1,1,0\nproduct,q,2,0,1,0\nproduct,r,5,5,1,1\n"),
        "{standing}"
    );
    assert!(
        kmac("skyline --customer 1 --format csv", &files[..4])
            .ok()
            .ends_with("\nproduct,p,1,1\nproduct,q,2,0\n")
    );
    assert_eq!(
        kmac("influence --where brand=US --format csv", &files[..4]).ok(),
        "id,influence,customer\np,1,1\nr,1,2\n"
    );
}

#[test]
fn users_text_stays_text() {
    let (dir, files) = written([
        "<b>\n0\n",
        "id,<b>\n@c,5\n",
        "id,<b>\n\"=1+1\u{1b}[2J</svg><script>\",5\n",
    ]);
    let page = dir.path().join("page.html");
    assert!(
        !kmac("solve -k 1", &files)
            .arg("--report")
            .arg(&page)
            .ok()
            .contains('\u{1b}')
    );
    let page = std::fs::read_to_string(page).unwrap();
    assert!(
        page.contains("&lt;/svg&gt;&lt;script&gt;")
            && page.contains("&lt;b&gt;")
            && !page.contains("<script")
    );
    assert!(
        kmac("influence --format csv", &files)
            .ok()
            .ends_with("\n'=1+1\u{1b}[2J</svg><script>,1,'@c\n")
    );
    assert_eq!(
        ids(&kmac("solve -k 1 --format json", &files).json()),
        ["=1+1\u{1b}[2J</svg><script>"]
    );
}

#[test]
fn standard_input_and_the_environment_stand_in_for_flags() {
    let files = laptops();
    let expected = kmac("solve -k 2", &files).ok();
    let piped = [&files[..7], &words("-")].concat();
    assert_eq!(
        kmac("solve", &piped)
            .env("KMAC_K", "2")
            .stdin(std::fs::File::open(&files[7]).unwrap())
            .ok(),
        expected
    );
}

#[test]
fn a_closed_pipe_is_no_error() {
    let (_dir, files) = generated("--products 1 --customers 20000 --candidates 20");
    let mut child = kmac("influence --format csv", &files)
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!(
        (output.status.code(), output.stderr.as_slice()),
        (Some(0), b"attributes: a1, a2, a3\n".as_slice())
    );
}
