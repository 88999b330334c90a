//! Compiles the .proto files with protox, so that no protoc is needed.

use std::path::PathBuf;

const FILES: [&str; 8] = [
    "data", "launch", "lineup", "markets", "jobs", "analysis", "workers", "backup",
];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=kmac");
    let mut compiler = protox::Compiler::new(["."])?;
    compiler.include_imports(true).include_source_info(true);
    compiler.open_files(FILES.map(|name| format!("kmac/v1/{name}.proto")))?;
    let out = PathBuf::from(std::env::var("OUT_DIR")?);
    std::fs::write(
        out.join("descriptors.bin"),
        compiler.encode_file_descriptor_set(),
    )?;
    // Messages gain fields, which must not break Rust programs.
    let generator = tonic_prost_build::configure().type_attribute(".kmac.v1", "#[non_exhaustive]");
    let has_cluster = std::env::var_os("CARGO_FEATURE_CLUSTER").is_some();
    Ok(generator
        .build_client(has_cluster)
        .build_server(has_cluster)
        .build_transport(false)
        .compile_fds(compiler.file_descriptor_set())?)
}
