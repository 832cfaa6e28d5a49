//! Drivers and layers are set up through the environment, so these tests run a child process.

use std::process::{self, Command};
use std::time::Duration;
use std::{env, fs, thread};

use super::*;

const LAYER_MANIFEST: &str = "/usr/share/vulkan/explicit_layer.d/VkLayer_khronos_validation.json";

/// Every kind of message, with the checks for hazards between commands.
const LAYER_SETTINGS: &str = "\
    khronos_validation.debug_action = VK_DBG_LAYER_ACTION_LOG_MSG\n\
    khronos_validation.report_flags = info,warn,perf,error\n\
    khronos_validation.disables = VK_VALIDATION_FEATURE_DISABLE_SHADER_VALIDATION_CACHE_EXT\n\
    khronos_validation.enables = VK_VALIDATION_FEATURE_ENABLE_SYNCHRONIZATION_VALIDATION_EXT\n";

/// Uses every command and shader, and prints the adapter or why there is none.
#[test]
#[ignore = "the other tests here run it"]
fn child() {
    let adapter = match adapter::choose(env::var("TEST_ADAPTER").ok().as_deref()) {
        Ok(adapter) => adapter,
        Err(error) => return println!("{error}"),
    };
    println!("subgroups of {}", adapter.get_info().subgroup_max_size);
    for &kernel in GpuKernel::ALL {
        let time_stages = kernel == GpuKernel::Workgroup;
        let options = EngineOptions { kernel: Some(kernel), time_stages, ..Default::default() };
        let mut engine = GpuEngine::new(&adapter, &options, CAPACITY).unwrap();
        let batches: Vec<_> = (0..7).map(|seed| random_batch(seed, 20 * seed as usize)).collect();
        check(&mut engine, &batches);
    }
}

fn run_child(variables: &[(&str, &str)]) -> String {
    run_alone("child", variables)
}

/// The standard output of `test`, which must pass and print nothing to standard error.
fn run_alone(test: &str, variables: &[(&str, &str)]) -> String {
    let output = Command::new(env::current_exe().unwrap())
        .args([&format!("gpu::tests::environment::{test}"), "--exact", "--ignored", "--nocapture"])
        // Mesa's device selection layer would complain that there is no desktop.
        .env("NODEVICE_SELECT", "1")
        .envs(variables.iter().copied())
        .output()
        .unwrap();
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(output.status.success() && stderr.is_empty(), "{stdout}{stderr}");
    stdout
}

/// Submits work that takes llvmpipe years.
fn hang(device: &Device) {
    let source = "@group(0) @binding(0) var<storage, read_write> count: atomic<u32>;
        @compute @workgroup_size(64) fn main() { while atomicAdd(&count, 2u) != 1u {} }";
    let source = wgpu::ShaderSource::Wgsl(source.into());
    let module = wgpu::ShaderModuleDescriptor { label: None, source };
    let pipeline = device.wgpu.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label: None,
        layout: None,
        module: &device.wgpu.create_shader_module(module),
        entry_point: None,
        compilation_options: Default::default(),
        cache: None,
    });
    let count = device.buffer("count", 4, wgpu::BufferUsages::STORAGE);
    let bindings = device.wgpu.create_bind_group(&wgpu::BindGroupDescriptor {
        label: None,
        layout: &pipeline.get_bind_group_layout(0),
        entries: &[wgpu::BindGroupEntry { binding: 0, resource: count.as_entire_binding() }],
    });
    let mut encoder = device.wgpu.create_command_encoder(&Default::default());
    let mut pass = encoder.begin_compute_pass(&Default::default());
    pass.set_pipeline(&pipeline);
    pass.set_bind_group(0, &bindings, &[]);
    pass.dispatch_workgroups(1 << 15, 1 << 15, 1);
    drop(pass);
    device.submit(encoder).unwrap();
}

#[test]
#[ignore = "needs a Vulkan adapter"]
fn an_endless_shader_is_an_error_and_the_process_still_exits() {
    if env::var_os("TEST_IS_ALONE").is_none() {
        let test = "an_endless_shader_is_an_error_and_the_process_still_exits";
        return assert!(run_alone(test, &[("TEST_IS_ALONE", "1")]).contains("1 passed"));
    }
    // A wait without a time-out is to fail the test, and not to hang it.
    thread::spawn(|| {
        thread::sleep(Duration::from_secs(200));
        process::abort();
    });
    let options = EngineOptions { kernel: Some(GpuKernel::Invocation), ..Default::default() };
    let adapter = adapter::choose(Some("llvmpipe")).unwrap();
    let (batch, mut decoded) = (random_batch(1, 20), Decoded::default());
    let [mut waiting, mut failing] = [(); 2].map(|()| {
        let mut engine = GpuEngine::new(&adapter, &options, CAPACITY).unwrap();
        engine.decode(&batch, &mut decoded).unwrap();
        engine.device.time_out = Duration::from_millis(100);
        engine
    });
    const LATE: &str = "a submission did not finish within 0.1 s";
    hang(&waiting.device);
    assert_device_error(waiting.decode(&batch, &mut decoded), LATE);
    hang(&failing.device);
    assert_device_error(Err(failing.device.fail_with(&std::fmt::Error)), LATE);
    assert_device_error(failing.submit(&batch), LATE);
}

#[test]
fn without_a_driver_the_error_names_what_to_install() {
    let stdout = run_child(&[("VK_ICD_FILENAMES", "/dev/null"), ("VK_DRIVER_FILES", "/dev/null")]);
    assert!(stdout.contains("not available") && stdout.contains("mesa-vulkan-drivers"), "{stdout}");
}

#[test]
#[ignore = "needs a Vulkan adapter"]
fn the_subgroup_size_does_not_matter() {
    adapter::choose(Some("llvmpipe")).unwrap();
    for (vector_bits, size) in [("128", 4), ("512", 16)] {
        let stdout =
            run_child(&[("TEST_ADAPTER", "llvmpipe"), ("LP_NATIVE_VECTOR_WIDTH", vector_bits)]);
        assert!(stdout.contains(&format!("subgroups of {size}\n")), "{stdout}");
    }
}

#[test]
#[ignore = "needs a Vulkan adapter"]
fn the_validation_layer_has_no_complaint() {
    fs::metadata(LAYER_MANIFEST).expect("install vulkan-validationlayers");
    let folder = tempfile::tempdir().unwrap();
    let (settings, log) = (folder.path().join("vk_layer_settings.txt"), folder.path().join("log"));
    let log_setting = format!("khronos_validation.log_filename = {}\n", log.display());
    fs::write(&settings, log_setting + LAYER_SETTINGS).unwrap();
    run_child(&[
        ("VK_INSTANCE_LAYERS", "VK_LAYER_KHRONOS_validation"),
        ("VK_LAYER_SETTINGS_PATH", settings.to_str().unwrap()),
    ]);

    // The layer's greeting proves that it was loaded, and that its messages arrive.
    let log = fs::read_to_string(log).unwrap();
    let messages: Vec<_> = log.lines().filter(|line| line.contains("MessageID")).collect();
    assert!(matches!(messages[..], [only] if only.contains("Validation Layer Active")), "{log}");
    assert!(log.contains("SYNCHRONIZATION_VALIDATION"), "{log}");
}
