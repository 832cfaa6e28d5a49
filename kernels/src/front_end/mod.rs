//! The shaders of the front end. `docs/front-end.md` names the CPU twin of each.

use crate::Shader;

/// The samples or bins that one workgroup converts, selects or gathers.
pub const PART_LEN: usize = 2048;
/// The longest FFT of one workgroup, which fills WebGPU's 16 KiB of its memory.
pub const MOST_POINTS: usize = 2048;
/// Delay bins over the 11.1 us that one row of CRS tells apart.
pub const DELAY_BINS: usize = 256;
/// The most CCEs and PHICH mapping units together: 88 and 50.
pub const MOST_POWERS: usize = 138;

/// PSS correlation samples in a half frame, at a little over 1 Msps.
pub const PSS_LAGS: usize = 6144;
/// The lags in each of three blocks that a peak is judged against.
pub const PSS_BLOCK: usize = 16;
/// The peaks that are kept of each sector at one frequency.
pub const PEAKS_PER_SECTOR: usize = 3;
/// The lags on either side of a peak that belong to it.
pub const PSS_SKIRT: usize = 5;
/// The bins that are flattened together.
pub const WHITENING_BINS: usize = 128;

fn prelude() -> String {
    let constants = [
        ("PART_LEN", PART_LEN),
        ("MOST_POINTS", MOST_POINTS),
        ("DELAY_BINS", DELAY_BINS),
        ("MOST_POWERS", MOST_POWERS),
        ("PSS_LAGS", PSS_LAGS),
        ("PSS_BLOCK", PSS_BLOCK),
        ("PEAKS_PER_SECTOR", PEAKS_PER_SECTOR),
        ("PSS_SKIRT", PSS_SKIRT),
        ("WHITENING_BINS", WHITENING_BINS),
    ];
    let constants = constants.map(|(name, value)| format!("const {name} = {value}u;\n"));
    constants.concat() + include_str!("common.wgsl")
}

macro_rules! shaders {
    ($($(#[$doc:meta])* $constant:ident = $name:literal $(+ $shared:literal)*;)*) => {
        $($(#[$doc])*
        pub const $constant: Shader = Shader {
            name: $name,
            prelude,
            files: &[
                $(include_str!(concat!($shared, ".wgsl")),)*
                include_str!(concat!($name, ".wgsl")),
            ],
        };)*

        /// Every shader of the front end, in the order of the stages.
        pub const ALL: &[Shader] = &[$($constant),*];
    };
}

shaders! {
    /// Stored samples to floats.
    CONVERT = "convert";
    /// Takes steady tones out.
    NOTCH = "notch" + "sum";
    /// One pass of an FFT.
    TRANSFORM = "transform" + "fft";
    /// A band of a spectrum, filtered.
    SELECT_BINS = "select_bins";
    /// The channeliser's blocks to FFT windows.
    GATHER = "gather";
    /// Flattens a spectrum.
    WHITEN = "whiten" + "sum";
    /// PSS correlations to peaks.
    PSS_PEAKS = "pss_peaks";
    /// Starts a replica.
    REBUILD_CRS = "rebuild_crs" + "comb";
    /// Adds control channels to a replica.
    REBUILD_CONTROL = "rebuild_control" + "comb" + "sum";
    /// Cancels asynchronous cells.
    SUBTRACT_IN_TIME = "subtract_in_time" + "comb" + "fft";
    /// An FFT window to a symbol.
    OFDM = "ofdm" + "comb" + "fft";
    /// Cancels synchronous cells.
    CANCEL = "cancel" + "comb";
    /// CRS to the channel across frequency.
    FILTER_CRS = "filter_crs" + "comb" + "subframe" + "sum";
    /// CRS to power by delay.
    DELAY_PROFILE = "delay_profile" + "comb" + "subframe" + "fft";
    /// Finds the symbols without CRS.
    COMPARE_CRS = "compare_crs" + "comb" + "subframe" + "sum";
    /// Residuals to noise.
    ESTIMATE_NOISE = "estimate_noise" + "comb" + "subframe" + "sum";
    /// The channel from subframe to subframe.
    RECALL = "recall" + "comb" + "subframe" + "sum";
    /// The channel across time.
    INTERPOLATE = "interpolate" + "comb" + "subframe" + "solve";
    /// The weight of each RE.
    WEIGH = "weigh" + "comb" + "subframe" + "sum";
    /// The CFI, the PBCH's check and the CCEs' powers.
    CONTROL = "control" + "comb" + "subframe" + "sum";
    /// RSSI, and the PRBs with data.
    MEASURE_POWER = "measure_power" + "comb" + "subframe" + "sum";
    /// A grid on the CRS ports.
    QUANTISE = "quantise" + "comb" + "subframe" + "scales";
    /// A grid on port 107.
    DMRS = "dmrs" + "comb" + "subframe" + "scales" + "solve";
}
