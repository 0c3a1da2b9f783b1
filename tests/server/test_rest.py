"""UDPipe's REST interface, against Udapi's client, UDPipe's own writers and `depx parse`."""

import http.client
import json
import re
import time
import urllib.error
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import urlencode, urlsplit

import conllu
import psutil
import pytest
from helpers import COMMAND, EN_TEST, STARTER, depx, free_port, serving
from udapi.core.root import Root
from udapi.tool.udpipeonline import UDPipeOnline
from ufal import udpipe

ALL = {"tokenizer": "", "tagger": "", "parser": ""}
TEXT = "  She doesn't like <b>tea</b> & 100%.  We\tleft.\n\nA new one.\n"
ROW = "{}\t{}\t_\t_\t_\t_\t{}\t_\t_\t_\n"


def answer(url, body=None, headers=None):
    try:
        with urllib.request.urlopen(urllib.request.Request(url, body, headers or {})) as reply:
            return json.load(reply)
    except urllib.error.HTTPError as refusal:
        assert refusal.headers.get_content_type() == "text/plain"
        return refusal.code, refusal.read().decode()


def result(url, data, **fields):
    return answer(f"{url}/process", urlencode({"data": data, **fields}).encode())["result"]


def column(text, name):
    return [word[name] for sentence in conllu.parse(text) for word in sentence.filter(id=is_word)]


def is_word(number):
    return isinstance(number, int)


def test_it_lists_its_models_and_finds_them_as_udpipe_does(url):
    listed = answer(f"{url}/models")
    assert listed["default_model"] == "text" and listed["models"]["text"] == list(ALL)
    assert listed["models"]["gold"] == ["parser"]
    for asked, name in {"": "text", "shift": "shift-reduce-1", "English": "text"}.items():
        assert answer(f"{url}/process?data=&model={asked}")["model"] == name
    assert "model-labelled" in answer(f"{url}/process?data=")["acknowledgements"][1]


def test_every_kind_of_request_gives_what_the_command_does(url, text_model):
    Path("text.txt").write_text(TEXT)
    expected, client = depx("parse", text_model, "text.txt").out, UDPipeOnline("text", url)
    assert result(url, TEXT, **ALL) == expected
    assert client.perform_request({"data": TEXT, **ALL}) == expected
    query = urlencode({"data": TEXT})
    assert answer(f"{url}/process?tokenizer&tagger&parser&{query}")["result"] == expected
    unescaped = answer(f"{url}/process", "tokenizer=&data=Děti 绿茶".encode())["result"]
    assert "# text = Děti 绿茶\n" in unescaped


def test_udapis_client_tokenises_tags_and_parses(url):
    client, tree = UDPipeOnline("en", url), Root()
    assert client.list_models()[0] == "text"
    assert client.segment_text("She likes tea. We left.") == ["She likes tea.", "We left."]
    tree.text = "She likes tea."
    client.tokenize_tag_parse_tree(tree, ranges=True)
    tree.flatten()
    client.tag_parse_tree(tree)
    she = tree.descendants[0]
    assert (she.upos, she.deprel, she.parent.form) == ("PRON", "nsubj", "likes")
    assert she.parent.misc["TokenRange"] == "4:9"


def test_a_step_that_is_not_asked_for_leaves_its_columns(url, model):
    gold = EN_TEST.read_text().replace("\tNOUN\t", "\tPROPN\t")
    tagged, parsed = result(url, gold, tagger=""), result(url, gold, parser="")
    assert column(tagged, "head") == column(gold, "head") != column(parsed, "head")
    assert column(parsed, "upos") == column(gold, "upos") != column(tagged, "upos")
    assert result(url, gold) == gold
    assert set(column(result(url, TEXT, tokenizer=""), "upos")) == {"_"}
    as_given = result(url, EN_TEST.read_text(), parser="", model="gold")
    assert as_given == depx("parse", model, EN_TEST).out


@pytest.mark.parametrize(
    "output",
    [
        "horizontal",
        "horizontal=paragraphs",
        "vertical",
        "vertical=paragraphs",
        "plaintext",
        "plaintext=normalized_spaces",
    ],
)
def test_an_output_format_is_udpipes_own(url, output):
    tokenised = result(url, TEXT, tokenizer="") + ROW.format(1, "New York", "_") + "\n"
    reader, sentence = udpipe.InputFormat.newConlluInputFormat(), udpipe.Sentence()
    writer, expected = udpipe.OutputFormat.newOutputFormat(output), ""
    reader.setText(tokenised)
    while reader.nextSentence(sentence):
        expected += writer.writeSentence(sentence)
    assert result(url, tokenised, output=output) == expected + writer.finishDocument()


def test_the_tokenizers_options_and_the_input_formats(url):
    typed = "\ufeffShe left.\r\n\r\nWe\u00a0 stay. So.\r\n"
    ranged = result(url, typed, tokenizer="ranges;presegmented;normalized_spaces")
    spans = [slice(*map(int, pair)) for pair in re.findall(r"TokenRange=(\d+):(\d+)", ranged)]
    assert [typed[span] for span in spans] == column(ranged, "form")
    assert len(conllu.parse(ranged)) == 2 and "Spaces" not in ranged
    text = typed[1:].replace("\r", "")
    assert result(url, text, input="generic_tokenizer", output="plaintext") == text
    expected = "in\nNew York\n\n#\n\n"
    assert (
        result(url, "in  New\u00a0York\r\n\n#", input="horizontal", output="vertical") == expected
    )
    assert result(url, "in\tX\nNew York\n\n\n#", input="vertical", output="vertical") == expected


