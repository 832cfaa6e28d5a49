//! The WGSL compute shaders of goshawk's GPU engine and front end.
//!
//! This crate serves `goshawk-engine` and `goshawk-receiver` alone, and its contents may change with any release.
#![doc(hidden)]

pub mod front_end;

/// Invocations in a workgroup, and candidates in a tile of the trellis buffer.
pub const WORKGROUP_SIZE: usize = 64;

/// The most candidates in a dispatch. Their longest blocks fill 72 of a binding's 128 MiB.
pub const MAX_CANDIDATES: usize = 1 << 17;

/// The most invocations of [`VITERBI_INVOCATION`]. Their survivors fill up to 54 MiB more.
pub const MAX_VITERBI_INVOCATIONS: usize = 1 << 15;

/// Candidates whose reported verdicts are counted together.
pub const TALLY_GROUP: usize = 1024;

/// Candidates whose verdicts one invocation of [`COMPACT`] moves. It divides 32.
pub const COMPACTED_TOGETHER: usize = 8;

/// A compute shader whose entry point is `main`.
#[derive(Clone, Copy, Debug)]
pub struct Shader {
    /// The stem of its file.
    pub name: &'static str,
    prelude: fn() -> String,
    files: &'static [&'static str],
}

impl Shader {
    /// The whole module: this crate's constants, the shared files and the stage's own.
    pub fn source(self) -> String {
        (self.prelude)() + &self.files.concat()
    }
}

fn prelude() -> String {
    let constants = format!(
        "const WORKGROUP_SIZE = {WORKGROUP_SIZE}u;\n\
             const MAX_CANDIDATES = {MAX_CANDIDATES}u;\n\
             const MAX_VITERBI_INVOCATIONS = {MAX_VITERBI_INVOCATIONS}u;\n\
             const TALLY_GROUP = {TALLY_GROUP}u;\n\
             const COMPACTED_TOGETHER = {COMPACTED_TOGETHER}u;\n"
    );
    constants + include_str!("common.wgsl")
}

macro_rules! shader {
    ($name:literal $(, $shared:literal)?) => {
        Shader {
            name: $name,
            prelude,
            files: &[$(include_str!($shared),)? include_str!(concat!($name, ".wgsl"))],
        }
    };
}

/// Resource elements to soft bits.
pub const DEMODULATE: Shader = shader!("demodulate");
/// Soft bits to Viterbi inputs.
pub const DEMATCH: Shader = shader!("dematch", "circular_buffer.wgsl");
/// Viterbi inputs to blocks, with a candidate per invocation.
pub const VITERBI_INVOCATION: Shader = shader!("viterbi_invocation", "traceback.wgsl");
/// Viterbi inputs to blocks, with a candidate per workgroup.
pub const VITERBI_WORKGROUP: Shader = shader!("viterbi_workgroup", "traceback.wgsl");
/// Blocks to verdicts.
pub const JUDGE: Shader = shader!("judge", "circular_buffer.wgsl");
/// Verdicts to the host's memory.
pub const COMPACT: Shader = shader!("compact");

const ENGINE: [Shader; 6] =
    [DEMODULATE, DEMATCH, VITERBI_INVOCATION, VITERBI_WORKGROUP, JUDGE, COMPACT];

/// Every shader: the front end's, then the engine's.
pub const ALL: [Shader; front_end::ALL.len() + ENGINE.len()] = {
    let mut all = [DEMODULATE; _];
    let (first, rest) = all.split_at_mut(front_end::ALL.len());
    first.copy_from_slice(front_end::ALL);
    rest.copy_from_slice(&ENGINE);
    all
};

#[cfg(test)]
mod tests;
