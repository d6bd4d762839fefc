"""formats.py markdown FILE TEXT... | sarif FILE: has other people's parsers read a report."""

import html
import re
import sys
from pathlib import Path


def markdown(text, *expected):
    """GitHub's renderer makes only the elements that the report means, and shows each text whole."""
    from cmarkgfm import Options, github_flavored_markdown_to_html

    page = github_flavored_markdown_to_html(text, Options.CMARK_OPT_UNSAFE)
    meant = {"h1", "h2", "h3", "p", "ul", "li", "strong", "code", "pre", "table", "thead", "tbody", "tr", "th", "td"}
    assert set(re.findall(r"</?([^\s>]*)", page)) <= meant, page
    assert page.count("<h1") == 1
    spans = [html.unescape(span) for span in re.findall(r"<code>(.*?)</code>", page)]
    assert all(each in spans for each in expected), spans
    assert "<td></td>" not in re.sub(r' align="\w+"', "", page), "a cell was split or lost"


def sarif(text):
    """The log parses, and no name can be taken for a placeholder, a link or a part of a URI."""
    from sarif_pydantic import Sarif

    for run in Sarif.model_validate_json(text).runs:
        assert run.results
        for result in run.results:
            assert run.tool.driver.rules[result.rule_index].id == result.rule_id
            assert not re.search(r"[{}]", result.message.text.replace("{{", "").replace("}}", ""))
            assert not re.search(r"(?<!\\)\]\(", result.message.text)
            uri = result.locations[0].physical_location.artifact_location.uri
            assert re.fullmatch(r"([\w.~/$+-]|%[0-9A-F]{2})+", uri, re.ASCII), uri


def main():
    format_name, file, *expected = sys.argv[1:]
    text = Path(file).read_text(encoding="utf-8")
    if format_name == "markdown":
        markdown(text, *expected)
    elif format_name == "sarif":
        sarif(text)
    else:
        sys.exit(__doc__)


if __name__ == "__main__":
    main()
