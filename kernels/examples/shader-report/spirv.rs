//! Translates a shader as wgpu does for RADV.

use anyhow::{anyhow, bail};
use ash::vk::DescriptorType;
use naga::back::spv;
use naga::proc::{BoundsCheckPolicies, BoundsCheckPolicy};
use naga::valid::{Capabilities, ValidationFlags, Validator};
use naga::{AddressSpace, ResourceBinding, ShaderStage};

pub(crate) struct Translated {
    pub(crate) words: Vec<u32>,
    pub(crate) bindings: Vec<(ResourceBinding, DescriptorType)>,
}

impl Translated {
    pub(crate) fn from_wgsl(source: &str) -> anyhow::Result<Self> {
        let module = naga::front::wgsl::parse_str(source)
            .map_err(|error| anyhow!(error.emit_to_string(source)))?;
        let info = Validator::new(ValidationFlags::all(), Capabilities::all())
            .validate(&module)
            .map_err(|error| anyhow!(error.emit_to_string(source)))?;

        let mut bindings = Vec::new();
        for (_, variable) in module.global_variables.iter() {
            let Some(binding) = variable.binding else { continue };
            let kind = match variable.space {
                AddressSpace::Uniform => DescriptorType::UNIFORM_BUFFER,
                AddressSpace::Storage { .. } => DescriptorType::STORAGE_BUFFER,
                _ => bail!("{binding:?} is not a buffer"),
            };
            bindings.push((binding, kind));
        }

        let entry =
            spv::PipelineOptions { shader_stage: ShaderStage::Compute, entry_point: "main".into() };
        let words = spv::write_vec(&module, &info, &options_of_wgpu(), Some(&entry))?;
        Ok(Self { words, bindings })
    }
}

/// Those of wgpu-hal's Vulkan adapter. wgpu itself cannot open a driver that has no GPU.
fn options_of_wgpu() -> spv::Options<'static> {
    spv::Options {
        lang_version: (1, 6),
        flags: spv::WriterFlags::empty(),
        bounds_check_policies: BoundsCheckPolicies {
            index: BoundsCheckPolicy::Restrict,
            // The device checks them, with `robustBufferAccess2`.
            buffer: BoundsCheckPolicy::Unchecked,
            ..Default::default()
        },
        // As the engine asks.
        zero_initialize_workgroup_memory: spv::ZeroInitializeWorkgroupMemoryMode::None,
        force_loop_bounding: true,
        emit_int_div_checks: true,
        ..Default::default()
    }
}
