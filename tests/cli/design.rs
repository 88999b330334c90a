//! `kmac design`.

use std::process::Command;

use tempfile::TempDir;

use crate::support::{Run, kmac, words, written};

const LAPTOPS: &str = "attribute,level,price,margin,remark
base,any,$400,-$20,for all
ram,8 GB,,$0,
ram,32 GB,$300,$120.5,
screen,11,,,
screen,15.6,$99.99,$10,
";

fn design(options: &str, flags: &str) -> (TempDir, Command) {
    let dir = tempfile::tempdir().unwrap();
    std::fs::write(dir.path().join("options.csv"), options).unwrap();
    let mut command = kmac("design options.csv", &words(flags));
    command.current_dir(dir.path());
    (dir, command)
}

#[test]
fn every_allowed_combination_comes_with_its_sums() {
    let (_dir, mut command) = design(LAPTOPS, "--forbid ram=32,screen=11");
    let (code, out, err) = command.run();
    assert_eq!(code, Some(0));
    assert_eq!(
        out,
        "id,base,ram,screen,price,margin
ram=8 GB screen=11,any,8 GB,11,400 USD,-20 USD
ram=8 GB screen=15.6,any,8 GB,15.6,499.99 USD,-10 USD
ram=32 GB screen=15.6,any,32 GB,15.6,799.99 USD,110.5 USD
"
    );
    assert!(err.contains("left out \"remark\"") && err.contains("3, after ruling out 1"));
}

#[test]
fn decimal_commas_are_settled_here() {
    let options =
        "attribute;level;weight\nscreen;13,3;0,1\nscreen;14;0,2\nssd;1.024;0,2\nssd;512;0";
    let (_dir, mut command) = design(options, "--forbid screen=14");
    assert_eq!(
        command.ok(),
        "id,screen,ssd,weight\nscreen=13.3 ssd=1024,13.3,1024,0.3\nscreen=13.3 ssd=512,13.3,512,0.1\n"
    );
}

#[test]
fn signed_levels_stay_numbers() {
    let options = "attribute,level\noff,-10%\noff,0%\nfee,-$3\nfee,+$3";
    let (_dir, mut command) = design(options, "--forbid off=0");
    let printed = command.ok();
    assert!(
        printed.ends_with("off=-10 % fee=3 USD,-10 %,3 USD\n"),
        "{printed}"
    );
    let (_market, files) = written(["off,fee\n0%,$0", "off,fee\n-9%,-$2", &printed]);
    assert_eq!(kmac("solve -k 1 --format json", &files).json()["reach"], 1);
}

#[test]
fn parquet_and_csv_give_one_lineup() {
    let products = "ram,screen,price\n8 GB,13,$450\n16 GB,15,$900";
    let (_market, files) = written([products, "ram,screen\n8 GB,11\n32 GB,16\n8 GB,15", ""]);
    let mut results = Vec::new();
    for name in ["q.csv", "q.parquet"] {
        let (dir, mut command) = design(LAPTOPS, &format!("--output {name}"));
        assert_eq!(command.ok(), "");
        let flags = "solve -k 2 --minimize price --margin-column margin --format json --candidates";
        let mut solve = kmac(flags, &[]);
        results.push(solve.arg(dir.path().join(name)).args(&files[..4]).json());
    }
    assert_eq!(results[0], results[1]);
    assert_eq!(results[0]["selected"][0]["attributes"]["price"], 400);
    assert!(results[0]["selected"][0]["profit"].as_f64().unwrap() < 0.0);
}