CYCLE = urlencode({"parser": "keep", "data": ROW.format(1, "a", 2) + ROW.format(2, "b", 1)})


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("tokenizer=", "has no `data`"),
        ("data=a%0Acaf%E9&tokenizer", "data:2: this is not UTF-8"),
        ("data=She likes tea.&parser", "For plain text, add `tokenizer`"),
        ("data=1%09a%09_%09_%09_%09_%09_%09_%09_%09_%0A7%09b&parser", "data:2:"),
        ("data=a&model=txt", "Did you mean text?"),
        ("data=a&model=gold&tokenizer", "gold has no tokenizer"),
        ("data=a&model=gold&input=horizontal&parser", "reads gold tags"),
        ("data=a&tokenizer&output=matxin", "no output format 'matxin'"),
        pytest.param("tokenizer&data=a" + "%CC%81" * 999, "data:1:", id="accents"),
        ("data=a%00b%00&tokenizer", "data:1: there is a NUL"),
        (CYCLE, "cycle"),
    ],
)
def test_bad_input_is_a_400_that_names_its_cause(url, body, cause):
    status, message = answer(f"{url}/process", body.encode())
    assert status == 400 and cause in message


def test_other_bad_requests_are_refused(url):
    for kind, cause in {"application/json": "send a form", "multipart/form-data": "short"}.items():
        status, message = answer(f"{url}/process", b"{}", {"Content-Type": kind})
        assert status == 400 and cause in message
    assert answer(f"{url}/models", headers={"Host": "elsewhere.example"})[0] == 400

    connection = http.client.HTTPConnection(urlsplit(url).netloc, timeout=30)
    connection.request("POST", "/process", headers={"Content-Length": "500001"})  # and no body
    assert connection.getresponse().status == 413
    connection.close()
    connection.request("POST", "/process", body=iter([b"a" * 500_001]))  # of no stated length
    assert connection.getresponse().status == 413


def test_sixteen_clients_at_once_get_what_one_would(url):
    lines = (STARTER / "en-raw.txt").read_text().splitlines()
    texts = ["\n".join(lines[start:]) for start in range(32)]
    with ThreadPoolExecutor(16) as clients:
        together = list(clients.map(lambda text: result(url, text, **ALL), texts))
    assert together == [result(url, text, **ALL) for text in texts]


def test_a_taken_port_and_a_repeated_name_are_clear_errors(url, model):
    assert "cannot listen" in depx("serve", model, "--port", urlsplit(url).port, status=1).err
    assert "NAME=MODEL" in depx("serve", model, model, "--port", 0, status=1).err


def test_a_step_with_the_value_none_is_not_run(url):
    text = result(url, "She likes tea.", **ALL | {"parser": "none"})
    assert set(column(text, "head")) == {None} and "VERB" in column(text, "upos")


@pytest.mark.parametrize(
    ("headers", "is_served"),
    [
        ({"Origin": "https://other.example"}, False),
        ({"Origin": "null"}, False),
        ({"Sec-Fetch-Site": "cross-site"}, False),
        ({"Sec-Fetch-Site": "same-site", "Origin": "http://127.0.0.1:1"}, False),
        ({"Sec-Fetch-Site": "same-origin", "Origin": "https://proxy.example"}, True),
    ],
)
def test_another_sites_page_is_refused(url, headers, is_served):
    reply = answer(f"{url}/process", b"data=", headers)
    assert "result" in reply if is_served else reply[0] == 403
    assert "result" in answer(f"{url}/process", b"data=", {"Origin": url})


def upload(url, *parts):
    body = "".join(f"--B\r\nContent-Disposition: form-data; {p}\r\n\r\n{c}\r\n" for p, c in parts)
    kind = {"Content-Type": "multipart/form-data; boundary=B"}
    return answer(f"{url}/process?tokenizer", f"{body}--B--\r\n".encode(), kind)


@pytest.mark.parametrize(
    "rest", ["filename*", "filename*=", "filename*0*=x'y", "filename*=nope''%ff", '"', ";;=", "x*1"]
)
def test_a_file_is_read_whatever_its_header_says_of_its_name(url, rest):
    assert column(upload(url, (f'name="data"; {rest}', "Tea."))["result"], "form") == ["Tea", "."]


def test_of_two_files_none_is_dropped(url):
    status, cause = upload(url, ("name=data", "One."), ("name=data", "Two."))
    assert status == 400 and "two fields `data`" in cause
    assert "One" in upload(url, ("name=data", "One."), ("name=data", ""))["result"]


def test_a_long_request_gives_way_and_ends_with_its_client_or_the_server(text_model):
    """Each of these requests would take many minutes."""
    url = f"http://127.0.0.1:{(port := free_port())}"
    body = urlencode({"data": ("! ? " * 290 + "\n") * 1500, **ALL, "tokenizer": "presegmented"})

    def started(length=None):
        client = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
        client.request("POST", "/process", body, {"Content-Length": length or len(body)})
        return client

    with serving([*COMMAND, "serve", text_model, "--port", str(port)], f"{url}/models") as server:
        started(len(body) + 1).close()
        leaving = started()
        for _ in range(3):
            assert "likes" in result(url, "She likes tea.", **ALL)
        leaving.close()
        process, deadline = psutil.Process(server.pid), time.monotonic() + 60
        while process.cpu_percent(0.5) > 5:
            assert time.monotonic() < deadline
        staying = started()
        for _ in range(3):
            result(url, "She likes tea.", **ALL)
        server.terminate()
        assert staying.getresponse().status == 503
        server.wait(60)
    assert "Traceback" not in Path("server.log").read_text()


def test_a_sentence_that_would_hold_the_server_up_is_refused_at_once(url):
    body = urlencode({"data": "& " * 70_000, **ALL, "tokenizer": "presegmented"}).encode()
    status, cause = answer(f"{url}/process", body)
    assert status == 400 and "70,000 words" in cause
