"""The reports, in a real browser. Without Selenium, Chromium and its driver, those tests skip."""

import dataclasses
import json
import re
import shutil

import numpy as np
import pytest

import manyflow as mf
from manyflow._results.report import network
from results_support import EXAMPLE, chain

MARKUP = [
    "<b>",
    "</script><script>window.ran=1</script>",
    "<img src=x onerror=window.ran=1>",
    "<!--$x&amp;\x00",
    "東京",
]


class Page:
    def __init__(self, driver):
        self.driver = driver

    def open(self, result, folder, **named):
        result.save_report(folder / "report.html", **named)
        self.driver.get((folder / "report.html").as_uri())
        self.settle()

    def settle(self):
        wait = "requestAnimationFrame(() => requestAnimationFrame(() => arguments[0]()))"
        self.driver.execute_async_script(wait)

    def find(self, selector):
        return self.driver.find_element("css selector", selector)

    def rows(self, within):
        rows = "[...document.querySelectorAll(arguments[0])]"
        cells = f"{rows}.map(row => [...row.cells].map(cell => cell.textContent))"
        return self.driver.execute_script(f"return {cells}", f"{within} tbody tr")

    def column(self, table, name):
        heads = self.driver.find_elements("css selector", f"#table-{table} th")
        at = [head.get_attribute("textContent") for head in heads].index(name)
        return heads[at], [row[at] for row in self.rows(f"#table-{table}")]

    def middle(self, edge):
        """Where a link is drawn, in pixels from the corner of the map."""
        self.settle()
        return np.array(self.driver.execute_script(f"return onScreen(pointOn({edge}, 0.5))"))

    def colour(self, edge):
        x, y = self.middle(edge)
        return self.driver.execute_script(f"return [...pen.getImageData({x}, {y}, 1, 1).data]")[:3]

    def mouse(self, place):
        from selenium.webdriver import ActionChains

        canvas = self.find("#map")
        self.driver.execute_script("arguments[0].scrollIntoView({block: 'center'})", canvas)
        offset = place - np.array([canvas.rect["width"], canvas.rect["height"]]) / 2
        return ActionChains(self.driver, duration=0).move_to_element_with_offset(
            canvas, *offset.round()
        )


@pytest.fixture(scope="module")
def driver():
    webdriver = pytest.importorskip("selenium.webdriver")
    browser, program = shutil.which("chromium"), shutil.which("chromedriver")
    if not (browser and program):
        pytest.skip("needs chromium and chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = browser
    # Chromium's sandbox does not start for root, which is who runs the tests in a container.
    for flag in ("--headless", "--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage"):
        options.add_argument(flag)
    options.add_argument("--window-size=1280,1000")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(program)) as driver:
        yield driver


@pytest.fixture
def page(driver):
    yield Page(driver)
    # The test's own reading of pixels draws a hint about speed.
    assert [
        line for line in driver.get_log("browser") if "getImageData" not in line["message"]
    ] == []
    assert driver.execute_script("return performance.getEntriesByType('resource').length") == 0


@pytest.fixture(scope="module")
def example():
    return mf.read(*EXAMPLE, positions=EXAMPLE[0].replace("links.csv", "positions.csv"))


def test_a_click_on_a_link_shows_who_uses_it_wherever_the_map_is_moved(page, example, tmp_path):
    from selenium.webdriver.common.actions.wheel_input import ScrollOrigin

    flow = mf.ecmp_flow(example)
    page.open(flow, tmp_path)
    full, idle = np.argmax(flow.edge_flow / example.capacity), np.argmin(flow.edge_flow)
    assert sum(page.colour(full)) < sum(page.colour(idle))

    start, apart = page.middle(9), np.linalg.norm(page.middle(9) - page.middle(5))
    page.mouse(start).click_and_hold().move_by_offset(-60, 30).release().perform()
    assert page.middle(9) == pytest.approx(np.add(start, (-60, 30)), abs=1)
    page.mouse(start).scroll_from_origin(
        ScrollOrigin.from_element(page.find("#map")), 0, -200
    ).perform()
    assert np.linalg.norm(page.middle(9) - page.middle(5)) > 1.3 * apart

    page.mouse(page.middle(9)).click().perform()
    assert page.find("#details h3").text == "Frankfurt -- Zurich"
    users = {example._pair_name(k): amount for k, amount in enumerate(flow.users(9)) if amount}
    assert len(users) > 2
    assert {name: float(amount) for name, amount, _ in page.rows("#details")} == users
    page.find("#fit").click()
    assert page.middle(9) == pytest.approx(start)


def test_tables_sort_by_number_and_by_name_and_filter(page, example, tmp_path):
    page.open(mf.max_concurrent_flow(example), tmp_path)
    for falling in (True, False):
        page.column("links", "capacity")[0].click()
        shown = list(map(float, page.column("links", "capacity")[1]))
        assert shown == sorted(example.capacity, reverse=falling)
    page.column("links", "head")[0].click()
    assert page.column("links", "head")[1] == sorted(example.nodes[head] for head in example.head)
    page.find("#table-links input").send_keys("milan")
    assert len(page.rows("#table-links")) == 3
    page.find("#table-paths tbody tr").click()
    assert len(page.rows("#details")) == int(page.column("paths", "hops")[1][0])


