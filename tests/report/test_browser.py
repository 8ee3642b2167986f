import base64
import time
from io import BytesIO

import pypdfium2
import pytest
from PIL import Image

DESKTOP, PHONE, A4_TEXT = 1280, 360, 695


@pytest.fixture(scope="module")
def path(rivers, report_of):
    return report_of(rivers)


@pytest.fixture
def visit(browser):
    def visit(path, width=DESKTOP):
        screen = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": width == PHONE}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        browser.get(path.as_uri())

    yield visit
    assert browser.get_log("browser") == []


def find(browser, selector):
    return browser.find_elements("css selector", selector)


def shown(browser, selector):
    return [each.text for each in find(browser, selector) if each.is_displayed()]


def stocks(browser):
    return shown(browser, "#status td.stock > a")


def printed(browser):
    document = pypdfium2.PdfDocument(base64.b64decode(browser.print_page()))
    return " ".join(" ".join(p.get_textpage().get_text_range() for p in document).split())


@pytest.mark.parametrize("width", [DESKTOP, PHONE])
def test_names_show_as_written_and_nothing_is_fetched(browser, visit, path, rivers, width):
    visit(path, width)
    assert stocks(browser) == [rivers.names.markup, rivers.names.dollars, "made_up"]
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []
    assert browser.execute_script("return document.documentElement.scrollWidth") <= width
    # The zone and the chance are on the screen without scrolling sideways.
    chance = find(browser, "#status td")[2].rect
    assert chance["x"] + chance["width"] <= width


def test_search_ignores_accents_and_says_what_it_hides(browser, visit, path, rivers):
    visit(path)
    find(browser, "#search")[0].send_keys("riviere D'OR")
    assert stocks(browser) == [rivers.names.markup]
    assert len(shown(browser, "article h3")) == 1
    text = printed(browser)
    assert "Showing only what matches" in text
    assert "made_up brook" not in text


def test_a_zones_tile_filters_and_a_heading_sorts(browser, visit, path, rivers):
    visit(path)
    (tile,) = find(browser, "[data-zone=critical]")
    tile.click()
    assert rivers.names.dollars not in stocks(browser)
    tile.click()
    for order in (1, -1):
        find(browser, "#status th button")[3].click()
        assert stocks(browser)[::order] == [rivers.names.markup, "made_up", rivers.names.dollars]


def test_a_stocks_link_leads_to_it_even_if_it_is_folded_or_filtered_out(browser, visit, path):
    visit(path)
    find(browser, "#search")[0].send_keys("2002")
    find(browser, "#status td.stock > a")[-1].click()
    assert find(browser, "article:target figure")[0].is_displayed()


def test_print_has_the_figures_and_none_of_the_controls(browser, visit, path, rivers):
    visit(path)
    text = printed(browser)
    assert rivers.names.markup in text
    assert text.count("Eggs in returns (thousands)") >= 2
    assert not find(browser, "article > details")[-1].get_attribute("open")
    assert "Rests on simulated data" in text
    assert "Save PNG" not in text
    assert "SELECT" not in text


def test_a_figure_is_saved_from_the_page(browser, visit, path, tmp_path):
    visit(path)
    behaviour = {"behavior": "allow", "downloadPath": str(tmp_path)}
    browser.execute_cdp_cmd("Browser.setDownloadBehavior", behaviour)
    figure = find(browser, "figure")[0]
    files = [tmp_path / f"{figure.get_attribute('data-file')}.{kind}" for kind in ("png", "svg")]
    for button, file in zip(find(figure, "button"), files, strict=True):
        button.click()
        deadline = time.monotonic() + 60
        while not (file.exists() and file.stat().st_size) and time.monotonic() < deadline:
            time.sleep(0.05)
    image = Image.open(BytesIO(files[0].read_bytes())).convert("RGB")
    assert image.width == 1920
    assert (0x00, 0x72, 0xB2) in {colour for _, colour in image.getcolors(2**24)}
    assert "Eggs in returns" in files[1].read_text(encoding="utf-8")


CLIPPED_OR_OVERLAPPING = """
const faults = [];
for (const svg of document.querySelectorAll("figure svg")) {
  const frame = svg.getBoundingClientRect();
  const texts = [...svg.querySelectorAll("text")];
  const boxes = texts.map((text) => [text.textContent, text.getBoundingClientRect()]);
  boxes.forEach(([text, a], index) => {
    const out = Math.max(
      frame.left - a.left, a.right - frame.right, frame.top - a.top, a.bottom - frame.bottom);
    const hit = boxes.slice(0, index).find(([, b]) =>
      Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1 &&
      Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 4);
    if (text && (out > 1 || hit)) faults.push([svg.parentNode.dataset.file, text, hit?.[0]]);
  });
}
return faults;
"""


def test_the_examples_figures_and_tables_fit_screens_and_paper(browser, visit, example):
    visit(example.root / "report.html")
    browser.execute_script("document.querySelectorAll('article > *').forEach((d) => d.open = true)")
    assert browser.execute_script(CLIPPED_OR_OVERLAPPING) == []
    cut = "return [...document.querySelectorAll('.scroll')].filter((table) => "
    cut += "table.scrollWidth > table.clientWidth + 1).map((table) => table.innerText.slice(0, 80))"
    assert browser.execute_script(cut) == []
    count = "return [...document.querySelectorAll('#stocks > .table tbody tr')]"
    count += ".filter((row) => row.checkVisibility()).length"
    assert browser.execute_script(count) == 15
    find(browser, "#stocks > .table .tools button")[0].click()
    assert browser.execute_script(count) > 151
    visit(example.root / "report.html", PHONE)
    assert browser.execute_script("return document.documentElement.scrollWidth") <= PHONE
    visit(example.root / "report.html", A4_TEXT)
    browser.execute_script("dispatchEvent(new Event('beforeprint'))")
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
    too_wide = browser.execute_script(cut)
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": ""})
    assert too_wide == []
