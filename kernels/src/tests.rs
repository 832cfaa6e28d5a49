//! Every shader is plain WGSL, and translates for Vulkan, Metal and Direct3D.

use naga::back::{hlsl, msl, spv};
use naga::valid::{Capabilities, ModuleInfo, ValidationFlags, Validator};
use naga::{AddressSpace, Module};

use super::*;

/// Each shader, validated without any optional capability.
fn modules() -> impl Iterator<Item = (&'static str, Module, ModuleInfo)> {
    ALL.into_iter().map(|shader| {
        let source = shader.source();
        let module = naga::front::wgsl::parse_str(&source)
            .unwrap_or_else(|error| panic!("{}", error.emit_to_string(&source)));
        let info = Validator::new(ValidationFlags::all(), Capabilities::empty())
            .validate(&module)
            .unwrap_or_else(|error| panic!("{}", error.emit_to_string(&source)));
        (shader.name, module, info)
    })
}

#[test]
fn shaders_translate_to_spir_v() {
    for (name, module, info) in modules() {
        let words = spv::write_vec(&module, &info, &spv::Options::default(), None).expect(name);
        assert_eq!(words[0], 0x0723_0203, "{name}");
    }
}

#[test]
fn shaders_translate_to_msl() {
    for (name, module, info) in modules() {
        let options = msl::Options { lang_version: (2, 0), ..Default::default() };
        let (text, translation) =
            msl::write_string(&module, &info, &options, &Default::default()).expect(name);
        assert!(translation.entry_point_names.iter().all(Result::is_ok), "{name}");
        assert!(text.contains("kernel void"), "{name}");
    }
}

#[test]
fn shaders_translate_to_hlsl() {
    for (name, module, info) in modules() {
        let mut text = String::new();
        let reflection = hlsl::Writer::new(&mut text, &Default::default(), &Default::default())
            .write(&module, &info, None)
            .expect(name);
        assert!(reflection.entry_point_names.iter().all(Result::is_ok), "{name}");
        assert!(text.contains("[numthreads("), "{name}");
    }
}

#[test]
fn workgroup_memory_is_within_the_default_limit() {
    for (name, module, _) in modules() {
        let bytes: u32 = (module.global_variables.iter())
            .filter(|(_, variable)| variable.space == AddressSpace::WorkGroup)
            .map(|(_, variable)| module.types[variable.ty].inner.size(module.to_ctx()))
            .sum();
        assert!(bytes <= 16_384, "{name} takes {bytes} bytes");
    }
}
