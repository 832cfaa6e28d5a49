//! The dashboard, from rows to characters.

use crossterm::event::{KeyCode, KeyEvent};
use ratatui::Terminal;
use ratatui::backend::TestBackend;
use ratatui::buffer::Buffer;
use serde_json::{Value, json};

use super::Board;
use super::controls::Controls;
use super::pace::Pace;
use super::view::View;
use crate::trace::Row;

/// Where the waterfall has PRB 0 of its newest line, under a table of one cell.
const CORNER: (u16, u16) = (1, 4);
/// Where the busiest UE has its colour.
const LEGEND: (u16, u16) = (55, 5);

fn add(board: &mut Board, row: Value) {
    board.add(&Row::parse(row.to_string().as_bytes()).unwrap()).unwrap();
}

fn add_cell(board: &mut Board, name: &str, snr_db: f64) {
    let row = json!({
        "type": "cell", "cell": name, "time_s": 0, "offset_hz": 0, "frequency_hz": 1815e6,
        "n_prb": 100, "duplex": "fdd", "snr_db": snr_db,
    });
    add(board, row);
}

/// RNTI 70 has PRBs 0 to 24 in every subframe, and RNTI 71 has PRB 99 of the uplink in every tenth.
fn add_traffic(board: &mut Board, ms: impl Iterator<Item = u32>, snr_db: f64) {
    for ms in ms {
        let (time_s, has_uplink) = (f64::from(ms) / 1e3 + 2e-4, ms % 10 == 0);
        let subframe = json!({
            "type": "subframe", "cell": "7@+0", "time_s": time_s, "snr_db": snr_db,
            "rsrp_dbfs": -41.2, "dl_prbs": 25, "dl_new_bits": 8000, "ul_prbs": u8::from(has_uplink),
            "ul_new_bits": if has_uplink { 500 } else { 0 }, "unix_time_s": 45_296.0 + time_s,
        });
        add(board, subframe);
        let grants = [(70, "dl", [0, 24], 8000), (71, "ul", [99, 99], 500)];
        for (rnti, direction, prbs, new_bits) in &grants[..1 + usize::from(has_uplink)] {
            let dci = json!({
                "type": "dci", "cell": "7@+0", "time_s": time_s, "rnti": rnti, "rnti_type": "c",
                "al": 1, "direction": direction, "prbs": [prbs], "new_bits": new_bits,
                "unix_time_s": 45_296.0 + time_s,
            });
            add(board, dci);
        }
    }
}

fn busy_board() -> Board {
    let mut board = Board::new(0.0);
    add_cell(&mut board, "7@+0", 20.0);
    add_traffic(&mut board, 0..1100, 20.0);
    board
}

fn draw(board: &mut Board, keys: &str, (width, height): (u16, u16)) -> Buffer {
    let (snapshot, mut controls) = (board.snapshot(), Controls::new(None));
    for key in keys.chars() {
        controls.press(KeyEvent::from(KeyCode::Char(key)), &snapshot.cells);
    }
    let view = View { title: "a radio", snapshot, controls: &controls, pace: Pace::KeepsUp };
    let mut terminal = Terminal::new(TestBackend::new(width, height)).unwrap();
    terminal.draw(|frame| view.draw(frame)).unwrap().buffer.clone()
}

/// The lines of a screen of 80 by 24, with single spaces between their words.
fn lines(board: &mut Board, keys: &str) -> Vec<String> {
    let buffer = draw(board, keys, (80, 24));
    let text =
        |line: &[ratatui::buffer::Cell]| line.iter().map(|it| it.symbol()).collect::<String>();
    let words = |text: String| text.split_whitespace().collect::<Vec<_>>().join(" ");
    buffer.content.chunks(80).map(text).map(words).collect()
}