#[test]
fn bad_options_are_refused_with_their_cause() {
    let levels = (0..90).map(|row| format!("a{},{}\n", row / 10, row % 10));
    let huge = format!("attribute,level\n{}", String::from_iter(levels));
    for (options, flags, cause) in [
        (huge.as_str(), "", "make 1,000,000,000 candidates (10 × 10"),
        (LAPTOPS, "--forbid rams=8", "did you mean \"ram\"?"),
        (LAPTOPS, "--forbid ram=16", "has no level \"16\"; there are"),
        (LAPTOPS, "--forbid ram=8,ram=32", "twice"),
        (LAPTOPS, "--output q.xlsx", "must end in .csv or .parquet"),
        ("attribute,level\na,8\na,8.0", "", "in row 1 too"),
        (
            "attribute,level,price\na,1,N/A\na,2,5",
            "",
            "\"N/A\" is not a number",
        ),
        (
            "attribute,level,price\na,x,free\na,y,5\na,z,6",
            "",
            "row 1 (line 2), column \"price\"",
        ),
        (
            LAPTOPS,
            "--forbid ram=8 --forbid ram=32",
            "every combination",
        ),
        (
            LAPTOPS,
            "--output options.csv",
            "the table of options itself",
        ),
        (
            "attribute,level\na,1\na,2\nA,1",
            "",
            "row 3: \"A\" has the level \"1\" in row 1",
        ),
        (
            "attribute,level,price\na,1,2\n,2,3",
            "",
            "row 2 (line 3), column \"attribute\"",
        ),
        (
            "attribute,level,price\na,1,2\na,2,5\na,3,tbd",
            "",
            "\"tbd\" is not a number",
        ),
        (
            "attribute,level,price\nprice,9,\nb,2,3",
            "",
            "both an attribute and a column",
        ),
        (
            "attribute,level,price\nram,8,\nram.,16,3",
            "",
            "\"ram\" and \"ram.\" differ only",
        ),
        (
            "id,ram,price\n1,8,500\n2,16,900",
            "",
            "a row for each attribute and level",
        ),
    ] {
        let (_dir, mut command) = design(options, flags);
        command.fails(2, cause);
    }
}

#[test]
fn a_guessed_encoding_is_noted() {
    let (dir, mut command) = design("", "");
    let options = b"attribute,level,price\ncolour,cr\xe8me,1\ncolour,red,2";
    std::fs::write(dir.path().join("options.csv"), options).unwrap();
    let (_, out, err) = command.run();
    assert!(
        out.contains("crème") && err.contains("Windows-1252"),
        "{err}"
    );
}

#[test]
fn the_noise_of_a_double_is_in_no_sum_and_no_level() {
    let dir = tempfile::tempdir().unwrap();
    let options = "attribute,level,price\nbase,1,19\nsize,0.30000000000000004,10.799999999999999\nsize,2,-18.200000000000003";
    std::fs::write(dir.path().join("options.csv"), options).unwrap();
    let printed = kmac("design options.csv", &[]).current_dir(&dir).ok();
    assert_eq!(
        printed,
        "id,base,size,price\nsize=0.3,1,0.3,29.8\nsize=2,1,2,0.8\n"
    );
}

#[test]
fn wide_layouts_give_what_the_long_one_does() {
    let long = "attribute,level\nos,Windows\nos,Linux\nram,8\nram,16\nram,32\nbase,any";
    let (_dir, mut command) = design(long, "");
    let expected = command.ok();
    for wide in [
        "attribute,Level 1,Level 2,Level 3\nos,Windows,Linux,\nram,8,16,32\nbase,any,,",
        "Attribute,Level 1,Level 2,Level 3\nos,Windows,Linux\nram,8,16,32\nbase,any",
        "attribute,level 1,level 2,level 3,price\nos,Windows,Linux,,5\nram,8,16,32,9\nbase,any,,,1",
        "Feature,Low,Mid,High\nos,Windows,Linux,\nram,8,16,32\nbase,any,,",
        "os,ram,base\nWindows,8,any\nLinux,16,\n,32,",
    ] {
        let (_dir, mut command) = design(wide, "");
        assert_eq!(command.ok(), expected, "{wide}");
    }
    let (_dir, mut command) = design("attribute,levels\nos,Windows|Linux\nram,8|16", "");
    command.fails(2, "a row for each attribute and level");
}

#[test]
fn a_budget_may_have_a_unit_and_a_margin_no_percentage() {
    let (_dir, files) = written([
        "a\n1",
        "a\n5\n9",
        "id,a,cost (k$),margin_pct\nx,5,0.6,20\ny,9,1.3,30",
    ]);
    let solve = |budget: &str| {
        let mut command = kmac("solve --format json", &files);
        command.args(["--cost-column", "cost (k$)", "--budget", budget]);
        command
    };
    assert_eq!(solve("$600").json()["budget"], 0.6);
    assert_eq!(solve("$1,200").json()["budget"], 1.2);
    for other in ["600 €", "600 h"] {
        solve(other).fails(2, "give it in k USD");
    }
    kmac("solve -k 1 --margin-column margin_pct", &files).fails(2, "a margin in percent");
}
