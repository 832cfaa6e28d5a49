//! A cell's figures as people read them, marked where they are only bounds.

use super::CellUsage;

impl CellUsage {
    pub(crate) fn percent_text(&self, share: Option<f64>) -> String {
        self.figure(share.map(|share| format!("{:.1} %", 100.0 * share)))
    }

    pub(crate) fn rate_text(&self, mbit_per_s: Option<f64>) -> String {
        self.figure(mbit_per_s.map(|rate| format!("{rate:.2}")))
    }

    fn figure(&self, amount: Option<String>) -> String {
        match amount {
            None => "-".into(),
            Some(amount) if !self.is_weak() => amount,
            Some(_) if !self.has_ues() => "unknown".into(),
            Some(amount) => format!(">{amount}"),
        }
    }
}