#[test]
fn shows_a_cell_with_its_operator_power_load_and_busiest_ues() {
    let mut board = busy_board();
    assert_eq!(lines(&mut board, "")[2], "> 7@+0 1815.0 100 - -41 20.0 2 25.0 % 0.1 % 8.00 0.05");
    let plmns = ["310-410", "313-100"];
    add(
        &mut board,
        json!({"type": "system_information", "cell": "7@+0", "time_s": 1.099, "plmns": plmns}),
    );
    let lines = lines(&mut board, "");
    assert_eq!(lines[0], "a radio 12:34:57 UTC 1.1 s keeps up");
    assert!(lines[2].contains(" 310-410+1 "), "{}", lines[2]);
    assert!(lines[5].ends_with("0x0046 8.00 0.00│") && lines[6].ends_with("0x0047 0.00 0.05│"));
}

#[test]
fn the_waterfall_gives_each_prb_the_colour_of_its_rnti() {
    let (mut board, (x, y)) = (busy_board(), CORNER);
    let down = draw(&mut board, "", (80, 24));
    assert_eq!((down[(x, y)].symbol(), down[(x, y)].fg), ("█", down[LEGEND].fg));
    assert_ne!(down[LEGEND].fg, down[(LEGEND.0, LEGEND.1 + 1)].fg);
    let painted = (x..x + 52).filter(|&x| down[(x, y)].symbol() != " ");
    assert_eq!(painted.count(), 52 / 4);
    let up = draw(&mut board, "u", (80, 24));
    assert_eq!((up[(x, y)].symbol(), up[(x + 51, y)].symbol()), (" ", "▐"));
    assert_eq!(up[(x + 51, y)].fg, board.snapshot().cells[0].palette.colour(71, 0.1));
    // A line a subframe: the newest is 1099, and 1090 has the grant.
    let close = draw(&mut board, "u++", (80, 24));
    let granted: Vec<_> =
        (0..16).filter(|line| close[(x + 51, y + line)].symbol() != " ").collect();
    assert_eq!(granted, [9]);
}

#[test]
fn a_gap_is_told_and_does_not_pass_for_an_idle_cell() {
    let mut board = busy_board();
    add(
        &mut board,
        json!({"type": "gap", "time_s": 1.1, "duration_s": 0.2, "cause": "lost_samples"}),
    );
    add_traffic(&mut board, 1300..1400, 20.0);
    let lines = lines(&mut board, "");
    let hatched: Vec<_> = (0..24).filter(|&line| lines[line].contains('╱')).collect();
    assert_eq!(hatched, [5, 6]);
    assert!(lines[0].ends_with("samples lost") && lines[23].ends_with("gaps: 1"));
    assert_eq!(lines[21], "gap in the input at 1.100 s for 200.0 ms: lost samples");
}

#[test]
fn the_figures_of_a_weak_cell_are_lower_bounds_and_a_departed_one_has_none() {
    let mut board = Board::new(0.0);
    add_cell(&mut board, "7@+0", 0.0);
    add_traffic(&mut board, 0..100, 0.0);
    assert!(lines(&mut board, "")[2].ends_with(">25.0 % >0.1 % >8.00 >0.05"));
    add(&mut board, json!({"type": "gap", "cell": "7@+0", "time_s": 0.1, "cause": "cell_gone"}));
    assert!(lines(&mut board, "")[2].ends_with("gone"));
}

#[test]
fn any_of_many_cells_can_be_picked() {
    let mut board = busy_board();
    (10..30).for_each(|pci| add_cell(&mut board, &format!("{pci}@-20"), 10.0));
    let lines = lines(&mut board, "kk");
    assert!(lines.iter().any(|line| line.starts_with("> 28@-20")), "{lines:#?}");
    assert!(lines.iter().any(|line| line.contains("28@-20 downlink")));
}

#[test]
fn a_small_terminal_gets_advice_and_no_figures() {
    let mut board = busy_board();
    for size in [(0, 0), (1, 1), (79, 24), (200, 15)] {
        let text: String =
            draw(&mut board, "", size).content.iter().map(|it| it.symbol()).collect();
        assert!(!text.contains("7@+0") && (size.0 < 79 || text.contains("needs 80 columns")));
    }
}
