"""Parses text: XML, JSON, YAML, or labels with numbers after them."""

import json
import re
from pathlib import PurePath
from xml.etree import ElementTree

import yaml

from ..messages import Refusal
from .document import Document, Pairs, numbers_in
from .quota import LIMITS, Quota

# No matrix of a calibration takes this many characters, but remap tables take millions.
_MAX_MATRIX = 4000
_DATA = re.compile(r"(data\"?:[ \t]*\[|<data>)[^\]<]*")
TABLE = "table"
# A section, an assignment, a RealSense heading, or a label with bare numbers below it: not YAML.
_LABELLED = re.compile(
    r'^ *(\[[A-Za-z][^,\n]*\] *$|[\w.]+ *=|Intrinsic of ")'
    r"|^[A-Za-z][\w ]*(: *)?\n+-?\d[-+\d.eE ]*$",
    re.M,
)
# What a word processor or a web page may have put in place of plain text.
_PLAIN: dict[int, str | None] = {
    **dict.fromkeys([0xFEFF, 0x1A, 0x2060, *range(0x200B, 0x2010)]),
    **dict.fromkeys([0x09, 0xA0, 0x202F, 0x3000, *range(0x2000, 0x200B)], " "),
    **dict.fromkeys([0x2212, *range(0x2010, 0x2014)], "-"),
    **dict.fromkeys([0x2018, 0x2019], "'"),
    **dict.fromkeys([0x201C, 0x201D], '"'),
}


def _without_tables(text: str) -> str:
    def shortened(data: re.Match[str]) -> str:
        return f'{data[1]}"{TABLE}"' if len(data[0]) > _MAX_MATRIX else data[0]

    # A file with more matrices than that is refused in any case.
    return _DATA.sub(shortened, text, count=LIMITS["keys"])


def _plain(text: str) -> str:
    text = re.sub(r"\r\n?", "\n", text.translate(_PLAIN))
    return re.sub(r"^```.*", "", text, flags=re.M).rstrip()


def _xml_node(element: ElementTree.Element) -> object:
    if not len(element):
        return (element.text or "").strip().strip('"')
    if len({child.tag for child in element}) == 1 and (len(element) > 1 or element[0].tag == "_"):
        return [_xml_node(child) for child in element]
    return Pairs((child.tag, _xml_node(child)) for child in element)


def _xml(path: PurePath, text: str) -> object:
    if "<!ENTITY" in text:
        raise Refusal(f"{path} defines XML entities, which no calibration does; remove them")
    try:
        return _xml_node(ElementTree.fromstring(text))
    except ElementTree.ParseError as error:
        raise Refusal(f"{path} is not valid XML ({error}); copy the whole file again") from None


class _Loader(yaml.BaseLoader):  # type: ignore[misc]
    """Ignores tags, such as OpenCV's and Python's, and so builds nothing but text and lists."""

    def __init__(self, text: str, quota: Quota) -> None:
        super().__init__(text)
        self._quota = quota

    def compose_node(self, parent: yaml.Node, index: object) -> yaml.Node:
        self._quota.spend(1, "YAML values")
        return super().compose_node(parent, index)

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Pairs:
        return Pairs((self._name(key), self.construct_object(value)) for key, value in node.value)

    @staticmethod
    def _name(key: yaml.Node) -> str:
        """A key may be a list, which aliases could make endless if it were spelled out."""
        return key.value if isinstance(key.value, str) else f"key{key.start_mark.index}"


def _yaml(quota: Quota, text: str) -> object:
    if "binning_x" in text:
        # A topic echo repeats its message, and may have warnings before it and a torn end.
        text = next(part for part in re.split(r"^---.*", text, flags=re.M) if "binning_x" in part)
        text = text[max(text.find("header:"), 0) :]
    quota.spend(len(text) / 2**10, "KiB of YAML")
    # OpenCV has its own first line, appends documents, and needs no space after a colon.
    text = re.sub(r"^(%|--- *$|\.\.\. *$|//).*", "", text, flags=re.M)
    text = re.sub(r"^( *[\w.]+):(?=\S)", r"\1: ", text, flags=re.M)
    text = "".join(c if c.isprintable() or c == "\n" else "_" for c in text)
    try:
        return _Loader(text, quota).get_single_data()
    except yaml.MarkedYAMLError as error:
        if quota.path.suffix.lower() in (".txt", ".dat"):
            return _labelled(quota, text)
        raise Refusal(
            f"{quota.path}:{error.problem_mark.line + 1}: not valid YAML or JSON ({error.problem});"
            " check this line and the one before"
        ) from None


def _labelled(quota: Quota, text: str) -> Pairs:
    """INI files, oST, RealSense listings and printed arrays: numbers belong to the last label."""
    entries: list[tuple[str, list[str]]] = [(quota.path.stem, [])]
    lines, section = text.splitlines(), ""
    quota.spend(len(lines), "lines")
    for line in lines:
        line = re.sub(r"(^|\s)#.*|^\s*;.*|\s;\s*[^\s\d.-].*", "", line).strip()
        if re.search(r'^\[[A-Za-z].*\]$|trinsic (of|from) "|trinsic Parameters:$', line):
            section = " ".join(line.strip("[]:").split())[:100] + "."
        elif numbers_in(line) is not None:
            entries[-1][1].append(line)
        elif line:
            label, value = re.findall(r"([^:=]*)[:=]?(.*)", line)[0]
            entries.append((section + label.strip()[:100], [value.strip().strip("\"'")]))
    return Pairs((label, " ".join(parts)) for label, parts in entries if any(parts))


def _node(quota: Quota, text: str) -> object:
    if text.startswith("<"):
        return _xml(quota.path, text)
    try:
        return json.loads(text, object_pairs_hook=Pairs)
    except ValueError:
        return _labelled(quota, text) if _LABELLED.search(text) else _yaml(quota, text)


def _cameras(node: object) -> list[object]:
    """Two cameras' files that were pasted into one become two again."""
    if isinstance(node, Pairs):
        keys = [key for key, _ in node]
        if keys.count("projection_matrix") == 2 and keys[0] in keys[1:]:
            cut = keys.index(keys[0], 1)
            return [Pairs(node[:cut]), Pairs(node[cut:])]
    return [node]


def parse(quota: Quota, data: bytes) -> list[Document]:
    path, text = quota.path, _without_tables(data.decode(json.detect_encoding(data), "replace"))
    if "\0" in text:
        raise Refusal(f"{path} is not text; name the file that the calibration wrote")
    quota.spend(len(text) / 2**20, "MiB of text")
    if not (text := _plain(text)):
        raise Refusal(f"{path} is empty; name the file that the calibration wrote")
    documents = []
    try:
        for node in _cameras(_node(quota, text.lstrip() if text.lstrip()[0] in "<{" else text)):
            documents.append(Document(quota))
            documents[-1].add("" if isinstance(node, Pairs) else path.stem, node)
    except RecursionError:
        raise Refusal(f"{path} is nested too deeply; is it the right file?") from None
    return documents
