"""browser.py use PAGE | read PAGE TEXT...: drives a report in headless Chromium."""

import os
import re
import shutil
import sys
from pathlib import Path

from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select

OFFLINE = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]


def start():
    chromium = shutil.which("chromium")
    driver = shutil.which("chromedriver")
    # Without a driver's path Selenium would download one.
    assert chromium and driver, "chromium and chromedriver must be on PATH"
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    for flag in ["--headless", "--disable-gpu", "--disable-dev-shm-usage", "--no-first-run", *OFFLINE]:
        options.add_argument(flag)
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    return webdriver.Chrome(options, webdriver.ChromeService(driver))


def find(selector):
    return browser.find_element(By.CSS_SELECTOR, selector)


def shown(selector):
    return [each.text for each in browser.find_elements(By.CSS_SELECTOR, selector) if each.is_displayed()]


def archives():
    return shown(".archive > summary .name")


def search(words):
    """Replaces what the search field holds."""
    find("#search").send_keys(Keys.CONTROL, "a", Keys.NULL, Keys.BACKSPACE, words)


def filter_and_open():
    assert find("h1").text == "A JVM will refuse 4 of 9 classes"
    assert archives() == ["broken.jar", "disputed.jar"]

    Select(find("#severity")).select_by_value("warning")
    assert archives() == ["disputed.jar"]
    Select(find("#code")).select_by_value("verify.return-type")
    assert archives() == []
    assert find("#matches").text.startswith("0 of the 2")
    Select(find("#severity")).select_by_value("")
    assert archives() == ["broken.jar"]
    Select(find("#code")).select_by_value("")
    search("DISPUTED")
    assert archives() == ["disputed.jar"]

    search("broken app.pop1")
    assert archives() == ["broken.jar"]
    assert shown("mark") == []
    # Past the two lists, then into the archive, its cause and its finding, by the keyboard alone.
    ActionChains(browser).send_keys(Keys.TAB * 2, *[Keys.TAB + Keys.ENTER] * 3).perform()
    assert shown(".cause > summary .name") == ["verify.stack-underflow"]
    assert shown(".finding > summary .name") == ["Pop1"]
    assert [line.split() for line in shown("mark")] == [[">", "1:", "pop"]]
    search("")
    assert shown(".finding > summary .name") == ["Pop0", "Pop1", "Pop2"]


def charts_have_axes_with_units():
    charts = browser.find_elements(By.CSS_SELECTOR, "figure svg")
    assert len(charts) == 7
    for chart in charts:
        labels = [label.text for label in chart.find_elements(By.CSS_SELECTOR, ".label")]
        assert len(labels) == 2 and all(labels) and re.search(r"\(.+\)", " ".join(labels)), labels
        assert chart.find_elements(By.CSS_SELECTOR, "rect, circle")


def fits_a_phone_in_both_schemes():
    phone = {"width": 360, "height": 700, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    assert browser.execute_script("return document.documentElement.scrollWidth") <= 360

    colours = set()
    for scheme in ["light", "dark"]:
        media = {"features": [{"name": "prefers-color-scheme", "value": scheme}]}
        browser.execute_cdp_cmd("Emulation.setEmulatedMedia", media)
        colours.add(find("body").value_of_css_property("background-color"))
    assert len(colours) == 2


def use():
    filter_and_open()
    charts_have_axes_with_units()
    fits_a_phone_in_both_schemes()

    # Without scripts the filter is hidden, and a finding can still be opened.
    browser.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": True})
    browser.refresh()
    assert shown("#filter") == []
    for fold in [".archive", ".cause", ".finding"]:
        find(f"{fold} > summary").click()
    assert len(shown("mark")) == 1


def read(*expected):
    """Each text is shown whole, and none has become an element."""
    assert browser.find_elements(By.CSS_SELECTOR, "img, b, i, u, main a, main script") == []
    assert all(each in find("main").get_property("textContent") for each in expected)
    search("<b>")
    assert len(archives()) == 2
    browser.execute_script("document.querySelectorAll('details').forEach((fold) => (fold.open = true))")
    fits_a_phone_in_both_schemes()


task, page, *rest = sys.argv[1:]
with start() as browser:
    browser.get(Path(page).resolve().as_uri())
    assert "default-src 'none'" in find("meta[http-equiv]").get_attribute("content")

    if task == "use":
        use()
    elif task == "read":
        read(*rest)
    else:
        sys.exit(__doc__)
    # Whatever the policy blocks, and any error of the script, is logged.
    assert browser.get_log("browser") == []
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []
