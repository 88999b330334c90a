//! Compiles the .proto files into `proto/src/generated`. Run it after changing one of them:
//! `cargo run -p proto-codegen`.
//!
//! The output is checked in because building the compiler would add a twelfth to every cold build
//! of kmac. A test fails if the output is stale.

use std::error::Error;
use std::fs;
use std::path::Path;

const PROTO_CRATE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");
const OUTPUT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../src/generated");

const FILES: [&str; 9] = [
    "data", "study", "launch", "lineup", "markets", "jobs", "analysis", "workers", "backup",
];

const ONLY_WITH_CLUSTER: &str = r#"#[cfg(feature = "cluster")]"#;
const WITH_BULK_DIGITS: &str = r#"#[prost(prost_path = "crate::bulk")]"#;

fn main() -> Result<(), Box<dyn Error>> {
    generate(Path::new(OUTPUT))
}

fn generate(folder: &Path) -> Result<(), Box<dyn Error>> {
    let mut compiler = protox::Compiler::new([PROTO_CRATE])?;
    compiler.include_imports(true).include_source_info(true);
    compiler.open_files(FILES.map(|name| format!("kmac/v1/{name}.proto")))?;
    let descriptors = compiler.encode_file_descriptor_set();
    fs::write(folder.join("descriptors.bin"), descriptors)?;
    tonic_prost_build::configure()
        .out_dir(folder)
        // Messages gain fields, which must not break Rust programs.
        .type_attribute(".kmac.v1", "#[non_exhaustive]")
        .bytes(".kmac.v1.FetchMarketResponse.encoded")
        .bytes(".kmac.v1.Output.packed_scores")
        .bytes(".kmac.v1.Tile.positions")
        .client_mod_attribute("kmac.v1", ONLY_WITH_CLUSTER)
        .server_mod_attribute("kmac.v1", ONLY_WITH_CLUSTER)
        .build_transport(false)
        .compile_fds(compiler.file_descriptor_set())?;
    // This attribute must follow the derive, and `type_attribute` would put it before.
    let path = folder.join("kmac.v1.rs");
    let column = "pub struct Column {";
    let code = fs::read_to_string(&path)?.replace(column, &format!("{WITH_BULK_DIGITS}\n{column}"));
    fs::write(path, code)?;
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_checked_in_code_is_that_of_the_proto_files() {
        let fresh = tempfile::tempdir().unwrap();
        generate(fresh.path()).unwrap();
        for name in ["descriptors.bin", "kmac.v1.rs"] {
            let [fresh, checked_in] = [fresh.path(), Path::new(OUTPUT)]
                .map(|folder| fs::read(folder.join(name)).unwrap());
            assert!(
                fresh == checked_in,
                "{name} is stale; run `cargo run -p proto-codegen`"
            );
        }
    }
}
