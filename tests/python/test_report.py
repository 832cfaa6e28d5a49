"""`goshawk report`, opened in headless Chromium."""

import json
import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

CHROMIUM_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
BLUE, ORANGE, CLEAR = [0x3B, 0x82, 0xF6, 255], [0xF9, 0x73, 0x16, 255], [0, 0, 0, 0]


@pytest.fixture(scope="module")
def browser():
    path = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
    if not path:
        (pytest.fail if "CI" in os.environ else pytest.skip)("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=CHROMIUM_FLAGS)


@pytest.fixture
def show(goshawk, browser, tmp_path):
    """Opens the report of some rows. No page may raise an error or ask for another file."""
    page = browser.new_page(viewport={"width": 1280, "height": 1100})
    faults = []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda it: it.type != "error" or faults.append(it.text))
    page.on("request", lambda it: it.is_navigation_request() or faults.append(it.url))

    def open_report(rows, *flags):
        lines = (row if isinstance(row, str) else json.dumps(row) for row in rows)
        (tmp_path / "trace.jsonl").write_text("\n".join(lines))
        goshawk("report", tmp_path / "trace.jsonl", "-o", tmp_path / "report.html", *flags)
        page.goto((tmp_path / "report.html").as_uri())
        return page

    yield open_report
    page.close()
    assert not faults


def cell(pci=1, mhz=0, **keys):
    place = {"offset_hz": mhz * 1e6, "n_prb": 50, "duplex": "fdd"}
    return {"type": "cell", "cell": f"{pci}@{mhz:+}", "pci": pci, **place, **keys}


