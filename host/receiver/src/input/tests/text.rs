use std::io::Cursor;

use super::*;

fn table(header: &str, row: impl Fn(usize, f32, f32) -> String) -> String {
    let rows = ramp(300).into_iter().enumerate().map(|(n, sample)| row(n, sample.re, sample.im));
    header.to_owned() + &rows.collect::<String>()
}

/// Long enough to come in many pieces.
const ROW_LEN: usize = 3000;

fn row(separator: &str, sample: impl Fn(f32, f32) -> String) -> String {
    let samples = ramp(ROW_LEN).into_iter().map(|it| sample(it.re, it.im));
    samples.collect::<Vec<_>>().join(separator)
}

#[test]
fn text_in_every_dialect_gives_its_samples() {
    let plain = table("I,Q\r\n", |_, i, q| format!("{i},{q}\r\n"));
    let utf16: Vec<u8> =
        format!("\u{feff}{plain}").encode_utf16().flat_map(u16::to_be_bytes).collect();
    assert_eq!(samples_of(open_file("a.csv", utf16)), ramp(300));
    for text in [
        plain,
        table("\u{feff}", |_, i, q| format!("{i}, {q}\r")),
        table("# made by hand\nXDelta,5.2e-7\n\n", |_, i, q| format!("  {i:e}   {q:+.3}\n")),
        table("I;Q\n", |_, i, q| format!("{i:.1};{q:.1}\n;\n").replace('.', ",")),
        table("", |_, i, q| format!("\"{i:.1}\",\"{q:.1}\"\n").replace('.', ",")),
        table("", |_, i, q| format!("({i}, {q})\n")),
        table("", |_, i, q| format!("({}),{q}\n", -i)),
        table(",0,1\n", |n, i, q| format!("{n},{i},{q}\n")),
        table("time\tI\tQ\n", |n, i, q| format!("{}\t{i}\t{q}\n", n as f64 / RATE_HZ)),
        table("", |_, i, q| format!("{i}{q:+}i\n")),
        table("", |_, i, q| format!(" ({i}0e-1+{q}0e-1j)\n")),
        table("", |n, i, q| format!("{i}, {q}{}", [", ", "\n"][n % 2])),
    ] {
        let drained = drain(open_file("a.txt", &text).unwrap(), 77).unwrap();
        assert_eq!((drained.samples, drained.warnings.as_str()), (ramp(300), ""), "{text}");
    }
}

#[test]
fn text_with_a_bad_row_names_it_unless_it_is_the_last() {
    let text = table("I,Q\r\n", |_, i, q| format!("{i},{q}\r\n"));
    assert_refused(
        open_file("a.csv", format!("{text}3,x\n{text}")),
        "a.csv: line 302 (\"3,x\") is not a row",
    );
    let drained = drain(open_file("a.csv", format!("{text}NaN,0\n-1")).unwrap(), 300).unwrap();
    assert_eq!(
        drained.pieces[1],
        Piece::Gap { first: 300, count: 1, cause: GapCause::InvalidSamples }
    );
    assert!(drained.warnings.contains("part of a sample"));
    let mut source = open_file("a.csv", text.replacen("-128", "n/a", 1)).unwrap();
    assert!(source.take_warnings()[0].contains("line 2 (\"n/a,127\") is taken for a header"));
}

#[test]
fn an_array_in_matlabs_syntax_gives_its_samples() {
    for text in [
        table("v = [", |_, i, q| format!("{i} + j*({q})\n")) + "];\n",
        table("fs = [1920000];\nrx.v = [ ...\n", |_, i, q| format!("{i} - 1i*{} ...\n", -q))
            + "].';",
        table("x=[", |_, i, q| format!("{i}, {q};\n")).trim_end_matches([';', '\n']).to_owned()
            + "];",
        table("", |_, i, q| format!("{i}+{q}*j\n")),
    ] {
        let drained = drain(open_file("a.m", &text).unwrap(), 77).unwrap();
        assert_eq!((drained.samples, drained.warnings.as_str()), (ramp(300), ""), "{text}");
    }
    let array = table("v = [", |_, i, q| format!("{i} {q}\n")) + "];\n";
    assert_refused(open_file("a.m", array.repeat(2)), "line 302 begins a second array");
}

