//! The flags that say how one file is written.

use crate::support::{Run, kmac, written};

#[test]
fn a_flag_for_one_file_leaves_the_others_alone() {
    let products = "id,ram,price\np,8 GB,1.500\nr,16 GB,2.5\n";
    let candidates = "id,ram,price\nq,8 GB,2\ns,32 GB,1.25\n";
    let (_clean_dir, clean) = written([
        products,
        "id,ram,price\nx,8 GB,1250\nz,32 GB,1\n",
        candidates,
    ]);
    let survey = "1\nid:Q1:price\nx:8192 MB:1.250\ny:-99:2\nz:32768 MB:1\n";
    let (_dir, files) = written([products, survey, candidates]);
    let flags = "influence --format json --separator customers:: --header-row customers.csv:2 \
        --decimal customers=comma --encoding customers:utf-8 --rename customers:Q1=ram --missing -99 \
        --skip-incomplete";
    let sets = |flags: &str, files| kmac(flags, files).json()["candidates"].clone();
    let expected = sets("influence --format json", &clean);
    assert_eq!(sets(&format!("{flags} --bytes 1024"), &files), expected);
    let unsettled = kmac(flags, &files).output().unwrap();
    assert_eq!(unsettled.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&unsettled.stderr).contains("--bytes 1024"));
}