def subframe(ms, **keys):
    time = {"time_s": ms / 1000 + 0.0004, "sfn": ms // 10 % 1024, "subframe": ms % 10}
    return {"type": "subframe", "cell": "1@+0", "n_cce": 40, **time, **keys}


def dci(ms, rnti=0x1234, prbs=(0, 24), **keys):
    grant = {"direction": "dl", "prbs": [prbs], "mcs": 9, "tbs": 4000}
    place = {"type": "dci", "rnti": rnti, "format": "1A", "cce": 8, "al": 4}
    return subframe(ms, **{**place, **grant, **keys})


def cell_row(page, index=0):
    headings = page.locator("#cells th").all_inner_texts()
    values = page.locator("#cells tbody tr").nth(index).locator("td").all_inner_texts()
    return dict(zip(headings, values, strict=True))


def downlink_pixel(page, column, prb):
    script = "([x, y]) => [...mapImage(PANELS[0]).getContext('2d').getImageData(x, y, 1, 1).data]"
    return page.evaluate(script, [column, 49 - prb])


def test_the_demo_is_shown_whole(goshawk, demo, show):
    lines = goshawk("decode", demo, "--format=jsonl", "--subframes").splitlines()
    dcis = [row for row in map(json.loads, lines) if row["type"] == "dci"]
    page = show(lines)
    assert dcis
    assert page.inner_text("#total-dcis") == f"{len(dcis):,}"
    assert page.inner_text("#total-rntis") == str(len({(d["cell"], d["rnti"]) for d in dcis}))
    assert "every subframe" in page.inner_text("#resolution")


@pytest.mark.parametrize("with_subframes", [False, True])
def test_load_and_throughput(show, with_subframes):
    rows = [cell()]
    for ms in range(100):
        rows += [subframe(ms)] * with_subframes
        if ms % 2 == 0 and ms < 98 or ms == 99:
            rows += [dci(ms), dci(ms, prbs=(0, 9), cce=0, direction="ul", tbs=1000)]
    shown = cell_row(show(rows))
    assert (shown["Load down"], shown["Load up"]) == ("25.0 %", "10.0 %")
    assert (shown["Mbit/s down"], shown["Mbit/s up"]) == ("2.00", "0.50")


def test_throughput_is_that_of_new_data(show):
    repeat = {"new_bits": 0, "retransmission": True}
    other_carrier = {"fields": {"carrier_indicator": 1}, "prbs": (30, 49), "cce": 0}
    rows = [dci(0, **repeat), dci(1, new_bits=4000), dci(2), dci(3), dci(3, **other_carrier)]
    page = show([cell(), *rows])
    shown = cell_row(page)
    assert [shown[key] for key in ("Mbit/s down", "Repeated")] == ["3.00", "25.0 %"]
    assert shown["Load down"] == "50.0 %"
    page.hover("#down-panel", position={"x": 60, "y": 170})
    assert "retransmission" in page.inner_text("#tooltip")


@pytest.mark.parametrize(
    ("snr_db", "rnti", "load"),
    [(-5, 0xFFFF, "unknown"), (-5, 0x1234, ">50.0 %"), (9, 0xFFFF, "50.0 %")],
)
def test_a_weak_cell_has_no_exact_load(show, snr_db, rnti, load):
    assert cell_row(show([cell(), subframe(0, snr_db=snr_db), dci(0, rnti)]))["Load down"] == load


def test_system_information_names_the_cell_and_sizes_its_uplink(show):
    block = {"type": "system_information", "cell": "1@+0", "pci": 1, "time_s": 0}
    sib1 = {"plmns": ["206-01", "206-10"], "tac": 9340, "cell_identity": 46136578, "band": 28}
    grant = {"direction": "ul", "prbs": [(0, 4)], "tbs": 88, "temporary_c_rnti": 70}
    response = subframe(0, type="random_access", rnti=2, **grant)
    sib2 = {"fields": {"ul_bandwidth": 25}}
    shown = cell_row(show([cell(band=20), block | sib1, block | sib2, subframe(0), response]))
    keys = ("PLMN", "TAC", "Identity", "Band", "Load up", "DCIs")
    assert [shown[key] for key in keys] == [
        "206-01, 206-10",
        "9340",
        "46136578",
        "28",
        "20.0 %",
        "0",
    ]


def test_levels_and_ungranted_prbs_are_drawn_over_time(show):
    early = {"snr_db": 20, "rsrp_dbfs": -40, "rsrq_db": -7, "ungranted_prbs": 0}
    late = {"snr_db": -2, "rsrp_dbfs": -62.5, "rsrq_db": -15, "ungranted_prbs": 10}
    rows = [subframe(ms, **(early if ms < 50 else late)) for ms in range(100)]
    page = show([cell(rsrp_dbfs=-40), *rows])
    assert [cell_row(page)[key] for key in ("RSRP", "No grant")] == ["-40.0 dBFS", "10.0 %"]
    for panel, x, text in [
        ("rsrp", 60, "RSRP -40.0 dBFS"),
        ("rsrp", 800, "RSRP -62.5 dBFS"),
        ("snr", 800, "RSRQ -15.0 dB"),
        ("downLoad", 800, "no grant 20.0 %"),
    ]:
        page.hover(f"#{panel}-panel", position={"x": x, "y": 30})
        assert text in page.inner_text("#tooltip")


def test_the_map_is_coloured_by_rnti(show):
    page = show([cell(), dci(0), dci(0, 0x5678, (40, 49), cce=0), dci(9)])
    assert [downlink_pixel(page, 0, prb) for prb in (24, 25, 40)] == [BLUE, CLEAR, ORANGE]
    assert downlink_pixel(page, 1, 0) == CLEAR
    page.hover("#down-panel", position={"x": 60, "y": 170})
    assert "0x1234" in page.inner_text("#tooltip")
    assert "MCS 9" in page.inner_text("#tooltip")
    page.click("#rntis >> text=0x5678")
    assert downlink_pixel(page, 0, 0)[3] < 50
    assert downlink_pixel(page, 0, 40) == ORANGE


def test_cells_lie_on_a_frequency_axis(show):
    page = show([cell(7, 10), cell(1, 0), cell(2, 0), dci(0), dci(0, cell="7@+10")])
    boxes = [page.locator(".carrier rect").nth(index).bounding_box() for index in range(3)]
    assert boxes[0]["x"] == boxes[1]["x"] < boxes[2]["x"]
    assert boxes[0]["y"] == boxes[2]["y"] != boxes[1]["y"]
    page.locator(".carrier").nth(2).click()
    assert page.inner_text("#cell-name").startswith("PCI 7")


def test_an_hour_is_small_and_zooms(show, tmp_path):
    times = range(0, 3_600_001, 100)
    rows = [cell(), *(dci(ms, 100 + ms % 997, (ms // 100 % 40, 49)) for ms in times)]
    page = show(rows)
    assert (tmp_path / "report.html").stat().st_size < 2e6
    assert page.inner_text("#total-duration") == "60 min"
    assert page.inner_text("#total-dcis") == "36,001"
    page.click("#zoom-in")
    assert page.inner_text("#resolution").startswith("30 min")
    page.dblclick("#down-panel")
    assert page.inner_text("#resolution").startswith("60 min")
    close_up = show(rows, "--start=1800", "--duration=1")
    assert close_up.inner_text("#resolution") == "901 ms shown, every subframe"


def test_text_from_the_trace_stays_text(show):
    text = "</script><!--<b id=markup>&amp; {data} \u2028é"
    gap = {"type": "gap", "cell": None, "time_s": 0, "duration_s": 1, "cause": text}
    page = show([cell(duplex=text), gap, dci(0, cell=text, format=text)], "--title", text)
    page.hover("#down-panel")
    assert page.locator("#markup").count() == 0
    assert page.text_content("#title") == text
    for place in ("#cells", "#formats", "#tooltip"):
        assert text in page.text_content(place)


def test_bad_lines_are_named_on_the_page(show):
    page = show([cell(), dci(0), "hello", dci(1, prbs=(9, 200)), '{"type":"dci","ce'])
    assert page.locator("#problems li").all_inner_texts() == [
        "line 3: not a JSON object",
        "line 4: `prbs` is out of range",
        "line 5: the row is cut short",
        "lines left out of the report: 3",
    ]
    assert page.inner_text("#total-dcis") == "1"


def test_a_scan_shows_its_cells_alone(show):
    page = show([cell(frequency_hz=796e6, band=20, earfcn=6200)])
    assert cell_row(page)["EARFCN"] == "6200"
    assert page.is_hidden("#activity")