#[test]
fn remarks_beside_the_samples_are_passed_over() {
    let notes = ["sample rate", "1920000", "\"gain, 30; 4\"", "", "", "see 3 4"];
    let note = |n: usize| notes.get(n).copied().unwrap_or_default();
    for text in [
        table("I,Q,remark\n", |n, i, q| format!("{i},{q},{}\n", note(n))),
        table("", |n, i, q| format!("{i},{q}{}\n", if n == 290 { ",overflow" } else { "" })),
        table("n;I;Q;state\n", |n, i, q| {
            format!("{n};{i:.1};{q:.1};ok, locked\n").replace('.', ",")
        }),
        table("Range,1,5\n", |n, i, q| format!("{},,{i},{q}\n", note(n))),
        table("", |n, i, q| format!("12:00:{n},{i}{q:+}i,fine\n")),
        table("", |_, i, q| format!("{i} {q} # checked\n")),
    ] {
        assert_eq!(samples_of(open_file("a.csv", &text)), ramp(300), "{text}");
    }
    let text = table("I,Q,note\n", |_, i, q| format!("{i},{q},ok\n")).replacen("-128", "n/a", 1);
    let warnings = open_file("a.csv", text).unwrap().take_warnings();
    assert!(warnings[0].contains("line 2 (\"n/a,127,ok\") is taken for a header"));
    // Without a column of remarks, this is two rows that have run together.
    let text = table("", |n, i, q| format!("{i},{q}{}", if n == 9 { "1" } else { "\n" }));
    assert_refused(open_file("a.csv", text), "line 10");
}

#[test]
fn one_long_row_gives_its_samples() {
    let signed = |q: f32| if q < 0.0 { format!("- {}", -q) } else { format!("+ {q}") };
    let index = (0..ROW_LEN).map(|n| format!(",{n}")).collect::<String>();
    for text in [
        row(" ", |i, q| format!("{i} {q}")),
        row(";", |i, q| format!("{i:.1};{q:.1}")).replace('.', ","),
        format!("samples\n[{}]\n", row(", ", |i, q| format!("[{i}, {q}]"))),
        format!("iq,{}\r\n\r\n", row(",", |i, q| format!("{i}{q:+}i"))).replace('-', "\u{2212}"),
        row("\t", |i, q| if q == 0.0 { i.to_string() } else { format!("({i}{q:+}j)") }),
        row("   ", |i, q| format!("{i} {}i", signed(q))),
        row(" ", |i, q| format!("({i},{q})")),
        format!("v = [{}];\nfs = 1.92e6;\n", row(" ", |i, q| format!("{i} + j*({q})"))),
        format!("{index}\n0,{}\n", row(",", |i, q| format!("({i}{q:+}j)"))),
    ] {
        let piped = Source::from_reader(Cursor::new(text.clone()), &with_rate());
        assert!(samples_of(piped) == ramp(ROW_LEN), "{text:.80}");
        assert!(samples_of(open_file("a.txt", &text)) == ramp(ROW_LEN), "{text:.80}");
    }
}

#[test]
fn several_long_rows_are_i_and_q_or_antennas() {
    let (i, q) = (row(",", |i, _| i.to_string()), row(",", |_, q| q.to_string()));
    let drained = drain(open_file("a.csv", format!("I,{i}\nQ,{q}\n")).unwrap(), 77).unwrap();
    assert!(drained.samples == ramp(ROW_LEN) && drained.warnings.contains("read as I and Q"));

    let complex = row(",", |i, q| format!("{i}{q:+}i"));
    let doubled: Vec<_> = ramp(ROW_LEN).into_iter().flat_map(|it| [it, it]).collect();
    assert!(samples_of(open_file("a.csv", format!("{complex}\n{complex}"))) == doubled);

    let piped = Source::from_reader(Cursor::new(format!("{i}\n{q}")), &with_rate());
    assert_refused(piped, "cannot be piped");
    for (text, cause) in [
        (format!("{i}\n{q},5"), "differ in length"),
        (format!("{i}\n{q}\n{i}"), "3 rows"),
        (format!("{i}\n").repeat(9), "too many long rows"),
        (format!("{i}\n{q}\n1,2,3"), "line 3 (\"1,2,3\") is unlike"),
        (format!("{i}\n{complex}"), "only one has complex"),
        (format!("{i},{complex}"), "has complex ones later"),
        (format!("{i},oops,{q}"), "line 1 has \"oops\""),
    ] {
        assert_refused(open_file("a.csv", text), cause);
    }
}
