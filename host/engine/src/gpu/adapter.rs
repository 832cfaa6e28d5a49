//! Finding adapters, and choosing one.

use std::time::Duration;

use wgpu::{Adapter, AdapterInfo, DeviceType};

use super::watchdog;
use crate::{Backend, EngineError};

const NO_ADAPTER: &str = if cfg!(target_os = "linux") {
    "no Vulkan adapter was found; install the Vulkan loader and your GPU's driver \
     (Debian and Ubuntu: libvulkan1, and mesa-vulkan-drivers or NVIDIA's driver)"
} else {
    "no Vulkan, Metal or Direct3D 12 adapter was found; install your GPU's driver"
};

/// Listing loads every driver, and wakes every GPU.
const LISTING_TIME_OUT: Duration = Duration::from_secs(60);

/// A line for each adapter, with the index that chooses it.
pub(crate) fn list_adapters() -> Result<Vec<String>, EngineError> {
    let line = |(index, adapter): (usize, &Adapter)| {
        format!("adapter {index}: {}", describe(&adapter.get_info()))
    };
    Ok(adapters()?.iter().enumerate().map(line).collect())
}

/// The adapter with the `wanted` index or part of a name, or else the best one.
pub(super) fn choose(wanted: Option<&str>) -> Result<Adapter, EngineError> {
    let mut adapters = adapters()?;
    let names: Vec<_> = adapters.iter().map(|adapter| adapter.get_info().name).collect();
    let index = wanted.map_or(Ok(0), |wanted| position(&names, wanted))?;
    Ok(adapters.swap_remove(index))
}

/// One digit is an index, and anything else part of a name, such as "4090".
pub(super) fn position(names: &[String], wanted: &str) -> Result<usize, EngineError> {
    let found = match wanted.parse() {
        Ok(index) if index < names.len() => Some(index),
        Ok(0..10) => None,
        _ => names.iter().position(|name| name.to_lowercase().contains(&wanted.to_lowercase())),
    };
    found.ok_or_else(|| {
        let known: Vec<_> =
            (0..).zip(names).map(|(index, name)| format!("{index}: {name}")).collect();
        Backend::Gpu.unavailable(format!("no adapter matches {wanted:?} ({})", known.join("; ")))
    })
}

pub(super) fn describe(info: &AdapterInfo) -> String {
    let driver = format!("{} {}", info.driver, info.driver_info);
    let kind = match info.device_type {
        DeviceType::DiscreteGpu => "discrete GPU",
        DeviceType::IntegratedGpu => "integrated GPU",
        DeviceType::VirtualGpu => "virtual GPU",
        DeviceType::Other => "unknown kind",
        DeviceType::Cpu => "software adapter",
    };
    format!("{}, {kind}, {:?} {}", info.name, info.backend, driver.trim()).trim_end().to_owned()
}

pub(super) fn is_software(info: &AdapterInfo) -> bool {
    info.device_type == DeviceType::Cpu
}

/// False if the kernel offers no GPU, which is far cheaper to learn than by loading every driver.
pub(super) fn may_have_hardware() -> bool {
    const NODES: [&str; 5] =
        ["/dev/dri", "/dev/nvidiactl", "/dev/dxg", "/dev/mali0", "/dev/kgsl-3d0"];
    !cfg!(target_os = "linux") || NODES.iter().any(|node| std::path::Path::new(node).exists())
}

/// At least one adapter, the best first.
fn adapters() -> Result<Vec<Adapter>, EngineError> {
    let mut adapters = watchdog::within(LISTING_TIME_OUT, enumerate).map_err(|why| {
        let reason = format!("listing the adapters {why}");
        EngineError::Device { backend: Backend::Gpu.name(), reason }
    })?;
    adapters.sort_by_cached_key(|adapter| match adapter.get_info().device_type {
        DeviceType::DiscreteGpu => 0,
        DeviceType::IntegratedGpu => 1,
        DeviceType::VirtualGpu | DeviceType::Other => 2,
        DeviceType::Cpu => 3,
    });
    if adapters.is_empty() { Err(Backend::Gpu.unavailable(NO_ADAPTER)) } else { Ok(adapters) }
}

fn enumerate() -> Vec<Adapter> {
    // Debug builds would otherwise load the validation layers; `WGPU_VALIDATION=1` still does.
    let descriptor = wgpu::InstanceDescriptor {
        flags: wgpu::InstanceFlags::empty(),
        ..wgpu::InstanceDescriptor::new_without_display_handle()
    };
    let instance = wgpu::Instance::new(descriptor.with_env());
    pollster::block_on(instance.enumerate_adapters(wgpu::Backends::all()))
}
