//! `goshawk info`

use std::io::{self, Write};

use crate::console;
use crate::input_args::InputArgs;
use crate::output::{Fixed, Json, Record, unix_time_s};
use crate::status::Status;

/// Print how a recording will be read: its rate, sample type and length, as JSON
#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    input: InputArgs,
}

impl Args {
    pub(crate) fn run(self) -> anyhow::Result<Status> {
        let mut source = self.input.open()?;
        source.take_warnings().iter().for_each(console::warn);
        let input = source.info();
        let mut line = Vec::new();
        let mut row = Json::new(&mut line);
        row.put("type", "recording");
        row.put("rate_hz", Fixed(input.rate_hz, 3));
        row.put("datatype", input.datatype.to_string().as_str());
        row.put("channels", input.channels);
        row.put("frequency_hz", input.centre_hz.map(|hz| Fixed(hz, 1)));
        row.put("samples", input.samples);
        row.put("duration_s", input.samples.map(|count| Fixed(count as f64 / input.rate_hz, 6)));
        row.put(
            "unix_time_s",
            input.start_time.and_then(unix_time_s).map(|seconds| Fixed(seconds, 6)),
        );
        row.end();
        io::stdout().write_all(&line)?;
        Ok(Status::Done)
    }
}
