//! Stands in for `soapy.rs` in a build without SoapySDR.

use goshawk_receiver::InputOptions;

use super::{RadioFailure, RadioSettings, Tuner};

const HOW_TO_GET_IT: &str = "this build has no radio support; install SoapySDR (on Debian, \
    libsoapysdr-dev, pkg-config and the radio's module), and then goshawk with `cargo install \
    --locked --path host/cli --features soapy`";

pub(crate) fn list() -> Result<Vec<String>, RadioFailure> {
    Err(RadioFailure(HOW_TO_GET_IT.into()))
}

pub(super) fn open(
    name: &str,
    _: &RadioSettings,
    _: &InputOptions,
) -> anyhow::Result<Box<dyn Tuner>> {
    Err(RadioFailure(format!("{name}: {HOW_TO_GET_IT}")).into())
}
