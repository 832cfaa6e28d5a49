//! The goshawk command.

/// The system's allocator spends a twentieth of a run on returning and fetching pages.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    #[cfg(all(target_os = "linux", feature = "gpu"))]
    quiet_wayland();
    keep_freed_pages();
    goshawk::main()
}

/// By default they go back to the system after a second, and the next search faults them in again.
#[allow(unsafe_code)]
fn keep_freed_pages() {
    /// `mi_option_purge_delay` of `mimalloc.h`, which the crate does not name.
    const PURGE_DELAY_MS: libmimalloc_sys::mi_option_t = 15;
    // SAFETY: No other thread has been started.
    unsafe { libmimalloc_sys::mi_option_set_default(PURGE_DELAY_MS, 60_000) };
}

/// While adapters are listed, Mesa looks for a Wayland compositor. Outside a desktop session
/// libwayland then complains of `XDG_RUNTIME_DIR`, unless the display is an absolute path.
#[cfg(all(target_os = "linux", feature = "gpu"))]
#[allow(unsafe_code)]
fn quiet_wayland() {
    use std::env;
    use std::path::Path;

    let is_absolute = |name| env::var_os(name).is_some_and(|path| Path::new(&path).is_absolute());
    if !is_absolute("XDG_RUNTIME_DIR") && !is_absolute("WAYLAND_DISPLAY") {
        // SAFETY: No other thread has been started.
        unsafe { env::set_var("WAYLAND_DISPLAY", "/dev/null") };
    }
}
