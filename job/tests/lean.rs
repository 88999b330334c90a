//! The library without its default features: `cargo test -p kmac-job --no-default-features --test lean`.
#![cfg(not(any(feature = "parquet", feature = "workbooks")))]

use kmac_job::*;

fn read(products: &'static [u8]) -> Result<Job, JobError> {
    let customers = Source::reader("customers", "x\n1\n9\n".as_bytes());
    let sources = Sources::new(Source::reader("products", products), customers);
    Job::read(sources, &ReadOptions::default())
}

#[test]
fn text_is_read_and_solved() {
    let solution = read(b"x\n0\n8\n")
        .unwrap()
        .solve(&Goal::top(2), &Run::default());
    assert_eq!(solution.unwrap().lineup.reach, 2.0);
}

#[test]
fn a_format_that_is_left_out_names_its_feature() {
    for (bytes, feature) in [
        (b"PAR1\0\0", "\"parquet\""),
        (b"\xd0\xcf\x11\xe0\0\0", "\"workbooks\""),
    ] {
        let Err(JobError::Input(error)) = read(bytes) else {
            panic!("{feature} is not built");
        };
        assert_eq!(error.kind(), ErrorKind::Unsupported);
        assert!(error.to_string().contains(feature), "{error}");
    }
}
