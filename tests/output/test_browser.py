"""The report in headless Chromium. Every test also fails on a console message or a request."""

import shutil

import pytest

from optimiser.output.report.page import report
from optimiser.readers.problem import load
from tests.builders import parallel, pinned_link, problem_data
from tests.output.cases import AWKWARD, awkward, budgeted, example_3

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("chromium is not on PATH")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def opened(browser, tmp_path):
    path, page = tmp_path / "report.html", browser.new_page()
    noise, requests = [], []
    page.on("console", lambda message: noise.append(message.text))
    page.on("pageerror", lambda error: noise.append(str(error)))
    page.on("request", lambda request: requests.append(request.url))

    def open_report(problem, plan=None):
        report(problem, plan, path)
        page.goto(path.as_uri())
        return page

    yield open_report
    page.close()
    assert noise == []
    assert requests == [path.as_uri()]


def five_corridors():
    """Fifteen links in threes, far apart. Only the last three stand too close."""
    spacings = {group: 2.5 if group < 4 else 1.5 for group in range(5)}
    places = [100 * group + n * spacing for group, spacing in spacings.items() for n in range(3)]
    return load(
        problem_data([pinned_link(f"L{n + 1}", (0, y, 9), (400, y, 9)) for n, y in enumerate(places)])
    )


def listed(page, selector="tr.receiver"):
    return page.locator(f"{selector} button").all_text_contents()


def test_choosing_a_row_shows_its_interferer_and_the_four_steps(opened):
    page = opened(example_3())
    page.locator("tr.receiver", has_text="fails").click()

    assert listed(page, "tr.wanted") == ["L2 forward"]
    assert listed(page, "tr.interferer") == ["L1 forward"]
    steps = page.locator(".steps strong").all_text_contents()
    assert steps == ["0.5 dB", "Case A, interferometric", "−32.59 dB", "−30.16 dB"]
    assert "θ = 2.00 mrad" in page.inner_text(".steps") and "φ = 4.67 mrad" in page.inner_text(".steps")
    assert "C is 2.43 dB over step 3" in page.inner_text(".steps")
    assert page.locator("#map .interferer title").all_text_contents()[0].startswith("L1:")
    page.keyboard.press("Escape")
    assert page.locator(".wanted, .interferer, .steps").count() == 0


def test_table_filters_sorts_pages_and_works_from_the_keyboard(opened):
    page = opened(five_corridors())
    assert page.inner_text("#count") == "1 to 20 of 30 receivers"
    page.click("#next")
    assert len(listed(page)) == 10
    page.select_option("#only", "failing")
    assert {name.split()[0] for name in listed(page)} == {"L13", "L14", "L15"}
    page.select_option("#only", "all")
    page.fill("#filter", "l1 REVERSE")
    page.click("#receiver-table th >> text=Receiver")
    assert listed(page) == [f"L{n} reverse" for n in (1, 10, 11, 12, 13, 14, 15)]
    page.click("#receiver-table th >> text=Receiver")
    page.locator("tr.receiver button").nth(4).press("Enter")
    assert page.evaluate("document.activeElement.textContent") == "L11 reverse"
    assert sorted(listed(page, "tr.interferer")) == ["L10 reverse", "L12 reverse"]
    assert "L11" in page.locator("#corridor-cards .label").all_text_contents()


def test_map_zooms_and_leads_to_a_site(opened):
    page = opened(five_corridors())
    site = page.locator("#map .site", has_text="near (400, 102)")
    site.click()
    assert page.inner_text("#site-cards h3").startswith("near (400, 102)")
    page.locator("#map .drawing").press("+")
    site.wait_for(state="detached")
    page.click("#map >> text=Reset")
    assert site.count() == 1


def test_names_stay_text_and_the_page_fits_a_phone(opened):
    problem, plan = awkward()
    page = opened(problem, plan)
    page.set_viewport_size({"width": 360, "height": 700})
    page.locator("tr.receiver", has_text="屋上-é forward").first.click()

    assert page.inner_text("h1") == problem.name
    assert page.title().startswith(problem.name)
    assert set(listed(page)) == {f"{name} {way}" for name in AWKWARD for way in ("forward", "reverse")}
    assert set(page.locator("#corridor-cards .label").all_text_contents()) == set(AWKWARD)
    assert page.locator("script").count() == 2
    assert page.locator("td b, td i, svg b, svg i").count() == len(problem.objective)
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_print_holds_what_the_screen_draws_only_on_demand(opened):
    page = opened(five_corridors())
    page.fill("#filter", "L1 forward")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")

    assert page.locator("#sites .card:visible").count() == 10
    assert page.locator("#corridors .card:visible").count() == 5
    assert page.locator("#receiver-print > .scroll tbody tr:visible").count() == 30
    assert page.locator(".working:visible").count() == 6


def test_the_terms_of_step_4_add_up_under_field_and_follow_unlike_ends(opened):
    data = parallel(2, 3, practice="field", optics={"aperture_m": 0.1})
    data["equipment"]["far"] = {**data["equipment"]["standard"], "extinction_db": 12, "bandwidth_ghz": 10}
    for link in data["links"]:
        link["to_equipment"] = "far"
    page = opened(load(data))
    page.locator("tr.receiver", has_text="L1 forward").first.click()

    def figure(text):
        return float(text.split("\n")[-1].removesuffix("dB").replace("−", "-").strip())

    terms = [figure(text) for text in page.locator(".term").all_inner_texts()]
    assert terms[-1] == pytest.approx(3.536, abs=0.01)
    assert sum(terms) == pytest.approx(figure(page.locator(".steps strong").last.inner_text()), abs=0.03)
    steps = page.inner_text(".steps")
    assert "Stray light" in steps and "bandwidth is 10 GHz" in steps and "ratio of 8.2 dB" in steps


def test_a_links_budget_adds_up_line_by_line(opened):
    page = opened(budgeted())
    assert listed(page, "#link-table") == ["long", "short", "bare"]
    card = page.locator("#link-cards .card", has_text="short")
    *figures, closes, percent, hours = card.locator(".budget td:nth-child(2)").all_text_contents()
    db = [float(text.replace("−", "-")) for text in figures]
    assert (sum(db[:4]), db[4]) == pytest.approx((-17.669, -17.669), abs=0.015)
    assert (db[4] - db[5] + db[6] + db[7], db[8], db[9]) == pytest.approx((17.831, 17.831, 12), abs=0.015)
    assert (closes, percent, hours) == ("yes", "99.000", "87.7")
    assert "Not assessed" in page.locator("#link-cards .card", has_text="bare").inner_text()
    assert page.locator("#link-cards .drawing, #availability-view .drawing").count() == 4