@pytest.mark.parametrize("kind", ["best", "ecmp", "plan"])
def test_a_click_on_a_failure_shows_the_loads_after_it(kind, page, example, tmp_path):
    if kind == "plan":
        result = mf.plan_capacity(example, "cost", "links")
    else:
        result = mf.failures(example, objective="ecmp" if kind == "ecmp" else "concurrent")
    page.open(result, tmp_path)
    before, picture = page.rows("#table-links"), page.find("#map").screenshot_as_png
    name = page.rows("#table-failures")[0][0]
    page.find("#table-failures tbody tr").click()
    page.settle()
    if kind == "plan":
        load = result.flow(name).edge_flow
        assert sorted(map(int, page.column("purchases", "edge")[1])) == [
            *np.flatnonzero(result.added)
        ]
    else:
        load = result.loads(result.ranked()[0])
    edges, loads = (np.array(page.column("links", title)[1], float) for title in ("edge", "load"))
    assert loads == pytest.approx(load[edges.astype(int)], rel=1e-4)
    assert page.rows("#table-links") != before
    assert page.find("#map").screenshot_as_png != picture
    assert name in page.find("#details").text
    page.find("#views option").click()
    assert sorted(page.rows("#table-links")) == sorted(before)


@pytest.mark.parametrize("kind", ["flow", "failures", "plan"])
def test_markup_in_labels_stays_text(kind, page, tmp_path):
    problem, groups = dataclasses.replace(chain(MARKUP), edge_names=MARKUP[:4]), {MARKUP[1]: [3]}
    result = {
        "flow": lambda: mf.max_concurrent_flow(problem),
        "failures": lambda: mf.failures(problem, groups),
        "plan": lambda: mf.plan_capacity(
            problem.replace(capacity=1), 1, groups, allow_cut_off=True
        ),
    }[kind]()
    page.open(result, tmp_path, title=MARKUP[2])
    for row in ["#table-failures tbody tr"] * (kind != "flow") + ["#table-links tbody tr"]:
        page.find(row).click()
    text = page.find("body").get_attribute("innerText")
    assert all(label.replace("\x00", r"\x00") in text for label in MARKUP)
    assert MARKUP[0] in page.rows("#details")[0][0]
    assert page.driver.title.endswith(MARKUP[2])
    assert (
        page.driver.execute_script("return [window.ran, document.querySelector('b, img')]")
        == [None] * 2
    )
    assert "&lt;" in result._repr_html_()
    assert not re.search("<(b|img|script)[ >]", result._repr_html_())


def test_ten_thousand_links_can_all_be_found_with_few_on_the_page(page, tmp_path):
    grid = mf.generators.grid(72, commodities=100)
    positions = np.column_stack(np.divmod(np.arange(72**2), 72))
    flow = mf.ecmp_flow(dataclasses.replace(grid, positions=positions), bound=False)
    page.open(flow, tmp_path)
    assert page.driver.execute_script("return document.querySelectorAll('*').length") < 10_000
    page.column("links", "edge")[0].click()
    assert page.column("links", "edge")[1][0] == str(len(grid.tail) - 1) == "10223"
    page.find("#table-links tbody tr").click()
    assert page.find("#details h3").text == grid._edge_name(10223)


@pytest.mark.filterwarnings("ignore::manyflow.ManyflowWarning")
@pytest.mark.parametrize(
    "problem",
    [
        mf.Problem.from_arrays([], [], [], [], [], []),
        mf.Problem.from_arrays([0, 0], [0, 1], [np.inf, 0], [0], [1], 1),
    ],
    ids=["empty", "no path"],
)
def test_odd_problems_have_a_page(problem, page, tmp_path):
    for result in (mf.max_concurrent_flow(problem), mf.failures(problem)):
        page.open(result, tmp_path)
        assert len(page.rows("#table-links")) == len(problem.tail)


def test_the_report_of_a_false_result_says_so(tmp_path):
    flow = dataclasses.replace(mf.max_concurrent_flow(chain([0, 1])), value=3.0)
    flow.save_report(tmp_path / "report.html")
    assert "does not verify" in (tmp_path / "report.html").read_text("utf-8")


def test_a_large_page_keeps_the_worst_failures_and_the_largest_users(
    example, tmp_path, monkeypatch
):
    monkeypatch.setattr(network, "_MOST_CHANGES", 20)
    monkeypatch.setattr(network, "_USERS_OF_A_LINK", (2, 2))
    monkeypatch.setattr("manyflow._results.usage._BLOCK", 5)
    failures = mf.failures(example, objective="min-cost")
    failures.save_report(tmp_path / "report.html")
    text = (tmp_path / "report.html").read_text("utf-8")
    data = json.loads(re.search('application/json">(.*?)</script>', text)[1])
    names = [view["name"] for view in data["views"]]
    assert 0 < len(names) < 17
    assert names == [failure.name for failure in failures.ranked()[: len(names)]]
    users = data["users"]
    for edge in range(17):
        amounts = np.sort(failures.intact.users(edge))[::-1]
        listed = users["amount"][users["start"][edge] : users["start"][edge + 1]]
        assert listed == pytest.approx(amounts[amounts > 0][:2], rel=1e-6)
        assert users["count"][edge] == np.count_nonzero(amounts)
