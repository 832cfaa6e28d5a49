//! AMD's shader compiler in Mesa, through `VK_KHR_pipeline_executable_properties`.
//!
//! No Vulkan object is destroyed: the process ends in a second.
#![allow(unsafe_code)]

use std::collections::HashMap;
use std::ffi::CStr;

use anyhow::Context;
use ash::khr::pipeline_executable_properties as executables;
use ash::vk;

use crate::spirv::Translated;

const NO_DRIVER: &str = "Mesa's RADV driver did not load, or does not know this family \
    (Debian and Ubuntu: libvulkan1 and mesa-vulkan-drivers)";

pub(crate) struct Compiler {
    /// The GPU family and the driver's version.
    pub(crate) name: String,
    device: ash::Device,
    executables: executables::Device,
    _loader: ash::Entry,
}

pub(crate) struct Compiled {
    pub(crate) wave_size: u32,
    /// By the driver's names.
    pub(crate) figures: HashMap<String, u64>,
    pub(crate) assembly: String,
}

impl Compiler {
    pub(crate) fn open() -> anyhow::Result<Self> {
        let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_3);
        let instance_info = vk::InstanceCreateInfo::default().application_info(&application);

        // wgpu asks for robust buffers, which limits how loads are merged.
        let features = vk::PhysicalDeviceFeatures::default().robust_buffer_access(true);
        let mut robustness =
            vk::PhysicalDeviceRobustness2FeaturesEXT::default().robust_buffer_access2(true);
        let mut statistics = vk::PhysicalDevicePipelineExecutablePropertiesFeaturesKHR::default()
            .pipeline_executable_info(true);
        let extensions = [executables::NAME, ash::ext::robustness2::NAME].map(CStr::as_ptr);
        let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
        let device_info = vk::DeviceCreateInfo::default()
            .queue_create_infos(&queues)
            .enabled_extension_names(&extensions)
            .enabled_features(&features)
            .push_next(&mut robustness)
            .push_next(&mut statistics);

        // SAFETY: The loader outlives all that it makes, and each structure outlives its call.
        unsafe {
            let loader = ash::Entry::load().context(NO_DRIVER)?;
            let instance = loader.create_instance(&instance_info, None).context(NO_DRIVER)?;
            let adapters = instance.enumerate_physical_devices().context(NO_DRIVER)?;
            let adapter = *adapters.first().context(NO_DRIVER)?;
            let mut driver = vk::PhysicalDeviceDriverProperties::default();
            let mut properties = vk::PhysicalDeviceProperties2::default().push_next(&mut driver);
            instance.get_physical_device_properties2(adapter, &mut properties);
            let family = properties.properties.device_name_as_c_str()?.to_str()?.to_owned();
            let name = format!("{family}, {}", driver.driver_info_as_c_str()?.to_str()?);
            let device = instance.create_device(adapter, &device_info, None)?;
            let executables = executables::Device::new(&instance, &device);
            Ok(Self { name, device, executables, _loader: loader })
        }
    }

    pub(crate) fn compile(&self, shader: &Translated) -> anyhow::Result<Compiled> {
        let pipeline = self.pipeline(shader)?;
        let whole = vk::PipelineInfoKHR::default().pipeline(pipeline);
        let executable = vk::PipelineExecutableInfoKHR::default().pipeline(pipeline);
        // SAFETY: The pipeline captured its statistics, and RADV gives them all as integers.
        unsafe {
            let properties = self.executables.get_pipeline_executable_properties(&whole)?;
            let wave_size = properties.first().context("the pipeline is empty")?.subgroup_size;
            let mut figures = HashMap::new();
            for figure in self.executables.get_pipeline_executable_statistics(&executable)? {
                figures.insert(figure.name_as_c_str()?.to_str()?.to_owned(), figure.value.u64);
            }
            Ok(Compiled { wave_size, figures, assembly: self.assembly(&executable)? })
        }
    }

    fn pipeline(&self, shader: &Translated) -> anyhow::Result<vk::Pipeline> {
        let groups = shader.bindings.iter().map(|(at, _)| at.group + 1).max().unwrap_or(0);
        let sets: Vec<_> =
            (0..groups).map(|group| self.set_layout(shader, group)).collect::<Result<_, _>>()?;
        let layout = vk::PipelineLayoutCreateInfo::default().set_layouts(&sets);
        let module = vk::ShaderModuleCreateInfo::default().code(&shader.words);
        let captures = vk::PipelineCreateFlags::CAPTURE_STATISTICS_KHR
            | vk::PipelineCreateFlags::CAPTURE_INTERNAL_REPRESENTATIONS_KHR;
        // SAFETY: naga has validated the shader, and the layout has each of its bindings.
        unsafe {
            let stage = vk::PipelineShaderStageCreateInfo::default()
                .stage(vk::ShaderStageFlags::COMPUTE)
                .module(self.device.create_shader_module(&module, None)?)
                .name(c"main");
            let info = vk::ComputePipelineCreateInfo::default()
                .flags(captures)
                .stage(stage)
                .layout(self.device.create_pipeline_layout(&layout, None)?);
            let made = self.device.create_compute_pipelines(Default::default(), &[info], None);
            Ok(made.map_err(|(_, error)| error)?[0])
        }
    }

    fn set_layout(
        &self,
        shader: &Translated,
        group: u32,
    ) -> Result<vk::DescriptorSetLayout, vk::Result> {
        let bindings: Vec<_> = (shader.bindings.iter())
            .filter(|(at, _)| at.group == group)
            .map(|&(at, kind)| {
                vk::DescriptorSetLayoutBinding::default()
                    .binding(at.binding)
                    .descriptor_type(kind)
                    .descriptor_count(1)
                    .stage_flags(vk::ShaderStageFlags::COMPUTE)
            })
            .collect();
        let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
        // SAFETY: The bindings outlive the call.
        unsafe { self.device.create_descriptor_set_layout(&info, None) }
    }

    /// The last of the driver's representations. ash asks only for their sizes.
    fn assembly(&self, executable: &vk::PipelineExecutableInfoKHR) -> anyhow::Result<String> {
        let fetch = self.executables.fp().get_pipeline_executable_internal_representations_khr;
        // SAFETY: The pipeline captured its representations, and `text` has the size that it needs.
        unsafe {
            let mut all =
                self.executables.get_pipeline_executable_internal_representations(executable)?;
            let mut count = all.len() as u32;
            let last = all.last_mut().context("the driver gave no assembly")?;
            let mut text = vec![0_u8; last.data_size];
            last.p_data = text.as_mut_ptr().cast();
            fetch(self.device.handle(), executable, &mut count, all.as_mut_ptr()).result()?;
            Ok(CStr::from_bytes_until_nul(&text)?.to_string_lossy().into_owned())
        }
    }
}
