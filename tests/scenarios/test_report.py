"""The report in a browser."""

import os
import shutil

import pytest

import scenarios
from tests.support.cases import CANDIDATE, ROOT, write_case
from tests.support.stories import NAMES, awkward_case, dry_year, margin_study, tied_case

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"]
# What reaches past the page's edge, or has to be scrolled sideways.
OVERFLOWING = """() => {
  const edge = document.body.getBoundingClientRect().right + 1;
  const parts = "body, .fit, .fact, .legend, .answer, li, svg.main-svg, svg.network";
  const past = [...document.querySelectorAll(parts)]
    .filter((each) => each.getBoundingClientRect().right > edge || each.scrollWidth > each.clientWidth + 1);
  return past.map((each) => each.outerHTML.slice(0, 200));
}"""
FITTED = "() => all('.chart').every((chart) => chart.layout.width === chart.clientWidth)"


@pytest.fixture(scope="module")
def browser():
    program = os.environ.get("FIRMPLAN_BROWSER") or shutil.which("chromium")
    if not program:
        pytest.skip("no chromium on the PATH; install it, or set FIRMPLAN_BROWSER")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


def awkward_comparison(folder):
    return scenarios.compare(awkward_case(folder))


def awkward_areas(folder):
    return scenarios.assess(tied_case(folder, NAMES[1], NAMES[5]), {2027: {"Link": 1}})


def awkward_stress_test(folder):
    futures = f"stress_test = true\n[scenarios.'{NAMES[5]}']\n[scenarios.'{NAMES[1]}']\n'load.peak_mw' = 250"
    return scenarios.study(margin_study(folder, futures), jobs=1)


def long_difference(folder):
    """Forty candidates over thirty years, one with a name that cannot wrap."""
    names = ["W" * 70, *(f"A station at site {n}" for n in range(39))]
    case = scenarios.load_case(
        write_case(folder, 30, candidates=[CANDIDATE | {"name": name} for name in names])
    )
    plan = {2027 + n: dict.fromkeys(names[n::30], 1) for n in range(30)}
    return scenarios.diff(scenarios.assess(case), scenarios.assess(case, plan))


def awkward_reservoirs(_):
    return dry_year(NAMES[1])


def stored_forecast(_):
    return scenarios.load_result(ROOT / "tests/stored/forecast-1")


@pytest.mark.parametrize(
    "make",
    [
        awkward_comparison,
        awkward_areas,
        awkward_stress_test,
        awkward_reservoirs,
        long_difference,
        stored_forecast,
    ],
)
def test_a_report_draws_offline_and_fits_every_width(browser, tmp_path, make):
    output, page, faults, requests = make(tmp_path), browser.new_page(offline=True), [], []
    output.save(tmp_path / "out")
    address = (tmp_path / "out/report.html").as_uri()
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("dialog", lambda dialog: faults.append(dialog.message) or dialog.dismiss())
    page.on("request", lambda request: requests.append(request.url))
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto(address)
    assert page.locator(".chart", has=page.locator(".point, .js-line, .hm")).count() == len(output.figures)
    assert output.answer.startswith(page.text_content(".answer"))
    assert page.locator("body img, body b").count() == 0  # users' text made no elements
    page.evaluate("document.querySelectorAll('details').forEach((each) => (each.open = true))")
    page.evaluate("document.body.hidden = true; fit(); document.body.hidden = false")  # it then has no width
    for width in (390, 1280, 1920):
        page.set_viewport_size({"width": width, "height": 800})
        page.wait_for_function(FITTED)
        page.evaluate("fit()")
        assert page.evaluate(OVERFLOWING) == [], width
        assert page.evaluate("document.documentElement.scrollWidth") <= width
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.evaluate(OVERFLOWING) == [], "on paper"
    if make is awkward_comparison:
        assert page.locator("header .legend button").all_text_contents() == NAMES
        page.locator("#risk .extra button").first.click()
        assert page.locator("#risk .trace").count() == 4  # the plan, its limit, the best rule, and this one
    if make is awkward_areas:
        assert page.locator(".network title").all_text_contents()[:2] == [NAMES[1], NAMES[5]]
    assert (faults, requests) == ([], [address])
    page.close()
