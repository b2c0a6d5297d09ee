//! Generates the messages, the service and their JSON mapping, with no need for protoc.

use std::error::Error;
use std::path::PathBuf;
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo:rerun-if-changed=packhorse");
    let out = PathBuf::from(env::var("OUT_DIR")?);

    let mut compiler = protox::Compiler::new(["."])?;
    compiler.include_imports(true).include_source_info(true).open_file("packhorse/v1/job_service.proto")?;
    let descriptors = compiler.encode_file_descriptor_set();
    fs::write(out.join("descriptors.bin"), &descriptors)?;

    let mut config = tonic_prost_build::Config::new();
    config.enable_type_names();
    // Ordered maps encode one way only, which lets the server recognise a repeated request.
    tonic_prost_build::configure()
        .btree_map(".")
        .codec_path("crate::codec::CountingCodec")
        .compile_well_known_types(true)
        .extern_path(".google.protobuf", "::pbjson_types")
        .compile_fds_with_config(compiler.file_descriptor_set(), config)?;
    pbjson_build::Builder::new().register_descriptors(&descriptors)?.btree_map(["."]).build(&[".packhorse"])?;

    // pbjson has no settings for these two parts of the JSON mapping: the numbers that
    // src/json_number.rs describes, and `null` for a field that is left at its default.
    let json = out.join("packhorse.v1.serde.rs");
    let code = fs::read_to_string(&json)?
        .replace("::pbjson::private::NumberDeserialize", "crate::json_number::Number")
        .replace("Some(map_.next_value()?)", "Some(map_.next_value::<Option<_>>()?.unwrap_or_default())")
        .replace("next_value::<Goal>()?", "next_value::<Option<Goal>>()?.unwrap_or_default()");
    fs::write(json, code)?;
    Ok(())
}
