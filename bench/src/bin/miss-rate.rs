//! Prints and plots the receiver's miss rate against the minimum requirements of 36.101.

use std::fs;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use goshawk_bench::miss_rate::{Case, Curve, Failure, Settings};
use goshawk_plot::Figure;

/// Find the SNR at which 1 % of the grants are missed, in the two-antenna PDCCH and SPDCCH tests
/// of 3GPP TS 36.101. The exit status is 1 if a case falls short of the margin
#[derive(Parser)]
struct Args {
    /// Run only the cases whose names contain one of these, such as R.16, TDD or subslot
    cases: Vec<String>,
    #[command(flatten)]
    settings: Settings,
    /// Decibels by which each case must beat its requirement
    #[arg(long, default_value_t = 1.5, allow_negative_numbers = true)]
    margin: f32,
    /// Where the plot goes
    #[arg(long, default_value = "miss-rate.svg")]
    plot: PathBuf,
    /// Print every point as well
    #[arg(long)]
    points: bool,
}

fn main() -> ExitCode {
    match Args::parse().run() {
        Ok(passed) => ExitCode::from(u8::from(!passed)),
        Err(error) => {
            eprintln!("miss-rate: {error}");
            ExitCode::from(2)
        }
    }
}

impl Args {
    fn run(&self) -> Result<bool, Failure> {
        let cases: Vec<Case> = Case::ALL.into_iter().filter(|case| self.selects(case)).collect();
        if cases.is_empty() {
            let names = Case::ALL.map(|case| case.to_string()).join(", ");
            return Err(format!("no case matches; there are {names}").into());
        }
        println!("SNR in dB for 1 % missed grants, {} subframes a point\n", self.settings.trials);
        println!("case                   channel    required  reached  margin  false DCIs  grants");
        let mut curves = Vec::new();
        for case in cases {
            let curve = Curve::sweep(case, &self.settings)?;
            self.print(&curve);
            curves.push(curve);
        }
        let figure =
            Figure::new("Missed grants in the tests of TS 36.101", curves.iter().map(Curve::panel));
        fs::write(&self.plot, figure.to_string())
            .map_err(|error| format!("cannot write {}: {error}", self.plot.display()))?;
        Ok(curves.iter().all(|curve| self.passes(curve)))
    }

    fn selects(&self, case: &Case) -> bool {
        let name = case.to_string().to_lowercase();
        self.cases.is_empty() || self.cases.iter().any(|part| name.contains(&part.to_lowercase()))
    }

    fn passes(&self, curve: &Curve) -> bool {
        curve.margin_db().is_some_and(|margin| margin >= self.margin)
    }

    fn print(&self, curve: &Curve) {
        let Curve { case, points } = curve;
        let db = |value: Option<f32>| value.map_or("-".to_owned(), |db| format!("{db:.1}"));
        println!(
            "{case:22} {:10}{:9.1}{:>9}{:>8}{:12}{:8}{}",
            case.conditions(),
            case.required_db,
            db(curve.threshold_db()),
            db(curve.margin_db()),
            points.iter().map(|point| point.false_dcis).sum::<usize>(),
            points.iter().map(|point| point.sent).sum::<usize>(),
            if self.passes(curve) { "" } else { "  FAIL" },
        );
        for point in points.iter().filter(|_| self.points) {
            println!(
                "  {:5.1} dB: {} of {} missed, {} of them in lost subframes; {} false",
                point.snr_db, point.missed, point.sent, point.unseen, point.false_dcis
            );
        }
    }
}
