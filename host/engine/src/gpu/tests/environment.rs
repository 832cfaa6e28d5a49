//! Drivers and layers are set up through the environment, so these tests run a child process.

use std::process::Command;
use std::{env, fs};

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

/// The standard output of [`child`], which must pass and print nothing to standard error.
fn run_child(variables: &[(&str, &str)]) -> String {
    let output = Command::new(env::current_exe().unwrap())
        .args(["gpu::tests::environment::child", "--exact", "--ignored", "--nocapture"])
        .env_remove("XDG_RUNTIME_DIR")
        .envs(variables.iter().copied())
        .output()
        .unwrap();
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(output.status.success() && stderr.is_empty(), "{stdout}{stderr}");
    stdout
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
