// From floating point to the eight-bit elements of the engine.

// The r.m.s. magnitude of a stored value, which leaves 12 dB for fading peaks.
const RMS_LEVEL = 32.0;

// The factors on a weighted value and on a channel. Their product is the same for all antennas.
fn scales(index: u32, antenna: u32) -> vec2f {
    let antennas = subframes[index].shape.antennas;
    var snr = 0.0;
    for (var each = 0u; each < antennas; each++) {
        snr += reports[index].signals[each] / reports[index].mean_noises[each] / f32(antennas);
    }
    let deviation = sqrt(reports[index].mean_noises[antenna]);
    return RMS_LEVEL * inverseSqrt(snr + vec2(1.0, 1e-6)) * vec2(deviation, 1.0 / deviation);
}

// A word of `grids`.
fn quantised(first: vec2f, second: vec2f) -> u32 {
    let values = vec4i(round(clamp(vec4(first, second), vec4(-127.0), vec4(127.0))));
    let bytes = (bitcast<vec4u>(values) & vec4(0xffu)) << vec4(0u, 8u, 16u, 24u);
    return bytes.x | bytes.y | bytes.z | bytes.w;
}
