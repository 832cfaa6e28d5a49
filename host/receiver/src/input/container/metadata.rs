//! SigMF 1.2 metadata.

use std::io::Read;

use serde::Deserialize;
use serde_json::Value;

use super::Container;
use super::captures::{Capture, add_marks, segments};
use super::json::{self, count, hertz};
use crate::input::InputError;
use crate::input::bytes::Bytes;
use crate::input::error::{excerpt, refuse};

/// The keys that bear on reading the samples. They stay JSON values until they are used, so that
/// an error can name its key.
#[derive(Deserialize)]
#[serde(expecting = "an object with \"global\" and \"captures\"")]
pub(super) struct Metadata {
    global: Global,
    captures: Option<Vec<Capture>>,
}

#[derive(Default, Deserialize)]
#[serde(default, expecting = "an object of global keys")]
struct Global {
    #[serde(rename = "core:datatype")]
    datatype: Value,
    #[serde(rename = "core:sample_rate")]
    sample_rate: Value,
    #[serde(rename = "core:num_channels")]
    num_channels: Value,
    #[serde(rename = "core:offset")]
    offset: Value,
    #[serde(rename = "core:trailing_bytes")]
    trailing_bytes: Value,
    #[serde(rename = "core:dataset")]
    dataset: Option<String>,
    #[serde(rename = "core:metadata_only")]
    metadata_only: Option<bool>,
    #[serde(rename = "core:extensions")]
    extensions: Value,
}

impl Metadata {
    pub(super) fn read(reader: impl Read) -> Result<Self, InputError> {
        let metadata: Self = json::read(reader, "SigMF metadata")?;
        metadata.global.check()?;
        Ok(metadata)
    }

    /// The name of a data file that is not called `.sigmf-data`.
    pub(super) fn dataset(&self) -> Option<&str> {
        self.global.dataset.as_deref().filter(|name| !name.is_empty())
    }

    /// For when there is no dataset. The key often stays set after one was added.
    pub(super) fn refuse_if_metadata_only(&self) -> Result<(), InputError> {
        if self.global.metadata_only == Some(true) {
            refuse!("core:metadata_only is set, and there is no data file");
        }
        Ok(())
    }

    /// Applies the metadata to the bytes of its dataset.
    pub(super) fn describe(&self, bytes: Bytes) -> Result<Container, InputError> {
        let global = &self.global;
        let mut container = Container::new(bytes);
        container.datatype = match &global.datatype {
            Value::Null => None,
            Value::String(name) => Some(name.parse()?),
            other => refuse!("core:datatype is {}, but must be a name", excerpt(other)),
        };
        container.rate_hz = hertz("core:sample_rate", &global.sample_rate)?;
        container.channels = count("core:num_channels", &global.num_channels)?
            .map(|channels| channels.try_into().unwrap_or(usize::MAX));
        if let Some(trailing @ 1..) = count("core:trailing_bytes", &global.trailing_bytes)? {
            container.data_bytes = container.bytes.remaining().map(|n| n.saturating_sub(trailing));
        }
        let captures = self.captures.as_deref().unwrap_or_default();
        let offset = count("core:offset", &global.offset)?.unwrap_or(0);
        container.segments = segments(captures, offset, &mut container.warnings)?;
        add_marks(captures, &mut container)?;
        Ok(container)
    }
}

impl Global {
    fn check(&self) -> Result<(), InputError> {
        if let Some(name) = self.dataset.as_ref().filter(|name| name.contains(['/', '\\'])) {
            refuse!("core:dataset is \"{}\", but must be a bare file name", excerpt(name));
        }
        let mut extensions = self.extensions.as_array().into_iter().flatten();
        if let Some(needed) = extensions.find(|extension| extension["optional"] == false) {
            refuse!("it needs the unknown SigMF extension {}", excerpt(&needed["name"]));
        }
        Ok(())
    }
}
