//! Prints what AMD's compiler makes of every shader, and fails if one spills.
//!
//! `scripts/shader-report` runs it once for each GPU family. An argument names a folder for the
//! assembly.

mod radv;
mod spirv;

use std::path::PathBuf;
use std::{env, fs};

use anyhow::{Context, ensure};

use crate::radv::Compiler;
use crate::spirv::Translated;

/// A heading, and the driver's name for the figure under it.
type Column = (&'static str, &'static str);

const COSTS: [Column; 5] = [
    ("VGPRs", "VGPRs"),
    ("SGPRs", "SGPRs"),
    ("LDS bytes", "LDS size"),
    ("waves a SIMD", "Subgroups per SIMD"),
    ("instructions", "Instructions"),
];

/// These must be zero. An array that is indexed at run time may take scratch without a spill.
const SPILLS: [Column; 3] = [
    ("VGPR spills", "Spilled VGPRs"),
    ("SGPR spills", "Spilled SGPRs"),
    ("scratch bytes", "Scratch size"),
];

fn main() -> anyhow::Result<()> {
    let assembly_folder = env::args_os().nth(1).map(PathBuf::from);
    let compiler = Compiler::open()?;
    let columns = || COSTS.into_iter().chain(SPILLS);
    let headings: Vec<_> = columns().map(|(heading, _)| heading).collect();
    println!("{}\n{:24}  wave  {}", compiler.name, "shader", headings.join("  "));

    let mut spilling = Vec::new();
    for shader in goshawk_kernels::ALL {
        let translated = Translated::from_wgsl(&shader.source()).context(shader.name)?;
        let compiled = compiler.compile(&translated).context(shader.name)?;
        print!("{:24}  {:4}", shader.name, compiled.wave_size);
        for column @ (heading, name) in columns() {
            let figure =
                *compiled.figures.get(name).with_context(|| format!("no figure for {name}"))?;
            print!("  {figure:0$}", heading.len());
            if figure > 0 && SPILLS.contains(&column) {
                spilling.push(format!("{} has {figure} {heading}", shader.name));
            }
        }
        println!();
        if let Some(folder) = &assembly_folder {
            let path = folder.join(format!("{}.s", shader.name));
            fs::create_dir_all(folder)
                .and_then(|()| fs::write(&path, compiled.assembly))
                .with_context(|| format!("cannot write {}", path.display()))?;
        }
    }
    println!();
    ensure!(spilling.is_empty(), "{}", spilling.join("; "));
    Ok(())
}
